"""Compares an index's official publications with its recalculated series."""

from dataclasses import dataclass
from decimal import Context, Decimal, localcontext

from commits import Json
from failure import Failure, NotRecalculated, at, require
from series import Calculator, Close

PRECISION = 60
TOLERANCE = Decimal("1e-18")
"""Relative, for divisors and the worth, which the ledger calculates with 28 digits."""


@dataclass(frozen=True)
class Agreement:
    levels: int
    """One for each day and variant."""
    takes_selection_as_given: bool


def check_index(calculator: Calculator, index: str) -> Agreement:
    """Raises `NotRecalculated` only after it has checked all days before the one that stops it."""
    official = calculator.history.official[index]
    days, levels, is_selected = iter(sorted(official)), 0, False
    previous: Json = {}
    unknown = None
    with at(f"index {index}"), localcontext(Context(prec=PRECISION)):
        for close in calculator.official_series(index, max(official)):
            require(close.day in official, f"{close.day}: this calculation day has no publication")
            day = next(days)
            with at(f"{day}: event {official[day].address}"):
                require(day == close.day, "it publishes a day that is no calculation day")
                _check_day(official[day].body, previous, close)
            levels, previous = levels + len(close.divisors), official[day].body
            is_selected, unknown = is_selected or not close.rules.is_listed, unknown or close.unknown_divisors
        for day in days:
            raise Failure(f"{day}: event {official[day].address}: it publishes a day that is no calculation day")
    if unknown:
        raise NotRecalculated(
            f"{unknown}. From its first review on, if it has had one, the worth and each change of a divisor agree"
        )
    return Agreement(levels, is_selected)


def _check_day(publication: Json, previous: Json, close: Close) -> None:
    variants = [figures["variant"] for figures in publication["levels"]]
    require(sorted(variants) == sorted(close.divisors), "it does not have the variants of the rules")
    try:
        if close.unknown_divisors:
            _check_consistency(publication, previous, close)
        else:
            _compare(publication, close)
    except Failure as failure:
        if close.doubt:
            _require_own_levels(publication, close)
            raise NotRecalculated(f"{close.doubt}. On {close.day}, {failure}") from None
        raise
    version = close.rules.on(close.day)["version"]
    require(publication["rules"] == version, f"it names rules {publication['rules']}, not {version}")


def _compare(publication: Json, close: Close) -> None:
    for figures in publication["levels"]:
        divisor = close.divisors[figures["variant"]]
        _require_level(figures, close.worth / divisor, close)
        _require_near(f"{figures['variant']} divisor", figures["divisor"], divisor)
    _require_near("worth", publication["worth"], close.worth)


def _check_consistency(publication: Json, previous: Json, close: Close) -> None:
    """What can still be held against an index whose first divisor is unknown. It never counts as recalculated."""
    if not close.unknown_worth:
        _require_near("worth", publication["worth"], close.worth)
    _require_own_levels(publication, close)
    if close.steps is not None:
        for figures in publication["levels"]:
            variant = figures["variant"]
            divisor = next(Decimal(each["divisor"]) for each in previous["levels"] if each["variant"] == variant)
            for step in close.steps:
                divisor = close.rules.rounded("divisor", divisor * step[variant], close.day)
            _require_near(f"{variant} divisor", figures["divisor"], divisor)


def _require_own_levels(publication: Json, close: Close) -> None:
    """Whatever the holdings were, a publication's levels must follow from its own worth and divisors."""
    for figures in publication["levels"]:
        _require_level(figures, Decimal(publication["worth"]) / Decimal(figures["divisor"]), close)


def _require_level(figures: Json, unrounded: Decimal, close: Close) -> None:
    level = close.rules.rounded("level", unrounded, close.day)
    require(Decimal(figures["level"]) == level, _differs(f"{figures['variant']} level", figures["level"], level))


def _require_near(what: str, published: str, calculated: Decimal) -> None:
    require(abs(Decimal(published) - calculated) <= abs(calculated) * TOLERANCE, _differs(what, published, calculated))


def _differs(what: str, published: str, calculated: Decimal) -> str:
    return f"the {what} is {published}, and the facts give {calculated:.28g}"
