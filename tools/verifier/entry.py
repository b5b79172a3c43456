"""Which entrants join in steps (docs/rule-files.md, `[entry]`)."""

from commits import Json
from failure import NotRecalculated
from market import Market
from rules import Rules

TEST_SETTINGS = {"section", "attribute", "default", "expected", "too_broad", "one_of", "none_of", "starts_with"}


def joins_in_steps(market: Market, rules: Rules, instrument: str, previous: str, day: str) -> bool:
    listed = market.instrument(instrument).get("listed", "")
    first_close = next((each for each in market.closes(instrument) if each >= listed), None)
    is_new_listing = first_close is not None and rules.day_before(previous) < first_close <= previous
    if not is_new_listing or market.spin_offs_of(instrument).last(day):
        return False
    return all(_passes(market, test, instrument, day) for test in rules.on(day)["entry"].get("applies_if", ()))


def _passes(market: Market, test: Json, instrument: str, day: str) -> bool:
    if test.keys() - TEST_SETTINGS:
        raise NotRecalculated(f"its rules test the new listing {instrument} by more than the words of an attribute")
    value = market.attribute(instrument, test["attribute"], day)
    if value is None or value in test.get("too_broad", ()):
        value = test.get("default")
    if value is None:
        return not test.keys() & {"one_of", "starts_with"}
    one_of, none_of = ([word.lower() for word in test.get(name, ())] for name in ("one_of", "none_of"))
    is_in_class = value.startswith(tuple(test.get("starts_with", [""])))
    return is_in_class and value.lower() not in none_of and (not one_of or value.lower() in one_of)
