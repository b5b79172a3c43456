//! Equal weights, and risk parity among members or among parents (SIX rulebook 7.17.4).

use std::collections::BTreeMap;

use indexledger_model::{Date, Number, TargetSource, Targets};

use super::capping::{Group, Groups, cap_groups};
use super::ranks::weights_by_rank;
use crate::Error;
use crate::indicators::{Failure, ParityProblem, Returns, add_scaled, covariances, decimal, less};
use crate::inputs::{Index, Listing, Slot};
use crate::market::{Candidates, Market};

pub(crate) struct TargetWeight {
    pub weight: Number,
    pub why: String,
}

type BySlot<T> = BTreeMap<Slot, T>;

/// Works out the targets of one review.
pub(crate) struct Weigher<'a, 'f> {
    pub market: Market<'a, 'f>,
    pub targets: &'f Targets,
    pub members: Candidates<'f>,
    pub cut_off: Date,
    /// The last day of the list that members are ranked on.
    pub list: Date,
    /// The review's first day.
    pub date: Date,
    /// What one unit of a weighting factor costs.
    pub price: &'a dyn Fn(Listing<'f>) -> Result<Number, Error>,
}

impl<'f> Weigher<'_, 'f> {
    /// `previous` are the weighting factors before the review.
    pub fn weights(&self, previous: &BySlot<Number>) -> Result<BySlot<TargetWeight>, Error> {
        let count = Number::from_count(self.members.len());
        match self.targets.from {
            _ if self.members.is_empty() => Ok(BySlot::new()),
            TargetSource::Equal => {
                let weight = Number::ONE.over(count)?;
                Ok(self
                    .members
                    .keys()
                    .map(|slot| (*slot, TargetWeight { weight, why: format!("one of {count}") }))
                    .collect())
            }
            TargetSource::Rank => weights_by_rank(self.market, &self.targets.weights, &self.members, self.list),
            TargetSource::RiskParity => self.of_members(&self.weights_by(previous)?),
            TargetSource::RiskParityOfParents => self.of_parents(),
        }
    }

    fn weights_by(&self, factors: &BySlot<Number>) -> Result<BySlot<Number>, Error> {
        let mut weights = BySlot::new();
        for (listing, factor) in
            factors.iter().filter_map(|(slot, factor)| Some((Listing::at(self.market.facts, *slot)?, factor)))
        {
            weights.insert(listing.slot, factor.times((self.price)(listing)?)?);
        }
        let total = Number::sum(weights.values().copied())?;
        weights
            .values_mut()
            .filter(|worth| !worth.is_zero())
            .try_for_each(|worth| worth.over(total).map(|weight| *worth = weight))?;
        Ok(weights)
    }

    fn weeks(&self) -> u16 {
        self.targets.weeks.unwrap_or_default()
    }

    fn weekly_returns(&self) -> Result<BySlot<Vec<f64>>, Error> {
        let (returns, weeks) = (Returns::to(self.market, self.cut_off)?, self.weeks());
        let weekly = |listing: Listing<'f>| {
            returns.weekly(listing, weeks, 0)?.ok_or_else(|| {
                let cause = format!(
                    "its risk is measured over the {weeks} weeks to {}, and a month or more of them has no close",
                    self.cut_off
                );
                Error::new(cause, "import its closes, or exclude it by decision").about(listing.id())
            })
        };
        self.members.iter().map(|(slot, member)| Ok((*slot, weekly(member.listing)?))).collect()
    }

    fn of_members(&self, previous: &BySlot<Number>) -> Result<BySlot<TargetWeight>, Error> {
        let series: Vec<Vec<f64>> = self.weekly_returns()?.into_values().collect();
        let mut problem = self.problem(&series);
        let limits = self.limits()?;
        problem.upper = limits.iter().map(|limit| limit.to_float()).collect();
        let before: Vec<Number> =
            self.members.keys().map(|slot| previous.get(slot).copied().unwrap_or_default()).collect();
        if let Some(penalty) = self.targets.turnover_penalty.filter(|_| !previous.is_empty()) {
            (problem.penalty, problem.previous) =
                (penalty.to_float(), before.iter().map(|weight| weight.to_float()).collect());
        }
        let target = |(at, (weight, share)): (usize, (Number, Number))| {
            let [share, limit, before] = [share, limits[at], before[at]].map(|number| number.significant(6));
            TargetWeight {
                weight,
                why: format!("it bears {share} of the risk, may weigh up to {limit}, and weighed {before} before"),
            }
        };
        Ok(self
            .members
            .keys()
            .copied()
            .zip(self.solved(&problem, "members")?.into_iter().enumerate().map(target))
            .collect())
    }

    /// The most that each member may weigh.
    fn limits(&self) -> Result<Vec<Number>, Error> {
        let (limit, count) = (self.targets.at_most.unwrap_or(Number::ONE), self.members.len());
        let has_room = limit.times(Number::from_count(count))? >= Number::ONE;
        let Some(times) = self.targets.times_size.filter(|_| has_room) else { return Ok(vec![limit; count]) };
        // With the parent's shares and free floats, as the size on the cut-off day is everywhere else
        let (parents, mut groups) = (self.market.universe(self.cut_off)?, Groups::new());
        for (slot, member) in &self.members {
            let worth = self.market.capitalisation(*parents.get(slot).unwrap_or(member), self.cut_off)?;
            groups.insert(member.listing.id().as_str(), Group { worth, limit, cap: Number::ONE });
        }
        cap_groups(&mut groups)?;
        let capped: Vec<Number> =
            groups.values().map(|group| group.worth.times(group.cap)).collect::<Result<_, _>>()?;
        let total = Number::sum(capped.iter().copied())?;
        capped.iter().map(|worth| Ok(worth.over(total)?.times(times)?.min(limit))).collect()
    }

    /// A parent's past returns are those that its new weights would have had.
    fn of_parents(&self) -> Result<BySlot<TargetWeight>, Error> {
        let (returns, weeks) = (self.weekly_returns()?, self.weeks());
        let against = self
            .targets
            .against
            .as_ref()
            .map(|index| Returns::to(self.market, self.cut_off)?.of_index(index, weeks, 0));
        let against = against.transpose()?.unwrap_or_default();
        let (parents, mut holdings, mut series) =
            (Vec::from_iter(self.market.rules.members.sources()), Vec::new(), Vec::new());
        for parent in &parents {
            let coming = Index::new(self.market.facts, parent)?.reviews(self.date, self.date.plus_months(12))?;
            if let Some(late) = coming.iter().find(|review| review.scheduled < self.date) {
                let cause = format!(
                    "its review combines the new weights of {parent}, whose review is postponed to {}",
                    late.effective
                );
                return Err(Error::new(cause, "postpone this one too"));
            }
            let mut factors = self.market.factors_of(parent, self.date)?;
            factors.retain(|slot, _| self.members.contains_key(slot));
            let (weights, mut own) = (self.weights_by(&factors)?, vec![0.0; weeks.into()]);
            weights.iter().for_each(|(slot, weight)| add_scaled(&mut own, weight.to_float(), &returns[slot]));
            series.push(less(&own, &against));
            holdings.push(weights);
        }
        let mut targets = BySlot::new();
        for ((parent, weights), (share, _)) in
            parents.iter().zip(holdings).zip(self.solved(&self.problem(&series), "parents")?)
        {
            for (slot, weight) in weights {
                let target = targets.entry(slot).or_insert(TargetWeight { weight: Number::ZERO, why: String::new() });
                let plus = if target.why.is_empty() { "" } else { " + " };
                target.why += &format!("{plus}{} × {} in {parent}", share.rounded(6), weight.rounded(6));
                target.weight = target.weight.plus(share.times(weight)?)?;
            }
        }
        Ok(targets)
    }

    fn problem(&self, series: &[Vec<f64>]) -> ParityProblem {
        let each = |bound: Option<Number>, otherwise| vec![bound.map_or(otherwise, Number::to_float); series.len()];
        let (lower, upper) = (each(self.targets.at_least, 0.0), each(self.targets.at_most, 1.0));
        ParityProblem { covariances: covariances(series), lower, upper, penalty: 0.0, previous: each(None, 0.0) }
    }

    /// Each driver's weight and its share in the risk.
    fn solved(&self, problem: &ParityProblem, drivers: &str) -> Result<Vec<(Number, Number)>, Error> {
        let weights = problem.solve().map_err(|failure| {
            let (cause, remedy) = match failure {
                Failure::Infeasible => (
                    "is infeasible: within their limits, the weights cannot add up to the whole",
                    "import the data of more candidates, or widen the limits in the rules",
                ),
                Failure::Riskless => ("has no risk to share: their weekly returns do not vary", "check their closes"),
                Failure::NoConvergence => {
                    ("does not converge", "check their closes for a wrong one or a missing split")
                }
            };
            Error::new(format!("the risk parity of its {} {drivers} {cause}", problem.upper.len()), remedy)
        })?;
        let shares = problem.contributions(&weights);
        weights.iter().zip(shares).map(|(weight, share)| Ok((decimal(*weight)?, decimal(share)?))).collect()
    }
}
