"""What the log records of an index's selection: who joins and leaves, and each review's result.

This is all that the calculation reads from publications and impacts. It reads no level, divisor or worth.
"""

from typing import Any

from commits import Json
from corrections import Standing, View
from history import History


class RecordedSelection:
    """For one view of the facts.

    A publication holds the selection that follows from the facts of its own view. Where a standing correction is
    hidden for the publication but counts here, the correction's `impact` holds what it changes. Nothing holds the
    selection for any other mix of facts. The recorded one then stands in, and is in doubt.
    """

    def __init__(self, history: History, index: str, view: View) -> None:
        self._official = history.official[index]
        self.last_day = max(self._official, default="")
        self._changed: dict[tuple[str, str], object] = {}
        self._doubts: list[tuple[str, int]] = []
        """The first day in doubt, and the commit that is the cause."""
        standing = {each.commit: each for each in history.corrections[index].all_in_effect()}
        for commit, correction in standing.items():
            if commit not in view.hidden:
                self._take_impact(history.impacts[index][commit])
                self._doubt_where_others_meet(history, correction, history.corrections[index].standing)
            elif correction.last_published < self.last_day:
                self._doubts.append((min(day for day in self._official if day > correction.last_published), commit))
        # The view is that of a derived index, and this one has treated the commit otherwise.
        self._doubts += [(history.reach.get(commit, ""), commit) for commit in view.hidden - standing.keys()]
        self._doubts.sort()

    def moves(self, day: str) -> tuple[set[str], set[str]]:
        """Who joins, and who leaves."""
        moves = self._recorded("moves", day) or {}
        return set(moves.get("joined", ())), set(moves.get("left", ()))

    def review(self, day: str) -> dict[str, Json]:
        """By instrument. It is empty on a day without a result."""
        return {member["instrument"]: member for member in self._recorded("review", day) or ()}

    def doubt(self, day: str) -> str | None:
        if self._doubts and self._doubts[0][0] <= day:
            return (
                f"the log does not record the selection that follows from the correction in commit {self._doubts[0][1]}"
            )
        return None

    def _recorded(self, what: str, day: str) -> Any:
        if (what, day) in self._changed:
            return self._changed[what, day]
        return self._official[day].body.get(what) if day in self._official else None

    def _take_impact(self, days: list[Json]) -> None:
        for day in days:
            self._changed.update({(what, day["date"]): day[what]["new"] for what in ("moves", "review") if what in day})

    def _doubt_where_others_meet(self, history: History, correction: Standing, ever_standing: list[Standing]) -> None:
        """An impact knows nothing of later commits, nor of the earlier corrections that were hidden on its days."""
        commit, reach = correction.commit, history.reach.get(correction.commit, "")
        others = [other for other, day in history.reach.items() if other > commit and day <= correction.last_published]
        others += [each.commit for each in ever_standing if each.commit < commit and reach <= each.last_published]
        self._doubts += [(max(reach, history.reach.get(other, "")), commit) for other in others]
