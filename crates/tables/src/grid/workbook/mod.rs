//! The sheets of workbooks: xlsx, xlsb, xls, ods, and the XML that Excel 2003 saved.
//!
//! calamine gives the values of the first three. It tells nothing of hidden rows and takes its memory unasked, so each
//! file is surveyed for those two things first. It has no reader for the last, and builds every repeated cell of an ods
//! file before anything can be checked, so those two are read here.

mod ods;
mod values;
mod xls;
mod xlsx;
mod xml;
mod xml_spreadsheet;

use std::panic::catch_unwind;

use indexledger_model::Invalid;

use super::sheet::{Sheet, gather};
use crate::archive::{self, ZIP, names_in, open_archive};
use crate::limits::Allowance;

const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) struct Workbook {
    pub sheets: Vec<Sheet>,
    /// The formats of its cells are not known.
    pub hides_percents: bool,
}

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub(super) fn is_xml_spreadsheet(text: &str) -> bool {
    let start = &text.as_bytes()[..text.len().min(4096)];
    text.starts_with('<') && memchr::memmem::find(start, b"urn:schemas-microsoft-com:office:spreadsheet").is_some()
}

fn unreadable(cause: impl ToString) -> Invalid {
    Invalid::new(
        format!("it cannot be read as a workbook: {}", cause.to_string()),
        "save it again as xlsx or CSV, without a password",
    )
}

/// The chosen sheet, or all that are visible.
pub(super) fn read(bytes: &[u8], chosen: Option<&str>) -> Result<Workbook, Invalid> {
    let read = || match bytes.starts_with(ZIP) {
        true => read_archive(bytes, chosen),
        false => Ok(Workbook { sheets: xls::read(bytes, chosen)?, hides_percents: true }),
    };
    // calamine panics on some damaged files.
    catch_unwind(read).map_err(|_| unreadable("it is damaged"))?
}

pub(super) fn read_xml_spreadsheet(text: &str, chosen: Option<&str>) -> Result<Workbook, Invalid> {
    Ok(Workbook { sheets: gather(chosen, |writer| xml_spreadsheet::read(text, writer))?, hides_percents: false })
}

fn read_archive(bytes: &[u8], chosen: Option<&str>) -> Result<Workbook, Invalid> {
    let (mut archive, mut allowance) = (open_archive(bytes)?, Allowance::default());
    let names = names_in(&mut archive)?;
    if !archive::is_workbook(&names) {
        return Err(Invalid::new("it is packed twice", "unpack it once"));
    }
    let sizes = (0..names.len()).map(|at| archive::measure(&mut archive, at, &mut allowance));
    let sizes: Vec<usize> = sizes.collect::<Result<_, _>>()?;
    let position = |part: &str| names.iter().position(|name| name.eq_ignore_ascii_case(part));
    if let Some(content) = position("content.xml") {
        let sheets = gather(chosen, |writer| ods::read(archive.by_index(content).map_err(unreadable)?, writer))?;
        Ok(Workbook { sheets, hides_percents: false })
    } else if position("xl/workbook.bin").is_some() {
        Ok(Workbook { sheets: xlsx::read_binary(bytes, &names, &sizes, chosen)?, hides_percents: true })
    } else {
        Ok(Workbook { sheets: xlsx::read(bytes, &mut archive, &names, chosen)?, hides_percents: false })
    }
}
