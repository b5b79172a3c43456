//! Another price for one member.
//!
//! Any member can account for one day's difference, at the right price. So each is given the prices that the difference
//! implies, and what speaks for it is that those are its last close, or stay the same, or that our own close looks
//! wrong.

use indexledger_model::{Fact, Number, Price};

use super::MEMBERS_TRIED;
use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::comparison::Band;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::{Inquiry, roundest_in};
use crate::diagnose::scene::Member;
use crate::diagnose::supposed::Edit;

/// A slipped decimal point, or pence for pounds.
const SLIPS: [(i64, u8); 4] = [(10, 0), (1, 1), (100, 0), (1, 2)];
/// A close is tried as stale for up to so many days more than the levels show.
const HIDDEN_STALE_DAYS: usize = 3;
/// That our price looks odd speaks for any usual price in its place, and only so far for the very last close.
const MOST_ODDS_OF_STALE: f64 = 25.0;

impl Inquiry<'_> {
    /// The prices at which a member gives their level.
    fn implied(&self, day: usize, member: &Member) -> Option<Band> {
        let Band { low, high } = self.wanted_factors(day)?;
        let [low, high] = [low, high].map(|factor| member.price * (1.0 + (factor - 1.0) / member.weight));
        Some(Band { low, high })
    }

    /// A member on each day of the scene from the first break on, for as long as it is one.
    fn days_of<'s>(&'s self, member: &Member) -> impl Iterator<Item = (usize, &'s Member)> + use<'s> {
        let slot = member.exact.slot;
        (self.start()..).map_while(move |day| Some((day, self.scene.member(day, slot)?)))
    }

    /// The prices that `price` gives a member, for as long as they give their levels.
    fn run_of(&self, member: &Member, price: impl Fn(&Member) -> Option<Number>) -> Vec<Number> {
        let fitting = |(day, own): (usize, &Member)| {
            let figure = price(own)?;
            let is_implied = |implied: Band| (implied.low..=implied.high).contains(&figure.to_float());
            self.implied(day, own).is_none_or(is_implied).then_some(figure)
        };
        self.days_of(member).map_while(fitting).collect()
    }

    /// These prices from the first break on.
    fn at_prices(&self, member: &Member, prices: &[Number], kind: CauseKind, what: &str, prior: f64) -> Hypothesis {
        let (id, start) = (&member.exact.instrument, self.start());
        let closes = (start..).zip(prices).map(|(day, close)| self.close(member, day, *close));
        let description = format!("{id} counts at {what} {}", self.on_days(start, start + prices.len() - 1));
        let own = if prices.len() == 1 {
            format!(", where we have {}", member.exact.price.significant(10))
        } else {
            String::new()
        };
        Hypothesis::new(kind, description + &own, Change::Passing(Edit::adding(closes), start), prior).about(id)
    }

    fn close(&self, member: &Member, day: usize, close: Number) -> Fact {
        Fact::Price(Price { date: self.date(day), instrument: member.exact.instrument.clone(), close, turnover: None })
    }

    /// Whether our price of a day is that of the day before, because it was carried or came again.
    fn stands_still(&self, day: usize, member: &Member) -> bool {
        self.scene.before(day, member.exact.slot).is_some_and(|before| before.exact.price == member.exact.price)
    }

    /// How many days from the first break on our ledger has no close for a member.
    fn days_without_a_close(&self, member: &Member) -> Result<usize, Error> {
        for day in self.start()..self.comparison.len() {
            let close = self.facts().last_close(member.exact.slot, self.eve_of(day), self.date(day));
            if close.map_err(Error::from_facts)?.is_some() {
                return Ok(day - self.start());
            }
        }
        Ok(self.comparison.len() - self.start())
    }

    /// How much more usual the member's moves into and out of some days are at these prices than at ours.
    fn odds_against_our_prices(&self, member: &Member, prices: &[Number]) -> f64 {
        let (slot, start, after) = (member.exact.slot, self.start(), self.start() + prices.len());
        let [first, last] = [prices[0], prices[prices.len() - 1]].map(Number::to_float);
        let into = self.scene.before(start, slot).map_or(1.0, |before| {
            self.scene.usualness(start, before.price, first) / self.scene.usualness(start, before.price, member.price)
        });
        let out_of = self.scene.member(after, slot).zip(self.scene.before(after, slot)).map_or(1.0, |(next, own)| {
            self.scene.usualness(after, last, next.price) / self.scene.usualness(after, own.price, next.price)
        });
        into * out_of
    }
}

pub(super) fn stale_or_slipped(inquiry: &Inquiry) -> Vec<Hypothesis> {
    let (start, members, mut found) = (inquiry.start(), inquiry.scene.members(inquiry.start()), Vec::new());
    let (share, last_close) = (1.0 / members.len() as f64, |member: &Member| {
        Some(inquiry.scene.before(start, member.exact.slot)?.exact.price)
    });
    for member in members {
        if let stale @ [close, ..] = &inquiry.run_of(member, |_| last_close(member))[..] {
            let what = format!("its last close, {},", close.significant(10));
            // Once a stale close has gone into a divisor, no price can be read off the levels any more.
            let longest = (inquiry.last_break() - start).clamp(stale.len(), stale.len() + HIDDEN_STALE_DAYS);
            for prices in (stale.len()..=longest).map(|days| vec![*close; days]) {
                let prior =
                    0.5 * share * inquiry.odds_against_our_prices(member, &prices).clamp(1.0, MOST_ODDS_OF_STALE);
                found.push((stale.len(), inquiry.at_prices(member, &prices, CauseKind::StaleClose, &what, prior)));
            }
        }
        for factor in SLIPS.map(|(units, places)| Number::scaled(units, places)) {
            if let slipped @ [_, ..] = &inquiry.run_of(member, |own| own.exact.price.times(factor).ok())[..] {
                let prior = 0.02 * share * (1.0 + inquiry.odds_against_our_prices(member, slipped));
                let what = format!("{factor} times our price");
                found.push((slipped.len(), inquiry.at_prices(member, slipped, CauseKind::WrongClose, &what, prior)));
            }
        }
    }
    found.sort_by_key(|(days, _)| std::cmp::Reverse(*days));
    let mut found = Vec::from_iter(found.into_iter().take(4 * MEMBERS_TRIED).map(|(_, hypothesis)| hypothesis));
    let all_stale = members.iter().filter_map(|member| Some(inquiry.close(member, start, last_close(member)?)));
    let description = format!("every member counts at its last close on {}", inquiry.date(start));
    found.push(Hypothesis::new(
        CauseKind::StaleClose,
        description,
        Change::Passing(Edit::adding(all_stale), start),
        0.1,
    ));
    found
}

/// One price for as many days as it gives their levels, or a price for each day on which ours stands still.
pub(super) fn other_prices(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (start, members) = (inquiry.start(), inquiry.scene.members(inquiry.start()));
    let standing = members.iter().filter(|member| inquiry.stands_still(start, member)).count();
    let (mut at_one_price, mut found) = (Vec::new(), Vec::new());
    for member in members {
        let Some(mut prices) = one_price(inquiry, member) else { continue };
        let mut prior = (1.0 + inquiry.odds_against_our_prices(member, &prices)) / 2.0 / members.len() as f64;
        let mut kind = CauseKind::WrongClose;
        if inquiry.stands_still(start, member) {
            let carried = inquiry.days_without_a_close(member)?;
            if start + prices.len() > inquiry.scene.last() {
                prices.resize(prices.len().max(carried), prices[0]);
            }
            (kind, prior) = (CauseKind::CarriedPrice, prior + if carried > 0 { 1.0 } else { 0.3 } / standing as f64);
            found.extend(price_for_each_day(inquiry, member, prior));
        }
        at_one_price.push((member, prices, kind, prior));
    }
    let longest = at_one_price.iter().map(|(_, prices, ..)| prices.len()).max().unwrap_or(0);
    at_one_price.retain(|(_, prices, ..)| prices.len() == longest);
    at_one_price.sort_by(|(.., left), (.., right)| right.total_cmp(left));
    found.sort_by(|left, right| right.prior.total_cmp(&left.prior));
    found.truncate(MEMBERS_TRIED);
    for (member, prices, kind, prior) in at_one_price.iter().take(MEMBERS_TRIED) {
        let hypothesis = inquiry.at_prices(member, prices, *kind, &format!("about {}", prices[0]), *prior).fitted(1);
        found.push(Hypothesis { other_members: at_one_price.len() - 1, ..hypothesis });
    }
    Ok(found)
}

/// The same price for each of the days, from the first break on, that one price can account for.
fn one_price(inquiry: &Inquiry, member: &Member) -> Option<Vec<Number>> {
    let (mut range, mut days) = (Band { low: 0.0, high: f64::INFINITY }, 0);
    for (day, own) in inquiry.days_of(member) {
        let implied = inquiry.implied(day, own);
        let has_returned =
            implied.is_some_and(|implied| day > inquiry.start() && (implied.low..=implied.high).contains(&own.price));
        let Some(both) = implied.map_or(Some(range), |implied| range.within(implied)).filter(|_| !has_returned) else {
            break;
        };
        (range, days) = (both, days + 1);
    }
    Some(vec![roundest_in(range).filter(|price| days > 0 && price.is_positive())?; days])
}

fn price_for_each_day(inquiry: &Inquiry, member: &Member, prior: f64) -> Option<Hypothesis> {
    let price = |(day, own): (usize, &Member)| {
        let implied = inquiry.implied(day, own).filter(|implied| !(implied.low..=implied.high).contains(&own.price));
        roundest_in(implied.filter(|_| inquiry.stands_still(day, own))?).filter(|price| price.is_positive())
    };
    let prices = Vec::from_iter(inquiry.days_of(member).map_while(price));
    let what = format!(
        "a new price each day, the first about {}, while ours stands at {},",
        prices.get(1).and(prices.first())?,
        member.exact.price.significant(10)
    );
    Some(inquiry.at_prices(member, &prices, CauseKind::CarriedPrice, &what, prior).fitted(prices.len()))
}
