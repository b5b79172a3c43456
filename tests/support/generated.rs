//! Files that are generated from the code and kept in the repository.

use std::fs;
use std::path::Path;

/// Of a file in the repository that is generated.
pub fn assert_is_current(file: &Path, text: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(file);
    if std::env::var_os("UPDATE_GENERATED").is_some() {
        fs::write(&path, text).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == text,
        "{file:?} is out of date: run the tests with UPDATE_GENERATED=1"
    );
}
