//! Other members or shares: a change on another day, or another size for good.

use std::collections::BTreeSet;

use indexledger_model::{
    self as model, Decision, DecisionType, Fact, MemberSource, Membership, Number, Recorded, Shares, WeightingBy,
};

use super::MEMBERS_TRIED;
use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::scene::Member;
use crate::diagnose::supposed::Edit;

/// They may have a change so many calculation days before us.
const DAYS_AHEAD: usize = 10;
/// Of many rows around an episode, so many are tried one by one.
const ROWS_TRIED: usize = 6;
/// It takes so many breaks to tell one member's returns from another's.
const BREAKS_TO_TELL: usize = 3;

/// The rows of one day that are moved or left out together.
#[derive(Default)]
struct Rows<'a> {
    members: Vec<&'a Recorded<Membership>>,
    shares: Vec<&'a Recorded<Shares>>,
}

impl Rows<'_> {
    /// To no day, if they are left out.
    fn moved_to(&self, date: Option<model::Date>) -> Edit {
        let members = Edit::changing(self.members.iter().copied(), as_member_fact, |old| {
            Some(Membership { date: date?, ..old.clone() })
        });
        members.and(Edit::changing(self.shares.iter().copied(), as_shares_fact, |old| {
            Some(Shares { date: date?, ..old.clone() })
        }))
    }

    fn name(&self) -> String {
        match (&self.members[..], &self.shares[..]) {
            ([row], []) if row.value.change == model::Change::Add => {
                format!("the addition of {}", row.value.instrument)
            }
            ([row], []) => format!("the removal of {}", row.value.instrument),
            ([], [row]) => format!("the change of {}'s shares", row.value.instrument),
            (_, []) => "the change of members".into(),
            ([], _) => "the change of shares".into(),
            _ => "the change of members and shares".into(),
        }
    }

    fn instrument(&self) -> Option<model::InstrumentId> {
        match (&self.members[..], &self.shares[..]) {
            ([row], []) => Some(row.value.instrument.clone()),
            ([], [row]) => Some(row.value.instrument.clone()),
            _ => None,
        }
    }
}

fn as_member_fact(row: Membership) -> Fact {
    Fact::Member(Box::new(row))
}

fn as_shares_fact(row: Shares) -> Fact {
    Fact::Shares(Box::new(row))
}

impl Inquiry<'_> {
    /// What the index gains on a day by a member's beating it, for each whole weight more that it has.
    fn gain_by(&self, day: usize, member: &Member) -> Option<f64> {
        let (own, before) = (self.scene.member(day, member.exact.slot)?, self.scene.before(day, member.exact.slot)?);
        // Values allow for rates and splits. Where the holding has changed for another cause, the prices have to do.
        let by_value = own.exact.value.to_float() / before.exact.value.to_float();
        let own_return = [by_value, own.price / before.price]
            .into_iter()
            .min_by(|left, right| left.ln().abs().total_cmp(&right.ln().abs()))?;
        let is_resized = (own.exact.shares, own.exact.free_float) != (before.exact.shares, before.exact.free_float)
            || self.track.days[day].review.is_some();
        Some(
            own.weight
                * (1.0
                    - self.track.ours[day] / self.track.ours[day - 1] / if is_resized { own_return } else { by_value }),
        )
    }

    /// How far the first move is from what a row alone would make of it, on a scale of logarithms.
    fn mismatch_of(&self, row: &Shares) -> Option<f64> {
        let member = self.scene.held_around(self.start(), &row.instrument)?;
        let old = &self.facts().last_shares(&row.instrument, row.date.previous()).ok()??.value;
        let [old, new] = [old, row].map(|row| row.shares.to_float() * row.free_float.to_float());
        Some((self.gain_by(self.start(), member)? * (new - old) / old.max(new) / self.first_move()).abs().ln().abs())
    }
}

pub(super) fn on_other_days(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (first, start) = (inquiry.scene.first + 1, inquiry.start());
    let last = (start + DAYS_AHEAD).max(inquiry.last_measured()).min(inquiry.comparison.len() - 1);
    if first > start {
        return Ok(Vec::new());
    }
    let (after, through, rules) = (inquiry.eve_of(first), inquiry.date(last), inquiry.rules()?);
    let members = inquiry.facts().members(inquiry.track.index(), after, through).map_err(Error::from_facts)?;
    let mut shares = inquiry.facts().shares(after, through).map_err(Error::from_facts)?;
    shares.retain(|row| {
        rules.weighting.by == WeightingBy::FreeFloatCap
            && inquiry.scene.held_around(start, &row.value.instrument).is_some()
    });
    let mut nearest =
        Vec::from_iter(shares.iter().map(|row| (inquiry.mismatch_of(&row.value).unwrap_or(f64::MAX), row.address)));
    nearest.sort_by(|(left, _), (right, _)| left.total_cmp(right));
    let nearest = BTreeSet::from_iter(nearest.into_iter().take(ROWS_TRIED).map(|(_, address)| address));

    let mut found = Vec::new();
    for day in first..=last {
        let is_due = |date| inquiry.comparison.place_of(date) == day;
        let members = Vec::from_iter(members.iter().copied().filter(|row| is_due(row.value.date)));
        let shares = Vec::from_iter(shares.iter().copied().filter(|row| is_due(row.value.date)));
        let one_member = members.iter().take(ROWS_TRIED).map(|row| Rows { members: vec![row], ..Rows::default() });
        let one_row = shares
            .iter()
            .filter(|row| nearest.contains(&row.address))
            .map(|row| Rows { shares: vec![row], ..Rows::default() });
        let mut groups = Vec::from_iter(one_member.chain(one_row));
        groups.extend((members.len() > 1).then(|| Rows { members: members.clone(), ..Rows::default() }));
        groups.extend((shares.len() > 1).then(|| Rows { shares: shares.clone(), ..Rows::default() }));
        groups.extend((!members.is_empty() && !shares.is_empty()).then_some(Rows { members, shares }));
        found.extend(groups.iter().flat_map(|rows| moved(inquiry, rows, day, 1.0 / groups.len() as f64)));
        if day <= start && inquiry.track.days[day].review.is_some() {
            found.extend(postponed(inquiry, day));
        }
    }
    Ok(found)
}

/// The two series move apart on each day before the later side has a change, so the last break is the day before that.
fn moved(inquiry: &Inquiry, rows: &Rows, day: usize, share: f64) -> Vec<Hypothesis> {
    let kind = if rows.members.is_empty() { CauseKind::SharesMoved } else { CauseKind::MembersMoved };
    let hypothesis = |other: Option<usize>, what: String, prior: f64| {
        let change = Change::Lasting(
            rows.moved_to(other.map(|other| inquiry.date(other))),
            other.map_or(day, |other| other.min(day)),
        );
        let description = format!("{} on {} {what}", rows.name(), inquiry.date(day));
        Hypothesis { instrument: rows.instrument(), ..Hypothesis::new(kind, description, change, prior * share) }
    };
    let others = inquiry.other_days_for(day, [inquiry.last_break() + 1]).into_iter();
    let others =
        others.map(|(other, prior)| hypothesis(Some(other), format!("counts {}", inquiry.moved_to(day, other)), prior));
    others.chain((day <= inquiry.start()).then(|| hypothesis(None, "is left out".into(), 0.3))).collect()
}

fn postponed(inquiry: &Inquiry, day: usize) -> impl Iterator<Item = Hypothesis> {
    inquiry.other_days_for(day, [inquiry.last_break() + 1]).into_iter().map(move |(other, prior)| {
        let mut decision = Decision::new(DecisionType::Postpone, inquiry.date(day), "A test");
        (decision.index, decision.until) = (Some(inquiry.track.index().clone()), Some(inquiry.date(other)));
        let description = format!("the review of {} counts {}", inquiry.date(day), inquiry.moved_to(day, other));
        Hypothesis::new(
            CauseKind::ReviewMoved,
            description,
            Change::Lasting(Edit::adding([Fact::Decision(Box::new(decision))]), day),
            prior,
        )
    })
}

/// The members whose returns against the index run most like the drift, each with the part more of it that they would
/// hold.
fn suspects<'a>(inquiry: &'a Inquiry) -> Vec<(&'a Member, f64)> {
    let regression = |member: &'a Member| {
        let (mut gain, mut gains, mut both) = (0.0, 0.0, 0.0);
        for day in inquiry.start()..=inquiry.scene.last() {
            gain += inquiry.gain_by(day, member).unwrap_or(0.0);
            if let Some(wanted) = inquiry.wanted_factors(day) {
                (gains, both) = (gains + gain * gain, both + gain * (wanted.middle() - 1.0));
            }
        }
        (gains > 0.0).then(|| (member, both / gains, both * both / gains))
    };
    let mut fits = Vec::from_iter(inquiry.scene.members(inquiry.start()).iter().filter_map(regression));
    fits.sort_by(|(.., left), (.., right)| right.total_cmp(left));
    fits.into_iter().take(MEMBERS_TRIED - 1).map(|(member, more, _)| (member, more)).collect()
}

pub(super) fn of_another_size(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (start, rules, mut found) = (inquiry.start(), inquiry.rules()?, Vec::new());
    if inquiry.breaks.iter().take_while(|day| **day <= inquiry.scene.last()).count() < BREAKS_TO_TELL {
        return Ok(found);
    }
    let (date, prior) = (inquiry.date(start), 0.3 / inquiry.scene.members(start).len() as f64);
    for (member, more) in suspects(inquiry) {
        let id = &member.exact.instrument;
        if more < -0.8 && rules.members.from == MemberSource::List {
            let (index, instrument, change) = (inquiry.track.index().clone(), id.clone(), model::Change::Remove);
            let edit = Edit::adding([as_member_fact(Membership { date, index, instrument, change, factor: None })]);
            let description = format!("{id} is no member from {date}");
            found.push(Hypothesis::new(CauseKind::Holding, description, Change::Lasting(edit, start), prior).about(id));
        }
        found.extend(
            with_another_factor(inquiry, member, more)?.map(|one| Hypothesis { prior: prior * one.prior, ..one }),
        );
        let last_row = inquiry.facts().last_shares(id, date).map_err(Error::from_facts)?;
        let Some(last_row) = last_row.filter(|_| rules.weighting.by == WeightingBy::FreeFloatCap) else { continue };
        // Our last row may count from about then, at once or at a review. Else they have one that we lack.
        let amended = |shares| Edit::changing([last_row], as_shares_fact, |old| Some(Shares { shares, ..old.clone() }));
        let new_row = |shares| Edit::adding([as_shares_fact(Shares { date, shares, ..last_row.value.clone() })]);
        let edits: [(&dyn Fn(Number) -> Edit, _, _); 2] = [
            (&amended, (inquiry.scene.first + 1).min(start), last_row.value.shares),
            (&new_row, start, member.exact.shares),
        ];
        for (edit, from, own) in edits {
            let fitted = inquiry.fit(from..=inquiry.scene.last(), own.to_float() * (1.0 + more).max(0.01), edit)?;
            let Some(shares) = fitted.filter(|shares| shares.is_positive()) else { continue };
            let since = edit(shares).added.first().and_then(Fact::date).unwrap_or(date);
            let own = own.significant(12);
            let description =
                format!("{id} has about {shares} shares from {since} where we have {own}, or a free float to match");
            found.push(
                Hypothesis::new(CauseKind::Holding, description, Change::Lasting(edit(shares), from), prior)
                    .about(id)
                    .fitted(1),
            );
            break;
        }
    }
    Ok(found)
}

/// For the row that gave a member of a list its weighting factor, if that counts from about the first break.
fn with_another_factor(inquiry: &Inquiry, member: &Member, more: f64) -> Result<Option<Hypothesis>, Error> {
    let (id, first) = (&member.exact.instrument, (inquiry.scene.first + 1).min(inquiry.start()));
    let rows = inquiry.facts().members(inquiry.track.index(), inquiry.eve_of(first), inquiry.date(inquiry.start()));
    let row = rows.map_err(Error::from_facts)?.into_iter().rfind(|row| row.value.instrument == *id);
    let Some((row, own)) = row.and_then(|row| Some((row, row.value.factor?))) else { return Ok(None) };
    let edit =
        |factor| Edit::changing([row], as_member_fact, |old| Some(Membership { factor: Some(factor), ..old.clone() }));
    let fitted = inquiry.fit(first..=inquiry.scene.last(), own.to_float() * (1.0 + more).max(0.01), edit)?;
    Ok(fitted.filter(|factor| factor.is_positive()).map(|factor| {
        let description = format!("{id} has a factor of about {factor} from {}, where we have {own}", row.value.date);
        Hypothesis::new(CauseKind::Holding, description, Change::Lasting(edit(factor), first), 1.0).about(id).fitted(1)
    }))
}
