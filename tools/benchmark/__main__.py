"""Measures the program, and prints ratios within this one run."""

import argparse
import tempfile
from pathlib import Path

import database
import diagnosis
import growth
import history
import server
import ticks

JOBS = {
    "history": history.report,
    "more-prices": growth.more_prices,
    "day-by-day": growth.day_by_day,
    "built-in": growth.built_in,
    "many-indices": growth.many_indices,
    "diagnosis": diagnosis.report,
    "ticks": ticks.report,
    "server": server.report,
    "postgres": database.report,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/benchmark/run", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}, or all; default: history")
    parser.add_argument("--program", type=Path, default=Path("target/release/indexledger"))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the data and the ledgers in this new folder")
    arguments = parser.parse_args()
    jobs = list(JOBS) if arguments.jobs == ["all"] else arguments.jobs or ["history"]
    if unknown := set(jobs) - set(JOBS):
        parser.error(f"there is no job {', '.join(sorted(unknown))}")
    for job in jobs:
        with tempfile.TemporaryDirectory() as folder:
            JOBS[job](arguments.program.resolve(), arguments.keep.resolve() / job if arguments.keep else Path(folder))


main()
