"""One commit at a time: its hashes, its signature and its link to the one before."""

import json
import re
import struct
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from blake3 import blake3
from nacl.exceptions import BadSignatureError
from nacl.signing import VerifyKey

from failure import Failure, at, require
from storage import HEADER_LIMIT, PART_LIMIT, decompress, digest, split_frames

Json = dict[str, Any]

NEWEST_FORMAT = 2
CITING_MEMBER = {"amendment": "supersedes", "retraction": "retracts"}
SIGNING_CONTEXT = b"indexledger commit\n"
SIGNATURE = re.compile(rb',"signature":"([0-9a-f]{128})"\}\n\Z')
ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False)


@dataclass(frozen=True, slots=True)
class Event:
    address: str
    hash: str
    kind: str
    body: Json

    def unwrapped(self) -> tuple[str, Json]:
        """The kind and body of the fact within an amendment or retraction, and of any other event its own."""
        if self.kind not in CITING_MEMBER:
            return self.kind, self.body
        ((kind, fact),) = self.body["fact"].items()
        return kind, fact


@dataclass(frozen=True)
class Commit:
    number: int
    format: int
    hash: str
    header: Json
    events: list[Event]
    contents: blake3

    def bodies(self, kind: str) -> list[Json]:
        return [event.body for event in self.events if event.kind == kind]


def encode_line(value: Json) -> bytes:
    return ENCODER.encode(value).encode() + b"\n"


def signature_holds(key: bytes, message: bytes, signature: bytes) -> bool:
    """Strict Ed25519: libsodium refuses points of small order and encodings that are not canonical."""
    try:
        VerifyKey(key).verify(message, signature)
    except (BadSignatureError, ValueError):
        return False
    return True


def read_commit(stored: bytes, previous: Commit | None) -> Commit:
    header_frame, *frames = split_frames(stored)
    line = decompress(header_frame, HEADER_LIMIT)
    header = _read_header(line)
    number = previous.number + 1 if previous else 1
    require(header["commit"] == number, f"its header says that it is commit {header['commit']}")
    require(header.get("previous") == (previous.hash if previous else None), "it does not follow the previous commit")
    contents = previous.contents.copy() if previous else blake3()
    require(header.get("contents") == (contents.hexdigest() if previous else None), "it misstates the earlier contents")
    recorded = datetime.fromisoformat(header["recorded"])
    if previous:
        require(recorded >= datetime.fromisoformat(previous.header["recorded"]), "it is older than the previous commit")
        require(header["format"] >= previous.format, f"its format is below the previous commit's, {previous.format}")

    require(len(frames) == len(header["parts"]), "it does not have one frame for each part")
    events: list[Event] = []
    all_lines = blake3()
    for place, (part, frame) in enumerate(zip(header["parts"], frames, strict=True), 1):
        with at(f"part {place}"):
            require(0 < part["bytes"] <= PART_LIMIT, f"its size is not between 1 and {PART_LIMIT} bytes")
            content = decompress(frame, part["bytes"])
            all_lines.update(content)
            events += _read_part(part, content, number, len(events) + 1)
    require(all_lines.hexdigest() == header["events"], "the events differ from their hash")
    contents.update(_entry(line, header["parts"]))
    return Commit(number, header["format"], digest(line), header, events, contents)


def _entry(line: bytes, parts: list[Json]) -> bytes:
    """What a commit adds to the contents."""
    entry = blake3(line).digest() + struct.pack("<I", len(parts))
    for part in parts:
        kind, days = part["kind"].encode(), (int(day.replace("-", "")) for day in part.get("days", ["0", "0"]))
        entry += bytes([len(kind)]) + kind + struct.pack("<III", *days, part["lines"])
    return entry


def _read_header(line: bytes) -> Json:
    declared = re.match(rb'\{"format":([1-9][0-9]*),', line)
    if not declared:
        raise Failure("the header does not start with its format")
    if (number := int(declared[1])) > NEWEST_FORMAT:
        raise Failure(f"it has format {number}, and this verifier reads up to format {NEWEST_FORMAT}: use a newer one")
    header = _parse_line(line)
    signature = SIGNATURE.search(line)
    if not signature:
        raise Failure("the header does not end with a signature")
    message = SIGNING_CONTEXT + line[: signature.start()] + b"}"
    key = bytes.fromhex(header["actor"]["key"])
    require(signature_holds(key, message, bytes.fromhex(signature[1].decode())), "the signature does not hold")
    return header


def _read_part(part: Json, content: bytes, commit: int, first: int) -> list[Event]:
    require(len(content) == part["bytes"] and digest(content) == part["hash"], "its lines differ from their hash")
    lines = content.splitlines(keepends=True)
    require(len(lines) == part["lines"], f"it has {len(lines)} lines, and the header says {part['lines']}")
    events = []
    for place, line in enumerate(lines, first):
        address = f"{commit}.{place}"
        with at(f"event {address}"):
            ((kind, body),) = _parse_line(line).items()
            require(kind == part["kind"], "it is not of its part's kind")
            if kind != "filing" and (day := body.get("date") or body.get("ex_date") or body.get("time", "")[:10]):
                require("days" in part and part["days"][0] <= day <= part["days"][1], "it lies outside its part's days")
            events.append(Event(address, digest(line), kind, body))
    return events


def _parse_line(line: bytes) -> Json:
    """Writing the value again shows repeated members, on which two readers could differ."""
    value: Json = json.loads(line.decode())
    require(encode_line(value) == line, "the line is not canonical")
    return value
