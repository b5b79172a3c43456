"""A parent index: its members and shares as the program gives them, and the returns that follow."""

import math
from bisect import bisect_right
from datetime import date

import numpy as np

from days import WEEK
from market import Floats, Market
from program import CannotCheck, Program


class Parent:
    def __init__(self, program: Program, market: Market, index: str) -> None:
        self.index, self._program, self._market = index, program, market
        levels = [row for row in program.rows("levels", index) if row["variant"] == "price"]
        if not levels:
            raise CannotCheck(f"{index} has no published levels")
        self._days = [date.fromisoformat(row["date"]) for row in levels]
        # Holdings change only where the price divisor does, or with an action that leaves it alone, such as a split.
        self._changes = [self._days[0]] + [
            self._days[i]
            for i in range(1, len(levels))
            if levels[i]["divisor"] != levels[i - 1]["divisor"]
            or any(self._days[i - 1] < day <= self._days[i] for day in market.capital_changes)
        ]
        self._floating: dict[date, dict[str, float]] = {}
        self._returns: dict[date, float] = {}

    def floating_shares(self, day: date) -> dict[str, float]:
        """At the last close up to the day. Before the base date, those of the base date."""
        since = self._changes[max(bisect_right(self._changes, day) - 1, 0)]
        if since not in self._floating:
            rows = self._program.rows("composition", self.index, "--date", str(since))
            self._floating[since] = {row["instrument"]: float(row["shares"]) * float(row["free_float"]) for row in rows}
        return self._floating[since]

    def members(self, day: date) -> set[str]:
        return set(self.floating_shares(day))

    def sizes(self, day: date) -> dict[str, float]:
        close = self._days[max(bisect_right(self._days, day) - 1, 0)]
        return {name: shares * self._market[name].price(close) for name, shares in self.floating_shares(close).items()}

    def weekly_returns(self, ends: list[date]) -> Floats:
        return np.array([self._weekly_return(end) for end in ends[1:]])

    def _weekly_return(self, end: date) -> float:
        if end not in self._returns:
            sizes = self.sizes(end - WEEK)
            weights = np.array(list(sizes.values()))
            returns = np.array([self._market.weekly_return(name, end) for name in sizes])
            known = ~np.isnan(returns)
            enough = weights[known].sum() > weights.sum() / 2
            self._returns[end] = float(np.average(returns[known], weights=weights[known])) if enough else math.nan
        return self._returns[end]
