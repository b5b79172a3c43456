"""Checkpoints that the log keeps, and the recovery key."""

import base64
import subprocess

from nacl.signing import SigningKey

from harness import OneIndexTest, set_format, set_members, signing_key
from synthetic import Operator


class EvidenceTest(OneIndexTest):
    def witness_the_ledger(self):
        folder = str(self.folder / "witness")
        key = self.operator.run("witness", "init", "w.example", "--folder", folder).strip()
        self.operator.run(
            "witness", "follow", self.operator.run("keys", "mine", "--verifier").strip(), "--folder", folder
        )
        serve = [self.operator.program, "witness", "serve", "--listen", "127.0.0.1:0", "--folder", folder]
        with subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as witness:
            try:
                policy = self.folder / "policy"
                policy.write_text(f"witness w {key} {witness.stdout.readline().split()[-1]}\nquorum w\n")
                self.operator.run("checkpoint", "--policy", str(policy))
            finally:
                witness.terminate()

    def test_a_kept_checkpoint_must_be_of_this_log(self):
        self.witness_the_ledger()
        self.expect_days(13)
        note = self.last_bodies("attestation")[0]["checkpoint"]
        other_root = note.replace(note.split("\n")[2], base64.b64encode(bytes(32)).decode())
        self.expect_forgery(set_members("attestation", checkpoint=other_root), "its signature does not hold")
        self.expect_forgery(set_format(1), "an attestation needs format 2")
        later = self.operator.run("checkpoint")
        self.expect_forgery(set_members("attestation", checkpoint=later), "and the ledger has only")

    def test_a_recovery_key_is_named_and_changes_only_keys(self):
        notary = Operator(self.folder, "notary")
        notary.today = self.operator.today
        self.operator.run("keys", "add", "notary", notary.run("keys", "mine").strip(), "--role", "recovery")
        self.expect_forgery(set_format(1), "a recovery key needs format 2")
        self.expect_forgery(set_members("key", roles=["admin", "recovery"]), "has another role")
        new = bytes(SigningKey.generate().verify_key).hex()
        notary.run("keys", "recover", "successor", new, "--role", "admin", "--reason", "lost")
        self.expect(0, f"a recovery key signs commit {self.last_number()}")
        self.operator.publish(13)
        self.sign_last_as("notary", signing_key(notary))
        self.expect(1, "signs more than changes of keys")
