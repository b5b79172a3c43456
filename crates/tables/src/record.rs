//! One record of a table, with each cell in its plain spelling.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::str::FromStr;

use indexledger_model::{Date, Invalid, Number};

use crate::ReadOptions;
use crate::grid::{Cell, Line};
use crate::layout::{Layout, Origin, Series, Sort, Wanted};
use crate::limits::MAX_CELL_BYTES;
use crate::spelling::signs::CurrencySign;
use crate::spelling::times::{day_in, from_epoch, names_utc};
use crate::spelling::{DateSpelling, DecimalMark, errors, is_absent, numbers};

/// The spelling of each column that has one.
#[derive(Default)]
pub(crate) struct Spellings {
    pub marks: BTreeMap<&'static str, DecimalMark>,
    pub dates: BTreeMap<&'static str, DateSpelling>,
}

/// One series in one row.
pub(crate) struct Record<'a> {
    pub line: &'a Line,
    pub layout: &'a Layout,
    pub series: &'a Series,
    pub wanted: &'a Wanted<'a>,
    /// Absent while every cell is taken to be plain.
    pub spellings: Option<&'a Spellings>,
}

impl<'a> Record<'a> {
    pub fn options(&self) -> &'a ReadOptions {
        self.wanted.options
    }

    pub fn cell(&self, origin: &'a Origin) -> Cell<'a> {
        match origin {
            Origin::Cell(at) | Origin::Percent(at) => self.line.cell(*at),
            Origin::Fixed(text) | Origin::Heading(text) => Cell::text(text),
        }
    }

    fn origin(&self, column: &str) -> Option<&'a Origin> {
        self.series.iter().find(|(own, _)| *own == column).map(|(_, origin)| origin)
    }

    pub fn has_column(&self, column: &str) -> bool {
        self.origin(column).is_some()
    }

    /// Whether it has a value.
    pub fn filled(&self, column: &str, origin: &'a Origin) -> bool {
        let text = self.cell(origin).text;
        text.starts_with(|c: char| c.is_ascii_digit())
            || !(text.is_empty() || column != "instrument" && is_absent(text, self.wanted.sort(column) != Sort::Text))
    }

    /// As it is written, if it has a value.
    pub fn written(&self, column: &str) -> Option<&'a str> {
        self.origin(column).filter(|origin| self.filled(column, origin)).map(|origin| self.cell(origin).text)
    }

    pub fn heading(&self, column: &str) -> &'a str {
        self.origin(column).and_then(Origin::position).map_or("", |at| self.layout.header.cell(at).text)
    }

    /// Beside the figure, or else in its heading.
    pub fn currency_sign(&self, column: &str) -> Option<CurrencySign> {
        let in_heading = || CurrencySign::in_heading(self.heading(column)).filter(|_| self.layout.series.len() == 1);
        CurrencySign::split_off(self.written(column)?).0.or_else(in_heading)
    }

    pub fn get<T: FromStr<Err = Invalid>>(&self, column: &str) -> Result<T, Invalid> {
        self.optional(column)?
            .ok_or_else(|| Invalid::new(format!("{column} is empty"), "fill it in, or leave the row out"))
    }

    pub fn optional<T: FromStr<Err = Invalid>>(&self, column: &str) -> Result<Option<T>, Invalid> {
        self.scaled(column, self.options().scale_of(column))
    }

    /// What an option gives is never scaled.
    pub fn scaled<T: FromStr<Err = Invalid>>(&self, column: &str, scale: Option<Number>) -> Result<Option<T>, Invalid> {
        let Some(origin) = self.origin(column).filter(|origin| self.filled(column, origin)) else { return Ok(None) };
        let cell = self.cell(origin);
        if matches!(origin, Origin::Fixed(_)) || cell.text.len() > MAX_CELL_BYTES || errors::is_error(cell.text) {
            return parse(column, cell.text).map(Some);
        }
        let mut text = self.plain(column, cell)?;
        if matches!(origin, Origin::Percent(_)) && !text.ends_with('%') {
            text += "%";
        }
        if let Some(scale) = scale {
            if text.ends_with('%') {
                let cause = format!("{column}: {text} is in percent, and is given a scale too");
                return Err(Invalid::new(cause, "leave the option `scale` out"));
            }
            let scaled = parse::<Number>(column, &text)?.times(scale);
            text = scaled
                .map_err(|error| Invalid::new(format!("{column}: {error}"), "check the scale"))?
                .to_string()
                .into();
        }
        parse(column, &text).map(Some)
    }

    fn plain(&self, column: &str, cell: Cell<'a>) -> Result<Cow<'a, str>, Invalid> {
        let unlike = |noun, spelling: &dyn std::fmt::Display| {
            let remedy = match from_epoch(cell.text).filter(|_| noun == "date") {
                Some(_) => "if it counts from 1970, give the option `zone`",
                None => "correct it, or spell it like the rest of its column",
            };
            Invalid::new(format!("{column}: \"{}\" is not a {noun} with {spelling}", cell.text), remedy)
        };
        Ok(match self.spellings.map(|spellings| (spellings.marks.get(column), spellings.dates.get(column))) {
            Some((Some(&mark), _)) => {
                let mark = if cell.is_typed { DecimalMark::Point } else { mark };
                numbers::plain(cell.text, mark).ok_or_else(|| unlike("number", &mark))?.into()
            }
            Some((_, Some(spelling))) => {
                self.day(column, cell.text, *spelling).ok_or_else(|| unlike("date", spelling))?.to_string().into()
            }
            _ => cell.text.into(),
        })
    }

    fn day(&self, column: &str, text: &str, spelling: DateSpelling) -> Option<Date> {
        let Some(zone) = self.options().zone.as_ref().filter(|_| self.wanted.name != "ticks") else {
            return spelling.read(text);
        };
        let written_out = from_epoch(text);
        let (text, spelling) = written_out.as_deref().map_or((text, spelling), |text| (text, DateSpelling::YearFirst));
        Some(day_in(zone, text, spelling.read(text)?, names_utc(self.heading(column))))
    }

    /// Whether it says nothing. Its date must be one all the same.
    pub fn is_empty(&self) -> Result<bool, Invalid> {
        // A free float from an option says nothing without the shares.
        let is_own = |column: &&&str| self.options().filled_in(column).is_none();
        let mut values = self.wanted.values.iter().filter(is_own).peekable();
        let is_empty = values.peek().is_some()
            && !["instruments", "members", "holidays"].contains(&self.wanted.name)
            && values.all(|column| self.written(column).is_none());
        match is_empty {
            true if self.layout.series.len() > 1 || self.wanted.name == "ticks" => {
                self.optional::<Date>("date").map(|_| true)
            }
            true => self.get::<Date>("date").map(|_| true),
            false => Ok(false),
        }
    }

    /// Says which instrument and day a bad cell belongs to, as far as those can be read.
    pub fn with_subject(&self, invalid: Invalid) -> Invalid {
        let day = ["date", "ex_date"].iter().find_map(|column| self.optional::<Date>(column).ok().flatten());
        let subject = match (self.optional::<indexledger_model::InstrumentId>("instrument").ok().flatten(), day) {
            (Some(instrument), Some(day)) => format!("{instrument} on {day}, "),
            (Some(instrument), None) => format!("{instrument}, "),
            (None, _) => String::new(),
        };
        Invalid::new(subject + &invalid.cause, invalid.remedy)
    }
}

/// Parses a cell, and names its column if that fails.
pub(crate) fn parse<T: FromStr<Err = Invalid>>(column: &str, cell: &str) -> Result<T, Invalid> {
    if cell.len() > MAX_CELL_BYTES {
        let cause = format!("{column} is longer than {MAX_CELL_BYTES} bytes");
        return Err(Invalid::new(cause, "shorten it, or look for a quote that is not closed"));
    }
    errors::check(column, cell)?;
    cell.parse().map_err(|invalid: Invalid| Invalid::new(format!("{column}: {}", invalid.cause), invalid.remedy))
}
