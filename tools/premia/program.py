"""Runs the program and parses what it prints."""

import csv
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, str]


class CannotCheck(Exception):
    """The program failed, or the ledger has data that this calculation does not cover."""


@dataclass(frozen=True)
class Program:
    path: str
    ledger: Path

    def rows(self, *arguments: str) -> list[Row]:
        return list(csv.DictReader(self._run(*arguments, "--format", "csv").splitlines()))

    def document(self, *arguments: str) -> Any:
        return json.loads(self._run(*arguments, "--format", "json"))

    def _run(self, *arguments: str) -> str:
        command = [self.path, *arguments, "--ledger", str(self.ledger)]
        try:
            result = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        except OSError as error:
            raise CannotCheck(f"cannot run {self.path}: {error.strerror}") from error
        if result.returncode != 0:
            raise CannotCheck(f"`{' '.join(arguments)}` failed: {result.stderr.strip()}")
        return result.stdout
