"""The ledger's facts, and the prices, returns and share counts that follow from them."""

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from days import DAY, WEEK, trading_days
from program import CannotCheck, Program, Row

Floats = NDArray[np.float64]
T = TypeVar("T")

GAP = 31 * DAY
SPLITS = ("split", "stock_dividend")
EXITS = ("merger", "delisting", "nationalisation", "insolvency")
ORDER = ("dividend", "special_dividend", "distribution", "spin_off", "rights", "buyback", *SPLITS, *EXITS)


@dataclass
class Series(Generic[T]):
    days: list[date] = field(default_factory=list)
    values: list[T] = field(default_factory=list)

    def add(self, day: date, value: T) -> None:
        place = bisect_right(self.days, day)
        self.days.insert(place, day)
        self.values.insert(place, value)

    def last(self, day: date) -> tuple[date, T] | None:
        place = bisect_right(self.days, day)
        return (self.days[place - 1], self.values[place - 1]) if place else None


@dataclass(frozen=True)
class Action:
    kind: str
    ex_date: date
    known: date
    ratio: float
    """Received over held."""
    amount: float
    price: float

    @staticmethod
    def parse(row: Row) -> "Action":
        def number(column: str) -> float:
            return float(row[column] or "nan")

        ex_date, known = date.fromisoformat(row["ex_date"]), date.fromisoformat(row["announced"] or row["ex_date"])
        return Action(
            row["type"], ex_date, known, number("received") / number("held"), number("amount"), number("price")
        )

    def effect(self, price: float) -> tuple[float, float]:
        """The adjusted price, and what the number of shares is multiplied by."""
        match self.kind:
            case "dividend" | "special_dividend":
                return price - self.amount, 1
            case "spin_off":
                return price - self.ratio * self.price, 1
            case "rights" if self.price < price:
                return (price + self.ratio * self.price) / (1 + self.ratio), 1 + self.ratio
            case "buyback" if self.price > price:
                return (price - self.ratio * self.price) / (1 - self.ratio), 1 - self.ratio
            case "split":
                return price / self.ratio, self.ratio
            case "stock_dividend":
                return price / (1 + self.ratio), 1 + self.ratio
        return price, 1


@dataclass(frozen=True)
class Step:
    """What an action multiplies the price and the number of shares by."""

    action: Action
    price: float
    shares: float


@dataclass
class Instrument:
    issuer: str
    closes: Series[float] = field(default_factory=Series)
    turnover: dict[date, float] = field(default_factory=dict)
    floating: Series[float] = field(default_factory=Series)
    attributes: dict[str, Series[str]] = field(default_factory=lambda: defaultdict(Series))
    actions: list[Action] = field(default_factory=list)

    @cached_property
    def steps(self) -> list[Step]:
        steps: list[Step] = []
        for action in sorted(self.actions, key=lambda action: (action.ex_date, ORDER.index(action.kind))):
            if close := self.closes.last(action.ex_date - DAY):
                price = close[1] * math.prod(step.price for step in steps if step.action.ex_date > close[0])
                adjusted, shares = action.effect(price)
                steps.append(Step(action, adjusted / price, shares))
        return steps

    def between(self, after: date, through: date) -> list[Step]:
        return [step for step in self.steps if after < step.action.ex_date <= through]

    def has_left(self, day: date) -> bool:
        return any(action.kind in EXITS and action.ex_date <= day for action in self.actions)

    def price(self, day: date) -> float:
        close = self.closes.last(day)
        return close[1] * math.prod(step.price for step in self.between(close[0], day)) if close else math.nan

    def wealth(self, day: date) -> float:
        """The worth of a share with all payouts reinvested, or NaN in a gap of the closes."""
        close = self.closes.last(day)
        if close is None or (day - close[0] >= GAP and not self.has_left(day)):
            return math.nan
        return close[1] / math.prod(step.price for step in self.between(date.min, close[0]))

    def splits(self, after: date, through: date) -> float:
        """How many shares one has become."""
        return math.prod(step.shares for step in self.between(after, through) if step.action.kind in SPLITS)

    def size(self, day: date) -> float:
        """The free-float capitalisation by the last `shares` row."""
        row = self.floating.last(day)
        if row is None:
            return math.nan
        return row[1] * math.prod(step.shares for step in self.between(row[0], day)) * self.price(day)

    def factor_growth(self, after: date, through: date) -> float:
        """What the actions of a period multiply a weighting factor by."""
        growth = self.splits(after, through)
        for action in (step.action for step in self.between(after, through)):
            if action.kind in ("rights", "buyback"):
                two_before = trading_days(action.ex_date - 2 * WEEK, action.ex_date - DAY)[-2]
                price = self.price(two_before) / self.splits(two_before, action.ex_date - DAY)
                growth *= price / action.effect(price)[0]
        return growth

    def amount(self, name: str, day: date) -> float:
        row = self.attributes[name].last(day)
        return float(row[1]) if row else math.nan

    def per_share(self, name: str, day: date) -> float:
        row = self.attributes[name].last(day)
        return float(row[1]) / self.splits(row[0], day) if row else math.nan


class Market:
    def __init__(self, program: Program) -> None:
        instruments = program.rows("facts", "instruments")
        self._instruments = {row["instrument"]: Instrument(row["issuer"] or row["instrument"]) for row in instruments}
        self._uncovered = {row["instrument"]: "a foreign currency" for row in instruments if row["currency"] != "CHF"}
        self._returns: dict[tuple[str, date], float] = {}
        self.saron: Series[float] = Series()
        self.capital_changes: set[date] = set()

        for row in program.rows("facts", "prices"):
            instrument, day = self._instruments[row["instrument"]], date.fromisoformat(row["date"])
            instrument.closes.add(day, float(row["close"]))
            instrument.turnover[day] = float(row["turnover"] or 0)
        for row in program.rows("facts", "shares"):
            floating = float(row["shares"]) * float(row["free_float"])
            self._instruments[row["instrument"]].floating.add(date.fromisoformat(row["date"]), floating)
        for row in program.rows("facts", "attributes"):
            series = self._instruments[row["instrument"]].attributes[row["name"]]
            series.add(date.fromisoformat(row["date"]), row["value"])
        for row in program.rows("facts", "interest"):
            if row["benchmark"].lower() == "saron":
                self.saron.add(date.fromisoformat(row["date"]), float(row["rate_pct"]) / 100)
        for row in program.rows("facts", "actions"):
            self._add_action(row)

    def _add_action(self, row: Row) -> None:
        action = Action.parse(row)
        self._instruments[row["instrument"]].actions.append(action)
        if action.kind != "dividend":
            self.capital_changes.add(action.ex_date)
        if row["currency"] not in ("", "CHF"):
            self._uncovered[row["instrument"]] = "an action in a foreign currency"
        elif action.kind == "distribution":
            self._uncovered[row["instrument"]] = "a distribution of other shares"
        elif action.kind in EXITS and row["price"]:
            self._uncovered[row["instrument"]] = "an exit price"

    def __getitem__(self, name: str) -> Instrument:
        if name in self._uncovered:
            raise CannotCheck(f"{name} has {self._uncovered[name]}, which this calculation does not cover")
        return self._instruments[name]

    def weekly_return(self, name: str, end: date) -> float:
        if (name, end) not in self._returns:
            self._returns[name, end] = self[name].wealth(end) / self[name].wealth(end - WEEK) - 1
        return self._returns[name, end]

    def weekly_returns(self, name: str, ends: list[date]) -> Floats:
        return np.array([self.weekly_return(name, end) for end in ends[1:]])

    def risk_free_returns(self, ends: list[date]) -> Floats:
        rates = (self.saron.last(start) for start in ends[:-1])
        return np.array([rate[1] * 7 / 360 if rate else math.nan for rate in rates])
