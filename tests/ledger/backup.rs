//! `backup` and `restore`.

use std::fs;

use crate::support::evidence::pin;
use crate::support::forging::take_last;
use crate::support::site::Site;
use crate::support::writers::bytes_in;

#[test]
fn a_backup_takes_only_new_commits_and_restores_to_the_same_bytes() {
    let site = Site::published();
    assert_eq!([site.json("backup copy")["copied"].clone(), site.json("backup copy")["copied"].clone()], [4, 0]);
    site.import("more.csv", "date,instrument,close 2024-05-13,A,108");
    let pinned = pin(&site);
    site.fails(1, &format!("restore copy --ledger new {pinned}"), &["older copy"]);
    site.ok("backup copy").mentions(&["Copied 1 new commit.", "5 commits"]);
    site.ok(&format!("restore copy --ledger new {pinned}")).mentions(&["15 published levels"]);
    assert_eq!(bytes_in(&site, "new"), bytes_in(&site, "ledger"));
    site.ok("publish --ledger new");
    site.fails(2, "restore copy --ledger new", &["holds a ledger already"]);
    site.fails(2, "restore nowhere --ledger other", &["no ledger in nowhere"]);
    site.fails(2, "backup ledger/copy", &["within the ledger"]);
}

#[test]
fn a_backup_that_has_diverged_is_refused_and_left_alone() {
    let site = Site::published();
    site.ok("backup copy");
    let before = bytes_in(&site, "copy");
    take_last(&site);
    site.fails(1, "backup copy", &["commit 4 of the backup copy is missing in the ledger", "restore"]);
    site.ok("publish --through 2024-05-07");
    site.ok("publish");
    site.fails(1, "backup copy", &["commit 4 of the backup copy is not the ledger's"]);
    assert_eq!(bytes_in(&site, "copy"), before);
}

#[test]
fn a_damaged_backup_is_neither_added_to_nor_restored() {
    let site = Site::published();
    site.ok("backup copy");
    let file = site.path("copy/log/000000/000000002.jsonl.zst");
    let mut bytes = fs::read(&file).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::remove_file(&file).and_then(|()| fs::write(&file, bytes)).unwrap();
    site.import("more.csv", "date,instrument,close 2024-05-13,A,108");
    for command in ["backup copy", "restore copy --ledger new"] {
        site.fails(1, command, &["commit 2 of the backup copy is damaged"]);
    }
    assert_eq!((bytes_in(&site, "copy").len(), site.path("new").exists()), (4, false));
}
