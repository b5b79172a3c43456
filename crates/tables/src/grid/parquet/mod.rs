//! Parquet files with flat columns. A decimal keeps every digit, and a float gives the shortest digits that stand for
//! it.
//!
//! The library takes as much memory as a file tells it to, so `footer` and `pages` check what the file says first.

mod footer;
mod pages;
mod pandas;
mod values;

use std::panic::catch_unwind;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use indexledger_model::Invalid;
use parquet::column::reader::get_column_reader;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use self::pages::CheckedPages;
use self::pandas::Notes;
use self::values::Column;
use super::Line;
use super::sheet::{Sheet, SheetWriter, gather_one};
use crate::limits::{MAX_CELLS, MAX_COLUMNS, has_room, out_of_memory, too_large};

const MAGIC: &[u8] = b"PAR1";

pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    // A text can start with these letters too.
    bytes.strip_prefix(MAGIC).and_then(<[u8]>::first).is_some_and(|next| bytes.ends_with(MAGIC) || *next == 0x15)
}

fn unreadable(cause: impl ToString) -> Invalid {
    let remedy = "fetch it again, or write it with flat columns and snappy, zstd or gzip";
    Invalid::new(format!("it cannot be read as Parquet: {}", cause.to_string()), remedy)
}

/// The header, and the rows. The first row is line 1.
pub(super) fn read(bytes: &[u8]) -> Result<(Vec<Line>, Sheet), Invalid> {
    let read = || {
        let metadata = ParquetMetaDataReader::decode_metadata(footer::checked(bytes)?).map_err(unreadable)?;
        let columns = metadata.file_metadata().schema_descr().columns();
        let rows = metadata.row_groups().iter().map(|group| usize::try_from(group.num_rows()).unwrap_or(usize::MAX));
        if columns.len() > MAX_COLUMNS || rows.fold(0, usize::saturating_add) > MAX_CELLS / columns.len().max(1) {
            return Err(too_large(format!("{MAX_CELLS} cells or {MAX_COLUMNS} columns")));
        }
        let file = has_room(bytes.len()).then(|| Arc::new(Bytes::copy_from_slice(bytes))).ok_or_else(out_of_memory)?;
        let notes = Notes::of(&metadata);
        Ok((notes.header(columns), gather_one(|writer| write_rows(&file, &metadata, &notes, writer))?))
    };
    // The library panics on some damaged files.
    catch_unwind(read).map_err(|_| unreadable("it is damaged"))?
}

fn write_rows(
    file: &Arc<Bytes>,
    metadata: &ParquetMetaData,
    notes: &Notes,
    writer: &mut SheetWriter,
) -> Result<(), Invalid> {
    let (unpacking, mut number) = (Arc::new(Mutex::default()), 0);
    for group in metadata.row_groups() {
        let mut columns = Vec::new();
        for chunk in group.columns() {
            let pages = CheckedPages::open(file, chunk, group.num_rows() as usize, &unpacking)?;
            let reader = get_column_reader(chunk.column_descr_ptr(), Box::new(pages));
            columns.push(Column {
                reader,
                meaning: notes.meaning(chunk.column_descr()),
                zone: notes.zone(chunk.column_descr()),
            });
        }
        for _ in 0..group.num_rows() {
            number += 1;
            writer.start_row(number, false);
            for (at, column) in columns.iter_mut().enumerate() {
                column.write_next(|cell| writer.put(at, cell))?;
            }
        }
    }
    Ok(())
}
