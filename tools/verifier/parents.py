"""What a derived index needs of the indices that it draws on: their members, with the shares that they hold."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from commits import Json
from failure import Failure, NotRecalculated
from holdings import Holdings
from market import Market, Timeline, shift
from rules import Rules


class Size(NamedTuple):
    shares: Decimal
    free_float: Decimal


@dataclass(frozen=True)
class Roster:
    """An index at one close."""

    members: dict[str, Size | None]
    """An index that is not weighted by shares has no sizes to pass on."""
    spin_offs: frozenset[str] = frozenset()
    """Those that it holds only until their first close."""
    doubt: str | None = None
    weighting_factors: dict[str, Decimal] = field(default_factory=dict)


Opener = Callable[[str], tuple[Rules, Holdings, str | None]]
"""Gives an index's rules, its holdings before the base date, and the last day up to which its members are known."""


class Parents:
    """For one view of the facts. A parent is calculated only as far as a derived index has asked for."""

    def __init__(self, market: Market, open_index: Opener) -> None:
        self._market = market
        self._open_index = open_index
        self._courses: dict[str, _Course] = {}

    def roster(self, version: Json, parent: str, day: str) -> Roster:
        """`version` holds the rules of the derived index."""
        if parent in version["members"].get("supplied", ()):
            last_rows = {row["instrument"]: row for row in self._market.timeline("member", parent).between("", day)}
            return Roster({name: None for name, row in last_rows.items() if row["change"] == "add"})
        try:
            if parent not in self._courses:
                self._courses[parent] = _Course(*self._open_index(parent))
            return self._courses[parent].on(day)
        except (Failure, NotRecalculated) as cause:
            raise NotRecalculated(f"it needs the holdings of {parent} on {day}, which are unknown: {cause}") from None

    def last_close(self, version: Json, parent: str, day: str) -> str:
        """The day whose members stand for an index on another: its last close up to then, or else its first."""
        if parent in version["members"].get("supplied", ()):
            return day if self._market.timeline("member", parent).last(day) else str(version["base"]["date"])
        rules = Rules(self._market, parent)
        return max(str(rules.base["date"]), rules.day_before(shift(day, 1)))

    def passes_shares_on(self, version: Json, parent: str) -> bool:
        if parent in version["members"].get("supplied", ()):
            return False
        versions = self._market.timeline("rules", parent).facts
        return any(each["definition"]["weighting"]["by"] == "free-float-cap" for each in versions)

    def followed_by(self, index: str, day: str) -> set[str]:
        """An index, and those whose leavers leave it on the same day."""
        versions = [fact["definition"] for fact in self._market.timeline("rules", index).facts]
        by_date = Timeline([{**version, "date": version.get("effective", "")} for version in versions])
        members = (by_date.last(day) or by_date.facts[0])["members"]
        followed = {index}
        for parent in sources_of(members):
            if not members.get("stay_until_review") and parent not in members.get("supplied", ()):
                followed |= self.followed_by(parent, day)
        return followed


def sources_of(members: Json) -> list[str]:
    """The indices whose members are candidates, from a `[members]` block."""
    return [members["parent"], *members.get("plus", ())] if "parent" in members else []


class _Course:
    """The rosters of one index, close after close."""

    def __init__(self, rules: Rules, holdings: Holdings, known_through: str | None) -> None:
        self._rules = rules
        self._holdings = holdings
        self._known_through = known_through
        self._last: str = rules.base["date"]
        self._stopped: str | None = None
        holdings.start()
        self._rosters = {self._last: self._roster(None)}

    def on(self, day: str) -> Roster:
        while self._last < day:
            self._advance(shift(self._last, 1))
        if day in self._rosters:
            return self._rosters[day]
        # The shares of another day may be from the other side of a split, so only the members count.
        roster = self._rosters[max((each for each in self._rosters if each < day), default=min(self._rosters))]
        return replace(roster, members=dict.fromkeys(roster.members))

    def _advance(self, day: str) -> None:
        if self._stopped:
            raise NotRecalculated(self._stopped)
        if self._rules.is_open(day):
            if self._known_through is not None and day > self._known_through:
                raise NotRecalculated(f"it is not published on {day}")
            try:
                self._holdings.advance(day)
            except (Failure, NotRecalculated) as cause:
                self._stopped = str(cause)
                raise
            self._last = day
            self._rosters[day] = self._roster(next(reversed(self._rosters.values())))
        self._last = day

    def _roster(self, earlier: Roster | None) -> Roster:
        """It is the earlier one again if nothing has changed, as on most days."""
        held, has_shares = self._holdings.held, self._rules.weighting(self._last) == "free-float-cap"
        members = {
            name: Size(holding.units, holding.free_float) if has_shares else None
            for name, holding in held.items()
            if not holding.spun_off
        }
        has_factors = self._rules.weighting(self._last) == "factor" and not self._holdings.unknown
        factors = {name: held[name].units for name in members} if has_factors else {}
        roster = Roster(members, frozenset(held.keys() - members.keys()), self._holdings.doubt, factors)
        return earlier if earlier and roster == earlier else roster
