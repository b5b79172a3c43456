//! The folders of a crate use each other in one direction only.

use std::fs;
use std::path::Path;

use crate::support::site::files_in;

/// Each folder or file may use those before it.
fn assert_stacked(crate_name: &str, modules: &[&str]) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(crate_name).join("src");
    for entry in fs::read_dir(&source).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()) {
        assert!(modules.iter().any(|module| entry.ends_with(module)), "{} has no place in the order", entry.display());
    }
    for (at, module) in modules.iter().enumerate() {
        let folder = source.join(module);
        for file in if folder.is_dir() { files_in(&folder) } else { vec![folder.with_extension("rs")] } {
            let text = fs::read_to_string(&file).unwrap();
            let later = modules[at + 1..].iter().find(|later| text.contains(&format!("crate::{later}")));
            assert_eq!(later, None, "{}", file.display());
        }
    }
}

#[test]
fn no_folder_of_the_engine_uses_a_later_one() {
    assert_stacked(
        "engine",
        &[
            "inputs",
            "actions",
            "market",
            "holdings",
            "indicators",
            "membership",
            "weighting",
            "calculation",
            "intraday",
            "explain",
        ],
    );
}

#[test]
fn no_folder_of_the_ledger_uses_a_later_one() {
    assert_stacked(
        "ledger",
        &[
            "error",
            "cache",
            "history",
            "replay",
            "invariants",
            "operator",
            "ledger",
            "write",
            "queries",
            "diagnose",
            "evidence",
            "verify",
            "demo",
        ],
    );
}

#[test]
fn no_folder_of_the_console_uses_a_later_one() {
    assert_stacked(
        "console",
        &["parts", "chart", "report", "pack", "problem", "fields", "state", "request", "api", "pages", "server"],
    );
}
