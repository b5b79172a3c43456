"""What the tests share: a ledger to run the verifier on, and ways to forge its commits."""

import json
import struct
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import zstandard
from nacl.signing import SigningKey

from commits import Json, encode_line
from storage import SKIPPABLE_MAGIC, commit_files, digest
from synthetic import VARIANTS, Operator, start_ledger

FROZEN = Path(__file__).resolve().parents[2] / "tests" / "frozen"

Change = Callable[[Json, list[Json]], object]
"""Changes a commit's header and events in place."""


def bodies(events: list[Json], kind: str) -> list[Json]:
    return [event[kind] for event in events if kind in event]


def set_members(kind: str, **members: object) -> Change:
    """A change to the first event of a kind."""
    return lambda _, events: bodies(events, kind)[0].update(members)


def drop_member(kind: str, member: str) -> Change:
    return lambda _, events: bodies(events, kind)[0].pop(member)


def set_format(number: int) -> Change:
    return lambda header, _: header.update(format=number)


def signing_key(operator: Operator) -> SigningKey:
    return SigningKey(bytes.fromhex(operator.key_file.read_text().removeprefix("indexledger-ed25519-secret ")))


def lines_of(path: Path) -> list[bytes]:
    reader = zstandard.ZstdDecompressor().stream_reader(path.read_bytes(), read_across_frames=True)
    return reader.read().splitlines(keepends=True)


def store(path: Path, contents: list[bytes], declare_sizes: bool = True) -> None:
    frames = [zstandard.ZstdCompressor(write_content_size=declare_sizes).compress(content) for content in contents]
    sizes = struct.pack(f"<{len(frames) + 2}I", SKIPPABLE_MAGIC, 4 * len(frames) + 32, *map(len, frames))
    stored = b"".join(frames) + sizes
    path.chmod(0o600)
    path.write_bytes(stored + bytes.fromhex(digest(stored)))


def forge(path: Path, key: SigningKey, change: Change) -> None:
    """Changes a commit's header or events, and makes its hashes and its signature valid again."""
    header, *events = map(json.loads, lines_of(path))
    change(header, events)
    header["parts"], contents = [], []
    for kind, run in groupby(events, key=lambda event: next(iter(event))):
        bodies = [event[kind] for event in run]
        content = b"".join(encode_line({kind: body}) for body in bodies)
        days = sorted(day for body in bodies if (day := body.get("date") or body.get("ex_date")))
        span = {"days": [days[0], days[-1]]} if days else {}
        header["parts"].append(
            {"kind": kind, **span, "lines": len(bodies), "bytes": len(content), "hash": digest(content)}
        )
        contents.append(content)
    header["events"] = digest(b"".join(contents))
    del header["signature"]
    header["signature"] = key.sign(b"indexledger commit\n" + encode_line(header)[:-1]).signature.hex()
    store(path, [encode_line(header), *contents])


class LedgerTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.operator = Operator(self.folder, "operator")
        self.ledger = self.operator.ledger

    def expect(self, status: int, words: str, *options: str) -> None:
        command = [sys.executable, str(Path(__file__).parent), str(self.ledger), *options]
        done = subprocess.run(command, check=False, capture_output=True, encoding="utf-8")
        self.assertNotIn("Traceback", done.stderr)
        self.assertIn(words, done.stdout + done.stderr)
        self.assertEqual(done.returncode, status, done.stderr)

    def last_commit(self) -> Path:
        return commit_files(self.ledger)[-1]

    def last_number(self) -> int:
        return len(commit_files(self.ledger))

    def last_bodies(self, kind: str) -> list[Json]:
        return bodies([json.loads(line) for line in lines_of(self.last_commit())[1:]], kind)

    def expect_forgery(self, change: Change, words: str) -> None:
        """Expects a change to the last commit to fail, and takes it back."""
        stored = self.last_commit().read_bytes()
        self.forge_last(change)
        self.expect(1, words)
        self.last_commit().write_bytes(stored)

    def forge_last(self, change: Change) -> None:
        forge(self.last_commit(), signing_key(self.operator), change)

    def sign_last_as(self, name: str, key: SigningKey) -> None:
        actor = {"name": name, "key": bytes(key.verify_key).hex()}
        forge(self.last_commit(), key, lambda header, _: header.update(actor=actor))


class OneIndexTest(LedgerTest):
    """Starts with the index CAP, published through day 12."""

    def setUp(self) -> None:
        super().setUp()
        start_ledger(self.operator, calm=True)
        self.operator.add_rules("CAP", "free-float-cap")
        self.operator.publish(12)

    def expect_days(self, count: int) -> None:
        self.expect(0, f"Recalculated {count * len(VARIANTS)} levels of 1 indices")
