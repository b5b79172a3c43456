//! Exchange rates during the day (SIX rulebook 5.2.4, Solactive guideline 1.4).

use std::collections::BTreeMap;

use indexledger_model::{Address, Currency, Number, OutOfRange, Recorded, TickKind};

use crate::inputs::Quote;

/// A rate as a fraction, with the ticks behind it, and the place of its oldest leg among all ticks.
type LiveRoute = (Number, Number, Vec<Address>, u64);

#[derive(Default)]
struct Pair {
    bid: Option<(Number, Address)>,
    ask: Option<(Number, Address)>,
    /// The last mid or trade, its ticks, and how many ticks of any pair came before it.
    rate: Option<(Number, Vec<Address>, u64)>,
}

#[derive(Default)]
pub(super) struct LiveRates {
    pairs: BTreeMap<(Currency, Currency), Pair>,
    ticks: u64,
}

impl LiveRates {
    /// A quote counts once both sides are there.
    pub fn take(&mut self, currencies: (Currency, Currency), tick: &Recorded<Quote>) -> Result<(), OutOfRange> {
        let (pair, side) = (self.pairs.entry(currencies).or_default(), Some((tick.value.price, tick.address)));
        self.ticks += 1;
        match tick.value.kind {
            TickKind::Trade => pair.rate = Some((tick.value.price, vec![tick.address], self.ticks)),
            TickKind::Bid => pair.bid = side,
            TickKind::Ask => pair.ask = side,
        }
        if let Some((bid, ask)) = pair.bid.zip(pair.ask).filter(|_| tick.value.kind != TickKind::Trade) {
            pair.rate = Some((bid.0.plus(ask.0)?.over(2.into())?, vec![bid.1, ask.1], self.ticks));
        }
        Ok(())
    }

    /// The route whose oldest leg is newest: the pair itself, either way round, or crossed through another currency.
    pub fn between(&self, from: Currency, to: Currency) -> Result<Option<(Number, Vec<Address>)>, OutOfRange> {
        let mut best = self.leg(from, to);
        for common in self.pairs.keys().flat_map(|(base, quote)| [*base, *quote]) {
            if let Some((first, second)) = self.leg(from, common).zip(self.leg(common, to))
                && best.as_ref().is_none_or(|best| best.3 < first.3.min(second.3))
            {
                let place = first.3.min(second.3);
                best = Some((first.0.times(second.0)?, first.1.times(second.1)?, [first.2, second.2].concat(), place));
            }
        }
        best.map(|(above, below, events, _)| Ok((above.over(below)?, events))).transpose()
    }

    fn leg(&self, from: Currency, to: Currency) -> Option<LiveRoute> {
        let [direct, inverse] =
            [(from, to), (to, from)].map(|key| self.pairs.get(&key).and_then(|pair| pair.rate.as_ref()));
        if inverse.map(|(.., place)| place) > direct.map(|(.., place)| place) {
            return inverse.map(|(rate, events, place)| (Number::ONE, *rate, events.clone(), *place));
        }
        direct.map(|(rate, events, place)| (*rate, Number::ONE, events.clone(), *place))
    }
}
