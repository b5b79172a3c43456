//! Notices for an index's clients: of a correction, of new rules, of the end of an index, and of a review.
//!
//! A [`Notice`] has no layout of its own. [`Notice::lines`] sets it as text, and the console as HTML. Its first section
//! is always a summary with a row for each index.

mod announcement;
mod correction;
mod review;

use indexledger_ledger::{CommitNumber, Error, Invalid, KnownAt, Ledger, RecordedChange};
use indexledger_tables::table::{Table, figure, text};

pub use self::review::of_reviews;
use crate::SIMULATED_CLOCK;

/// How many rows or sentences of a long section a reader is shown at first.
pub const SHOWN: usize = 20;

pub struct Notice {
    pub title: &'static str,
    /// Labels and their values, such as the date.
    pub head: Vec<(&'static str, String)>,
    pub sections: Vec<Section>,
    pub closing: Vec<String>,
}

/// Sentences, and then a table.
#[derive(Default)]
pub struct Section {
    pub heading: String,
    pub sentences: Vec<String>,
    /// Those that start with `>` hold figures.
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
    /// It is for looking things up, so it may be shortened.
    pub is_detail: bool,
}

impl Section {
    fn table(heading: &str, columns: &'static [&'static str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self { heading: heading.into(), columns, rows: rows.into_iter().collect(), ..Self::default() }
    }

    fn prose(heading: &str, sentences: impl IntoIterator<Item = String>) -> Self {
        Self { heading: heading.into(), sentences: sentences.into_iter().collect(), ..Self::default() }
    }

    fn into_detail(self) -> Self {
        Self { is_detail: true, ..self }
    }

    pub fn is_long(&self) -> bool {
        self.is_detail && self.sentences.len() + self.rows.len() > SHOWN
    }

    fn lines(&self, in_full: bool) -> Vec<String> {
        let limit = if self.is_long() && !in_full { SHOWN } else { usize::MAX };
        let column = |name: &&str| name.strip_prefix('>').map_or_else(|| text(name), figure);
        let table =
            Table { columns: self.columns.iter().map(column).collect(), rows: self.rows.iter().take(limit).cloned() };
        let more = self.sentences.len().saturating_sub(limit) + self.rows.len().saturating_sub(limit);
        let more = (more > 0).then(|| format!("and {more} more, which the HTML version of this notice has"));
        let content = self.sentences.iter().take(limit).cloned().chain(table.aligned()).chain(more);
        [String::new(), self.heading.clone()].into_iter().chain(content.map(|line| format!("  {line}"))).collect()
    }
}

impl Notice {
    fn new(
        title: &'static str,
        head: Vec<(&'static str, String)>,
        mut sections: Vec<Section>,
        ledger: &Ledger,
    ) -> Self {
        sections.retain(|section| !section.sentences.is_empty() || !section.rows.is_empty());
        let closing = Vec::from_iter(ledger.has_simulated_clock().then(|| SIMULATED_CLOCK.to_owned()));
        Self { title, head, sections, closing }
    }

    /// Unless `in_full`, long details are cut short.
    pub fn lines(&self, in_full: bool) -> Vec<String> {
        let mut lines = vec![self.title.to_uppercase(), String::new()];
        lines.extend(self.head.iter().map(|(label, value)| format!("{:<10}{value}", format!("{label}:"))));
        lines.extend(self.sections.iter().flat_map(|section| section.lines(in_full)));
        lines.extend(self.closing.first().map(|_| String::new()).into_iter().chain(self.closing.iter().cloned()));
        lines
    }
}

fn concerns_clients(recorded: &RecordedChange) -> bool {
    !recorded.change.indices.is_empty() || recorded.change.facts.iter().any(announcement::is_announced)
}

pub fn is_due(recorded: &RecordedChange) -> bool {
    concerns_clients(recorded) && (!recorded.change.is_proposal || recorded.approved.is_some())
}

/// Refuses a change that is not in force, or that is nothing to clients.
pub fn of_change(ledger: &Ledger, recorded: &RecordedChange) -> Result<Notice, Error> {
    let (commit, settled) = (recorded.made.header.commit, recorded.approved.as_ref().unwrap_or(&recorded.made));
    check_is_due(recorded, commit)?;
    let announced =
        announcement::sections(&ledger.known_at(KnownAt::Commit(settled.header.commit))?, &recorded.change)?;
    let (title, sections) = match announced {
        Some((title, sections)) if recorded.change.indices.is_empty() => (title, sections),
        announced => {
            let (title, sections) = correction::sections(&recorded.change);
            (title, sections.into_iter().chain(announced.into_iter().flat_map(|(_, more)| more)).collect())
        }
    };
    let reason = Some(("Reason", recorded.made.header.reason.clone())).filter(|(_, reason)| !reason.trim().is_empty());
    let head = [("Date", settled.header.recorded.date().to_string())].into_iter().chain(reason);
    let mut notice = Notice::new(title, head.collect(), sections, ledger);
    let source =
        format!("On record in commit {} of the ledger, with the hash {}.", settled.header.commit, settled.hash);
    notice.closing.insert(0, source);
    Ok(notice)
}

fn check_is_due(recorded: &RecordedChange, commit: CommitNumber) -> Result<(), Error> {
    let missing = |cause: String, remedy| Err(Error::Missing(Invalid::new(cause, remedy)));
    if !concerns_clients(recorded) {
        let cause = format!("commit {commit} changes no published day and no rules, and ends no index");
        return missing(cause, "`Ledger::commits` shows the corrections");
    }
    if !is_due(recorded) {
        return missing(
            format!("proposal {commit} is not in force"),
            "`Ledger::proposals` shows what has become of it",
        );
    }
    Ok(())
}
