"""What a tick costs in a small index and in a large one."""

import random
from pathlib import Path

from ledger import Ledger

TICKS = 500_000
RULES = """id = "T"
name = "Ticks"
version = "1"
currency = "CHF"
calendar = "weekdays"
variants = ["price"]
base = { date = 2024-05-06, level = "1000" }
members = { from = "market" }
weighting = { by = "free-float-cap" }
intraday = { zone = "UTC0", opens = "09:00", starts = "09:00", ends = "17:00" }"""


def seconds_for(program: Path, folder: Path, members: int) -> float:
    """To calculate and publish a value for each tick. The best of three."""
    ledger, ids, dice = Ledger(program, folder, "2024-05-07T18:00:00Z"), range(members), random.Random(1)
    times = (f"{9 + at // 72_000:02}:{at // 1200 % 60:02}:{at // 20 % 60:02}.{at % 20 * 5:02}" for at in range(TICKS))
    ticks = (f"2024-05-07T{time}Z,I{dice.choice(ids)},trade,{dice.uniform(95, 105):.2f}" for time in times)
    files = [
        ledger.write("instruments.csv", "instrument,currency", *(f"I{at},CHF" for at in ids)),
        ledger.write("prices.csv", "date,instrument,close", *(f"2024-05-06,I{at},100" for at in ids)),
        ledger.write("shares.csv", "date,instrument,shares,free_float", *(f"2024-05-06,I{at},1000,1" for at in ids)),
        ledger.write("ticks.csv", "time,instrument,kind,price", *ticks),
    ]
    ledger.run("init", "--simulated-clock")
    ledger.run("import", *files)
    ledger.run("rules", "add", ledger.write("rules.toml", RULES))
    ledger.run("publish")
    return min(ledger.time("publish", "--intraday", "2024-05-07", "--dry-run").seconds for _ in range(3))


def report(program: Path, folder: Path) -> None:
    small, large = (seconds_for(program, folder / f"ticks-{members}", members) for members in (20, 2000))
    print(f"ticks a second, read from the log and valued: {TICKS / small:,.0f} with 20 members")
    print(f"a tick with 2,000 members: {large / small:.2f} x one with 20")
