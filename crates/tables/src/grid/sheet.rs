//! Tables that are held in memory, because their files cannot be read row by row.
//!
//! A small file can stand for a huge table: a workbook repeats a cell by a count, and Parquet a value. So a table is
//! kept only while it is small. A larger one is first counted to its end, and read again if it is within the limits.

use std::ops::ControlFlow;

use indexledger_model::Invalid;

use super::line::{Cell, Line, TYPED};
use crate::few;
use crate::limits::{
    MAX_CELLS, MAX_COLUMNS, MAX_ROW_BYTES, MAX_UNPACKED_BYTES, out_of_memory, row_too_large, too_large,
};

const KEPT_BEFORE_COUNTING_BYTES: usize = 64 << 20;
const MAX_SHEETS: usize = 5000;

/// The cells that are not empty.
#[derive(Default)]
pub(crate) struct Sheet {
    pub name: String,
    text: String,
    cells: Vec<StoredCell>,
    rows: Vec<StoredRow>,
}

struct StoredCell {
    column: u32,
    text_end: u32,
}

#[derive(Clone, Copy)]
struct StoredRow {
    number: u32,
    is_hidden: bool,
    cells_end: u32,
}

impl Sheet {
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn try_for_each(&self, mut visit: impl FnMut(&Line) -> ControlFlow<()>) -> ControlFlow<()> {
        let (mut line, mut cells_start, mut text_start) = (Line::default(), 0, 0);
        for row in &self.rows {
            (line.number, line.is_hidden) = (row.number, row.is_hidden);
            line.record.clear();
            for cell in &self.cells[cells_start..row.cells_end as usize] {
                (line.width()..cell.column as usize).for_each(|_| line.record.push_field(""));
                line.record.push_field(&self.text[text_start..cell.text_end as usize]);
                text_start = cell.text_end as usize;
            }
            cells_start = row.cells_end as usize;
            visit(&line)?;
        }
        ControlFlow::Continue(())
    }

    fn push(&mut self, row: StoredRow, is_new_row: bool, column: usize, cell: Cell) -> Result<(), Invalid> {
        let room = [self.text.try_reserve(cell.text.len() + 1), self.cells.try_reserve(1), self.rows.try_reserve(1)];
        if room.iter().any(Result::is_err) {
            return Err(out_of_memory());
        }
        self.text.extend(cell.is_typed.then_some(TYPED));
        match cell.text.contains(TYPED) {
            true => self.text.push_str(&cell.text.replace(TYPED, "\u{1}")),
            false => self.text.push_str(cell.text),
        }
        self.cells.push(StoredCell { column: column as u32, text_end: self.text.len() as u32 });
        if !is_new_row {
            self.rows.pop();
        }
        self.rows.push(StoredRow { cells_end: self.cells.len() as u32, ..row });
        Ok(())
    }
}

/// Takes the cells of a file, row by row and from left to right.
#[derive(Default)]
pub(crate) struct SheetWriter<'a> {
    chosen: Option<&'a str>,
    /// Of all sheets, read or not.
    names: Vec<String>,
    sheets: Vec<Sheet>,
    row: OpenRow,
    cells: usize,
    text_bytes: usize,
    /// About what it takes to keep the cells.
    memory: usize,
    is_known_to_fit: bool,
}

#[derive(Default)]
struct OpenRow {
    number: u32,
    is_hidden: bool,
    width: usize,
    bytes: usize,
}

/// The chosen sheet of a file, or all that are visible. `read` may be called twice.
pub(crate) fn gather(
    chosen: Option<&str>,
    mut read: impl FnMut(&mut SheetWriter) -> Result<(), Invalid>,
) -> Result<Vec<Sheet>, Invalid> {
    let mut writer = SheetWriter { chosen, ..SheetWriter::default() };
    read(&mut writer)?;
    if writer.is_only_counting() {
        writer = SheetWriter { chosen, is_known_to_fit: true, ..SheetWriter::default() };
        read(&mut writer)?;
    }
    match chosen.filter(|_| writer.sheets.is_empty()) {
        None => Ok(writer.sheets),
        Some(name) => Err(Invalid::new(
            format!("it has no sheet {name}"),
            format!("give the option `sheet` with one of {}", few(&writer.names, 20)),
        )),
    }
}

/// For a file that is one table.
pub(crate) fn gather_one(mut read: impl FnMut(&mut SheetWriter) -> Result<(), Invalid>) -> Result<Sheet, Invalid> {
    let mut sheets = gather(None, |writer| writer.start_sheet("", true).and_then(|_| read(writer)))?;
    Ok(sheets.pop().unwrap_or_default())
}

impl SheetWriter<'_> {
    /// Returns whether its cells are wanted.
    pub fn start_sheet(&mut self, name: &str, is_visible: bool) -> Result<bool, Invalid> {
        if self.names.len() == MAX_SHEETS || name.len() > 1000 {
            return Err(too_large(format!("{MAX_SHEETS} sheets, or 1000 bytes in the name of one")));
        }
        self.names.push(name.to_owned());
        let is_wanted =
            self.chosen.map_or(is_visible, |chosen| chosen.trim().to_lowercase() == name.trim().to_lowercase());
        self.sheets.extend(is_wanted.then(|| Sheet { name: name.to_owned(), ..Sheet::default() }));
        self.row = OpenRow::default();
        Ok(is_wanted)
    }

    pub fn start_row(&mut self, number: u32, is_hidden: bool) {
        self.row = OpenRow { number, is_hidden, width: 0, bytes: 0 };
    }

    /// For a reader that gives each cell with its row, counted from 0.
    pub fn put_at(&mut self, (row, column): (u32, u32), is_hidden: bool, cell: Cell) -> Result<(), Invalid> {
        match row.saturating_add(1) {
            _ if cell.text.is_empty() => return Ok(()),
            number if number < self.row.number => return Err(out_of_order()),
            number if number > self.row.number => self.start_row(number, is_hidden),
            _ => {}
        }
        self.put(column as usize, cell)
    }

    pub fn put(&mut self, column: usize, cell: Cell) -> Result<(), Invalid> {
        if cell.text.is_empty() {
            return Ok(());
        }
        let (is_new_row, bytes) = (self.row.width == 0, cell.text.len() + usize::from(cell.is_typed));
        self.row.bytes += bytes;
        if column >= MAX_COLUMNS || self.row.bytes > MAX_ROW_BYTES {
            return Err(row_too_large());
        }
        self.cells += column.checked_sub(self.row.width).ok_or_else(out_of_order)? + 1;
        self.row.width = column + 1;
        self.text_bytes += bytes;
        self.memory += bytes + size_of::<StoredCell>() + if is_new_row { size_of::<StoredRow>() } else { 0 };
        if self.cells > MAX_CELLS || self.text_bytes > MAX_UNPACKED_BYTES {
            return Err(too_large(format!("{MAX_CELLS} cells, or 1 GiB in its cells")));
        }
        let (row, is_only_counting) = (
            StoredRow { number: self.row.number, is_hidden: self.row.is_hidden, cells_end: 0 },
            self.is_only_counting(),
        );
        match self.sheets.last_mut() {
            Some(sheet) if !is_only_counting => sheet.push(row, is_new_row, column, cell),
            _ => Ok(()),
        }
    }

    fn is_only_counting(&self) -> bool {
        self.memory > KEPT_BEFORE_COUNTING_BYTES && !self.is_known_to_fit
    }
}

fn out_of_order() -> Invalid {
    Invalid::new("its cells are out of order", "save it again as xlsx or CSV")
}
