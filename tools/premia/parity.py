"""Risk parity within bounds (SIX 7.17.4)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize, root

from market import Floats
from program import CannotCheck

ON_BOUND = 1e-9
SAME_MINIMUM = 1e-5


@dataclass(frozen=True)
class Problem:
    covariance: Floats
    lower: Floats
    upper: Floats
    previous: Floats
    penalty: float

    def _risk(self, weights: Floats) -> tuple[Floats, float, Floats]:
        marginal = self.covariance @ weights
        variance = float(weights @ marginal)
        return marginal, variance, weights * marginal / variance

    def objective(self, weights: Floats) -> float:
        excess, moved = self._risk(weights)[2] - 1 / len(weights), weights - self.previous
        return float(excess @ excess + self.penalty * (moved @ moved))

    def gradient(self, weights: Floats) -> Floats:
        marginal, variance, shares = self._risk(weights)
        jacobian = (np.diag(marginal) + weights[:, None] * self.covariance - 2 * np.outer(shares, marginal)) / variance
        gradient: Floats = 2 * (shares - 1 / len(weights)) @ jacobian + 2 * self.penalty * (weights - self.previous)
        return gradient


def local_minimum(problem: Problem, start: Floats) -> Floats | None:
    result = minimize(
        problem.objective,
        start,
        jac=problem.gradient,
        method="SLSQP",
        bounds=Bounds(problem.lower, problem.upper),
        constraints=LinearConstraint(np.ones((1, len(start))), 1, 1),
        options={"ftol": 1e-16, "maxiter": 1000},
    )
    return polish(problem, result.x)


def polish(problem: Problem, rough: Floats) -> Floats | None:
    """Solves the first-order conditions from a point near a minimum. None if they do not hold there.

    A search that watches the objective stalls some 1e-8 from the minimum, where the objective is flat.
    """
    low, high = rough < problem.lower + ON_BOUND, rough > problem.upper - ON_BOUND
    free = ~(low | high)
    weights = np.where(low, problem.lower, np.where(high, problem.upper, rough))

    def conditions(unknowns: Floats) -> Floats:
        trial = weights.copy()
        trial[free] = unknowns[:-1]
        return np.append(problem.gradient(trial)[free] - unknowns[-1], trial.sum() - 1)

    if free.any():
        start = np.append(weights[free], problem.gradient(weights)[free].mean())
        weights[free] = root(conditions, start, method="lm", tol=1e-15).x[:-1]
    gradient = problem.gradient(weights)
    feasible = abs(weights.sum() - 1) < 1e-12 and (problem.lower <= weights).all() and (weights <= problem.upper).all()
    gain_from_a_shift = gradient[~low].max(initial=-np.inf) - gradient[~high].min(initial=np.inf)
    return weights if feasible and gain_from_a_shift < 1e-10 else None


def minima(problem: Problem, random_starts: int) -> list[Floats]:
    """The distinct local minima that are reached from equal weights and from random ones, the best first."""
    count, generator = len(problem.lower), np.random.default_rng(0)
    starts = [np.full(count, 1 / count), *generator.uniform(problem.lower, problem.upper, (random_starts, count))]
    found: list[Floats] = []
    for start in starts:
        weights = local_minimum(problem, start)
        if weights is not None and all(np.abs(weights - other).max() > SAME_MINIMUM for other in found):
            found.append(weights)
    if not found:
        raise CannotCheck("no search for risk parity weights converged")
    return sorted(found, key=problem.objective)


def capped(sizes: Floats, limit: float) -> Floats:
    """Weights in proportion to size, with what exceeds the limit spread over the others."""
    at_limit = np.zeros(len(sizes), dtype=bool)
    while True:
        weights = np.where(at_limit, limit, sizes * (1 - limit * at_limit.sum()) / sizes[~at_limit].sum())
        if not (weights > limit).any():
            return weights
        at_limit |= weights > limit
