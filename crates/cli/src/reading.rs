//! The options of the commands that read users' files, and the progress of reading.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use indexledger_ledger::{Error, Input};
use indexledger_model::{Currency, Date, InstrumentId, Number, Zone};
use indexledger_tables::{
    DateSpelling, DecimalMark, EndDates, InputFile, InputKind, Profile, RatioOrder, ReadOptions, gather, pairs,
};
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
    #[arg(long, value_name = "COLUMN=HEADING", value_parser = pairs::heading)]
    map: Vec<(String, String)>,
    /// The value of a column that the file lacks, as in free_float=1
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = pairs::filling)]
    fill: Vec<(String, String)>,
    /// Read only the rows with this value, as in SERIES=EQ. != leaves rows out, and * is any text
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = pairs::condition)]
    conditions: Vec<(String, String)>,
    /// What a column's figures are multiplied by, as in shares=thousands or rate=0.01
    #[arg(long, value_name = "COLUMN=FACTOR", value_parser = pairs::scale)]
    scale: Vec<(String, Number)>,
    /// Take a close with a minus sign as the middle of bid and ask, as CRSP writes it
    #[arg(long)]
    signed_closes: bool,
    /// The time zone that gives a date with a time its day, and of ticks without an offset, such as Europe/Zurich
    #[arg(long, value_parser = Zone::named)]
    zone: Option<Zone>,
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
    /// For ratios that can be read two ways: new:old or old:new
    #[arg(long, value_name = "ORDER")]
    ratio: Option<RatioOrder>,
    /// What a file's words for a type or a change mean, as in "Return of Capital=dividend". none leaves them out
    #[arg(long, value_name = "WORDS=MEANING", value_parser = pairs::meaning)]
    means: Vec<(String, String)>,
    /// What the end of a membership is: last-day-in or first-day-out
    #[arg(long, value_name = "MEANING")]
    end_dates: Option<EndDates>,
    /// A profile with these options for each pattern of file names. The commit keeps it
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Leave out the rows and columns of unknown instruments, and record that
    #[arg(long)]
    skip_unknown: bool,
    /// Keep the files in the ledger for good. `records get` gives one back by its hash
    #[arg(long)]
    keep_source: bool,
    #[command(flatten)]
    spelling: Spelling,
}

impl Spelling {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.sheet, options.map, options.dates, options.decimal) =
            (self.sheet.clone(), self.map.clone(), self.dates, self.decimal);
        (options.fill, options.r#where, options.scale) =
            (self.fill.clone(), self.conditions.clone(), self.scale.clone());
        (options.signed_closes, options.zone) = (self.signed_closes, self.zone.clone());
        options
    }
}

impl Reading {
    pub fn profile(&self) -> Result<Option<Profile>, Error> {
        Ok(self.profile.as_deref().map(|path| Profile::parse(InputFile::read_small(path)?)).transpose()?)
    }

    pub fn input(&self, paths: &[PathBuf], context: &mut Context) -> Result<Input, Error> {
        let mut input = Input::default();
        input.profile = self.profile()?;
        let (files, passed_over) = gather(paths, input.profile.as_ref())?;
        context
            .warn_of(passed_over.iter().map(|path| format!("{} is not a data file and is not read", path.display())));
        (input.files, input.options) = (files, self.spelling.options());
        (input.skip_unknown, input.keep_source) = (self.skip_unknown, self.keep_source);
        let options = &mut input.options;
        (options.kind, options.instrument, options.date, options.base) =
            (self.kind, self.instrument.clone(), self.date, self.base);
        (options.quote, options.benchmark, options.means) = (self.quote, self.benchmark.clone(), self.means.clone());
        (options.ratio, options.end_dates) = (self.ratio, self.end_dates);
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
