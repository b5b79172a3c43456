//! The official series of an index, calculated from the log.
//!
//! A day's official level follows from all facts except those of corrections that left it standing, as far as no later
//! commit has drawn them in. A correction that was carried on also has a [`Link`].

use std::cell::LazyCell;

use indexledger_engine::{Calculation, Day, Index, Watch};
use indexledger_model::{CommitNumber, Date, Digest, IndexId, Publication, Recorded};

use super::link::Link;
use super::rosters::note_roster;
use crate::Error;
use crate::cache::{SnapshotKey, Snapshots};
use crate::history::{FactsAsOf, Publications, ReadAhead, VouchedSnapshots};

/// One index, calculated from the facts up to a commit.
#[derive(Clone, Copy)]
pub(crate) struct Series<'a> {
    /// The publications that may vouch for snapshots. They stop one commit short where that commit is being judged.
    pub published: Publications<'a>,
    pub facts_through: CommitNumber,
    pub snapshots: &'a Snapshots,
}

/// Days as they would be published.
#[derive(Default)]
pub(crate) struct Replayed {
    pub publications: Vec<Publication>,
    /// The days on which no member has a price, for no known reason.
    pub unpriced: Vec<Date>,
    /// To be kept if these days become official.
    pub states: Vec<(SnapshotKey, Vec<u8>)>,
}

/// The days of an index that follow its last published one.
#[derive(Clone)]
pub(crate) struct NewDays {
    pub index: IndexId,
    /// The day after the last published one.
    pub from: Date,
    pub publications: Vec<Publication>,
    pub unpriced: Vec<Date>,
}

impl Replayed {
    fn push(&mut self, calculation: &Calculation, day: &Day) -> Result<(), indexledger_engine::Error> {
        let date = calculation.date();
        self.states.extend(SnapshotKey::of(date, day).map(|place| (place, calculation.snapshot())));
        self.unpriced.extend(day.unpriced.then_some(date));
        self.publications.push(calculation.publication(day)?);
        Ok(())
    }
}

impl<'a> Series<'a> {
    /// The series as its publications have it, with no later commit to judge.
    pub fn official(published: Publications<'a>, snapshots: &'a Snapshots) -> Self {
        Self { published, facts_through: published.through, snapshots }
    }

    /// The facts behind the official level of a day.
    pub fn known_on(&self, date: Date) -> FactsAsOf<'a> {
        FactsAsOf {
            omissions: self.published.omissions_on(date, self.facts_through),
            snapshots: Some(VouchedSnapshots { snapshots: self.snapshots, vouched_through: self.published.through }),
            ..self.published.history.as_of(self.facts_through)
        }
    }

    /// The official days in a range.
    pub fn replay(&self, from: Date, to: Date) -> Result<Replayed, Error> {
        let mut replayed = Replayed::default();
        self.replay_into(from, to, &mut replayed).map(|()| replayed)
    }

    /// The same. After an error, `replayed` has the days before it.
    pub fn replay_into(&self, from: Date, to: Date, replayed: &mut Replayed) -> Result<(), Error> {
        for (from, end) in self.stretches(from, to) {
            let known = self.known_on(from);
            self.run(&known, self.at_close(&known, from.previous())?, end, replayed)?;
        }
        Ok(())
    }

    /// Takes a replay as the days to be published from `from` on, and keeps their states for the days after them.
    pub fn keep_as_new(&self, from: Date, Replayed { publications, unpriced, states }: Replayed) -> NewDays {
        self.snapshots.keep(self.published.index, states);
        NewDays { index: self.published.index.clone(), from, publications, unpriced }
    }

    /// A range of days, cut wherever a correction begins to count.
    pub fn stretches(&self, from: Date, to: Date) -> impl Iterator<Item = (Date, Date)> {
        let from_day = move |from: Date| {
            let turns = self.published.standing_corrections().map(|correction| correction.value.last_published);
            (from <= to).then(|| (from, turns.filter(|turn| *turn >= from).fold(to, Date::min)))
        };
        std::iter::successors(from_day(from), move |(_, end)| from_day(end.next()))
    }

    /// Goes on from a close, or starts at the base date, and adds each day up to `to`.
    pub fn run<'k>(
        &self,
        known: &'k FactsAsOf,
        from: Option<Calculation<'k>>,
        to: Date,
        replayed: &mut Replayed,
    ) -> Result<(), Error> {
        let run = || {
            let mut calculation = match from {
                Some(calculation) => calculation,
                None => {
                    let index = Index::new(known, self.published.index)?;
                    if index.base_date() > to {
                        return Ok(());
                    }
                    let (calculation, day) = Calculation::start(index, Watch::Nobody)?;
                    replayed.push(&calculation, &day)?;
                    calculation
                }
            };
            let mut roster = known.is_parent(self.published.index)?.then(|| note_roster(known, &calculation, None));
            known.history.reading_ahead(calculation.date().next(), to, |ahead| {
                while let Some(day) = calculation.advance(to)? {
                    roster = roster.take().map(|earlier| note_roster(known, &calculation, Some(earlier)));
                    replayed.push(&calculation, &day)?;
                    ahead.help_through(calculation.date().next());
                }
                Ok::<_, indexledger_engine::Error>(())
            })?;
            replayed.states.push((SnapshotKey::Latest, calculation.snapshot()));
            Ok(())
        };
        run().map_err(Error::in_index(self.published.index))
    }

    /// The index at its last close up to `date`, from which the next day follows. `None` before the base date.
    pub fn at_close<'k>(&self, known: &'k FactsAsOf, date: Date) -> Result<Option<Calculation<'k>>, Error> {
        let failed = Error::in_index(self.published.index);
        let index = Index::new(known, self.published.index).map_err(failed)?;
        if date < index.base_date() {
            return Ok(None);
        }
        let mut calculation = match self.resume(known, &index, date)? {
            Some(calculation) => calculation,
            None => Calculation::start(index, Watch::Nobody).map_err(failed)?.0,
        };
        tracing::debug!(index = %self.published.index, from = %calculation.date(), to = %date, "replaying");
        let mut linked_at = None;
        if let Some(link) = Link::last_in(self, known).filter(|link| link.date >= calculation.date()) {
            self.advance(&mut calculation, link.date)?;
            calculation.link_to(&link.levels()?).map_err(failed)?;
            linked_at = Some(calculation.date());
        }
        self.advance(&mut calculation, date)?;
        // A linked close has other divisors than its publication, if only in the last digit.
        if linked_at != Some(calculation.date()) {
            self.check_against_log(known, &calculation)?;
        }
        Ok(Some(calculation))
    }

    /// Advances, and keeps the states that have a place if they are the official ones.
    fn advance(&self, calculation: &mut Calculation, to: Date) -> Result<(), Error> {
        self.published
            .history
            .reading_ahead(calculation.date().next(), to, |ahead| self.advance_with(ahead, calculation, to))
    }

    fn advance_with(&self, ahead: &ReadAhead, calculation: &mut Calculation, to: Date) -> Result<(), Error> {
        while let Some(day) = calculation.advance(to).map_err(Error::in_index(self.published.index))? {
            ahead.help_through(calculation.date().next());
            if let Some(place) = SnapshotKey::of(calculation.date(), &day)
                && let Some(official) = self.published.on(calculation.date())?
            {
                let state = Some(calculation.snapshot()).filter(|state| Digest::of(state) == official.value.state);
                self.snapshots.keep(self.published.index, state.map(|state| (place, state)));
            }
        }
        Ok(())
    }

    /// The latest snapshot up to `date` that a publication vouches for.
    pub fn resume<'k>(
        &self,
        known: &FactsAsOf,
        index: &Index<'k>,
        date: Date,
    ) -> Result<Option<Calculation<'k>>, Error> {
        let id = self.published.index;
        let hashed = |place| self.snapshots.get(id, place).map(|state| (Digest::of(&state), state));
        let latest = hashed(SnapshotKey::Latest);
        for (from, to) in self.published.months_back(date).take_while(|(_, to)| *to >= index.base_date()) {
            // The latest spares opening the others.
            let monthly = LazyCell::new(|| hashed(SnapshotKey::Month(from)));
            let may_be_latest = latest
                .as_ref()
                .is_some_and(|(_, state)| Calculation::date_of(state).is_some_and(|day| (from..=to).contains(&day)));
            if !may_be_latest && monthly.is_none() {
                continue;
            }
            for Recorded { value: day, .. } in self.published.official(from, to)?.into_iter().rev() {
                let vouched = |(hash, _): &&(Digest, Vec<u8>)| *hash == day.state;
                let has_own = day.review.is_some() || day.moves != Default::default();
                let own = LazyCell::new(|| has_own.then(|| hashed(SnapshotKey::Day(day.date))).flatten());
                let found = latest.iter().find(vouched).or_else(|| monthly.iter().chain(&*own).find(vouched));
                if let Some((_, state)) = found
                    && self.is_as_published(known, day.date)?
                    && let Some(calculation) = Calculation::resume(index.clone(), state).map_err(Error::in_index(id))?
                {
                    return Ok(Some(calculation));
                }
            }
        }
        Ok(None)
    }

    /// Whether `known` has the same facts up to a day as the official publication of that day had.
    fn is_as_published(&self, known: &FactsAsOf, date: Date) -> Result<bool, Error> {
        if self.published.last_not_recalculable() >= Some(date) {
            return Ok(false);
        }
        let (then, now) = (self.published.omissions_on(date, self.published.through), &known.omissions);
        // A carry-on may draw in a correction that stands longer than itself, if days were withdrawn between the two. Its
        // link then changes when that correction takes effect, although no fact does.
        let standing = self.published.standing_corrections().map(|correction| correction.address.commit);
        let changes_a_link = standing.filter(|commit| then.left_out.contains(commit) != now.left_out.contains(commit));
        let judged = Some(self.facts_through).filter(|commit| *commit > self.published.through);
        for commit in then.hidden.differences(&now.hidden, known.history).chain(changes_a_link).chain(judged) {
            if known.history.reach(commit)? <= date {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Nothing is built on a close that differs from its publication.
    pub fn check_against_log(&self, known: &FactsAsOf, calculation: &Calculation) -> Result<(), Error> {
        let Some(official) = self.published.on(calculation.date())? else { return Ok(()) };
        if !self.is_as_published(known, calculation.date())? {
            return Ok(());
        }
        let ours = calculation.publication(&Day::default()).map_err(Error::in_index(self.published.index))?;
        if ours.closes_like(&official.value) { Ok(()) } else { Err(disagreement(official, &ours)) }
    }
}

/// The error for a publication that the facts do not give.
pub(crate) fn disagreement(published: &Recorded<Publication>, ours: &Publication) -> Error {
    let theirs = &published.value;
    let mut cause = match theirs.levels.iter().zip(&ours.levels).find(|(theirs, ours)| theirs != ours) {
        Some((theirs, ours)) if theirs.level != ours.level => {
            format!(
                "the {} level is published as {}, and the facts give {}",
                ours.variant, theirs.level.0, ours.level.0
            )
        }
        Some((theirs, ours)) => {
            format!(
                "the {} divisor is published as {}, and the facts give {}",
                ours.variant, theirs.divisor, ours.divisor
            )
        }
        None if theirs.agrees_with(ours) => "the warnings on record are not those that the facts give".to_owned(),
        None => "it was published from other holdings, prices, reviews or rules than the facts give".to_owned(),
    };
    if theirs.engine != ours.engine {
        cause += &format!("; engine version {} published it, and this is version {}", theirs.engine, ours.engine);
    }
    Error::DoesNotRecalculate {
        index: theirs.index.clone(),
        date: theirs.date,
        commit: published.address.commit,
        cause,
        by_other_engine: theirs.engine != ours.engine,
    }
}
