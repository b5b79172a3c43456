"""The stored bytes: the files of the log, their trailers and their frames."""

import re
import struct
from pathlib import Path

import zstandard
from blake3 import blake3

from failure import Failure, require

HEADER_LIMIT = 16 << 20
PART_LIMIT = 64 << 20
RATIO_LIMIT = 200
SKIPPABLE_MAGIC = 0x184D2A50
HASH_SIZE = 32


def digest(data: bytes) -> str:
    return blake3(data).hexdigest()


def commit_path(ledger: Path, number: int) -> Path:
    return ledger / "log" / f"{number // 1000:06}" / f"{number:09}.jsonl.zst"


def commit_files(ledger: Path) -> list[Path]:
    """The commits' files in order, which must be numbered from 1 without gaps."""
    found = {path for path in (ledger / "log").glob("*/*") if re.fullmatch(r"[0-9]+\.jsonl\.zst", path.name)}
    paths = [commit_path(ledger, number) for number in range(1, max(len(found), 1) + 1)]
    for number, path in enumerate(paths, 1):
        require(path in found, f"commit {number} is missing")
    return paths


def split_frames(stored: bytes) -> list[bytes]:
    """The compressed frames of a file, the header's first."""
    end = len(stored) - HASH_SIZE
    require(end > 0 and blake3(stored[:end]).digest() == stored[end:], "the stored bytes differ from their hash")
    # The trailer gives its size at its start, so it is found by trying each number of frames.
    for count in range(1, (end - 8) // 4 + 1):
        start = end - 4 * count - 8
        if struct.unpack_from("<II", stored, start) == (SKIPPABLE_MAGIC, 4 * count + HASH_SIZE):
            break
    else:
        raise Failure("the file has no trailer")
    frames, offset = [], 0
    for size in struct.unpack_from(f"<{count}I", stored, start + 8):
        frames.append(stored[offset : offset + size])
        offset += size
    require(offset == start, "the trailer's sizes do not add up to the frames")
    return frames


def decompress(frame: bytes, limit: int) -> bytes:
    """The content of exactly one frame, which never takes more than `limit` bytes of memory."""
    limit = min(limit, RATIO_LIMIT * len(frame))
    try:
        # The library trusts a size that the frame declares, and applies its own limit only to other frames.
        require(zstandard.frame_content_size(frame) <= limit, f"a frame holds more than {limit} bytes")
        return zstandard.ZstdDecompressor().decompress(frame, max_output_size=limit, allow_extra_data=False)
    except zstandard.ZstdError as error:
        raise Failure(f"a frame is damaged or holds more than {limit} bytes: {error}") from None
