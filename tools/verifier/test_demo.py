"""The built-in indices of the demo. All 82 take a minute, so the test takes one of each kind."""

from decimal import Decimal

from failure import Failure
from harness import LedgerTest
from levels import check_index
from log import read_log
from series import Calculator

INDICES = (
    *("SMI", "SLI", "ESCGI-LARGE", "SOLACTIVE-ETHOS", "SPI-SELECT-DIVIDEND-20", "SPI-MULTI-PREMIA"),
    *("SXI-BIO-MEDTECH", "SXI-SELECTED-FUNDS-NAV-CAPPED"),
)


class Demo(LedgerTest):
    def test_recalculates_every_level_and_catches_a_forged_divisor(self) -> None:
        self.operator.run("demo", str(self.ledger))
        history = read_log(self.ledger).history
        calculator = Calculator(history)
        for index in INDICES:
            with self.subTest(index):
                published = sum(len(event.body["levels"]) for event in history.official[index].values())
                self.assertEqual(check_index(calculator, index).levels, published)

        # The weights of the base date come from a search. Once two closes confirm them, a difference is a failure.
        official = history.official["SPI-VALUE-PREMIUM"]
        figures = official[sorted(official)[2]].body["levels"][0]
        figures["divisor"] = str(Decimal(figures["divisor"]) * (1 + Decimal("1e-16")))
        with self.assertRaisesRegex(Failure, "the price divisor is"):
            check_index(calculator, "SPI-VALUE-PREMIUM")
