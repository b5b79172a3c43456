"""An index's holdings from one close to the next. They do not depend on its divisors."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from actions import EXITS, SPLITS, Actions, Prices, action_order, ratio
from commits import Json
from failure import Failure, require
from market import Market, shift
from rates import Rates
from rules import Rules


@dataclass
class Holding:
    units: Decimal
    """Shares, or a weighting factor, or the one share of a price-weighted index."""
    free_float: Decimal
    prices: Prices
    spun_off: str | None = None
    """The ex-date, while it is held only as a spin-off."""
    has_closed: bool = False


class Holdings:
    """Starts at the close of the base date."""

    def __init__(self, market: Market, rules: Rules) -> None:
        self._market = market
        self._rules = rules
        self._rates = Rates(market, rules)
        self._actions = Actions(market, rules, self._rates)
        self._day: str = rules.base["date"]
        self._previous = self._day
        self._old: Prices = {}
        self._new: Prices = {}
        self._held: dict[str, Holding] = {}
        for instrument, row in self._last_changes("").items():
            actions = self._actions.between(instrument, row["date"], self._day)
            if row["change"] == "add" and not any(action["type"] in EXITS for action in actions):
                price = self._actions.last_price(instrument, self._day)
                self._held[instrument] = Holding(*self._size(instrument, row), self._for_each_variant(price))

    def worth(self) -> Decimal:
        """At the last close."""
        require(self._held, "the index has no members")
        return sum((self._value(instrument, "gross", self._day) for instrument in self._held), Decimal(0))

    def advance(self, day: str) -> Prices:
        """Moves to the close of the next calculation day, and gives what each divisor is multiplied by."""
        self._old = dict.fromkeys(self._rules.variants, self.worth())
        self._new = dict(self._old)
        self._previous, self._day = self._day, day
        actions = [action for instrument in self._held for action in self._todays_actions(instrument)]
        for action in sorted(actions, key=action_order):
            if action["instrument"] in self._held:
                self._apply_action(action)
        self._apply_sizes()
        for instrument, row in self._last_changes(self._previous).items():
            self._apply_change(instrument, row)
        for instrument in [name for name, holding in self._held.items() if holding.spun_off and holding.has_closed]:
            self._remove(instrument)
        self._close()
        return {variant: self._new[variant] / old for variant, old in self._old.items()}

    def _apply_action(self, action: Json) -> None:
        instrument, weighting = action["instrument"], self._rules.weighting(self._previous)
        holding = self._held[instrument]
        if action["type"] in EXITS:
            self._remove(instrument, self._actions.price_of(action, self._previous) if "price" in action else None)
            return
        prices = self._actions.adjust(action, holding.prices, self._previous)
        units = holding.units * self._actions.multiple(action, holding.prices["gross"], weighting, self._previous)
        if weighting != "price" and action["type"] in (*SPLITS, "spin_off"):
            holding.units, holding.prices = units, prices
            if action["type"] == "spin_off":
                self._spin_off(action, holding)
        else:
            with self._changing(instrument):
                holding.units, holding.prices = units, prices

    def _spin_off(self, action: Json, parent: Holding) -> None:
        other = action["other"]
        require(other not in self._held, f"{other} is spun off while it is a member")
        prices = self._for_each_variant(self._actions.price_of(action, self._previous, other))
        self._held[other] = Holding(parent.units * ratio(action), parent.free_float, prices, action["ex_date"])

    def _apply_sizes(self) -> None:
        """Takes in the day's `shares` rows, or every member's size if a rule version changes the weighting."""
        weighting = self._rules.weighting(self._day)
        reweighted = weighting != self._rules.weighting(self._previous)
        rows = self._last_changes("") if reweighted else {}
        for instrument, holding in self._held.items():
            has_row = self._market.timeline("shares", instrument).between(self._previous, self._day)
            if reweighted or (weighting == "free-float-cap" and has_row):
                with self._changing(instrument):
                    holding.units, holding.free_float = self._size(instrument, rows.get(instrument, {}))

    def _apply_change(self, instrument: str, row: Json) -> None:
        holding = self._held.get(instrument)
        if row["change"] == "remove":
            if holding:
                self._remove(instrument, Decimal(row["price"]) if "price" in row else None)
            return
        with self._changing(instrument):
            if holding is None:
                self._held[instrument] = Holding(*self._size(instrument, row), self._entry_prices(instrument))
                return
            weighting = self._rules.weighting(self._day)
            has_shares = self._market.timeline("shares", instrument).last(self._day)
            if (weighting == "factor" and "factor" in row) or (
                weighting == "free-float-cap" and holding.spun_off and has_shares
            ):
                holding.units, holding.free_float = self._size(instrument, row)
            holding.spun_off = None

    def _remove(self, instrument: str, price: Decimal | None = None) -> None:
        if price is not None:
            holding = self._held[instrument]
            for variant in self._old:
                before = self._value(instrument, variant, self._previous)
                holding.prices[variant] = price
                difference = self._value(instrument, variant, self._previous) - before
                self._old[variant] += difference
                self._new[variant] += difference
        with self._changing(instrument):
            del self._held[instrument]

    def _close(self) -> None:
        for instrument, holding in self._held.items():
            after = max(self._previous, shift(holding.spun_off, -1)) if holding.spun_off else self._previous
            close = self._actions.close_since(instrument, after, self._day)
            holding.has_closed |= close is not None
            holding.prices = self._for_each_variant(holding.prices["gross"] if close is None else close)

    def _size(self, instrument: str, row: Json) -> tuple[Decimal, Decimal]:
        """The units and free float that the facts give a member today."""
        weighting = self._rules.weighting(self._day)
        if weighting == "price":
            return Decimal(1), Decimal(1)
        if weighting == "factor":
            require("factor" in row, f"{instrument} has no weighting factor")
            units, free_float, stated = row["factor"], "1", row["stated"]
        else:
            shares = self._market.timeline("shares", instrument).last(self._day)
            if shares is None:
                raise Failure(f"{instrument} has no shares")
            units, free_float, stated = shares["shares"], shares["free_float"], shares["date"]
        return self._actions.roll(instrument, Decimal(units), weighting, stated, self._day), Decimal(free_float)

    def _entry_prices(self, instrument: str) -> Prices:
        price = self._actions.close_since(instrument, "", self._previous)
        if price is None:
            return self._for_each_variant(self._reference_price(instrument))
        prices = self._for_each_variant(price)
        for action in sorted(self._todays_actions(instrument), key=action_order):
            prices = self._actions.adjust(action, prices, self._previous)
        return prices

    def _reference_price(self, instrument: str) -> Decimal:
        for parent in sorted(self._market.subjects("action")):
            for action in self._todays_actions(parent):
                if action["type"] == "spin_off" and action["other"] == instrument:
                    return self._actions.price_of(action, self._previous, instrument)
        raise Failure(f"{instrument} joins without a close up to {self._previous}")

    def _todays_actions(self, instrument: str) -> list[Json]:
        return self._actions.between(instrument, self._previous, self._day)

    def _last_changes(self, after: str) -> dict[str, Json]:
        return {row["instrument"]: row for row in self._rules.changes.between(after, self._day)}

    def _for_each_variant(self, price: Decimal) -> Prices:
        return dict.fromkeys((*self._rules.variants, "gross"), price)

    def _value(self, instrument: str, variant: str, rates_day: str) -> Decimal:
        holding = self._held.get(instrument)
        if holding is None:
            return Decimal(0)
        rate = self._rates.into_index(self._market.currency(instrument), rates_day)
        return holding.units * holding.free_float * holding.prices[variant] * rate

    @contextmanager
    def _changing(self, instrument: str) -> Iterator[None]:
        """Adds what the block does to one holding's value to the day's new holdings."""
        before = {variant: self._value(instrument, variant, self._previous) for variant in self._new}
        yield
        for variant, value in before.items():
            self._new[variant] += self._value(instrument, variant, self._previous) - value
