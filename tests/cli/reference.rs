//! What is generated from the definitions of the commands.

use std::path::Path;
use std::process::Command;

use crate::support::generated::assert_is_current;
use crate::support::site::Site;

const SHARED: &str = "Options of every command:";

/// Each command with its help, from the program's own.
fn helps(site: &Site, command: &str) -> Vec<(String, String)> {
    let help = site.ok(&format!("{command} --help")).out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let below = names.flat_map(|name| helps(site, &format!("{command} {name}")));
    [(format!("indexledger{command}"), help.clone())].into_iter().chain(below).collect()
}

#[test]
fn the_reference_has_the_help_of_each_command_with_an_example() {
    let mut page = String::from(
        "# Command reference\n\nGenerated from `--help`. [commands.md](commands.md) has what the commands share.\n",
    );
    for (at, (command, help)) in helps(&Site::empty(), "").iter().enumerate() {
        assert!(at == 0 || help.contains(&format!("\n  {command}")), "{command} has no example");
        let sections: Vec<_> =
            help.trim_end().split("\n\n").filter(|section| at == 0 || !section.starts_with(SHARED)).collect();
        let lines: Vec<_> = sections.join("\n\n").lines().map(|line| line.trim_end().to_owned()).collect();
        page += &format!("\n## `{command}`\n\n```text\n{}\n```\n", lines.join("\n"));
    }
    assert_is_current(Path::new("docs/reference.md"), &page);
}

#[test]
fn bash_completes_a_command_and_an_option() {
    let site = Site::empty();
    site.write("completions", site.ok("completions bash").out);
    let completed = |before: &str, typed: &str| {
        let words = format!("COMP_WORDS=(indexledger {before} {typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))");
        let script =
            format!("source completions; {words}; _indexledger indexledger {typed} ''; echo ${{COMPREPLY[@]}}");
        Command::new("bash").args(["-c", &script]).current_dir(site.path("")).output().unwrap().stdout
    };
    assert_eq!(completed("", "recon"), b"reconcile\n");
    assert_eq!(completed("levels", "--kn"), b"--known-at\n");
}

#[test]
fn the_rule_file_in_the_help_can_be_copied_from_a_narrow_terminal() {
    let site = Site::empty();
    let help = String::from_utf8(site.command("rules --help").env("COLUMNS", "60").output().unwrap().stdout).unwrap();
    site.write("rules.toml", help.split_once("A rule file:").unwrap().1.split_once("\n`").unwrap().0);
    site.ok("rules check rules.toml");
}
