"""What it costs to diagnose a year of an index of 200 members, against one replay of that year."""

import csv
import io
import random
from pathlib import Path

from growth import copied, loaded
from ledger import ROUNDS, Ledger, median
from workload import YEAR, invent

MEMBERS = 200
DIFFERS = 1
"""The exit status of a reconciliation that finds a difference."""


def gross_levels(ledger: Ledger) -> dict[str, float]:
    rows = csv.DictReader(io.StringIO(ledger.run("levels", "W", "--variant", "gross")))
    return {row["date"]: float(row["level"]) for row in rows}


def twin(ledger: Ledger, corrections: list[list[str]]) -> dict[str, float]:
    copy = copied(ledger)
    for correction in corrections:
        copy.run("correct", *correction, "--treatment", "restate")
    return gross_levels(copy)


def report(program: Path, folder: Path) -> None:
    market, dice = invent(MEMBERS, YEAR), random.Random(1)
    ledger, _ = loaded(program, folder / "ours", market, YEAR)
    ours = gross_levels(ledger)
    actions = csv.DictReader(io.StringIO(ledger.run("facts", "actions", "--events")))
    dividends = dice.sample([row["event"] for row in actions if min(ours) < row["ex_date"] < max(ours)], 5)
    tenfold = [["--event", event, "--set", "amount=10", "--reason", "test"] for event in dividends]
    wrong_closes = [market.wrong_close(day, day % MEMBERS) for day in dice.sample(range(1, YEAR), 5)]
    cases = {
        "one wrong close": twin(ledger, wrong_closes[:1]),
        "one wrong dividend": twin(ledger, tenfold[:1]),
        "five of each": twin(ledger, wrong_closes + tenfold),
        "every day off at random": {day: level + dice.uniform(-1, 1) for day, level in ours.items()},
    }
    for name, levels in cases.items():
        theirs = ledger.write("theirs.csv", "date,level", *(f"{day},{level:.2f}" for day, level in levels.items()))
        turns = [
            (
                ledger.time("levels", "W", "--view", "recalculated"),
                ledger.time("reconcile", theirs, "--variant", "gross", "--diagnose", status=DIFFERS),
            )
            for _ in range(ROUNDS)
        ]
        replay, diagnosis = (median(costs).seconds for costs in zip(*turns, strict=True))
        print(f"diagnosis of {name}: {diagnosis:.3f} s, {diagnosis / replay:.1f} x a replay of {replay:.3f} s")
