//! What the facts of one commit change in the published days of an index.

use std::collections::BTreeMap;

use indexledger_model::{
    CommitNumber, Date, DayImpact, Impact, IndexId, Publication, Recorded, Variant, VariantImpact,
};
use rayon::prelude::*;

use crate::Error;
use crate::history::History;
use crate::replay::Series;
use crate::snapshots::{Place, Snapshots};

/// A day whose publication would differ. It is absent on the side where it is no calculation day.
pub(crate) struct ChangedDay<'a> {
    pub date: Date,
    pub old: Option<&'a Recorded<Publication>>,
    pub new: Option<Publication>,
    pub unpriced: bool,
}

/// The published days of one index as a restatement would leave them, as far as they differ.
pub(crate) struct Assessment<'a> {
    pub index: &'a IndexId,
    pub last_published: Date,
    /// Never empty.
    pub days: Vec<ChangedDay<'a>>,
    /// To be kept if the days are restated.
    pub states: Vec<(Place, Vec<u8>)>,
}

impl Assessment<'_> {
    pub fn impact(&self) -> Impact {
        let day = |day: &ChangedDay| {
            let variants = Variant::ALL.iter().map(|&variant| VariantImpact {
                variant,
                old: day.old.and_then(|old| old.value.figures(variant)),
                new: day.new.as_ref().and_then(|new| new.figures(variant)),
            });
            DayImpact { date: day.date, variants: variants.filter(|of| of.old.or(of.new).is_some()).collect() }
        };
        Impact { index: self.index.clone(), days: self.days.iter().map(day).collect() }
    }
}

/// Replays each index from the first day that `commit` can reach, and returns those that it changes.
pub(crate) fn assess<'a>(
    history: &'a History,
    (commit, indices): (CommitNumber, &'a [IndexId]),
    snapshots: &'a Snapshots,
) -> Result<Vec<Assessment<'a>>, Error> {
    let assessed: Vec<_> = indices.par_iter().map(|index| assess_index(history, commit, index, snapshots)).collect();
    assessed.into_iter().filter_map(Result::transpose).collect()
}

fn assess_index<'a>(
    history: &'a History,
    commit: CommitNumber,
    index: &'a IndexId,
    snapshots: &'a Snapshots,
) -> Result<Option<Assessment<'a>>, Error> {
    let (published, reach) = (history.published(index, commit.previous()), history.reach(commit, index)?);
    if reach == Date::MAX {
        return Ok(None);
    }
    let Some(last_published) = published.last_day()?.filter(|last| *last >= reach) else { return Ok(None) };
    let replayed = Series { published, facts_through: commit, snapshots }.replay(reach, last_published)?;
    let mut sides: BTreeMap<Date, (Option<_>, Option<Publication>)> = BTreeMap::new();
    for old in published.official(reach, last_published)? {
        sides.entry(old.value.date).or_default().0 = Some(old);
    }
    for new in replayed.publications {
        let date = new.date;
        sides.entry(date).or_default().1 = Some(new);
    }
    sides.retain(|_, (old, new)| old.zip(new.as_ref()).is_none_or(|(old, new)| !old.value.agrees_with(new)));
    let changed = |(date, (old, new))| ChangedDay { date, old, new, unpriced: replayed.unpriced.contains(&date) };
    let days: Vec<_> = sides.into_iter().map(changed).collect();
    tracing::debug!(%index, %reach, changed = days.len(), "assessed a commit");
    Ok((!days.is_empty()).then_some(Assessment { index, last_published, days, states: replayed.states }))
}
