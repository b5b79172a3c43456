//! The engine's folders use each other in one direction only.

use std::fs;
use std::path::Path;

use crate::support::site::files_in;

/// Each may use those before it.
const FOLDERS: [&str; 10] = [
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
];

#[test]
fn no_folder_of_the_engine_uses_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../engine/src");
    for (at, folder) in FOLDERS.iter().enumerate() {
        let files = files_in(&source.join(folder));
        assert!(!files.is_empty(), "there is no folder {folder}");
        for file in files {
            let text = fs::read_to_string(&file).unwrap();
            let later = FOLDERS[at + 1..].iter().find(|later| text.contains(&format!("crate::{later}")));
            assert_eq!(later, None, "{}", file.display());
        }
    }
}
