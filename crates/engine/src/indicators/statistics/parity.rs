//! Risk parity within bounds (SIX rulebook 7.17.4.1), by spectral projected gradients (Birgin, Martínez and Raydan,
//! SIAM Journal on Optimization 10, 2000).
//!
//! It is written out here, because no result may depend on kernels that a library picks at run time.

use super::moments::{dot, less, sum};

/// The weights have converged when a step along the gradient moves none by more than this.
const TOLERANCE: f64 = 1e-13;
const MAX_STEPS: usize = 50_000;
/// A step must improve on the worst of so many before it.
const MEMORY: usize = 10;
/// Drivers that offset each other can leave several minima. With so few, a search starts from each in turn;
/// with more, from each that is left without a share in the risk.
const MAX_DRIVERS_FOR_RESTARTS: usize = 12;
/// Bounds that add up to exactly 1 in decimals may miss it in floats.
const SLACK: f64 = 1e-12;

/// Find the weights that add up to 1, keep their bounds, and minimise the squared deviations of the risk contributions
/// from equal shares, plus `penalty` times the squared deviations of the weights from the `previous` ones.
pub(crate) struct ParityProblem {
    pub covariances: Vec<Vec<f64>>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub penalty: f64,
    pub previous: Vec<f64>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Infeasible,
    /// The returns do not vary, so there is no risk to share.
    Riskless,
    NoConvergence,
}

/// Weights, with the objective and its gradient there.
struct Trial {
    weights: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

impl ParityProblem {
    pub fn solve(&self) -> Result<Vec<f64>, Failure> {
        self.solve_within(MAX_STEPS)
    }

    fn solve_within(&self, steps: usize) -> Result<Vec<f64>, Failure> {
        let crossed = self.lower.iter().zip(&self.upper).any(|(lower, upper)| lower > upper);
        if crossed || sum(&self.lower) > 1.0 + SLACK || sum(&self.upper) < 1.0 - SLACK {
            return Err(Failure::Infeasible);
        }
        let count = self.upper.len();
        let mut best = self.descend(&vec![0.0; count], steps)?;
        let shares = self.contributions(&best.weights);
        for driver in (0..count).filter(|at| count <= MAX_DRIVERS_FOR_RESTARTS || shares[*at] <= SLACK) {
            for tilt in [0.5, -0.5] {
                let start: Vec<f64> = (0..count).map(|at| if at == driver { tilt } else { 0.0 }).collect();
                let other = self.descend(&start, steps).ok().filter(|other| other.value < best.value - SLACK);
                best = other.unwrap_or(best);
            }
        }
        Ok(best.weights)
    }

    /// Each driver's share in the variance.
    pub fn contributions(&self, weights: &[f64]) -> Vec<f64> {
        let parts: Vec<f64> = self.covariances.iter().zip(weights).map(|(row, own)| own * dot(row, weights)).collect();
        let variance = sum(&parts);
        parts.iter().map(|part| part / variance).collect()
    }

    fn at(&self, weights: Vec<f64>) -> Trial {
        let marginal: Vec<f64> = self.covariances.iter().map(|row| dot(row, &weights)).collect();
        let (variance, shares) = (dot(&weights, &marginal), self.contributions(&weights));
        let misses: Vec<f64> = shares.iter().map(|share| share - 1.0 / weights.len() as f64).collect();
        let weighted: Vec<f64> = misses.iter().zip(&weights).map(|(miss, weight)| miss * weight).collect();
        let (common, moves) = (2.0 * dot(&misses, &shares), less(&weights, &self.previous));
        let slope = |at: usize| {
            let of_risk = (misses[at] - common) * marginal[at] + dot(&self.covariances[at], &weighted);
            2.0 * (of_risk / variance + self.penalty * moves[at])
        };
        let gradient = (0..weights.len()).map(slope).collect();
        Trial { value: dot(&misses, &misses) + self.penalty * dot(&moves, &moves), gradient, weights }
    }

    /// The nearest weights that keep the bounds and add up to 1: all are shifted alike, and then cut off.
    fn project(&self, point: &[f64]) -> Vec<f64> {
        let shifted = |shift: f64| {
            let bounds = self.lower.iter().zip(&self.upper);
            point.iter().zip(bounds).map(move |(value, (lower, upper))| (value - shift).max(*lower).min(*upper))
        };
        let total = |shift: f64| shifted(shift).fold(0.0, |sum, weight| sum + weight);
        let mut corners = [less(point, &self.upper), less(point, &self.lower)].concat();
        corners.sort_by(f64::total_cmp);
        // Between two corners, the total falls in a straight line.
        let after = corners.partition_point(|corner| total(*corner) > 1.0).clamp(1, corners.len() - 1);
        let (left, right) = (corners[after - 1], corners[after]);
        let (above, below) = (total(left), total(right));
        let part = if above > below { (above - 1.0) / (above - below) } else { 0.0 };
        shifted(left + part * (right - left)).collect()
    }

    /// Where a step of this length against the gradient leads, from the point.
    fn direction(&self, point: &Trial, length: f64) -> Vec<f64> {
        let step: Vec<f64> = point.gradient.iter().map(|slope| length * slope).collect();
        less(&self.project(&less(&point.weights, &step)), &point.weights)
    }

    fn descend(&self, start: &[f64], steps: usize) -> Result<Trial, Failure> {
        let mut point = self.at(self.project(start));
        if !point.value.is_finite() {
            return Err(Failure::Riskless);
        }
        let (mut recent, mut length) = ([point.value; MEMORY], 0.1);
        for step in 0..steps {
            // A large penalty magnifies the rounding in the gradient.
            if self.direction(&point, 1.0 / self.penalty.max(1.0)).iter().all(|change| change.abs() <= TOLERANCE) {
                return Ok(point);
            }
            let worst = recent.into_iter().fold(0.0, f64::max);
            let next = self.search(&point, &self.direction(&point, length), worst).ok_or(Failure::NoConvergence)?;
            let (moved, turned) = (less(&next.weights, &point.weights), less(&next.gradient, &point.gradient));
            let curvature = dot(&moved, &turned);
            length = if curvature > 0.0 { (dot(&moved, &moved) / curvature).clamp(1e-9, 1e3) } else { 1.0 };
            (recent[step % MEMORY], point) = (next.value, next);
        }
        Err(Failure::NoConvergence)
    }

    /// Halves a step until it improves enough on `worst`. Near the minimum, rounding hides any improvement.
    fn search(&self, from: &Trial, direction: &[f64], worst: f64) -> Option<Trial> {
        let (slope, noise) = (dot(&from.gradient, direction), 1e-15 * (worst + worst.sqrt()));
        std::iter::successors(Some(1.0), |part| Some(part / 2.0)).take(60).find_map(|part: f64| {
            let next = self.at(from.weights.iter().zip(direction).map(|(weight, way)| weight + part * way).collect());
            (next.value <= worst + 1e-4 * part * slope + noise).then_some(next)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Independent drivers with these volatilities, each held from 0 to `upper`.
    fn independent(volatilities: &[f64], upper: f64) -> ParityProblem {
        let count = volatilities.len();
        let row = |at: usize| {
            (0..count).map(|other| if other == at { volatilities[at] * volatilities[at] } else { 0.0 }).collect()
        };
        let (lower, upper, previous) = (vec![0.0; count], vec![upper; count], vec![0.0; count]);
        ParityProblem { covariances: (0..count).map(row).collect(), lower, upper, penalty: 0.0, previous }
    }

    fn assert_solves(problem: &ParityProblem, expected: &[f64]) {
        let weights = problem.solve().unwrap();
        assert!(less(&weights, expected).iter().all(|miss| miss.abs() < 1e-10), "{weights:?}");
    }

    #[test]
    fn independent_drivers_are_weighted_by_the_inverse_of_their_volatility() {
        assert_solves(&independent(&[0.1, 0.2, 0.4], 1.0), &[4.0 / 7.0, 2.0 / 7.0, 1.0 / 7.0]);
    }

    #[test]
    fn a_bound_holds_and_the_rest_share_alike() {
        assert_solves(&independent(&[0.1, 0.3, 0.3], 0.5), &[0.5, 0.25, 0.25]);
        assert_solves(&independent(&[0.1, 0.3, 0.3, 0.2], 0.25), &[0.25; 4]);
    }

    #[test]
    fn the_penalty_holds_weights_near_the_previous_ones() {
        let solved = |penalty| {
            ParityProblem { penalty, previous: vec![0.8, 0.2], ..independent(&[0.2, 0.2], 1.0) }.solve().unwrap()[0]
        };
        assert!(0.5 < solved(0.1) && solved(0.1) < solved(10.0) && (0.8 - solved(1e6)).abs() < 1e-6);
    }

    #[test]
    fn a_hedge_is_not_left_at_a_weight_of_zero() {
        // The first offsets all others, so that its share is negative up to a weight of a fifth.
        let mut problem = independent(&[1.0; 20], 1.0);
        for other in 1..20 {
            (problem.covariances[0][other], problem.covariances[other][0]) = (-0.025, -0.025);
        }
        problem.covariances[0][0] = 0.1;
        let shares = problem.contributions(&problem.solve().unwrap());
        assert!(shares.iter().all(|share| (share - 0.05).abs() < 1e-9), "{shares:?}");
    }

    #[test]
    fn no_room_no_risk_and_no_convergence_are_errors() {
        assert_eq!(independent(&[0.1; 12], 0.08).solve(), Err(Failure::Infeasible));
        assert_eq!(independent(&[0.0, 0.0], 1.0).solve(), Err(Failure::Riskless));
        assert_eq!(independent(&[0.1, 0.2, 0.4], 1.0).solve_within(2), Err(Failure::NoConvergence));
    }
}
