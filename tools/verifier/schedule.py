"""The days of an index's reviews (docs/rule-files.md, `[schedule]`)."""

from dataclasses import dataclass
from datetime import date

from commits import Json
from failure import Failure, NotRecalculated
from market import Market, shift
from rules import Rules

ORDINALS = ("first", "second", "third", "fourth")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
LONGEST_MOVE_DAYS = 25


@dataclass(frozen=True)
class Review:
    month: int
    cut_off: str
    fixing: str
    """The day as of which its shares or weighting factors are recorded."""
    effective: str
    selects: bool
    sets_caps: bool


class Schedule:
    """Works out each review only once the calculation comes near it, because a calendar covers only some years."""

    def __init__(self, market: Market, rules: Rules) -> None:
        self._market = market
        self._rules = rules
        self._reviews: list[Review] = []
        self._next_month = add_months(rules.base["date"][:8] + "01", -1)

    def due(self, previous: str, day: str) -> Review | None:
        """Of two reviews that a postponement brings together, the one that does more is done."""
        due = reversed(self.between(previous, day))
        return max(due, key=lambda review: (review.selects, review.sets_caps), default=None)

    def between(self, after: str, through: str) -> list[Review]:
        while self._next_month <= shift(through, LONGEST_MOVE_DAYS):
            self._add_month(self._next_month)
            self._next_month = add_months(self._next_month, 1)
        return [review for review in self._reviews if after < review.effective <= through]

    def _add_month(self, month: str) -> None:
        for version in self._rules.versions.facts:
            if int(month[5:7]) in version.get("schedule", {}).get("months", ()):
                try:
                    review = self._review_in(month, version)
                except Failure as cause:
                    raise NotRecalculated(f"its review of {month[:7]} cannot be dated: {cause}") from None
                if version is self._rules.on(review.effective):
                    self._reviews.append(review)
        self._reviews.sort(key=lambda review: review.effective)

    def _review_in(self, month: str, version: Json) -> Review:
        schedule, number = version["schedule"], int(month[5:7])
        scheduled = self._day_by(schedule["day"], month, month)
        implemented = self._implemented(schedule, scheduled)
        effective = self._rules.day_after(implemented)
        postponements = self._market.decisions("postpone", self._rules.index)
        for postponement in sorted(postponements, key=lambda each: (each["date"], "index" in each)):
            if postponement["date"] == effective:
                effective = self._rules.day_after(shift(postponement["until"], -1))
        cut_off = min(self._day_by(schedule["cut_off"], month, scheduled), implemented)
        fixing = cut_off
        if "targets" in version:
            fixing = min(self._day_by(version["targets"]["prices"], month, scheduled), implemented)
        selects = number in version["members"].get("months", ())
        sets_caps = number in version.get("capping", {}).get("months", ())
        return Review(number, cut_off, fixing, effective, selects, sets_caps)

    def _implemented(self, schedule: Json, scheduled: str) -> str:
        direction = -1 if schedule["if_closed"] == "earlier" else 1
        for distance in range(LONGEST_MOVE_DAYS):
            day = shift(scheduled, direction * distance)
            others = schedule.get("open_at", ())
            if self._rules.is_open(day) and all(self._market.has_full_session(other, day) for other in others):
                return day
        raise Failure(f"no day near {scheduled} is open")

    def _day_by(self, rule: str, month: str, scheduled: str) -> str:
        day = scheduled
        match rule.lower().split():
            case ["first", "trading", "day"]:
                day = self._rules.day_after(shift(month, -1))
            case ["last", "trading", "day"]:
                day = self._rules.day_before(add_months(month, 1))
            case ["last", "trading", "day", "of", "the", "month", "before"]:
                day = self._rules.day_before(month)
            case ["day", number]:
                day = shift(month, int(number) - 1)
            case [ordinal, weekday] if ordinal in ORDINALS and weekday in WEEKDAYS:
                day = shift(month, (WEEKDAYS.index(weekday) - _weekday(month)) % 7 + 7 * ORDINALS.index(ordinal))
            case [count, "day" | "days", "before"]:
                day = shift(scheduled, -int(count))
            case [count, "weekday" | "weekdays", "before"]:
                for _ in range(int(count)):
                    day = shift(day, {0: -3, 6: -2}.get(_weekday(day), -1))
            case [count, "trading", "day" | "days", "before"]:
                for _ in range(int(count)):
                    day = self._rules.day_before(day)
            case _:
                raise NotRecalculated(f"its rules use the day {rule!r}")
        return day


def add_months(day: str, months: int) -> str:
    """The same day of another month, or that month's last."""
    year, month = divmod(int(day[:4]) * 12 + int(day[5:7]) - 1 + months, 12)
    last = shift(date(year + (month + 1) // 12, (month + 1) % 12 + 1, 1).isoformat(), -1)
    return min(last, last[:8] + day[8:])


def _weekday(day: str) -> int:
    return date.fromisoformat(day).weekday()
