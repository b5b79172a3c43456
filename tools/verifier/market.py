"""The facts that count in one view of the log, ready to look up by day."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from commits import Json
from corrections import View
from failure import require
from history import History, Version


def shift(day: str, days: int) -> str:
    return (date.fromisoformat(day) + timedelta(days)).isoformat()


def day_of(fact: Json) -> str:
    day: str = fact.get("date") or fact.get("ex_date") or fact.get("time", "")[:10]
    return day


class Timeline:
    """Facts in the order of their dates. Those of one date keep their order."""

    def __init__(self, facts: list[Json]) -> None:
        self.facts = sorted(facts, key=day_of)
        self._days = [day_of(fact) for fact in self.facts]

    def last(self, through: str) -> Json | None:
        end = bisect_right(self._days, through)
        return self.facts[end - 1] if end else None

    def between(self, after: str, through: str) -> list[Json]:
        return self.facts[bisect_right(self._days, after) : bisect_right(self._days, through)]

    def has_year_of(self, day: str) -> bool:
        year = day[:4]
        last = self.last(f"{year}-12-31")
        return last is not None and day_of(last).startswith(year)


class Market:
    def __init__(self, history: History, view: View) -> None:
        self._history = history
        self.view = view
        self._whole_kinds: dict[str, Timeline] = {}
        self._closes: dict[str, dict[str, Decimal]] = {}
        self._spin_offs: dict[str, Timeline] | None = None
        self._timelines: dict[tuple[str, str], Timeline] = {}
        self._disregarded: set[tuple[str, str]] = set()
        cited = [decision["input"] for decision in self._current("decision", "disregard")]
        self._disregarded.update((citation["address"], citation["hash"]) for citation in cited)

    def subjects(self, kind: str) -> list[str]:
        return list(self._history.facts[kind])

    def timeline(self, kind: str, subject: str) -> Timeline:
        if (kind, subject) not in self._timelines:
            facts = list(self._current(kind, subject))
            if kind == "price":
                decided = [fact for fact in self.timeline("decision", "price").facts if fact["instrument"] == subject]
                facts += [{"date": fact["date"], "close": fact["price"]} for fact in decided]
            self._timelines[kind, subject] = Timeline(facts)
        return self._timelines[kind, subject]

    def subjects_between(self, kind: str, after: str, through: str) -> list[str]:
        """The instruments that have a fact of a kind in a range of days."""
        return sorted({fact["instrument"] for fact in self._whole_kind(kind).between(after, through)})

    def closes(self, instrument: str) -> dict[str, Decimal]:
        if instrument not in self._closes:
            facts = self.timeline("price", instrument).facts
            self._closes[instrument] = {fact["date"]: Decimal(fact["close"]) for fact in facts}
        return self._closes[instrument]

    def spin_offs_of(self, instrument: str) -> Timeline:
        """The actions that spin an instrument off."""
        if self._spin_offs is None:
            actions = [action for action in self._whole_kind("action").facts if action["type"] == "spin_off"]
            others = {action["other"] for action in actions}
            self._spin_offs = {name: Timeline([each for each in actions if each["other"] == name]) for name in others}
        return self._spin_offs.get(instrument) or Timeline([])

    def last_with(self, kind: str, instrument: str, day: str, member: str, value: str) -> Json | None:
        """An instrument's last fact of a kind, among those in which `member` has this value."""
        facts = reversed(self.timeline(kind, instrument).between("", day))
        return next((fact for fact in facts if fact[member] == value), None)

    def attribute(self, instrument: str, name: str, day: str) -> str | None:
        """A dated value, or else the one in the instrument's own row."""
        if row := self.last_with("attribute", instrument, day, "name", name):
            return str(row["value"])
        own = self.instrument(instrument)
        values: Json = own if name in ("exchange", "country", "currency") else own.get("attributes", {})
        return values.get(name)

    def decisions(self, decision_type: str, index: str) -> list[Json]:
        return [fact for fact in self.timeline("decision", decision_type).facts if fact.get("index", index) == index]

    def instrument(self, instrument: str) -> Json:
        facts = self.timeline("instrument", instrument).facts
        require(facts, f"the instrument {instrument} is not on record")
        return facts[0]

    def currency(self, instrument: str) -> str:
        return str(self.instrument(instrument)["currency"])

    def is_open(self, calendar: str, day: str) -> bool:
        holidays = self.timeline("holiday", calendar)
        holiday = holidays.last(day)
        if holiday and holiday["date"] == day:
            return bool(holiday["kind"] != "closed")
        if date.fromisoformat(day).weekday() >= 5:
            return False
        for built_in in self.timeline("calendar", calendar).facts:
            is_covered = built_in["from"] <= day <= built_in["to"] or holidays.has_year_of(day)
            require(is_covered, f"{day} lies outside the calendar {calendar}, and its year has no holidays row")
            return day not in built_in["closed"]
        return True

    def has_full_session(self, calendar: str, day: str) -> bool:
        holiday = self.timeline("holiday", calendar).last(day)
        if holiday and holiday["date"] == day:
            return bool(holiday["kind"] == "open")
        built_in = self.timeline("calendar", calendar).facts
        return self.is_open(calendar, day) and not any(day in each.get("early_close", ()) for each in built_in)

    def _whole_kind(self, kind: str) -> Timeline:
        if kind not in self._whole_kinds:
            facts = [fact for subject in self.subjects(kind) for fact in self.timeline(kind, subject).facts]
            self._whole_kinds[kind] = Timeline(facts)
        return self._whole_kinds[kind]

    def _current(self, kind: str, subject: str) -> Iterator[Json]:
        for versions in self._history.facts[kind].get(subject, {}).values():
            for last in self._last_versions(versions):
                if last.fact is not None and (last.address, last.hash) not in self._disregarded:
                    yield last.fact

    def _last_versions(self, versions: list[Version]) -> list[Version]:
        """The last version of a key that counts. There are more where a repeat does not replace what came before it."""
        earlier: list[Version] = []
        last: list[Version] = []
        for version in versions:
            repeat = version.repeats
            if repeat and not (self._counts(repeat.amendment) and self._counts(repeat.decision)):
                earlier, last = earlier + last, []
            if self._counts(version):
                last = [version]
        return earlier + last

    def _counts(self, version: Version) -> bool:
        return self.view.counts(version.commit, version.address)
