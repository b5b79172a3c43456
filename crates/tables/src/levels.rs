//! Someone else's levels, to reconcile with.

use indexledger_model::{Date, IndexId, Level, Variant};

use crate::choose::only_table;
use crate::layout::Wanted;
use crate::records::InputTable;
use crate::{InputFile, Problems, ReadOptions};

/// One level of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileLevel {
    pub line: u32,
    pub date: Date,
    pub index: Option<IndexId>,
    pub variant: Option<Variant>,
    pub level: Level,
}

/// Reads the columns `date` and `level`, and `index` and `variant` where the file has them. Rows without a level, as
/// some publishers have on holidays, are left out.
pub fn read_levels(file: &InputFile, options: &ReadOptions) -> Result<Vec<FileLevel>, Problems> {
    let wanted = Wanted {
        name: "levels",
        keys: &["date"],
        values: &["level"],
        optional: &["index", "variant"],
        options,
        keys_only: false,
    };
    let (grid, layout) = only_table(file, options, |grid| wanted.lay_out(grid, file))?;
    let (mut rows, mut problems) = (Vec::new(), Problems::default());
    InputTable { file: &file.name, grid: &grid, layout: &layout, wanted }.read(&mut rows, &mut problems, |record| {
        Ok(FileLevel {
            line: record.line.number,
            date: record.get("date")?,
            index: record.has_column("index").then(|| record.get("index")).transpose()?,
            variant: record.has_column("variant").then(|| record.get("variant")).transpose()?,
            level: Level(record.get("level")?),
        })
    })?;
    if problems.is_empty() { Ok(rows) } else { Err(problems) }
}
