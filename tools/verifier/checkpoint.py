"""Checkpoints: a C2SP signed note that holds a C2SP tlog-checkpoint over the commits' hashes."""

import base64
import hashlib
import re
from dataclasses import dataclass

from commits import Commit, signature_holds
from failure import require

ED25519 = b"\x01"
SIGNATURE_MARK = "\N{EM DASH}"


@dataclass(frozen=True)
class NoteKey:
    """A bare public key has no name, and takes the ledger's origin."""

    public: bytes
    name: str | None = None


def key_id(name: str, public: bytes) -> bytes:
    return hashlib.sha256(name.encode() + b"\n" + ED25519 + public).digest()[:4]


def parse_key(text: str) -> NoteKey:
    """Reads 64 hex digits or a verifier key, and raises `ValueError` for anything else."""
    if re.fullmatch(r"[0-9a-fA-F]{64}", text):
        return NoteKey(bytes.fromhex(text))
    match = re.fullmatch(r"([^+\s]+)\+([0-9a-fA-F]{8})\+([A-Za-z0-9+/]{44})", text)
    if not match:
        raise ValueError("it is neither 64 hex digits nor name+keyid+base64")
    name, encoded = match[1], base64.b64decode(match[3])
    if encoded[:1] != ED25519:
        raise ValueError("it is no Ed25519 key")
    if key_id(name, encoded[1:]) != bytes.fromhex(match[2]):
        raise ValueError("its id does not fit its name and key")
    return NoteKey(encoded[1:], name)


def origin_of(first_hash: str, simulated_clock: bool) -> str:
    return f"indexledger{'-simulated' if simulated_clock else ''}/{first_hash}"


def tree_root(leaves: list[bytes]) -> bytes:
    """The Merkle tree hash of RFC 6962, of one leaf or more."""
    if len(leaves) == 1:
        return hashlib.sha256(b"\x00" + leaves[0]).digest()
    split = 1 << (len(leaves) - 1).bit_length() - 1
    return hashlib.sha256(b"\x01" + tree_root(leaves[:split]) + tree_root(leaves[split:])).digest()


def check_checkpoint(note: bytes, key: NoteKey, origin: str, hashes: list[str]) -> int:
    """Checks a note against a ledger's commit hashes, and gives the number of commits that it covers."""
    text = note.decode()
    require(not re.search(r"[\x00-\x09\x0b-\x1f]", text), "it has control characters, such as carriage returns")
    body, blank, signatures = text.rpartition("\n\n")
    lines = body.split("\n")
    require(blank and signatures.endswith("\n") and len(lines) >= 3 and all(lines), "it is no signed checkpoint")
    require(lines[0] == origin, f"it is of {lines[0]}, and this ledger is {origin}")
    require(key.name in (None, origin), f"the key is for {key.name}, and this ledger is {origin}")
    _check_signatures((body + "\n").encode(), signatures[:-1].split("\n"), origin, key.public)

    require(re.fullmatch(r"[1-9][0-9]*", lines[1]), "its size is no number of commits")
    size = int(lines[1])
    require(size <= len(hashes), f"it covers {size} commits, and the ledger has only {len(hashes)}")
    root = tree_root([bytes.fromhex(commit) for commit in hashes[:size]])
    require(base64.b64encode(root).decode() == lines[2], f"the ledger's first {size} commits give another root")
    return size


def check_attestation(commit: Commit, simulated_clock: bool, earlier_hashes: list[str]) -> None:
    """A checkpoint that a commit keeps is of the commits before it, and signed with the commit's own key."""
    for attestation in commit.bodies("attestation"):
        require(len(commit.events) == 1, "an attestation comes with other events")
        key = NoteKey(bytes.fromhex(commit.header["actor"]["key"]))
        origin = origin_of(earlier_hashes[0], simulated_clock)
        check_checkpoint(attestation["checkpoint"].encode(), key, origin, earlier_hashes)


def _check_signatures(message: bytes, lines: list[str], name: str, public: bytes) -> None:
    signed = False
    for line in lines:
        words = line.split(" ")
        require(len(words) == 3 and words[0] == SIGNATURE_MARK, "a signature line is malformed")
        signature = base64.b64decode(words[2], validate=True)
        if words[1] == name and signature[:4] == key_id(name, public):
            require(signature_holds(public, message, signature[4:]), "its signature does not hold")
            signed = True
    require(signed, "it has no signature by that key")
