//! Mistakes in the weighting, factors, targets and dividends.

use super::screens::MAX_WEEKS;
use super::{Checked, fraction, require};
use crate::{
    FactorSource, Follow, MemberSource, Number, Reinvest, Rules, TargetSource, Targets, Transform, WeightingBy,
};

impl Rules {
    pub(super) fn check_weights(&self) -> Checked {
        let by_size = self.weighting.by == WeightingBy::FreeFloatCap;
        let by_attribution = self.weighting.by == WeightingBy::Attribution;
        let needs_size = self.shares.follow != Follow::Rows
            || self.entry.is_some()
            || (self.factors.is_some() || self.capping.is_some()) && !by_attribution;
        let cause = "shares, entry steps, factors and caps are for a weighting by size";
        require(by_size || !needs_size, "weighting.by", cause, "weight by \"free-float-cap\"")?;
        if by_attribution {
            self.check_attribution()?;
        }
        self.targets.as_ref().map_or(Ok(()), |targets| self.check_targets(targets))?;
        if let Some(entry) = &self.entry {
            require(
                entry.steps > 1,
                "entry.steps",
                "an entry in steps needs two or more",
                "give more, or remove [entry]",
            )?;
            self.check_screens("entry.applies_if", &entry.applies_if)?;
        }
        let has_limits = self.shares.large_change.or(self.shares.large_free_float_change).is_some();
        let cause = "a large change matters only where the shares follow the reviews";
        require(
            !has_limits || self.shares.follow == Follow::Reviews,
            "shares.follow",
            cause,
            "write follow = \"reviews\"",
        )?;
        fraction(self.shares.large_change, "shares.large_change")?;
        fraction(self.shares.large_free_float_change, "shares.large_free_float_change")?;
        if let Some(factors) = &self.factors {
            let by_rating = factors.from == FactorSource::Rating;
            self.check_provider(factors.provider.as_ref(), by_rating, "factors.from")?;
            let by_indicator = factors.from == FactorSource::Indicator;
            self.check_named(factors.indicator.as_ref(), by_indicator, "factors.from")?;
            let names_it = factors.attribute.is_some() == (factors.from == FactorSource::Attribute);
            require(
                names_it,
                "factors.from",
                "from = \"attribute\" and an attribute go together",
                "give both or neither",
            )?;
            let named = factors.indicator.as_ref().and_then(|name| self.indicators.get(name));
            let is_a_rank = named
                .is_some_and(|indicator| matches!(indicator.transform, Some(Transform::Rank | Transform::RankShare)));
            require(!is_a_rank, "factors.indicator", "a rank is no weight", "name an indicator without one")?;
            require(
                by_indicator || factors.months.is_empty(),
                "factors.months",
                "only an indicator's factors have months",
                "remove them",
            )?;
            let has_best = factors.best.is_some_and(Number::is_positive) == by_rating;
            require(
                has_best,
                "factors",
                "factors from a rating, and only those, need the best one's",
                "give one like best = \"2\"",
            )?;
        }
        for (at, objective) in self.objectives.iter().enumerate() {
            let path = format!("objectives.{at}");
            require(
                self.members.from != MemberSource::List,
                &path,
                "a list has no universe to compare with",
                "remove it",
            )?;
            self.check_screens(&format!("{path}.applies_if"), &objective.applies_if)?;
        }
        Ok(())
    }

    pub(super) fn check_dividends(&self) -> Checked {
        let (path, reinvest) = ("dividends.reinvest", self.dividends.reinvest);
        let fits = reinvest == Reinvest::AtOpen || self.weighting.by != WeightingBy::Attribution;
        require(fits, path, "the attribution formula has its own way with dividends", "remove [dividends]")?;
        if reinvest != Reinvest::InPayer {
            return Ok(());
        }
        let cause = "reinvesting in the payer gives each variant holdings of its own";
        require(self.variants.len() == 1, path, cause, "write a rule file for each variant")?;
        let cause = "reinvested dividends are kept in a member's factor, which [factors] would overwrite";
        require(self.factors.is_none(), path, cause, "weight by \"factor\", and give those in the members rows")
    }

    fn check_attribution(&self) -> Checked {
        let cause = "the attribution formula gives each variant holdings of its own";
        require(self.variants.len() == 1, "variants", cause, "write a rule file for each variant")?;
        let cause = "the attribution formula has no divisor";
        require(
            self.base.divisor.is_none() && self.rounding.divisor.is_none(),
            "base",
            cause,
            "give a level, and round no divisor",
        )?;
        let cause = "a spin-off only adjusts its parent's price here, so a default price would lose its worth";
        require(self.spin_offs.default_price.is_none(), "spin_offs.default_price", cause, "remove it")?;
        let by_size =
            self.capping.as_ref().is_some_and(|capping| capping.largest.is_some() || capping.breach.is_some());
        require(!by_size, "capping", "largest and breach are for a weighting by size", "remove them")
    }

    fn check_weights_by_rank(&self, targets: &Targets) -> Checked {
        let (path, weights) = ("targets.weights", &targets.weights);
        let fits = weights.is_empty() != (targets.from == TargetSource::Rank);
        require(fits, "targets.from", "from = \"rank\" and weights go together", "give both or neither")?;
        if weights.is_empty() {
            return Ok(());
        }
        weights.iter().try_for_each(|weight| fraction(Some(*weight), path))?;
        let is_whole = Number::sum(weights.iter().copied()) == Ok(Number::ONE);
        require(is_whole, path, "the weights do not add up to 1", "write them like [\"0.5\", \"0.25\", \"0.25\"]")?;
        let count =
            self.selection.as_ref().filter(|selection| selection.per.is_none()).and_then(|selection| selection.count);
        let is_one_each = count.is_none_or(|count| count as usize == weights.len());
        require(is_one_each, path, "the number of weights is not the selection's count", "give one for each rank")
    }

    fn check_targets(&self, targets: &Targets) -> Checked {
        let by_factor = self.weighting.by == WeightingBy::Factor;
        require(by_factor, "weighting.by", "targets set weighting factors", "weight by \"factor\"")?;
        let Targets { weeks, at_least, at_most, times_size, turnover_penalty, .. } = *targets;
        let (is_of_parents, is_fixed) = (
            targets.from == TargetSource::RiskParityOfParents,
            matches!(targets.from, TargetSource::Equal | TargetSource::Rank),
        );
        self.check_weights_by_rank(targets)?;
        let has_limits = at_least.or(at_most).or(times_size).or(turnover_penalty).is_some() || weeks.is_some();
        require(
            !is_fixed || !has_limits,
            "targets.from",
            "equal weights and weights by rank take no weeks, limits or penalty",
            "remove those",
        )?;
        let has_weeks = weeks.is_some_and(|weeks| (3..=MAX_WEEKS).contains(&weeks));
        require(
            is_fixed || has_weeks,
            "targets.weeks",
            "risk parity needs weeks of returns",
            &format!("give 3 to {MAX_WEEKS}"),
        )?;
        let has_parents = targets.against.is_some() && !self.members.plus.is_empty();
        let fits = if is_of_parents {
            has_parents && times_size.or(turnover_penalty).is_none()
        } else {
            targets.against.is_none()
        };
        let cause =
            "only the risk parity of parents has against; it needs members.plus, and has no times_size or penalty";
        require(fits, "targets.from", cause, "check these settings")?;
        let is_supplied = self.members.sources().any(|parent| self.members.supplied.contains(parent));
        require(
            !is_of_parents || !is_supplied,
            "members.supplied",
            "members rows give no weights to combine",
            "let the parents be calculated",
        )?;
        fraction(at_least, "targets.at_least")?;
        fraction(at_most, "targets.at_most")?;
        require(
            at_most.is_none() || at_least <= at_most,
            "targets.at_least",
            "at_least is above at_most",
            "swap them",
        )?;
        let leaves_room = times_size.is_none_or(|times| times >= Number::ONE);
        require(leaves_room, "targets.times_size", "the weights could not add up to the whole", "give 1 or more")?;
        let is_negative = turnover_penalty.is_some_and(Number::is_negative);
        require(!is_negative, "targets.turnover_penalty", "the penalty is negative", "give zero or more")
    }
}
