//! The limits on what is read (docs/input-files.md#limits). Each is checked before the memory for it is taken.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use indexledger_model::Invalid;

pub(crate) const MAX_CELL_BYTES: usize = 4096;
pub(crate) const MAX_ROW_BYTES: usize = 4 << 20;
pub(crate) const MAX_COLUMNS: usize = 50_000;
/// Of a workbook, JSON or Parquet file, counted from the first column to the last used one of each row.
pub(crate) const MAX_CELLS: usize = 100_000_000;
pub(crate) const MAX_UNPACKED_BYTES: usize = 1 << 30;
pub(crate) const MAX_RECORDS: usize = 200_000_000;
/// Of JSON and XML.
pub(crate) const MAX_DEPTH: usize = 128;

/// Whether so much memory can be had. Most ways of taking memory end the process if it cannot.
pub fn has_room(bytes: usize) -> bool {
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok()
}

pub(crate) fn too_large(what: impl std::fmt::Display) -> Invalid {
    Invalid::new(format!("it has more than {what}"), "check that it is the right file, or give it as plain CSV")
}

pub(crate) fn too_large_unpacked() -> Invalid {
    too_large("1 GiB when it is unpacked")
}

pub(crate) fn row_too_large() -> Invalid {
    Invalid::new(
        format!("a row is longer than 4 MiB or has over {MAX_COLUMNS} cells"),
        "look for a quote that is not closed, or give a row to each fact",
    )
}

pub(crate) fn out_of_memory() -> Invalid {
    Invalid::new("it does not fit in memory", "check that it is the right file, or split it")
}

/// What is left of the bytes that may be unpacked.
pub(crate) struct Allowance(usize);

impl Default for Allowance {
    fn default() -> Self {
        Self(MAX_UNPACKED_BYTES)
    }
}

impl Allowance {
    pub fn spend(&mut self, bytes: u64) -> Result<(), Invalid> {
        let left = usize::try_from(bytes).ok().and_then(|bytes| self.0.checked_sub(bytes));
        self.0 = left.ok_or_else(too_large_unpacked)?;
        Ok(())
    }

    /// Unpacks a stream without keeping it, and returns its size. What a file says about its own size proves nothing.
    pub fn measure(&mut self, stream: impl Read) -> Result<usize, Invalid> {
        let size = io::copy(&mut stream.take(self.0 as u64 + 1), &mut io::sink()).map_err(cannot_unpack)?;
        self.spend(size).map(|()| size as usize)
    }

    pub fn unpack_gzip(&mut self, packed: &[u8]) -> Result<Vec<u8>, Invalid> {
        read_measured(MultiGzDecoder::new(packed), self.measure(MultiGzDecoder::new(packed))?)
    }

    pub fn unpack_zstd(&mut self, packed: &[u8]) -> Result<Vec<u8>, Invalid> {
        let stream = || zstd::Decoder::with_buffer(packed).map_err(cannot_unpack);
        read_measured(stream()?, self.measure(stream()?)?)
    }
}

/// A stream whose size has been measured.
pub(crate) fn read_measured(mut stream: impl Read, size: usize) -> Result<Vec<u8>, Invalid> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size).map_err(|_| out_of_memory())?;
    bytes.resize(size, 0);
    stream.read_exact(&mut bytes).map(|()| bytes).map_err(cannot_unpack)
}

pub(crate) fn cannot_unpack(cause: impl std::fmt::Display) -> Invalid {
    Invalid::new(format!("it cannot be unpacked: {cause}"), "fetch it again, whole and without a password")
}
