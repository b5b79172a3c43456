//! Where in a table the values stand: its header, its arrangement, and the origin of each column.
//!
//! [`Wanted`] names the columns of one shape of a kind. `long`, `wide` and `stacked` each look for them in one
//! arrangement, and give a [`Layout`]. Start reading in [`Wanted::lay_out_any`].

pub(crate) mod blocks;
pub(crate) mod doubts;
mod long;
pub(crate) mod names;
pub(crate) mod scales;
pub(crate) mod selection;
pub(crate) mod shapes;
mod stacked;
mod wide;
mod wide_header;

use indexledger_model::Invalid;

use self::names::{NAMES_OF_HOLDINGS, Naming};
use self::selection::Selection;
use self::shapes::Shape;
use crate::grid::{Grid, Line};
use crate::{InputFile, InputKind, ReadOptions};

/// The name under which someone else's holdings are wanted.
pub(crate) const HOLDINGS: &str = "holdings";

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
    pub shape: Shape,
    pub keys: &'static [&'static str],
    pub values: &'static [&'static str],
    pub optional: &'static [&'static str],
    /// Of these optional columns, at least one must be there.
    pub one_of: &'static [&'static str],
    pub options: &'a ReadOptions,
    /// The values may be absent, and are not read.
    pub keys_only: bool,
    takes_vendor_names: bool,
    /// The type of the actions, if the file has no column that tells.
    implied_type: Option<&'static str>,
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
    pub selection: Selection,
}

impl Layout {
    fn new(header: &Line, width: usize, series: Vec<Series>, notes: Vec<String>) -> Self {
        let (others, is_named_by_file, selection) = Default::default();
        Self { header: header.clone(), width, series, others, notes, is_named_by_file, selection }
    }

    /// In the first series.
    pub fn origin(&self, column: &str) -> Option<&Origin> {
        self.series.first()?.iter().find(|(own, _)| *own == column).map(|(_, origin)| origin)
    }

    pub fn position(&self, column: &str) -> Option<usize> {
        self.origin(column)?.position()
    }

    pub fn heading(&self, column: &str) -> &str {
        self.position(column).map_or("", |at| self.header.cell(at).text)
    }
}

/// Why a table does not fit, and where.
pub(crate) struct Misfit {
    pub line: u32,
    pub invalid: Invalid,
    /// How many of the columns were found.
    pub found: usize,
}

impl Misfit {
    /// No other reading of the table comes nearer.
    pub fn certain(line: u32, invalid: Invalid) -> Self {
        Self { line, invalid, found: usize::MAX }
    }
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
        Self { keys_only, ..Self::new(kind.name, kind.keys, kind.values, kind.optional, options) }
    }

    pub fn new(
        name: &'static str,
        keys: &'static [&'static str],
        values: &'static [&'static str],
        optional: &'static [&'static str],
        options: &'a ReadOptions,
    ) -> Self {
        let (one_of, keys_only, takes_vendor_names, implied_type) = Default::default();
        Self {
            name,
            shape: Shape::Own,
            keys,
            values,
            optional,
            one_of,
            options,
            keys_only,
            takes_vendor_names,
            implied_type,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        self.keys.iter().chain(self.values).chain(self.optional).copied()
    }

    pub fn sort(&self, column: &str) -> Sort {
        match column {
            "date" | "ex_date" | "announced" | "listed" | "start" | "end" => Sort::Date,
            "free_float" | "tax_rate" | "eff" | "revenue_pct" | "rate_pct" => Sort::Fraction,
            "rate" if self.name == "tax" => Sort::Fraction,
            "value" if self.name == "actions" => Sort::Number,
            "weight" | "cap" if self.name == HOLDINGS => Sort::Fraction,
            "value" | "index_shares" if self.name == HOLDINGS => Sort::Number,
            "close" | "turnover" | "shares" | "rate" | "held" | "received" | "amount" | "price" | "factor"
            | "level" | "dividend" | "split" | "ratio" => Sort::Number,
            _ => Sort::Text,
        }
    }

    pub fn naming(&self) -> Naming<'a> {
        let own_names = if self.name == HOLDINGS { NAMES_OF_HOLDINGS } else { &[] };
        Naming { own_names, ..Naming::new(&self.options.map, self.takes_vendor_names) }
    }

    /// What an option puts in a column's place.
    fn given(&self, column: &str) -> Option<String> {
        let own_option = match column {
            "instrument" => self.options.instrument.as_ref().map(ToString::to_string),
            "date" | "ex_date" => self.options.date.map(|date| date.to_string()),
            "benchmark" => self.options.benchmark.clone(),
            "base" => self.options.base.map(|base| base.to_string()),
            "quote" => self.options.quote.map(|quote| quote.to_string()),
            _ => None,
        };
        let own_option = own_option.filter(|_| self.keys.contains(&column) || self.name == "ticks" && column == "date");
        own_option.or_else(|| self.options.filled_in(column).map(str::to_owned))
    }

    /// A column of dividends or of splits gives the type itself, unless the file's name says more.
    fn type_beside(&self, has_series: bool) -> Option<&'static str> {
        self.implied_type.filter(|implied| !has_series || !["dividend", "split"].contains(implied))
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

    /// Whether it is a plain table with a heading for each column.
    pub fn fits_plainly(&self, grid: &Grid) -> bool {
        long::find(self, &grid.head, None).is_ok()
    }

    /// The first of the shapes that fits, or why the nearest does not.
    pub fn lay_out_any(shapes: &[Self], grid: &Grid, file: &InputFile) -> Result<(Self, Layout), Misfit> {
        let mut nearest: Option<Misfit> = None;
        for wanted in shapes {
            match wanted.arrangement(grid, file) {
                Ok(layout) => return wanted.checked(grid, layout).map(|layout| (*wanted, layout)),
                Err(misfit) => nearest = nearest.filter(|nearest| nearest.found >= misfit.found).or(Some(misfit)),
            }
        }
        Err(nearest.unwrap_or_else(long::empty))
    }

    /// For a table that has a row for each record, and no other arrangement.
    pub fn lay_out_long(&self, grid: &Grid) -> Result<(Self, Layout), Misfit> {
        let lenient = Self { takes_vendor_names: true, ..*self };
        Ok((lenient, lenient.checked(grid, long::find(&lenient, &grid.head, None)?)?))
    }

    fn checked(&self, grid: &Grid, mut layout: Layout) -> Result<Layout, Misfit> {
        let selection = Selection::of(self.options, &layout);
        layout.selection = selection.map_err(|invalid| Misfit::certain(layout.header.number, invalid))?;
        doubts::check(self, grid, &layout).map(|()| layout)
    }

    /// The arrangements that need the fewest assumptions come first, and vendors' names after our own.
    fn arrangement(&self, grid: &Grid, file: &InputFile) -> Result<Layout, Misfit> {
        let implied_type = (self.shape == Shape::Actions).then(|| shapes::implied_type(grid, file)).flatten();
        let lenient = Self { takes_vendor_names: true, implied_type, ..*self };
        // Without a vendor's names, some columns of actions and members would pass unread.
        let strict = if ["actions", "members"].contains(&self.name) { &lenient } else { self };
        let misfit = match long::find(strict, &grid.head, None) {
            Ok(layout) => return Ok(layout),
            Err(misfit) => misfit,
        };
        let is_often_wide = ["prices", "fx", "eff", "levels"].contains(&self.name);
        let wide = wide::find(if is_often_wide { self } else { &lenient }, grid);
        let (wide, wide_misfit) = match wide.transpose() {
            Ok(layout) => (layout, None),
            Err(misfit) => (None, Some(misfit)),
        };
        // PERMNO and PRC are no instruments.
        let by_vendor_names = long::find(&lenient, &grid.head, None).ok();
        let (early_wide, late_wide) =
            if is_often_wide && by_vendor_names.is_none() { (wide, None) } else { (None, wide) };
        // A wide table that has something wrong is no file of one instrument.
        let may_be_by_file = !is_often_wide || wide_misfit.is_none() && late_wide.is_none();
        let by_file = |wanted: &Self| {
            long::find(wanted, &grid.head, Some(instrument_in_name(file, self.name).filter(|_| may_be_by_file)?)).ok()
        };
        (long::across(strict, grid).or(early_wide))
            .or_else(|| stacked::find(&lenient, grid))
            .or_else(|| by_file(strict))
            .or(by_vendor_names)
            .or_else(|| by_file(&lenient))
            .or(late_wide)
            .ok_or(wide_misfit.unwrap_or(misfit))
    }
}

/// NESN in `NESN.csv`, `prices-NESN.csv` or `NESN_dividends.csv`. A list of members is never named after one.
fn instrument_in_name(file: &InputFile, kind: &str) -> Option<String> {
    let words: &[&str] =
        if kind == "actions" { &["actions", "prices", "dividends", "dividend", "splits", "split"] } else { &[kind] };
    let without = |stem: String, word: &&str| match stem.to_ascii_lowercase().find(word) {
        Some(at) => [&stem[..at], &stem[at + word.len()..]].concat(),
        None => stem,
    };
    let rest = words.iter().fold(file.stem().filter(|_| kind != "members")?.to_owned(), without);
    Some(rest.trim_matches(['-', '_', ' ', '.']).to_owned()).filter(|name| !name.is_empty())
}

fn named_width(header: &[Line]) -> usize {
    header.iter().filter_map(|line| line.filled().last()).map(|(at, _)| at + 1).max().unwrap_or(0)
}

/// For a message. It says how many it leaves out.
fn headings_of(header: &Line) -> String {
    let shortened = |(_, text): (usize, &str)| match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    };
    crate::few(&Vec::from_iter(header.filled().map(shortened)), 20)
}
