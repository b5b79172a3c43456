"""An index's holdings from one close to the next. They do not depend on its divisors."""

from dataclasses import dataclass, replace
from decimal import Decimal

from actions import EXITS, Actions, Prices, action_order, ratio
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
        self._day: str = rules.base["date"]
        self._actions = Actions(market, rules, self._rates, self._day)
        self._opening = self._actions
        """For the prices that a day starts from, which are rounded by the previous day's rules."""
        self._previous = self._day
        self._old: dict[str, Holding] = {}
        self._held: dict[str, Holding] = {}
        for instrument, row in self._last_changes("").items():
            if row["change"] == "add" and not self._has_exited(instrument, row["stated"]):
                price = self._actions.last_price(instrument, self._day)
                self._held[instrument] = Holding(*self._size(instrument, row), self._for_each_variant(price))

    def worth(self) -> Decimal:
        """At the last close."""
        require(self._held, "the index has no members")
        return self._worth(self._held, "gross", self._day)

    def advance(self, day: str) -> Prices:
        """Moves to the close of the next calculation day, and gives what each divisor is multiplied by."""
        self._old = {instrument: replace(holding) for instrument, holding in self._held.items()}
        self._previous, self._day = self._day, day
        self._opening, self._actions = self._actions, Actions(self._market, self._rules, self._rates, day)
        # A spin-off that joins on the way takes part in the actions that come after.
        actions = [action for name in self._market.subjects("action") for action in self._todays_actions(name)]
        for action in sorted(actions, key=action_order):
            if action["instrument"] in self._held:
                self._apply_action(action)
        for change in self._rules.changes.between(self._previous, day):
            if "price" in change:
                self._remove(change["instrument"], Decimal(change["price"]))
        self._apply_shares()
        for instrument, row in self._last_changes(self._previous).items():
            self._apply_change(instrument, row)
        self._held = {name: held for name, held in self._held.items() if not (held.spun_off and held.has_closed)}
        if self._rules.weighting(day) != self._rules.weighting(self._previous):
            self._reweight()
        old = self._worth(self._old, "gross", self._previous)
        steps = {variant: self._worth(self._held, variant, self._previous) / old for variant in self._rules.variants}
        self._close()
        return steps

    def _apply_action(self, action: Json) -> None:
        instrument, weighting = action["instrument"], self._rules.weighting(self._previous)
        holding = self._held[instrument]
        if action["type"] in EXITS:
            self._remove(instrument, self._actions.price_of(action, self._previous) if "price" in action else None)
            return
        gross = holding.prices["gross"]
        holding.units *= self._actions.multiple(action, gross, weighting, self._previous, rates_day=self._previous)
        holding.prices = self._opening.adjust(action, holding.prices, self._previous)
        if action["type"] == "spin_off" and weighting != "price":
            self._spin_off(action, holding)

    def _spin_off(self, action: Json, parent: Holding) -> None:
        other = action["other"]
        require(other not in self._held, f"{other} is spun off while it is a member")
        prices = self._for_each_variant(self._actions.price_of(action, self._previous, other))
        self._held[other] = Holding(parent.units * ratio(action), parent.free_float, prices, action["ex_date"])

    def _apply_shares(self) -> None:
        if self._rules.weighting(self._previous) == "free-float-cap":
            for instrument, holding in self._held.items():
                if self._market.timeline("shares", instrument).between(self._previous, self._day):
                    holding.units, holding.free_float = self._actions.shares(instrument, self._day)

    def _reweight(self) -> None:
        """A rule version with another weighting drops the spin-offs and takes each member's size from the facts."""
        self._held = {instrument: holding for instrument, holding in self._held.items() if not holding.spun_off}
        rows = self._last_changes("")
        for instrument, holding in self._held.items():
            holding.units, holding.free_float = self._size(instrument, rows[instrument])

    def _apply_change(self, instrument: str, row: Json) -> None:
        holding = self._held.get(instrument)
        if row["change"] == "remove":
            self._remove(instrument)
        elif holding is None:
            self._held[instrument] = Holding(*self._size(instrument, row), self._entry_prices(instrument))
        else:
            weighting = self._rules.weighting(self._day)
            has_factor = weighting == "factor" and "factor" in row
            has_shares = weighting == "free-float-cap" and self._market.timeline("shares", instrument).last(self._day)
            if has_factor or (holding.spun_off and has_shares):
                holding.units, holding.free_float = self._size(instrument, row)
            holding.spun_off = None

    def _remove(self, instrument: str, price: Decimal | None = None) -> None:
        """A given price replaces the previous one in the old holdings, so it is for a share before the day's splits."""
        if self._held.pop(instrument, None) and price is not None and instrument in self._old:
            self._old[instrument].prices = self._for_each_variant(price)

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
        if weighting == "free-float-cap":
            return self._actions.shares(instrument, self._day)
        require("factor" in row, f"{instrument} has no weighting factor")
        return self._actions.roll(instrument, Decimal(row["factor"]), weighting, row["stated"], self._day), Decimal(1)

    def _entry_prices(self, instrument: str) -> Prices:
        price = self._opening.close_since(instrument, "", self._previous)
        if price is None:
            spin_off = self._actions.spin_off_of(instrument, self._day)
            if spin_off is None:
                raise Failure(f"{instrument} joins without a close up to {self._previous}")
            price = self._actions.price_of(spin_off, self._previous, instrument)
        prices = self._for_each_variant(price)
        for action in sorted(self._todays_actions(instrument), key=action_order):
            prices = self._opening.adjust(action, prices, self._previous)
        return prices

    def _has_exited(self, instrument: str, after: str) -> bool:
        return any(action["type"] in EXITS for action in self._actions.between(instrument, after, self._day))

    def _todays_actions(self, instrument: str) -> list[Json]:
        return self._actions.between(instrument, self._previous, self._day)

    def _last_changes(self, after: str) -> dict[str, Json]:
        return {row["instrument"]: row for row in self._rules.changes.between(after, self._day)}

    def _for_each_variant(self, price: Decimal) -> Prices:
        return dict.fromkeys((*self._rules.variants, "gross"), price)

    def _worth(self, holdings: dict[str, Holding], variant: str, rates_day: str) -> Decimal:
        worth = Decimal(0)
        for instrument, holding in holdings.items():
            rate = self._rates.into_index(self._market.currency(instrument), rates_day)
            worth += holding.units * holding.free_float * holding.prices[variant] * rate
        return worth
