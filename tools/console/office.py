"""A small four-eyes ledger with a server on loopback, and a token for each of two people."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

RULES = """id = "T"
name = "Test"
version = "1"
currency = "CHF"
calendar = "weekdays"
variants = ["price", "gross"]
base = { date = 2024-05-06, level = "1000" }
members = { from = "market" }
weighting = { by = "free-float-cap" }
corrections = { window_days = 2, significant_bp = "50", otherwise = "catch-up" }
"""

# Both members start at a worth of 100,000, so the divisor is 200 and a franc on A is five points.
FILES = {
    "instruments.csv": "instrument,currency\nA,CHF\nB,CHF\n",
    "shares.csv": "date,instrument,shares,free_float\n2024-05-06,A,1000,1\n2024-05-06,B,1000,1\n",
    "prices.csv": "date,instrument,close\n"
    + "".join(f"2024-05-{6 + day:02},A,{100 + 2 * day}\n2024-05-{6 + day:02},B,100\n" for day in range(5)),
}


@dataclass
class Office:
    folder: Path
    url: str = ""
    maker: str = ""
    checker: str = ""

    def command(self, *arguments: str) -> list[str]:
        return [str(Path(os.environ["INDEXLEDGER_BIN"]).resolve()), *arguments]

    def environment(self) -> dict[str, str]:
        return {"HOME": str(self.folder), "USER": "admin", "INDEXLEDGER_NOW": "2024-05-10T20:00:00Z"}

    def run(self, *arguments: str) -> Any:
        command = self.command(*arguments, "--format", "json")
        done = subprocess.run(command, cwd=self.folder, env=self.environment(), capture_output=True, check=True)
        return json.loads(done.stdout)

    def approved(self, *arguments: str) -> Any:
        proposal = self.run(*arguments)
        self.run("approve", str(proposal["commit"]), "--key-file", "checker.key")
        return proposal


@contextmanager
def office() -> Iterator[Office]:
    with TemporaryDirectory() as folder:
        made = Office(Path(folder))
        for name, text in {**FILES, "rules.toml": RULES}.items():
            (made.folder / name).write_text(text)
        made.run("init", "--simulated-clock", "--four-eyes")
        key = made.run("keys", "mine", "--key-file", "checker.key")["key"]
        made.run("keys", "add", "checker", key, "--role", "approver")
        made.maker = made.approved("keys", "token", "maker", "--role", "operator")["token"]
        made.checker = made.approved("keys", "token", "checker", "--role", "approver,operator")["token"]
        made.run("import", *FILES)
        made.approved("rules", "add", "rules.toml")
        made.run("publish")
        serve = made.command("serve", "--listen", "127.0.0.1:0")
        with subprocess.Popen(serve, cwd=folder, env=made.environment(), stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                made.url = server.stdout.readline().split()[-1]
                yield made
            finally:
                server.terminate()
