//! Limits on several issuers together: on the largest, on all above a threshold, and on those that share an attribute.
//!
//! Issuers are known here by their place in a list. Each has a *ceiling*, which starts as its own limit. A limit on the
//! largest lowers ceilings. The weights are then as near to the proportions of worth as the ceilings and the limits of the
//! *classes* allow (docs/rule-files.md, "Limits on members together").

use std::cmp::Reverse;

use indexledger_model::{Number, OutOfRange, Together};

use crate::Error;

/// A last digit must not decide whether a weight is over its limit.
const COMPARED_PLACES: u8 = 20;
/// Several attributes are met in turn, until no weight moves in so many places.
const SETTLED_PLACES: u8 = 15;
const MAX_ROUNDS: usize = 2000;

/// Issuers that share a limit.
pub(super) struct Class {
    pub limit: Number,
    pub members: Vec<usize>,
}

/// All issuers, in classes by one attribute.
pub(super) struct Partition {
    pub attribute: String,
    pub classes: Vec<Class>,
}

/// The cap of each issuer. Those that no limit holds down have 1.
pub(super) fn caps_within(
    worths: &[Number],
    limits: &[Number],
    together: Option<Together>,
    partitions: &[Partition],
) -> Result<Vec<Number>, Error> {
    let total = Number::sum(worths.iter().copied())?;
    let worths: Vec<Number> = worths.iter().map(|worth| worth.over(total)).collect::<Result<_, _>>()?;
    // One without worth takes up none of its limit.
    let ceilings = Vec::from_iter(
        worths.iter().zip(limits).map(|(worth, limit)| if worth.is_positive() { *limit } else { Number::ZERO }),
    );
    let problem = Weighing { worths: &worths, partitions };
    let mut weights = problem.weights(&ceilings)?;
    if let Some(Together { largest, above, limit }) = together {
        weights = match (largest, above) {
            (Some(count), _) => problem.with_largest_within(weights, &ceilings, count as usize, limit)?,
            (None, above) => problem.with_those_above_within(weights, &ceilings, above.unwrap_or_default(), limit)?,
        };
    }
    let scale =
        |(weight, worth): (&Number, &Number)| if worth.is_positive() { weight.over(*worth) } else { Ok(Number::ZERO) };
    let scales: Vec<Number> = weights.iter().zip(&worths).map(scale).collect::<Result<_, _>>()?;
    let largest = scales.iter().copied().max().unwrap_or(Number::ONE);
    let cap = |scale: &Number| {
        let cap = scale.over(largest)?;
        Ok(if scale.is_zero() || cap.rounded(SETTLED_PLACES) == Number::ONE { Number::ONE } else { cap })
    };
    scales.iter().map(cap).collect()
}

struct Weighing<'a> {
    /// As fractions of the whole.
    worths: &'a [Number],
    partitions: &'a [Partition],
}

impl Weighing<'_> {
    /// If the largest exceed their limit, they get exactly that, and nobody else more than the smallest of them.
    fn with_largest_within(
        &self,
        weights: Vec<Number>,
        ceilings: &[Number],
        count: usize,
        limit: Number,
    ) -> Result<Vec<Number>, Error> {
        let order = self.in_order_of_weight(&weights);
        let (largest, others) = order.split_at(count.min(order.len()));
        if !exceeds(sum_at(&weights, largest)?, limit) {
            return Ok(weights);
        }
        // The others must be able to hold the rest.
        let floor = Number::ONE.minus(limit)?.over(Number::from_count(others.len()));
        let Some(floor) =
            floor.ok().filter(|floor| floor.times(Number::from_count(count)).is_ok_and(|least| !exceeds(least, limit)))
        else {
            let cause = format!(
                "the {count} largest of its {} issuers weigh more than {limit} together even if all weigh the same",
                order.len()
            );
            return Err(cannot_hold(cause));
        };
        let mut ceilings = ceilings.to_vec();
        self.share_out(&mut ceilings, largest, limit, floor)?;
        let smallest = largest.iter().map(|at| ceilings[*at]).min().unwrap_or_default();
        others.iter().for_each(|at| ceilings[*at] = ceilings[*at].min(smallest));
        self.weights(&ceilings)
    }

    /// From the largest down, issuers stay above the threshold as long as they fit into the limit. The others are held
    /// to the threshold. If they could not hold the rest then, the nearest number with which they can is taken.
    fn with_those_above_within(
        &self,
        weights: Vec<Number>,
        ceilings: &[Number],
        threshold: Number,
        limit: Number,
    ) -> Result<Vec<Number>, Error> {
        let order = self.in_order_of_weight(&weights);
        let above = order.iter().take_while(|at| exceeds(weights[**at], threshold)).count();
        let mut fitting = above;
        while exceeds(sum_at(&weights, &order[..fitting])?, limit) {
            fitting -= 1;
        }
        if fitting == above {
            return Ok(weights);
        }
        let has_room = |count: &usize| threshold.times(Number::from_count(*count)).is_ok_and(|least| least <= limit);
        let mut counts = Vec::from_iter((0..=order.len()).take_while(has_room));
        counts.sort_by_key(|count| count.abs_diff(fitting));
        let mut first_failure = None;
        for count in counts {
            let (mut ceilings, (largest, others)) = (ceilings.to_vec(), order.split_at(count));
            self.share_out(&mut ceilings, largest, limit, threshold)?;
            others.iter().for_each(|at| ceilings[*at] = ceilings[*at].min(threshold));
            if !exceeds(Number::ONE, Number::sum(ceilings.iter().copied())?) {
                match self.weights(&ceilings) {
                    Ok(weights) => return Ok(weights),
                    Err(error) => drop(first_failure.get_or_insert(error)),
                }
            }
        }
        let cause = format!(
            "its {} issuers cannot make up the whole while those above {threshold} weigh at most {limit} together",
            order.len()
        );
        Err(first_failure.unwrap_or_else(|| cannot_hold(cause)))
    }

    /// Those with any worth, by weight and then by worth.
    fn in_order_of_weight(&self, weights: &[Number]) -> Vec<usize> {
        let mut order = Vec::from_iter((0..weights.len()).filter(|at| self.worths[*at].is_positive()));
        order.sort_by_key(|at| Reverse((weights[*at].rounded(SETTLED_PLACES), self.worths[*at])));
        order
    }

    /// Lowers the ceilings of some issuers to shares of `total` in proportion to worth, but none below `floor`.
    fn share_out(
        &self,
        ceilings: &mut [Number],
        members: &[usize],
        mut total: Number,
        floor: Number,
    ) -> Result<(), OutOfRange> {
        let mut members = members.to_vec();
        members.sort_by_key(|at| Reverse(self.worths[*at]));
        while let Some(&smallest) = members.last() {
            let Some(scale) = scale_for(total, &members, self.worths, ceilings)? else { break };
            if self.worths[smallest].times(scale)? >= floor {
                return lower(ceilings, &members, self.worths, scale);
            }
            ceilings[smallest] = ceilings[smallest].min(floor);
            total = total.minus(ceilings[smallest])?;
            members.pop();
        }
        Ok(())
    }

    /// The weights within some ceilings and the limits of all classes.
    ///
    /// One attribute is met exactly. Each class then has a *discount* on the worth of its members. With several
    /// attributes, each is met in turn under the discounts of the others, which converges if the limits can hold.
    fn weights(&self, ceilings: &[Number]) -> Result<Vec<Number>, Error> {
        if self.partitions.is_empty() {
            return Ok(within_classes(self.worths, ceilings, None)?.weights);
        }
        let mut discounts = vec![vec![Number::ONE; ceilings.len()]; self.partitions.len()];
        let mut earlier = Vec::new();
        for _ in 0..MAX_ROUNDS {
            let mut round = Vec::new();
            for (turn, partition) in self.partitions.iter().enumerate() {
                let others = || discounts.iter().enumerate().filter(|(other, _)| *other != turn);
                let discounted =
                    |at: usize| others().try_fold(self.worths[at], |worth, (_, discounts)| worth.times(discounts[at]));
                // Limits that contradict each other drive a discount towards zero, and out of the range of numbers.
                let worths: Result<Vec<Number>, OutOfRange> = (0..ceilings.len()).map(discounted).collect();
                let met =
                    worths.map_err(Error::from).and_then(|worths| within_classes(&worths, ceilings, Some(partition)));
                let met = met.map_err(|error| if earlier.is_empty() { error } else { self.contradiction() })?;
                discounts[turn] = met.discounts;
                round.push(met.weights);
            }
            earlier = round.pop().unwrap_or_default();
            if round.iter().all(|weights| are_alike(weights, &earlier)) {
                return Ok(earlier);
            }
        }
        Err(self.contradiction())
    }

    fn contradiction(&self) -> Error {
        let attributes = Vec::from_iter(self.partitions.iter().map(|partition| partition.attribute.as_str()));
        cannot_hold(format!("no weights were found that keep the limits by {} at once", attributes.join(" and by ")))
    }
}

/// Weights that keep the limits of one attribute.
struct Met {
    weights: Vec<Number>,
    /// For each issuer, that of its class: 1 if the class is within its limit.
    discounts: Vec<Number>,
}

fn within_classes(worths: &[Number], ceilings: &[Number], partition: Option<&Partition>) -> Result<Met, Error> {
    let (mut weights, mut scales) = (ceilings.to_vec(), Vec::new());
    for class in partition.iter().flat_map(|partition| &partition.classes) {
        if let Some(scale) = scale_for(class.limit, &class.members, worths, ceilings)? {
            lower(&mut weights, &class.members, worths, scale)?;
            scales.push((class, scale));
        }
    }
    let room = Number::sum(weights.iter().copied())?;
    if exceeds(Number::ONE, room) {
        let by = partition.map(|partition| format!(" and by {}", partition.attribute)).unwrap_or_default();
        return Err(cannot_hold(format!(
            "the limits by issuer{by} leave room for only {} of the whole",
            room.significant(6)
        )));
    }
    let all = Vec::from_iter(0..worths.len());
    let mut discounts = vec![Number::ONE; worths.len()];
    let scale = match scale_for(Number::ONE, &all, worths, &weights)? {
        Some(scale) => lower(&mut weights, &all, worths, scale).map(|()| scale)?,
        None => scales.iter().map(|(_, scale)| *scale).max().unwrap_or(Number::ONE),
    };
    for (class, own) in scales {
        let discount = own.over(scale)?.min(Number::ONE);
        class.members.iter().for_each(|at| discounts[*at] = discount);
    }
    Ok(Met { weights, discounts })
}

/// What to multiply worths by, so that some issuers weigh `total` together, each within its ceiling. `None` if their
/// ceilings do not come to more than that.
fn scale_for(
    total: Number,
    members: &[usize],
    worths: &[Number],
    ceilings: &[Number],
) -> Result<Option<Number>, OutOfRange> {
    if !exceeds(sum_at(ceilings, members)?, total) {
        return Ok(None);
    }
    let (mut free, mut rest) = (members.to_vec(), total);
    loop {
        let (scale, count) = (rest.over(sum_at(worths, &free)?)?, free.len());
        for at in std::mem::take(&mut free) {
            if exceeds(worths[at].times(scale)?, ceilings[at]) {
                rest = rest.minus(ceilings[at])?
            } else {
                free.push(at)
            }
        }
        if free.len() == count {
            return Ok(Some(scale));
        }
    }
}

fn lower(ceilings: &mut [Number], members: &[usize], worths: &[Number], scale: Number) -> Result<(), OutOfRange> {
    members.iter().try_for_each(|at| worths[*at].times(scale).map(|share| ceilings[*at] = ceilings[*at].min(share)))
}

fn sum_at(numbers: &[Number], places: &[usize]) -> Result<Number, OutOfRange> {
    Number::sum(places.iter().map(|at| numbers[*at]))
}

fn exceeds(weight: Number, limit: Number) -> bool {
    weight.minus(limit).is_ok_and(|excess| excess.rounded(COMPARED_PLACES).is_positive())
}

fn are_alike(left: &[Number], right: &[Number]) -> bool {
    left.iter()
        .zip(right)
        .all(|(left, right)| left.minus(*right).is_ok_and(|gap| gap.rounded(SETTLED_PLACES).is_zero()))
}

fn cannot_hold(cause: String) -> Error {
    Error::new(cause, "change the members by decision, or raise a limit in the rules")
}
