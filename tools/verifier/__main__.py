"""Verifies an indexledger ledger, with code that was written from the documentation and shares none with the program.

It reads log formats 1 and 2. It checks the stored bytes, hashes, signatures, keys, approvals, citations and draw-ins of
every commit. A fact that repeats a key as format 1 allows gets a note.

From the facts at the end of the log it recalculates the official levels and divisors of each index whose rules it can
follow, and names every other index with the reason. Where rules select the members, it takes the selection as given:
who joins and leaves, and the shares, factors and caps of each review, are read from the log. It names those indices too.

It does not check superseded levels, state hashes, warnings, impacts, policies, reasons, notice periods, filed
documents, cosignatures or time stamps.

Exit status: 0 all holds; 1 something does not; 2 bad usage.
"""

import argparse
import signal
import sys
from pathlib import Path

from checkpoint import NoteKey, check_checkpoint, origin_of, parse_key
from failure import Failure, NotRecalculated, at
from history import History
from levels import check_index
from log import read_log
from series import Calculator


def verify(ledger: Path, checkpoint: tuple[bytes, NoteKey] | None) -> bool:
    log = read_log(ledger)
    print(f"Verified {len(log.hashes)} commits with {log.events} events. The last has the hash {log.hashes[-1]}.")
    if log.simulated_clock:
        print("The ledger's clock is simulated.")
    for number in log.recoveries:
        print(f"Note: a recovery key signs commit {number}, which changes keys without an approval.")
    for note in log.history.notes.values():
        print(f"Note: {note}.")
    if checkpoint:
        with at("the checkpoint"):
            size = check_checkpoint(*checkpoint, origin_of(log.hashes[0], log.simulated_clock), log.hashes)
        print(f"The checkpoint holds for the first {size} commits.")

    return check_levels(log.history)


def check_levels(history: History) -> bool:
    calculator, counts, as_given, holds = Calculator(history), [], [], True
    for index in sorted((index for index, days in history.official.items() if days), key=str):
        try:
            agreement = check_index(calculator, index)
        except NotRecalculated as reason:
            print(printable(f"Not recalculated: {index}, because {reason}."))
        except Failure as failure:
            report(failure)
            holds = False
        else:
            counts.append(agreement.levels)
            if agreement.takes_selection_as_given:
                as_given.append(index)
    if as_given:
        print(printable(f"Selection, factors and caps taken from the log as given: {', '.join(as_given)}."))
    print(f"Recalculated {sum(counts)} levels of {len(counts)} indices that agree with the ledger.")
    return holds


def printable(text: str) -> str:
    """Text from a ledger must not steer the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def report(failure: Failure) -> None:
    print(printable(f"FAILED: {failure}"), file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser("verifier", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("ledger", metavar="LEDGER", type=Path, help="the ledger's folder")
    parser.add_argument("--checkpoint", metavar="FILE", type=Path, help="a signed note that the ledger must extend")
    parser.add_argument("--key", help="the note's signer: 64 hex digits, or name+keyid+base64")
    arguments = parser.parse_args()
    if (arguments.checkpoint is None) != (arguments.key is None):
        parser.error("--checkpoint and --key go together")
    try:
        if not (arguments.ledger / "log").is_dir():
            parser.error(f"{arguments.ledger} is no ledger: it has no folder named log")
        checkpoint = (arguments.checkpoint.read_bytes(), parse_key(arguments.key)) if arguments.checkpoint else None
    except OSError as error:
        parser.error(str(error))
    except ValueError as error:
        parser.error(f"--key: {error}")
    try:
        return 0 if verify(arguments.ledger, checkpoint) else 1
    except Failure as failure:
        report(failure)
        return 1


if __name__ == "__main__":
    if sys.platform != "win32":
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main())
