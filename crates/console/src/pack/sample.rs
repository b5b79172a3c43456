//! The days that the auditor's seed draws, each with its workbook and its receipt.

use indexledger_ledger::{Checkpoint, Error, KnownAt, Ledger, Report};
use indexledger_model::{Date, Digest, IndexId};
use indexledger_presentation::day_workbook;
use indexledger_tables::InputFile;

use super::Scope;

/// The days with the lowest hashes, in the order of time. Anyone can draw them again with `b3sum`, and a larger sample
/// holds every smaller one.
pub(super) fn draw(scope: &Scope, index: &IndexId, days: impl IntoIterator<Item = Date>) -> Vec<Date> {
    let mut days = Vec::from_iter(days);
    days.sort_by_cached_key(|day| Digest::of(format!("{}:{index}:{day}", scope.seed).as_bytes()).0);
    days.truncate(scope.sample as usize);
    days.sort();
    days
}

pub(super) fn receipt_name(index: &IndexId, date: Date) -> String {
    format!("sample/{index}-{date}.receipt.json")
}

pub(super) fn workbook_name(index: &IndexId, date: Date) -> String {
    format!("sample/{index}-{date}.xlsx")
}

/// Also how many days they are.
pub(super) fn files(
    ledger: &Ledger,
    scope: &Scope,
    reports: &[Report],
    checkpoint: &Checkpoint,
) -> Result<(Vec<InputFile>, usize), Error> {
    // Looking back keeps the views from being written.
    let (ledger, mut files, mut count) = (ledger.known_at(KnownAt::Commit(ledger.head()))?, Vec::new(), 0);
    for Report { index, publications, .. } in reports {
        for date in draw(scope, index, publications.iter().map(|day| day.value.date)) {
            files.push(InputFile::new(workbook_name(index, date), day_workbook(&ledger, index, date)?));
            let receipt = ledger.prove(ledger.publication(index, date)?, checkpoint)?;
            files.push(InputFile::new(receipt_name(index, date), receipt));
            count += 1;
        }
    }
    Ok((files, count))
}
