//! Factors in proportion to an indicator, such as a dividend yield or net assets (SIX rulebook 7.16.5 and 7.24.4).

use indexledger_model::{Date, Factors, Number};

use super::{Cause, Opener};
use crate::Error;
use crate::holding::Size;
use crate::indicators::Reading;
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::universe::Candidate;

impl Opener<'_, '_> {
    /// A review of the factors' months sets them all. Whoever joins in between gets the one that it would have got.
    pub(super) fn apply_indicator(
        &mut self,
        (factors, name): (&Factors, &str),
        review: Option<&ReviewDates>,
    ) -> Result<(), Error> {
        let review = review.filter(|review| self.is_base() || review.is_in(&factors.months));
        let is_due = |at: &usize| review.is_some() || self.has_joined(self.holdings[*at].listing.slot);
        let (due, others): (Vec<usize>, Vec<usize>) = self.traded_places().into_iter().partition(is_due);
        if due.is_empty() {
            return Ok(());
        }
        let last = || self.market.index.last_review(self.date, |review| review.is_in(&factors.months));
        let cut_off = review.copied().map_or_else(last, Ok)?.cut_off;
        let readings: Vec<_> = due.iter().map(|at| self.required(name, *at, cut_off)).collect::<Result<_, _>>()?;
        // Rules that have brought these factors start with their next review.
        if others.len() > 1 && others.iter().all(|at| self.holdings[*at].size().factor == Number::ONE) {
            return Ok(());
        }
        // What a factor of 1 stands for. The other members show it, unless their own data have been corrected since.
        let mut shown = Vec::new();
        for &at in others.iter().filter(|at| self.holdings[**at].size().factor.is_positive()) {
            if let Some(reading) = self.reading(name, at, cut_off)?.filter(|reading| reading.value.is_positive()) {
                shown.push(reading.value.over(self.holdings[at].size().factor)?.significant(20));
            }
        }
        shown.sort();
        let sum = || Number::sum(readings.iter().map(|(reading, _)| reading.value));
        let whole = shown.get(shown.len() / 2).copied().map_or_else(sum, Ok)?;
        if whole.is_zero() {
            return Err(Error::new(
                format!("every member's {name} is 0 on {cut_off}"),
                "import the data that it comes from",
            ));
        }
        for (at, (Reading { value, events }, date)) in due.into_iter().zip(readings) {
            let factor = value.over(whole)?;
            self.record.notes.add(self.holdings[at].listing, (Topic::Factor, &factors.section), &events, || {
                let [factor, value, whole] = [factor, value, whole].map(|number| number.significant(12));
                format!("its factor is {factor}: its {name} of {date}, {value}, over the members' sum of {whole}")
            });
            self.resize(at, Size { factor, ..self.holdings[at].size() }, Cause::Factor, events)?;
        }
        Ok(())
    }

    fn reading(&self, name: &str, at: usize, date: Date) -> Result<Option<Reading>, Error> {
        let listing = self.holdings[at].listing;
        let alone = [(listing.slot, Candidate { listing, size: None })].into();
        Ok(self.today().readings(name, &alone, date)?.values.remove(&listing.slot))
    }

    /// One that is younger than the cut-off counts at today's value.
    fn required(&self, name: &str, at: usize, cut_off: Date) -> Result<(Reading, Date), Error> {
        for date in [cut_off, self.previous] {
            if let Some(reading) = self.reading(name, at, date)?.filter(|reading| !reading.value.is_negative()) {
                return Ok((reading, date));
            }
        }
        let cause = format!("it is weighted by its {name}, which is missing or negative on {cut_off}");
        Err(Error::new(cause, "import the data that it comes from").about(self.holdings[at].listing.id()))
    }
}
