//! From one close to the next opening: actions, then shares, then members and their weights (SIX rulebook 4.1.3).
//! Everything here counts at the previous close's prices and rates.

use std::borrow::Cow;

use indexledger_model::{Address, Date, Number, OutOfRange, Rules, Variant};

use crate::Error;
use crate::actions::ByVariant;
use crate::holdings::{Adjustment, Cause, Holding, Notes, Opening, OpeningView, Remarks, Valuation, Watch, position};
use crate::inputs::Index;
use crate::market::Market;
use crate::weighting::{Resize, shares_from_new_rows};

/// An opening under way. It alone changes holdings, and it records each change.
pub(super) struct Opener<'a, 'f> {
    /// Under the rules of the previous close.
    pub market: Market<'a, 'f>,
    /// Of the previous close. The base date has none, and is its own previous day.
    pub valuation: Option<&'a Valuation>,
    pub previous: Date,
    pub date: Date,
    /// The rules of the new day.
    pub rules: &'f Rules,
    pub holdings: &'a mut Vec<Holding<'f>>,
    pub record: Opening<'f>,
    pub remarks: Remarks,
}

/// Changes the holdings for the day `date`, but leaves the prices of the previous close in them.
pub(crate) fn open<'f>(
    index: &Index<'f>,
    holdings: &mut Vec<Holding<'f>>,
    valuation: Option<&Valuation>,
    previous: Date,
    date: Date,
    watch: Watch,
) -> Result<(Opening<'f>, Remarks), Error> {
    let remarks = Remarks { notes: Notes { watch, date, entries: Vec::new() }, warnings: Vec::new() };
    let (market, rules) = (Market::on(index, previous), index.rules_on(date));
    let record = Opening { was_empty: holdings.is_empty(), ..Opening::default() };
    let mut opener = Opener { market, valuation, previous, date, rules, holdings, record, remarks };
    let actions = index.facts.actions(previous, date)?;
    opener.apply_actions(&actions)?;
    opener.apply_priced_exclusions()?;
    opener.resize_all(shares_from_new_rows(opener.view(), &actions)?)?;
    let review = if previous == date { Some(index.first_review()) } else { index.review_due(previous, date)? };
    opener.set_members_and_weights(review.as_ref())?;
    opener.record.is_empty = opener.holdings.is_empty();
    Ok((opener.record, opener.remarks))
}

impl<'f> Opener<'_, 'f> {
    pub fn view(&self) -> OpeningView<'_, 'f> {
        let Self { market, previous, date, rules, .. } = *self;
        OpeningView { market, previous, date, rules, holdings: self.holdings, record: &self.record }
    }

    /// Puts a question to a rule that may leave remarks.
    pub fn ask<T>(&mut self, rule: impl FnOnce(OpeningView<'_, 'f>, &mut Remarks) -> T) -> T {
        let Self { market, previous, date, rules, .. } = *self;
        let view = OpeningView { market, previous, date, rules, holdings: self.holdings, record: &self.record };
        rule(view, &mut self.remarks)
    }

    pub fn resize_all(&mut self, resizes: impl IntoIterator<Item = Resize<'f>>) -> Result<(), Error> {
        resizes.into_iter().try_for_each(|resize| self.resize(resize))
    }

    pub fn resize(&mut self, Resize { place, size, cause, events }: Resize<'f>) -> Result<(), Error> {
        let before = self.holdings[place];
        if size == before.size() {
            return Ok(());
        }
        let resized = self.holdings[place].resize(size).map_err(Error::from);
        resized
            .and_then(|()| self.record_change(Some(before), Some(self.holdings[place]), None, cause, events).map(drop))
            .map_err(|error| error.about(before.listing.id()))
    }

    pub fn insert(
        &mut self,
        holding: Holding<'f>,
        cause: Cause<'f>,
        events: Vec<Address>,
    ) -> Result<&mut Adjustment<'f>, Error> {
        let place = position(self.holdings, holding.listing.slot).unwrap_or_else(|free| free);
        self.holdings.insert(place, holding);
        self.record_change(None, Some(holding), None, cause, events)
    }

    pub fn remove(
        &mut self,
        place: usize,
        cause: Cause<'f>,
        events: Vec<Address>,
    ) -> Result<&mut Adjustment<'f>, Error> {
        let holding = self.holdings.remove(place);
        self.record_change(Some(holding), None, None, cause, events)
    }

    /// Records a change of one holding, from `old_prices` to its adjusted prices as they now stand.
    pub fn record_change(
        &mut self,
        before: Option<Holding<'f>>,
        after: Option<Holding<'f>>,
        old_prices: Option<ByVariant>,
        cause: Cause<'f>,
        mut events: Vec<Address>,
    ) -> Result<&mut Adjustment<'f>, Error> {
        let holding = after.or(before).ok_or(OutOfRange)?;
        let currency = holding.listing.currency();
        let rate = match self.valuation.and_then(|valuation| valuation.rate(currency)) {
            Some(rate) => Cow::Borrowed(rate),
            None => Cow::Owned(self.market.rate(currency, self.previous)?),
        };
        events.extend(&rate.events);
        let rate = rate.value;
        let new_prices = self.record.counted_prices_of(&holding);
        let old_prices = old_prices.unwrap_or(new_prices);
        let [old_units, new_units] = [before, after].map(|side| side.map_or(Number::ZERO, |holding| holding.units()));
        let change = |variant| {
            let (new, old) = (new_units.times(new_prices.of(variant))?, old_units.times(old_prices.of(variant))?);
            // Where only the last digit differs, a small rate would take the difference out of the range of numbers.
            new.minus(old)?.times(rate).or_else(|_| new.times(rate)?.minus(old.times(rate)?))
        };
        let is_alike = [old_prices, new_prices].iter().all(|prices| *prices == ByVariant::all(prices.gross()));
        let change = if is_alike { ByVariant::all(change(Variant::Gross)?) } else { ByVariant::try_from_fn(change)? };
        let adjustments = &mut self.record.adjustments;
        adjustments.push(Adjustment {
            listing: holding.listing,
            cause,
            before: before.map(|holding| holding.size()),
            after: after.map(|holding| holding.size()),
            prices: new_prices,
            rate,
            change,
            borne: Number::ZERO,
            events,
        });
        let last = adjustments.len() - 1;
        Ok(&mut adjustments[last])
    }
}
