"""Compares an index's official publications with its recalculated series."""

from decimal import Context, Decimal, localcontext

from commits import Json
from failure import at, require
from history import History
from series import Close, official_series

PRECISION = 60
TOLERANCE = Decimal("1e-18")
"""Relative, for divisors and the worth, which the ledger calculates with 28 digits."""


def check_index(history: History, index: str) -> int:
    """Gives the number of levels that agree, one for each day and variant, or raises `NotRecalculated`."""
    official = history.official[index]
    count = 0
    with at(f"index {index}"), localcontext(Context(prec=PRECISION)):
        closes = official_series(history, index, max(official))
        for day in sorted(official.keys() | closes.keys()):
            require(day in official, f"{day}: this calculation day has no publication")
            with at(f"{day}: event {official[day].address}"):
                require(day in closes, "it publishes a day that is no calculation day")
                _compare(official[day].body, closes[day])
            count += len(closes[day].levels)
    return count


def _compare(publication: Json, close: Close) -> None:
    variants = [figures["variant"] for figures in publication["levels"]]
    require(sorted(variants) == sorted(close.levels), "it does not have the variants of the rules")
    for figures in publication["levels"]:
        variant = figures["variant"]
        level, divisor = close.levels[variant], close.divisors[variant]
        require(Decimal(figures["level"]) == level, _differs(f"{variant} level", figures["level"], level))
        require(_is_near(figures["divisor"], divisor), _differs(f"{variant} divisor", figures["divisor"], divisor))
    require(_is_near(publication["worth"], close.worth), _differs("worth", publication["worth"], close.worth))
    require(publication["rules"] == close.version, f"it names rules {publication['rules']}, not {close.version}")


def _is_near(published: str, calculated: Decimal) -> bool:
    return abs(Decimal(published) - calculated) <= abs(calculated) * TOLERANCE


def _differs(what: str, published: str, calculated: Decimal) -> str:
    return f"the {what} is {published}, and the facts give {calculated:.28g}"
