//! Any bytes as a receipt, a checkpoint or a time stamp of the frozen ledger, as a witness policy, and as a request to
//! a witness. No change may prove another event or time.
#![no_main]

use std::sync::LazyLock;

use indexledger_store::{Checkpoint, Receipt, Stamp, Submission, TimeRoots, TreeHead, TrustedKey, WitnessPolicy};
use indexledger_tables::{InputFile, evidence_text};

const KEY: &str = include_str!("../tests/frozen/format-1/key.txt");
const RECEIPT: &[u8] = include_bytes!("../tests/frozen/format-1/receipt.json");
const CHECKPOINT: &[u8] = include_bytes!("../tests/frozen/format-1/checkpoint.txt");
const ROOT: &[u8] = include_bytes!("../tests/evidence/stamps/root.pem");
const STAMPS: [&[u8]; 2] =
    [include_bytes!("../tests/evidence/stamps/rsa.tsr"), include_bytes!("../tests/evidence/stamps/ecdsa.tsr")];

/// The frozen checkpoint, the root of its stamps, and those.
static STAMPED: LazyLock<Option<(Checkpoint, TimeRoots, Vec<Stamp>)>> = LazyLock::new(|| {
    let (checkpoint, roots) = (Checkpoint::open(CHECKPOINT, &KEY.parse().ok()?).ok()?, TimeRoots::read(ROOT).ok()?);
    let stamps = STAMPS.iter().map(|bytes| Stamp::open(bytes, &checkpoint, &roots).ok()).collect::<Option<_>>()?;
    Some((checkpoint, roots, stamps))
});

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
    let Some((checkpoint, roots, stamps)) = &*STAMPED else { unreachable!("the sample stamps do not hold") };
    if let Ok(found) = Stamp::open(bytes, checkpoint, roots) {
        assert!(stamps.iter().any(|sound| (&sound.authority, sound.time) == (&found.authority, found.time)));
    }
    drop(TimeRoots::read(bytes));
    drop(String::from_utf8_lossy(&text).parse::<WitnessPolicy>().map(|policy| policy.open(CHECKPOINT, Some(key))));
    if let Ok(submission) = Submission::read(&text)
        && let Ok(head) = TreeHead::of_note(submission.note.as_bytes())
    {
        // A proof for a later tree would take a hash that no mutation finds.
        assert!(!head.extends(&checkpoint.head(), &submission.proof) || head == checkpoint.head());
    }
});
