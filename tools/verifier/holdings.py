"""An index's holdings from one close to the next. They do not depend on its divisors.

This is what all indices share: corporate actions, closes and the steps of the divisors. Who the members are, and how
much of each is held, is for `listed.py` and `selected.py` to say.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from decimal import Decimal

from actions import DIVIDENDS, EXITS, Actions, action_order, ratio
from commits import Json
from failure import Failure, require
from holding import ONE, Holding
from market import Market, shift
from rates import Rates
from rules import Rules
from ticks import last_tick

Step = dict[str, Decimal]
"""What the divisor of each variant is multiplied by."""

NOTIONAL_WORTH = Decimal(1_000_000_000)
"""Of an index without members, and of holdings that are set from target weights."""


class Holdings(ABC):
    def __init__(self, market: Market, rules: Rules) -> None:
        self.held: dict[str, Holding] = {}
        self.worth = Decimal(0)
        """At the last close."""
        self.doubt: str | None = None
        """Why the holdings may, from some day on, differ from those of an honest ledger."""
        self.doubt_at_first: str | None = None
        """The same for the weights of the base date. It ends once the first closes agree."""
        self.unknown: str | None = None
        """Why their sizes are only placeholders so far."""
        self._market = market
        self._rules = rules
        self._rates = Rates(market, rules)
        self._day: str = rules.base["date"]
        self._previous = self._day
        self._actions = Actions(market, rules, self._rates, self._day)
        self._opening = self._actions
        """For the prices that a day starts from, which are rounded by the previous day's rules."""
        self._old_worth = Decimal(0)
        """The worth at the previous close, with each leaver at its exit price."""

    def start(self) -> None:
        """Goes to the close of the base date."""
        self._compose()
        self._value_at_close()

    def advance(self, day: str) -> list[Step]:
        """Moves to the close of the next calculation day, and gives the steps of the divisors in their order."""
        self._previous, self._day, self._old_worth = self._day, day, self.worth
        self._opening, self._actions = self._actions, Actions(self._market, self._rules, self._rates, day)
        # A spin-off that joins on the way takes part in the actions that come after.
        for action in self._todays_actions():
            if action["instrument"] in self.held:
                self._apply_action(action)
        self._rebalance()
        at_open = {variant: self._opening_worth(variant) / self._old_worth for variant in self._rules.variants}
        dividends = {variant: self._dividends_due(variant) for variant in self._rules.variants}
        self._close()
        if not any(dividends.values()):
            return [at_open]
        return [at_open, {variant: self.worth / (self.worth + paid) for variant, paid in dividends.items()}]

    @abstractmethod
    def _compose(self) -> None:
        """Sets the holdings of the base date."""

    @abstractmethod
    def _rebalance(self) -> None:
        """Step 3 of a calculation day."""

    def _todays_actions(self) -> list[Json]:
        names = self._market.subjects_between("action", self._previous, self._day)
        actions = (action for name in names for action in self._actions.between(name, self._previous, self._day))
        return sorted(actions, key=action_order)

    def _apply_action(self, action: Json) -> None:
        instrument, weighting = action["instrument"], self._rules.weighting(self._previous)
        holding = self.held[instrument]
        if action["type"] in EXITS:
            self._exit(action)
            return
        before = {variant: holding.price(variant) for variant in self._rules.variants}
        holding.units *= self._actions.multiple(action, holding.price(), weighting, self._previous, self._previous)
        self._adjust_prices(action, holding)
        if action["type"] in DIVIDENDS and self._rules.reinvestment(self._day) == "in-payer":
            (variant,) = self._rules.variants
            growth = before[variant] / holding.price(variant)
            if weighting == "factor":
                holding.units *= growth
            else:
                holding.factor *= growth
        if action["type"] == "spin_off" and weighting in ("free-float-cap", "factor"):
            self._spin_off(action, holding)

    def _exit(self, action: Json) -> None:
        price = self._actions.price_of(action, self._previous) if "price" in action else None
        self._remove(action["instrument"], price)

    def _adjust_prices(self, action: Json, holding: Holding) -> None:
        if not self._opening.applies(action, holding.price(), self._previous):
            return
        prices = {variant: holding.price(variant) for variant in (*self._rules.variants, "gross")}
        counted = {variant: holding.counted(variant) for variant in prices}
        if action["type"] != "dividend" or self._rules.reinvestment(self._day) != "at-close":
            counted = self._opening.apply(action, counted, self._previous)
        holding.adjusted = self._opening.apply(action, prices, self._previous)
        holding.due = {variant: counted[variant] - price for variant, price in holding.adjusted.items()}

    def _spin_off(self, action: Json, parent: Holding) -> None:
        other = action["other"]
        require(other not in self.held, f"{other} is spun off while it is a member")
        self.held[other] = Holding(
            self._market.currency(other),
            parent.units * ratio(action),
            parent.free_float,
            self._actions.price_of(action, self._previous, other),
            factor=parent.factor,
            cap=parent.cap,
            part=parent.part,
            waiting=parent.waiting,
            spun_off=action["ex_date"],
        )

    def _admit(self, instrument: str, units: Decimal = ONE, free_float: Decimal = ONE) -> None:
        price = self._opening.close_since(instrument, "", self._previous)
        if price is None:
            spin_off = self._actions.spin_off_of(instrument, self._day)
            if spin_off is None:
                raise Failure(f"{instrument} joins without a close up to {self._previous}")
            price = self._actions.price_of(spin_off, self._previous, instrument)
        holding = Holding(self._market.currency(instrument), units, free_float, price)
        for action in sorted(self._actions.between(instrument, self._previous, self._day), key=action_order):
            self._adjust_prices(action, holding)
        self.held[instrument] = holding

    def _remove(self, instrument: str, price: Decimal | None = None) -> None:
        """A given price replaces the previous one in the old holdings, so it is for a share before the day's splits."""
        holding = self.held.pop(instrument, None)
        if holding and price is not None:
            rate = self._rates.into_index(holding.currency, self._previous)
            self._old_worth += holding.last_quantity * (price - holding.last_price) * rate

    def _has_exited(self, instrument: str, after: str) -> bool:
        return any(action["type"] in EXITS for action in self._actions.between(instrument, after, self._day))

    def _close(self) -> None:
        is_rounded = "price" in self._rules.on(self._day).get("rounding", {})
        for instrument, holding in self.held.items():
            close = self._market.closes(instrument).get(self._day)
            if close is None:
                close = self._price_without_a_close(instrument, holding)
            elif is_rounded:
                close = self._rules.rounded("price", close, self._day)
            holding.has_closed |= close is not None
            holding.last_price = holding.price() if close is None else close
            if holding.adjusted:
                holding.adjusted, holding.due = {}, {}
        self._value_at_close()

    def _price_without_a_close(self, instrument: str, holding: Holding) -> Decimal | None:
        tick = last_tick(self._market, self._rules, instrument, self._day)
        if tick is not None:
            return self._rules.rounded("price", tick, self._day)
        after = max(self._previous, shift(holding.spun_off, -1)) if holding.spun_off else self._previous
        return self._actions.close_since(instrument, after, self._day)

    def _value_at_close(self) -> None:
        require(self.held or self._rules.may_be_empty(self._day), "the index has no members")
        amounts: dict[str, Decimal] = defaultdict(Decimal)
        for holding in self.held.values():
            holding.last_quantity = holding.quantity()
            amounts[holding.currency] += holding.last_quantity * holding.last_price
        self.worth = self._in_index_currency(amounts, self._day) if self.held else NOTIONAL_WORTH

    def _opening_worth(self, variant: str) -> Decimal:
        amounts: dict[str, Decimal] = defaultdict(Decimal)
        for holding in self.held.values():
            amounts[holding.currency] += holding.quantity() * holding.counted(variant)
        return self._in_index_currency(amounts, self._previous) if self.held else NOTIONAL_WORTH

    def _dividends_due(self, variant: str) -> Decimal:
        amounts: dict[str, Decimal] = defaultdict(Decimal)
        for holding in self.held.values():
            if holding.due:
                amounts[holding.currency] += holding.quantity() * holding.due[variant]
        return self._in_index_currency(amounts, self._day)

    def _in_index_currency(self, amounts: dict[str, Decimal], rates_day: str) -> Decimal:
        values = (amount * self._rates.into_index(currency, rates_day) for currency, amount in amounts.items())
        return sum(values, Decimal(0))
