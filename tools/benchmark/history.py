"""Eleven years of one index, beside Polars and DuckDB."""

import io
import sys
from collections import defaultdict
from pathlib import Path

import polars as pl

from ledger import HERE, ROUNDS, Cost, Ledger, measured, median
from workload import DAYS, INSTRUMENTS, NOW, invent, rules

# Half a cent of rounding, and a little for the floats.
TOLERANCE = 0.00501
TEN_YEARS = 2610


def largest_difference(ours: str, theirs: Path) -> float:
    levels = pl.read_csv(io.StringIO(ours)).select("date", "variant", "level")
    floats = pl.read_csv(theirs).unpivot(index="date", variable_name="variant")
    both = levels.join(floats, on=["date", "variant"])
    largest: float = both.select((pl.col("level") - pl.col("value")).abs().max()).item()
    if not len(both) == len(levels) == len(floats) == 3 * DAYS or not largest <= TOLERANCE:
        raise SystemExit(f"{theirs.stem} disagrees: {len(both)} levels in common, which differ by up to {largest}")
    return largest


def report(program: Path, folder: Path) -> None:
    market, ledger = invent(INSTRUMENTS, DAYS), Ledger(program, folder, NOW)
    data, next_day = market.write(folder / "data", 0, DAYS), market.write(folder / "next", DAYS, DAYS + 1)
    # The last day of a month is the furthest from a snapshot.
    rule_file, day = ledger.write("rules.toml", rules("W")), "2020-06-30"
    queries = {
        "impact of a correction in the last week": ["correct", *market.wrong_close(DAYS - 4), "--dry-run"],
        "impact of a ten-year-old correction": ["correct", *market.wrong_close(DAYS - TEN_YEARS), "--dry-run"],
        "levels, all days": ["levels", "W"],
        "composition": ["composition", "W", "--date", day],
        "explain": ["explain", "W", "--date", day],
    }
    costs: dict[str, list[Cost]] = defaultdict(list)
    for _ in range(ROUNDS):
        for rival in ("Polars", "DuckDB"):
            script = [sys.executable, str(HERE / f"with_{rival.lower()}.py"), str(data)]
            costs[rival].append(measured(script, folder / f"{rival}.csv", {}))
        ledger.remove()
        costs["import and publish all history"].append(ledger.load(data, rule_file))
        costs["verify"].append(ledger.time("verify"))
        for name, arguments in queries.items():
            costs[name].append(ledger.time(*arguments))
        levels, log_bytes = ledger.run("levels", "W"), ledger.log_bytes()
        costs["one more day: import and publish"].append(ledger.add_day(next_day))

    csv_bytes, polars = (data / "prices.csv").stat().st_size, median(costs["Polars"]).seconds
    print(f"{INSTRUMENTS * DAYS:,} closes in {csv_bytes / 1e6:.0f} MB; Polars {pl.__version__}; medians of {ROUNDS}")
    for name, taken in costs.items():
        cost = median(taken)
        print(f"  {name:40} {cost.seconds:6.3f} s {cost.seconds / polars:6.3f} x Polars {cost.peak_mib:5.0f} MiB")
    print(f"  the log: {log_bytes / 1e6:.1f} MB, {log_bytes / csv_bytes:.0%} of the closes' CSV")
    for rival in ("Polars", "DuckDB"):
        largest = largest_difference(levels, folder / f"{rival}.csv")
        print(f"  {3 * DAYS:,} levels agree with {rival}, to {largest:.5f}")
