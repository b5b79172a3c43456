"""The standing corrections and draw-ins of one index, and which events they hide."""

from dataclasses import dataclass

from commits import Json
from failure import Failure, require

TREATMENTS = ("restate", "catch-up", "carry-on")


def require_treatment(treatment: object) -> None:
    require(treatment in TREATMENTS, f"the treatment {treatment!r} is unknown")


@dataclass(frozen=True)
class Standing:
    """A correction that left an index's published days standing."""

    commit: int
    last_published: str
    carries_on: bool
    of_engine: bool
    facts: tuple[str, ...]
    """The addresses of its facts, amendments and retractions, in the order of the log."""


@dataclass(frozen=True)
class DrawIn:
    commit: int
    correction: int
    events: frozenset[str]
    """Empty if all of the correction is drawn in."""


@dataclass(frozen=True)
class View:
    """What counts in an index while some of its standing corrections are left out."""

    hidden: frozenset[int]
    drawn_events: frozenset[str]
    in_effect: tuple[Standing, ...]
    """The standing corrections that are not drawn in whole, be they hidden or not."""

    def counts(self, commit: int, address: str) -> bool:
        return commit not in self.hidden or address in self.drawn_events

    def last_link(self, through: str) -> Standing | None:
        links = [each for each in self.in_effect if each.carries_on and each.commit not in self.hidden]
        reached = [link for link in links if link.last_published <= through]
        return max(reached, key=lambda link: (link.last_published, link.commit), default=None)


class Corrections:
    def __init__(self) -> None:
        self.standing: list[Standing] = []
        self._draw_ins: list[DrawIn] = []

    def draw_in(self, commit: int, body: Json) -> None:
        number = body["correction"]
        named = next((each for each in self.standing if each.commit == number and each.commit < commit), None)
        if named is None:
            raise Failure(f"commit {number!r} is no standing correction of {body['index']}")
        is_repeated = any((each.commit, each.correction) == (commit, number) for each in self._draw_ins)
        require(not is_repeated, f"its commit draws commit {number} into {body['index']} twice")
        if "events" in body:
            _check_events(body["events"], named)
        self._draw_ins.append(DrawIn(commit, named.commit, frozenset(body.get("events", ()))))

    def view(self, without: frozenset[int]) -> View:
        """Hides the commits in `without`, except for what a commit that is not hidden draws in."""
        drawn_whole: set[int] = set()
        drawn_events: set[str] = set()
        # Only a later commit can draw one in, so from the last to the first each is settled when its turn comes.
        for draw_in in reversed(self._draw_ins):
            if draw_in.commit in without and draw_in.commit not in drawn_whole:
                continue
            if draw_in.events:
                drawn_events |= draw_in.events
            else:
                drawn_whole.add(draw_in.correction)
        in_effect = tuple(each for each in self.standing if each.commit not in drawn_whole)
        return View(without - drawn_whole, frozenset(drawn_events), in_effect)

    def all_in_effect(self) -> tuple[Standing, ...]:
        """What is drawn in whole even with every standing correction left out has no effect on any day."""
        return self.view(frozenset(correction.commit for correction in self.standing)).in_effect

    def hidden_for(self, link: Standing) -> frozenset[int]:
        """The commits that a link's level leaves out: its own, and the carry-ons whose links come after that close.

        After a withdrawal, such a carry-on can be an earlier commit that the link's own has drawn in.
        """
        waiting = (each for each in self.standing if each.carries_on and each.last_published > link.last_published)
        return frozenset(each.commit for each in (link, *waiting))


def _check_events(addresses: list[str], correction: Standing) -> None:
    require(addresses, "its `events` are empty rather than absent")
    facts = set(correction.facts)
    for address in addresses:
        require(address in facts, f"{address!r} is no fact, amendment or retraction of commit {correction.commit}")
    drawn = set(addresses)
    in_order = [address for address in correction.facts if address in drawn]
    require(addresses == in_order, "it does not name its events once each, in the order of the log")
