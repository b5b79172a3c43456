"""A small invented market for the tests, and the commands that turn it into a ledger."""

import csv
import os
import random
import subprocess
from datetime import date, timedelta
from pathlib import Path

DAYS = [day.isoformat() for day in (date(2024, 6, 3) + timedelta(n) for n in range(42)) if day.weekday() < 5]
WEIGHTINGS = {"CAP": "free-float-cap", "FACTOR": "factor", "PRICE": "price"}
VARIANTS = ("price", "net", "gross")
MEMBERS = "ABCDEFGH"
ENTRANT, SPIN_OFF = "N", "S"
IN_DOLLARS = "BDN"

Row = dict[str, object]

# The day's number, the instrument, the type, the terms, and roughly what the action does to the price.
ACTIONS: list[tuple[int, str, str, Row, float]] = [
    (2, "A", "dividend", {"amount": 2}, 0.98),
    (3, "B", "special_dividend", {"amount": 5, "currency": "CHF"}, 0.95),
    (4, "C", "distribution", {"held": 10, "received": 1, "other": ENTRANT}, 0.9),
    (5, "D", "spin_off", {"held": 5, "received": 1, "other": SPIN_OFF, "price": 90}, 0.82),
    (7, "A", "rights", {"held": 4, "received": 1, "price": 50}, 0.9),
    (8, "B", "buyback", {"held": 5, "received": 1, "price": 140}, 0.9),
    (9, "C", "split", {"held": 1, "received": 3}, 0.33),
    (11, ENTRANT, "stock_dividend", {"held": 4, "received": 1}, 0.8),
    (13, "E", "merger", {"price": 120, "other": "A"}, 1),
    (16, "F", "delisting", {}, 1),
    (21, "G", "nationalisation", {"price": 60}, 1),
    (26, "H", "insolvency", {"price": 0}, 1),
]
HALTS = {(9, "C"), (14, "A"), (15, "F"), *((day, SPIN_OFF) for day in range(6))}

RULES = """
id = "{index}"
name = "Invented"
version = "{version}"
{effective}
currency = "CHF"
calendar = "XSWX"
variants = ["price", "net", "gross"]
base = {{ date = {base}, level = "1000" }}
members = {{ from = "list" }}
weighting = {{ by = "{weighting}" }}
{more}
"""


class Operator:
    """Runs the program with a key of its own, on the ledger in `folder`."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder = folder
        self.ledger = folder / "ledger"
        self.key_file = folder / f"{name}.key"
        self.today = DAYS[0]
        self._name = name
        self.program = Path(os.environ["INDEXLEDGER_BIN"]).resolve()

    def run(self, *arguments: str) -> str:
        environment = {
            "HOME": str(self.folder),
            "USER": self._name,
            "INDEXLEDGER_LEDGER": str(self.ledger),
            "INDEXLEDGER_KEY_FILE": str(self.key_file),
            "INDEXLEDGER_NOW": f"{self.today}T20:00:00Z",
        }
        done = subprocess.run(
            [self.program, *arguments], env=environment, check=False, capture_output=True, encoding="utf-8"
        )
        if done.returncode != 0:
            raise AssertionError(f"indexledger {' '.join(arguments)}: {done.stderr}")
        return done.stdout

    def write(self, kind: str, rows: list[Row]) -> str:
        path = self.folder / f"{kind}.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
            writer.writeheader()
            writer.writerows(rows)
        return str(path)

    def add_rules(self, index: str, weighting: str, more: str = "", effective: str | None = None) -> None:
        path = self.folder / "rules.toml"
        version, line = (2, f"effective = {effective}") if effective else (1, "")
        path.write_text(
            RULES.format(index=index, version=version, effective=line, base=DAYS[0], weighting=weighting, more=more)
        )
        self.run("rules", "add", str(path))

    def publish(self, day: int) -> None:
        self.run("publish", "--through", DAYS[day])

    def correct(self, treatment: str, *arguments: str) -> None:
        self.run("correct", *arguments, "--treatment", treatment, "--reason", "The feed was wrong")

    def move(self, treatment: str, address: str, day: int) -> None:
        self.correct(treatment, "--event", address, "--set", f"ex_date={DAYS[day]}")

    def move_dividend_and_add_another(self, treatment: str) -> None:
        """The commit's events are A's dividend on day 3, an unrelated one, and the retraction of A's from day 2."""
        old = Path(self.write("actions", [{"ex_date": DAYS[2], "instrument": "A", "type": "dividend"}]))
        old = old.rename(self.folder / "old.csv")
        terms: Row = {"type": "dividend", "amount": 2}
        rows: list[Row] = [{"ex_date": DAYS[day], "instrument": name, **terms} for day, name in [(3, "A"), (9, "F")]]
        self.correct(treatment, self.write("actions", rows), "--kind", "actions", "--replacing", str(old))

    def restate(self, commit: int) -> None:
        self.run("correct", "--restate", str(commit), "--reason", "Clients asked for it")

    def write_dividends(self, **days: int) -> str:
        """A special dividend for each instrument, on the day of that number."""
        terms: Row = {"type": "special_dividend", "amount": 3}
        return self.write(
            "actions", [{"ex_date": DAYS[day], "instrument": name, **terms} for name, day in days.items()]
        )

    def write_holidays(self, *days: int) -> str:
        return self.write("holidays", [{"calendar": "XSWX", "date": DAYS[day], "kind": "closed"} for day in days])


def start_ledger(operator: Operator, *options: str, calm: bool = False) -> None:
    """Makes a ledger with the whole market in it, and sets the clock to the market's last day.

    A `calm` market has no anomaly up to day 19, so that publishing those days leaves the ledger in format 1.
    """
    operator.today = DAYS[-1]
    operator.run("init", "--simulated-clock", *options)
    operator.run("import", *(operator.write(kind, rows) for kind, rows in _market(random.Random(7), calm).items()))


def build_ledger(operator: Operator) -> None:
    """Publishes every day of three indices, with decisions, a second rule version and each treatment."""
    start_ledger(operator)
    for index, weighting in WEIGHTINGS.items():
        operator.add_rules(index, weighting)
    operator.add_rules("CAP", "free-float-cap", "rounding = { level = 4, divisor = 6, price = 1, rate = 3 }", DAYS[24])
    operator.run("decide", "price", "A", "91.5", "--date", DAYS[14], "--reason", "Halted")
    operator.run("decide", "exclude", "PRICE", "D", "--date", DAYS[18], "--price", "70", "--reason", "Sanctions")
    operator.run("decide", "include", "CAP", SPIN_OFF, "--date", DAYS[19], "--until", DAYS[22], "--reason", "Trial")
    operator.publish(12)
    missed: Row = {"ex_date": DAYS[6], "instrument": "B", "type": "special_dividend", "amount": 3}
    operator.correct("carry-on", operator.write("actions", [missed]))
    operator.publish(17)
    cancelled: Row = {"ex_date": DAYS[2], "instrument": "A", "type": "dividend"}
    operator.correct("catch-up", operator.write("actions", [cancelled]), "--retract")
    operator.publish(23)
    operator.correct("restate", "--instrument", ENTRANT, "--date", DAYS[10], "--set", "close=97.25")
    operator.publish(len(DAYS) - 1)


def _market(dice: random.Random, calm: bool) -> dict[str, list[Row]]:
    halts = {halt for halt in HALTS if not calm or halt[1] == SPIN_OFF}
    actions = [action for action in ACTIONS if not calm or action[2] != "merger"]
    names = [*MEMBERS, ENTRANT, SPIN_OFF]
    steps = {(day, name): step for day, name, _, _, step in ACTIONS}
    prices: list[Row] = []
    for name in names:
        close = dice.uniform(90, 110)
        for number, day in enumerate(DAYS):
            close *= dice.uniform(0.98, 1.02) * steps.get((number, name), 1)
            if (number, name) not in halts:
                prices.append({"date": day, "instrument": name, "close": f"{close:.2f}"})
    stated = [*((DAYS[0], name) for name in [*MEMBERS, ENTRANT]), (DAYS[20 if calm else 10], "A"), (DAYS[15], SPIN_OFF)]
    added = [*((DAYS[0], name) for name in MEMBERS), (DAYS[11], ENTRANT), (DAYS[20], "B")]
    members: list[Row] = []
    for index in WEIGHTINGS:
        for day, name in added:
            factor = dice.randint(10, 99) if index == "FACTOR" else ""
            members.append({"date": day, "index": index, "instrument": name, "change": "add", "factor": factor})
        members.append({"date": DAYS[27], "index": index, "instrument": "C", "change": "remove"})
    return {
        "instruments": [
            {"instrument": name, "currency": "USD" if name in IN_DOLLARS else "CHF", "country": "CH"} for name in names
        ],
        "prices": prices,
        "shares": [
            {
                "date": day,
                "instrument": name,
                "shares": dice.randint(10**6, 10**7),
                "free_float": dice.randint(3, 9) / 10,
            }
            for day, name in stated
        ],
        "fx": [{"date": day, "base": "CHF", "quote": "USD", "rate": f"{dice.uniform(1.1, 1.14):.5f}"} for day in DAYS],
        "tax": [{"date": DAYS[0], "country": "CH", "rate": "0.35"}],
        "actions": [
            {"ex_date": DAYS[day], "instrument": name, "type": kind, **terms} for day, name, kind, terms, _ in actions
        ],
        "members": members,
    }
