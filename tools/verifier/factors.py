"""The factors that no review records: those that count from their own dates, the base date's, and an entrant's."""

from collections.abc import Callable
from decimal import Decimal

from commits import Json
from failure import Failure, require
from holding import ONE
from indicators import Indicators, as_number
from market import Market, shift

MOST_GENERATIONS = 8


def is_set_by_reviews(version: Json) -> bool:
    return version.get("factors", {}).get("from") in ("rating", "indicator")


def eff_of(market: Market, index: str, instrument: str, day: str) -> Decimal:
    """Of two rows of one day, that for this index counts."""

    def own(name: str, through: str) -> str | None:
        rows = [row for row in market.timeline("eff", name).between("", through) if row.get("index", index) == index]
        return max(rows, key=lambda row: (row["date"], "index" in row))["eff"] if rows else None

    return _own_or_inherited(market, instrument, day, own)


def factor_in_attribute(market: Market, attribute: str, instrument: str, day: str) -> Decimal:
    return _own_or_inherited(market, instrument, day, lambda name, through: market.attribute(name, attribute, through))


def factor_by_rating(market: Market, version: Json, instrument: str, day: str) -> Decimal:
    provider = version["factors"]["provider"]
    row = market.last_with("rating", instrument, day, "provider", provider)
    if row is None:
        return ONE
    scale = [step.lower() for step in version["scales"][provider]]
    return Decimal(version["factors"]["best"]) * scale.index(row["rating"].lower()) / (len(scale) - 1)


def factors_by_indicator(
    indicators: Indicators, name: str, entrants: list[str], others: dict[str, Decimal], cut_off: str, previous: str
) -> dict[str, Decimal]:
    """`others` are the factors of the other members. The median of what they imply is the sum of the last cut-off."""
    if len(others) > 1 and all(factor == 1 for factor in others.values()):
        return {}  # The rules have only just brought these factors, which start with the next review.
    values = {entrant: _required(indicators, name, entrant, (cut_off, previous)) for entrant in entrants}
    readings = ((indicators.read(name, other, cut_off), factor) for other, factor in others.items() if factor > 0)
    sums = sorted(value / factor for value, factor in readings if value and value > 0)
    whole = sums[len(sums) // 2] if sums else sum(values.values(), Decimal(0))
    require(whole, f"every member's {name} is 0")
    return {entrant: value / whole for entrant, value in values.items()}


def _required(indicators: Indicators, name: str, instrument: str, days: tuple[str, ...]) -> Decimal:
    for day in days:
        value = indicators.read(name, instrument, day)
        if value is not None and value >= 0:
            return value
    raise Failure(f"{instrument} is weighted by its {name}, and has none")


def _own_or_inherited(market: Market, instrument: str, day: str, own: Callable[[str, str], str | None]) -> Decimal:
    """A spin-off without a value has the one that its parent had on the day before the ex-date."""
    for _ in range(MOST_GENERATIONS):
        if (text := own(instrument, day)) is not None:
            return as_number(text)
        spin_off = market.spin_offs_of(instrument).last(day)
        if spin_off is None:
            break
        instrument, day = spin_off["instrument"], shift(spin_off["ex_date"], -1)
    return ONE
