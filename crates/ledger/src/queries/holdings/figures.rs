//! Shares, free floats, factors, caps, prices and rates: the figures whose product is a member's market value.

use indexledger_engine::Position;
use indexledger_model::{Currency, Number, OutOfRange, WeightingBy};
use indexledger_tables::FileHolding;

use super::column::{Column, Reading};
use super::rows::{Matched, TheirRow};
use super::{Aspect, ReconciledHoldings};
use crate::queries::Composition;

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
    let named = if column.aspect == Aspect::IndexShares { own } else { column.aspect };
    let reading = |choice: &Vec<Aspect>| {
        let others = String::from_iter(choice.iter().map(|aspect| format!(" × {aspect}")));
        let words =
            (!choice.is_empty()).then(|| format!("The column {} is compared with our {named}{others}.", column.aspect));
        column.reading(words, |ours, _| {
            choice.iter().try_fold(size(ours, own), |product, aspect| product.times(size(ours, *aspect)))
        })
    };
    choices.iter().map(reading).collect()
}

/// Gives their shares or weighting factors for one of ours.
pub(super) fn compare(
    matched: &Matched,
    ours: &Composition,
    outcome: &mut ReconciledHoldings,
) -> Result<Number, OutOfRange> {
    let [shares, index_shares, free_float, factor, cap] =
        [Aspect::Shares, Aspect::IndexShares, Aspect::FreeFloat, Aspect::Factor, Aspect::Cap]
            .map(|aspect| Column::new(aspect, matched, |_, _| true));
    let absent = |columns: &[&Column]| {
        Vec::from_iter(columns.iter().filter(|column| column.cells.is_empty()).map(|column| column.aspect))
    };
    let all = [Aspect::FreeFloat, Aspect::Factor, Aspect::Cap];
    let mut scale = index_shares.report_in_any_scale(folded_readings(&index_shares, Aspect::Shares, &all)?, outcome)?;
    // Under weighting factors, a provider's shares and free floats are the company's, and no part of the index.
    if ours.weighting == WeightingBy::Factor && !factor.cells.is_empty() {
        scale = factor.report_in_any_scale(folded_readings(&factor, Aspect::Shares, &absent(&[&cap]))?, outcome)?;
    } else {
        let lacking = absent(&[&free_float, &factor, &cap]);
        let readings = folded_readings(&shares, Aspect::Shares, &lacking)?;
        // Beside a free float or a factor, they are a company's shares, and no fund's.
        if shares.cells.is_empty() || lacking.len() < all.len() && ours.weighting == WeightingBy::FreeFloatCap {
            shares.report_best(readings, outcome)?;
        } else {
            scale = shares.report_in_any_scale(readings, outcome)?;
        }
        let mut readings = folded_readings(&free_float, Aspect::FreeFloat, &[])?;
        let words = "The column free_float is read as percent.".to_owned();
        readings.push(free_float.reading(Some(words), |ours, _| ours.free_float.times(100.into()))?);
        free_float.report_best(readings, outcome)?;
        factor.report_best(folded_readings(&factor, Aspect::Factor, &absent(&[&cap]))?, outcome)?;
    }
    cap.report_best(folded_readings(&cap, Aspect::Cap, &absent(&[&factor]))?, outcome)?;
    compare_prices(matched, ours.currency, outcome).map(|()| scale)
}

fn compare_prices(matched: &Matched, currency: Currency, outcome: &mut ReconciledHoldings) -> Result<(), OutOfRange> {
    let is_comparable = |ours: &Position, row: &FileHolding| {
        row.currency.is_none_or(|theirs| theirs == currency || theirs.major() == ours.currency.major())
    };
    if matched.pairs.iter().any(|(ours, row)| !is_comparable(ours, &row.written) && row.written.price.is_some()) {
        outcome.warnings.push("prices in neither the member's currency nor the index's are not compared".into());
    }
    let [price, rate] = [Aspect::Price, Aspect::Rate].map(|aspect| Column::new(aspect, matched, is_comparable));
    // What one unit of our price is in the currency of their row.
    let as_named = |ours: &Position, row: &FileHolding| match row.currency {
        Some(theirs) if theirs.major() == ours.currency.major() => ours.currency.unit().over(theirs.unit()),
        Some(_) => Ok(ours.rate),
        None => Ok(Number::ONE),
    };
    let words = |meaning: &str| Some(format!("Their {meaning}."));
    let readings = vec![
        price.reading(None, |ours, row| ours.price.times(as_named(ours, row)?))?,
        price.reading(words("prices are read in pence, not pounds"), |ours, row| {
            ours.price.times(if ours.currency.is_minor() { Number::ONE } else { as_named(ours, row)? })
        })?,
        price.reading(words(&format!("prices are read in {currency}")), |ours, _| ours.price.times(ours.rate))?,
        price
            .reading(words("prices are read in pounds, not pence"), |ours, _| ours.price.times(ours.currency.unit()))?,
    ];
    if let Some(mut best) = price.best(readings) {
        if price.cells.iter().any(|(_, row, _)| row.currency.is_some()) {
            outcome.warnings.extend(
                best.words.take().map(|words| format!("the file names other currencies than fit its prices. {words}")),
            );
        }
        price.report(&best, None, outcome)?;
    }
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
    let FileHolding { shares, index_shares, free_float, factor, cap, price, currency, .. } = &row.written;
    let sizes = match (ours.weighting, factor) {
        (WeightingBy::Factor, Some(_)) => [*factor, *cap, None, None],
        _ if index_shares.is_some() => [*index_shares, None, None, None],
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
