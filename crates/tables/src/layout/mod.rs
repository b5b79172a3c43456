//! Where in a table the values stand: its header, its shape, and the origin of each column.

pub(crate) mod doubts;
mod long;
pub(crate) mod names;
mod wide;

use indexledger_model::Invalid;

use self::names::Naming;
use crate::grid::{Grid, Line};
use crate::{InputFile, InputKind, ReadOptions};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    Date,
    Number,
    /// A number that may have a percent sign.
    Fraction,
    Text,
}

/// The columns that a table is searched for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub name: &'static str,
    pub keys: &'static [&'static str],
    pub values: &'static [&'static str],
    pub optional: &'static [&'static str],
    pub options: &'a ReadOptions,
    /// The values may be absent, and are not read.
    pub keys_only: bool,
}

/// Where a column's values come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    Cell(usize),
    /// A cell under a heading with a percent sign.
    Percent(usize),
    /// An option, or the file's name.
    Fixed(String),
    Heading(String),
}

/// The origin of each column of one record.
pub(crate) type Series = Vec<(&'static str, Origin)>;

pub(crate) struct Layout {
    /// The last row of the header.
    pub header: Line,
    /// The number of cells up to the last that has a heading.
    pub width: usize,
    /// Each row gives one record for each. All have the same columns.
    pub series: Vec<Series>,
    /// The headings of the cells that no series reads.
    pub others: Vec<(String, usize)>,
    pub notes: Vec<String>,
    /// The instrument is only the file's name.
    pub is_named_by_file: bool,
}

/// Why a table does not fit, and where.
pub(crate) struct Misfit {
    pub line: u32,
    pub invalid: Invalid,
}

impl Origin {
    pub fn position(&self) -> Option<usize> {
        match self {
            Self::Cell(at) | Self::Percent(at) => Some(*at),
            Self::Fixed(_) | Self::Heading(_) => None,
        }
    }
}

impl<'a> Wanted<'a> {
    pub fn of(kind: InputKind, options: &'a ReadOptions, keys_only: bool) -> Self {
        Self { name: kind.name, keys: kind.keys, values: kind.values, optional: kind.optional, options, keys_only }
    }

    pub fn sort(&self, column: &str) -> Sort {
        match column {
            "date" | "ex_date" | "announced" | "listed" => Sort::Date,
            "free_float" | "tax_rate" | "eff" | "revenue_pct" | "rate_pct" => Sort::Fraction,
            "rate" if self.name == "tax" => Sort::Fraction,
            "close" | "turnover" | "shares" | "rate" | "held" | "received" | "amount" | "price" | "factor"
            | "level" => Sort::Number,
            _ => Sort::Text,
        }
    }

    pub fn naming(&self) -> Naming<'a> {
        Naming { mapped: &self.options.map }
    }

    /// What an option or `keys_only` puts in a column's place.
    fn given(&self, column: &str) -> Option<String> {
        match column {
            "instrument" => self.options.instrument.as_ref().map(ToString::to_string),
            "date" | "ex_date" => self.options.date.map(|date| date.to_string()),
            "benchmark" => self.options.benchmark.clone(),
            "base" => self.options.base.map(|base| base.to_string()),
            "quote" => self.options.quote.map(|quote| quote.to_string()),
            _ => None,
        }
        .filter(|_| self.keys.contains(&column) || self.name == "ticks" && column == "date")
    }

    fn stand_in(&self, column: &str) -> Option<Origin> {
        let value = match column {
            "currency" => "XXX",
            "change" => "add",
            "kind" => "closed",
            _ => "1",
        };
        (self.keys_only && self.values.contains(&column)).then(|| Origin::Fixed(value.into()))
    }

    /// A plain table with a heading for each column.
    pub fn long(&self, grid: &Grid) -> Result<Layout, Misfit> {
        long::find(self, grid, None)
    }

    /// A plain table; else dates across; else a column for each instrument; else one instrument, named like the file.
    pub fn lay_out(&self, grid: &Grid, file: &InputFile) -> Result<Layout, Misfit> {
        let layout = self.long(grid).or_else(|misfit| {
            let by_file = || long::find(self, grid, Some(instrument_in_name(file, self.name)?)).ok();
            long::across(self, grid)
                .map(Ok)
                .or_else(|| wide::find(self, grid))
                .or_else(|| by_file().map(Ok))
                .unwrap_or(Err(misfit))
        })?;
        doubts::check(self, grid, &layout).map(|()| layout)
    }
}

/// NESN in `NESN.csv` or `prices-NESN.csv`.
fn instrument_in_name(file: &InputFile, kind: &str) -> Option<String> {
    let stem = file.base_name().rsplit_once('.')?.0;
    let rest = stem
        .to_ascii_lowercase()
        .find(kind)
        .map_or(stem.to_owned(), |at| [&stem[..at], &stem[at + kind.len()..]].concat());
    Some(rest.trim_matches(['-', '_', ' ', '.']).to_owned()).filter(|name| !name.is_empty())
}

fn named_width(header: &[Line]) -> usize {
    header
        .iter()
        .filter_map(|line| line.texts().enumerate().filter(|(_, text)| !text.is_empty()).last())
        .map(|(at, _)| at + 1)
        .max()
        .unwrap_or(0)
}
