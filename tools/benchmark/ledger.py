"""A ledger in a folder of its own, driven through the program."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float


def measured(command: list[str], environment: dict[str, str] | None = None, output: Path | None = None) -> Cost:
    """The wall time and peak memory of a whole process."""
    with open(output or os.devnull, "wb") as out:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=out, stderr=subprocess.PIPE, env={**os.environ, **(environment or {})}
        )
        assert process.stderr is not None
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed:\n{errors.decode()}")
    return Cost(seconds, usage.ru_maxrss / 1024)


class Ledger:
    def __init__(self, program: Path, folder: Path, now: str) -> None:
        self.program, self.folder, self.now = program, folder, now
        self.path = folder / "ledger"
        self.output = folder / "output.csv"
        folder.mkdir(parents=True, exist_ok=True)

    def environment(self) -> dict[str, str]:
        return {
            "INDEXLEDGER_LEDGER": str(self.path),
            "INDEXLEDGER_KEY_FILE": str(self.folder / "signing.key"),
            "INDEXLEDGER_NOW": self.now,
        }

    def run(self, *arguments: str | Path) -> Cost:
        return measured([str(self.program), *map(str, arguments), "--format", "csv"], self.environment(), self.output)

    def write(self, name: str, *lines: str) -> Path:
        path = self.folder / name
        path.write_text("\n".join(lines) + "\n")
        return path
