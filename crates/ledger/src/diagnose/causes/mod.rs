//! The hypotheses for an episode, with a file for each family.
//!
//! Each is a change to our side that would give their levels. Which side is wrong, the levels cannot say. A prior is a
//! rough guess of how often a thing happens, shared out among the members or events that it could have happened to.

mod actions;
mod closes;
mod holdings;
mod missing_actions;
mod rates;
mod rules;
mod series;

use super::hypothesis::Hypothesis;
use super::inquiry::Inquiry;
use crate::Error;

/// Of members that would each do as well, only so many are replayed.
const MEMBERS_TRIED: usize = 3;

pub(super) fn without_a_fitted_figure(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let families = [
        actions::mistreated(inquiry)?,
        missing_actions::splits(inquiry),
        closes::stale_or_slipped(inquiry),
        rates::of_other_days(inquiry)?,
        holdings::on_other_days(inquiry)?,
        rules::other_settings(inquiry)?,
        series::other_readings(inquiry)?,
    ];
    Ok(families.concat())
}

/// They take several replays each, and are tried only if no other is likely.
pub(super) fn with_a_fitted_figure(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let of_any_member =
        || Ok::<_, Error>([closes::other_prices(inquiry)?, missing_actions::dividends(inquiry)?].concat());
    let families = [
        if inquiry.is_barely_visible() { Vec::new() } else { of_any_member()? },
        actions::with_other_figures(inquiry)?,
        rates::wrong(inquiry)?,
        holdings::of_another_size(inquiry)?,
        rules::other_tax_rates(inquiry)?,
    ];
    Ok(families.concat())
}

impl Inquiry<'_> {
    /// The days to which something of ours that counts from `day` may have been moved, each with its prior. They are
    /// late if ours comes by the first break, and early if it comes after. The prior of a whole family is 1.
    fn other_days_for(&self, day: usize, ends: impl IntoIterator<Item = usize>) -> Vec<(usize, f64)> {
        let mut days = match day <= self.start() {
            true => Vec::from_iter([day + 1, day + 2].into_iter().chain(ends).filter(|other| *other > day)),
            false => vec![self.start(), self.start().saturating_sub(1)],
        };
        days.retain(|other| *other < self.comparison.len());
        days.sort_unstable();
        days.dedup();
        days.into_iter().map(|other| (other, if other.abs_diff(day) == 1 { 0.5 } else { 0.1 })).collect()
    }

    /// "a day later, from 2024-05-10", for something that we have on `day`.
    fn moved_to(&self, day: usize, other: usize) -> String {
        let days = if day.abs_diff(other) == 1 { "a day".into() } else { format!("{} days", day.abs_diff(other)) };
        // Beyond the last day, the number is not known.
        let days = if day < self.comparison.len() { days + " " } else { String::new() };
        format!("{days}{}, from {}", if other > day { "later" } else { "earlier" }, self.date(other))
    }

    /// "on 2024-05-08", or "from 2024-05-08 to 2024-05-10".
    fn on_days(&self, first: usize, last: usize) -> String {
        match first == last {
            true => format!("on {}", self.date(first)),
            false => format!("from {} to {}", self.date(first), self.date(last)),
        }
    }
}
