"""Takes seven Single Premium indices and their Multi Premia index from the base date through every review."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from days import week_ends
from indicators import RISK_WEEKS, indicators
from market import Floats, Market
from parent import Parent
from parity import Problem, capped, minima
from selection import PREMIA, ranked_scores, select
from shortlist import qualified, selection_list

SHORTLIST, SHORTLIST_BUFFER = 60, 66
MEMBERS, MEMBERS_BUFFER = 30, 33
WEIGHT_LIMIT, TIMES_REFERENCE = 0.08, 3
PREMIUM_AT_LEAST, PREMIUM_AT_MOST = 0.11, 0.175
# The rulebook gives no figure. This one is from docs/indices.md.
TURNOVER_PENALTY = 0.1
SINGLE_STARTS, MULTI_STARTS = 2, 40


@dataclass(frozen=True)
class Review:
    """On the base date, the three days are the same."""

    cut_off: date
    implemented: date
    effective: date

    @property
    def is_base(self) -> bool:
        return self.cut_off == self.effective


@dataclass(frozen=True)
class Outcome:
    index: str
    review: Review
    targets: dict[str, float]
    local_minima: int
    scores: dict[str, float] = field(default_factory=dict)
    """From the best down."""
    listed: dict[str, tuple[int, float]] = field(default_factory=dict)
    """The ranks and scores on the list behind a shortlist, at the first review that uses it."""

    def weights(self, market: Market, day: date, members: set[str]) -> dict[str, float]:
        """What the targets have drifted to by a later close, among those that are still members (SIX 4.1.2)."""
        since = self.review.cut_off
        worth = {
            name: target / market[name].price(since) * market[name].factor_growth(since, day) * market[name].price(day)
            for name, target in self.targets.items()
            if name in members
        }
        total = sum(worth.values())
        return {name: value / total for name, value in worth.items()}


class Family:
    """Each review starts from this calculation's own outcome of the one before, never from the program's."""

    def __init__(self, market: Market, spi: Parent, parent: Parent) -> None:
        self._market, self._spi, self._parent = market, spi, parent
        self._listed: dict[str, tuple[int, float]] = {}
        self._shortlist: list[str] = []
        self._last: dict[str, Outcome] = {}

    def run(self, reviews: list[Review]) -> Iterator[Outcome]:
        for review in reviews:
            if review.is_base or review.implemented.month == 9:
                self._draw_shortlist(review)
            singles = list(self._singles(review))
            self._last = {outcome.index: outcome for outcome in singles}
            if not review.is_base:
                self._listed = {}
            yield from singles
            yield self._multi(review, singles)

    def _held(self, index: str, review: Review) -> dict[str, float]:
        """The members just before the review, with their weights at the cut-off."""
        if review.is_base:
            return {}
        return self._last[index].weights(self._market, review.cut_off, self._parent.members(review.implemented))

    def _draw_shortlist(self, review: Review) -> None:
        list_day = review.cut_off if review.is_base else date(review.cut_off.year, 6, 30)
        scores = selection_list(self._market, self._spi.members(list_day), list_day)
        universe = self._parent.members(review.cut_off)
        ranking = qualified(self._market, scores, universe, review.cut_off)
        members = {name for index in self._last for name in self._held(index, review)}
        self._listed = {name: (rank, scores[name]) for rank, name in enumerate(ranking, 1)}
        self._shortlist = select(ranking, members, SHORTLIST, SHORTLIST_BUFFER)

    def _singles(self, review: Review) -> Iterator[Outcome]:
        sizes, remaining = self._parent.sizes(review.cut_off), self._parent.members(review.effective)
        candidates = [name for name in self._shortlist if name in sizes]
        figures = indicators(self._market, self._parent, candidates, review.cut_off)
        for premium in PREMIA:
            index = f"{self._parent.index}-{premium.name}-PREMIUM"
            scores = ranked_scores(premium, candidates, figures, sizes)
            scores = {name: score for name, score in scores.items() if name in remaining}
            held = self._held(index, review)
            members = select(list(scores), held, MEMBERS, MEMBERS_BUFFER)
            reference = capped(np.array([sizes[name] for name in members]), WEIGHT_LIMIT)
            problem = Problem(
                covariance=np.cov(self._returns(members, review)),
                lower=np.zeros(len(members)),
                upper=np.minimum(WEIGHT_LIMIT, TIMES_REFERENCE * reference),
                previous=np.array([held.get(name, 0) for name in members], dtype=float),
                penalty=0 if review.is_base else TURNOVER_PENALTY,
            )
            found = minima(problem, SINGLE_STARTS)
            targets = dict(zip(members, found[0].tolist(), strict=True))
            yield Outcome(index, review, targets, len(found), scores, self._listed)

    def _multi(self, review: Review, singles: list[Outcome]) -> Outcome:
        returns = [np.array(list(one.targets.values())) @ self._returns(list(one.targets), review) for one in singles]
        active = np.array(returns) - self._parent.weekly_returns(week_ends(review.cut_off, RISK_WEEKS))
        ones = np.ones(len(singles))
        problem = Problem(np.cov(active), PREMIUM_AT_LEAST * ones, PREMIUM_AT_MOST * ones, 0 * ones, penalty=0)
        found = minima(problem, MULTI_STARTS)
        targets: dict[str, float] = defaultdict(float)
        for single, share in zip(singles, found[0].tolist(), strict=True):
            for name, target in single.targets.items():
                targets[name] += share * target
        return Outcome(f"{self._parent.index}-MULTI-PREMIA", review, dict(targets), len(found))

    def _returns(self, names: list[str], review: Review) -> Floats:
        ends = week_ends(review.cut_off, RISK_WEEKS)
        return np.array([self._market.weekly_returns(name, ends) for name in names])
