//! One file, imported into a ledger with the instruments A and B in CHF and LOW in USD.

use crate::support::site::{Done, Site};
use crate::support::workbooks::site;

/// The facts of a kind on one line, without their empty columns.
pub fn facts(site: &Site, kind: &str) -> String {
    let rows = site.ok(&format!("facts {kind} --format csv")).out;
    rows.lines()
        .skip(1)
        .map(|row| row.replace(',', " ").split_whitespace().collect::<Vec<_>>().join(" "))
        .collect::<Vec<_>>()
        .join(", ")
}

/// `command` starts with the file's name.
#[track_caller]
pub fn reads(command: &str, content: impl AsRef<[u8]>, kind: &str) -> String {
    let site = site();
    site.write(command.split(' ').next().unwrap(), content);
    site.ok(&format!("import {command}"));
    facts(&site, kind)
}

#[track_caller]
pub fn refuses(command: &str, content: impl AsRef<[u8]>, words: &[&str]) {
    let site = site();
    site.write(command.split(' ').next().unwrap(), content);
    site.fails(2, &format!("import {command}"), words);
}

/// The import goes through. Returns what it printed.
#[track_caller]
pub fn imports(command: &str, content: impl AsRef<[u8]>) -> Done {
    let site = site();
    site.write(command.split(' ').next().unwrap(), content);
    site.ok(&format!("import {command}"))
}
