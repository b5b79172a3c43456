//! One column of the file, under each of the readings that it may have.

use std::cmp::Reverse;

use indexledger_engine::{Position, PriceSource};
use indexledger_model::{Number, OutOfRange};
use indexledger_tables::{FileHolding, Written};

use super::margins::Precision;
use super::rows::Matched;
use super::{Aspect, HoldingDifference, ReconciledHoldings, in_bp};

/// Rounding excuses no more than one in so many parts. So a free float of 0.8 is never taken for 0.84.
const PARTS_THAT_DIFFER: i64 = 2000;
/// A file with this many digits came from floats, whose last digits say nothing.
const FLOAT_DIGITS: u8 = 14;

/// One thing that a column may mean.
pub(super) struct Reading {
    /// Absent for the plain meaning.
    pub words: Option<String>,
    /// Our figure in that meaning, for each cell.
    ours: Vec<Number>,
}

/// The cells that one column of the file has for our members.
pub(super) struct Column<'a> {
    pub aspect: Aspect,
    matched: &'a Matched<'a>,
    pub cells: Vec<(&'a Position, &'a FileHolding, Number)>,
    precision: Precision,
}

impl<'a> Column<'a> {
    pub fn new(aspect: Aspect, matched: &'a Matched, is_comparable: impl Fn(&Position, &FileHolding) -> bool) -> Self {
        let rows = matched.pairs.iter().filter(|(ours, row)| is_comparable(ours, &row.written));
        let cells =
            Vec::from_iter(rows.filter_map(|(ours, row)| Some((*ours, &row.written, cell(&row.written, aspect)?))));
        let precision = Precision::of(cells.iter().map(|(.., cell)| *cell));
        let cells = cells.into_iter().map(|(ours, row, cell)| (ours, row, cell.value)).collect();
        Self { aspect, matched, cells, precision }
    }

    pub fn reading(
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

    /// The one under which most members agree. Of several, the nearest, and then the first.
    pub fn best(&self, readings: Vec<Reading>) -> Option<Reading> {
        readings.into_iter().min_by_key(|reading| (Reverse(self.agreeing(reading)), self.distance(reading)))
    }

    /// The median of how far their figures are from ours, in whole percent.
    fn distance(&self, reading: &Reading) -> Option<usize> {
        let percent = |((.., theirs), ours): (&(_, _, Number), &Number)| {
            let ratio = theirs.max(ours).over(*theirs.min(ours));
            ratio
                .and_then(|ratio| ratio.abs().times(100.into()))
                .map_or(usize::MAX, |percent| percent.rounded(0).ceiling())
        };
        let mut distances = Vec::from_iter(self.cells.iter().zip(&reading.ours).map(percent));
        distances.sort();
        distances.get(distances.len() / 2).copied()
    }

    pub fn report_best(&self, readings: Vec<Reading>, outcome: &mut ReconciledHoldings) -> Result<(), OutOfRange> {
        self.best(readings).map_or(Ok(()), |best| self.report(&best, None, outcome))
    }

    /// The median of their figures over ours.
    fn scale(&self, reading: &Reading) -> Option<Number> {
        let ratios = self.cells.iter().zip(&reading.ours).filter_map(|((.., theirs), ours)| theirs.over(*ours).ok());
        let mut ratios = Vec::from_iter(ratios.filter(|ratio| ratio.is_positive()));
        ratios.sort();
        ratios.get(ratios.len() / 2).copied()
    }

    /// `allowance` is the part of a figure by which ours may be off itself.
    pub fn report(
        &self,
        reading: &Reading,
        allowance: Option<Number>,
        outcome: &mut ReconciledHoldings,
    ) -> Result<(), OutOfRange> {
        if self.cells.is_empty() {
            return Ok(());
        }
        outcome.add_column(self.aspect, self.matched, &self.cells.iter().map(|(_, row, _)| row.line).collect());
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
    /// any scale. That holds only for the last of the readings, which has all factors in it. Gives the scale.
    pub fn report_in_any_scale(
        &self,
        mut readings: Vec<Reading>,
        outcome: &mut ReconciledHoldings,
    ) -> Result<Number, OutOfRange> {
        if readings.iter().any(|reading| self.agreeing(reading) > 0) || self.cells.len() < 2 {
            return self.report_best(readings, outcome).map(|()| Number::ONE);
        }
        let Some(unscaled) = readings.pop() else { return Ok(Number::ONE) };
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
        Aspect::IndexShares => row.index_shares,
        Aspect::FreeFloat => row.free_float,
        Aspect::Factor => row.factor,
        Aspect::Cap => row.cap,
        Aspect::Price => row.price,
        Aspect::Rate => row.rate,
        Aspect::Weight => row.weight,
        Aspect::OnlyOurs | Aspect::OnlyTheirs => None,
    }
}
