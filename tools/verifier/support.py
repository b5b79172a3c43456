"""Which rules the verifier can follow. A setting that it does not know may bear on a level, so it is never ignored."""

from commits import Json
from failure import NotRecalculated

BLOCKS = {
    *("id", "name", "version", "rulebook", "effective", "live", "currency", "calendar", "variants", "symbols", "base"),
    *("members", "scales", "spin_offs", "weighting", "shares", "objectives", "schedule", "rounding", "corrections"),
    *("dividends", "notice", "checks"),
}
SETTINGS = {
    "base": {"date", "level", "levels", "divisor"},
    "members": {"section", "from"},
    "spin_offs": {"default_price"},
    "weighting": {"by"},
    "shares": {"section", "follow"},
    "dividends": {"section", "reinvest"},
    "rounding": {"level", "divisor", "price", "rate"},
}
"""For the blocks that bear on a level."""
CHOICES = {
    ("weighting", "by"): {"price", "free-float-cap", "factor"},
    ("shares", "follow"): {"rows"},
    ("dividends", "reinvest"): {"at-open", "at-close", "in-payer"},
}

# Where rules select the members, the log records the results, and so more can be followed.
SELECTED_BLOCKS = BLOCKS | {
    *("screens", "shortlist", "selection", "indicators", "entry", "targets", "factors", "capping", "intraday"),
}
SELECTED_SETTINGS = SETTINGS | {
    "members": {
        *("section", "from", "parent", "plus", "less", "supplied", "months", "newcomers", "stay_until_review"),
        "keep_if",
    },
    "spin_offs": {"default_price", "stay_until_review"},
    "shares": {"section", "follow", "large_change", "large_free_float_change", "full_float_kinds"},
    "entry": {"section", "steps", "applies_if"},
    "targets": {
        *("section", "from", "prices", "weights", "weeks", "against", "at_least", "at_most", "times_size"),
        "turnover_penalty",
    },
    "factors": {"section", "from", "provider", "best", "indicator", "attribute", "months"},
    "capping": {
        *("section", "limit", "by_instrument", "months", "prices", "selection_prices", "equal_up_to", "from_smallest"),
        *("drop_without_room", "start_from", "places", "together", "groups", "largest", "breach"),
    },
    "schedule": {"section", "months", "day", "if_closed", "open_at", "cut_off", "announced"},
    "intraday": {"section", "zone", "opens", "starts", "ends", "bids", "settles", "spreads"},
}
SELECTED_CHOICES = CHOICES | {
    ("members", "from"): {"market", "parent"},
    ("weighting", "by"): {"price", "free-float-cap", "factor", "attribution"},
    ("shares", "follow"): {"rows", "reviews", "cut-offs"},
    ("factors", "from"): {"eff", "attribute", "rating", "indicator"},
}


def require_supported(versions: list[Json]) -> None:
    is_listed = [version["members"]["from"] == "list" for version in versions]
    if all(is_listed):
        for version in versions:
            _require_known(version, BLOCKS, SETTINGS, CHOICES)
        _require_no_reset_at_reviews(versions)
    elif any(is_listed):
        raise NotRecalculated("its members come from a list under only some versions of its rules")
    elif len({version["weighting"]["by"] for version in versions}) > 1:
        raise NotRecalculated("its rules select the members, and a version changes the weighting")
    else:
        for version in versions:
            _require_known(version, SELECTED_BLOCKS, SELECTED_SETTINGS, SELECTED_CHOICES)
            _require_no_odd_combination(version)


def reinvestment_of(version: Json) -> str:
    return str(version["dividends"]["reinvest"]) if "dividends" in version else "at-open"


def share_rule_of(version: Json) -> str:
    return str(version.get("shares", {}).get("follow", "rows"))


def _require_known(
    version: Json, blocks: set[str], settings: dict[str, set[str]], choices: dict[tuple[str, str], set[str]]
) -> None:
    unknown = [name for name, value in version.items() if value and name not in blocks]
    for block, known in settings.items():
        unknown += [f"{block}.{name}" for name in version.get(block, {}) if name not in known]
    for (block, name), known in choices.items():
        if block in version and version[block][name] not in known:
            unknown.append(f"{block}.{name}")
    if unknown:
        raise NotRecalculated(f"its rules use {', '.join(unknown)}")


def _require_no_reset_at_reviews(versions: list[Json]) -> None:
    """A review changes nothing else in a list index that is recalculated, so the verifier does not look for one."""
    in_payer = [each for each in versions if reinvestment_of(each) == "in-payer"]
    if any(each["weighting"]["by"] != "factor" for each in in_payer) and any("schedule" in each for each in versions):
        raise NotRecalculated("the reviews of its schedule reset the dividends that it reinvests in the payer")


def _require_no_odd_combination(version: Json) -> None:
    weighting, capping = version["weighting"]["by"], version.get("capping", {})
    combinations = {
        "weighting factors without targets": weighting == "factor" and "targets" not in version,
        "targets with factors": "targets" in version and "factors" in version,
        f"shares.follow with {weighting} weighting": weighting != "free-float-cap" and share_rule_of(version) != "rows",
        "dividends.reinvest with attribution": weighting == "attribution" and reinvestment_of(version) != "at-open",
        "capping.breach with largest, together or groups": "breach" in capping
        and any(capping.get(name) for name in ("largest", "together", "groups")),
    }
    for words, is_used in combinations.items():
        if is_used:
            raise NotRecalculated(f"its rules use {words}")
