"""Reads a ledger's commits in order, and checks each against those before it."""

from dataclasses import dataclass
from pathlib import Path

from authority import Authority
from checkpoint import check_attestation
from commits import read_commit
from failure import at
from formats import check_format
from history import History
from storage import commit_files


@dataclass(frozen=True)
class Log:
    history: History
    hashes: list[str]
    events: int
    simulated_clock: bool
    recoveries: list[int]


def read_log(ledger: Path) -> Log:
    with at("the log"):
        paths = commit_files(ledger)
    with at("commit 1"):
        commit = read_commit(paths[0].read_bytes(), None)
        authority = Authority(commit)
        simulated_clock = authority.genesis["simulated_clock"]
    history, events = History(), 0
    hashes: list[str] = []
    for number, path in enumerate(paths, 1):
        with at(f"commit {number}"):
            if number > 1:
                commit = read_commit(path.read_bytes(), commit)
            check_format(commit)
            counting = authority.admit(commit)
            check_attestation(commit, simulated_clock, hashes)
            if commit.bodies("proposal"):
                history.check_proposal(commit)
            else:
                history.apply(commit, counting)
        hashes.append(commit.hash)
        events += len(commit.events)
    return Log(history, hashes, events, simulated_clock, authority.recoveries)
