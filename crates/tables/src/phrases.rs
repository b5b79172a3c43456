//! Counts and lists within a sentence.

use std::fmt::Display;

use crate::table::joined;

/// "1 day", "2 days".
pub fn counted(count: impl Display, noun: &str) -> String {
    match (count.to_string().as_str(), noun.strip_suffix("index")) {
        ("1", _) => format!("1 {noun}"),
        (count, Some(start)) => format!("{count} {start}indices"),
        (count, None) => format!("{count} {noun}s"),
    }
}

/// The start of a list, and how many more there are.
pub fn few(items: &[impl ToString], shown: usize) -> String {
    let start = joined(items.iter().take(shown).map(ToString::to_string), ", ");
    if items.len() > shown { format!("{start} and {} more", items.len() - shown) } else { start }
}
