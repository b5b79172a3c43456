//! The pages of one column of a Parquet file, unpacked here so that their sizes and counts are checked first.

use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use indexledger_model::Invalid;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::footer::varint;
use super::unreadable;
use crate::limits::{Allowance, cannot_unpack, has_room, out_of_memory};

/// More than the library keeps for a value of a dictionary, and for the lengths of a text.
const BYTES_FOR_AN_ENTRY: usize = 40;
const BYTES_FOR_LENGTHS: usize = 8;

pub(super) struct CheckedPages {
    /// It takes the pages to be unpacked already.
    packed: SerializedPageReader<Bytes>,
    compression: Compression,
    may_be_null: bool,
    rows: usize,
    /// One for the whole file.
    allowance: Arc<Mutex<Allowance>>,
}

impl CheckedPages {
    pub fn open(
        file: &Arc<Bytes>,
        chunk: &ColumnChunkMetaData,
        rows: usize,
        allowance: &Arc<Mutex<Allowance>>,
    ) -> Result<Self, Invalid> {
        let as_stored = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build();
        let packed = as_stored.and_then(|chunk| SerializedPageReader::new(file.clone(), &chunk, rows, None));
        Ok(Self {
            packed: packed.map_err(unreadable)?,
            compression: chunk.compression(),
            may_be_null: chunk.column_descr().max_def_level() > 0,
            rows,
            allowance: allowance.clone(),
        })
    }

    fn prepare(&self, mut page: Page) -> Result<Page, Invalid> {
        let (count, encoding) = (page.num_values() as usize, page.encoding());
        let values = match &mut page {
            Page::DictionaryPage { buf, .. } => {
                *buf = self.unpacked(buf)?;
                if count > buf.len() {
                    return Err(unreadable("a dictionary is shorter than it says"));
                }
                return self.reserve(count * BYTES_FOR_AN_ENTRY).map(|()| page);
            }
            Page::DataPage { buf, .. } => {
                *buf = self.unpacked(buf)?;
                // The marks of the nulls come first, after their length.
                let marks = buf.first_chunk().map_or(0, |length| 4 + u32::from_le_bytes(*length) as usize);
                buf.get(if self.may_be_null { marks } else { 0 }..)
            }
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, is_compressed, .. } => {
                let marks = (*def_levels_byte_len as usize + *rep_levels_byte_len as usize).min(buf.len());
                if std::mem::take(is_compressed) {
                    let values = self.unpacked(&buf.slice(marks..))?;
                    has_room(values.len()).then_some(()).ok_or_else(out_of_memory)?;
                    *buf = [&buf[..marks], &values].concat().into();
                }
                buf.get(marks..)
            }
        };
        let lists_of_lengths = match encoding {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => 0,
        };
        let mut values = values.unwrap_or_default();
        if count > self.rows
            || !values.is_empty() && (0..lists_of_lengths).any(|_| skip_deltas(&mut values, count).is_none())
        {
            return Err(unreadable("a page has more values than its rows"));
        }
        self.reserve(lists_of_lengths * count * BYTES_FOR_LENGTHS).map(|()| page)
    }

    fn reserve(&self, bytes: usize) -> Result<(), Invalid> {
        self.allowance.lock().unwrap_or_else(PoisonError::into_inner).spend(bytes as u64)?;
        // The rest is for the small things that the library keeps for each column.
        has_room(bytes + (1 << 20)).then_some(()).ok_or_else(out_of_memory)
    }

    fn unpacked(&self, packed: &Bytes) -> Result<Bytes, Invalid> {
        let allowance = || self.allowance.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = match self.compression {
            _ if packed.is_empty() => Vec::new(),
            Compression::UNCOMPRESSED => return Ok(packed.clone()),
            Compression::SNAPPY => {
                let size = snap::raw::decompress_len(packed).map_err(cannot_unpack)?;
                // Three bytes of snappy give at most 64.
                if size / 22 > packed.len() {
                    return Err(unreadable("a page is shorter than it says"));
                }
                self.reserve(size)?;
                snap::raw::Decoder::new().decompress_vec(packed).map_err(cannot_unpack)?
            }
            Compression::GZIP(_) => allowance().unpack_gzip(&packed[..])?,
            Compression::ZSTD(_) => allowance().unpack_zstd(&packed[..])?,
            other => return Err(unreadable(format!("it is packed with {other}"))),
        };
        Ok(bytes.into())
    }
}

/// Passes over a list of at most so many numbers in the encoding DELTA_BINARY_PACKED.
fn skip_deltas(rest: &mut &[u8], most: usize) -> Option<()> {
    let mut next = || usize::try_from(varint(rest)?).ok();
    let (block, miniblocks, count) = (next()?, next()?, next().filter(|count| *count <= most)?);
    let (in_miniblock, _first_value) = (block.checked_div(miniblocks).filter(|values| *values > 0)?, varint(rest)?);
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least_delta = varint(rest)?;
        for bits in rest.split_off(..miniblocks)?.iter().take(left.div_ceil(in_miniblock)) {
            rest.split_off(..(in_miniblock.checked_mul(usize::from(*bits))? / 8).min(rest.len()))?;
            left = left.saturating_sub(in_miniblock);
        }
    }
    Some(())
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        let page = self.packed.get_next_page()?.map(|page| self.prepare(page));
        page.transpose().map_err(|invalid| ParquetError::External(Box::new(invalid)))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.packed.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
