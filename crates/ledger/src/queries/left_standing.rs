//! Corrections that left published levels standing. Those levels come from inputs that are known to be wrong.

use indexledger_model::{CommitNumber, Date, IndexId, Record, RecordKind, Recorded, Treatment};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::Publications;
use crate::ledger::Ledger;

/// A correction under `catch-up` or `carry-on`.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LeftStanding {
    pub commit: CommitNumber,
    pub treatment: Treatment,
    /// The published days that it would have changed.
    pub days: Vec<Date>,
    /// It takes effect after this close.
    pub last_published: Date,
}

impl LeftStanding {
    /// What it means for a day that follows the close of `previous`, if anything.
    pub fn remark(&self, date: Date, previous: Option<Date>) -> Option<String> {
        let (commit, treatment) = (self.commit, self.treatment);
        if self.days.binary_search(&date).is_ok() {
            return Some(format!(
                "Commit {commit} has corrected this day's inputs, and left the day standing ({treatment})."
            ));
        }
        let how = if treatment == Treatment::CatchUp {
            "the level steps to the corrected series"
        } else {
            "the divisors go on without a step"
        };
        (previous == Some(self.last_published))
            .then(|| format!("The correction in commit {commit} takes effect: {how} ({treatment})."))
    }
}

impl Ledger {
    /// The corrections that left published levels of an index standing, from a day on.
    pub fn left_standing(&self, index: &IndexId, from: Option<Date>) -> Result<Vec<LeftStanding>, Error> {
        let history = self.history()?;
        history.latest().rule_versions(index)?;
        let published = history.published(index, self.head());
        let before = from.map(|from| published.last_before(from)).transpose()?.flatten();
        since(published, before.map_or(Date::MIN, |day| day.value.date))
    }
}

pub(super) fn since(published: Publications, close: Date) -> Result<Vec<LeftStanding>, Error> {
    let (parts, mut found) = (&published.history.parts, Vec::new());
    for Recorded { address, value } in
        published.standing_corrections().filter(|correction| correction.value.last_published >= close)
    {
        let own = parts.of_commit(address.commit).iter().filter(|part| part.is(RecordKind::Impact));
        let impacts = parts.records_in(own, |record| match record {
            Record::Impact(impact) if impact.index == value.index => Some(impact.days),
            _ => None,
        })?;
        let days = impacts.iter().flat_map(|impact| &impact.value).map(|day| day.date).collect();
        found.push(LeftStanding {
            commit: address.commit,
            treatment: value.treatment,
            days,
            last_published: value.last_published,
        });
    }
    Ok(found)
}
