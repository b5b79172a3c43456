"""The factors, target weights and caps of one opening, where the log does not record them."""

from dataclasses import dataclass, replace
from decimal import Decimal

from actions import Actions
from caps import largest_issuers, weighs_equally, work_out_caps
from commits import Json
from entry import joins_in_steps
from factors import eff_of, factor_by_rating, factor_in_attribute, factors_by_indicator
from holding import ONE, Holding, WaitingCap
from holdings import NOTIONAL_WORTH
from indicators import Indicators
from market import Market
from rates import Rates
from rules import Rules, round_half_up
from schedule import Schedule


@dataclass(frozen=True)
class Weights:
    """Each method changes `held`. The base date is its own previous day, and all its members are entrants."""

    market: Market
    rules: Rules
    rates: Rates
    actions: Actions
    schedule: Schedule
    previous: str
    day: str
    held: dict[str, Holding]
    entrants: list[str]

    @property
    def version(self) -> Json:
        return self.rules.on(self.day)

    def set_dated_factors(self) -> None:
        factors = self.version.get("factors", {})
        if factors.get("from") == "eff":
            for name, holding in self.held.items():
                holding.factor = eff_of(self.market, self.rules.index, name, self.day)
        elif factors.get("from") == "attribute":
            for name, holding in self.held.items():
                holding.factor = factor_in_attribute(self.market, factors["attribute"], name, self.day)

    def set_factors_of_entrants(self) -> None:
        factors = self.version.get("factors", {})
        if factors.get("from") == "rating":
            for name in self.entrants:
                self.held[name].factor = factor_by_rating(self.market, self.version, name, self.previous)
        elif factors.get("from") == "indicator" and self.entrants:
            base, months = self.rules.base["date"], factors.get("months")
            reviews = [each for each in self.schedule.between(base, self.day) if not months or each.month in months]
            cut_off = reviews[-1].cut_off if reviews else base
            indicators = Indicators(self.market, self.actions, self.rates, self.version["indicators"])
            others = {name: self.held[name].factor for name in self._others()}
            found = factors_by_indicator(
                indicators, factors["indicator"], self.entrants, others, cut_off, self.previous
            )
            for name, factor in found.items():
                self.held[name].factor = factor

    def take_entry_steps(self) -> None:
        if "entry" not in self.version:
            return
        steps = Decimal(self.version["entry"]["steps"])
        for holding in self.held.values():
            if holding.part != ONE:
                holding.part = min(round_half_up(holding.part * steps, 0) + 1, steps) / steps
        for name in self.entrants:
            # A target weight counts in full at once.
            if "targets" not in self.version and joins_in_steps(self.market, self.rules, name, self.previous, self.day):
                self.held[name].part = 1 / steps

    def set_targets(self, weights: dict[str, Decimal]) -> None:
        """On the base date."""
        for name, weight in weights.items():
            self.held[name].units = weight * NOTIONAL_WORTH / self._opening_price(name)

    def set_targets_of_entrants(self) -> None:
        if "targets" in self.version and self.entrants:
            others = self._others()
            mean = self._mean_worth(others) if others else NOTIONAL_WORTH
            for name in self.entrants:
                self.held[name].units = mean / self._opening_price(name)

    def set_first_caps(self) -> None:
        capping = self.version["capping"]
        if "start_from" in capping:
            for name, holding in self.held.items():
                holding.cap = factor_in_attribute(self.market, capping["start_from"], name, self.day)
            return
        sizes = {name: held.units * held.free_float * self._opening_price(name) for name, held in self.held.items()}
        is_attribution = self.rules.weighting(self.day) == "attribution"
        worths = {name: held.factor * (1 if is_attribution else sizes[name]) for name, held in self.held.items()}
        caps = work_out_caps(self.market, capping, worths, largest_issuers(self.market, capping, sizes))
        for name, cap in caps.items():
            self.held[name].cap = cap

    def set_caps_of_entrants(self) -> None:
        others = self._others() if self.entrants else []
        if others and weighs_equally(self.version.get("capping", {}), len(others)):
            mean = sum(map(self._full_weight, others), Decimal(0)) / len(others)
            for name in self.entrants:
                self.held[name].cap = mean / self._full_weight(name)

    def _full_weight(self, instrument: str) -> Decimal:
        """Once all steps of its entry are done."""
        holding = self.held[instrument]
        if self.rules.weighting(self.day) == "attribution":
            return holding.factor * holding.cap
        return holding.quantity() / holding.part * self._opening_price(instrument)

    def apply_waiting_caps(self) -> None:
        for holding in self.held.values():
            if holding.waiting and holding.waiting.days > 1:
                holding.waiting = replace(holding.waiting, days=holding.waiting.days - 1)
            elif holding.waiting:
                holding.cap, holding.waiting = holding.waiting.cap, None

    def set_daily_weights(self, level: Decimal) -> None:
        """The holdings that give the attribution formula."""
        (variant,) = self.rules.variants
        total = sum(holding.factor * holding.cap for holding in self.held.values())
        for name, holding in self.held.items():
            holding.units = level / total / self._opening_price(name, variant)

    def _others(self) -> list[str]:
        return [name for name, held in self.held.items() if not held.awaits_close and name not in self.entrants]

    def _opening_price(self, instrument: str, variant: str = "gross") -> Decimal:
        holding = self.held[instrument]
        return holding.price(variant) * self.rates.into_index(holding.currency, self.previous)

    def _mean_worth(self, instruments: list[str]) -> Decimal:
        worths = (self.held[name].quantity() * self._opening_price(name) for name in instruments)
        return sum(worths, Decimal(0)) / len(instruments)


def cap_after_a_breach(market: Market, capping: Json, held: dict[str, Holding], prices: dict[str, Decimal]) -> None:
    """After a breach, each holding gets a cap that waits. `prices` are the closes in the index's currency."""
    breach = capping["breach"]
    if any(holding.waiting for holding in held.values()):
        return
    values = [holding.last_quantity * prices[name] for name, holding in held.items()]
    threshold = sum(values) * Decimal(breach["above"])
    if sum(value > threshold for value in values) >= breach["members"]:
        worths = {name: each.units * each.free_float * each.factor * prices[name] for name, each in held.items()}
        for name, cap in work_out_caps(market, capping, worths).items():
            held[name].waiting = WaitingCap(cap, breach["after_days"])
