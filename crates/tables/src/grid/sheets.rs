//! The sheets of xlsx, xls and ods workbooks.

use std::collections::BTreeSet;
use std::io::{self, Cursor, Read};
use std::panic::catch_unwind;

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Sheets};
use indexledger_model::Invalid;

use super::{Line, TYPED};
use crate::spelling::numbers::{DecimalMark, plain};

const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// Counted from the first column to the last used one of each row.
const MAX_CELLS: usize = 100_000_000;
const ZIP: &[u8] = b"PK\x03\x04";

/// Each sheet under its name, and whether the formats of their cells are unknown.
type Content = (Vec<(String, Vec<Line>)>, bool);

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

fn unreadable(cause: impl ToString) -> Invalid {
    Invalid::new(
        format!("it cannot be read as a workbook: {}", cause.to_string()),
        "save it again as xlsx or CSV, without a password",
    )
}

fn too_large(what: String) -> Invalid {
    Invalid::new(format!("the workbook has more than {what}"), "save the sheet as CSV")
}

/// The chosen sheet, or all that are visible.
pub(super) fn read(bytes: &[u8], chosen: Option<&str>) -> Result<Content, Invalid> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes)?;
    }
    // calamine panics on some damaged files.
    catch_unwind(|| read_sheets(bytes, chosen)).map_err(|_| unreadable("it is damaged"))?
}

/// An archive may lie about its sizes, so each file is also unpacked once and thrown away.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Invalid> {
    let (mut archive, mut left) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?, MAX_UNPACKED_BYTES);
    for at in 0..archive.len() {
        let file = archive.by_index(at).map_err(unreadable)?;
        let size = file.size();
        left = left.checked_sub(size).ok_or_else(|| too_large("1 GiB when it is unpacked".into()))?;
        if io::copy(&mut file.take(size + 1), &mut io::sink()).map_err(unreadable)? > size {
            return Err(unreadable("a part of it is larger than it says"));
        }
    }
    Ok(())
}

fn read_sheets(bytes: &[u8], chosen: Option<&str>) -> Result<Content, Invalid> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let is_wanted = |sheet: &&calamine::Sheet| match chosen {
        Some(name) => sheet.name.trim().to_lowercase() == name.trim().to_lowercase(),
        None => sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet,
    };
    let names: Vec<String> = book.sheets_metadata().iter().filter(is_wanted).map(|sheet| sheet.name.clone()).collect();
    if let Some(name) = chosen.filter(|_| names.is_empty()) {
        return Err(Invalid::new(
            format!("it has no sheet {name}"),
            format!("give the option `sheet` with one of {}", book.sheet_names().join(", ")),
        ));
    }
    let (mut sheets, mut cells) = (Vec::new(), 0);
    for name in names {
        let mut lines = Vec::new();
        let mut add = |(row, column), data: &Data| add_cell(&mut lines, &mut cells, row, column, data);
        if let Sheets::Xlsx(book) = &mut book {
            let mut uncalculated = BTreeSet::new();
            let mut reader = book.worksheet_cells_reader(&name).map_err(unreadable)?;
            while let Some(cell) = reader.next_cell_with_formula().map_err(unreadable)? {
                uncalculated.extend((cell.formula.is_some() && cell.value == DataRef::Empty).then_some(cell.pos));
            }
            drop(reader);
            // Cell by cell, since one stray cell far out would make the whole range huge.
            let mut reader = book.worksheet_cells_reader(&name).map_err(unreadable)?;
            while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
                let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
                let data = match cell.get_value().clone().into() {
                    _ if uncalculated.contains(&cell.get_position()) => {
                        Data::String("a formula that was never calculated".into())
                    }
                    number @ (Data::Int(_) | Data::Float(_))
                        if format.is_some_and(|format| shows_percent(&format.format_code)) =>
                    {
                        Data::String(format!(
                            "{TYPED}{}",
                            plain(&format!("{number}e2%"), DecimalMark::Point).unwrap_or(format!("{number}"))
                        ))
                    }
                    other => other,
                };
                add(cell.get_position(), &data)?;
            }
        } else {
            let range = book.worksheet_range(&name).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            range
                .used_cells()
                .try_for_each(|(row, column, data)| add((top + row as u32, left + column as u32), data))?;
        }
        sheets.push((name, lines));
    }
    Ok((sheets, !matches!(book, Sheets::Xlsx(_))))
}

/// A percent sign in quotes or after a backslash is only printed.
fn shows_percent(format: &str) -> bool {
    format.replace("\\%", "").split('"').step_by(2).any(|code| code.contains('%'))
}

fn add_cell(lines: &mut Vec<Line>, cells: &mut usize, row: u32, column: u32, data: &Data) -> Result<(), Invalid> {
    let text = match data {
        Data::Empty => return Ok(()),
        Data::Int(_) | Data::Float(_) => format!("{TYPED}{data}"),
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            match clock.trim_end_matches(".000") {
                "00:00:00" => format!("{year:04}-{month:02}-{day:02}"),
                clock if time.as_f64() < 1.0 => clock.to_owned(),
                clock => format!("{year:04}-{month:02}-{day:02} {clock}"),
            }
        }
        Data::String(percent) if percent.starts_with(TYPED) => percent.clone(),
        other => other.to_string().replace(TYPED, "\u{1}"),
    };
    let number = row.saturating_add(1);
    if lines.last().is_none_or(|line| line.number < number) {
        lines.push(Line { number, record: Default::default() });
    }
    let line = lines.last_mut().filter(|line| line.number == number && line.width() <= column as usize);
    let line = line.ok_or_else(|| unreadable("its cells are out of order"))?;
    *cells += column as usize + 1 - line.width();
    if *cells > MAX_CELLS {
        return Err(too_large(format!("{MAX_CELLS} cells")));
    }
    (line.width()..column as usize).for_each(|_| line.record.push_field(""));
    line.record.push_field(&text);
    Ok(())
}
