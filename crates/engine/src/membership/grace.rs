//! A free float that crosses its limit counts only after some months and a notice (SIX rulebook 7.2.3.2).

use indexledger_model::{Date, Grace, Screen};

use super::screens::{Finding, Screener, within};
use crate::Error;
use crate::inputs::{Index, Listing};

impl<'f> Screener<'_, 'f> {
    /// Turns today's finding into the one that counts.
    pub fn with_grace(
        &self,
        listing: Listing<'f>,
        screen: &Screen,
        is_member: bool,
        previous: Date,
        mut finding: Finding,
    ) -> Result<Finding, Error> {
        let Some(grace) = screen.grace else { return Ok(finding) };
        let index = self.market.index;
        let mut runs = self.market.facts.shares_of(listing.id(), self.date)?;
        runs.dedup_by_key(|row| within(screen, row.value.free_float));
        // The last stretch on one side of the limit that has outlasted both periods, and the day from which it counts
        let mut settled = None;
        for (at, run) in runs.iter().enumerate() {
            let (matured, counts_from) = ends_of_the_periods(index, grace, run.value.date);
            if runs.get(at + 1).is_none_or(|next| next.value.date >= matured) && counts_from <= self.date {
                settled = Some((within(screen, run.value.free_float), counts_from));
            }
        }
        let passes = match settled {
            Some((false, counts_from)) if is_member => counts_from <= previous,
            _ if is_member => true,
            // One who was out for another reason has no crossing to wait for.
            _ if runs.len() < 2 || runs.last().is_some_and(|run| run.value.date <= index.base_date()) => finding.passes,
            settled => finding.passes && settled.is_some_and(|(passes, _)| passes),
        };
        if passes != finding.passes && !finding.text.is_empty() {
            let (months, days) = (grace.months, grace.then_trading_days);
            finding.text += &format!(", which counts only after {months} months and {days} trading days");
        }
        finding.events.extend(runs.last().map(|run| run.address));
        Ok(Finding { passes, ..finding })
    }
}

/// For a crossing on `crossed`: the day on which it has lasted long enough, and the day from which it counts.
fn ends_of_the_periods(index: &Index, grace: Grace, crossed: Date) -> (Date, Date) {
    let matured = crossed.max(index.base_date()).plus_months(grace.months.into());
    (matured, (0..grace.then_trading_days).fold(matured, |day, _| index.day_after(day)))
}

/// The day on which a free float had been within an index's limit for long enough, if that counts from a day after
/// `after` and up to `through`.
pub(super) fn day_of_qualifying<'f>(
    index: &Index<'f>,
    listing: Listing<'f>,
    after: Date,
    through: Date,
) -> Result<Option<Date>, Error> {
    let screens = &index.rules_on(through).screens;
    let Some((screen, grace)) = screens.iter().find_map(|screen| Some((screen, screen.grace?))) else {
        return Ok(None);
    };
    let mut runs = index.facts.shares_of(listing.id(), through)?;
    runs.dedup_by_key(|row| within(screen, row.value.free_float));
    // A first row is no crossing.
    let crossing = runs.iter().skip(1).rfind(|run| within(screen, run.value.free_float));
    let days = crossing.map(|run| ends_of_the_periods(index, grace, run.value.date));
    Ok(days.filter(|(_, counts_from)| after < *counts_from && *counts_from <= through).map(|(matured, _)| matured))
}
