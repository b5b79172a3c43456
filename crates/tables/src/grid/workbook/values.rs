//! The values of a workbook's cells as text.

use std::borrow::Cow;

use calamine::{Data, DataRef, Sheet, SheetType, SheetVisible};

use crate::grid::Cell;
use crate::spelling::errors::is_error;
use crate::spelling::is_absent;
use crate::spelling::numbers::{DecimalMark, plain};

#[derive(Clone, Default)]
pub(super) struct CellValue<'a> {
    text: Cow<'a, str>,
    is_typed: bool,
}

impl<'a> CellValue<'a> {
    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Self { text: text.into(), is_typed: false }
    }

    /// A spreadsheet stores 5% as 0.05.
    pub fn number(number: impl std::fmt::Display, is_percent: bool) -> Self {
        let percent = is_percent.then(|| plain(&format!("{number}e2%"), DecimalMark::Point)).flatten();
        Self { text: percent.unwrap_or_else(|| number.to_string()).into(), is_typed: true }
    }

    /// From the digits in an XML file, which may be more than a spreadsheet ever shows.
    pub fn written_number(text: &str, is_percent: bool) -> Self {
        text.trim().parse::<f64>().map_or(Self::text(text.to_owned()), |number| Self::number(number, is_percent))
    }

    /// An error is stored in the language of its user, and must be known for one all the same.
    pub fn error(shown: &str) -> Self {
        let is_known = is_error(shown) || !shown.is_empty() && is_absent(shown, false);
        Self::text(if is_known { shown } else { "#ERROR!" }.to_owned())
    }

    pub fn of(data: &DataRef<'a>, is_percent: bool) -> Self {
        match data {
            DataRef::SharedString(text) => Self::text(*text),
            DataRef::Int(number) => Self::number(number, is_percent),
            DataRef::Float(number) => Self::number(number, is_percent),
            other => Self::of_owned(&other.clone().into()),
        }
    }

    pub fn of_owned(data: &Data) -> Self {
        match data {
            Data::Int(_) | Data::Float(_) => Self::number(data, false),
            Data::Error(error) => Self::error(&error.to_string()),
            Data::DateTime(time) if time.is_datetime() => {
                let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
                let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
                Self::text(match clock.trim_end_matches(".000") {
                    "00:00:00" => format!("{year:04}-{month:02}-{day:02}"),
                    clock if time.as_f64() < 1.0 => clock.to_owned(),
                    clock => format!("{year:04}-{month:02}-{day:02} {clock}"),
                })
            }
            other => Self::text(other.to_string()),
        }
    }

    pub fn cell(&self) -> Cell<'_> {
        Cell { text: &self.text, is_typed: self.is_typed }
    }
}

/// A percent sign in quotes or after a backslash is only printed.
pub(super) fn shows_percent(format: &str) -> bool {
    format.contains('%') && format.replace("\\%", "").split('"').step_by(2).any(|code| code.contains('%'))
}

pub(super) fn is_visible(sheet: &Sheet) -> bool {
    sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
}
