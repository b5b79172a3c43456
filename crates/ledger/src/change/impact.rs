//! What the facts of one commit change in the published days of an index.

use std::collections::BTreeMap;

use indexledger_model::{
    CommitNumber, Date, DayImpact, Impact, IndexId, Publication, Recalculation, Recorded, Sides, Variant, VariantImpact,
};

use crate::Error;
use crate::history::History;
use crate::replay::Series;
use crate::views::{Place, Snapshots};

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
            let sides = [day.old.map(|old| &old.value), day.new.as_ref()];
            let [old, new] = sides.map(|side| {
                side.map(|day| (day.moves.clone(), day.review.clone().unwrap_or_default())).unwrap_or_default()
            });
            DayImpact {
                date: day.date,
                variants: variants.filter(|of| of.old.or(of.new).is_some()).collect(),
                moves: Sides::differing(old.0, new.0),
                review: Sides::differing(old.1, new.1),
            }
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
    let assessed: Vec<_> = history.latest().parents_first(
        &Vec::from_iter(indices),
        |index| index,
        |index| assess_index(history, commit, index, snapshots),
    );
    assessed.into_iter().filter_map(Result::transpose).collect()
}

pub(crate) fn assess_index<'a>(
    history: &'a History,
    commit: CommitNumber,
    index: &'a IndexId,
    snapshots: &'a Snapshots,
) -> Result<Option<Assessment<'a>>, Error> {
    let (published, reach) = (history.published(index, commit.previous()), history.reach(commit)?);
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
    // A day that an earlier engine published, and that was left standing, changes only if the commit itself changes it.
    let is_new_engine = |(at, by): &(CommitNumber, Recalculation)| {
        *at == commit && !history.recalculations.iter().any(|(old, same)| *old < commit && same == by)
    };
    if let Some(last) = published.last_not_recalculable().filter(|_| !history.recalculations.iter().any(is_new_engine))
    {
        for before in Series::settled(published, snapshots).replay(reach, last)?.publications {
            if sides.get(&before.date).and_then(|(_, new)| new.as_ref()).is_some_and(|new| new.agrees_with(&before)) {
                sides.remove(&before.date);
            }
        }
    }
    let changed = |(date, (old, new))| ChangedDay { date, old, new, unpriced: replayed.unpriced.contains(&date) };
    let days: Vec<_> = sides.into_iter().map(changed).collect();
    tracing::debug!(%index, %reach, changed = days.len(), "assessed a commit");
    Ok((!days.is_empty()).then_some(Assessment { index, last_published, days, states: replayed.states }))
}
