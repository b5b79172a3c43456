"""An index's holdings from one close to the next. They do not depend on its divisors."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from actions import DIVIDENDS, EXITS, Actions, Prices, action_order, ratio
from commits import Json
from failure import Failure, require
from market import Market, shift
from rates import Rates
from rules import Rules

Step = dict[str, Decimal]
"""What the divisor of each variant is multiplied by."""


@dataclass
class Holding:
    units: Decimal
    """Shares, or a weighting factor, or the one share of a price-weighted index."""
    free_float: Decimal
    prices: Prices
    spun_off: str | None = None
    """The ex-date, while it is held only as a spin-off."""
    has_closed: bool = False
    factor: Decimal = Decimal(1)
    """What dividends in the payer have added, unless they went into a weighting factor."""
    due: Prices = field(default_factory=dict)
    """The day's dividend for one share, in each variant, while it waits to be reinvested at the close."""

    def counted(self, variant: str) -> Decimal:
        """The price at which the divisor counts it. A dividend that is still due has not lowered that price."""
        return self.prices[variant] + self.due.get(variant, 0)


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

    def advance(self, day: str) -> list[Step]:
        """Moves to the close of the next calculation day, and gives the steps of the divisors in their order."""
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
        if self._rules.reinvestment(day) != "in-payer":
            self._reset_factors()
        old = self._worth(self._old, "gross", self._previous)
        at_open = {variant: self._worth(self._held, variant, self._previous) / old for variant in self._rules.variants}
        dividends = {variant: self._dividends_due(variant) for variant in self._rules.variants}
        self._close()
        if not any(dividends.values()):
            return [at_open]
        worth = self.worth()
        return [at_open, {variant: worth / (worth + paid) for variant, paid in dividends.items()}]

    def _apply_action(self, action: Json) -> None:
        instrument, weighting = action["instrument"], self._rules.weighting(self._previous)
        holding = self._held[instrument]
        if action["type"] in EXITS:
            self._remove(instrument, self._actions.price_of(action, self._previous) if "price" in action else None)
            return
        before = holding.prices
        holding.units *= self._actions.multiple(action, before["gross"], weighting, self._previous, self._previous)
        self._adjust_prices(action, holding)
        if action["type"] in DIVIDENDS and self._rules.reinvestment(self._day) == "in-payer":
            (variant,) = self._rules.variants
            growth = before[variant] / holding.prices[variant]
            if weighting == "factor":
                holding.units *= growth
            else:
                holding.factor *= growth
        if action["type"] == "spin_off" and weighting != "price":
            self._spin_off(action, holding)

    def _adjust_prices(self, action: Json, holding: Holding) -> None:
        if not self._opening.applies(action, holding.prices["gross"], self._previous):
            return
        counted = {variant: holding.counted(variant) for variant in holding.prices}
        if action["type"] != "dividend" or self._rules.reinvestment(self._day) != "at-close":
            counted = self._opening.apply(action, counted, self._previous)
        holding.prices = self._opening.apply(action, holding.prices, self._previous)
        holding.due = {variant: counted[variant] - price for variant, price in holding.prices.items()}

    def _spin_off(self, action: Json, parent: Holding) -> None:
        other = action["other"]
        require(other not in self._held, f"{other} is spun off while it is a member")
        prices = self._for_each_variant(self._actions.price_of(action, self._previous, other))
        units = parent.units * ratio(action)
        self._held[other] = Holding(units, parent.free_float, prices, action["ex_date"], factor=parent.factor)

    def _apply_shares(self) -> None:
        if self._rules.weighting(self._previous) == "free-float-cap":
            for instrument, holding in self._held.items():
                awaits_close = holding.spun_off and not holding.has_closed
                if not awaits_close and self._market.timeline("shares", instrument).between(self._previous, self._day):
                    holding.units, holding.free_float = self._actions.shares(instrument, self._day)

    def _reweight(self) -> None:
        """A rule version with another weighting drops the spin-offs and takes each member's size from the facts."""
        self._held = {instrument: holding for instrument, holding in self._held.items() if not holding.spun_off}
        rows = self._last_changes("")
        for instrument, holding in self._held.items():
            holding.units, holding.free_float = self._size(instrument, rows[instrument])
        self._reset_factors()

    def _reset_factors(self) -> None:
        """A factor is 1 unless the day's rules set it, and for a member that has just joined."""
        for holding in self._held.values():
            holding.factor = Decimal(1)

    def _apply_change(self, instrument: str, row: Json) -> None:
        holding = self._held.get(instrument)
        if row["change"] == "remove":
            self._remove(instrument)
        elif holding is None:
            self._held[instrument] = self._entrant(instrument, row)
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
            holding.due = {}

    def _size(self, instrument: str, row: Json) -> tuple[Decimal, Decimal]:
        """The units and free float that the facts give a member today."""
        weighting = self._rules.weighting(self._day)
        if weighting == "price":
            return Decimal(1), Decimal(1)
        if weighting == "free-float-cap":
            return self._actions.shares(instrument, self._day)
        require("factor" in row, f"{instrument} has no weighting factor")
        return self._actions.roll(instrument, Decimal(row["factor"]), weighting, row["stated"], self._day), Decimal(1)

    def _entrant(self, instrument: str, row: Json) -> Holding:
        price = self._opening.close_since(instrument, "", self._previous)
        if price is None:
            spin_off = self._actions.spin_off_of(instrument, self._day)
            if spin_off is None:
                raise Failure(f"{instrument} joins without a close up to {self._previous}")
            price = self._actions.price_of(spin_off, self._previous, instrument)
        holding = Holding(*self._size(instrument, row), self._for_each_variant(price))
        for action in sorted(self._todays_actions(instrument), key=action_order):
            self._adjust_prices(action, holding)
        return holding

    def _has_exited(self, instrument: str, after: str) -> bool:
        return any(action["type"] in EXITS for action in self._actions.between(instrument, after, self._day))

    def _todays_actions(self, instrument: str) -> list[Json]:
        return self._actions.between(instrument, self._previous, self._day)

    def _last_changes(self, after: str) -> dict[str, Json]:
        return {row["instrument"]: row for row in self._rules.changes.between(after, self._day)}

    def _for_each_variant(self, price: Decimal) -> Prices:
        return dict.fromkeys((*self._rules.variants, "gross"), price)

    def _worth(self, holdings: dict[str, Holding], variant: str, rates_day: str) -> Decimal:
        values = (self._value(name, held, held.counted(variant), rates_day) for name, held in holdings.items())
        return sum(values, Decimal(0))

    def _dividends_due(self, variant: str) -> Decimal:
        values = (
            self._value(name, held, held.due[variant], self._day) for name, held in self._held.items() if held.due
        )
        return sum(values, Decimal(0))

    def _value(self, instrument: str, holding: Holding, per_share: Decimal, rates_day: str) -> Decimal:
        """In the index's currency."""
        rate = self._rates.into_index(self._market.currency(instrument), rates_day)
        return holding.units * holding.free_float * holding.factor * per_share * rate
