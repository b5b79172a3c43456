//! Drives without hard links, or that cannot sync a folder. strace makes the system answer as they do.

use std::process::Command;

use crate::support::site::Site;

const NO_LINKS: &str =
    "-e trace=renameat2,link,linkat -e inject=renameat2:error=EINVAL -e inject=link,linkat:error=EPERM";

fn on_such_a_drive(site: &Site, faults: &str, arguments: &str) -> (i32, String) {
    let own = site.command(arguments);
    let mut traced = Command::new("strace");
    traced.args(["-f", "-o", "/dev/null"]).args(faults.split(' ')).arg(own.get_program()).args(own.get_args());
    traced.current_dir(site.path("")).envs(own.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let done = traced.output().unwrap();
    (done.status.code().unwrap(), String::from_utf8(done.stderr).unwrap())
}

#[test]
#[ignore = "needs strace"]
fn outside_a_drive_without_hard_links_takes_backups_and_files_but_no_commit() {
    let site = Site::published();
    for command in ["backup copy", "checkpoint --output kept", "audit-pack T --seed 1", "restore copy --ledger again"] {
        assert_eq!(on_such_a_drive(&site, NO_LINKS, command).0, 0, "{command}");
    }
    assert_eq!(site.json("verify --ledger again")["commits"], 4);
    assert!(on_such_a_drive(&site, NO_LINKS, "checkpoint --output kept").1.contains("exists already"));
    let (code, said) = on_such_a_drive(&site, NO_LINKS, "records add message --date 2024-05-10 --summary late");
    assert!(code == 2 && said.contains("neither hard links") && !said.contains("safe to run"), "{said}");
    assert_eq!(site.json("verify")["commits"], 4);
}

#[test]
#[ignore = "needs strace"]
fn outside_a_drive_that_cannot_sync_a_folder_takes_a_backup_with_a_warning() {
    let site = Site::published();
    let without_sync =
        |folder: &str| format!("-P {} -e trace=fsync -e inject=fsync:error=EINVAL", site.path(folder).display());
    std::fs::create_dir(site.path("copy")).unwrap();
    let (code, said) = on_such_a_drive(&site, &without_sync("copy"), "backup copy");
    assert!(code == 0 && said.matches("eject the drive").count() == 1, "{said}");
    let (code, said) =
        on_such_a_drive(&site, &without_sync("ledger"), "records add message --date 2024-05-10 --summary late");
    assert!(code == 2 && said.contains("cannot sync a folder"), "{said}");
    assert_eq!(site.json("verify")["commits"], 4);
}
