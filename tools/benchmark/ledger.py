"""A ledger in a folder of its own, driven through the program."""

import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROUNDS = 5


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.peak_mib, other.peak_mib))


def median(costs: Iterable[Cost]) -> Cost:
    costs = list(costs)
    return Cost(statistics.median(cost.seconds for cost in costs), statistics.median(cost.peak_mib for cost in costs))


def finish(command: list[str], environment: dict[str, str], status: int = 0) -> str:
    done = subprocess.run(command, env={**os.environ, **environment}, capture_output=True, text=True, check=False)
    if done.returncode != status:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def measured(command: list[str], output: Path, environment: dict[str, str], status: int = 0) -> Cost:
    """The wall time and peak memory of a whole process."""
    stopwatch = [sys.executable, "-S", str(HERE / "stopwatch.py"), str(output)]
    seconds, kib = finish(stopwatch + command, environment, status).split()
    return Cost(float(seconds), int(kib) / 1024)


class Ledger:
    def __init__(self, program: Path, folder: Path, now: str) -> None:
        self.program, self.folder, self.path = program, folder, folder / "ledger"
        self.output = folder / "output.csv"
        self.environment = {
            "INDEXLEDGER_LEDGER": str(self.path),
            "INDEXLEDGER_KEY_FILE": str(folder / "signing.key"),
            "INDEXLEDGER_NOW": now,
            "XDG_CACHE_HOME": str(folder / "cache"),
        }
        folder.mkdir(parents=True, exist_ok=True)

    def command(self, arguments: Iterable[str | Path]) -> list[str]:
        return [str(self.program), *map(str, arguments)]

    def run(self, *arguments: str | Path) -> str:
        return finish(self.command([*arguments, "--format", "csv"]), self.environment)

    def time(self, *arguments: str | Path, status: int = 0) -> Cost:
        return measured(self.command(arguments), self.output, self.environment, status)

    def time_often(self, *arguments: str | Path) -> Cost:
        return median(self.time(*arguments) for _ in range(ROUNDS))

    def load(self, data: Path, *rules: Path) -> Cost:
        """From nothing to every day published."""
        start = self.time("init", "--simulated-clock") + self.time("import", data)
        return start + self.time("rules", "add", *rules) + self.time("publish")

    def add_day(self, data: Path) -> Cost:
        return self.time("import", data) + self.time("publish")

    def log_bytes(self) -> int:
        return sum(path.stat().st_size for path in (self.path / "log").rglob("*.zst"))

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def write(self, name: str, *lines: str) -> Path:
        path = self.folder / name
        path.write_text("\n".join(lines) + "\n")
        return path
