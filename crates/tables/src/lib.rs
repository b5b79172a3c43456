//! Users' files to facts, and results to CSV and workbooks (docs/input-files.md). Nothing here touches the log.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod body;
mod choose;
mod closes;
mod facts;
mod fields;
mod files;
mod grid;
mod kind;
mod layout;
mod levels;
mod options;
mod phrases;
mod problem;
mod records;
mod spelling;
pub mod table;
mod terminal;
mod text;
mod values;
mod workbook;
mod write;

pub use closes::Closes;
pub use facts::{FactFile, Row, read_facts};
pub use fields::{columns_of, differences, fields};
pub use files::{InputFile, data_and_other_files, gather, may_hold_data};
pub use kind::InputKind;
pub use levels::{FileLevel, read_levels};
pub use options::ReadOptions;
pub use phrases::{counted, few};
pub use problem::{Problem, Problems, nearest};
pub use records::Reading;
pub use spelling::{DateSpelling, DecimalMark};
pub use terminal::{harmless, harmless_json};
pub use text::decode;
pub use workbook::{Worksheet, WorksheetCell, workbook};
pub use write::CsvWriter;
