//! Walks the commits and calculates again what each published, from states that it worked out itself. It steps back
//! only where a commit's facts reach into published days.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_engine::VERSION;
use indexledger_model::{
    CommitNumber, Correction, Date, Impact, IndexId, Publication, Record, RecordKind, Recorded, Treatment,
};
use indexledger_store::Commit;
use rayon::prelude::*;

use crate::history::History;
use crate::impact::{Assessment, ChangedDay, assess};
use crate::import::changed_days;
use crate::replay::{Series, disagreement};
use crate::snapshots::Snapshots;
use crate::{Error, correct, gate};

#[derive(Default)]
pub(super) struct Tally {
    /// The last published day of each index.
    pub indices: BTreeMap<IndexId, Date>,
    pub levels: u64,
    pub corrections: u64,
    pub engines: BTreeSet<String>,
}

/// What one commit says about one index.
#[derive(Default)]
struct Claims {
    publications: Vec<Recorded<Publication>>,
    withdrawn: Vec<Date>,
    corrections: Vec<Correction>,
    impacts: Vec<Impact>,
}

struct Audit<'a> {
    history: &'a History,
    commit: &'a Commit,
    snapshots: &'a Snapshots,
}

pub(super) fn check(history: &History) -> Result<Tally, Error> {
    let (snapshots, mut tally) = (Snapshots::default(), Tally::default());
    for commit in history.parts.log.commits() {
        let (number, audit) = (commit.header.commit, Audit { history, commit, snapshots: &snapshots });
        let mut claims = audit.claims()?;
        let mut reached = Vec::new();
        for (index, last) in &tally.indices {
            reached.extend((history.reach(number, index)? <= *last).then(|| index.clone()));
        }
        let assessed = assess(history, (number, &reached), &snapshots).map_err(|error| audit.blame(error))?;
        let mut assessed: BTreeMap<_, _> =
            assessed.into_iter().map(|assessment| (assessment.index.clone(), assessment)).collect();
        for index in assessed.keys() {
            claims.entry(index.clone()).or_default();
        }
        let work: Vec<_> = claims.iter().map(|(index, claims)| (index, claims, assessed.remove(index))).collect();
        let checked: Vec<_> = work
            .into_par_iter()
            .map(|(index, claims, assessment)| {
                audit
                    .check_index(index, claims, assessment, tally.indices.get(index).copied())
                    .map_err(|error| audit.blame(error))
            })
            .collect();
        checked.into_iter().collect::<Result<(), _>>()?;
        for (index, claims) in claims {
            tally.corrections += claims.corrections.len() as u64;
            for Recorded { value: day, .. } in claims.publications {
                tally.levels += day.levels.len() as u64;
                tally.engines.insert(day.engine);
            }
            match history.published(&index, number).last_day()? {
                Some(last) => tally.indices.insert(index, last),
                None => tally.indices.remove(&index),
            };
        }
    }
    Ok(tally)
}

impl Audit<'_> {
    fn number(&self) -> CommitNumber {
        self.commit.header.commit
    }

    fn fault(&self, index: &IndexId, date: Date, cause: impl Into<String>) -> Error {
        Error::DoesNotRecalculate { index: index.clone(), date, commit: self.number(), cause: cause.into() }
    }

    /// What would refuse an operator is damage once it is in the log.
    fn blame(&self, error: Error) -> Error {
        match error {
            Error::Calculation { index, obstacle } => match obstacle.date {
                Some(date) => self.fault(&index, date, obstacle.to_string()),
                None => Error::damaged(self.number(), format!("{index} cannot be calculated: {obstacle}")),
            },
            other => other,
        }
    }

    fn claims(&self) -> Result<BTreeMap<IndexId, Claims>, Error> {
        let kinds = [RecordKind::Publication, RecordKind::Withdrawal, RecordKind::Correction, RecordKind::Impact]
            .map(RecordKind::as_str);
        let parts = self.history.parts.of_commit(self.number()).iter().filter(|part| kinds.contains(&part.kind_name()));
        let mut claims: BTreeMap<IndexId, Claims> = BTreeMap::new();
        for Recorded { address, value } in self.history.parts.records_in(parts, Some)? {
            match value {
                Record::Publication(value) => {
                    claims.entry(value.index.clone()).or_default().publications.push(Recorded { address, value })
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

    fn check_index(
        &self,
        index: &IndexId,
        claims: &Claims,
        assessment: Option<Assessment>,
        last: Option<Date>,
    ) -> Result<(), Error> {
        let mut due = Vec::new();
        match assessment {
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
        let (proposal, _) = correct::proposal(&before, impact, self.commit.header.recorded.date())?;
        let discretionary = proposal.is_none_or(|proposal| proposal.treatment != correction.treatment);
        if (correction.proposal, correction.discretionary, correction.last_published)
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
