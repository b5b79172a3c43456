//! What one commit must publish, withdraw and own up to, held against what it does.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_engine::{Index, VERSION, propose};
use indexledger_model::{CommitNumber, Date, IndexId, Publication, Record, RecordKind, Recorded, Treatment};
use indexledger_store::Commit;

use super::approval::as_proposed;
use super::claims::Claims;
use super::notice::short_notices;
use super::objections::objections_to_day;
use crate::Error;
use crate::cache::Snapshots;
use crate::history::History;
use crate::replay::{Assessment, Horizon, NewDays, Series, assess_index, disagreement};

pub(crate) struct Audit<'a> {
    pub history: &'a History,
    pub commit: &'a Commit,
    pub snapshots: &'a Snapshots,
    /// Replays that the commit's writer has just made from the same facts.
    pub new_days: &'a [Arc<NewDays>],
}

/// A day that the commit has to publish, or without figures to withdraw.
struct DueDay<'a> {
    date: Date,
    figures: Option<&'a Publication>,
    unpriced: bool,
}

impl Audit<'_> {
    fn number(&self) -> CommitNumber {
        self.commit.header.commit
    }

    fn fault(&self, index: &IndexId, date: Date, cause: impl Into<String>) -> Error {
        Error::DoesNotRecalculate {
            index: index.clone(),
            date,
            commit: self.number(),
            cause: cause.into(),
            by_other_engine: false,
        }
    }

    /// The commit that holds the facts, and whose day the policy goes by.
    fn content(&self) -> &Commit {
        let content = self.history.proposals.content_of(self.number());
        content.and_then(|content| self.history.parts.log.commit(content).ok()).unwrap_or(self.commit)
    }

    /// What a run of commits that ends with this one says about each index. An index whose published days the commit
    /// reaches is among them even if it says nothing.
    pub fn claims(
        &self,
        run: &[&Commit],
        last_published: &BTreeMap<IndexId, Date>,
    ) -> Result<BTreeMap<IndexId, Claims>, Error> {
        let (mut claims, reach) = (Claims::read(self.history, run)?, self.history.reach(self.number())?);
        for (index, _) in last_published.iter().filter(|(_, last)| reach <= **last) {
            claims.entry(index.clone()).or_default();
        }
        Ok(claims)
    }

    /// One outcome for each index, in their order.
    pub fn check_indices(
        &self,
        claims: &[(&IndexId, &Claims)],
        last_published: &BTreeMap<IndexId, Date>,
    ) -> Vec<Result<(), Error>> {
        let check = |&(index, claims): &(&IndexId, &Claims)| {
            self.check_index(index, claims, last_published.get(index).copied()).map_err(|error| self.blame(error))
        };
        self.history.as_of(self.number()).parents_first(claims, |(index, _)| index, check)
    }

    /// The approval, the draw-ins and the notice.
    pub fn check_procedure(&self, claims: &BTreeMap<IndexId, Claims>) -> Result<(), Error> {
        self.check_approval(claims)?;
        self.check_draw_ins()?;
        self.check_waivers().map_err(|error| self.blame(error))
    }

    /// Only facts of a correction that has left days of that index standing can be drawn in, and each only once.
    fn check_draw_ins(&self) -> Result<(), Error> {
        let (history, mut drawn) = (self.history, Vec::new());
        for Recorded { address, value } in history.draw_ins.iter().filter(|event| event.address.commit == self.number())
        {
            let mut standing = history.published(&value.index, self.number().previous()).standing_corrections();
            let content = history.proposals.content_of(value.correction);
            let is_sound = standing.any(|correction| correction.address.commit == value.correction)
                && value.events.is_sorted_by(|left, right| left < right)
                && value
                    .events
                    .iter()
                    .all(|event| Some(event.commit) == content && history.is_version_of_a_fact(*event))
                && !drawn.contains(&(&value.index, value.correction));
            if !is_sound {
                let cause =
                    format!("event {address} draws in what is no part of a standing correction of {}", value.index);
                return Err(Error::damaged(self.number(), cause));
            }
            drawn.push((&value.index, value.correction));
        }
        Ok(())
    }

    /// An approval is for the impact that its proposal showed.
    fn check_approval(&self, claims: &BTreeMap<IndexId, Claims>) -> Result<(), Error> {
        let proposal = self.content().header.commit;
        if proposal == self.number() {
            return Ok(());
        }
        let corrections = Vec::from_iter(claims.values().flat_map(|claim| claim.corrections.clone()));
        let impacts = Vec::from_iter(claims.values().flat_map(|claim| claim.impacts.clone()));
        if as_proposed(self.history, proposal)?.is_met_by(&corrections, &impacts) {
            return Ok(());
        }
        Err(Error::damaged(self.number(), format!("it approves proposal {proposal}, whose impact was another")))
    }

    fn check_waivers(&self) -> Result<(), Error> {
        let parts = self.history.parts.of_commit(self.number()).iter().filter(|part| part.is(RecordKind::Waiver));
        let waivers = self
            .history
            .parts
            .records_in(parts, |record| if let Record::Waiver(waiver) = record { Some(waiver) } else { None })?;
        let short = short_notices(self.history, self.number(), self.commit.header.recorded.date(), self.snapshots)?;
        match short
            .into_iter()
            .find(|short| !waivers.iter().any(|waiver| waiver.value == short.clone().waived(&waiver.value.reason)))
        {
            Some(short) => Err(Error::damaged(
                self.number(),
                format!("the {} has less than {} notice for {}, and no waiver", short.about, short.notice, short.index),
            )),
            None => Ok(()),
        }
    }

    /// What would refuse an operator is damage once it is in the log.
    fn blame(&self, error: Error) -> Error {
        match error {
            Error::Calculation { index, obstacle } => {
                self.fault(&index, obstacle.date.unwrap_or(self.commit.header.recorded.date()), obstacle.to_string())
            }
            other => other,
        }
    }

    fn check_index(&self, index: &IndexId, claims: &Claims, mut last: Option<Date>) -> Result<(), Error> {
        let reinstates = claims.corrections.iter().any(|correction| correction.reinstates);
        let horizon = if reinstates { Horizon::WithWithdrawnDays } else { Horizon::OfficialDays };
        let mut restated = Vec::new();
        match assess_index(self.history, self.number(), index, horizon, self.snapshots)? {
            Some(assessment) if self.check_correction(&assessment, claims)? == Treatment::Restate => {
                self.snapshots.keep(index, assessment.states);
                (restated, last) = (assessment.days, Some(assessment.last_published));
            }
            Some(_) => {}
            None if claims.corrections.is_empty() && claims.impacts.is_empty() => {}
            None => {
                let first = claims.impacts.iter().flat_map(|impact| &impact.days).map(|day| day.date).next();
                let date = first.or(last).unwrap_or(self.commit.header.recorded.date());
                return Err(self.fault(index, date, "the commit records a correction, and changes none of its days"));
            }
        }
        let through =
            claims.publications.iter().map(|day| day.value.date).max().filter(|through| Some(*through) > last);
        let new =
            through.map(|through| self.new_days(index, last.map_or(Date::MIN, Date::next), through)).transpose()?;
        let restated =
            restated.iter().map(|day| DueDay { date: day.date, figures: day.new.as_ref(), unpriced: day.unpriced });
        let new = new.iter().flat_map(|days| {
            days.publications.iter().map(|day| DueDay {
                date: day.date,
                figures: Some(day),
                unpriced: days.unpriced.contains(&day.date),
            })
        });
        self.check_days(index, claims, restated.chain(new))
    }

    fn new_days(&self, index: &IndexId, from: Date, through: Date) -> Result<Arc<NewDays>, Error> {
        let is_this_replay = |days: &&Arc<NewDays>| {
            (&days.index, days.from, days.publications.last().map(|day| day.date)) == (index, from, Some(through))
        };
        if let Some(days) = self.new_days.iter().find(is_this_replay) {
            return Ok(days.clone());
        }
        let series = Series::official(self.history.published(index, self.number()), self.snapshots);
        Ok(series.keep_as_new(from, series.replay(from, through)?).into())
    }

    /// The commit must own up to what its facts change, with the impact and proposal that they give.
    fn check_correction(&self, assessment: &Assessment, claims: &Claims) -> Result<Treatment, Error> {
        let fault = |cause: &str| self.fault(&assessment.index, assessment.days[0].date, cause);
        let ([correction], [impact]) = (&claims.corrections[..], &claims.impacts[..]) else {
            return Err(fault(&format!("new facts change {}, and no correction says so", assessment.changed_days())));
        };
        if *impact != assessment.impact() {
            return Err(fault("the impact on record is not the one that the correction has"));
        }
        let before = self.history.as_of(self.number().previous());
        let detected = self.content().header.recorded.date();
        let proposal = Index::new(&before, &impact.index)
            .and_then(|index| propose(&index, impact, detected))
            .map_err(Error::in_index(&impact.index))?;
        let discretionary = proposal.is_none_or(|proposal| proposal.treatment != correction.treatment);
        if (correction.policy, correction.discretionary, correction.last_published, correction.reinstates)
            != (proposal, discretionary, assessment.last_published, assessment.reinstates)
        {
            return Err(fault("the correction misstates what the policy proposes, or what was published"));
        }
        Ok(correction.treatment)
    }

    /// The commit must publish and withdraw exactly the days that are due, with the figures that the facts give.
    fn check_days<'d>(
        &self,
        index: &IndexId,
        claims: &Claims,
        due: impl Iterator<Item = DueDay<'d>>,
    ) -> Result<(), Error> {
        let (mut published, mut withdrawn) =
            (claims.publications.iter().peekable(), claims.withdrawn.iter().peekable());
        let undue = |date| self.fault(index, date, "it is published or withdrawn, and the facts call for neither");
        for day in due {
            if let Some(early) = published.next_if(|claimed| claimed.value.date < day.date) {
                return Err(undue(early.value.date));
            }
            match (day.figures, published.next_if(|claimed| claimed.value.date == day.date)) {
                (Some(ours), Some(claimed)) => self.check_day(claimed, ours, day.unpriced)?,
                (Some(_), None) => return Err(self.fault(index, day.date, "its publication is left out")),
                (None, None) if withdrawn.next_if_eq(&&day.date).is_some() => {}
                (None, _) => return Err(self.fault(index, day.date, "it is no calculation day, and is not withdrawn")),
            }
        }
        published.next().map(|day| day.value.date).or(withdrawn.next().copied()).map_or(Ok(()), |date| Err(undue(date)))
    }

    fn check_day(&self, claimed: &Recorded<Publication>, ours: &Publication, unpriced: bool) -> Result<(), Error> {
        // Another version of the engine may have warned of other things. Its figures must be the same.
        let same_engine = claimed.value.engine == VERSION;
        if !claimed.value.agrees_with(ours) || same_engine && claimed.value.warnings != ours.warnings {
            return Err(disagreement(claimed, ours));
        }
        match objections_to_day(&claimed.value, unpriced).into_iter().next() {
            Some(objection) => Err(self.fault(
                &objection.index,
                objection.date,
                format!("it was published although {}", objection.cause),
            )),
            None => Ok(()),
        }
    }
}
