"""The indicators that factors are set from, as far as they are plain arithmetic (docs/indicators.md)."""

from datetime import date
from decimal import Decimal

from actions import SPLITS, Actions, share_multiple
from commits import Json
from failure import NotRecalculated
from market import Market, shift
from rates import Rates
from schedule import add_months

SETTINGS = {"attribute", "unit", "measure", "over", "positive"}
MEASURES = (None, "price", "dividend")
LONGEST_MARGIN_DAYS = 75


def as_number(text: str) -> Decimal:
    """An attribute's value, which may be a percentage."""
    return Decimal(text.rstrip("% ")) / (100 if text.endswith("%") else 1)


class Indicators:
    def __init__(self, market: Market, actions: Actions, rates: Rates, definitions: Json) -> None:
        self._market = market
        self._actions = actions
        self._rates = rates
        self._definitions = definitions

    def read(self, name: str, instrument: str, day: str) -> Decimal | None:
        indicator = self._definitions[name]
        if indicator.keys() - SETTINGS or indicator.get("measure") not in MEASURES:
            raise NotRecalculated(f"the log does not record a factor of {instrument} that needs the indicator {name}")
        value = self._measure(indicator, instrument, day)
        if value is not None and "over" in indicator:
            divisor = self.read(indicator["over"], instrument, day)
            value = value / divisor if divisor else None
        return None if value is None or (indicator.get("positive") and value <= 0) else value

    def _measure(self, indicator: Json, instrument: str, day: str) -> Decimal | None:
        if indicator.get("measure") == "price":
            value = self._actions.close_since(instrument, "", day)
        elif indicator.get("measure") == "dividend":
            value = self._yearly_dividend(instrument, day)
        else:
            value = self._attribute(indicator, instrument, day)
            if "unit" not in indicator:
                return value
        return value and value * self._rates.into_index(self._market.currency(instrument), day)

    def _attribute(self, indicator: Json, instrument: str, day: str) -> Decimal | None:
        text = self._market.attribute(instrument, indicator["attribute"], day)
        if text is None:
            return None
        row = self._market.last_with("attribute", instrument, day, "name", indicator["attribute"])
        if row and indicator.get("unit") == "per-share":
            return as_number(text) / _split_multiple(self._actions.between(instrument, row["date"], day))
        return as_number(text)

    def _yearly_dividend(self, instrument: str, day: str) -> Decimal:
        """For one share of that day."""
        actions = self._actions.between(instrument, add_months(day, -25), add_months(day, 12))
        known = [each for each in actions if _known_from(each) <= day]
        dividends = [action for action in known if action["type"] == "dividend"]
        total = Decimal(0)
        if not dividends or dividends[-1]["ex_date"] <= add_months(day, -13):
            return total
        start = _start_of_the_year([dividend["ex_date"] for dividend in dividends])
        currency = self._market.currency(instrument)
        for dividend in dividends:
            ex_date = dividend["ex_date"]
            if ex_date > start:
                amount = self._rates.convert(
                    Decimal(dividend["amount"]), dividend.get("currency", currency), currency, day
                )
                since = _split_multiple([action for action in known if ex_date <= action["ex_date"] <= day])
                until = _split_multiple([action for action in known if day < action["ex_date"] < ex_date])
                total += amount * until / since
        return total


def _known_from(action: Json) -> str:
    ex_date: str = action["ex_date"]
    return min(ex_date, str(action.get("announced", ex_date)))


def _split_multiple(actions: list[Json]) -> Decimal:
    multiple = Decimal(1)
    for action in actions:
        multiple *= share_multiple(action) if action["type"] in SPLITS else 1
    return multiple


def _start_of_the_year(ex_dates: list[str]) -> str:
    """The dividends after this day make up the year that ends with the latest."""
    latest = max(ex_dates)
    recent = {day for day in ex_dates if day > shift(latest, -365 - LONGEST_MARGIN_DAYS)}
    margin = LONGEST_MARGIN_DAYS
    if len(recent) > 1:
        span = (date.fromisoformat(latest) - date.fromisoformat(min(recent))).days
        margin = min(margin, span // (2 * (len(recent) - 1)))
    return shift(latest, margin - 365)
