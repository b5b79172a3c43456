"""Recalculates the reviews of the SIX premia indices with NumPy and SciPy, and compares them with the program's.

It was written from the rulebook and the documentation, and shares no code with the program. From the ledger's facts it
calculates shortlists, scores, members and weights, for the indices on the SPI and on the SPI ESG.

It takes the review dates and the parents' members and shares as given. It does not cover decisions, `holidays` rows,
foreign currencies, distributions of other shares or exit prices. For a coming review, it takes the parents as they last
were.

Exit status: 0 all agrees; 1 something does not, or nothing could be compared; 2 bad usage.
"""

import os

# The matrices are small, and NumPy reads this only when it is imported.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
from pathlib import Path

from calculation import calculate
from compare import TOLERANCES, Comparison, answers
from family import Outcome
from market import Market
from program import CannotCheck, Program

SHOWN = 40


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be 1 or more")
    return int(text)


def report(comparison: Comparison, outcomes: list[Outcome]) -> None:
    print(f"{'figure':<11}{'compared':>9}{'tolerance':>11}{'largest':>10}  at")
    for kind, tally in comparison.tallies.items():
        print(f"{kind:<11}{tally.count:>9}{TOLERANCES[kind]:>11.0g}{tally.largest:>10.2g}  {tally.where}".rstrip())
    several = sum(outcome.local_minima > 1 for outcome in outcomes)
    print(f"Of {len(outcomes)} risk parity problems, {several} showed more than one local minimum.")
    for disagreement in comparison.disagreements[:SHOWN]:
        print(disagreement)
    print(f"Compared {comparison.count} figures: {len(comparison.disagreements)} disagree.")


def main() -> int:
    parser = argparse.ArgumentParser("premia", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("ledger", type=Path, metavar="LEDGER")
    parser.add_argument("--program", default="indexledger", metavar="PATH", help="default: indexledger")
    parser.add_argument("--reviews", type=positive, metavar="N", help="compare only the last N; default: all")
    arguments = parser.parse_args()
    program, comparison = Program(arguments.program, arguments.ledger), Comparison()
    try:
        market = Market(program)
        outcomes = calculate(program, market, arguments.reviews)
        for outcome, answer in zip(outcomes, answers(program, outcomes), strict=True):
            comparison.add(market, outcome, answer)
    except CannotCheck as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    report(comparison, outcomes)
    return 0 if comparison.passed else 1


if __name__ == "__main__":
    sys.exit(main())
