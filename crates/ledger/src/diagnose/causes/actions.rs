//! An action of ours that counts otherwise on their side.

use indexledger_model::{Action, ActionType, Date, Fact, Number, Recorded, Variant};

use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::supposed::Edit;

/// They may have an action so many calendar days before us.
const DAYS_AHEAD: i64 = 14;
/// On a day of many dividends, only the largest get a figure fitted.
const ACTIONS_FITTED: usize = 4;

impl<'a> Inquiry<'a> {
    /// Those of members that show from the first break, the largest member's first. The action of a member without
    /// closes shows only with its next one.
    pub(super) fn actions_at_the_start(&self) -> Result<Vec<&'a Recorded<Action>>, Error> {
        let after = self.eve_of(*self.days_of_the_first_break().start());
        let mut actions = self.actions_of_members(after, self.date(self.start()))?;
        for earlier in self.actions_of_members(self.eve_of(self.scene.first + 1).min(after), after)? {
            let Some(member) = self.scene.held_around(self.start(), &earlier.value.instrument) else { continue };
            let close = self.facts().last_close(member.exact.slot, earlier.value.ex_date.previous(), after);
            actions.extend(close.map_err(Error::from_facts)?.is_none().then_some(earlier));
        }
        let weight =
            |action: &Action| self.scene.held_around(self.start(), &action.instrument).map_or(0.0, |own| own.weight);
        actions.sort_by(|left, right| weight(&right.value).total_cmp(&weight(&left.value)));
        Ok(actions)
    }

    fn actions_of_members(&self, after: Date, through: Date) -> Result<Vec<&'a Recorded<Action>>, Error> {
        let mut actions = self.facts().actions(after, through).map_err(Error::from_facts)?;
        let day_of = |action: &Action| self.comparison.place_of(action.ex_date).min(self.start());
        actions.retain(|action| self.scene.held_around(day_of(&action.value), &action.value.instrument).is_some());
        Ok(actions)
    }

    pub(super) fn ignores(&self, action: &Action) -> bool {
        self.track.variant == Variant::Price && action.kind == ActionType::Dividend
    }

    /// That one action is `new`, or is left out.
    fn supposing(
        &self,
        old: &Recorded<Action>,
        new: Option<Action>,
        kind: CauseKind,
        what: &str,
        prior: f64,
    ) -> Hypothesis {
        let first = new.iter().fold(old.value.ex_date, |first, new| first.min(new.ex_date));
        let (edit, day) = (replacing(old, new), self.comparison.place_of(first));
        let change =
            if old.value.kind.is_cash_dividend() { Change::Passing(edit, day) } else { Change::Lasting(edit, day) };
        Hypothesis::new(kind, format!("{} {what}", named(&old.value)), change, prior).about(&old.value.instrument)
    }
}

pub(super) fn as_fact(action: Action) -> Fact {
    Fact::Action(Box::new(action))
}

fn replacing(old: &Recorded<Action>, new: Option<Action>) -> Edit {
    Edit::changing([old], as_fact, |_| new.clone())
}

/// "NESN's dividend of 3 on 2024-04-22"
fn named(action: &Action) -> String {
    let terms = match (action.amount, action.held.zip(action.received)) {
        (_, Some((held, received))) => format!(" of {received} for {held}"),
        (Some(amount), None) => format!(" of {amount}"),
        (None, None) => String::new(),
    };
    format!("{}'s {}{terms} on {}", action.instrument, action.kind.as_str().replace('_', " "), action.ex_date)
}

pub(super) fn mistreated(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (due, start) = (inquiry.actions_at_the_start()?, inquiry.date(inquiry.start()));
    let (coming, mut found) = (inquiry.actions_of_members(start, start.plus_days(DAYS_AHEAD))?, Vec::new());
    for actions in [&due, &coming] {
        let share = 1.0 / actions.len() as f64;
        for old in actions.iter().filter(|old| !inquiry.ignores(&old.value)) {
            let day = inquiry.comparison.place_of(old.value.ex_date);
            let others = inquiry.other_days_for(day, inquiry.breaks.iter().copied().skip(1).take(2));
            // An action shows on its day, so it was not earlier than the break.
            for (other, prior) in others.into_iter().filter(|(other, _)| *other >= inquiry.start()) {
                let (new, what) = (
                    Action { ex_date: inquiry.date(other), ..old.value.clone() },
                    format!("counts {}", inquiry.moved_to(day, other)),
                );
                found.push(inquiry.supposing(old, Some(new), CauseKind::ActionMoved, &what, prior * share));
            }
        }
    }
    for old in &due {
        let others = other_treatments(&old.value, inquiry.ignores(&old.value)).into_iter();
        found.extend(
            others.map(|(new, kind, what, prior)| inquiry.supposing(old, new, kind, &what, prior / due.len() as f64)),
        );
    }
    let pays = |actions: &[&Recorded<Action>]| actions.iter().any(|old| old.value.kind == ActionType::Dividend);
    if inquiry.track.variant != Variant::Price {
        found.extend(pays(&due).then(|| all_dividends_moved(inquiry, 1, "later")).transpose()?);
        found.extend(pays(&coming).then(|| all_dividends_moved(inquiry, -1, "earlier")).transpose()?);
    }
    Ok(found)
}

fn other_treatments(old: &Action, is_ignored: bool) -> Vec<(Option<Action>, CauseKind, String, f64)> {
    let changed = |new: Action, kind, what: &str, prior| (Some(new), kind, what.to_owned(), prior);
    let retyped = |kind, what| changed(Action { kind, ..old.clone() }, CauseKind::ActionTerms, what, 0.3);
    if is_ignored {
        return vec![retyped(ActionType::SpecialDividend, "counts as a special one")];
    }
    let mut others = vec![(None, CauseKind::ActionLeftOut, "is left out".into(), 0.5)];
    others.extend(doubled(old).map(|new| changed(new, CauseKind::ActionDoubled, "counts twice", 0.2)));
    if let Some((held, received)) = old.held.zip(old.received).filter(|(held, received)| held != received) {
        let inverted = Action { held: Some(received), received: Some(held), ..old.clone() };
        others.push(changed(inverted, CauseKind::ActionInverted, &format!("is {held} for {received}"), 0.2));
    }
    for (factor, what) in
        [(Number::scaled(5, 1), "half"), (Number::scaled(1, 2), "a hundredth"), (100.into(), "a hundred times")]
    {
        let amount = old.amount.filter(|_| old.kind.is_cash_dividend()).and_then(|amount| amount.times(factor).ok());
        let what = format!("is {what} as much");
        others.extend(amount.map(|amount| {
            changed(Action { amount: Some(amount), ..old.clone() }, CauseKind::ActionTerms, &what, 0.05)
        }));
    }
    others
}

/// The terms that come to the same as applying it twice.
fn doubled(old: &Action) -> Option<Action> {
    let mut new = old.clone();
    match (old.kind, old.held.zip(old.received)) {
        (ActionType::Dividend | ActionType::SpecialDividend, _) => new.amount = Some(old.amount?.times(2.into()).ok()?),
        (ActionType::Distribution | ActionType::SpinOff, Some((_, received))) => {
            new.received = Some(received.times(2.into()).ok()?)
        }
        (ActionType::Split, Some((held, received))) => {
            (new.held, new.received) = (Some(held.times(held).ok()?), Some(received.times(received).ok()?));
        }
        (ActionType::StockDividend | ActionType::Rights, Some((held, received))) => {
            // (A + B)² shares for A²
            let received = held.plus(held).and_then(|twice| twice.plus(received)?.times(received)).ok()?;
            (new.held, new.received) = (Some(held.times(held).ok()?), Some(received));
        }
        _ => return None,
    }
    Some(new)
}

fn all_dividends_moved(inquiry: &Inquiry, by: isize, direction: &str) -> Result<Hypothesis, Error> {
    let (comparison, last) = (inquiry.comparison, inquiry.comparison.len() - 1);
    let mut dividends = inquiry.facts().actions(inquiry.date(0), inquiry.date(last)).map_err(Error::from_facts)?;
    dividends.retain(|old| old.value.kind == ActionType::Dividend);
    let moved = |old: &Action| {
        let day = comparison.place_of(old.ex_date).saturating_add_signed(by);
        Some(Action { ex_date: comparison.dates.get(day).copied().unwrap_or(inquiry.date(last).next()), ..old.clone() })
    };
    let change = Change::Throughout(Edit::changing(dividends, as_fact, moved));
    Ok(Hypothesis::new(CauseKind::ActionMoved, format!("every dividend counts a day {direction}"), change, 0.02))
}

/// Another amount, or another price.
pub(super) fn with_other_figures(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (mut due, mut found) = (inquiry.actions_at_the_start()?, Vec::new());
    due.retain(|old| !inquiry.ignores(&old.value));
    for old in due.iter().take(ACTIONS_FITTED) {
        let action = &old.value;
        let last_close =
            inquiry.scene.held_around(inquiry.start(), &action.instrument).map(|member| member.exact.price);
        let (guess, term, set): (_, _, fn(&mut Action, Number)) = match action.kind.is_cash_dividend() {
            true => (action.amount, "an amount", |action, figure| action.amount = Some(figure)),
            false if action.kind.is_exit() => {
                (action.price.or(last_close), "a price", |action, figure| action.price = Some(figure))
            }
            false => (action.price, "a price", |action, figure| action.price = Some(figure)),
        };
        let with = |figure| {
            let mut new = action.clone();
            set(&mut new, figure);
            new
        };
        let days = inquiry.comparison.place_of(action.ex_date)..=inquiry.last_measured().min(inquiry.start() + 4);
        let Some(guess) = guess else { continue };
        let fitted = inquiry.fit(days, guess.to_float(), |figure| replacing(old, Some(with(figure))))?;
        if let Some(figure) = fitted.filter(|figure| figure.is_positive() || figure.is_zero() && action.kind.is_exit())
        {
            let (what, prior) = (format!("has {term} of about {figure}"), 0.3 / due.len() as f64);
            found.push(inquiry.supposing(old, Some(with(figure)), CauseKind::ActionTerms, &what, prior).fitted(1));
        }
    }
    Ok(found)
}
