//! The record of one index over a period, gathered for an auditor.

mod esg;
mod lists;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use indexledger_model::{
    Address, CommitNumber, Date, Decision, Event, Fact, FactKind, Filing, IndexId, Intraday, Publication, Record,
    RecordKind, Recorded, RuleVersion, Treatment, Waiver,
};

pub use self::esg::EsgFigure;
pub use self::lists::{ListedFact, Lists};
use super::Verified;
use crate::Error;
use crate::evidence::Evidence;
use crate::history::{History, Publications};
use crate::invariants::Key;
use crate::ledger::{KnownAt, Ledger};
use crate::queries::{CommitSummary, Composition, DivisorDay, LevelRow, LevelsQuery, RecordedChange, divisor_days};

/// A decision, with the event that it disregards if it does.
type RecordedDecision = (Recorded<Decision>, Option<Event>);

/// Everything that bears on an index's levels in a period, from a ledger that has just been verified.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    pub index: IndexId,
    /// The first and last published day of the period.
    pub days: (Date, Date),
    pub verified: Verified,
    /// The version in force on the last day.
    pub rules: RuleVersion,
    /// Those in force during the period: the index's own, then its parents'.
    pub rule_versions: Vec<Recorded<RuleVersion>>,
    pub levels: Vec<LevelRow>,
    pub publications: Vec<Recorded<Publication>>,
    /// The events with intraday values, each without its `values` but with their number.
    pub intraday: Vec<(Recorded<Intraday>, usize)>,
    pub composition: Composition,
    pub esg: Vec<EsgFigure>,
    pub divisors: Vec<DivisorDay>,
    /// Those that changed a day of the period.
    pub corrections: Vec<RecordedChange>,
    pub decisions: Vec<RecordedDecision>,
    pub waivers: Vec<Recorded<Waiver>>,
    pub filings: Vec<Recorded<Filing>>,
    pub keys: Vec<Key>,
    /// Those that hold anything of the above, or an input that the period can draw on.
    pub commits: Vec<CommitSummary>,
    /// Each approved proposal among them, with its approval.
    pub approvals: Vec<(CommitNumber, CommitSummary)>,
}

#[doc(hidden)]
impl Ledger {
    /// Verifies the whole ledger first, and fails if that does. Contradicted times are in the report, and do not stop
    /// it.
    pub fn report(
        &self,
        index: &IndexId,
        from: Option<Date>,
        to: Option<Date>,
        evidence: &Evidence,
    ) -> Result<Report, Error> {
        self.published_period(index, from, to)?;
        self.report_on(self.verify_for_reports(evidence)?, index, from, to)
    }

    /// The first half of [`Self::report`], which serves for any number of them.
    pub fn verify_for_reports(&self, evidence: &Evidence) -> Result<Verified, Error> {
        Self::verify_log(&self.location, self.clock, self.log().clone(), None, evidence)?.by_this_engine()
    }

    /// The levels of a period, with its first and last published day. It is an error if there is none.
    pub fn published_period(
        &self,
        index: &IndexId,
        from: Option<Date>,
        to: Option<Date>,
    ) -> Result<(Vec<LevelRow>, Date, Date), Error> {
        let levels = self.levels(index, &LevelsQuery { from, to, ..LevelsQuery::default() })?;
        let days = levels.first().zip(levels.last()).map(|(first, last)| (first.date, last.date));
        let (first, last) = days.ok_or_else(|| {
            Error::refused(format!("{index} has no published day in that period"), "`Ledger::levels` shows the days")
        })?;
        Ok((levels, first, last))
    }

    /// The second half of [`Self::report`].
    pub fn report_on(
        &self,
        verified: Verified,
        index: &IndexId,
        from: Option<Date>,
        to: Option<Date>,
    ) -> Result<Report, Error> {
        let (levels, first, last) = self.published_period(index, from, to)?;
        // Looking back keeps the views from being written.
        let (ledger, history) = (self.known_at(KnownAt::Commit(self.head()))?, self.history()?);
        let rule_versions = rules_in_force(&history, index, first, last)?;
        let family: BTreeSet<&IndexId> = rule_versions.iter().map(|version| &version.value.definition.id).collect();
        let own = rule_versions.iter().map(|version| &version.value).rfind(|version| version.definition.id == *index);
        let rules = own.cloned().ok_or_else(|| Error::UnknownIndex { index: index.clone(), known: Vec::new() })?;
        let (composition, published) = (ledger.composition(index, last)?, history.published(index, self.head()));
        let publications: Vec<_> = published.official(first, last)?.into_iter().cloned().collect();
        let mut report = Report {
            index: index.clone(),
            days: (first, last),
            verified,
            intraday: intraday(&published, first, last)?,
            esg: esg::figures(&ledger, &rules.definition, &composition, last)?,
            divisors: ledger.replaying(|replayer| divisor_days(replayer, index, first, last))?,
            corrections: self.corrections_in(
                &history,
                index,
                (first, last),
                from.unwrap_or(Date::MIN)..=to.unwrap_or(Date::MAX),
            )?,
            decisions: decisions(&history, &family, first, last)?,
            waivers: waivers(&history, &family, first, last)?,
            filings: self.filings()?,
            keys: self.keys()?,
            commits: Vec::new(),
            approvals: Vec::new(),
            rules,
            rule_versions,
            levels,
            publications,
            composition,
        };
        // A complaint about a period comes after it.
        report
            .filings
            .retain(|filing| filing.value.index.as_ref().is_none_or(|own| own == index) && filing.value.date >= first);
        self.add_commits(&history, &mut report)?;
        Ok(report)
    }

    /// `asked_for` can reach beyond the published days, to those that a correction has withdrawn.
    fn corrections_in(
        &self,
        history: &History,
        index: &IndexId,
        (from, to): (Date, Date),
        asked_for: RangeInclusive<Date>,
    ) -> Result<Vec<RecordedChange>, Error> {
        let mut corrections = Vec::new();
        let before = history.published(index, self.head()).last_before(from)?.map(|day| day.value.date);
        // One that left the day before the period standing takes effect within it.
        for correction in history
            .corrections
            .iter()
            .filter(|correction| correction.value.index == *index && Some(correction.value.last_published) >= before)
        {
            let commit = correction.address.commit;
            let mut recorded = self.change_in(history, history.proposals.content_of(commit).unwrap_or(commit))?;
            recorded.change.indices.retain(|changed| changed.impact.index == *index);
            let mut days = recorded.change.indices.iter().flat_map(|changed| &changed.impact.days);
            let (last, stands) = (correction.value.last_published, correction.value.treatment != Treatment::Restate);
            if stands && last < to || days.any(|day| asked_for.contains(&day.date)) {
                corrections.push(recorded);
            }
        }
        Ok(corrections)
    }

    fn add_commits(&self, history: &History, report: &mut Report) -> Result<(), Error> {
        let (from, to) = report.days;
        let mut events: Vec<Address> = report.publications.iter().map(|day| day.address).collect();
        events.extend(report.intraday.iter().map(|(values, _)| values.address));
        events.extend(report.rule_versions.iter().map(|version| version.address));
        events.extend(report.decisions.iter().map(|(decision, _)| decision.address));
        events.extend(report.waivers.iter().map(|waiver| waiver.address));
        events.extend(report.filings.iter().map(|filing| filing.address));
        let mut commits: BTreeSet<_> = events.into_iter().map(|address| address.commit).collect();
        commits.extend(report.corrections.iter().map(|correction| correction.made.header.commit));
        for commit in (1..=self.head().0).map(CommitNumber).filter(|commit| history.proposals.counts(*commit)) {
            // Closes and rates are of use on their own days. Other inputs hold until the next.
            let is_used = history.parts.of_commit(commit).iter().any(|part| match part.fact_kind() {
                Some(FactKind::Price | FactKind::Fx | FactKind::Tick) => part.overlaps(from, to),
                Some(FactKind::Rules | FactKind::Decision) => false,
                Some(_) => part.overlaps(Date::MIN, to),
                None => part.is(RecordKind::Amendment) || part.is(RecordKind::Retraction),
            });
            commits.extend(is_used.then_some(commit));
        }
        for commit in commits {
            report.commits.push(self.commit(commit)?);
            let approval = Some(history.proposals.counts_from(commit)).filter(|approval| *approval != commit);
            report
                .approvals
                .extend(approval.and_then(|approval| self.commit(approval).ok()).map(|approval| (commit, approval)));
        }
        Ok(())
    }
}

fn rules_in_force(
    history: &History,
    index: &IndexId,
    from: Date,
    to: Date,
) -> Result<Vec<Recorded<RuleVersion>>, Error> {
    let (known, mut family, mut found, mut next) = (history.latest(), vec![index.clone()], Vec::new(), 0);
    while let Some(id) = family.get(next).cloned() {
        let versions = known.rule_versions(&id)?;
        let first = versions.iter().rposition(|version| version.value.definition.first_day() <= from).unwrap_or(0);
        for version in versions[first..].iter().filter(|version| version.value.definition.first_day() <= to) {
            for parent in version.value.definition.parents() {
                family.extend((!family.contains(parent)).then(|| parent.clone()));
            }
            found.push((*version).clone());
        }
        next += 1;
    }
    Ok(found)
}

/// One from before the period may still be in force, so only those that have ended by then are left out.
fn decisions(
    history: &History,
    family: &BTreeSet<&IndexId>,
    from: Date,
    to: Date,
) -> Result<Vec<RecordedDecision>, Error> {
    let mut decisions = history.latest().scan(FactKind::Decision, Date::MIN, Date::MAX, |fact| match fact.value {
        Fact::Decision(decision) => Some(Recorded { address: fact.address, value: *decision }),
        _ => None,
    })?;
    decisions.retain(|Recorded { value: decision, .. }| {
        family.iter().any(|index| decision.is_for(index))
            && decision.date <= to
            && decision.until.is_none_or(|until| until >= from)
    });
    decisions.sort_by_key(|decision| (decision.value.date, decision.address));
    let with_input = |decision: Recorded<Decision>| {
        let input = decision.value.input.map(|input| history.parts.event(input.address)).transpose()?;
        Ok((decision, input.flatten()))
    };
    decisions.into_iter().map(with_input).collect()
}

fn waivers(
    history: &History,
    family: &BTreeSet<&IndexId>,
    from: Date,
    to: Date,
) -> Result<Vec<Recorded<Waiver>>, Error> {
    let mut waivers = history.parts.records(&[RecordKind::Waiver], |record| match record {
        Record::Waiver(waiver) if family.contains(&waiver.index) && (from..=to).contains(&waiver.first_day) => {
            Some(waiver)
        }
        _ => None,
    })?;
    // An approval holds its proposal's waivers again.
    waivers.retain(|waiver| !history.proposals.states.contains_key(&waiver.address.commit));
    Ok(waivers)
}

fn intraday(published: &Publications, from: Date, to: Date) -> Result<Vec<(Recorded<Intraday>, usize)>, Error> {
    let mut events = Vec::new();
    for day in from.through(to) {
        for mut event in published.intraday(day)?.into_iter().cloned() {
            let values = std::mem::take(&mut event.value.values).len();
            events.push((event, values));
        }
    }
    Ok(events)
}
