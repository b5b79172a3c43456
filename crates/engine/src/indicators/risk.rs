//! Indicators from past returns (SIX rulebook 7.17.3.2.4 to 7.17.3.2.7).

use indexledger_model::{Date, Indicator, Measure};

use super::statistics::moments::{correlation, deviation, less, residuals, standardised_sum, value_at_risk};
use super::statistics::returns::Returns;
use crate::Error;
use crate::inputs::Listing;
use crate::market::Market;

/// One such indicator on one day, with what all candidates share.
pub(super) struct Statistic<'a, 'f> {
    indicator: &'a Indicator,
    returns: Returns<'a, 'f>,
    /// The weeks whose returns are read.
    weeks: (u16, u16),
    /// The parent's weekly returns; for a regression, less the risk-free ones.
    parent_returns: Vec<f64>,
    risk_free: Vec<f64>,
}

pub(super) fn prepare_statistic<'a, 'f>(
    market: Market<'a, 'f>,
    indicator: &'a Indicator,
    date: Date,
) -> Result<Statistic<'a, 'f>, Error> {
    let own = (indicator.weeks.unwrap_or_default(), indicator.skip_weeks);
    let (returns, weeks) = (Returns::to(market, date)?, indicator.fit_weeks.map_or(own, |weeks| (weeks, 0)));
    let compares = matches!(indicator.measure, Some(Measure::ResidualReturn | Measure::Correlation));
    let parent = market.rules.members.parent.as_ref().filter(|_| compares);
    let mut parent_returns =
        parent.map(|parent| returns.of_index(parent, weeks.0, weeks.1)).transpose()?.unwrap_or_default();
    let mut risk_free = Vec::new();
    if let Some(benchmark) = &indicator.risk_free {
        risk_free = returns.risk_free(benchmark, weeks.0)?;
        parent_returns = less(&parent_returns, &risk_free);
    }
    Ok(Statistic { indicator, returns, weeks, parent_returns, risk_free })
}

impl<'f> Statistic<'_, 'f> {
    pub fn of(&self, listing: Listing<'f>) -> Result<Option<f64>, Error> {
        let (indicator, (from, to)) = (self.indicator, self.weeks);
        if indicator.measure == Some(Measure::Return) {
            return self.returns.total(listing, from, to);
        }
        let Some(own) = self.returns.weekly(listing, from, to)? else { return Ok(None) };
        Ok(match indicator.measure {
            Some(Measure::Volatility) => Some(deviation(&own)),
            Some(Measure::ValueAtRisk) => indicator.confidence.map(|level| value_at_risk(&own, level.to_float())),
            Some(Measure::Correlation) => correlation(&own, &self.parent_returns),
            _ => {
                let [first, end] = [indicator.weeks.unwrap_or_default(), indicator.skip_weeks]
                    .map(|before| usize::from(from.saturating_sub(before)));
                residuals(&less(&own, &self.risk_free), &self.parent_returns).get(first..end).and_then(standardised_sum)
            }
        })
    }
}
