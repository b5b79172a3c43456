//! Facts that the first release recorded a second time.
//!
//! It overlooked an amendment that was disregarded, and wrote the next version of that fact as a first one, citing
//! nothing. Such a fact is read as the version after that amendment. Only log format 1 can hold one.

use indexledger_model::{Address, Date};
use indexledger_store::FIRST_FORMAT;

use super::History;
use crate::Error;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Repeat {
    /// The amendment that was overlooked.
    pub replaced: Address,
    /// The decision that disregarded it.
    pub disregard: Address,
    /// The fact that repeats its key.
    pub by: Address,
}

/// In the order of the repeating facts. A draft has none.
pub(super) fn find(history: &History) -> Result<Vec<Repeat>, Error> {
    let (parts, mut repeats) = (&history.parts, Vec::new());
    for &replaced in history.decisions.disregards.keys() {
        let Some(amendment) = history.versions.revision(replaced) else { continue };
        let key = amendment.fact.key();
        let (from, through) = key.date.map_or((Date::MIN, Date::MAX), |date| (date, date));
        for part in parts.of_kind(key.kind.as_str()).filter(|part| part.overlaps(from, through)) {
            if part.commit > parts.log.last() || !history.proposals.counts(part.commit) {
                continue;
            }
            let before = history.as_of(history.proposals.counts_from(part.commit).previous());
            let Some(disregard) = before.disregarded_by(replaced).filter(|_| before.is_current(replaced)) else {
                continue;
            };
            if parts.log.commit(part.commit)?.header.format != FIRST_FORMAT {
                break;
            }
            if let Some(fact) = parts.facts(part)?.iter().find(|fact| fact.value.key() == key) {
                repeats.push(Repeat { replaced, disregard, by: fact.address });
                break;
            }
        }
    }
    repeats.sort_by_key(|repeat| repeat.by);
    Ok(repeats)
}
