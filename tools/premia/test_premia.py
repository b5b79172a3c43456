"""Run as: INDEXLEDGER_BIN=target/release/indexledger python3 tools/premia/test_premia.py

INDEXLEDGER_DEMO may name a ledger that `demo` has built. Otherwise one is built.
"""

import contextlib
import io
import os
import runpy
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import calculation
import market
from compare import Comparison
from parity import Problem, capped, minima
from program import Program
from selection import select

BINARY = os.environ["INDEXLEDGER_BIN"]


def setUpModule() -> None:
    """Keeps the demo's key out of the real home, and has the slow steps run once for all tests."""
    home = unittest.enterModuleContext(tempfile.TemporaryDirectory())
    unittest.enterModuleContext(mock.patch.dict(os.environ, HOME=home, XDG_CONFIG_HOME=home))
    if not os.environ.get("INDEXLEDGER_DEMO"):
        os.environ["INDEXLEDGER_DEMO"] = str(Path(home, "demo"))
        subprocess.run([BINARY, "demo", os.environ["INDEXLEDGER_DEMO"]], check=True, capture_output=True)
    for owner, name in ((Program, "_run"), (market, "Market"), (calculation, "calculate")):
        unittest.enterModuleContext(mock.patch.object(owner, name, cache(getattr(owner, name))))


def check(ledger: str | None = None) -> tuple[int, str]:
    """The exit status and the output of the command, for the last two reviews."""
    arguments = [ledger or os.environ["INDEXLEDGER_DEMO"], "--program", BINARY, "--reviews", "2"]
    output = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["premia", *arguments]),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        status = runpy.run_path(str(Path(__file__).with_name("__main__.py")))["main"]()
    return status, output.getvalue()


def check_with(index: str, change: Callable[[list[Any]], object]) -> tuple[int, str]:
    """The same, with a change to the lines of that index's reviews."""
    document = Program.document

    def changed(program: Program, *arguments: str) -> Any:
        answer = document(program, *arguments)
        if arguments[:2] == ("review", index):
            change(answer["lines"])
        return answer

    with mock.patch.object(Program, "document", changed):
        return check()


def nudge(column: str) -> Callable[[list[Any]], object]:
    return lambda lines: lines[0].update({column: str(float(lines[0][column]) + 1e-7)})


class Check(unittest.TestCase):
    def test_the_last_two_reviews_agree(self) -> None:
        status, output = check()
        self.assertEqual(status, 0, output)
        self.assertIn("Of 32 risk parity problems", output)
        # Seven premia, twice, on each parent. Four of the SPI ESG's 60 leave it in September.
        self.assertRegex(output, rf"\nscore +{7 * 2 * (60 + 56)} ")
        self.assertNotRegex(output, r"(?m)^[a-z ]+ 0 ")

    def test_a_wrong_figure_fails(self) -> None:
        for index, column in (
            ("SPI-LOW-RISK-PREMIUM", "score"),
            ("SPI-ESG-VALUE-PREMIUM", "target"),
            ("SPI-MULTI-PREMIA", "target"),
        ):
            with self.subTest(index=index, column=column):
                status, output = check_with(index, nudge(column))
                self.assertEqual(status, 1)
                self.assertRegex(output, rf"{index} \S+ \S+: {column} ")
                self.assertIn(": 2 disagree", output)

    def test_a_missing_member_fails(self) -> None:
        status, output = check_with("SPI-SIZE-PREMIUM", lambda lines: lines.pop(0))
        self.assertEqual(status, 1)
        self.assertIn("member 1 here, none in the program", output)

    def test_comparing_nothing_fails(self) -> None:
        self.assertFalse(Comparison().passed)

    def test_a_folder_without_a_ledger_fails(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            status, output = check(folder)
        self.assertEqual(status, 1)
        self.assertIn("error: `facts instruments", output)


class Parts(unittest.TestCase):
    def test_uncorrelated_drivers_weigh_by_inverse_volatility(self) -> None:
        problem = Problem(np.diag([1.0, 4.0, 16.0]), np.zeros(3), np.ones(3), np.zeros(3), penalty=0)
        np.testing.assert_allclose(minima(problem, 3)[0], np.array([4, 2, 1]) / 7, rtol=1e-12)

    def test_capping_repeats(self) -> None:
        np.testing.assert_allclose(capped(np.array([60.0, 30.0, 6.0, 4.0]), 0.35), [0.35, 0.35, 0.18, 0.12])

    def test_a_member_stays_only_within_the_buffer(self) -> None:
        self.assertEqual(select(list("abcd"), {"c", "d"}, count=2, buffer=3), ["c", "a"])


if __name__ == "__main__":
    unittest.main()
