"""The built-in indices of the demo. All 82 take a minute, so the test takes one of each kind."""

from harness import LedgerTest
from levels import check_index
from log import read_log
from series import Calculator

INDICES = (
    *("SMI", "SLI", "ESCGI-LARGE", "SOLACTIVE-ETHOS", "SPI-SELECT-DIVIDEND-20", "SPI-MULTI-PREMIA"),
    *("SXI-BIO-MEDTECH", "SXI-SELECTED-FUNDS-NAV-CAPPED"),
)


class Demo(LedgerTest):
    def test_recalculates_every_level(self) -> None:
        self.operator.run("demo", str(self.ledger))
        history = read_log(self.ledger).history
        calculator = Calculator(history)
        for index in INDICES:
            with self.subTest(index):
                published = sum(len(event.body["levels"]) for event in history.official[index].values())
                self.assertEqual(check_index(calculator, index).levels, published)
