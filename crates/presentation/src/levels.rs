//! Levels as rows.

use indexledger_ledger::LevelRow;
use indexledger_model::Warning;
use indexledger_tables::table::{Column, cell, figure, row, text};

pub fn columns() -> Vec<Column> {
    let mut columns = vec![text("date"), text("index"), text("variant"), figure("level"), figure("divisor")];
    columns.extend(["status", "marks", "rules", "event", "warnings"].map(text));
    columns
}

pub fn cells(of: &LevelRow, for_people: bool) -> Vec<String> {
    let divisor = if for_people { of.divisor.0.significant(14) } else { of.divisor.0 };
    let warnings = of.warnings.iter().map(Warning::to_string).collect::<Vec<_>>().join(" | ");
    row![
        of.date,
        of.index,
        of.variant,
        of.level.0.padded(of.places),
        divisor,
        of.status,
        super::marks(of.rebased, of.back_tested),
        of.rules,
        cell(of.event),
        warnings
    ]
}
