//! Members in the shapes that vendors give them (docs/feeds.md#members).
//!
//! Every shape gives rows that add or remove one instrument. The rows of a whole composition all add; the ledger works
//! out which of them change anything, and who leaves.

mod spans;

use indexledger_model::{Change, Fact, InstrumentId, Invalid, Membership};

use crate::layout::shapes::Shape;
use crate::record::{Record, parse};
use crate::records::InputTable;
use crate::spelling::is_absent;
use crate::values::{AnyChange, Flag, Text};
use crate::{Clues, Problem, Problems, Reading, Row};

pub(crate) fn read(
    table: &InputTable,
    file: u32,
    rows: &mut Vec<Row>,
    problems: &mut Problems,
    clues: &mut Clues,
) -> Result<Reading, Problem> {
    let shape = table.wanted.shape;
    if shape == Shape::Spans {
        return spans::read(table, file, rows, problems);
    }
    let mut reading = table.read(rows, problems, |record, rows| {
        let mut add = |instrument, change| {
            let (date, index, factor) = (record.get("date")?, record.get("index")?, record.optional("factor")?);
            let fact = Fact::Member(Box::new(Membership { date, index, instrument, change, factor }));
            rows.push(Row { fact, file, line: record.line.number });
            Ok(())
        };
        changes_in(record, &mut add).map_err(|invalid| record.with_subject(invalid))
    })?;
    clues.is_composition = matches!(shape, Shape::Composition | Shape::MemberList);
    reading.notes.extend(clues.is_composition.then(|| "the whole composition on each date".into()));
    Ok(reading)
}

fn changes_in(
    record: &Record,
    add: &mut impl FnMut(InstrumentId, Change) -> Result<(), Invalid>,
) -> Result<(), Invalid> {
    let mut add_all = |column: &str, change| {
        listed(record.written(column).unwrap_or_default()).try_for_each(|name| add(parse(column, name)?, change))
    };
    match record.wanted.shape {
        Shape::Changes => add_all("add", Change::Add).and_then(|()| add_all("remove", Change::Remove)),
        // An empty list would say that the index has no members, and is more likely a gap.
        Shape::MemberList if listed(record.written("instruments").unwrap_or_default()).next().is_none() => {
            Err(Invalid::new("the list of members is empty", "fill it in, or leave the row out"))
        }
        Shape::MemberList => add_all("instruments", Change::Add),
        Shape::Composition => match record.optional::<Flag>("is_member")? {
            Some(Flag(false)) => Ok(()),
            None if record.has_column("is_member") => Ok(()),
            _ => add(record.get("instrument")?, Change::Add),
        },
        Shape::Own | Shape::Actions | Shape::Spans => {
            match record.options().meaning_of(&record.get::<Text>("change")?.0) {
                Some(words) => add(record.get("instrument")?, parse::<AnyChange>("change", words)?.0),
                None => Ok(()),
            }
        }
    }
}

/// The names in "A, B", "A;B" or "['A', 'B']". An id can hold a space, so a space parts none.
fn listed(cell: &str) -> impl Iterator<Item = &str> {
    let names = cell.trim_matches(['[', ']', '{', '}']).split([',', ';', '|', '\n']);
    names.map(|name| name.trim().trim_matches(['\'', '"'])).filter(|name| !is_absent(name, false) && *name != "nan")
}
