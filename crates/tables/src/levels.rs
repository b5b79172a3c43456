//! Someone else's levels, to reconcile with.

use indexledger_model::{Date, IndexId, Invalid, Level, Variant};

use crate::sheet::{Sheet, column_name, missing, parse};
use crate::{InputFile, Problems, decode};

/// One level of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LevelRow {
    pub line: u32,
    pub date: Date,
    pub index: Option<IndexId>,
    pub variant: Option<Variant>,
    /// `None` where the cell is empty, as some publishers leave it on holidays.
    pub level: Option<Level>,
}

/// Reads the columns `date` and `level`, or `column` in its place, and `index` and `variant` where the file has them.
pub fn read_levels(file: &InputFile, column: Option<&str>) -> Result<Vec<LevelRow>, Problems> {
    let text = decode(file)?;
    let mut sheet = Sheet::open(&file.name, &text)?;
    let column = column_name(column.unwrap_or("level"));
    let [date, level, index, variant] = ["date", &column, "index", "variant"].map(|name| sheet.position(name));
    if date.is_none() || level.is_none() {
        let cause = format!("the column {} is missing", if date.is_none() { "date" } else { &column });
        let remedy =
            format!("the file has {}; it needs date, and level or the one named by --column", sheet.header.join(", "));
        return Err(sheet.header_problem(Invalid::new(cause, remedy)).into());
    }
    let (mut rows, mut problems) = (Vec::new(), Problems::default());
    sheet.for_each_row(&mut problems, |line, cells| {
        let filled = |name, position: Option<usize>| {
            position.map(|_| cells.get(position).ok_or_else(|| missing(name))).transpose()
        };
        rows.push(LevelRow {
            line,
            date: parse("date", cells.get(date).ok_or_else(|| missing("date"))?)?,
            index: filled("index", index)?.map(|cell| parse("index", cell)).transpose()?,
            variant: filled("variant", variant)?.map(|cell| parse("variant", cell)).transpose()?,
            level: cells.get(level).map(|cell| parse(&column, cell).map(Level)).transpose()?,
        });
        Ok(())
    });
    if problems.is_empty() { Ok(rows) } else { Err(problems) }
}
