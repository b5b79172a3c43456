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
        base = rules.base
        divisor = Decimal(base["divisor"]) if "divisor" in base else holdings.worth() / Decimal(base["level"])
    divisors = dict.fromkeys(rules.variants, rules.rounded("divisor", divisor, days[0]))
    closes = {}
    for day in days:
        with at(day):
            if day != days[0]:
                steps = holdings.advance(day)
                divisors = {name: rules.rounded("divisor", divisors[name] * steps[name], day) for name in divisors}
            worth = holdings.worth()
        if link and day == link_day:
            uncorrected = _series(history, index, without | corrections.hidden_for(link), link.last_published)
            require(uncorrected, f"the carry-on of commit {link.commit} has no level to link to")
            target = uncorrected[max(uncorrected)]
            divisors = {
                name: rules.rounded("divisor", target.divisors[name] * worth / target.worth, day) for name in divisors
            }
        if day >= link_day:
            levels = {name: rules.rounded("level", worth / divisor, day) for name, divisor in divisors.items()}
            closes[day] = Close(rules.on(day)["version"], worth, divisors, levels)
    return closes
