"""Divisors and levels, with the corrections that left published days standing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from corrections import View
from failure import Failure, NotRecalculated, at, require
from history import History
from holdings import Holdings, Step
from listed import ListedHoldings
from market import Market
from parents import Parents
from rules import Rules
from selected import SelectedHoldings
from selection import RecordedSelection

VIEWS_KEPT = 4
CLOSES_THAT_CONFIRM = 2
"""At the base date's own closes, any target weights that add up to 1 give the same worth."""


@dataclass(frozen=True)
class Close:
    day: str
    rules: Rules
    worth: Decimal
    divisors: dict[str, Decimal]
    steps: list[Step] | None
    """What led to the divisors from those of the previous official day, if nothing else did."""
    doubt: str | None
    """Why an honest ledger may differ."""
    doubt_at_first: str | None
    """The same, if this is one of the first closes that are compared."""
    unknown_worth: str | None
    unknown_divisors: str | None
    """Why that figure is only a placeholder."""


class Facts:
    """One view of the log, which all indices with that view share."""

    def __init__(self, history: History, hidden: frozenset[int], drawn_events: frozenset[str]) -> None:
        self._history = history
        self._market = Market(history, View(hidden, drawn_events, ()))
        self._parents = Parents(self._market, self.open_index)

    def open_index(self, index: str) -> tuple[Rules, Holdings, str | None]:
        """With the last day up to which its members are known, if there is such a limit."""
        rules = Rules(self._market, index)
        if rules.is_listed:
            return rules, ListedHoldings(self._market, rules), None
        selection = RecordedSelection(self._history, index, self._market.view)
        if not selection.last_day:
            raise NotRecalculated("it is not published")
        return rules, SelectedHoldings(self._market, rules, selection, self._parents), selection.last_day


class Calculator:
    def __init__(self, history: History) -> None:
        self.history = history
        self._facts = lru_cache(VIEWS_KEPT)(lambda hidden, drawn_events: Facts(history, hidden, drawn_events))

    def official_series(self, index: str, through: str) -> Iterator[Close]:
        """What the facts give for each day. A day is calculated without the corrections that left it standing."""
        standing = self.history.corrections[index].all_in_effect()
        if any(correction.of_engine for correction in standing):
            raise NotRecalculated("levels of an earlier engine were left standing")
        done = ""
        for end in sorted({min(correction.last_published, through) for correction in standing} | {through}):
            without = frozenset(correction.commit for correction in standing if correction.last_published >= end)
            closes = (close for close in self._series(index, without, end) if close.day > done)
            for count, close in enumerate(closes):
                doubt = close.doubt or (close.doubt_at_first if count < CLOSES_THAT_CONFIRM else None)
                yield replace(close, doubt=doubt, steps=close.steps if count else None)
            done = end

    def _series(self, index: str, without: frozenset[int], through: str) -> Iterator[Close]:
        """The closes from the last link of a carry-on, or else from the base date. A link overrides all before it."""
        corrections = self.history.corrections[index]
        view = corrections.view(without)
        rules, holdings, _ = self._facts(view.hidden, view.drawn_events).open_index(index)
        days = rules.days(through)
        link = view.last_link(through)
        link_day = max((day for day in days if link and day <= link.last_published), default="")
        divisors: dict[str, Decimal] = {}
        unknown = doubt_of_the_link = None
        for day in days:
            with at(day), _unless_in_doubt(holdings, day):
                was_known, steps = not holdings.unknown, []
                if day == days[0]:
                    holdings.start()
                    divisors = rules.rounded_divisors(_base_divisors(rules, holdings.worth), day)
                    unknown = holdings.unknown
                else:
                    steps = holdings.advance(day)
                for step in steps:
                    divisors = rules.rounded_divisors({name: divisors[name] * step[name] for name in divisors}, day)
            if link and day == link_day:
                uncorrected = list(self._series(index, without | corrections.hidden_for(link), link.last_published))
                require(uncorrected, f"the carry-on of commit {link.commit} has no level to link to")
                target = uncorrected[-1]
                linked = {name: target.divisors[name] * holdings.worth / target.worth for name in divisors}
                divisors, doubt_of_the_link = rules.rounded_divisors(linked, day), target.doubt
                unknown = unknown or target.unknown_divisors
            if day >= link_day:
                yield Close(
                    day,
                    rules,
                    holdings.worth,
                    divisors,
                    steps=steps if was_known and not holdings.unknown else None,
                    doubt=holdings.doubt or doubt_of_the_link,
                    doubt_at_first=holdings.doubt_at_first,
                    unknown_worth=holdings.unknown,
                    unknown_divisors=unknown,
                )


@contextmanager
def _unless_in_doubt(holdings: Holdings, day: str) -> Iterator[None]:
    """Holdings that cannot be calculated from a selection in doubt say nothing against the ledger."""
    try:
        yield
    except (Failure, ArithmeticError, KeyError):
        if holdings.doubt:
            raise NotRecalculated(f"{holdings.doubt}, and {day} cannot be calculated without that") from None
        raise


def _base_divisors(rules: Rules, worth: Decimal) -> dict[str, Decimal]:
    base = rules.base
    starts = base.keys() & {"level", "levels", "divisor"}
    require(len(starts) == 1, "its base does not have exactly one of level, levels and divisor")
    if "divisor" in base:
        return dict.fromkeys(rules.variants, Decimal(base["divisor"]))
    levels = base["levels"] if "levels" in base else dict.fromkeys(rules.variants, str(base["level"]))
    require(levels.keys() == set(rules.variants), "its base does not have one level for each variant")
    return {variant: worth / Decimal(level) for variant, level in levels.items()}
