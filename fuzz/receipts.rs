//! Any bytes as a receipt and as a checkpoint of the frozen ledger. No change may prove another event.
#![no_main]

use std::sync::LazyLock;

use indexledger_store::{Checkpoint, Receipt, TrustedKey};
use indexledger_tables::{InputFile, evidence_text};

const KEY: &str = include_str!("../tests/frozen/format-1/key.txt");
const RECEIPT: &[u8] = include_bytes!("../tests/frozen/format-1/receipt.json");

/// The key, and the line that the sound receipt proves.
static SOUND: LazyLock<Option<(TrustedKey, Vec<u8>)>> = LazyLock::new(|| {
    let key = KEY.trim().parse().ok()?;
    Receipt::check(RECEIPT, &key).ok().map(|proven| (key, proven.line))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((key, line)) = &*SOUND else { unreachable!("the frozen receipt does not hold") };
    let text = evidence_text(&InputFile::new("evidence", bytes));
    drop(Checkpoint::open(&text, key));
    if let Ok(proven) = Receipt::check(&text, key) {
        assert_eq!(proven.line, *line);
    }
});
