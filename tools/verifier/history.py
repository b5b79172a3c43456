"""What the log says: every version of every fact, the official publications, and the corrections."""

from collections import defaultdict
from dataclasses import dataclass

from commits import Commit, Event, Json
from failure import Failure, at, require

# The members that make two facts of a kind the same. Facts are grouped by the first, which is called their subject.
FACT_KEYS = {
    "instrument": ("instrument",),
    "price": ("instrument", "date"),
    "shares": ("instrument", "date"),
    "fx": ("base", "quote", "date"),
    "action": ("instrument", "ex_date", "type"),
    "tax": ("country", "date"),
    "member": ("index", "instrument", "date"),
    "rating": ("instrument", "provider", "date"),
    "involvement": ("instrument", "provider", "activity", "date"),
    "attribute": ("instrument", "name", "date"),
    "eff": ("instrument", "index", "date"),
    "holiday": ("calendar", "date"),
    "interest": ("benchmark", "date"),
    "tick": ("instrument", "time", "sequence", "kind"),
    "calendar": ("calendar",),
    "rules": ("id", "version"),
    "decision": ("type", "index", "instrument", "input", "date"),
}
CITING_MEMBER = {"amendment": "supersedes", "retraction": "retracts"}
RECORDS_WITHOUT_EFFECT = {
    *("genesis", "key", "revocation", "proposal", "approval", "rejection"),
    *("recalculation", "impact", "waiver", "filing", "document", "intraday"),
}

Key = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Version:
    """One version of a fact, which counts from `commit`. A retraction has no `fact`."""

    commit: int
    address: str
    hash: str
    fact: Json | None


@dataclass(frozen=True)
class Standing:
    """A correction that left an index's published days standing."""

    commit: int
    last_published: str
    carries_on: bool
    of_engine: bool


class History:
    def __init__(self) -> None:
        self.facts: dict[str, dict[str, dict[Key, list[Version]]]] = {kind: {} for kind in FACT_KEYS}
        self.official: dict[str, dict[str, Event]] = defaultdict(dict)
        self.standing: dict[str, list[Standing]] = defaultdict(list)

    def apply(self, commit: Commit, events: list[Event]) -> None:
        """Takes in the events that count from a commit."""
        corrected = {body["index"] for body in commit.bodies("correction")}
        restated = {body["index"] for body in commit.bodies("correction") if body["treatment"] == "restate"}
        of_engine = any(event.kind == "recalculation" for event in events)
        if any(event.kind == "correction" for event in events):
            impacts = {body["index"] for body in commit.bodies("impact")}
            require(corrected == impacts, "its corrections and its impacts name different indices")
            for body in commit.bodies("correction"):
                self._correct(commit.number, body, of_engine)
        for event in events:
            with at(f"event {event.address}"):
                if event.kind in FACT_KEYS or event.kind in CITING_MEMBER:
                    self._add_version(commit.number, event)
                elif event.kind in ("publication", "withdrawal"):
                    self._publish(event, event.body["index"] in restated)
                elif event.kind != "correction" and event.kind not in RECORDS_WITHOUT_EFFECT:
                    raise Failure(f"its kind {event.kind!r} is unknown")

    def check_proposal(self, commit: Commit) -> None:
        """A proposal's citations must hold when it is made, even if it is never approved."""
        for event in commit.events:
            if event.kind in FACT_KEYS or event.kind in CITING_MEMBER:
                with at(f"event {event.address}"):
                    self._checked_versions(event)

    def _add_version(self, commit: int, event: Event) -> None:
        fact = None if event.kind == "retraction" else _fact_of(event)[1]
        self._checked_versions(event).append(Version(commit, event.address, event.hash, fact))

    def _checked_versions(self, event: Event) -> list[Version]:
        """The versions so far of an event's fact, which the event must follow properly."""
        kind, fact = _fact_of(event)
        versions = self._versions(kind, fact)
        if event.kind not in CITING_MEMBER:
            if versions:
                raise Failure(f"it has the key of event {versions[-1].address} and does not cite it")
            return versions
        require(versions, "it changes a fact that is not on record")
        last = versions[-1]
        cited = event.body[CITING_MEMBER[event.kind]]
        require(cited["address"] == last.address, f"it cites {cited['address']}, but the last event is {last.address}")
        require(cited["hash"] == last.hash, f"it cites event {last.address} by another hash")
        if event.kind == "retraction":
            require(fact == last.fact, "it does not give the fact as it stood")
        return versions

    def _versions(self, kind: str, fact: Json) -> list[Version]:
        names = ("instrument", "ref") if kind == "action" and "ref" in fact else FACT_KEYS[kind]
        keyed = fact["definition"] if kind == "rules" else fact
        key = tuple(str(keyed.get(name, "")) for name in names)
        return self.facts[kind].setdefault(key[0], {}).setdefault(key[1:], [])

    def _correct(self, commit: int, correction: Json, of_engine: bool) -> None:
        index, treatment, last = correction["index"], correction["treatment"], correction["last_published"]
        require(treatment in ("restate", "catch-up", "carry-on"), f"the treatment {treatment!r} is unknown")
        require(last == max(self.official[index], default=None), f"{last} is not the last published day of {index}")
        if treatment != "restate":
            self.standing[index].append(Standing(commit, last, treatment == "carry-on", of_engine))

    def _publish(self, event: Event, restates: bool) -> None:
        index, day = event.body["index"], event.body["date"]
        days = self.official[index]
        require(restates or day not in days, f"it changes {index} on {day} without a restatement")
        if event.kind == "publication":
            days[day] = event
        else:
            require(days.pop(day, None), f"it withdraws {index} on {day}, which is not published")


def _fact_of(event: Event) -> tuple[str, Json]:
    if event.kind not in CITING_MEMBER:
        return event.kind, event.body
    ((kind, fact),) = event.body["fact"].items()
    return kind, fact
