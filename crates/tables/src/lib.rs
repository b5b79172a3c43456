//! Users' files to facts, and results to CSV, workbooks and Parquet (docs/input-files.md). Nothing here touches the
//! log.
//!
//! A file is unpacked (`archive`), cut into rows of cells (`grid`), and searched for the columns of its kind
//! (`layout`). Each row then gives one `record` or several, whose cells are put into their plain `spelling`. `facts`,
//! `actions` and `members` turn records into facts. Start reading in [`read_facts`].
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod actions;
mod archive;
mod body;
mod choose;
mod closes;
mod clues;
mod facts;
mod fields;
mod files;
mod grid;
mod holdings;
mod kind;
mod layout;
mod levels;
mod limits;
mod members;
mod options;
pub mod pairs;
mod phrases;
mod problem;
mod profile;
mod record;
mod records;
mod spelling;
pub mod table;
mod terminal;
mod text;
mod values;
mod warnings;
mod workbook;
mod write;
mod write_parquet;
mod zip_folder;

pub use archive::{Contents, Unpacked, unpack, unread_in_archive};
pub use closes::Closes;
pub use clues::{Clues, FundHoldings};
pub use facts::{FactFile, Row, read_facts};
pub use fields::{columns_of, differences, fields};
pub use files::{InputFile, data_and_other_files, gather, may_hold_data};
pub use holdings::{FileHolding, FileHoldings, Written, read_holdings};
pub use kind::InputKind;
pub use levels::{FileLevel, FileLevels, read_levels};
pub use limits::has_room;
pub use options::{EndDates, RatioOrder, ReadOptions};
pub use phrases::{counted, few};
pub use problem::{Problem, Problems, nearest};
pub use profile::{FeedOptions, Profile};
pub use records::Reading;
pub use spelling::signs::CurrencySign;
pub use spelling::{DateSpelling, DecimalMark};
pub use terminal::{harmless, harmless_json};
pub use text::{decode, evidence_text};
pub use workbook::{Worksheet, WorksheetCell, workbook};
pub use write::CsvWriter;
pub use zip_folder::{unzip_all, zip_all};
