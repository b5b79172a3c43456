//! What a commit says about each index.

use std::collections::BTreeMap;

use indexledger_model::{Correction, Date, Impact, IndexId, Publication, Record, RecordKind, Recorded};
use indexledger_store::Commit;

use crate::Error;
use crate::history::History;

/// What one commit, or a run of them, says about one index.
#[derive(Default)]
pub(crate) struct Claims {
    pub publications: Vec<Recorded<Publication>>,
    pub withdrawn: Vec<Date>,
    pub corrections: Vec<Correction>,
    pub impacts: Vec<Impact>,
}

impl Claims {
    pub(super) fn read(history: &History, run: &[&Commit]) -> Result<BTreeMap<IndexId, Self>, Error> {
        let kinds = [RecordKind::Publication, RecordKind::Withdrawal, RecordKind::Correction, RecordKind::Impact];
        let parts = run
            .iter()
            .flat_map(|commit| history.parts.of_commit(commit.header.commit))
            .filter(|part| kinds.iter().any(|kind| part.is(*kind)));
        let mut claims: BTreeMap<IndexId, Self> = BTreeMap::new();
        for Recorded { address, value } in history.parts.records_in(parts, Some)? {
            match value {
                Record::Publication(day) => {
                    claims.entry(day.index.clone()).or_default().publications.push(Recorded { address, value: *day })
                }
                Record::Withdrawal(day) => claims.entry(day.index).or_default().withdrawn.push(day.date),
                Record::Correction(correction) => {
                    claims.entry(correction.index.clone()).or_default().corrections.push(correction)
                }
                Record::Impact(impact) => claims.entry(impact.index.clone()).or_default().impacts.push(impact),
                _ => {}
            }
        }
        Ok(claims)
    }
}
