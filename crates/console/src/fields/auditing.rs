//! From the fields and the file of a request to what reconciling and the audit pack take.

use indexledger_ledger::{HoldingsOptions, ReconcileOptions};
use indexledger_model::Number;
use indexledger_tables::{InputFile, ReadOptions};

use super::names::*;
use super::{Field, Fields, Spec, field};
use crate::pack::{Scope, USUAL_SAMPLE};
use crate::problem::Problem;

pub const TOLERANCE: Field<Number> = field("tolerance", "The largest difference that is none, in index points");
pub const TOLERANCE_BP: Field<Number> =
    field("tolerance_bp", "The largest effect that is no difference, in basis points");
pub const LEVEL_COLUMN: Field<String> = field("column", "The column that holds the levels");
pub const SEED: Field<String> = field("seed", "Any text of the auditor's choice. It decides which days are drawn");
pub const SAMPLE: Field<u32> = field("sample", "How many days of each index are drawn; by default 10");

/// How someone else's table is read.
pub const SPELLING: [Spec; 8] =
    [SHEET.0, MAP.0.repeated(), FILL.0.repeated(), WHERE.0.repeated(), SCALE.0.repeated(), ZONE.0, DATES.0, DECIMAL.0];
pub const OF_LEVELS: [Spec; 4] = [INDEX.0, VARIANT.0, TOLERANCE.0, LEVEL_COLUMN.0];
pub const OF_HOLDINGS: [Spec; 3] = [INDEX.0, DATE.0, TOLERANCE_BP.0];
pub const OF_PACK: [Spec; 5] =
    [Spec { about: "The indices", ..INDICES.0.repeated().required() }, FROM.0, TO.0, SEED.0.required(), SAMPLE.0];

pub fn only_file(files: &[InputFile]) -> Result<&InputFile, Problem> {
    match files {
        [file] => Ok(file),
        _ => Err(Problem::bad_request("there is not exactly one file", "send theirs as the part named files")),
    }
}

/// The day is that of the close here, and fills no column.
fn reading(fields: &Fields) -> Result<ReadOptions, Problem> {
    let mut options = super::input::input(fields, Vec::new())?.options;
    options.date = None;
    Ok(options)
}

pub fn of_levels(fields: &Fields) -> Result<ReconcileOptions, Problem> {
    let mut options = ReconcileOptions::default();
    (options.index, options.variant, options.column) =
        (fields.get(INDEX)?, fields.get(VARIANT)?, fields.get(LEVEL_COLUMN)?);
    (options.tolerance, options.reading) = (fields.or_default(TOLERANCE)?, reading(fields)?);
    Ok(options)
}

pub fn of_holdings(fields: &Fields) -> Result<HoldingsOptions, Problem> {
    let mut options = HoldingsOptions::default();
    (options.index, options.date) = (fields.get(INDEX)?, fields.get(DATE)?);
    (options.tolerance_bp, options.reading) = (fields.or_default(TOLERANCE_BP)?, reading(fields)?);
    Ok(options)
}

pub fn of_pack(fields: &Fields) -> Result<Scope, Problem> {
    Ok(Scope {
        indices: fields.all(INDICES)?,
        from: fields.get(FROM)?,
        to: fields.get(TO)?,
        seed: fields.need(SEED)?,
        sample: fields.get(SAMPLE)?.unwrap_or(USUAL_SAMPLE),
    })
}
