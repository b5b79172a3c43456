"""Divisors and levels, with the corrections that left published days standing."""

from dataclasses import dataclass
from decimal import Decimal

from failure import at, require
from history import History
from holdings import Holdings
from market import Market
from rules import NotRecalculated, Rules


@dataclass(frozen=True)
class Close:
    version: str
    worth: Decimal
    divisors: dict[str, Decimal]
    levels: dict[str, Decimal]
    """Rounded, as for publication."""


def official_series(history: History, index: str, through: str) -> dict[str, Close]:
    """What the facts give for each day. A day is calculated without the corrections that left it standing."""
    corrections = history.corrections[index]
    # What is drawn in whole even with every standing correction left out has no effect on any day.
    standing = corrections.view(frozenset(correction.commit for correction in corrections.standing)).in_effect
    if any(correction.of_engine for correction in standing):
        raise NotRecalculated("levels of an earlier engine were left standing")
    closes: dict[str, Close] = {}
    done = ""
    for end in sorted({min(correction.last_published, through) for correction in standing} | {through}):
        without = frozenset(correction.commit for correction in standing if correction.last_published >= end)
        closes.update((day, close) for day, close in _series(history, index, without, end).items() if day > done)
        done = end
    return closes


def _series(history: History, index: str, without: frozenset[int], through: str) -> dict[str, Close]:
    """The closes from the last link of a carry-on, or else from the base date. A link overrides all before it."""
    corrections = history.corrections[index]
    view = corrections.view(without)
    market = Market(history, view)
    rules = Rules(market, index)
    days = rules.days(through)
    if not days:
        return {}
    link = view.last_link(through)
    link_day = max((day for day in days if link and day <= link.last_published), default="")
    with at(days[0]):
        holdings = Holdings(market, rules)
        divisors = _rounded(_base_divisors(rules, holdings.worth()), rules, days[0])
    closes = {}
    for day in days:
        with at(day):
            if day != days[0]:
                for step in holdings.advance(day):
                    divisors = _rounded({name: divisors[name] * step[name] for name in divisors}, rules, day)
            worth = holdings.worth()
        if link and day == link_day:
            uncorrected = _series(history, index, without | corrections.hidden_for(link), link.last_published)
            require(uncorrected, f"the carry-on of commit {link.commit} has no level to link to")
            target = uncorrected[max(uncorrected)]
            divisors = _rounded({name: target.divisors[name] * worth / target.worth for name in divisors}, rules, day)
        if day >= link_day:
            levels = {name: rules.rounded("level", worth / divisor, day) for name, divisor in divisors.items()}
            closes[day] = Close(rules.on(day)["version"], worth, divisors, levels)
    return closes


def _base_divisors(rules: Rules, worth: Decimal) -> dict[str, Decimal]:
    base = rules.base
    starts = base.keys() & {"level", "levels", "divisor"}
    require(len(starts) == 1, "its base does not have exactly one of level, levels and divisor")
    if "divisor" in base:
        return dict.fromkeys(rules.variants, Decimal(base["divisor"]))
    levels = base["levels"] if "levels" in base else dict.fromkeys(rules.variants, str(base["level"]))
    require(levels.keys() == set(rules.variants), "its base does not have one level for each variant")
    return {variant: worth / Decimal(level) for variant, level in levels.items()}


def _rounded(divisors: dict[str, Decimal], rules: Rules, day: str) -> dict[str, Decimal]:
    return {variant: rules.rounded("divisor", divisor, day) for variant, divisor in divisors.items()}
