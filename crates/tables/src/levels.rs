//! Someone else's levels, to reconcile with.

use indexledger_model::{Date, IndexId, Level, Variant};

use crate::choose::only_table;
use crate::layout::Wanted;
use crate::records::InputTable;
use crate::{Contents, InputFile, Problems, ReadOptions, Unpacked, unpack};

/// One level of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileLevel {
    pub line: u32,
    pub date: Date,
    pub index: Option<IndexId>,
    pub variant: Option<Variant>,
    pub level: Level,
}

/// The levels of a file, and what may be wrong with the way it was read.
#[derive(Debug, Clone)]
pub struct FileLevels {
    pub rows: Vec<FileLevel>,
    pub warnings: Vec<String>,
}

/// Reads the columns `date` and `level`, and `index` and `variant` where the file has them. Rows without a level, as
/// some publishers have on holidays, are left out.
pub fn read_levels(file: &InputFile, options: &ReadOptions) -> Result<FileLevels, Problems> {
    let wanted = Wanted::new("levels", &["date"], &["level"], &["index", "variant"], options);
    let contents = unpack(std::slice::from_ref(file), None);
    let (mut rows, mut warnings) = (Vec::new(), Vec::from_iter(contents.warnings()));
    let Contents { files, mut problems, .. } = contents;
    for Unpacked { file, .. } in &files {
        let (grid, (wanted, layout)) = only_table(file, options, |grid| Wanted::lay_out_any(&[wanted], grid, file))?;
        let table = InputTable { file: &file.name, grid: &grid, layout: &layout, wanted };
        let reading = table.read(&mut rows, &mut problems, |record, rows| {
            rows.push(FileLevel {
                line: record.line.number,
                date: record.get("date")?,
                index: record.has_column("index").then(|| record.get("index")).transpose()?,
                variant: record.has_column("variant").then(|| record.get("variant")).transpose()?,
                level: Level(record.get("level")?),
            });
            Ok(())
        })?;
        warnings.extend(reading.warnings.iter().map(|warning| format!("{}: {warning}", file.name)));
    }
    if problems.is_empty() { Ok(FileLevels { rows, warnings }) } else { Err(problems) }
}
