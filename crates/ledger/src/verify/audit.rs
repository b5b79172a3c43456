//! What one commit must publish, withdraw and own up to, held against what it does.

use std::collections::BTreeMap;

use indexledger_engine::VERSION;
use indexledger_model::{
    CommitNumber, Correction, Date, Impact, IndexId, Publication, Record, RecordKind, Recorded, Treatment,
};
use indexledger_store::Commit;

use crate::change::approve::{as_proposed, is_as_shown};
use crate::change::impact::{Assessment, ChangedDay, assess_index};
use crate::change::import::changed_days;
use crate::change::notice::short_notices;
use crate::change::treat::judged;
use crate::history::History;
use crate::replay::{Series, disagreement};
use crate::views::Snapshots;
use crate::{Error, gate};

/// What one commit says about one index.
#[derive(Default)]
pub(super) struct Claims {
    pub publications: Vec<Recorded<Publication>>,
    withdrawn: Vec<Date>,
    pub corrections: Vec<Correction>,
    impacts: Vec<Impact>,
}

pub(super) struct Audit<'a> {
    pub history: &'a History,
    pub commit: &'a Commit,
    pub snapshots: &'a Snapshots,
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

    /// What another engine published need not recalculate if a later recalculation has put the difference on record.
    /// From there to that recalculation, a commit that publishes nothing cannot be held against the log either.
    pub fn excuse(
        &self,
        index: &IndexId,
        claims: &Claims,
        error: Error,
        excused: &mut BTreeMap<IndexId, String>,
    ) -> Result<(), Error> {
        let in_force = |commit: &&CommitNumber| self.number() < **commit && **commit <= self.history.parts.last();
        let recalculation = self.history.recalculations.iter().map(|(commit, _)| commit).filter(in_force).max();
        let by_another =
            !claims.publications.is_empty() && claims.publications.iter().all(|day| day.value.engine != VERSION);
        match (&error, recalculation) {
            (Error::DoesNotRecalculate { .. }, Some(commit))
                if by_another || claims.publications.is_empty() && excused.contains_key(index) =>
            {
                excused
                    .entry(index.clone())
                    .or_insert(format!("{error}; the recalculation in commit {commit} dealt with that"));
                Ok(())
            }
            _ => Err(error),
        }
    }

    /// An approval is for the impact that its proposal showed.
    pub fn check_approval(&self, claims: &BTreeMap<IndexId, Claims>) -> Result<(), Error> {
        let proposal = self.content().header.commit;
        if proposal == self.number() {
            return Ok(());
        }
        let (_, corrections, impacts) = as_proposed(self.history, proposal)?;
        let now: (Vec<_>, Vec<_>) = (
            claims.values().flat_map(|of| of.corrections.clone()).collect(),
            claims.values().flat_map(|of| of.impacts.clone()).collect(),
        );
        if is_as_shown((&corrections, &impacts), (&now.0, &now.1)) {
            return Ok(());
        }
        Err(Error::damaged(self.number(), format!("it approves proposal {proposal}, whose impact was another")))
    }

    pub fn check_waivers(&self) -> Result<(), Error> {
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
    pub fn blame(&self, error: Error) -> Error {
        match error {
            Error::Calculation { index, obstacle } => match obstacle.date {
                Some(date) => self.fault(&index, date, obstacle.to_string()),
                None => Error::damaged(self.number(), format!("{index} cannot be calculated: {obstacle}")),
            },
            other => other,
        }
    }

    pub fn claims(&self, run: &[&Commit]) -> Result<BTreeMap<IndexId, Claims>, Error> {
        let kinds = [RecordKind::Publication, RecordKind::Withdrawal, RecordKind::Correction, RecordKind::Impact]
            .map(RecordKind::as_str);
        let parts = run
            .iter()
            .flat_map(|commit| self.history.parts.of_commit(commit.header.commit))
            .filter(|part| kinds.contains(&part.kind_name()));
        let mut claims: BTreeMap<IndexId, Claims> = BTreeMap::new();
        for Recorded { address, value } in self.history.parts.records_in(parts, Some)? {
            match value {
                Record::Publication(value) => claims
                    .entry(value.index.clone())
                    .or_default()
                    .publications
                    .push(Recorded { address, value: *value }),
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

    pub fn check_index(&self, index: &IndexId, claims: &Claims, last: Option<Date>) -> Result<(), Error> {
        let mut due = Vec::new();
        match assess_index(self.history, self.number(), index, self.snapshots)? {
            Some(assessment) if self.check_correction(&assessment, claims)? == Treatment::Restate => {
                self.snapshots.keep(index, assessment.states);
                due = assessment.days;
            }
            Some(_) => {}
            None if claims.corrections.is_empty() && claims.impacts.is_empty() => {}
            None => {
                return Err(Error::damaged(
                    self.number(),
                    format!("it records a correction of {index}, and changes none of its days"),
                ));
            }
        }
        let through =
            claims.publications.iter().map(|day| day.value.date).max().filter(|through| Some(*through) > last);
        if let Some(through) = through {
            let series = Series::settled(self.history.published(index, self.number()), self.snapshots);
            let replayed = series.replay(last.map_or(Date::MIN, Date::next), through)?;
            self.snapshots.keep(index, replayed.states);
            due.extend(replayed.publications.into_iter().map(|new| ChangedDay {
                date: new.date,
                old: None,
                unpriced: replayed.unpriced.contains(&new.date),
                new: Some(new),
            }));
        }
        self.check_days(index, claims, &due)
    }

    /// The commit must own up to what its facts change, with the impact and proposal that they give.
    fn check_correction(&self, assessment: &Assessment, claims: &Claims) -> Result<Treatment, Error> {
        let fault = |cause: &str| self.fault(assessment.index, assessment.days[0].date, cause);
        let ([correction], [impact]) = (&claims.corrections[..], &claims.impacts[..]) else {
            return Err(fault(&format!("new facts change {}, and no correction says so", changed_days(assessment))));
        };
        if *impact != assessment.impact() {
            return Err(fault("the impact on record is not the one that the correction has"));
        }
        let before = self.history.known(self.number().previous(), Vec::new());
        let proposal =
            judged(&before, impact.clone(), assessment.last_published, self.content().header.recorded.date())?.policy;
        let discretionary = proposal.is_none_or(|proposal| proposal.treatment != correction.treatment);
        if (correction.policy, correction.discretionary, correction.last_published)
            != (proposal, discretionary, assessment.last_published)
        {
            return Err(fault("the correction misstates what the policy proposes, or what was published"));
        }
        Ok(correction.treatment)
    }

    /// The commit must publish and withdraw exactly the days that are due, with the figures that the facts give.
    fn check_days(&self, index: &IndexId, claims: &Claims, due: &[ChangedDay]) -> Result<(), Error> {
        let (mut published, mut withdrawn) =
            (claims.publications.iter().peekable(), claims.withdrawn.iter().peekable());
        let undue = |date| self.fault(index, date, "it is published or withdrawn, and the facts call for neither");
        for day in due {
            if let Some(early) = published.next_if(|claimed| claimed.value.date < day.date) {
                return Err(undue(early.value.date));
            }
            match (&day.new, published.next_if(|claimed| claimed.value.date == day.date)) {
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
        match gate::objections(&claimed.value, unpriced).into_iter().next() {
            Some(objection) => Err(self.fault(
                &objection.index,
                objection.date,
                format!("it was published although {}", objection.cause),
            )),
            None => Ok(()),
        }
    }
}
