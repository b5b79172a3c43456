//! Whether the facts behind a published day ever held together. Agreement with the model does not show that, because
//! the model takes the draw-ins from the log.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Address, CommitNumber, Date, Fact, IndexId, InstrumentId};

use crate::market::{FOUNDERS, LATECOMERS};
use crate::model::{Change, Model};

pub fn check(model: &Model, index: &IndexId) -> Result<(), String> {
    for end in model.ends_of_stretches(index) {
        let unseen = model.sight_on(index, end).unseen();
        if !unseen.is_empty() {
            let day = Day { model, end, unseen };
            let checked = day.has_each_action_once().and_then(|()| day.has_each_latecomer_with_its_data());
            checked.map_err(|flaw| format!("the facts of {index} up to {end} never held: {flaw}"))?;
        }
    }
    Ok(())
}

/// The last of some days that have the same facts.
struct Day<'m> {
    model: &'m Model,
    end: Date,
    unseen: Vec<Address>,
}

impl Day<'_> {
    fn sees(&self, change: &Change) -> bool {
        self.unseen.binary_search(&change.address).is_err()
    }

    fn reaches(&self, fact: &Fact) -> bool {
        fact.date().is_none_or(|date| date <= self.end)
    }

    /// Of the changes that `is_about` picks and the decisions to disregard them, those that hold and reach the day.
    fn holding(&self, is_about: &impl Fn(&Fact) -> bool, counts: impl Fn(&Change) -> bool) -> Vec<&Fact> {
        let holding =
            self.model.holding(|change| (is_about(&change.fact) || change.disregards().is_some()) && counts(change));
        holding.into_iter().map(|change| &change.fact).filter(|fact| is_about(fact) && self.reaches(fact)).collect()
    }

    /// An action counts once. It may count twice or not at all only if it was on record so, at a commit no earlier than
    /// the last move that the day sees: halfway through a move in two steps, or after its retraction.
    fn has_each_action_once(&self) -> Result<(), String> {
        let tag = |fact: &Fact| if let Fact::Action(action) = fact { action.announced } else { None };
        let mut seen_commits: BTreeMap<Date, Vec<u32>> = BTreeMap::new();
        for change in self.model.changes.iter().filter(|change| self.sees(change) && self.reaches(&change.fact)) {
            tag(&change.fact).into_iter().for_each(|tag| seen_commits.entry(tag).or_default().push(change.commit.0));
        }
        for (action, commits) in seen_commits {
            let is_action = |fact: &Fact| tag(fact).is_some();
            let ex_dates = |actions: Vec<&Fact>| {
                BTreeSet::from_iter(actions.into_iter().filter(|fact| tag(fact) == Some(action)).filter_map(Fact::date))
            };
            let held_at = |commit: u32| ex_dates(self.holding(&is_action, |change| change.commit.0 <= commit));
            let last_move = commits.into_iter().rfind(|commit| held_at(*commit) != held_at(commit - 1)).unwrap_or(1);
            let seen = ex_dates(self.holding(&is_action, |change| self.sees(change)));
            if seen.len() != 1 && !(last_move..=self.model.head).rev().any(|commit| fits(&seen, &held_at(commit))) {
                return Err(format!("the action tagged {action} has the ex-dates {seen:?}"));
            }
        }
        Ok(())
    }

    /// A spin-off has the shares that its parent's holders got. It needs none of its own on its ex-date, nor later if
    /// today's facts let it start without any: a row that the day does not see is then only a late change of shares.
    fn has_shares_from_a_spin_off(&self, id: &InstrumentId) -> bool {
        let spins_it_off = |fact: &Fact| matches!(fact, Fact::Action(action) if action.spins_off(id));
        let is_own_row = |fact: &Fact| matches!(fact, Fact::Shares(row) if row.instrument == *id);
        let first_row = self.holding(&is_own_row, |_| true).into_iter().filter_map(Fact::date).min();
        let mut ex_dates = self.holding(&spins_it_off, |change| self.sees(change)).into_iter().filter_map(Fact::date);
        ex_dates.any(|ex_date| ex_date == self.end || first_row.is_none_or(|first| first > ex_date))
    }

    /// A close of a late listing counts only together with the instrument and its shares.
    fn has_each_latecomer_with_its_data(&self) -> Result<(), String> {
        let kinds = |facts: Vec<&Fact>| BTreeSet::from_iter(facts.iter().map(|fact| fact.kind()));
        for id in LATECOMERS {
            let needs_shares = !self.has_shares_from_a_spin_off(&id.parse().unwrap());
            let is_about = |fact: &Fact| {
                (matches!(fact, Fact::Instrument(_) | Fact::Price(_))
                    || needs_shares && matches!(fact, Fact::Shares(_)))
                    && fact.instrument().map(InstrumentId::as_str) == Some(id)
            };
            let seen = kinds(self.holding(&is_about, |change| self.sees(change)));
            let held_at =
                |commit| seen == kinds(self.holding(&is_about, |change| change.commit <= CommitNumber(commit)));
            if seen.contains(&indexledger_model::FactKind::Price) && !(1..=self.model.head).rev().any(held_at) {
                return Err(format!("of {id} they have only {seen:?}"));
            }
        }
        Ok(())
    }
}

/// A day may lack one of several ex-dates that are on record, but not all.
fn fits(seen: &BTreeSet<Date>, held: &BTreeSet<Date>) -> bool {
    seen.is_subset(held) && seen.is_empty() == held.is_empty()
}

/// A restatement changes only what its own correction causes. So a corrected close draws in nothing that is
/// about another founder alone.
pub fn check_nothing_foreign_is_drawn_in(model: &Model) -> Result<(), String> {
    let head = CommitNumber(model.head);
    let [Change { fact: Fact::Price(price), is_retraction: false, .. }] =
        Vec::from_iter(model.changes.iter().filter(|change| change.commit == head))[..]
    else {
        return Ok(());
    };
    let today = model.current(|_| true);
    for (_, draw_in) in model.draw_ins.iter().filter(|(by, _)| *by == head) {
        let is_drawn = |change: &&&Change| {
            change.commit == draw_in.correction && (draw_in.is_whole() || draw_in.events.contains(&change.address))
        };
        let is_foreign = |change: &&&Change| {
            let names_it =
                matches!(&change.fact, Fact::Action(action) if action.other.as_ref() == Some(&price.instrument));
            change.fact.instrument().is_some_and(|id| *id != price.instrument && FOUNDERS.contains(&id.as_str()))
                && !names_it
        };
        if let Some(foreign) = today.iter().filter(is_drawn).find(is_foreign) {
            return Err(format!("a close of {} drew the {} into {}", price.instrument, foreign.fact, draw_in.index));
        }
    }
    Ok(())
}
