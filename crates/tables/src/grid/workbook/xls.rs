//! The binary workbooks of Excel 97 to 2003 (Microsoft's MS-XLS, section 2.4, names the records).

use std::collections::BTreeSet;
use std::io::{Cursor, Read};

use calamine::{Reader, Xls};
use indexledger_model::Invalid;

use super::unreadable;
use super::values::{CellValue, is_visible};
use crate::grid::sheet::{Sheet, gather};
use crate::limits::{MAX_UNPACKED_BYTES, has_room, out_of_memory, too_large_unpacked};

const BOF: u16 = 0x809;
const EOF: u16 = 0x00a;
const BOUND_SHEET: u16 = 0x085;
const SHARED_STRINGS: u16 = 0x0fc;
const CONTINUE: u16 = 0x03c;
const ROW: u16 = 0x208;
const SHARED_LABEL: u16 = 0x0fd;
const FORMULA: u16 = 0x006;
const SEVERAL_NUMBERS: u16 = 0x0bd;
const OTHER_CELLS: [u16; 5] = [0x203, 0x204, 0x0d6, 0x205, 0x27e];
const ROW_IS_HIDDEN: usize = 0x20;
/// What calamine keeps for each place in a sheet's rectangle of values, and in its rectangle of formulas.
const BYTES_FOR_A_VALUE: usize = 32;
const BYTES_FOR_A_FORMULA: usize = 24;

/// The chosen sheet, or all that are visible.
pub(super) fn read(bytes: &[u8], chosen: Option<&str>) -> Result<Vec<Sheet>, Invalid> {
    let hidden_rows = survey(&records_of(bytes)?)?;
    let mut book = Xls::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = book.sheets_metadata().to_vec();
    gather(chosen, |writer| {
        for (sheet, hidden_rows) in sheets.iter().zip(&hidden_rows) {
            if writer.start_sheet(&sheet.name, is_visible(sheet))? {
                let range = book.worksheet_range(&sheet.name).map_err(unreadable)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, data) in range.used_cells() {
                    let place = (top + row as u32, left + column as u32);
                    writer.put_at(
                        place,
                        hidden_rows.contains(&(place.0 as usize)),
                        CellValue::of_owned(data).cell(),
                    )?;
                }
            }
        }
        Ok(())
    })
}

fn records_of(bytes: &[u8]) -> Result<Vec<u8>, Invalid> {
    let (mut file, mut records) = (cfb::CompoundFile::open(Cursor::new(bytes)).map_err(unreadable)?, Vec::new());
    let stream = file.open_stream("Workbook").or_else(|_| file.open_stream("Book")).map_err(unreadable)?;
    match stream.take(bytes.len() as u64 + 1).read_to_end(&mut records).map_err(unreadable)? {
        size if size > bytes.len() => Err(unreadable("a part of it is larger than the whole")),
        _ => Ok(records),
    }
}

/// Each record's type and data, from an offset to the end of the sheet or of the part before the sheets.
fn records(stream: &[u8], offset: usize) -> impl Iterator<Item = (u16, &[u8])> {
    let (mut rest, mut depth) = (stream.get(offset..).unwrap_or_default(), 0);
    std::iter::from_fn(move || {
        let head = rest.split_off(..4)?;
        let (kind, data) = (number(head, 0, 2) as u16, rest.split_off(..number(head, 2, 2))?);
        // A chart has a start and an end of its own within its sheet.
        depth += i64::from(kind == BOF) - i64::from(kind == EOF);
        (kind != EOF || depth > 0).then_some((kind, data))
    })
}

/// An unsigned number of so many bytes, or 0 beyond the end.
fn number(data: &[u8], at: usize, bytes: usize) -> usize {
    data.get(at..at + bytes).unwrap_or_default().iter().rfold(0, |number, byte| number << 8 | usize::from(*byte))
}

/// The hidden rows of each sheet. Fails if calamine, which reads every sheet at once, would need too much memory.
fn survey(stream: &[u8]) -> Result<Vec<BTreeSet<usize>>, Invalid> {
    let strings = shared_string_lengths(stream);
    let (mut hidden_rows, mut memory, mut bytes_walked) = (Vec::new(), 0_usize, 0);
    for (_, sheet) in records(stream, 0).filter(|(kind, _)| *kind == BOUND_SHEET) {
        let (mut hidden, mut values, mut formulas) = (BTreeSet::new(), Extent::default(), Extent::default());
        for (kind, data) in records(stream, number(sheet, 0, 4)) {
            let (row, column) = (number(data, 0, 2), number(data, 2, 2));
            match kind {
                ROW if number(data, 12, 1) & ROW_IS_HIDDEN != 0 => _ = hidden.insert(row),
                SEVERAL_NUMBERS => values.include(row, column + data.len() / 6),
                SHARED_LABEL => {
                    values.include(row, column);
                    memory += 3 * strings.get(number(data, 6, 4)).unwrap_or(&0);
                }
                FORMULA => [&mut values, &mut formulas].into_iter().for_each(|extent| extent.include(row, column)),
                _ if OTHER_CELLS.contains(&kind) => values.include(row, column),
                _ => {}
            }
            bytes_walked += 4 + data.len();
        }
        if bytes_walked > stream.len() {
            return Err(unreadable("its sheets overlap"));
        }
        // A sheet's values are copied once more when they are asked for.
        memory += 2 * BYTES_FOR_A_VALUE * values.places() + BYTES_FOR_A_FORMULA * formulas.places();
        hidden_rows.push(hidden);
    }
    match memory {
        ..=MAX_UNPACKED_BYTES if has_room(memory + 8 * stream.len()) => Ok(hidden_rows),
        ..=MAX_UNPACKED_BYTES => Err(out_of_memory()),
        _ => Err(too_large_unpacked()),
    }
}

/// The rectangle from a sheet's first cell to its furthest ones.
#[derive(Default)]
struct Extent {
    rows: usize,
    columns: usize,
}

impl Extent {
    fn include(&mut self, row: usize, column: usize) {
        (self.rows, self.columns) = (self.rows.max(row + 1), self.columns.max(column + 1));
    }

    fn places(&self) -> usize {
        self.rows * self.columns
    }
}

/// In characters. calamine copies a shared string into each cell that names it.
fn shared_string_lengths(stream: &[u8]) -> Vec<usize> {
    let mut table = records(stream, 0).skip_while(|(kind, _)| *kind != SHARED_STRINGS);
    let first = table.next().and_then(|(_, data)| data.get(8..)).unwrap_or_default();
    let mut strings =
        SharedStrings { rest: first, continued: table.take_while(|(kind, _)| *kind == CONTINUE).map(|(_, data)| data) };
    std::iter::from_fn(|| strings.skip_one()).collect()
}

/// The table of strings, which is cut into records wherever one is full.
struct SharedStrings<'a, I> {
    rest: &'a [u8],
    continued: I,
}

impl<'a, I: Iterator<Item = &'a [u8]>> SharedStrings<'a, I> {
    /// Returns the string's length.
    fn skip_one(&mut self) -> Option<usize> {
        while self.rest.is_empty() {
            self.rest = self.continued.next()?;
        }
        let (length, mut flags) = (self.take(2)?, self.take(1)?);
        let formats = if flags & 8 != 0 { 4 * self.take(2)? } else { 0 };
        let phonetics = if flags & 4 != 0 { self.take(4)? } else { 0 };
        let mut characters = length;
        loop {
            let width = 1 + (flags & 1);
            let here = characters.min(self.rest.len() / width);
            (self.rest, characters) = (&self.rest[here * width..], characters - here);
            if characters == 0 {
                break;
            }
            // Each further record says anew how wide the characters are.
            self.rest = self.continued.next()?;
            flags = self.take(1)?;
        }
        let mut trailer = formats + phonetics;
        while trailer > self.rest.len() {
            trailer -= self.rest.len();
            self.rest = self.continued.next()?;
        }
        self.rest = &self.rest[trailer..];
        Some(length)
    }

    fn take(&mut self, bytes: usize) -> Option<usize> {
        self.rest.split_off(..bytes).map(|data| number(data, 0, bytes))
    }
}
