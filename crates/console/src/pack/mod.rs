//! The audit pack: all that an auditor needs of some indices over a period, as files (docs/auditing.md#the-audit-pack).
//!
//! `lists` has the complete lists, and `sample` the days that the auditor's seed draws. Both follow from the ledger
//! alone, so `check` can make them again. The `manifest` has the hash of every file. Start reading in [`Pack::make`].

mod check;
mod lists;
mod manifest;
mod sample;

use indexledger_ledger::{Checkpoint, Error, Evidence, Kept, Ledger, Operator, Report, StoreError, Verified};
use indexledger_model::{Date, Digest, IndexId, Invalid};
use indexledger_presentation::SIMULATED_CLOCK;
use indexledger_tables::table::joined;
use indexledger_tables::{InputFile, counted, harmless};

pub use self::check::{CheckedPack, check};
pub use self::manifest::Manifest;

/// What whoever makes or opens a pack must know.
pub const LICENCE: &str = "the pack holds prices and other data that may be licensed; hand it only to those whom the \
                           licences cover";
/// Of each index.
pub const USUAL_SAMPLE: u32 = 10;
const MAX_SAMPLE: u32 = 1000;
const MAX_SEED_BYTES: usize = 200;
const READ_ME: &str = "README.txt";
const CHECKPOINT: &str = "pack.checkpoint";
const LAST_WITNESSED: &str = "last-witnessed.checkpoint";

/// What a pack is to cover.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Scope {
    pub indices: Vec<IndexId>,
    pub from: Option<Date>,
    pub to: Option<Date>,
    /// The auditor's own choice, so that the operator cannot know the sample beforehand.
    pub seed: String,
    /// How many days of each index are drawn.
    pub sample: u32,
}

pub struct Pack {
    pub manifest: Manifest,
    pub manifest_hash: Digest,
    /// Each with its path in the pack. The manifest is the last.
    pub files: Vec<InputFile>,
    pub verified: Verified,
    pub sampled_days: usize,
    pub warnings: Vec<String>,
}

impl Scope {
    fn check(&self, ledger: &Ledger) -> Result<(), Error> {
        let refuse = |cause: String, remedy| Err(Error::Refused(Invalid::new(cause, remedy)));
        if self.seed.trim().is_empty() || self.seed.len() > MAX_SEED_BYTES || harmless(&self.seed) != self.seed {
            return refuse(
                format!("the seed is not one line of up to {MAX_SEED_BYTES} bytes"),
                "choose any words or digits",
            );
        }
        if !(1..=MAX_SAMPLE).contains(&self.sample) {
            return refuse(format!("a sample has from 1 to {MAX_SAMPLE} days"), "choose such a number");
        }
        if self.indices.is_empty() {
            return refuse("no index is named".into(), "name at least one");
        }
        for (at, index) in self.indices.iter().enumerate() {
            if self.indices[..at].iter().any(|other| other.as_str().eq_ignore_ascii_case(index.as_str())) {
                return refuse(format!("{index} is named twice"), "name it once");
            }
            ledger.published_period(index, self.from, self.to)?;
        }
        Ok(())
    }
}

impl Pack {
    /// Verifies the whole ledger first. `signer` is needed only where there is no checkpoint of all changes.
    pub fn make(ledger: &Ledger, scope: Scope, evidence: &Evidence, signer: Option<&Operator>) -> Result<Self, Error> {
        scope.check(ledger)?;
        let (checkpoint, stamp) = checkpoint_of_all_changes(ledger, evidence, signer)?;
        let verified = ledger.verify_for_reports(evidence)?;
        let reports = reports(ledger, &scope, &verified)?;
        let (mut files, sampled_days) = from_the_ledger(ledger, &scope, &reports, &checkpoint)?;
        for report in &reports {
            files.push(InputFile::new(report_name(&report.index), crate::report(report, None)));
        }
        add_checkpoint(&mut files, CHECKPOINT, &checkpoint, stamp);
        let mut warnings = vec![LICENCE.to_owned()];
        let witnessed = ledger.kept_checkpoint(None)?.filter(|kept| kept.signed.later_changes > 0);
        if let Some(Kept { signed, stamp, .. }) = witnessed {
            let later = counted(signed.later_changes, "commit");
            warnings
                .push(format!("the ledger's last witnessed checkpoint leaves {later} out; it is in {LAST_WITNESSED}"));
            add_checkpoint(&mut files, LAST_WITNESSED, &signed.checkpoint, stamp);
        }
        files.sort_by(|left, right| left.name.cmp(&right.name));
        let manifest = Manifest::new(scope, ledger, &checkpoint, &files);
        let text = manifest.text()?;
        let manifest_hash = Digest::of(text.as_bytes());
        files.push(InputFile::new(manifest::NAME, text));
        Ok(Self { manifest, manifest_hash, files, verified, sampled_days, warnings })
    }

    pub fn zip(&self) -> Result<Vec<u8>, Error> {
        indexledger_tables::zip_all(&self.files).map_err(cannot_write)
    }
}

fn cannot_write(cause: impl ToString) -> Error {
    StoreError::System { action: "write the pack".into(), cause: cause.to_string() }.into()
}

fn report_name(index: &IndexId) -> String {
    format!("reports/{index}.html")
}

fn reports(ledger: &Ledger, scope: &Scope, verified: &Verified) -> Result<Vec<Report>, Error> {
    scope.indices.iter().map(|index| ledger.report_on(verified.clone(), index, scope.from, scope.to)).collect()
}

/// The lists, the sample and the note for the reader, and how many days the sample has.
fn from_the_ledger(
    ledger: &Ledger,
    scope: &Scope,
    reports: &[Report],
    checkpoint: &Checkpoint,
) -> Result<(Vec<InputFile>, usize), Error> {
    let (sample, days) = sample::files(ledger, scope, reports, checkpoint)?;
    let read_me = InputFile::new(READ_ME, read_me(scope, reports, checkpoint, ledger));
    Ok(([lists::files(ledger, scope, reports)?, sample, vec![read_me]].concat(), days))
}

/// One that others have signed too is preferred. It comes with its time stamp.
fn checkpoint_of_all_changes(
    ledger: &Ledger,
    evidence: &Evidence,
    signer: Option<&Operator>,
) -> Result<(Checkpoint, Option<Vec<u8>>), Error> {
    if let Some(kept) = ledger.kept_checkpoint_of_all_changes()? {
        return Ok((kept.signed.checkpoint, kept.stamp));
    }
    let given = evidence.checkpoint.as_ref().map(|checkpoint| ledger.extends(checkpoint)).transpose()?;
    match (given.filter(|given| given.later_changes == 0), signer) {
        (Some(given), _) => Ok((given.checkpoint, evidence.stamp.clone())),
        (None, Some(signer)) => Ok((ledger.checkpoint(signer)?.checkpoint, None)),
        (None, None) => Err(Error::Refused(Invalid::new(
            "the receipts need a checkpoint of the whole ledger, and you have no key to sign one",
            "give the operator's latest with --checkpoint and --key, or make a key with `indexledger keys mine`",
        ))),
    }
}

fn add_checkpoint(files: &mut Vec<InputFile>, name: &str, checkpoint: &Checkpoint, stamp: Option<Vec<u8>>) {
    files.push(InputFile::new(name, checkpoint.note.clone()));
    files.extend(stamp.map(|stamp| InputFile::new(format!("{name}.tsr"), stamp)));
}

fn read_me(scope: &Scope, reports: &[Report], checkpoint: &Checkpoint, ledger: &Ledger) -> String {
    let periods = reports.iter().map(|Report { index, days, .. }| format!("  {index}, from {} to {}", days.0, days.1));
    let clock = if ledger.has_simulated_clock() { format!("{SIMULATED_CLOCK}\n") } else { String::new() };
    format!(
        include_str!("README.txt"),
        origin = checkpoint.origin,
        commit = ledger.head(),
        periods = joined(periods, "\n"),
        clock = clock,
        seed = scope.seed,
        sample = counted(scope.sample, "day"),
    )
}
