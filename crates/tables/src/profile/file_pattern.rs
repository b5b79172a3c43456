//! Patterns of file names, which can say where in a name its date or its instrument stands.

use std::str::FromStr;

use indexledger_model::{Date, Invalid};
use wildmatch::WildMatch;

use crate::options::pattern;
use crate::{DateSpelling, ReadOptions};

pub(super) const DATE: &str = "{date}";
pub(super) const INSTRUMENT: &str = "{instrument}";
/// No file system has longer names.
const MAX_NAME_BYTES: usize = 255;

#[derive(Debug, Clone)]
pub(super) struct FilePattern {
    text: String,
    /// The whole pattern, or its part before the blank.
    start: WildMatch,
    /// [`DATE`] or [`INSTRUMENT`], and the pattern after it.
    blank: Option<(&'static str, WildMatch)>,
}

impl FromStr for FilePattern {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let split = [DATE, INSTRUMENT].into_iter().find_map(|blank| Some((blank, text.split_once(blank)?)));
        let (start, end) = split.map_or((text, ""), |(_, parts)| parts);
        if text.is_empty() || text.len() > MAX_NAME_BYTES || [start, end].concat().contains(['{', '/', '\\']) {
            let remedy =
                format!("write a name without folders, with * for any text and at most one {DATE} or {INSTRUMENT}");
            return Err(Invalid::new(format!("\"{text}\" is not a pattern of file names"), remedy));
        }
        Ok(Self { text: text.into(), start: pattern(start), blank: split.map(|(blank, _)| (blank, pattern(end))) })
    }
}

impl FilePattern {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn matches(&self, name: &str) -> bool {
        name.len() <= MAX_NAME_BYTES
            && if self.blank.is_some() { self.blank_in(name).is_some() } else { self.start.matches(name) }
    }

    /// Takes the date or the instrument from a name that matches.
    pub fn fill_in(&self, name: &str, options: &mut ReadOptions) {
        match self.blank.as_ref().zip(self.blank_in(name)) {
            Some(((DATE, _), text)) => options.date = date(text),
            Some((_, text)) => options.instrument = text.parse().ok(),
            None => {}
        }
    }

    /// The first and longest text that can stand in the blank.
    fn blank_in<'n>(&self, name: &'n str) -> Option<&'n str> {
        let (blank, end) = self.blank.as_ref()?;
        let cuts = || (0..=name.len()).filter(|at| name.is_char_boundary(*at));
        let ends: Vec<usize> = cuts().rev().filter(|at| end.matches(&name[*at..])).collect();
        let starts = cuts().filter(|at| self.start.matches(&name[..*at]));
        let mut texts = starts.flat_map(|start| ends.iter().filter_map(move |end| name.get(start..*end)));
        texts.find(|text| match *blank {
            DATE => date(text).is_some(),
            _ => text.parse::<indexledger_model::InstrumentId>().is_ok(),
        })
    }
}

/// 2024-05-06 or 20240506.
fn date(text: &str) -> Option<Date> {
    text.parse().ok().or_else(|| {
        DateSpelling::YearFirst.read(text).filter(|_| text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()))
    })
}
