//! The rows that the option `where` picks.

use indexledger_model::Invalid;
use wildmatch::WildMatch;

use super::names::column_name;
use super::{Layout, headings_of};
use crate::ReadOptions;
use crate::grid::Line;
use crate::options::pattern;
use crate::spelling::errors;

/// A row is picked if it passes in every column that is named.
#[derive(Default)]
pub(crate) struct Selection(Vec<Condition>);

/// A cell passes if it has one of the wanted values, or none are named, and if it has none of the unwanted.
struct Condition {
    position: usize,
    heading: String,
    wanted: Vec<WildMatch>,
    unwanted: Vec<WildMatch>,
}

impl Selection {
    /// A column goes by its heading in the file, or else by our name for it.
    pub fn of(options: &ReadOptions, layout: &Layout) -> Result<Self, Invalid> {
        let mut conditions: Vec<Condition> = Vec::new();
        for (named, value) in &options.r#where {
            let heading = named.trim_end_matches('!').trim();
            let name = column_name(heading);
            let mut found = layout.header.filled().filter(|(_, text)| column_name(text) == name).map(|(at, _)| at);
            let position = found.next().or_else(|| layout.position(&name)).ok_or_else(|| {
                let remedy = format!("the file has {}", headings_of(&layout.header));
                Invalid::new(format!("there is no column {heading} to pick rows by"), remedy)
            })?;
            if found.next().is_some() {
                return Err(Invalid::new(format!("two columns are named {name}"), "keep one"));
            }
            let at = conditions.iter().position(|known| known.position == position).unwrap_or_else(|| {
                conditions.push(Condition {
                    position,
                    heading: heading.into(),
                    wanted: Vec::new(),
                    unwanted: Vec::new(),
                });
                conditions.len() - 1
            });
            let condition = &mut conditions[at];
            if named.ends_with('!') { &mut condition.unwanted } else { &mut condition.wanted }.push(pattern(value));
        }
        Ok(Self(conditions))
    }

    pub fn is_all(&self) -> bool {
        self.0.is_empty()
    }

    pub fn looks_at(&self, position: usize) -> bool {
        self.0.iter().any(|condition| condition.position == position)
    }

    /// A cell with an error may be one that should have been picked.
    pub fn picks(&self, line: &Line) -> Result<bool, Invalid> {
        let mut doubt = Ok(());
        for Condition { position, heading, wanted, unwanted } in &self.0 {
            let text = line.cell(*position).text;
            let is_among = |values: &[WildMatch]| values.iter().any(|value| value.matches(text));
            if errors::is_error(text) {
                doubt = errors::check(heading, text);
            } else if !wanted.is_empty() && !is_among(wanted) || is_among(unwanted) {
                return Ok(false);
            }
        }
        doubt.map(|()| true)
    }
}
