"""An index's rule versions, its calculation days and its list of members."""

from decimal import ROUND_HALF_UP, Decimal

from commits import Json
from failure import require
from market import Market, Timeline, shift

UNDERSTOOD = {
    *("id", "name", "version", "rulebook", "effective", "live", "currency", "calendar", "variants", "symbols", "base"),
    *("members", "scales", "spin_offs", "weighting", "shares", "objectives", "schedule", "rounding", "corrections"),
    *("dividends", "notice", "checks"),
}
UNDERSTOOD_WITHIN = {
    "base": ("date", "level", "levels", "divisor"),
    "members": ("section", "from"),
    "spin_offs": ("default_price",),
    "weighting": ("by",),
    "shares": ("section", "follow"),
    "dividends": ("section", "reinvest"),
    "rounding": ("level", "divisor", "price", "rate"),
}
"""For the blocks that bear on a level."""
UNDERSTOOD_CHOICES = {
    ("weighting", "by"): ("price", "free-float-cap", "factor"),
    ("shares", "follow"): ("rows",),
    ("dividends", "reinvest"): ("at-open", "at-close", "in-payer"),
}


class NotRecalculated(Exception):
    """The index needs something that this verifier does not calculate."""


def round_half_up(number: Decimal, places: int | None) -> Decimal:
    return number if places is None else number.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


class Rules:
    def __init__(self, market: Market, index: str) -> None:
        self._market = market
        versions = [fact["definition"] for fact in market.timeline("rules", index).facts]
        require(versions, "it has no rules")
        for version in versions:
            _require_supported(version)
        _require_no_reset_at_reviews(versions)
        self._versions = Timeline([{**version, "date": version.get("effective", "")} for version in versions])
        first = self._versions.facts[0]
        self.base: Json = first["base"]
        self.currency: str = first["currency"]
        self.variants: list[str] = first["variants"]
        if any(_reinvestment(version) == "in-payer" for version in versions):
            require(len(self.variants) == 1, "it reinvests in the payer, and has more than one variant")
        self.changes = _list_changes(market, index)
        self._end: str | None = min((decision["date"] for decision in market.decisions("end", index)), default=None)

    def on(self, day: str) -> Json:
        return self._versions.last(day) or self._versions.facts[0]

    def weighting(self, day: str) -> str:
        return str(self.on(day)["weighting"]["by"])

    def reinvestment(self, day: str) -> str:
        return _reinvestment(self.on(day))

    def rounded(self, what: str, number: Decimal, day: str) -> Decimal:
        places = self.on(day).get("rounding", {}).get(what)
        if what == "level":
            return round_half_up(round_half_up(number, 15), 2 if places is None else places)
        return round_half_up(number, places)

    def day_before(self, day: str) -> str:
        day = shift(day, -1)
        while not self._is_open(day):
            day = shift(day, -1)
        return day

    def days(self, through: str) -> list[str]:
        """The base date and the calculation days after it."""
        days: list[str] = []
        day = self.base["date"]
        while day <= min(through, self._end or through):
            if not days or self._is_open(day):
                days.append(day)
            day = shift(day, 1)
        return days

    def _is_open(self, day: str) -> bool:
        return self._market.is_open(self.on(day)["calendar"], day)


def _require_supported(version: Json) -> None:
    members = version["members"]
    if members["from"] != "list":
        raise NotRecalculated(f"its members are derived from the {members['from']}")
    blocks = [name for name, value in version.items() if value and name not in UNDERSTOOD]
    for block, understood in UNDERSTOOD_WITHIN.items():
        blocks += [f"{block}.{name}" for name in version.get(block, {}) if name not in understood]
    for (block, name), choices in UNDERSTOOD_CHOICES.items():
        if block in version and version[block][name] not in choices:
            blocks.append(f"{block}.{name}")
    if blocks:
        raise NotRecalculated(f"its rules use {', '.join(blocks)}")


def _require_no_reset_at_reviews(versions: list[Json]) -> None:
    """A review changes nothing else in an index that is recalculated, so the verifier does not work out its day."""
    grows_factors = any(_reinvestment(each) == "in-payer" and each["weighting"]["by"] != "factor" for each in versions)
    if grows_factors and any("schedule" in version for version in versions):
        raise NotRecalculated("the reviews of its schedule reset the dividends that it reinvests in the payer")


def _reinvestment(version: Json) -> str:
    return str(version["dividends"]["reinvest"]) if "dividends" in version else "at-open"


def _list_changes(market: Market, index: str) -> Timeline:
    """The `members` rows and the decisions that act like them. Each has `stated`, the day that its factor is as of."""
    # Postponements follow on from each other. Of two of one date, that for every index comes first and so prevails.
    postponements = sorted(market.decisions("postpone", index), key=lambda each: (each["date"], "index" in each))
    changes = []
    for row in market.timeline("member", index).facts:
        day = row["date"]
        for postponement in postponements:
            if postponement["date"] == day:
                day = postponement["until"]
        changes.append({**row, "date": day, "stated": row["date"]})
    inclusions = market.decisions("include", index)
    for decision in inclusions:
        if "until" in decision:
            changes.append(
                {"date": shift(decision["until"], 1), "instrument": decision["instrument"], "change": "remove"}
            )
    changes += [{**decision, "change": "add", "stated": decision["date"]} for decision in inclusions]
    changes += [{**decision, "change": "remove"} for decision in market.decisions("exclude", index)]
    return Timeline(changes)
