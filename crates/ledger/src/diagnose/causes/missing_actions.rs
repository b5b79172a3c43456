//! An action that they have and we lack. The price that drops for no reason on record points to its member.

use indexledger_model::{Action, ActionType, InstrumentId, Number, Variant};

use super::MEMBERS_TRIED;
use super::actions::as_fact;
use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::scene::Member;
use crate::diagnose::supposed::Edit;

/// So many shares for so many, or the other way round.
const USUAL_SPLITS: [(u8, u8); 17] = [
    (5, 4),
    (4, 3),
    (3, 2),
    (2, 1),
    (5, 2),
    (3, 1),
    (4, 1),
    (5, 1),
    (6, 1),
    (7, 1),
    (8, 1),
    (10, 1),
    (15, 1),
    (20, 1),
    (25, 1),
    (50, 1),
    (100, 1),
];
/// The most that a price moves by itself on the day of a split, and the most that a dividend is of it.
const OWN_MOVE: f64 = 0.12;
const LARGEST_YIELD: f64 = 0.3;

impl Inquiry<'_> {
    /// Each member of the first break, with its figures of the day before.
    fn members_and_before(&self) -> impl Iterator<Item = (&Member, &Member)> {
        let members = self.scene.members(self.start()).iter();
        members.filter_map(|member| Some((member, self.scene.before(self.start(), member.exact.slot)?)))
    }

    fn new_action(&self, instrument: &InstrumentId, kind: ActionType) -> Action {
        Action::without_terms(self.date(self.start()), instrument.clone(), kind)
    }
}

pub(super) fn splits(inquiry: &Inquiry) -> Vec<Hypothesis> {
    let (mut found, ratios) = (Vec::new(), USUAL_SPLITS.into_iter().flat_map(|(many, few)| [(many, few), (few, many)]));
    for (member, before) in inquiry.members_and_before() {
        let fits = |(received, held): &(u8, u8)| {
            (member.price * f64::from(*received) / f64::from(*held) / before.price).ln().abs() < OWN_MOVE
        };
        for (received, held) in ratios.clone().filter(fits) {
            let (id, [held, received]) =
                (&member.exact.instrument, [held, received].map(|count| Number::from(i64::from(count))));
            let split =
                Action { held: Some(held), received: Some(received), ..inquiry.new_action(id, ActionType::Split) };
            let description =
                format!("{id} has a split of {received} for {held} on {}, which is not on record", split.ex_date);
            let change = Change::Lasting(Edit::adding([as_fact(split)]), inquiry.start());
            found.push(Hypothesis::new(CauseKind::ActionMissing, description, change, 0.2).about(id));
        }
    }
    // On a day when the whole market jumps, it is no split.
    if found.len() > 10 * MEMBERS_TRIED { Vec::new() } else { found }
}

pub(super) fn dividends(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (start, paying) = (inquiry.start(), inquiry.actions_at_the_start()?);
    let candidate = |(member, before): (&'_ Member, &Member)| {
        let paid = inquiry.first_move() / before.weight;
        let is_free = paying.iter().all(|action| action.value.instrument != member.exact.instrument);
        let [with, without] =
            [before.price * (1.0 - paid), before.price].map(|from| inquiry.scene.usualness(start, from, member.price));
        (is_free && paid > 0.0 && paid < LARGEST_YIELD)
            .then(|| (member.exact.instrument.clone(), paid * before.price, with / without))
    };
    let mut candidates = Vec::from_iter(inquiry.members_and_before().filter_map(candidate));
    candidates.sort_by(|(.., left), (.., right)| right.total_cmp(left));
    let kind = if inquiry.track.variant == Variant::Price { ActionType::SpecialDividend } else { ActionType::Dividend };
    let mut found = Vec::new();
    for (id, guess, odds) in candidates.iter().take(MEMBERS_TRIED) {
        let edit = |amount| Edit::adding([as_fact(Action { amount: Some(amount), ..inquiry.new_action(id, kind) })]);
        let Some(amount) = inquiry.fit(start..=start, *guess, edit)?.filter(|amount| amount.is_positive()) else {
            continue;
        };
        let (name, date) = (kind.as_str().replace('_', " "), inquiry.date(start));
        let description = format!("{id} pays a {name} of about {amount} on {date}, which is not on record");
        let prior = 0.3 * odds / inquiry.scene.members(start).len() as f64;
        let hypothesis =
            Hypothesis::new(CauseKind::ActionMissing, description, Change::Passing(edit(amount), start), prior);
        found.push(Hypothesis { other_members: candidates.len() - 1, ..hypothesis.about(id).fitted(1) });
    }
    Ok(found)
}
