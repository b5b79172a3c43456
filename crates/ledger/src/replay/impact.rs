//! What the facts of one commit change in the published days of an index.

use std::collections::BTreeMap;

use indexledger_engine::Index;
use indexledger_model::{CommitNumber, Date, DayImpact, Impact, IndexId, Publication, Sides, Variant, VariantImpact};
use indexledger_tables::counted;

use super::series::Series;
use crate::Error;
use crate::cache::{SnapshotKey, Snapshots};
use crate::history::History;

/// A day whose publication would differ. It is absent on the side where it is no calculation day.
pub(crate) struct ChangedDay {
    pub date: Date,
    pub old: Option<Publication>,
    pub new: Option<Publication>,
    pub unpriced: bool,
}

/// The published days of one index as a restatement would leave them, as far as they differ.
pub(crate) struct Assessment {
    pub index: IndexId,
    pub last_published: Date,
    /// `last_published` is a withdrawn day that comes back.
    pub reinstates: bool,
    /// Never empty.
    pub days: Vec<ChangedDay>,
    /// To be kept if the days are restated.
    pub states: Vec<(SnapshotKey, Vec<u8>)>,
}

/// Which days at the end of a series count as published.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Horizon {
    /// As in log format 1, where a withdrawn last day that comes back waits for the next publication.
    OfficialDays,
    WithWithdrawnDays,
}

impl Assessment {
    /// "3 published days of SMI from 2024-06-14"
    pub fn changed_days(&self) -> String {
        let first = self.days.first().map(|day| format!(" from {}", day.date)).unwrap_or_default();
        format!("{} of {}{first}", counted(self.days.len(), "published day"), self.index)
    }

    pub fn impact(&self) -> Impact {
        let day = |day: &ChangedDay| {
            let variants = Variant::ALL.iter().map(|&variant| VariantImpact {
                variant,
                old: day.old.as_ref().and_then(|old| old.figures(variant)),
                new: day.new.as_ref().and_then(|new| new.figures(variant)),
            });
            let sides = [day.old.as_ref(), day.new.as_ref()];
            let [old, new] = sides.map(|side| {
                side.map(|day| (day.moves.clone(), day.review.clone().unwrap_or_default())).unwrap_or_default()
            });
            DayImpact {
                date: day.date,
                variants: variants.filter(|variant| variant.old.or(variant.new).is_some()).collect(),
                moves: Sides::differing(old.0, new.0),
                review: Sides::differing(old.1, new.1),
            }
        };
        Impact { index: self.index.clone(), days: self.days.iter().map(day).collect() }
    }
}

/// Replays an index from the first day that `commit` can reach. `None` if that changes no published day.
pub(crate) fn assess_index(
    history: &History,
    commit: CommitNumber,
    index: &IndexId,
    horizon: Horizon,
    snapshots: &Snapshots,
) -> Result<Option<Assessment>, Error> {
    let (published, reach) = (history.published(index, commit.previous()), history.reach(commit)?);
    if reach == Date::MAX {
        return Ok(None);
    }
    let (before, last_official) = (Series::official(published, snapshots), published.last_day()?);
    let withdrawn = if horizon == Horizon::WithWithdrawnDays { last_withdrawn(before, last_official)? } else { None };
    let Some(end) = withdrawn.or(last_official).filter(|end| *end >= reach) else { return Ok(None) };
    let replayed = Series { facts_through: commit, ..before }.replay(reach, end)?;
    let mut sides: BTreeMap<Date, (Option<&Publication>, Option<Publication>)> = BTreeMap::new();
    for old in published.official(reach, end)? {
        sides.entry(old.value.date).or_default().0 = Some(&old.value);
    }
    for new in replayed.publications {
        let date = new.date;
        sides.entry(date).or_default().1 = Some(new);
    }
    sides.retain(|_, (old, new)| old.zip(new.as_ref()).is_none_or(|(old, new)| !old.agrees_with(new)));
    // A day that an earlier engine published, and that was left standing, changes only if the commit itself changes it.
    if let Some(last) = published.last_not_recalculable().filter(|_| !published.gets_a_new_engine_with(commit)) {
        for before in before.replay(reach, last)?.publications {
            if sides.get(&before.date).and_then(|(_, new)| new.as_ref()).is_some_and(|new| new.agrees_with(&before)) {
                sides.remove(&before.date);
            }
        }
    }
    let changed = |(date, (old, new)): (Date, (Option<&Publication>, _))| ChangedDay {
        date,
        old: old.cloned(),
        new,
        unpriced: replayed.unpriced.contains(&date),
    };
    let days: Vec<_> = sides.into_iter().map(changed).collect();
    tracing::debug!(%index, %reach, changed = days.len(), "assessed a commit");
    let Some(last_changed) = days.last().map(|day| day.date) else { return Ok(None) };
    Ok(Some(Assessment {
        index: index.clone(),
        last_published: last_official.map_or(last_changed, |last| last.max(last_changed)),
        reinstates: Some(last_changed) > last_official,
        days,
        states: replayed.states,
    }))
}

/// The last day that was withdrawn from the end of a series, unless a day up to it is due for publication anyway.
fn last_withdrawn(series: Series, last_official: Option<Date>) -> Result<Option<Date>, Error> {
    let (id, from) = (series.published.index, last_official.map_or(Date::MIN, Date::next));
    let Some(last) = series.published.withdrawals(from, Date::MAX)?.last().map(|day| day.value.date) else {
        return Ok(None);
    };
    for (from, to) in series.stretches(from, last) {
        let known = series.known_on(from);
        let is_due = |index: Index| match index.base_date() {
            base if base >= from => Ok(base <= to),
            _ => index.next_day(from.previous(), to).map(|day| day.is_some()),
        };
        if Index::new(&known, id).and_then(is_due).map_err(Error::in_index(id))? {
            return Ok(None);
        }
    }
    Ok(Some(last))
}
