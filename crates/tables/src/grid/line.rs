//! A row of a table, and its cells.

use csv::StringRecord;

use crate::write::unguarded;

/// Starts a cell that its file has typed as a number, whatever the spelling of the text around it. No text holds it.
pub(super) const TYPED: char = '\0';

/// A row that is not blank.
#[derive(Clone, Default)]
pub(crate) struct Line {
    pub number: u32,
    pub is_hidden: bool,
    /// It is beyond the limit for a row. It has lost its cells, and no row after it is read.
    pub is_too_large: bool,
    pub(super) record: StringRecord,
}

/// A cell without its padding.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    pub is_typed: bool,
}

impl<'a> Cell<'a> {
    pub fn text(text: &'a str) -> Self {
        Self { text, is_typed: false }
    }

    /// With a decimal point and no other signs, but for a percent sign.
    pub fn number(text: &'a str) -> Self {
        Self { text, is_typed: true }
    }
}

impl Line {
    pub fn of(number: u32, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { number, record: texts.into_iter().collect(), ..Self::default() }
    }

    pub fn width(&self) -> usize {
        self.record.len()
    }

    pub fn bytes(&self) -> usize {
        self.record.as_slice().len() + self.width()
    }

    pub fn cell(&self, position: usize) -> Cell<'_> {
        let raw = self.record.get(position).unwrap_or_default();
        if raw.is_empty()
            || raw.starts_with(|c: char| c.is_ascii_alphanumeric())
                && raw.ends_with(|c: char| c.is_ascii_alphanumeric())
        {
            return Cell::text(raw);
        }
        let mut text = raw.trim_matches(|c: char| c.is_whitespace() || matches!(c, TYPED | '\u{feff}' | '\u{200b}'));
        // The CSV reader leaves quotes alone that follow a space.
        if raw.starts_with(' ') {
            text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        }
        Cell { text: unguarded(text), is_typed: raw.starts_with(TYPED) }
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|position| self.cell(position).text)
    }

    /// The cells that are not empty, with their positions.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.texts().enumerate().filter(|(_, text)| !text.is_empty())
    }

    pub fn has_line_break(&self) -> bool {
        self.record.as_slice().bytes().any(|byte| byte == b'\n' || byte == b'\r')
    }

    pub(super) fn is_blank(&self) -> bool {
        !self.is_too_large && self.texts().all(str::is_empty)
    }
}
