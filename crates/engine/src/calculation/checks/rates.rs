//! The exchange rates that members' closes, and the amounts of their actions, are converted at.

use indexledger_model::{Action, Anomaly, Currency, Number, Recorded, Sign};

use super::{Checker, Found, anomaly, change, short, spread};
use crate::Error;
use crate::holdings::{Adjusted, Holding};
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
        if let Some(sign) = self.rate_jump(currency, before, now)? {
            return anomaly(sign, effect_against(before)?);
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
            Some((_, via, cross)) => anomaly(
                Sign::RateAgainstCross { currency, rate: short(now), cross: short(cross), via },
                effect_against(cross)?,
            ),
            None => Ok(None),
        }
    }

    fn rate_jump(&self, currency: Currency, before: Number, now: Number) -> Result<Option<Sign>, Error> {
        let (moved, limit, from, to) = (spread(before, now)?, self.limits().rate_move, short(before), short(now));
        let is_inverted = moved >= Number::scaled(LEAST_INVERSION_PERMILLE, 3)
            && before.times(now)?.minus(Number::ONE)?.abs() < moved.over(4.into())?.min(limit);
        Ok(match is_inverted {
            true => Some(Sign::RateInverted { currency, from, to }),
            false => (moved > limit).then_some(Sign::RateSpike { currency, from, to }),
        })
    }

    /// The rate of the previous close that converts an action's amount, where no member's close is converted at it.
    pub(super) fn odd_rate_of_an_action(
        &self,
        holding: &Holding<'f>,
        actions: &[&'f Recorded<Action>],
        adjusted: &Adjusted,
    ) -> Result<Option<Anomaly>, Error> {
        let currencies = actions.iter().filter_map(|record| record.value.currency).map(Currency::major);
        for currency in currencies.filter(|currency| self.quoted_in(*currency).next().is_none()) {
            let rate_on = |day| {
                self.market.convert(Number::ONE, currency, holding.listing.currency().major(), day, &mut Vec::new())
            };
            let (before, now) = (rate_on(self.market.index.day_before(self.previous))?, rate_on(self.previous)?);
            if let Some(sign) = self.rate_jump(currency, before, now)? {
                let (implied, paid) = (adjusted.prices.gross(), adjusted.previous.minus(adjusted.prices.gross())?);
                let otherwise = adjusted.previous.minus(paid.times(before.over(now)?)?)?;
                return anomaly(sign, self.effect_of(holding, implied, otherwise)?);
            }
        }
        Ok(None)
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
