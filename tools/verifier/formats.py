"""What only format 2 may hold."""

from collections.abc import Iterator
from datetime import date

from commits import Commit, Event, Json
from corrections import require_treatment
from failure import at, require

NEW_MEMBERS = {"correction": ("reinstates",), "proposal": ("treatments",), "decision": ("scheduled", "ground")}
NEW_CURRENCIES = ("ILa", "ZAc")
NEW_SETTINGS = (
    *("dividends", "base.levels", "notice.largest.ground", "checks"),
    *("selection.coverage", "selection.coverage_buffer", "selection.per", "selection.replace_as_drawn_up"),
    *("selection.place_spin_offs", "selection.size_when_qualified", "selection.turnover_share"),
    *("capping.drop_without_room", "capping.start_from", "capping.together", "capping.groups"),
)
NEW_CHOICES = {
    "members.newcomers": "new-listings",
    "targets.from": "rank",
    "factors.from": "attribute",
    "selection.new_listings": "second-day",
}
GROUNDS = ("criteria", "other")


def check_format(commit: Commit) -> None:
    """Goes by the events that a commit holds, whether or not they ever count."""
    for event in commit.events:
        with at(f"event {event.address}"):
            for novelty in _novelties(*event.unwrapped()):
                require(commit.format >= 2, f"{novelty} needs format 2, and the commit has format {commit.format}")
            _check_new_members(event)


def _novelties(kind: str, body: Json) -> Iterator[str]:
    yield from (f"`{member}` in a {kind}" for member in NEW_MEMBERS.get(kind, ()) if member in body)
    if kind == "draw_in":
        yield "a draw_in"
    elif kind == "attestation":
        yield "an attestation"
    elif kind == "key" and "recovery" in body["roles"]:
        yield "a recovery key"
    elif kind in ("instrument", "action") and body.get("currency") in NEW_CURRENCIES:
        yield f"the currency {body['currency']}"
    elif kind == "interest" and body["benchmark"] != body["benchmark"].lower():
        yield "a benchmark with capitals"
    elif kind == "rules":
        yield from (f"the setting `{setting}`" for setting in _new_settings(body["definition"]))
    elif kind == "publication":
        yield from _new_warnings(body.get("warnings", []))


def _new_settings(definition: Json) -> Iterator[str]:
    yield from (path for path in NEW_SETTINGS if _setting(definition, path) is not None)
    yield from (f"{path} = {choice}" for path, choice in NEW_CHOICES.items() if _setting(definition, path) == choice)
    if any("or_since_listing" in indicator for indicator in definition.get("indicators", {}).values()):
        yield "or_since_listing"
    if _tests_market_value(definition):
        yield "figure = market_value"


def _setting(definition: Json, path: str) -> object:
    *blocks, name = path.split(".")
    for block in blocks:
        definition = definition.get(block, {})
    return definition.get(name)


def _tests_market_value(value: object) -> bool:
    """Screens stand in several blocks, and within each other."""
    if isinstance(value, dict):
        return value.get("figure") == "market_value" or any(map(_tests_market_value, value.values()))
    return isinstance(value, list) and any(map(_tests_market_value, value))


def _new_warnings(warnings: list[Json]) -> Iterator[str]:
    for warning in warnings:
        if "no_members" in warning:
            yield "the warning `no_members`"
        elif "anomaly" in warning:
            yield "the warning `anomaly`"
        elif "large_rate_move" in warning and (currency := warning["large_rate_move"]["currency"]) in NEW_CURRENCIES:
            yield f"a `large_rate_move` of {currency}"


def _check_new_members(event: Event) -> None:
    kind, body = event.unwrapped()
    if kind == "correction" and "reinstates" in body:
        require(body["reinstates"] is True, "its `reinstates` is neither true nor absent")
    if kind == "proposal" and "treatments" in body:
        require(body["treatments"], "its `treatments` are empty rather than absent")
        for treatment in body["treatments"].values():
            require_treatment(treatment)
    if kind == "decision" and "scheduled" in body:
        require(body["type"] == "keep_review", "only a keep_review may have `scheduled`")
        require(date.fromisoformat(body["scheduled"]).isoformat() == body["scheduled"], "its `scheduled` is no date")
    if kind == "decision" and "ground" in body:
        require(body["type"] == "exclude", "only an exclude may have `ground`")
        require(body["ground"] in GROUNDS, f"the ground {body['ground']!r} is unknown")
