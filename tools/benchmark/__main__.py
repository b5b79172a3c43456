"""Measures the program, and prints ratios within this one run."""

import argparse
import tempfile
from pathlib import Path

import server
import ticks

JOBS = {"ticks": ticks.report, "server": server.report}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 tools/benchmark", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}; default: all")
    parser.add_argument("--program", type=Path, default=Path("target/release/indexledger"))
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"there is no job {', '.join(sorted(unknown))}")
    for job in arguments.jobs or JOBS:
        with tempfile.TemporaryDirectory() as folder:
            JOBS[job](arguments.program.resolve(), Path(folder))


main()
