//! Levels as rows.

use indexledger_ledger::LevelRow;
use indexledger_model::Warning;
use indexledger_tables::table::{Column, cell, figure, row, text};

pub fn columns() -> Vec<Column> {
    let mut columns = vec![text("date"), text("index"), text("variant"), figure("level"), figure("divisor")];
    columns.extend(["status", "marks", "rules", "event", "warnings"].map(text));
    columns
}

pub fn cells(level: &LevelRow, for_people: bool) -> Vec<String> {
    let divisor = if for_people { level.divisor.0.significant(14) } else { level.divisor.0 };
    let warnings = level.warnings.iter().map(Warning::to_string).collect::<Vec<_>>().join(" | ");
    row![
        level.date,
        level.index,
        level.variant,
        level.level.0.padded(level.places),
        divisor,
        level.status,
        super::marks(level.rebased, level.back_tested),
        level.rules,
        cell(level.event),
        warnings
    ]
}
