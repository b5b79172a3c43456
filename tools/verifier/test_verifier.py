"""Run as: INDEXLEDGER_BIN=target/release/indexledger python3 -m unittest discover tools/verifier"""

import base64
import hashlib
import random
import shutil
import tempfile
import unittest
from decimal import Decimal
from pathlib import Path

from nacl.signing import SigningKey

from commits import Json
from harness import LedgerTest, forge, lines_of, signing_key, store
from storage import HEADER_LIMIT, commit_files, commit_path, digest
from synthetic import DAYS, VARIANTS, WEIGHTINGS, Operator, build_ledger, start_ledger


def signed_note(body: str, name: str, keys: list[SigningKey]) -> str:
    note = body + "\n"
    for key in keys:
        key_id = hashlib.sha256(f"{name}\n\x01".encode() + bytes(key.verify_key)).digest()[:4]
        note += f"\N{EM DASH} {name} {base64.b64encode(key_id + key.sign(body.encode()).signature).decode()}\n"
    return note


class PublishedLedger(LedgerTest):
    original: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.original = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        build_ledger(Operator(cls.original, "operator"))

    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(self.original, self.folder, dirs_exist_ok=True, copy_function=shutil.copy)
        for path in commit_files(self.ledger):
            path.chmod(0o600)
        self.operator.today = DAYS[-1]

    def test_recalculates_every_level(self) -> None:
        self.expect(0, f"Recalculated {len(DAYS) * len(WEIGHTINGS) * len(VARIANTS)} levels of 3 indices")

    def test_accepts_a_commit_that_is_signed_again_unchanged(self) -> None:
        self.forge_last(lambda header, events: None)
        self.expect(0, "Recalculated")

    def test_names_an_index_that_it_cannot_recalculate(self) -> None:
        self.operator.add_rules("EFF", "free-float-cap", 'factors = { from = "eff" }')
        rows: list[Json] = [{"date": DAYS[0], "index": "EFF", "instrument": "A", "change": "add"}]
        factors: list[Json] = [{"date": DAYS[0], "instrument": "A", "eff": 2}]
        self.operator.run("import", self.operator.write("members", rows), self.operator.write("eff", factors))
        self.operator.run("publish", "EFF", "--through", DAYS[1])
        self.expect(0, "Not recalculated: EFF, because its rules use factors")

    def test_rejects_a_wrong_divisor_that_gives_the_right_level(self) -> None:
        def nudge(_: Json, events: list[Json]) -> None:
            figures = events[-1]["publication"]["levels"][0]
            figures["divisor"] = str(Decimal(figures["divisor"]) * (1 + Decimal("1e-16")))

        self.forge_last(nudge)
        self.expect(1, "the price divisor is")

    def test_rejects_a_flipped_byte(self) -> None:
        path = commit_path(self.ledger, 2)
        stored = path.read_bytes()
        for place in (0, len(stored) // 2, len(stored) - 34, len(stored) - 1):
            path.write_bytes(stored[:place] + bytes([stored[place] ^ 1]) + stored[place + 1 :])
            self.expect(1, "commit 2: the stored bytes")

    def test_rejects_a_removed_commit(self) -> None:
        commit_path(self.ledger, 4).unlink()
        self.expect(1, "commit 4 is missing")

    def test_rejects_a_replaced_commit(self) -> None:
        forge(commit_path(self.ledger, 4), signing_key(self.operator), lambda header, _: header.update(command="x"))
        self.expect(1, "commit 5: it does not follow")

    def test_rejects_a_header_beyond_the_limit(self) -> None:
        for declare_sizes in (True, False):
            store(self.last_commit(), [random.Random(1).randbytes(HEADER_LIMIT + 1)], declare_sizes)
            self.expect(1, f"more than {HEADER_LIMIT} bytes")

    def test_rejects_a_frame_that_packs_too_well(self) -> None:
        self.forge_last(lambda header, _: header.update(reason="x" * 1_000_000))
        self.expect(1, "a frame holds more than")

    def test_rejects_a_wrong_level_under_a_valid_signature(self) -> None:
        def add_a_cent(_: Json, events: list[Json]) -> None:
            figures = events[-1]["publication"]["levels"][1]
            figures["level"] = str(Decimal(figures["level"]) + Decimal("0.01"))

        self.forge_last(add_a_cent)
        self.expect(1, "the net level is")

    def test_rejects_a_skipped_day(self) -> None:
        self.forge_last(lambda _, events: events.pop(0))
        self.expect(1, "has no publication")

    def test_rejects_a_signed_event_of_the_wrong_shape(self) -> None:
        self.forge_last(lambda _, events: events[-1]["publication"].update(levels=7))
        self.expect(1, "malformed")

    def test_rejects_a_wrong_citation(self) -> None:
        self.operator.correct("restate", "--instrument", "A", "--date", DAYS[-1], "--set", "close=90")
        self.forge_last(lambda _, events: events[0]["amendment"]["supersedes"].update(hash="0" * 64))
        self.expect(1, "by another hash")

    def test_rejects_a_signature_by_another_key(self) -> None:
        forge(self.last_commit(), SigningKey(bytes(32)), lambda header, events: None)
        self.expect(1, "the signature does not hold")

    def test_rejects_a_key_that_was_never_admitted(self) -> None:
        self.sign_last_as("operator", SigningKey(bytes(32)))
        self.expect(1, "never admitted")

    def test_rejects_a_revoked_key(self) -> None:
        key = SigningKey(bytes(32))
        self.operator.run("keys", "add", "former", bytes(key.verify_key).hex(), "--role", "operator")
        self.operator.run("keys", "revoke", "former", "--reason", "Left")
        self.operator.add_rules("LATE", "price")
        self.expect(0, "Recalculated")
        self.sign_last_as("former", key)
        self.expect(1, "was revoked")

    def test_refuses_bad_usage(self) -> None:
        self.expect(2, "go together", "--key", "0" * 64)
        self.expect(2, "--key", "--checkpoint", __file__, "--key", "nonsense")

    def test_checks_a_checkpoint_of_the_program(self) -> None:
        note = self.folder / "checkpoint"
        note.write_text(self.operator.run("checkpoint"), encoding="utf-8")
        options = ("--checkpoint", str(note), "--key", self.operator.run("keys", "mine").split()[0])
        self.expect(0, f"holds for the first {len(commit_files(self.ledger))} commits", *options)
        self.last_commit().unlink()
        self.expect(1, "the ledger has only", *options)

    def test_checks_a_checkpoint_of_an_earlier_state(self) -> None:
        hashes = [digest(lines_of(path)[0]) for path in commit_files(self.ledger)[:3]]
        first, second, third = (hashlib.sha256(b"\0" + bytes.fromhex(each)).digest() for each in hashes)
        root = hashlib.sha256(b"\1" + hashlib.sha256(b"\1" + first + second).digest() + third).digest()
        origin = f"indexledger-simulated/{hashes[0]}"
        key, witness = signing_key(self.operator), SigningKey(bytes(32))
        encoded = b"\1" + bytes(key.verify_key)
        key_id = hashlib.sha256(f"{origin}\n".encode() + encoded).hexdigest()[:8]
        note = self.folder / "checkpoint"
        options = ("--checkpoint", str(note), "--key", f"{origin}+{key_id}+{base64.b64encode(encoded).decode()}")
        for size, signers, status, words in [
            (3, [witness, key], 0, "holds for the first 3 commits"),
            (3, [witness], 1, "no signature by that key"),
            (4, [key], 1, "another root"),
            (99, [key], 1, "the ledger has only"),
        ]:
            body = f"{origin}\n{size}\n{base64.b64encode(root).decode()}\n"
            note.write_text(signed_note(body, origin, signers), encoding="utf-8")
            self.expect(status, words, *options)
        note.write_bytes(note.read_bytes().replace(b"\n99\n", b"\n3\n"))
        self.expect(1, "its signature does not hold", *options)


class FourEyes(LedgerTest):
    def setUp(self) -> None:
        super().setUp()
        start_ledger(self.operator, "--four-eyes")
        self.approver = Operator(self.folder, "approver")
        self.approver.today = DAYS[-1]
        self.operator.run("keys", "add", "approver", self.approver.run("keys", "mine").split()[0], "--role", "approver")
        self.operator.add_rules("CAP", "free-float-cap")

    def decide(self, verdict: str, *options: str) -> None:
        self.approver.run(verdict, str(len(commit_files(self.ledger))), *options)

    def test_counts_only_approved_proposals(self) -> None:
        self.decide("approve")
        self.operator.publish(12)
        for treatment, close in [("carry-on", 80), ("restate", 81)]:
            self.operator.correct(treatment, "--instrument", "A", "--date", DAYS[9], "--set", f"close={close}")
            self.decide("approve")
        self.operator.correct("restate", "--instrument", "B", "--date", DAYS[5], "--set", "close=80")
        self.decide("reject", "--reason", "The feed was right")
        self.operator.correct("restate", "--instrument", "C", "--date", DAYS[5], "--set", "close=80")
        self.operator.publish(19)
        self.expect(0, f"Recalculated {20 * len(VARIANTS)} levels")

    def test_rejects_an_approval_by_the_author(self) -> None:
        self.decide("approve")
        self.sign_last_as("operator", signing_key(self.operator))
        self.expect(1, "the author of proposal")

    def test_rejects_rules_that_nobody_approved(self) -> None:
        self.forge_last(lambda _, events: events.remove(next(event for event in events if "proposal" in event)))
        self.expect(1, "needs four eyes")


if __name__ == "__main__":
    unittest.main()
