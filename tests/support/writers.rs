//! Ledgers and batches of rows for tests in which processes write at once, or are killed.

use std::fs;

use crate::support::cluster::Cluster;
use crate::support::site::{Site, files_in};

pub const ROWS: usize = 200;

/// So many rounds, times `INDEXLEDGER_TEST_ROUNDS` for a long run.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("INDEXLEDGER_TEST_ROUNDS").map_or(1, |times| times.parse().unwrap())
}

/// Writes a file of new instruments, and returns the command that imports it.
pub fn batch(site: &Site, name: &str) -> String {
    let rows: String = (0..ROWS).map(|n| format!(" {name}-{n},CHF")).collect();
    site.table(&format!("{name}/instruments.csv"), &format!("instrument,currency{rows}"));
    format!("import {name}")
}

/// How many batches a reader sees, none of which may be partial.
pub fn batches(site: &Site, ledger: &str) -> usize {
    let output = site.command(&format!("facts instruments --format csv --ledger {ledger}")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rows = String::from_utf8(output.stdout).unwrap().lines().count().saturating_sub(1);
    assert_eq!(rows % ROWS, 0);
    rows / ROWS
}

pub fn bytes_in(site: &Site, folder: &str) -> Vec<Vec<u8>> {
    let mut files = files_in(&site.path(folder).join("log"));
    files.sort();
    files.iter().map(|file| fs::read(file).unwrap()).collect()
}

/// [`Site::published`], moved into the cluster.
pub fn published_in(cluster: &Cluster) -> Site {
    let mut site = Site::published();
    site.url = Some(cluster.url("owner"));
    site.ok("restore ledger").mentions(&["grant indices_ledger_reader to auditors"]);
    site
}
