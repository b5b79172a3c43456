//! The options of the commands that read users' files, and the progress of reading.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use indexledger_ledger::{Error, Input};
use indexledger_model::{Currency, Date, InstrumentId, Zone};
use indexledger_tables::{DateSpelling, DecimalMark, InputKind, ReadOptions, gather};
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::context::Context;

/// Smaller input is done before anyone could read a progress line.
const LONG_INPUT_BYTES: usize = 16 << 20;

/// What settles how any table is read.
#[derive(clap::Args)]
#[command(next_help_heading = "How files are read")]
pub struct Spelling {
    /// The sheet of a workbook that has several
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// A column's heading in the file, as in close=Kurs. Without a heading, the column is left out
    #[arg(long, value_name = "COLUMN=HEADING", value_parser = column_and_heading)]
    map: Vec<(String, String)>,
    /// For dates that can be read two ways: dmy, mdy or ymd; or a spreadsheet's epoch, 1900 or 1904
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateSpelling>,
    /// For numbers that can be read two ways: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
}

/// How files of facts are read.
#[derive(clap::Args)]
#[command(next_help_heading = "How files are read")]
pub struct Reading {
    /// The kind of the files
    #[arg(long)]
    kind: Option<InputKind>,
    /// The instrument, for a file without that column
    #[arg(long, value_name = "ID")]
    instrument: Option<InstrumentId>,
    /// The date, for a file without that column
    #[arg(long)]
    date: Option<Date>,
    /// The base currency, for an fx file without that column
    #[arg(long, value_name = "CURRENCY")]
    base: Option<Currency>,
    /// The quote currency, for an fx file without that column
    #[arg(long, value_name = "CURRENCY")]
    quote: Option<Currency>,
    /// The benchmark, such as SARON, for an interest file without that column
    #[arg(long, value_name = "NAME")]
    benchmark: Option<String>,
    /// The time zone of ticks without an offset, such as Europe/Zurich
    #[arg(long, value_parser = Zone::named)]
    zone: Option<Zone>,
    /// Leave out the rows and columns of unknown instruments, and record that
    #[arg(long)]
    skip_unknown: bool,
    /// Keep the files in the ledger for good. `records get` gives one back by its hash
    #[arg(long)]
    keep_source: bool,
    #[command(flatten)]
    spelling: Spelling,
}

/// Also takes the two the other way round.
fn column_and_heading(text: &str) -> Result<(String, String), String> {
    let is_ours = |name: &str| {
        name == "level"
            || name == "variant"
            || InputKind::ALL.iter().flat_map(InputKind::columns).any(|own| own == name)
    };
    let [left, right] =
        text.split_once('=').map(<[&str; 2]>::from).ok_or("write COLUMN=HEADING, as in close=Kurs")?.map(str::trim);
    let ours = [(left, right), (right, left)].into_iter().find(|(ours, _)| is_ours(ours));
    let ours = ours.or(Some((left, right)).filter(|_| is_ours(&left.to_lowercase())));
    ours.map(|(ours, theirs)| (ours.to_lowercase(), theirs.into()))
        .ok_or(format!("{left} is none of the columns that `import --help` lists"))
}

impl Spelling {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.sheet, options.map, options.dates, options.decimal) =
            (self.sheet.clone(), self.map.clone(), self.dates, self.decimal);
        options
    }
}

impl Reading {
    pub fn input(&self, paths: &[PathBuf], context: &mut Context) -> Result<Input, Error> {
        let mut input = Input::default();
        let (files, passed_over) = gather(paths)?;
        context
            .warn_of(passed_over.iter().map(|path| format!("{} is not a data file and is not read", path.display())));
        (input.files, input.options) = (files, self.spelling.options());
        (input.skip_unknown, input.keep_source) = (self.skip_unknown, self.keep_source);
        let options = &mut input.options;
        (options.kind, options.instrument, options.date, options.base) =
            (self.kind, self.instrument.clone(), self.date, self.base);
        (options.quote, options.zone, options.benchmark) = (self.quote, self.zone.clone(), self.benchmark.clone());
        Ok(input)
    }
}

/// Shows a line on a terminal until it is dropped.
pub fn progress(input: &Input) -> Option<ProgressBar> {
    if input.files.iter().map(|file| file.bytes.len()).sum::<usize>() < LONG_INPUT_BYTES {
        return None;
    }
    let rows = input.options.rows_read.clone();
    let count = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
        _ = write!(out, "{}", HumanCount(rows.load(Ordering::Relaxed) as u64))
    };
    let style = ProgressStyle::with_template("{spinner} Reading and checking: {rows} rows, {elapsed}")
        .ok()?
        .with_key("rows", count);
    let bar = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    Some(bar)
}
