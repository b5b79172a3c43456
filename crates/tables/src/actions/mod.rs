//! Corporate actions in the shapes that vendors give them (docs/feeds.md#actions).
//!
//! A row has a type, which can be a vendor's word or a whole `phrase`, or it has columns of dividends and of split
//! ratios. Our own columns for the terms come before a vendor's. Start reading in [`read`].

mod doubts;
mod phrase;
mod ratio;
mod row;
mod words;

use std::collections::BTreeSet;

use indexledger_model::{Action, Fact, InstrumentId, Invalid};

use self::row::{Fault, read_row};
use crate::records::InputTable;
use crate::spelling::signs::CurrencySign;
use crate::{Clues, Problem, Problems, Reading, Row, counted, few};

/// An action, and what its row says beside it.
struct ReadAction {
    action: Action,
    sign: Option<CurrencySign>,
    /// Its figure stood in a column such as "Dividends" or "Stock Splits", which vendors adjust.
    is_from_a_series: bool,
}

enum Entry {
    Action(Box<ReadAction>),
    /// The words of an event that is no action.
    NoAction(String),
    Unclear(InstrumentId, Invalid),
}

pub(crate) fn read(
    table: &InputTable,
    file: u32,
    rows: &mut Vec<Row>,
    problems: &mut Problems,
    clues: &mut Clues,
) -> Result<Reading, Problem> {
    let mut entries: Vec<(u32, Entry)> = Vec::new();
    let mut reading = table.read(&mut entries, problems, |record, entries| {
        let found = match read_row(record) {
            Ok(found) => found,
            Err(Fault::Unclear(invalid)) => {
                vec![Entry::Unclear(record.get("instrument")?, record.with_subject(invalid))]
            }
            Err(Fault::BadCell(invalid)) => return Err(record.with_subject(invalid)),
        };
        entries.extend(found.into_iter().map(|entry| (record.line.number, entry)));
        Ok(())
    })?;
    let (mut actions, mut no_actions) = (Vec::new(), Vec::new());
    for (line, entry) in entries {
        match entry {
            Entry::Action(read) => actions.push((line, read)),
            Entry::NoAction(words) => no_actions.push(words),
            Entry::Unclear(id, invalid) => {
                clues.unclear.push((id, Problem::new(table.file, Some(line), "unclear action", invalid)));
            }
        }
    }
    if !no_actions.is_empty() {
        let (count, words) = (counted(no_actions.len(), "row"), Vec::from_iter(BTreeSet::from_iter(no_actions)));
        reading.notes.push(format!("left out {count} that give no action: {}", few(&words, 10)));
        reading.warnings.extend(reading.notes.last().cloned());
    }
    let options = table.wanted.options;
    reading.notes.extend(options.ratio.map(|order| format!("ratios as {order}")));
    reading.warnings.extend(doubts::of(&actions));
    clues.currencies = actions.iter().filter_map(|(line, read)| Some((*line, read.sign?))).collect();
    rows.extend(actions.into_iter().map(|(line, read)| Row { fact: Fact::Action(Box::new(read.action)), file, line }));
    Ok(reading)
}
