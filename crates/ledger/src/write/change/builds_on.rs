//! The parts of standing corrections that a new commit builds on.
//!
//! A day that a correction left standing is calculated without it, but with every later restatement. If the later
//! commit builds on the hidden one, the mixture would be facts that never held together: a dividend on its first and
//! on its third ex-date, or one close of a company that has no shares. So the later commit draws those parts in:
//!
//! - the earlier moves of a fact that it changes
//! - all about an instrument that it needs, if a standing correction brought that instrument or rescaled its closes
//! - the decisions that keep a review which it can reach

use std::collections::{BTreeMap, BTreeSet};

use indexledger_engine::Facts;
use indexledger_model::{
    ActionType, Address, Change, CommitNumber, Date, DecisionType, DrawIn, Fact, IndexId, InstrumentId,
};

use crate::Error;
use crate::history::{Effect, FactChange, FactsAsOf, History, Lineage, Publications};

/// The changes of a draft, and of the standing corrections that it can meet.
pub(crate) struct Overlap<'h> {
    /// It ends with the draft.
    history: &'h History,
    pub lineage: Lineage,
    by_instrument: BTreeMap<InstrumentId, Vec<usize>>,
    /// The indices that have such a correction.
    pub indices: Vec<IndexId>,
}

impl<'h> Overlap<'h> {
    /// `None` if the draft reaches no day that a correction has left standing.
    pub fn find(history: &'h History, indices: &[IndexId]) -> Result<Option<Self>, Error> {
        let draft = history.parts.last();
        let (mut commits, mut met) = (BTreeSet::from([draft]), Vec::new());
        for index in indices {
            let mut standing = Vec::from_iter(history.published(index, draft.previous()).standing_corrections());
            if standing.is_empty() {
                continue;
            }
            // What is drawn in can reach further back, and meet an older correction there.
            standing.sort_by_key(|correction| correction.value.last_published);
            let (mut reach, mut meets_one) = (history.reach(draft)?, false);
            while let Some(correction) = standing.pop().filter(|correction| correction.value.last_published >= reach) {
                reach = reach.min(history.reach(correction.address.commit)?);
                commits.insert(correction.address.commit);
                meets_one = true;
            }
            met.extend(meets_one.then(|| index.clone()));
        }
        if met.is_empty() {
            return Ok(None);
        }
        let (lineage, mut by_instrument) = (Lineage::read(history, commits)?, BTreeMap::<_, Vec<_>>::new());
        for (at, change) in lineage.changes.iter().enumerate() {
            change.instruments().for_each(|id| by_instrument.entry(id.clone()).or_default().push(at));
        }
        Ok(Some(Self { history, lineage, by_instrument, indices: met }))
    }

    pub fn in_index<'e>(&'e self, index: &'e IndexId) -> OverlapInIndex<'e> {
        let draft = self.history.parts.last();
        let published = self.history.published(index, draft.previous());
        let standing = published.standing_corrections();
        OverlapInIndex {
            overlap: self,
            published,
            last_published: standing
                .map(|correction| (correction.address.commit, correction.value.last_published))
                .collect(),
            seen_everywhere: FactsAsOf { omissions: published.omissions_on(Date::MIN, draft), ..self.history.latest() },
        }
    }
}

/// The same, as one index sees it.
pub(crate) struct OverlapInIndex<'e> {
    overlap: &'e Overlap<'e>,
    published: Publications<'e>,
    /// Of each standing correction.
    last_published: BTreeMap<CommitNumber, Date>,
    seen_everywhere: FactsAsOf<'e>,
}

/// What a fact takes for granted of an instrument.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// That it has closes and shares.
    Data,
    /// That its closes are in the scale of today's facts.
    Scale,
}

impl<'e> OverlapInIndex<'e> {
    fn changes(&self) -> &'e [FactChange] {
        &self.overlap.lineage.changes
    }

    /// The places of the changes that could be drawn in.
    pub fn hidden_changes(&self) -> impl Iterator<Item = usize> {
        (0..self.changes().len()).filter(|at| self.is_hidden_on(&self.changes()[*at], Date::MIN))
    }

    /// Whether a day lacks a change that today's facts depend on.
    fn is_hidden_on(&self, change: &FactChange, date: Date) -> bool {
        self.last_published.get(&change.commit).is_some_and(|last| *last >= date)
            && !self.seen_everywhere.sees_event(change.address)
            && self.is_last_word(change)
    }

    /// A change that a later one has replaced makes no difference once that one is seen.
    fn is_last_word(&self, change: &FactChange) -> bool {
        let (latest, repeats) = (self.overlap.history.latest(), &self.overlap.history.repeats);
        change.is_current_in(&latest)
            || repeats.iter().any(|repeat| [repeat.replaced, repeat.disregard].contains(&change.address))
    }

    /// What the draft has to draw in, beyond what it restates whole. `wanted` are changes to be drawn in anyway.
    pub fn draw_ins(&self, wanted: &BTreeSet<usize>) -> Result<Vec<DrawIn>, Error> {
        let draft = self.overlap.history.parts.last();
        let is_restated = |commit| {
            self.last_published.contains_key(&commit) && self.seen_everywhere.omissions.restated.contains(&commit)
        };
        let is_own = |at: &usize| self.changes()[*at].commit == draft || is_restated(self.changes()[*at].commit);
        let mut waiting: Vec<usize> = (0..self.changes().len()).filter(is_own).chain(wanted.iter().copied()).collect();
        let (mut drawn, mut asked) = (wanted.clone(), BTreeMap::new());
        while !waiting.is_empty() {
            let reach = waiting.iter().map(|at| self.reach_in_published_days(*at)).min().unwrap_or(Date::MAX);
            let mut needed = self.kept_reviews(reach);
            for at in std::mem::take(&mut waiting) {
                let change = &self.changes()[at];
                let family = self.overlap.lineage.family(at).iter().copied();
                needed.extend(family.filter(|other| self.is_hidden_on(&self.changes()[*other], change.reach)));
                for (instrument, need) in needs(change) {
                    if asked.get(&(instrument, need)).is_none_or(|from| *from > change.reach) {
                        asked.insert((instrument, need), change.reach);
                        needed.extend(self.about_instrument(instrument, need, change.reach)?);
                    }
                }
            }
            waiting.extend(needed.into_iter().filter(|at| drawn.insert(*at)));
        }
        Ok(self.as_records(&drawn))
    }

    /// A day that lacks the later versions of a fact still has an earlier one, which a change replaces there too. An
    /// action with a `ref` may have had another ex-date in it.
    fn reach_in_published_days(&self, at: usize) -> Date {
        let is_unseen = |change: &&FactChange| {
            self.last_published.contains_key(&change.commit) && !self.seen_everywhere.sees_event(change.address)
        };
        let family = self.overlap.lineage.family(at).iter().map(|other| &self.changes()[*other]);
        family.filter(is_unseen).map(|change| change.reach).fold(self.changes()[at].reach, Date::min)
    }

    /// The hidden decisions that keep a review of the index or of one that it depends on.
    fn kept_reviews(&self, reach: Date) -> Vec<usize> {
        let (latest, mut family, mut next) = (self.overlap.history.latest(), vec![self.published.index], 0);
        while let Some(index) = family.get(next) {
            for needed in latest
                .rule_versions(index)
                .unwrap_or_default()
                .into_iter()
                .flat_map(|version| version.value.definition.needs())
            {
                family.extend((!family.contains(&needed)).then_some(needed));
            }
            next += 1;
        }
        let keeps_one = |change: &FactChange| match &change.fact {
            Fact::Decision(decision)
                if decision.kind == DecisionType::KeepReview && change.effect != Effect::Removes =>
            {
                family.iter().any(|index| decision.is_for(index))
                    && self.is_hidden_on(change, reach.max(change.reach))
                    && reach <= decision.date
            }
            _ => false,
        };
        (0..self.changes().len()).filter(|at| keeps_one(&self.changes()[*at])).collect()
    }

    /// The hidden changes about an instrument, from the first correction on that met the need.
    fn about_instrument(&self, id: &InstrumentId, need: Need, reach: Date) -> Result<Vec<usize>, Error> {
        let mut hidden = self.overlap.by_instrument.get(id).cloned().unwrap_or_default();
        hidden.retain(|at| self.is_hidden_on(&self.changes()[*at], reach));
        let history = self.overlap.history;
        let known = FactsAsOf {
            omissions: self.published.omissions_on(reach, self.published.through),
            ..history.as_of(self.published.through)
        };
        for change in hidden.iter().map(|at| &self.changes()[*at]).filter(|change| change.fact.instrument() == Some(id))
        {
            let meets_it = match need {
                Need::Data => brings_first_data(&known, change, reach).map_err(Error::from_facts)?,
                Need::Scale => sets_the_scale(change) && self.amends_closes(id, change.commit),
            };
            if meets_it {
                let first = change.commit;
                return Ok(hidden.into_iter().filter(|at| self.changes()[*at].commit >= first).collect());
            }
        }
        Ok(Vec::new())
    }

    fn amends_closes(&self, id: &InstrumentId, commit: CommitNumber) -> bool {
        let mut changes = self.overlap.by_instrument.get(id).into_iter().flatten().map(|at| &self.changes()[*at]);
        changes.any(|change| {
            change.commit == commit && change.effect == Effect::Amends && matches!(change.fact, Fact::Price(_))
        })
    }

    /// A correction of which nothing else is left hidden is drawn in whole, unless it also recalculates.
    fn as_records(&self, drawn: &BTreeSet<usize>) -> Vec<DrawIn> {
        let mut events: BTreeMap<CommitNumber, Vec<Address>> = BTreeMap::new();
        for change in drawn.iter().map(|at| &self.changes()[*at]) {
            events.entry(change.commit).or_default().push(change.address);
        }
        let undrawn = self.hidden_changes().filter(|at| !drawn.contains(at)).map(|at| self.changes()[at].commit);
        let recalculating = self.overlap.history.recalculations.iter().map(|(commit, _)| *commit);
        let partly_hidden: BTreeSet<_> = undrawn.chain(recalculating).collect();
        let record = |(correction, mut events): (CommitNumber, Vec<Address>)| {
            events.retain(|_| partly_hidden.contains(&correction));
            events.sort_unstable();
            DrawIn { index: self.published.index.clone(), correction, events }
        };
        events.into_iter().map(record).collect()
    }
}

fn needs(change: &FactChange) -> Vec<(&InstrumentId, Need)> {
    let (own, other) = match &change.fact {
        _ if change.effect == Effect::Removes => (&[][..], None),
        Fact::Price(_) => (&[Need::Data, Need::Scale][..], None),
        Fact::Shares(_) => (&[Need::Scale][..], None),
        Fact::Action(action) => (&[Need::Scale][..], action.other.as_ref()),
        Fact::Member(row) if row.change == Change::Add => (&[Need::Data][..], None),
        Fact::Decision(decision) if decision.kind == DecisionType::Include => (&[Need::Data][..], None),
        Fact::Decision(decision) if decision.kind == DecisionType::Price => (&[Need::Data, Need::Scale][..], None),
        Fact::Decision(decision) if decision.price.is_some() => (&[Need::Scale][..], None),
        Fact::Instrument(_)
        | Fact::Fx(_)
        | Fact::Tax(_)
        | Fact::Member(_)
        | Fact::Rating(_)
        | Fact::Involvement(_)
        | Fact::Attribute(_)
        | Fact::Eff(_)
        | Fact::Holiday(_)
        | Fact::Interest(_)
        | Fact::Tick(_)
        | Fact::Calendar(_)
        | Fact::Rules(_)
        | Fact::Decision(_) => (&[][..], None),
    };
    let of_own = change.fact.instrument().into_iter().flat_map(|id| own.iter().map(move |need| (id, *need)));
    of_own.chain(other.map(|id| (id, Need::Data))).collect()
}

/// Whether a change adds an instrument, or a close or shares where `known` has none yet.
fn brings_first_data(
    known: &FactsAsOf,
    change: &FactChange,
    needed_on: Date,
) -> Result<bool, indexledger_engine::Error> {
    Ok(match &change.fact {
        _ if change.effect != Effect::Adds => false,
        Fact::Instrument(_) => true,
        Fact::Price(price) => match known.slot(price.instrument.as_str()) {
            Some(slot) => known.last_close(slot, Date::MIN, price.date.max(needed_on))?.is_none(),
            None => true,
        },
        Fact::Shares(row) => known.last_shares(&row.instrument, row.date.max(needed_on))?.is_none(),
        _ => false,
    })
}

/// Closes that were corrected together with such a change are right only together with it.
fn sets_the_scale(change: &FactChange) -> bool {
    match &change.fact {
        Fact::Action(action) => action.kind.changes_shares() || action.kind == ActionType::SpinOff,
        Fact::Instrument(_) => change.effect == Effect::Amends,
        _ => false,
    }
}
