//! Another exchange rate: that of a day beside it, or a wrong one.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Currency, Date, Fact, FactKind, FxRate, Recorded};

use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::supposed::Edit;

/// A neighbouring rate lies no further away in calendar days.
const DAYS_APART: i64 = 10;
/// With so many breaks, every rate may be of another day.
const BREAKS_OF_A_HABIT: usize = 4;

type Pairs = BTreeMap<(Currency, Currency), Vec<Recorded<FxRate>>>;

impl Inquiry<'_> {
    /// The rates around some days, of each pair that names the currency of a member or of one of its dividends.
    fn rates_around(&self, first: Date, last: Date) -> Result<Pairs, Error> {
        let of_members = self.scene.members(self.start()).iter().map(|member| member.exact.currency);
        let of_actions = self.actions_at_the_start()?.into_iter().filter_map(|action| action.value.currency);
        let mut foreign = BTreeSet::from_iter(of_members.chain(of_actions).map(Currency::major));
        foreign.remove(&self.rules()?.currency);
        let (first, last, mut pairs) = (first.plus_days(-DAYS_APART), last.plus_days(DAYS_APART), Pairs::new());
        if foreign.is_empty() {
            return Ok(pairs);
        }
        let mut rows = self.track.known.scan(FactKind::Fx, first, last, |Recorded { address, value }| match value {
            Fact::Fx(value) if (first..=last).contains(&value.date) => Some(Recorded { address, value }),
            _ => None,
        })?;
        rows.retain(|row| foreign.contains(&row.value.base) || foreign.contains(&row.value.quote));
        rows.sort_by_key(|row| row.value.date);
        rows.into_iter().for_each(|row| pairs.entry((row.value.base, row.value.quote)).or_default().push(row));
        Ok(pairs)
    }
}

/// Gives the rows of some days the rate that `source` picks, by a row's place and that of the first of them.
fn shifted(rows: &[Recorded<FxRate>], first: Date, last: Date, source: fn(usize, usize) -> Option<usize>) -> Edit {
    let [start, end] = [first, last.next()].map(|date| rows.partition_point(|row| row.value.date < date));
    let shift = |at: usize| {
        let rate = rows.get(source(at, start)?)?.value.rate;
        (rate != rows[at].value.rate)
            .then(|| Edit::changing([&rows[at]], Fact::Fx, |old| Some(FxRate { rate, ..old.clone() })))
    };
    (start..end).filter_map(shift).fold(Edit::default(), Edit::and)
}

type Shift = (&'static str, fn(usize, usize) -> Option<usize>);
const SHIFTS: [Shift; 2] = [("the day before", |at, _| at.checked_sub(1)), ("the day after", |at, _| Some(at + 1))];
const STALE: Shift = ("the day before these", |_, first| first.checked_sub(1));

pub(super) fn of_other_days(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (start, last_differing) =
        (inquiry.start(), (inquiry.last_break().max(inquiry.start() + 1) - 1).min(inquiry.last_measured()));
    let (pairs, mut found) = (inquiry.rates_around(inquiry.date(start), inquiry.date(last_differing))?, Vec::new());
    let several_days =
        SHIFTS.into_iter().chain([STALE]).map(|shift| (last_differing, shift)).filter(|_| last_differing > start);
    for (last, (other_day, source)) in SHIFTS.into_iter().map(|shift| (start, shift)).chain(several_days) {
        let edit_of = |rows: &Vec<_>| shifted(rows, inquiry.date(start), inquiry.date(last), source);
        let each = pairs
            .iter()
            .map(|((base, quote), rows)| (format!("{base}/{quote}"), edit_of(rows), 0.2 / pairs.len() as f64));
        let all = ("every currency".to_owned(), pairs.values().map(edit_of).fold(Edit::default(), Edit::and), 0.2);
        for (name, edit, prior) in each.chain([all]).filter(|(_, edit, _)| !edit.added.is_empty()) {
            let description = format!("{name} has the rate of {other_day} {}", inquiry.on_days(start, last));
            found.push(Hypothesis::new(CauseKind::RateOfAnotherDay, description, Change::Passing(edit, start), prior));
        }
    }
    if !pairs.is_empty() && inquiry.breaks.len() >= BREAKS_OF_A_HABIT {
        let (first, last) = (inquiry.date(0), inquiry.date(inquiry.comparison.len() - 1));
        let pairs = inquiry.rates_around(first, last)?;
        for (other_day, source) in SHIFTS {
            let edit = pairs.values().map(|rows| shifted(rows, first, last, source)).fold(Edit::default(), Edit::and);
            let description = format!("every rate is that of {other_day}");
            found.push(Hypothesis::new(CauseKind::RateOfAnotherDay, description, Change::Throughout(edit), 0.1));
        }
    }
    Ok(found)
}

pub(super) fn wrong(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (start, date) = (inquiry.start(), inquiry.date(inquiry.start()));
    let (pairs, mut found) = (inquiry.rates_around(date, date)?, Vec::new());
    for rows in pairs.values() {
        let so_far = &rows[..rows.partition_point(|row| row.value.date <= date)];
        let Some(row) = so_far.last() else { continue };
        let FxRate { base, quote, rate: own, .. } = row.value;
        let is_carried = row.value.date < date;
        let edit = |rate| match is_carried {
            true => Edit::adding([Fact::Fx(FxRate { date, rate, ..row.value.clone() })]),
            false => Edit::changing([row], Fact::Fx, |old| Some(FxRate { rate, ..old.clone() })),
        };
        let Some(rate) = inquiry.fit(start..=start, own.to_float(), edit)?.filter(|rate| rate.is_positive()) else {
            continue;
        };
        // A rate hardly ever stands still, so ours is then more likely stale than any close is wrong.
        let stands_still = is_carried || matches!(so_far, [.., before, _] if before.value.rate == own);
        let (ours, prior) = if stands_still { ("still have", 2.0) } else { ("have", 0.01 / pairs.len() as f64) };
        let description = format!("{base}/{quote} is about {rate} on {date}, where we {ours} {own}");
        found.push(
            Hypothesis::new(CauseKind::WrongRate, description, Change::Passing(edit(rate), start), prior).fitted(1),
        );
    }
    Ok(found)
}
