//! Their weights against ours. A file may give them in percent, as market values, or beside a fund's cash.

use std::collections::BTreeMap;

use indexledger_model::{Number, OutOfRange};
use indexledger_tables::Written;

use super::margins::Precision;
use super::rows::{Matched, TheirRow};
use super::{Aspect, HoldingDifference, ReconciledHoldings, in_bp};

/// Weights without a sign that add up to more than this are in percent.
const LARGEST_SUM_OF_FRACTIONS: i64 = 2;
/// A fund holds no more cash than one in so many parts.
const PARTS_OF_USUAL_CASH: u8 = 20;
/// Beyond these decimal places, a weight is the noise of a float.
const PLACES_THAT_COUNT: u8 = 14;

/// Gives their weights as fractions, by line.
pub(super) fn compare(
    matched: &Matched,
    has_unit: bool,
    outcome: &mut ReconciledHoldings,
) -> Result<BTreeMap<u32, Number>, OutOfRange> {
    let stocks = || matched.pairs.iter().map(|(_, row)| row).chain(&matched.only_theirs);
    let has_weights = stocks().any(|row| row.written.weight.is_some());
    let cell = |row: &TheirRow| if has_weights { row.written.weight } else { row.written.value };
    let sum = |cells: &[Written]| Number::sum(cells.iter().map(|cell| cell.value));
    let cells = Vec::from_iter(stocks().filter_map(cell));
    let (total, precision) = (sum(&cells)?, Precision::of(cells.iter().copied()));
    if !total.is_positive() {
        return Ok(BTreeMap::new());
    }
    let full = if has_unit || total <= LARGEST_SUM_OF_FRACTIONS.into() { Number::ONE } else { 100.into() };
    let other_assets = sum(&Vec::from_iter(matched.other_assets.iter().filter_map(cell)))?;
    // Rounding errors mostly cancel, so their sum grows with the root of their number.
    let largest_margin = cells.iter().map(|cell| precision.margin(cell.value)).max().unwrap_or_default();
    let rounding = largest_margin.times(Number::from_count(2 * (cells.len().isqrt() + 1)))?;
    let percent = |part: Number| Ok::<_, OutOfRange>(part.over(full)?.times(100.into())?.rounded(4));
    if has_weights && full.minus(other_assets)?.strays_from(full, PARTS_OF_USUAL_CASH)? {
        outcome
            .warnings
            .push(format!("{}% is left out as cash or derivatives, which is a lot", percent(other_assets)?));
    }
    let whole = if !has_weights {
        outcome.notes.push("Their weights are worked out from their market values.".into());
        total
    } else if !other_assets.is_zero() && other_assets < full {
        outcome
            .notes
            .push(format!("Their weights are scaled up for the {}% that is left out.", percent(other_assets)?));
        full.minus(other_assets)?
    } else if total.minus(full)?.abs() <= rounding {
        full
    } else if matched.only_ours.is_empty() && !total.strays_from(full, PARTS_OF_USUAL_CASH)? {
        outcome.warnings.push(format!("their weights add up to {}%, and are scaled to 100%", percent(total)?));
        total
    } else {
        outcome.warnings.push(format!("their weights add up to {}%, and are compared as they stand", percent(total)?));
        full
    };
    // What they are divided by is rounded too.
    let doubt = if whole == full && has_weights { Number::ZERO } else { rounding.over(whole)? };
    let coarsest = in_bp(largest_margin.over(whole)?)?;
    if coarsest >= Number::ONE {
        outcome.notes.push(format!("Their weights are rounded, so up to {} bp may not show.", coarsest.rounded(1)));
    }
    let mut weights = BTreeMap::new();
    for (row, cell) in stocks().filter_map(|row| Some((row, cell(row)?))) {
        weights.insert(row.written.line, cell.value.over(whole)?);
    }
    outcome.add_column(Aspect::Weight, matched, &weights.keys().copied().collect());
    for (position, row) in &matched.pairs {
        let (Some(written), Some(&theirs)) = (cell(row), weights.get(&row.written.line)) else { continue };
        let margin =
            precision.margin(written.value).over(whole)?.plus(theirs.times(doubt).unwrap_or_default().abs())?;
        let difference = position.weight.minus(theirs)?;
        if difference.abs() > margin.max(Number::scaled(1, PLACES_THAT_COUNT)) {
            outcome.differences.push(HoldingDifference {
                instrument: position.instrument.to_string(),
                aspect: Aspect::Weight,
                ours: Some(position.weight),
                theirs: Some(theirs),
                effect_bp: Some(in_bp(difference)?),
                line: Some(row.written.line),
                note: None,
            });
        }
    }
    Ok(weights)
}
