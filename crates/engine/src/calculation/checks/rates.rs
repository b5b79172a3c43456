//! The exchange rates that members' closes are converted at.

use indexledger_model::{Anomaly, Currency, Number, Sign};

use super::{Checker, Found, anomaly, change, short, spread};
use crate::Error;
use crate::holdings::Holding;
use crate::market::Rate;

/// Near parity, an ordinary day's move can look like an inversion.
const LEAST_INVERSION_PERMILLE: i64 = 15;

impl<'f> Checker<'_, 'f> {
    pub(super) fn check_rates(&self, found: &mut Found) -> Result<(), Error> {
        let mut checked = vec![self.market.rules.currency];
        for (currency, rate) in &self.valuation.rates {
            if !checked.contains(&currency.major()) {
                checked.push(currency.major());
                found.keep(self.odd_rate(*currency, rate))?;
            }
        }
        Ok(())
    }

    fn quoted_in(&self, currency: Currency) -> impl Iterator<Item = &Holding<'f>> {
        self.holdings.iter().filter(move |holding| holding.listing.currency().major() == currency)
    }

    /// `quoted` may be a minor unit. The anomaly is about the major one, as the rates on file are.
    fn odd_rate(&self, quoted: Currency, rate: &Rate) -> Result<Option<Anomaly>, Error> {
        let (currency, limits, now) = (quoted.major(), self.limits(), rate.value.over(quoted.unit())?);
        let effect_against = |right: Number| {
            let weight = self.weight_of(self.quoted_in(currency))?;
            change(Number::ONE.minus(weight)?.plus(weight.times(right.over(now)?)?)?, Number::ONE)
        };
        let before = match self.previous_valuation.map(|previous| previous.rate(quoted)) {
            Some(Some(rate)) => rate.value.over(quoted.unit())?,
            Some(None) => self.market.rate(currency, self.previous)?.value,
            None => now,
        };
        let (moved, from, to) = (spread(before, now)?, short(before), short(now));
        if moved >= Number::scaled(LEAST_INVERSION_PERMILLE, 3) {
            let from_the_inverse = before.times(now)?.minus(Number::ONE)?.abs();
            if from_the_inverse < moved.over(4.into())?.min(limits.rate_move) {
                return anomaly(Sign::RateInverted { currency, from, to }, effect_against(before)?);
            }
        }
        if moved > limits.rate_move {
            return anomaly(Sign::RateSpike { currency, from, to }, effect_against(before)?);
        }
        if rate.since < self.date {
            return self.missing_rate(currency, rate);
        }
        // Where any other way to the rate bears it out, the wrong rate is one that this index does not use.
        let mut nearest: Option<(Number, Option<Currency>, Number)> = None;
        for (via, cross) in self.market.other_rates(currency, self.date, rate)? {
            let gap = spread(now, cross)?;
            nearest = nearest.filter(|(least, ..)| *least <= gap).or(Some((gap, via, cross)));
        }
        match nearest.filter(|(gap, ..)| *gap > limits.cross_gap) {
            Some((_, via, cross)) => {
                anomaly(Sign::RateAgainstCross { currency, rate: to, cross: short(cross), via }, effect_against(cross)?)
            }
            None => Ok(None),
        }
    }

    fn missing_rate(&self, currency: Currency, rate: &Rate) -> Result<Option<Anomaly>, Error> {
        if !self.expects_closes {
            return Ok(None);
        }
        let weight = self.weight_of(self.whose_exchange_is_open(self.quoted_in(currency))?)?;
        if weight <= self.limits().weight_without_rate {
            return Ok(None);
        }
        anomaly(Sign::MissingRate { currency, since: rate.since }, weight)
    }
}
