//! What an audit pack lists in full, where the report only sums it up.

use std::collections::BTreeSet;

use indexledger_model::{Date, Fact, FactKind, IndexId, Publication, Recorded};

use super::Report;
use crate::Error;
use crate::ledger::{KnownAt, Ledger};
use crate::queries::{RecordedChange, Review};

/// More of a report's index and period.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lists {
    /// Every version of each day, by day and then from the first.
    pub versions: Vec<Recorded<Publication>>,
    /// Of all who were members at some time in the period, whether or not they were on the ex-date.
    pub actions: Vec<ListedFact>,
    /// Those of the index and its parents that had not ended before the period.
    pub decisions: Vec<ListedFact>,
    pub reviews: Vec<Review>,
    /// In any state, and of any time. Only those that change nothing but other indices' levels are left out.
    pub proposals: Vec<RecordedChange>,
}

/// One version of a fact.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ListedFact {
    pub fact: Recorded<Fact>,
    /// It is neither replaced, retracted nor disregarded.
    pub holds: bool,
    /// The official level of its day counts it. That is otherwise where a correction has left the day standing.
    pub is_official: bool,
}

#[doc(hidden)]
impl Ledger {
    /// `from` and `to` are those that the report was asked for, which can hold withdrawn days beyond its own.
    pub fn lists(&self, report: &Report, from: Option<Date>, to: Option<Date>) -> Result<Lists, Error> {
        let (history, index, (first, last)) = (self.history()?, &report.index, report.days);
        let (published, from, to) =
            (history.published(index, self.head()), from.unwrap_or(Date::MIN), to.unwrap_or(Date::MAX));
        let moves = report.publications.iter().map(|day| &day.value.moves);
        let mut members = BTreeSet::from_iter(report.composition.positions.iter().map(|member| &member.instrument));
        members.extend(moves.flat_map(|moves| moves.joined.iter().chain(&moves.left)));
        // An action that goes ex on a holiday counts on the next day.
        let before = published.last_before(first)?.map(|before| before.value.date);
        let start = before.map_or(first, Date::next);
        let family = BTreeSet::from_iter(report.rule_versions.iter().map(|version| &version.value.definition.id));
        let is_wanted = |fact: &Fact| match fact {
            Fact::Action(action) => (start..=last).contains(&action.ex_date) && members.contains(&action.instrument),
            Fact::Decision(decision) => {
                let is_in_force = decision.date <= last && decision.until.is_none_or(|until| until >= first);
                is_in_force && family.iter().any(|index| decision.is_for(index))
            }
            _ => false,
        };
        // The base date has no day before it, and so no review.
        let is_published = |date: &Date| {
            *date > before.unwrap_or(first) && report.publications.iter().any(|day| day.value.date == *date)
        };
        // Looking back keeps the views from being written.
        let ledger = self.known_at(KnownAt::Commit(self.head()))?;
        let days = self.schedule(index, Some(first), Some(last))?.into_iter().map(|review| review.effective);
        let reviews = BTreeSet::from_iter(days.filter(is_published)).into_iter().map(|day| ledger.review(index, day));
        let mut proposals = self.proposals()?;
        proposals.retain(|RecordedChange { made, change, .. }| {
            change.indices.is_empty()
                || change.indices.iter().any(|changed| changed.impact.index == *index)
                || report.approvals.iter().any(|(proposal, _)| *proposal == made.header.commit)
        });
        Ok(Lists {
            versions: published.versions(from, to)?.into_iter().cloned().collect(),
            actions: ledger.versions_of(FactKind::Action, index, is_wanted)?,
            decisions: ledger.versions_of(FactKind::Decision, index, is_wanted)?,
            reviews: reviews.collect::<Result<_, _>>()?,
            proposals,
        })
    }

    /// By day, and then from the first. Those of proposals that were never approved are left out.
    fn versions_of(
        &self,
        kind: FactKind,
        index: &IndexId,
        is_wanted: impl Fn(&Fact) -> bool,
    ) -> Result<Vec<ListedFact>, Error> {
        self.replaying(|replayer| {
            let (history, series) = (replayer.history, replayer.series(index));
            let (known, mut facts) = (history.latest(), history.versions.all_of(&history.parts, kind)?);
            facts.retain(|fact| known.sees_event(fact.address) && is_wanted(&fact.value));
            facts.sort_by_key(|fact| (fact.value.date(), fact.address));
            let listed = |fact: Recorded<Fact>| {
                let is_official = series.known_on(fact.value.date().unwrap_or(Date::MIN)).holds(fact.address);
                ListedFact { holds: known.holds(fact.address), is_official, fact }
            };
            Ok(facts.into_iter().map(listed).collect())
        })
    }
}
