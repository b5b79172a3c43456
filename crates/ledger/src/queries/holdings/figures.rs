//! Shares, free floats, factors, caps, prices and rates: the figures whose product is a member's market value.

use indexledger_engine::{Position, PriceSource};
use indexledger_model::{Currency, Number, OutOfRange, WeightingBy};
use indexledger_tables::{FileHolding, Written, few};

use super::margins::Precision;
use super::rows::{Matched, TheirRow};
use super::{Aspect, HoldingDifference, ReconciledHoldings, in_bp};
use crate::queries::Composition;

/// Rounding excuses no more than one in so many parts. So a free float of 0.8 is never taken for 0.84.
const PARTS_THAT_DIFFER: i64 = 2000;
/// A file with this many digits came from floats, whose last digits say nothing.
const FLOAT_DIGITS: u8 = 14;

/// One thing that a column may mean.
struct Reading {
    /// Absent for the plain meaning.
    words: Option<String>,
    /// Our figure in that meaning, for each cell.
    ours: Vec<Number>,
}

/// The cells that one column of the file has for our members.
struct Column<'a> {
    aspect: Aspect,
    cells: Vec<(&'a Position, &'a FileHolding, Number)>,
    precision: Precision,
}

impl<'a> Column<'a> {
    fn new(aspect: Aspect, rows: impl Iterator<Item = &'a (&'a Position, TheirRow)>) -> Self {
        let cells =
            Vec::from_iter(rows.filter_map(|(ours, row)| Some((*ours, &row.written, cell(&row.written, aspect)?))));
        let precision = Precision::of(cells.iter().map(|(.., cell)| *cell));
        Self { aspect, cells: cells.into_iter().map(|(ours, row, cell)| (ours, row, cell.value)).collect(), precision }
    }

    fn reading(
        &self,
        words: Option<String>,
        figure: impl Fn(&Position, &FileHolding) -> Result<Number, OutOfRange>,
    ) -> Result<Reading, OutOfRange> {
        Ok(Reading {
            words,
            ours: self.cells.iter().map(|(ours, row, _)| figure(ours, row)).collect::<Result<_, _>>()?,
        })
    }

    fn agrees(&self, ours: Number, theirs: Number) -> bool {
        let Ok(difference) = ours.minus(theirs).map(Number::abs) else { return false };
        let times = |parts: i64| difference.times(parts.into()).is_ok_and(|whole| whole <= ours.abs());
        times(10_i64.pow(FLOAT_DIGITS.into()))
            || difference <= self.precision.margin(theirs) && times(PARTS_THAT_DIFFER)
    }

    fn agreeing(&self, reading: &Reading) -> usize {
        self.cells.iter().zip(&reading.ours).filter(|((.., theirs), ours)| self.agrees(**ours, *theirs)).count()
    }

    /// Of several that fit equally, the first.
    fn best(&self, readings: Vec<Reading>) -> Option<Reading> {
        readings.into_iter().rev().max_by_key(|reading| self.agreeing(reading))
    }

    /// The median of their figures over ours.
    fn scale(&self, reading: &Reading) -> Option<Number> {
        let ratios = self.cells.iter().zip(&reading.ours).filter_map(|((.., theirs), ours)| theirs.over(*ours).ok());
        let mut ratios = Vec::from_iter(ratios.filter(|ratio| ratio.is_positive()));
        ratios.sort();
        ratios.get(ratios.len() / 2).copied()
    }

    /// How far their figures are from proportion to ours: the median deviation.
    fn spread(&self, reading: &Reading) -> Option<Number> {
        let scale = self.scale(reading)?;
        let deviation =
            |((.., theirs), ours): (&(_, _, Number), &Number)| theirs.over(*ours).ok()?.deviation_bp(scale).ok();
        let mut deviations =
            Vec::from_iter(self.cells.iter().zip(&reading.ours).filter_map(deviation).map(Number::abs));
        deviations.sort();
        deviations.get(deviations.len() / 2).map(|deviation| deviation.rounded(2))
    }

    /// `allowance` is the part of a figure by which ours may be off itself.
    fn report(
        &self,
        reading: &Reading,
        allowance: Option<Number>,
        outcome: &mut ReconciledHoldings,
    ) -> Result<(), OutOfRange> {
        if self.cells.is_empty() {
            return Ok(());
        }
        outcome.compared.push(self.aspect);
        outcome.notes.extend(reading.words.clone());
        for ((position, row, theirs), ours) in self.cells.iter().zip(&reading.ours) {
            let is_within = |allowance: Number| {
                let margin = self.precision.margin(*theirs).plus(ours.times(allowance)?.abs())?;
                Ok(ours.minus(*theirs)?.abs() <= margin)
            };
            if allowance.map_or(Ok(self.agrees(*ours, *theirs)), is_within)? {
                continue;
            }
            let note = match position.source {
                PriceSource::CarriedFrom(date) if self.aspect == Aspect::Price => {
                    Some(format!("ours is carried from {date}"))
                }
                _ => None,
            };
            outcome.differences.push(HoldingDifference {
                instrument: position.instrument.to_string(),
                aspect: self.aspect,
                ours: Some(*ours),
                theirs: Some(*theirs),
                effect_bp: ours.minus(*theirs)?.over(*ours).and_then(|part| in_bp(part.times(position.weight)?)).ok(),
                line: Some(row.line),
                note,
            });
        }
        Ok(())
    }

    /// For figures that only count in proportion: a fund holds a small part of an index, and weighting factors can have
    /// any scale. Gives the scale.
    fn report_in_any_scale(
        &self,
        readings: Vec<Reading>,
        outcome: &mut ReconciledHoldings,
    ) -> Result<Number, OutOfRange> {
        if readings.iter().any(|reading| self.agreeing(reading) > 0) || self.cells.len() < 2 {
            return self.best(readings).map_or(Ok(()), |best| self.report(&best, None, outcome)).map(|()| Number::ONE);
        }
        // Of several that fit equally, the last: a fund holds shares with all factors in them.
        let best = readings.into_iter().rev().min_by_key(|reading| self.spread(reading));
        let Some(unscaled) = best else { return Ok(Number::ONE) };
        let scale = self.scale(&unscaled).unwrap_or(Number::ONE);
        outcome.notes.push(format!(
            "No member has the same {} on both sides, so they are compared in proportion: ours times {}.",
            self.aspect,
            scale.significant(6)
        ));
        // The scale comes from one member, whose figure is rounded too.
        let is_median = |((.., theirs), ours): &(&(_, _, Number), &Number)| theirs.over(**ours) == Ok(scale);
        let median = self.cells.iter().zip(&unscaled.ours).find(is_median).map(|((.., theirs), _)| *theirs);
        let allowance = median.and_then(|median| self.precision.margin(median).over(median).ok());
        let allowance = allowance.unwrap_or_default().max(Number::scaled(1, FLOAT_DIGITS));
        let ours = unscaled.ours.iter().map(|ours| ours.times(scale)).collect::<Result<_, _>>()?;
        self.report(&Reading { ours, ..unscaled }, Some(allowance), outcome).map(|()| scale)
    }
}

fn cell(row: &FileHolding, aspect: Aspect) -> Option<Written> {
    match aspect {
        Aspect::Shares => row.shares,
        Aspect::FreeFloat => row.free_float,
        Aspect::Factor => row.factor,
        Aspect::Cap => row.cap,
        Aspect::Price => row.price,
        Aspect::Rate => row.rate,
        Aspect::Weight => row.weight,
        Aspect::OnlyOurs | Aspect::OnlyTheirs => None,
    }
}

/// One of the four figures whose product is what the index holds.
fn size(position: &Position, aspect: Aspect) -> Number {
    match aspect {
        Aspect::FreeFloat => position.free_float,
        Aspect::Factor => position.factor,
        Aspect::Cap => position.cap,
        _ => position.shares,
    }
}

/// `own` alone, and then times each choice of the figures that the file has no column for.
fn folded_readings(column: &Column, own: Aspect, absent: &[Aspect]) -> Result<Vec<Reading>, OutOfRange> {
    let mut choices = vec![Vec::new()];
    for aspect in
        absent.iter().filter(|aspect| column.cells.iter().any(|(ours, ..)| size(ours, **aspect) != Number::ONE))
    {
        choices.extend(choices.clone().into_iter().map(|choice| [choice, vec![*aspect]].concat()));
    }
    let reading = |choice: &Vec<Aspect>| {
        let others = String::from_iter(choice.iter().map(|aspect| format!(" × {aspect}")));
        let words = (!choice.is_empty()).then(|| format!("Their {0} is compared with our {0}{others}.", column.aspect));
        column.reading(words, |ours, _| {
            choice.iter().try_fold(size(ours, own), |product, aspect| product.times(size(ours, *aspect)))
        })
    };
    choices.iter().map(reading).collect()
}

/// Gives their shares for one of ours, if the file has shares or weighting factors.
pub(super) fn compare(
    matched: &Matched,
    ours: &Composition,
    outcome: &mut ReconciledHoldings,
) -> Result<Option<Number>, OutOfRange> {
    let [shares, free_float, factor, cap] = [Aspect::Shares, Aspect::FreeFloat, Aspect::Factor, Aspect::Cap]
        .map(|aspect| Column::new(aspect, matched.pairs.iter()));
    let absent = |columns: &[&Column]| {
        Vec::from_iter(columns.iter().filter(|column| column.cells.is_empty()).map(|column| column.aspect))
    };
    let mut scale = None;
    // Under weighting factors, a provider's shares and free floats are the company's, and no part of the index.
    if ours.weighting == WeightingBy::Factor && !factor.cells.is_empty() {
        scale = Some(factor.report_in_any_scale(folded_readings(&factor, Aspect::Shares, &absent(&[&cap]))?, outcome)?);
    } else {
        if !shares.cells.is_empty() {
            let readings = folded_readings(&shares, Aspect::Shares, &absent(&[&free_float, &factor, &cap]))?;
            scale = Some(shares.report_in_any_scale(readings, outcome)?);
        }
        let mut readings = folded_readings(&free_float, Aspect::FreeFloat, &[])?;
        let words = "Their free_float is read as percent.".to_owned();
        readings.push(free_float.reading(Some(words), |ours, _| ours.free_float.times(100.into()))?);
        free_float.best(readings).map_or(Ok(()), |best| free_float.report(&best, None, outcome))?;
        let readings = folded_readings(&factor, Aspect::Factor, &absent(&[&cap]))?;
        factor.best(readings).map_or(Ok(()), |best| factor.report(&best, None, outcome))?;
    }
    let readings = folded_readings(&cap, Aspect::Cap, &absent(&[&factor]))?;
    cap.best(readings).map_or(Ok(()), |best| cap.report(&best, None, outcome))?;
    compare_prices(matched, ours.currency, outcome).map(|()| scale)
}

fn compare_prices(matched: &Matched, currency: Currency, outcome: &mut ReconciledHoldings) -> Result<(), OutOfRange> {
    let is_comparable = |(ours, row): &&(&Position, TheirRow)| {
        row.written.currency.is_none_or(|theirs| theirs == currency || theirs.major() == ours.currency.major())
    };
    let others = matched.pairs.iter().filter(|pair| !is_comparable(pair) && pair.1.written.price.is_some());
    let others = Vec::from_iter(others.map(|(_, row)| row.name()));
    if !others.is_empty() {
        outcome.warnings.push(format!(
            "prices in neither the member's currency nor the index's are not compared: {}",
            few(&others, 8)
        ));
    }
    let [price, rate] =
        [Aspect::Price, Aspect::Rate].map(|aspect| Column::new(aspect, matched.pairs.iter().filter(is_comparable)));
    // What one unit of our price is in the currency of their row.
    let as_named = |ours: &Position, row: &FileHolding| match row.currency {
        Some(theirs) if theirs.major() == ours.currency.major() => ours.currency.unit().over(theirs.unit()),
        Some(_) => Ok(ours.rate),
        None => Ok(Number::ONE),
    };
    let words = |meaning: &str| Some(format!("Their {meaning}."));
    let readings = vec![
        price.reading(None, |ours, row| ours.price.times(as_named(ours, row)?))?,
        price.reading(words("prices are read in each member's own currency"), |ours, _| Ok(ours.price))?,
        price.reading(words(&format!("prices are read in {currency}")), |ours, _| ours.price.times(ours.rate))?,
        price
            .reading(words("prices are read in pounds, not pence"), |ours, _| ours.price.times(ours.currency.unit()))?,
    ];
    price.best(readings).map_or(Ok(()), |best| price.report(&best, None, outcome))?;
    let of_major = |ours: &Position| ours.rate.over(ours.currency.unit());
    let inverted = format!("rates are read as the price of one {currency}");
    let readings = vec![
        rate.reading(None, |ours, _| Ok(ours.rate))?,
        rate.reading(words("rates are read as those of pounds, not pence"), |ours, _| of_major(ours))?,
        rate.reading(words(&inverted), |ours, _| Number::ONE.over(of_major(ours)?))?,
    ];
    let before = outcome.differences.len();
    let Some(best) = rate.best(readings) else { return Ok(()) };
    rate.report(&best, None, outcome)?;
    if best.words == words(&inverted) {
        // A higher rate of that kind makes the member worth less.
        outcome.differences[before..]
            .iter_mut()
            .for_each(|found| found.effect_bp = found.effect_bp.map(Number::negated));
    }
    Ok(())
}

/// What a holding that only they have would add to our market value, as a part of that.
pub(super) fn part_of_our_worth(row: &TheirRow, ours: &Composition, shares_per_unit: Number) -> Option<Number> {
    let FileHolding { shares, free_float, factor, cap, price, currency, .. } = &row.written;
    let sizes = match (ours.weighting, factor) {
        (WeightingBy::Factor, Some(_)) => [*factor, *cap, None, None],
        _ => [Some((*shares)?), *free_float, *factor, *cap],
    };
    let our_close = row.our_close.as_ref();
    let only_currency = Some(ours.currency).filter(|own| ours.positions.iter().all(|member| member.currency == *own));
    let (price, currency) = match price {
        Some(price) => (price.value, currency.or(our_close.map(|close| close.currency)).or(only_currency)?),
        None => our_close.map(|close| (close.price, close.currency))?,
    };
    let of_a_member = || Some(ours.positions.iter().find(|member| member.currency == currency)?.rate);
    let rate = if currency == ours.currency { Number::ONE } else { of_a_member()? };
    // A free float above 1 is in percent.
    let percent = free_float.filter(|free_float| free_float.value > Number::ONE).map(|_| Number::scaled(1, 2));
    let mut figures = sizes.iter().flatten().map(|size| size.value).chain([price, rate]).chain(percent);
    let value = figures.try_fold(Number::ONE, Number::times).ok()?.over(shares_per_unit).ok()?;
    value.over(Number::sum(ours.positions.iter().map(|member| member.value)).ok()?).ok()
}
