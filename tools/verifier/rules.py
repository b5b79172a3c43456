"""An index's rule versions, its calculation days and its list of members."""

from decimal import ROUND_HALF_UP, Decimal

from commits import Json
from failure import require
from market import Market, Timeline, shift
from support import reinvestment_of, require_supported


def round_half_up(number: Decimal, places: int | None) -> Decimal:
    return number if places is None else number.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


class Rules:
    def __init__(self, market: Market, index: str) -> None:
        self._market = market
        versions = [fact["definition"] for fact in market.timeline("rules", index).facts]
        require(versions, "it has no rules")
        require_supported(versions)
        self.index = index
        self.versions = Timeline([{**version, "date": version.get("effective", "")} for version in versions])
        first = self.versions.facts[0]
        self.is_listed: bool = first["members"]["from"] == "list"
        self.base: Json = first["base"]
        self.currency: str = first["currency"]
        self.variants: list[str] = first["variants"]
        if any(reinvestment_of(version) == "in-payer" for version in versions):
            require(len(self.variants) == 1, "it reinvests in the payer, and has more than one variant")
        self.changes = _list_changes(market, index)
        self._end: str | None = min((decision["date"] for decision in market.decisions("end", index)), default=None)

    def on(self, day: str) -> Json:
        return self.versions.last(day) or self.versions.facts[0]

    def weighting(self, day: str) -> str:
        return str(self.on(day)["weighting"]["by"])

    def reinvestment(self, day: str) -> str:
        return reinvestment_of(self.on(day))

    def may_be_empty(self, day: str) -> bool:
        version = self.on(day)
        is_whole_parent = version["members"]["from"] == "parent" and "selection" not in version
        return is_whole_parent and self.weighting(day) != "attribution"

    def rounded(self, what: str, number: Decimal, day: str) -> Decimal:
        places = self.on(day).get("rounding", {}).get(what)
        if what == "level":
            return round_half_up(round_half_up(number, 15), 2 if places is None else places)
        return round_half_up(number, places)

    def rounded_divisors(self, divisors: dict[str, Decimal], day: str) -> dict[str, Decimal]:
        return {variant: self.rounded("divisor", divisor, day) for variant, divisor in divisors.items()}

    def day_before(self, day: str) -> str:
        day = shift(day, -1)
        while not self.is_open(day):
            day = shift(day, -1)
        return day

    def day_after(self, day: str) -> str:
        day = shift(day, 1)
        while not self.is_open(day):
            day = shift(day, 1)
        return day

    def days(self, through: str) -> list[str]:
        """The base date and the calculation days after it."""
        days: list[str] = []
        day = self.base["date"]
        while day <= min(through, self._end or through):
            if not days or self.is_open(day):
                days.append(day)
            day = shift(day, 1)
        return days

    def is_open(self, day: str) -> bool:
        return self._market.is_open(self.on(day)["calendar"], day)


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
