"""Exchange rates, and the choice among their routes."""

from collections import defaultdict
from decimal import Decimal

from failure import Failure
from market import Market, Timeline
from rules import Rules

MINOR_UNITS = {"GBp": "GBP", "GBX": "GBP", "ILa": "ILS", "ZAc": "ZAR"}
"""Each is a hundredth of its major currency."""

Route = tuple[str, Decimal]
"""The date of a route's oldest rate, and the rate that it gives."""


class Rates:
    def __init__(self, market: Market, rules: Rules) -> None:
        self._rules = rules
        pairs = defaultdict(list)
        for base in market.subjects("fx"):
            for fact in market.timeline("fx", base).facts:
                pairs[base, fact["quote"]].append(fact)
        self._pairs = {pair: Timeline(facts) for pair, facts in pairs.items()}
        self._currencies = sorted({currency for pair in pairs for currency in pair})
        self._found: dict[tuple[str, str, str], Decimal | None] = {}

    def into_index(self, currency: str, day: str) -> Decimal:
        """What one unit of a member's currency is worth in the index's."""
        (source, source_unit), (target, target_unit) = _major(currency), _major(self._rules.currency)
        rate = self._rate(source, target, day)
        if rate is None:
            raise Failure(f"there is no rate from {source} to {target} on {day}")
        return self._rules.rounded("rate", rate, day) * source_unit / target_unit

    def convert(self, amount: Decimal, currency: str, into: str, day: str) -> Decimal:
        """Converts an amount of a corporate action."""
        (source, source_unit), (target, target_unit) = _major(currency), _major(into)
        rate = self._rate(source, target, day)
        if rate is None:
            return amount * self.into_index(currency, day) / self.into_index(into, day)
        return amount * rate * source_unit / target_unit

    def _rate(self, source: str, target: str, day: str) -> Decimal | None:
        if source == target:
            return Decimal(1)
        if (source, target, day) not in self._found:
            routes = [self._leg(source, target, day)]
            for common in self._currencies:
                first, second = self._leg(source, common, day), self._leg(common, target, day)
                if first and second:
                    routes.append((min(first[0], second[0]), first[1] * second[1]))
            best = _newest(routes)
            self._found[source, target, day] = best[1] if best else None
        return self._found[source, target, day]

    def _leg(self, source: str, target: str, day: str) -> Route | None:
        inverse = self._quoted(target, source, day)
        return _newest([self._quoted(source, target, day), (inverse[0], 1 / inverse[1]) if inverse else None])

    def _quoted(self, base: str, quote: str, day: str) -> Route | None:
        fact = self._pairs[base, quote].last(day) if (base, quote) in self._pairs else None
        return (fact["date"], Decimal(fact["rate"])) if fact else None


def _newest(routes: list[Route | None]) -> Route | None:
    """Among equals, the first."""
    return max((route for route in routes if route), key=lambda route: route[0], default=None)


def _major(currency: str) -> tuple[str, Decimal]:
    return (MINOR_UNITS[currency], Decimal("0.01")) if currency in MINOR_UNITS else (currency, Decimal(1))
