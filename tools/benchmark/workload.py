"""An invented market: four currencies, a close a day, and each quarter a dividend and new shares."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

CURRENCIES = {"CHF": ("CH", 1.0), "EUR": ("DE", 1.1), "GBP": ("GB", 1.3), "USD": ("US", 0.9)}
TAXES = {"CH": "0.35", "DE": "0.26375", "GB": "0", "US": "0.3"}
BASE = date(2014, 1, 6)
INSTRUMENTS = 1500
DAYS = 2850
YEAR = 260
QUARTER = 65
NOW = "2030-01-01T00:00:00Z"


def rules(index: str) -> str:
    return f"""id = "{index}"
name = "Benchmark"
version = "1"
currency = "CHF"
calendar = "weekdays"
variants = ["price", "net", "gross"]
base = {{ date = {BASE}, level = "1000" }}
members = {{ from = "list" }}
weighting = {{ by = "free-float-cap" }}
"""


@dataclass(frozen=True)
class Market:
    """The first column of each dated table is its day."""

    days: list[date]
    fixed: dict[str, pl.DataFrame]
    dated: dict[str, pl.DataFrame]

    def write(self, folder: Path, first: int, last: int) -> Path:
        """The days from the `first` up to and without the `last`, counted from 0."""
        folder.mkdir(parents=True, exist_ok=True)
        tables = dict(self.fixed) if first == 0 else {}
        for name, table in self.dated.items():
            start, end = (table.to_series().search_sorted(self.days[at]) for at in (first, last))
            tables[name] = table[start:end]
        for name, table in tables.items():
            if len(table):
                table.write_csv(folder / f"{name}.csv", float_precision=6 if name == "fx" else 2)
        return folder

    def wrong_close(self, day: int, instrument: int = 7) -> list[str]:
        """The options of `correct` that raise one close by a tenth."""
        row = self.dated["prices"].row(day * len(self.fixed["instruments"]) + instrument)
        value = f"close={row[2] * 1.1:.2f}"
        return ["--date", str(row[0]), "--instrument", row[1], "--set", value, "--reason", "test"]


def invent(instruments: int, days: int) -> Market:
    """With two more days than asked for: one to add, and one to end the last range."""
    dice, shape = np.random.default_rng(1), (days + 2, instruments)
    dates = pl.Series("date", np.busday_offset(np.datetime64(BASE), np.arange(shape[0])))
    # Of one length, so that the rows are in order at any size.
    ids = pl.Series("instrument", [f"I{at:0{len(str(instruments))}}" for at in range(instruments)])
    currencies = [list(CURRENCIES)[at % 4] for at in range(instruments)]
    walk = np.exp(np.cumsum(dice.normal(0, 0.012, shape), axis=0))
    closes = np.maximum(np.round(dice.uniform(40, 400, instruments) * walk, 2), 0.5)

    def quarterly(also_first: bool) -> tuple[np.ndarray, np.ndarray]:
        due = (np.arange(shape[0])[:, None] + dice.integers(QUARTER, size=instruments)) % QUARTER == 0
        due[0] = also_first
        day, instrument = np.nonzero(due)
        return day, instrument

    day, instrument = np.divmod(np.arange(closes.size), instruments)
    prices = pl.DataFrame([dates[day], ids[instrument], pl.Series("close", closes.ravel())])
    day, instrument = quarterly(also_first=True)
    counts = dice.integers(10**7, 10**9, instruments)[instrument] * dice.uniform(0.97, 1.03, len(day))
    floats = dice.integers(30, 101, instruments)[instrument] / 100
    shares = pl.DataFrame([dates[day], ids[instrument]]).with_columns(shares=counts.astype(int), free_float=floats)
    day, instrument = quarterly(also_first=False)
    amounts = np.maximum(np.round(closes[day - 1, instrument] * 0.006, 2), 0.01)
    actions = pl.DataFrame([dates[day].alias("ex_date"), ids[instrument]])
    foreign = list(CURRENCIES)[1:]
    rates = np.array([CURRENCIES[code][1] for code in foreign]) * np.exp(
        np.cumsum(dice.normal(0, 0.004, (shape[0], 3)), axis=0)
    )
    fx = {"date": dates[np.arange(rates.size) // 3], "base": foreign * shape[0], "quote": "CHF", "rate": rates.ravel()}
    countries = [CURRENCIES[code][0] for code in currencies]
    fixed = {
        "instruments": pl.DataFrame({"instrument": ids, "currency": currencies, "country": countries}),
        "members": pl.DataFrame({"date": BASE, "index": "W", "instrument": ids, "change": "add"}),
        "tax": pl.DataFrame({"date": BASE, "country": list(TAXES), "rate": list(TAXES.values())}),
    }
    actions = actions.with_columns(type=pl.lit("dividend"), amount=amounts)
    return Market(
        dates.to_list(), fixed, {"prices": prices, "shares": shares, "actions": actions, "fx": pl.DataFrame(fx)}
    )
