"""The search for weights that share the risk equally (docs/indicators.md, `[targets]`). It works in floats."""

from decimal import Decimal
from math import fsum
from operator import mul

from failure import NotRecalculated
from rules import round_half_up

Vector = list[float]

CONVERGED = 5e-15
MOST_STEPS = 20_000
FEW_DRIVERS = 12
NEGLIGIBLE = 1e-12
PLACES = 10


def risk_parity(returns: list[Vector], lowest: float, highest: Vector) -> list[Decimal]:
    """A weight for each driver's weekly returns, within its bounds. There is no penalty on turnover."""
    problem, count = _Problem(returns, lowest, highest), len(returns)
    best = problem.descend([0.0] * count)
    shares = problem.shares_in_the_risk(best)
    for driver in range(count):
        if count <= FEW_DRIVERS or shares[driver] <= NEGLIGIBLE:
            for tilt in (0.5, -0.5):
                other = problem.descend([tilt * (each == driver) for each in range(count)])
                if problem.miss(other) < problem.miss(best) - NEGLIGIBLE:
                    best = other
    return [round_half_up(Decimal(weight), PLACES) for weight in best]


class _Problem:
    def __init__(self, returns: list[Vector], lowest: float, highest: Vector) -> None:
        means = [fsum(series) / len(series) for series in returns]
        centred = [[value - mean for value in series] for series, mean in zip(returns, means, strict=True)]
        # Shares in the risk do not depend on the scale of the covariances.
        self._covariances = [[_dot(left, right) for right in centred] for left in centred]
        self._lowest = lowest
        self._highest = highest

    def shares_in_the_risk(self, weights: Vector) -> Vector:
        parts = list(map(mul, weights, self._times(weights)))
        variance = fsum(parts)
        return [part / variance for part in parts]

    def miss(self, weights: Vector) -> float:
        return fsum((share - 1 / len(weights)) ** 2 for share in self.shares_in_the_risk(weights))

    def descend(self, start: Vector) -> Vector:
        """Projected gradient steps, each as long as the last one's curvature suggests (Barzilai and Borwein)."""
        weights = self._project(start)
        gradient, recent, length = self._gradient(weights), [self.miss(weights)], 0.1
        for _ in range(MOST_STEPS):
            if max(map(abs, _less(self._step(weights, gradient, 1), weights))) <= CONVERGED:
                return weights
            tried = self._step(weights, gradient, length)
            while self.miss(tried) > max(recent[-10:]) * (1 + NEGLIGIBLE) + 1e-30 and length > NEGLIGIBLE:
                length /= 2
                tried = self._step(weights, gradient, length)
            new_gradient, moved = self._gradient(tried), _less(tried, weights)
            curvature = _dot(moved, _less(new_gradient, gradient))
            length = min(_dot(moved, moved) / curvature, 1e3) if curvature > 0 else 1.0
            weights, gradient = tried, new_gradient
            recent.append(self.miss(weights))
        raise NotRecalculated("the search for them does not converge")

    def _gradient(self, weights: Vector) -> Vector:
        marginal, shares = self._times(weights), self.shares_in_the_risk(weights)
        misses = [share - 1 / len(weights) for share in shares]
        variance, common = _dot(weights, marginal), 2 * _dot(misses, shares)
        terms = zip(misses, marginal, self._times(list(map(mul, misses, weights))), strict=True)
        return [2 * ((miss - common) * own + through_others) / variance for miss, own, through_others in terms]

    def _times(self, vector: Vector) -> Vector:
        return [_dot(row, vector) for row in self._covariances]

    def _step(self, weights: Vector, gradient: Vector, length: float) -> Vector:
        return self._project(_less(weights, [length * slope for slope in gradient]))

    def _project(self, point: Vector) -> Vector:
        """The nearest weights that add up to 1 within their bounds: all are lowered alike, which bisection finds."""

        def lowered(by: float) -> Vector:
            return [min(max(value - by, self._lowest), most) for value, most in zip(point, self._highest, strict=True)]

        too_little, too_much = min(point) - 1, max(point)
        for _ in range(70):
            middle = (too_little + too_much) / 2
            too_little, too_much = (middle, too_much) if fsum(lowered(middle)) > 1 else (too_little, middle)
        return lowered(too_much)


def _dot(left: Vector, right: Vector) -> float:
    return fsum(map(mul, left, right))


def _less(left: Vector, right: Vector) -> Vector:
    return [first - second for first, second in zip(left, right, strict=True)]
