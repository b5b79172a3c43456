"""A seeded random market for the tests, with an index for each way in which rules can select and weight members."""

import random

from random_market import CURRENCIES, RandomMarket
from synthetic import DAYS, Operator, Row

RULES = """
id = "{index}"
name = "Invented"
version = "{version}"
currency = "CHF"
schedule = {{ months = [6, 7], day = "second Friday", if_closed = "earlier", cut_off = "4 trading days before" }}
{blocks}
"""
REVIEW_DAY = 10
"""The number of the June review's first day."""

DEFAULTS = {
    "calendar": '"XSWX"',
    "base": f'{{ date = {DAYS[0]}, level = "1000" }}',
    "variants": '["price", "net", "gross"]',
    "members": '{ from = "parent", parent = "ALL", months = [6, 7], newcomers = "at-once" }',
    "weighting": '{ by = "free-float-cap" }',
    "spin_offs": '{ default_price = "0.00000001" }',
}
SELECTS = '{ from = "parent", parent = "ALL", months = [6, 7] }'
LAGS = '{ follow = "reviews", large_change = "0.5", large_free_float_change = "0.4", full_float_kinds = ["fund"] }'
STEPS = '{ steps = 3, applies_if = [{ attribute = "real_estate", one_of = ["true"] }] }'
CAPS = 'months = [6, 7], prices = "3 days before"'
NET_ASSETS = {
    "indicators": '{ nav = { attribute = "total_net_assets", unit = "amount" } }',
    "factors": '{ from = "indicator", indicator = "nav" }',
}
INDICES: dict[str, dict[str, str]] = {
    "ALL": {
        "members": '{ from = "market" }',
        "shares": LAGS,
        "entry": STEPS,
        "intraday": '{ zone = "CET-1CEST,M3.5.0,M10.5.0/3", opens = "09:00", starts = "09:03", ends = "17:40", '
        "bids = true }",
    },
    "TOP": {
        "members": SELECTS,
        "shares": LAGS,
        "selection": '{ rank_by = "size", count = 5, replace_leavers = true }',
        "capping": f'{{ limit = "0.26", {CAPS}, breach = {{ members = 1, above = "0.265", after_days = 2 }} }}',
    },
    "REST": {"members": '{ from = "parent", parent = "ALL", less = ["TOP"] }', "shares": LAGS, "entry": STEPS},
    "TIERS": {"capping": f'{{ limit = "0.2", {CAPS}, largest = {{ count = 2, limit = "0.3", average_months = 1 }} }}'},
    "LINES": {"capping": f'{{ limit = "0.25", {CAPS}, from_smallest = true, places = 4 }}'},
    "EVEN": {"capping": f'{{ limit = "0.3", {CAPS}, equal_up_to = 30 }}'},
    "FIXED": {
        "members": '{ from = "parent", parent = "GIVEN", supplied = ["GIVEN"], months = [6, 7], '
        "stay_until_review = true }",
        "shares": '{ follow = "cut-offs" }',
        "spin_offs": '{ default_price = "0.00000001", stay_until_review = true }',
        "rounding": "{ level = 2, divisor = 6, price = 1, rate = 6 }",
    },
    "EQUAL": {"weighting": '{ by = "factor" }', "targets": '{ from = "equal", prices = "7 days before" }'},
    "EFF": {"members": '{ from = "parent", parent = "ALL" }', "factors": '{ from = "eff" }', "entry": STEPS},
    "RATED": {"scales": '{ own = ["C", "B", "A"] }', "factors": '{ from = "rating", provider = "own", best = "2" }'},
    "ADOPTED": {
        "calendar": '"XNYS"',
        "base": f'{{ date = {DAYS[3]}, level = "1000" }}',
        "factors": '{ from = "attribute", attribute = "adjustment" }',
        "capping": f'{{ limit = "0.3", {CAPS}, start_from = "adjustment" }}',
        "intraday": '{ zone = "CET-1CEST,M3.5.0,M10.5.0/3", starts = "12:30", ends = "17:40" }',
    },
    "SIZED": NET_ASSETS,
    "DAILY": {
        **NET_ASSETS,
        "variants": '["gross"]',
        "weighting": '{ by = "attribution" }',
        "spin_offs": "{}",
        "capping": f'{{ limit = "0.25", by_instrument = true, {CAPS} }}',
    },
    "PAYER": {"variants": '["net"]', "dividends": '{ reinvest = "in-payer" }', "shares": LAGS},
    "LATE": {"dividends": '{ reinvest = "at-close" }', "weighting": '{ by = "price" }', "spin_offs": "{}"},
}
NEED_PRICES = ("DAILY", "LATE")
"""These indices cannot have a default price for spin-offs."""
NEW_LISTINGS = {"L": 4, "M": 8, "N": 19}
"""With the number of the day of each one's first close."""


def add_index(operator: Operator, index: str, blocks: dict[str, str], version: int = 1) -> None:
    lines = "\n".join(f"{name} = {value}" for name, value in (DEFAULTS | blocks).items())
    path = operator.folder / "rules.toml"
    path.write_text(RULES.format(index=index, version=version, blocks=lines))
    operator.run("rules", "add", str(path))


def start_selected(operator: Operator, seed: int, *indices: str) -> dict[str, list[Row]]:
    """Makes a ledger with the whole market and these indices, with the clock on its last day. Gives the input files."""
    operator.today = DAYS[-1]
    operator.run("init", "--simulated-clock")
    files = _market(seed, with_unpriced_spin_offs=not set(indices) & set(NEED_PRICES))
    operator.run("import", *(operator.write(kind, rows) for kind, rows in files.items()))
    for index in indices:
        add_index(operator, index, INDICES[index])
    return files


def publish(operator: Operator, day: int) -> None:
    operator.run("publish", "--through", DAYS[day], "--accept", "The market is random")


def _market(seed: int, with_unpriced_spin_offs: bool) -> dict[str, list[Row]]:
    rows, dice = RandomMarket(seed, {"GIVEN": "free-float-cap"}).rows, random.Random(seed)
    rows["shares"].append({"date": DAYS[0], "instrument": "O", "shares": 10**9, "free_float": 1})
    for name, first_day in NEW_LISTINGS.items():
        rows["instruments"].append({"instrument": name, "currency": "CHF", "country": "CH"})
        rows["shares"].append({"date": DAYS[first_day], "instrument": name, "shares": 10**6, "free_float": "0.5"})
        for day in DAYS[first_day:]:
            rows["prices"].append({"date": day, "instrument": name, "close": f"{dice.uniform(700, 720):.2f}"})
    for row in rows["instruments"]:
        row["issuer"] = "Twin" if row["instrument"] in ("A", "F") else ""
        _add_research(rows, dice, str(row["instrument"]))
    for action in rows["actions"]:
        if action["type"] == "merger":
            action.update(other="A", held=2, received=1)
            _add_small_change_of_shares(rows, "A", str(action["ex_date"]))
        elif action["type"] == "spin_off" and dice.random() < 0.5 and with_unpriced_spin_offs:
            del action["price"]
    closes = {(row["date"], row["instrument"]) for row in rows["prices"]}
    for row in [row for row in rows["prices"] if row["instrument"] in CURRENCIES and row["date"] != DAYS[-1]]:
        day = DAYS[DAYS.index(str(row["date"])) + 1]
        for time in ("08:30", "12:00", "17:30", "18:00"):
            if (day, row["instrument"]) not in closes and dice.random() < 0.4:
                price = f"{float(str(row['close'])) * dice.uniform(0.99, 1.01):.2f}"
                tick: Row = {"time": f"{day}T{time}:00+02:00", "instrument": row["instrument"], "price": price}
                rows["ticks"].append({**tick, "kind": dice.choice(["trade", "bid", "ask"])})
    return rows


def _add_small_change_of_shares(rows: dict[str, list[Row]], name: str, day: str) -> None:
    earlier = [row for row in rows["shares"] if row["instrument"] == name and str(row["date"]) <= day]
    last = max(earlier, key=lambda row: str(row["date"]))
    if last["date"] != day:
        rows["shares"].append({**last, "date": day, "shares": int(str(last["shares"])) + 1000})


def _add_research(rows: dict[str, list[Row]], dice: random.Random, name: str) -> None:
    for day in (DAYS[0], dice.choice(DAYS[1:])):
        row: Row = {"date": day, "instrument": name}
        rows["attributes"].append({**row, "name": "total_net_assets", "value": dice.randint(10**8, 10**9)})
        rows["ratings"].append({**row, "provider": "own", "rating": dice.choice("AB")})
        if name in CURRENCIES or day != DAYS[0]:
            rows["attributes"].append({**row, "name": "adjustment", "value": dice.choice(["0.5", "80%"])})
            rows["eff"].append({**row, "eff": dice.choice(["0.5", "1.25", "2"])})
    if name in ("L", "M"):
        rows["attributes"].append({"date": DAYS[0], "instrument": name, "name": "real_estate", "value": "true"})
    if name == "F":
        rows["attributes"].append({"date": DAYS[0], "instrument": name, "name": "kind", "value": "fund"})
