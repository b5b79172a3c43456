"""Sets the outcome of a review beside the program's, and keeps count."""

import math
import re
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Any

from family import Outcome
from market import Market
from program import Program

TOLERANCES = {
    "list rank": 0,
    # A fraction of the score, which the program shows to six digits.
    "list score": 1e-5,
    "candidate": 0,
    "rank": 0,
    "score": 1e-8,
    "member": 0,
    "target": 1e-8,
    "weight": 1e-8,
}
LIST_NOTE = re.compile(r"shortlist, at rank (\d+) of \d+ on \S+ \(score (\S+)")


def shown(figures: Mapping[str, float], name: str) -> str:
    return f"{figures[name]:.12g}" if name in figures else "none"


@dataclass
class Tally:
    count: int = 0
    largest: float = 0
    where: str = ""


class Comparison:
    def __init__(self) -> None:
        self.tallies = {kind: Tally() for kind in TOLERANCES}
        self.disagreements: list[str] = []

    @property
    def count(self) -> int:
        return sum(tally.count for tally in self.tallies.values())

    @property
    def passed(self) -> bool:
        return self.count > 0 and not self.disagreements

    def figures(self, kind: str, place: str, ours: Mapping[str, float], theirs: Mapping[str, float]) -> None:
        """A figure that only one side has is a disagreement."""
        tally = self.tallies[kind]
        for name in sorted({*ours, *theirs}):
            difference = abs(ours.get(name, math.nan) - theirs.get(name, math.nan))
            if kind == "list score" and difference > 0:
                difference /= max(ours[name], theirs[name])
            tally.count += 1
            if difference > tally.largest:
                tally.largest, tally.where = difference, f"{place} {name}"
            if not difference <= TOLERANCES[kind]:
                self.disagreements.append(
                    f"{place} {name}: {kind} {shown(ours, name)} here, {shown(theirs, name)} in the program"
                )

    def sets(self, kind: str, place: str, ours: Collection[str], theirs: Collection[str]) -> None:
        self.figures(kind, place, dict.fromkeys(ours, 1), dict.fromkeys(theirs, 1))

    def add(self, market: Market, outcome: Outcome, answer: Any) -> None:
        if outcome.review.is_base:
            self._base(outcome, answer)
        else:
            self._review(market, outcome, answer)

    def _base(self, outcome: Outcome, composition: Any) -> None:
        """The base date has no review to show, but its weights are the targets."""
        place = f"{outcome.index} {outcome.review.implemented}"
        weights = {line["instrument"]: float(line["weight"]) for line in composition}
        self.sets("member", place, outcome.targets, weights)
        self.figures("target", place, outcome.targets, weights)

    def _review(self, market: Market, outcome: Outcome, review: Any) -> None:
        place = f"{outcome.index} {outcome.review.implemented}"
        lines = {line["instrument"]: line for line in review["lines"]}

        def column(key: str) -> dict[str, float]:
            return {name: float(line[key]) for name, line in lines.items() if line[key] is not None}

        if outcome.listed:
            self._list(place, outcome.listed, lines)
        self.sets("candidate", place, outcome.scores, column("rank"))
        self.figures("rank", place, {name: rank for rank, name in enumerate(outcome.scores, 1)}, column("rank"))
        self.figures("score", place, outcome.scores, column("score"))

        weights = {name: float(line["after"]["weight"]) for name, line in lines.items() if line["after"]}
        close = min(outcome.review.implemented, date.fromisoformat(review["data_through"]))
        self.sets("member", place, outcome.targets, weights)
        self.figures("target", place, outcome.targets, column("target"))
        self.figures("weight", place, outcome.weights(market, close, set(outcome.targets)), weights)

    def _list(self, place: str, ours: dict[str, tuple[int, float]], lines: dict[str, Any]) -> None:
        notes = {name: " ".join(note["text"] for note in line["notes"]) for name, line in lines.items()}
        theirs = {name: match.groups() for name, text in notes.items() if (match := LIST_NOTE.search(text))}
        for part, kind in enumerate(("list rank", "list score")):
            self.figures(
                kind,
                place,
                {name: entry[part] for name, entry in ours.items()},
                {name: float(entry[part]) for name, entry in theirs.items()},
            )


def answers(program: Program, outcomes: list[Outcome]) -> list[Any]:
    """What the program has for each outcome."""

    def ask(outcome: Outcome) -> Any:
        command = "composition" if outcome.review.is_base else "review"
        return program.document(command, outcome.index, "--date", str(outcome.review.effective))

    with ThreadPoolExecutor(max_workers=2) as pool:
        return list(pool.map(ask, outcomes))
