"""What more prices, a longer history, daily commits and more indices cost."""

import random
import shutil
from pathlib import Path
from uuid import uuid4

import polars as pl

from ledger import ROUNDS, Cost, Ledger, median
from workload import BASE, DAYS, INSTRUMENTS, NOW, YEAR, Market, invent, rules

CORRECTIONS = 100
MORE_DAYS = 30


def loaded(program: Path, folder: Path, market: Market, days: int) -> tuple[Ledger, Cost]:
    ledger = Ledger(program, folder, NOW)
    return ledger, ledger.load(market.write(folder / "data", 0, days), ledger.write("rules.toml", rules("W")))


def more_prices(program: Path, folder: Path) -> None:
    sizes = {"the workload": (INSTRUMENTS, DAYS), "a tenth of its days": (INSTRUMENTS, DAYS // 10)}
    sizes["ten times its instruments"] = (10 * INSTRUMENTS, DAYS)
    sizes["by instrument"] = (INSTRUMENTS, DAYS)
    costs = {}
    for name, (instruments, days) in sizes.items():
        ledger, _ = loaded(program, folder / "sized", invent(instruments, days), days)
        if name == "by instrument":
            prices = ledger.folder / "data" / "prices.csv"
            pl.read_csv(prices, infer_schema=False).sort("instrument", "date").write_csv(prices)
        loads = []
        for _ in range(3):
            ledger.remove()
            loads.append(ledger.load(ledger.folder / "data", ledger.folder / "rules.toml"))
        costs[name] = {"import and publish": median(loads), "verify": ledger.time_often("verify")}
        shutil.rmtree(ledger.folder)
    workload, tenth, tenfold, unsorted = costs.values()
    for name, small, large in (
        ("ten times the days", tenth, workload),
        ("ten times the instruments", workload, tenfold),
        ("closes by instrument, not by day", workload, unsorted),
    ):
        for job in workload:
            time, memory = large[job].seconds / small[job].seconds, large[job].peak_mib / small[job].peak_mib
            print(f"{name}, {job}: {time:.1f} x the time, {memory:.1f} x the memory")


def copied(ledger: Ledger) -> Ledger:
    return Ledger(ledger.program, shutil.copytree(ledger.folder, ledger.folder.with_name(uuid4().hex)), NOW)


def one_more_day(name: str, market: Market, young: Ledger, old: Ledger) -> None:
    """The two take turns, so that the machine's moods are the same for both."""
    ledgers = ((copied(young), YEAR), (copied(old), DAYS))
    turns = [
        [of.add_day(market.write(of.folder / str(day), first + day, first + day + 1)) for of, first in ledgers]
        for day in range(MORE_DAYS)
    ]
    early, late = (median(costs).seconds for costs in zip(*turns, strict=True))
    print(f"one more day, {name}: {late:.3f} s after eleven years, {late / early:.2f} x that after one")


def day_by_day(program: Path, folder: Path) -> None:
    market, dice = invent(INSTRUMENTS, DAYS + MORE_DAYS), random.Random(1)
    short, _ = loaded(program, folder / "short", market, YEAR)
    bulk, _ = loaded(program, folder / "bulk", market, DAYS)
    one_more_day("loaded in bulk", market, short, bulk)

    daily, _ = loaded(program, folder / "daily", market, 1)
    correct_on, replays = dice.sample(range(2, DAYS), CORRECTIONS), 0.0
    for day in range(1, DAYS):
        if day == YEAR:
            young = copied(daily)
        daily.run("import", market.write(folder / "day", day, day + 1))
        daily.run("publish")
        shutil.rmtree(folder / "day")
        if day in correct_on:
            # Most wrong closes are found within days, and one in ten at any time.
            age = dice.randrange(day if dice.random() < 0.1 else min(day, 10))
            correction = ["correct", *market.wrong_close(day - age, correct_on.index(day)), "--treatment", "restate"]
            replays += daily.time(*correction, "--dry-run").seconds
            daily.run(*correction)
    one_more_day("two commits a day", market, young, daily)
    lived, at_once = daily.time_often("verify").seconds, bulk.time_often("verify").seconds
    print(f"verify, two commits a day and {CORRECTIONS} corrections: {lived:.2f} s, {lived / at_once:.2f} x in bulk")
    print(
        f"  the corrections' own replays took {replays:.2f} s; the log is {daily.log_bytes() / bulk.log_bytes():.2f} x"
    )


def show(name: str, cost: Cost, index_days: int) -> None:
    rate = index_days / cost.seconds
    print(f"  {name:14} {cost.seconds:6.2f} s {cost.peak_mib:5.0f} MiB {rate:9,.0f} index days a second")


def many_indices(program: Path, folder: Path) -> None:
    count, market, ledger, dice = (
        1500,
        invent(INSTRUMENTS, YEAR + ROUNDS),
        Ledger(program, folder, NOW),
        random.Random(1),
    )
    ids = market.fixed["instruments"]["instrument"].to_list()
    lists = {f"X{at:04}": dice.sample(ids, dice.choice([20, 30, 50, 100, 200, 500])) for at in range(count)}
    rows = [(BASE, index, member, "add") for index, members in lists.items() for member in members]
    market.fixed["members"] = pl.DataFrame(rows, schema=market.fixed["members"].schema, orient="row")
    files = [ledger.write(f"{index}.toml", rules(index)) for index in lists]
    print(f"{count:,} indices of {len(rows) / count:.0f} members on average, on {INSTRUMENTS:,} instruments")
    show("a year", ledger.load(market.write(folder / "data", 0, YEAR), *files), count * YEAR)
    show("verify", ledger.time("verify"), count * YEAR)
    days = (market.write(folder / f"day-{day}", day, day + 1) for day in range(YEAR, YEAR + ROUNDS))
    show("one more day", median(ledger.add_day(data) for data in days), count)
    print(f"  the log: {ledger.log_bytes() / 1e6:.0f} MB")


def built_in(program: Path, folder: Path) -> None:
    ledger = Ledger(program, folder, NOW)
    demo = ledger.time("demo")
    indices = [line.split(",")[0] for line in ledger.run("rules", "list").splitlines()[1:]]
    days = sum(len({row[:10] for row in ledger.run("levels", index).splitlines()[1:]}) for index in indices)
    print(f"the {len(indices)} built-in indices on the demo's market, {days:,} index days")
    show("demo", demo, days)
    show("verify", ledger.time_often("verify"), days)
