"""What the log says: every version of every fact, the official publications, and the corrections."""

from collections import defaultdict
from dataclasses import dataclass

from commits import CITING_MEMBER, Commit, Event, Json
from corrections import Corrections, Standing, require_treatment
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
RECORDS_WITHOUT_EFFECT = {
    *("genesis", "key", "revocation", "proposal", "approval", "rejection"),
    *("impact", "waiver", "filing", "document", "intraday", "attestation"),
}

Key = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Version:
    """One version of a fact, which counts from `commit`. A retraction has no `fact`."""

    commit: int
    address: str
    hash: str
    event_kind: str
    fact: Json | None
    repeats: "Repeat | None" = None


@dataclass(frozen=True, slots=True)
class Repeat:
    """What lets a plain fact of format 1 repeat a key: the key's last amendment, and a decision to disregard that."""

    amendment: Version
    decision: Version


class History:
    def __init__(self) -> None:
        self.facts: dict[str, dict[str, dict[Key, list[Version]]]] = {kind: {} for kind in FACT_KEYS}
        self.official: dict[str, dict[str, Event]] = defaultdict(dict)
        self.corrections: dict[str, Corrections] = defaultdict(Corrections)
        self.impacts: dict[str, dict[int, list[Json]]] = defaultdict(dict)
        """For each index, the days that each correcting commit changes."""
        self.reach: dict[int, str] = {}
        """For each commit with facts, the first day on which they can matter."""
        self.notes: dict[str, str] = {}
        """The flaws that were accepted, by the address of their event."""
        self._last_withdrawn: dict[str, str] = defaultdict(str)
        self._last_of_format_1 = 0

    def apply(self, commit: Commit, events: list[Event]) -> None:
        """Takes in the events that count from a commit."""
        self._note_format(commit)
        corrected = {body["index"] for body in commit.bodies("correction")}
        restated = {body["index"] for body in commit.bodies("correction") if body["treatment"] == "restate"}
        if any(event.kind == "correction" for event in events):
            impacts = {body["index"]: body for body in commit.bodies("impact")}
            require(corrected == impacts.keys(), "its corrections and its impacts name different indices")
            of_engine = any(event.kind == "recalculation" for event in events)
            facts = tuple(event.address for event in events if _is_version(event))
            for body in commit.bodies("correction"):
                self._check_last_published(body, impacts[body["index"]])
                self._correct(commit.number, body, of_engine, facts)
                self.impacts[body["index"]][commit.number] = impacts[body["index"]]["days"]
        for event in events:
            with at(f"event {event.address}"):
                if _is_version(event):
                    self._add_version(commit.number, event)
                elif event.kind in ("publication", "withdrawal"):
                    self._publish(event, event.body["index"] in restated)
                elif event.kind == "recalculation":
                    self.reach[commit.number] = ""
                elif event.kind == "draw_in":
                    self.corrections[event.body["index"]].draw_in(commit.number, event.body)
                elif event.kind != "correction" and event.kind not in RECORDS_WITHOUT_EFFECT:
                    raise Failure(f"its kind {event.kind!r} is unknown")

    def check_proposal(self, commit: Commit) -> None:
        """A proposal's citations must hold when it is made, even if it is never approved."""
        self._note_format(commit)
        for event in filter(_is_version, commit.events):
            with at(f"event {event.address}"):
                self._check_succession(commit.number, event, self._versions(*event.unwrapped()))

    def _note_format(self, commit: Commit) -> None:
        if commit.format == 1:
            self._last_of_format_1 = commit.number

    def _add_version(self, commit: int, event: Event) -> None:
        kind, fact = event.unwrapped()
        versions = self._versions(kind, fact)
        repeats = self._check_succession(commit, event, versions)
        stated = None if event.kind == "retraction" else fact
        # A new instrument, calendar or rule version changes no day by itself.
        if versions or kind not in ("instrument", "calendar", "rules"):
            replaced = versions[-1].fact if versions else None
            day = min(_first_day(fact), _first_day(replaced or fact))
            if kind == "holiday":
                day = day[:7]  # It can move a review of its month to an earlier day.
            self.reach[commit] = min(day, self.reach.get(commit, day))
        versions.append(Version(commit, event.address, event.hash, event.kind, stated, repeats))

    def _check_succession(self, commit: int, event: Event, versions: list[Version]) -> Repeat | None:
        """An event must follow the versions so far of its fact properly, or else be the repeat that format 1 allows."""
        if event.kind not in CITING_MEMBER:
            return self._accept_repeat(commit, event, versions[-1]) if versions else None
        require(versions, "it changes a fact that is not on record")
        last = versions[-1]
        cited = event.body[CITING_MEMBER[event.kind]]
        require(cited["address"] == last.address, f"it cites {cited['address']}, but the last event is {last.address}")
        require(cited["hash"] == last.hash, f"it cites event {last.address} by another hash")
        if event.kind == "retraction":
            require(event.unwrapped()[1] == last.fact, "it does not give the fact as it stood")
        return None

    def _accept_repeat(self, commit: int, event: Event, last: Version) -> Repeat:
        # The format is that of the commit that holds the event. For a proposal, `commit` is its approval.
        is_format_1 = int(event.address.partition(".")[0]) <= self._last_of_format_1
        follows_amendment = last.event_kind == "amendment" and last.commit < commit
        decision = self._disregard_of(last, commit) if is_format_1 and follows_amendment else None
        if decision is None:
            raise Failure(f"it has the key of event {last.address} and does not cite it")
        self.notes[event.address] = (
            f"event {event.address} repeats the key of the disregarded amendment {last.address} without citing it, "
            "which format 1 allows"
        )
        return Repeat(last, decision)

    def _disregard_of(self, cited: Version, commit: int) -> Version | None:
        """The decision to disregard a version, if one is in force just before a commit."""
        for versions in self.facts["decision"].get("disregard", {}).values():
            decision = next((version for version in reversed(versions) if version.commit < commit), None)
            if decision and decision.fact and decision.fact["input"] == {"address": cited.address, "hash": cited.hash}:
                return decision
        return None

    def _versions(self, kind: str, fact: Json) -> list[Version]:
        names = ("instrument", "ref") if kind == "action" and "ref" in fact else FACT_KEYS[kind]
        keyed = fact["definition"] if kind == "rules" else fact
        key = tuple(str(keyed.get(name, "")) for name in names)
        return self.facts[kind].setdefault(key[0], {}).setdefault(key[1:], [])

    def _check_last_published(self, correction: Json, impact: Json) -> None:
        index, last = correction["index"], correction["last_published"]
        last_official = max(self.official[index], default=None)
        if "reinstates" not in correction:
            require(last == last_official, f"{last} is not the last published day of {index}")
            return
        require(last > (last_official or ""), f"it reinstates {last}, but {index} is published to {last_official}")
        changed = (day["date"] for day in impact["days"] if day["date"] <= self._last_withdrawn[index])
        require(
            last == max(changed, default=None),
            f"it reinstates {last}, which is not the last changed day of {index} up to the last withdrawn one",
        )

    def _correct(self, commit: int, correction: Json, of_engine: bool, facts: tuple[str, ...]) -> None:
        treatment = correction["treatment"]
        require_treatment(treatment)
        if treatment != "restate":
            standing = Standing(commit, correction["last_published"], treatment == "carry-on", of_engine, facts)
            self.corrections[correction["index"]].standing.append(standing)

    def _publish(self, event: Event, restates: bool) -> None:
        index, day = event.body["index"], event.body["date"]
        days = self.official[index]
        require(restates or day not in days, f"it changes {index} on {day} without a restatement")
        if event.kind == "publication":
            days[day] = event
        else:
            require(days.pop(day, None), f"it withdraws {index} on {day}, which is not published")
            self._last_withdrawn[index] = max(self._last_withdrawn[index], day)


def _first_day(fact: Json) -> str:
    """Empty for a fact without a date."""
    days = (fact[name][:10] for name in ("date", "ex_date", "announced", "time") if name in fact)
    return min(days, default="")


def _is_version(event: Event) -> bool:
    return event.kind in FACT_KEYS or event.kind in CITING_MEMBER
