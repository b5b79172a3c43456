//! Factors in proportion to an indicator, such as a dividend yield or net assets (SIX rulebook 7.16.5 and 7.24.4).

use indexledger_model::{Date, Factors, Number};

use super::Resize;
use crate::Error;
use crate::actions::shown;
use crate::holdings::{Cause, Notes, OpeningView, Topic};
use crate::indicators::{Reading, read_indicator};
use crate::inputs::{Listing, ReviewDates};
use crate::market::{Candidate, Market, Size};

/// A review of the factors' months sets them all. Whoever joins in between gets the one that it would have got.
pub(super) fn factors_by_indicator<'f>(
    opening: OpeningView<'_, 'f>,
    factors: &Factors,
    indicator: &str,
    review: Option<&ReviewDates>,
    notes: &mut Notes,
) -> Result<Vec<Resize<'f>>, Error> {
    let (holdings, mut resizes) = (opening.holdings, Vec::new());
    let review = review.filter(|review| opening.is_base() || review.is_in(&factors.months));
    let is_due = |place: &usize| review.is_some() || opening.has_joined(holdings[*place].listing.slot);
    let (due, others): (Vec<usize>, Vec<usize>) = opening.traded_places().into_iter().partition(is_due);
    if due.is_empty() {
        return Ok(resizes);
    }
    let last_review = || opening.market.index.last_review(opening.date, |review| review.is_in(&factors.months));
    let cut_off = review.copied().map_or_else(last_review, Ok)?.cut_off;
    let read = |place: &usize| required_reading(opening, indicator, holdings[*place].listing, cut_off);
    let readings: Vec<_> = due.iter().map(read).collect::<Result<_, _>>()?;
    // Rules that have brought these factors start with their next review.
    if others.len() > 1 && others.iter().all(|place| holdings[*place].size().factor == Number::ONE) {
        return Ok(resizes);
    }
    let whole = match sum_behind_the_factors(opening, indicator, &others, cut_off)? {
        Some(sum) => sum,
        None => Number::sum(readings.iter().map(|(reading, _)| reading.value))?,
    };
    if whole.is_zero() {
        let cause = format!("every member's {indicator} is 0 on {cut_off}");
        return Err(Error::new(cause, "import the data that it comes from"));
    }
    for (place, (Reading { value, events }, date)) in due.into_iter().zip(readings) {
        let factor = value.over(whole)?;
        notes.add(holdings[place].listing, Topic::Factor, &factors.section, &events, || {
            let [factor, value, whole] = [factor, value, whole].map(shown);
            format!("its factor is {factor}: its {indicator} of {date}, {value}, over the members' sum of {whole}")
        });
        resizes.push(Resize::new(place, Size { factor, ..holdings[place].size() }, Cause::Factor).citing(events));
    }
    Ok(resizes)
}

/// What a factor of 1 stands for. Each member shows it, unless its own data have been corrected since, so the median
/// counts.
fn sum_behind_the_factors(
    opening: OpeningView,
    indicator: &str,
    places: &[usize],
    cut_off: Date,
) -> Result<Option<Number>, Error> {
    let mut sums = Vec::new();
    for member in places.iter().map(|place| &opening.holdings[*place]).filter(|held| held.size().factor.is_positive()) {
        let reading = reading_of(opening.today(), indicator, member.listing, cut_off)?;
        if let Some(reading) = reading.filter(|reading| reading.value.is_positive()) {
            sums.push(reading.value.over(member.size().factor)?.significant(20));
        }
    }
    sums.sort();
    Ok(sums.get(sums.len() / 2).copied())
}

fn reading_of<'f>(
    market: Market<'_, 'f>,
    indicator: &str,
    listing: Listing<'f>,
    date: Date,
) -> Result<Option<Reading>, Error> {
    let alone = [(listing.slot, Candidate::plain(listing))].into();
    Ok(read_indicator(market, indicator, &alone, date)?.values.remove(&listing.slot))
}

/// With its day. One that is younger than the cut-off counts at today's value.
fn required_reading<'f>(
    opening: OpeningView<'_, 'f>,
    indicator: &str,
    listing: Listing<'f>,
    cut_off: Date,
) -> Result<(Reading, Date), Error> {
    for date in [cut_off, opening.previous] {
        let reading = reading_of(opening.today(), indicator, listing, date)?;
        if let Some(reading) = reading.filter(|reading| !reading.value.is_negative()) {
            return Ok((reading, date));
        }
    }
    let cause = format!("it is weighted by its {indicator}, which is missing or negative on {cut_off}");
    Err(Error::new(cause, "import the data that it comes from").about(listing.id()))
}
