//! Users' files to facts, and results to CSV (docs/input-files.md). Nothing here touches the log.

mod facts;
mod fields;
mod files;
mod kind;
mod levels;
mod problem;
mod sheet;
mod text;
mod workbook;
mod write;

pub use facts::{FactFile, ReadOptions, Row, read_facts};
pub use fields::{columns_of, differences, fields};
pub use files::{InputFile, gather};
pub use kind::InputKind;
pub use levels::{LevelRow, read_levels};
pub use problem::{Problem, Problems, nearest};
pub use text::decode;
pub use workbook::{Cell, Worksheet, workbook};
pub use write::CsvWriter;
