//! The bytes of a commit: a zstd frame for the header, one for each part, and a trailer.
//!
//! The trailer is a skippable frame, which `zstdcat` passes over. It holds the stored size of each frame, so that a
//! reader can seek to a part, and a hash of all bytes before it, so that no flipped bit goes unseen. It is not signed:
//! a commit's identity does not depend on the compressor.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::ops::Range;

use indexledger_model::{CommitNumber, Digest};
use zstd::zstd_safe::{CParameter, find_frame_compressed_size, get_frame_content_size};

use crate::{Error, Storage};

pub(crate) const MAX_HEADER_BYTES: usize = 16 << 20;
pub(crate) const MAX_PART_BYTES: usize = 64 << 20;
/// No frame unpacks to more than so many times its size, so a small ledger cannot keep a reader busy for long.
pub(crate) const MAX_RATIO: usize = 200;

/// A zstd block takes four bytes at least, so blocks of this size keep within [`MAX_RATIO`].
const SMALL_BLOCK_BYTES: usize = 512;
const COMPRESSION_LEVEL: i32 = 1;
/// A line as short as a price is much like the one before it. A table that forgets all older ones finds fewer and
/// longer matches, which pack better and unpack faster.
const SHORT_LINE_BYTES: usize = 100;
const SHORT_LINE_HASH_LOG: u32 = 8;
const SKIPPABLE_MAGIC: u32 = 0x184D_2A50;
const HASH_BYTES: usize = 32;
/// 16 MiB. A hostile frame could otherwise make the decoder reserve 128.
const MAX_WINDOW_LOG: u32 = 24;

thread_local! {
    /// Setting one up takes longer than a small frame does.
    static DECOMPRESSOR: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
    static COMPRESSOR: RefCell<zstd::bulk::Compressor<'static>> = RefCell::default();
}

pub(crate) fn compress(lines: &[u8], count: u32) -> Result<Vec<u8>, Error> {
    let compress = |compressor: &mut zstd::bulk::Compressor| {
        let are_short = lines.len() <= SHORT_LINE_BYTES * count as usize;
        compressor.set_parameter(CParameter::CompressionLevel(COMPRESSION_LEVEL))?;
        compressor.set_parameter(CParameter::HashLog(if are_short { SHORT_LINE_HASH_LOG } else { 0 }))?;
        compressor.set_parameter(CParameter::ChecksumFlag(true))?;
        let frame = compressor.compress(lines)?;
        if lines.len() <= MAX_RATIO * frame.len() {
            return Ok(frame);
        }
        let mut encoder = zstd::Encoder::new(Vec::new(), COMPRESSION_LEVEL)?;
        encoder.include_checksum(true)?;
        lines
            .chunks(SMALL_BLOCK_BYTES)
            .try_for_each(|block| encoder.write_all(block).and_then(|()| encoder.flush()))?;
        encoder.finish()
    };
    let mut frame = COMPRESSOR.with_borrow_mut(compress).map_err(|error| Error::system("compress a commit", error))?;
    frame.shrink_to_fit();
    Ok(frame)
}

/// Fails if the frame holds more than `bytes`.
pub(crate) fn decompress(frame: &[u8], bytes: usize) -> io::Result<Vec<u8>> {
    DECOMPRESSOR.with_borrow_mut(|decompressor| decompressor.decompress(frame, bytes))
}

pub(crate) fn assemble<'a>(frames: impl Iterator<Item = &'a [u8]> + Clone) -> Vec<u8> {
    let count = frames.clone().count();
    let mut bytes = Vec::with_capacity(frames.clone().map(<[u8]>::len).sum::<usize>() + trailer_bytes(count));
    frames.clone().for_each(|frame| bytes.extend(frame));
    bytes.extend(trailer_opening(count));
    frames.for_each(|frame| bytes.extend((frame.len() as u32).to_le_bytes()));
    let hash = Digest::of(&bytes);
    bytes.extend(hash.0);
    bytes
}

fn trailer_bytes(frames: usize) -> usize {
    8 + 4 * frames + HASH_BYTES
}

fn trailer_opening(frames: usize) -> Vec<u8> {
    [SKIPPABLE_MAGIC, (trailer_bytes(frames) - 8) as u32].map(u32::to_le_bytes).concat()
}

/// Enough for most headers.
pub(crate) const START_BYTES: u64 = 4096;

/// The first line of a commit, and the stored size of its frame. `start` has its first [`START_BYTES`] or more, and
/// `read` gives the first so many where those are too few.
pub(crate) fn first_line(
    commit: CommitNumber,
    start: &[u8],
    mut read: impl FnMut(u64) -> Result<Vec<u8>, Error>,
) -> Result<(Vec<u8>, u64), Error> {
    let unreadable = || Error::damaged(commit, "its header cannot be decompressed");
    let (mut start, mut wanted) = (Cow::from(start), START_BYTES as usize);
    let frame = loop {
        match find_frame_compressed_size(&start) {
            Ok(size) => break &start[..size],
            Err(_) if start.len() >= wanted && wanted <= MAX_HEADER_BYTES => {
                wanted *= 8;
                start = read(wanted as u64)?.into();
            }
            Err(_) => return Err(unreadable()),
        }
    };
    let limit = MAX_HEADER_BYTES.min(MAX_RATIO * frame.len());
    let decode = || {
        if let Ok(Some(size)) = get_frame_content_size(frame)
            && size <= limit as u64
        {
            return decompress(frame, size as usize);
        }
        let mut decoder = zstd::Decoder::with_buffer(frame)?;
        decoder.window_log_max(MAX_WINDOW_LOG)?;
        let mut text = Vec::new();
        decoder.take(limit as u64 + 1).read_to_end(&mut text).map(|_| text)
    };
    let text = decode().map_err(|_: io::Error| unreadable())?;
    if text.len() > limit {
        let cause =
            format!("its header unpacks to more than {} MiB or {MAX_RATIO} times its size", MAX_HEADER_BYTES >> 20);
        return Err(Error::damaged(commit, cause));
    }
    Ok((text, frame.len() as u64))
}

/// Where each part's frame starts, and then where the last one ends.
pub(crate) fn read_offsets(
    read: impl Fn(Range<u64>) -> Result<Vec<u8>, Error>,
    commit: CommitNumber,
    size: u64,
    header_frame: u64,
    parts: usize,
) -> Result<Vec<u64>, Error> {
    let damaged = || Error::damaged(commit, "its end is cut off or changed");
    let start = size.checked_sub(trailer_bytes(parts + 1) as u64).ok_or_else(damaged)?;
    let trailer = read(start..size - HASH_BYTES as u64)?;
    let (sizes, _) = trailer.strip_prefix(trailer_opening(parts + 1).as_slice()).ok_or_else(damaged)?.as_chunks();
    let sizes: Vec<u64> = sizes.iter().map(|size| u32::from_le_bytes(*size).into()).collect();
    let offsets: Vec<u64> = sizes
        .iter()
        .scan(0, |end, size| {
            *end += size;
            Some(*end)
        })
        .collect();
    let bounded = sizes.iter().all(|size| *size <= 2 * MAX_PART_BYTES as u64);
    let whole = offsets.len() == parts + 1 && offsets.first() == Some(&header_frame) && offsets.last() == Some(&start);
    if bounded && whole { Ok(offsets) } else { Err(damaged()) }
}

/// Checks the hash that ends the commit against every byte before it.
pub(crate) fn check_stored_bytes(storage: &dyn Storage, commit: CommitNumber, size: u64) -> Result<(), Error> {
    const CHUNK_BYTES: u64 = 4 << 20;
    let end = size.saturating_sub(HASH_BYTES as u64);
    let mut hasher = blake3::Hasher::new();
    for start in (0..end).step_by(CHUNK_BYTES as usize) {
        hasher.update(&storage.read(commit, start..end.min(start + CHUNK_BYTES))?);
    }
    if storage.read(commit, end..size)? != hasher.finalize().as_bytes() {
        return Err(Error::damaged(commit, "its stored bytes do not match the hash at its end"));
    }
    Ok(())
}
