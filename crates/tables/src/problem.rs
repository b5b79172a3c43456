//! What is wrong with the input: every bad row, and not just the first.

use std::collections::BTreeMap;
use std::fmt;

use indexledger_model::Invalid;

/// Beyond this many of one class, problems are only counted.
const MAX_KEPT_PER_CLASS: u64 = 100_000;
/// A cause quotes the user's text, which can be of any length.
const MAX_CAUSE_BYTES: usize = 1000;

/// One thing that is wrong with a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    pub file: String,
    /// Absent where the whole file is at fault.
    pub line: Option<u32>,
    /// A few words that are the same for like problems.
    pub class: &'static str,
    pub cause: String,
    pub remedy: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(f, "{}{line}  {}; {}", self.file, self.cause, self.remedy)
    }
}

impl std::error::Error for Problem {}

impl Problem {
    #[doc(hidden)]
    pub fn new(file: &str, line: Option<u32>, class: &'static str, invalid: Invalid) -> Self {
        let cause = match (0..=MAX_CAUSE_BYTES).rev().find_map(|end| invalid.cause.get(..end)) {
            Some(start) if start.len() < invalid.cause.len() => format!("{start}..."),
            _ => invalid.cause,
        };
        Self { file: file.to_owned(), line, class, cause, remedy: invalid.remedy }
    }
}

/// The problems of one input.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Problems {
    kept: Vec<Problem>,
    counts: BTreeMap<&'static str, u64>,
}

impl Problems {
    #[doc(hidden)]
    pub fn push(&mut self, problem: Problem) {
        let count = self.counts.entry(problem.class).or_default();
        *count += 1;
        if *count <= MAX_KEPT_PER_CLASS {
            self.kept.push(problem);
        }
    }

    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        let mut only_counted = other.counts;
        for problem in other.kept {
            only_counted.entry(problem.class).and_modify(|count| *count -= 1);
            self.push(problem);
        }
        only_counted.into_iter().for_each(|(class, count)| *self.counts.entry(class).or_default() += count);
    }

    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    pub fn total(&self) -> u64 {
        self.counts.values().sum()
    }

    /// How many there are of each class.
    pub fn counts(&self) -> &BTreeMap<&'static str, u64> {
        &self.counts
    }

    /// By file and line.
    pub fn sorted(&self) -> Vec<&Problem> {
        let mut sorted: Vec<_> = self.kept.iter().collect();
        sorted.sort_by_key(|problem| (&problem.file, problem.line));
        sorted
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        let mut problems = Self::default();
        problems.push(problem);
        problems
    }
}

/// The candidate that a slip of the finger could have turned into `typed`.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let limit = typed.len() / 3;
    let close_in_length = candidates.into_iter().filter(|candidate| candidate.len().abs_diff(typed.len()) <= limit);
    let scored = close_in_length.map(|candidate| (strsim::osa_distance(&typed, &candidate.to_lowercase()), candidate));
    scored.filter(|(distance, _)| *distance <= limit.min(2)).min().map(|(_, candidate)| candidate)
}
