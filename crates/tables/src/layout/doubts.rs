//! Signs around a table that its figures are not what their columns promise.

use indexledger_model::{Invalid, Number};

use super::names::{is_adjusted, vendor_rank};
use super::shapes::Shape;
use super::{Layout, Misfit, Origin, Sort, Wanted};
use crate::grid::{Grid, Line};
use crate::spelling::dates::is_date;
use crate::spelling::folded;
use crate::values::AnyChange;

const SCALES: [(i64, &str); 5] = [
    (1000, "k 000 000s tsd thousand thousands tausend milliers"),
    (100_000, "lakh lakhs lacs"),
    (1_000_000, "m mn mio million millions millionen"),
    (10_000_000, "crore crores"),
    (1_000_000_000, "bn mrd billion billions"),
];
/// Folded, as they stand within a vendor's name for a series that is no price.
const OTHER_SERIES: [&str; 9] =
    ["volume", "turnover", "umsatz", "mktcap", "marketcap", "totreturn", "totalreturn", "dividend", "weight"];

/// From a word in lower case.
pub(crate) fn scale_named(word: &str) -> Option<Number> {
    SCALES.iter().find(|(_, words)| words.split(' ').any(|own| own == word)).map(|(scale, _)| Number::from(*scale))
}

/// What it says that figures are to be multiplied by.
pub(crate) fn scale_in(text: &str) -> Option<Number> {
    let text = text.to_lowercase();
    let words = || text.split(|c: char| !c.is_alphanumeric());
    let last_in_brackets = text.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).map(|(_, word)| word);
    // The end of 12,000 is no scale.
    let has_other_digits = words().any(|word| word.starts_with(|c: char| ('1'..='9').contains(&c)));
    let among_words = || words().filter(|word| word.len() > 1 && !has_other_digits).find_map(scale_named);
    scale_named(last_in_brackets.unwrap_or(&text)).or_else(among_words)
}

/// A text about a column's figures may name a scale only if the option `scale` states the same.
pub(crate) fn check_scale(wanted: &Wanted, column: &str, text: &str) -> Result<(), Invalid> {
    let column = if ["dividend", "value"].contains(&column) { "amount" } else { column };
    let remedy = |scale: Number| format!("give the option `scale = {column}={scale}`");
    match (scale_in(text), wanted.options.scale_of(column)) {
        (Some(scale), None) => Err(Invalid::new(format!("\"{text}\" says that figures are scaled"), remedy(scale))),
        (Some(scale), Some(stated)) if scale != stated => {
            Err(Invalid::new(format!("\"{text}\" does not agree with the scale {stated}"), remedy(scale)))
        }
        _ => Ok(()),
    }
}

pub(super) fn check(wanted: &Wanted, grid: &Grid, layout: &Layout) -> Result<(), Misfit> {
    let signs = Signs::of(wanted, grid, layout);
    if let Some(sheet) = grid.sheet.as_ref().filter(|sheet| signs.is_bare && is_other_series(sheet)) {
        return Err(Misfit::certain(1, no_closes(sheet)));
    }
    grid.head.iter().try_for_each(|line| {
        let checked = match line.number <= layout.header.number {
            true => signs.check_header(line),
            false if layout.selection.picks(line) == Ok(false) => Ok(()),
            false => signs.check_row(line),
        };
        checked.map_err(|invalid| Misfit::certain(line.number, invalid))
    })
}

fn is_other_series(text: &str) -> bool {
    let name = folded(text);
    is_adjusted(text) || OTHER_SERIES.iter().any(|word| name.contains(word))
}

fn no_closes(text: &str) -> Invalid {
    let cause = format!("\"{text}\" says that these are no closes as traded");
    Invalid::new(cause, "use those; or if they are, remove these words")
}

fn is_hundred(text: &str) -> bool {
    ["100", "1000"].contains(&text)
}

struct Signs<'a> {
    wanted: &'a Wanted<'a>,
    layout: &'a Layout,
    /// Each cell that holds a figure, with its column; and each that holds a date.
    figures: Vec<(&'static str, usize)>,
    dates: Vec<usize>,
    /// The folded heading and the position of each column that is not read.
    unread: Vec<(String, usize)>,
    is_wide: bool,
    /// No heading says that they are closes, so a title or the sheet's name may say that they are not.
    is_bare: bool,
}

impl<'a> Signs<'a> {
    fn of(wanted: &'a Wanted, grid: &Grid, layout: &'a Layout) -> Self {
        let cells = |sort| {
            let origins = layout.series.iter().flatten().filter(move |(column, _)| wanted.sort(column) == sort);
            origins.filter_map(|(column, origin)| Some((*column, origin.position()?)))
        };
        let (figures, mut dates) =
            (Vec::from_iter(cells(Sort::Number)), Vec::from_iter(cells(Sort::Date).map(|(_, at)| at)));
        dates.dedup();
        let is_wide = layout.series.iter().flatten().any(|(_, origin)| matches!(origin, Origin::Heading(_)));
        let has_field =
            |line: &Line| figures.iter().any(|(_, at)| wanted.naming().rank("close", line.cell(*at).text).is_some());
        let mut header = grid.head.iter().filter(|line| line.number <= layout.header.number);
        let is_bare = wanted.name == "prices" && is_wide && !header.any(has_field);
        let unread = layout.others.iter().map(|(heading, at)| (folded(heading), *at)).collect();
        Self { wanted, layout, figures, dates, unread, is_wide, is_bare }
    }

    fn check_header(&self, line: &Line) -> Result<(), Invalid> {
        let (wanted, is_title) = (self.wanted, line.number < self.layout.header.number);
        let above_figures = || {
            self.figures.iter().map(|(column, at)| (*column, line.cell(*at).text)).filter(|(_, text)| !text.is_empty())
        };
        let titles = || line.filled().filter(|_| is_title).map(|(_, text)| text);
        if is_title
            && self.dates.iter().any(|at| is_date(line.cell(*at).text))
            && above_figures().any(|(_, text)| text.parse::<Number>().is_ok())
        {
            let remedy = "put the header first, and give each table a file of its own";
            return Err(Invalid::new("this looks like data, and stands above the header", remedy));
        }
        // In a wide table M and K are tickers.
        let mut with_scale =
            above_figures().filter(|(_, text)| !self.is_wide || wanted.name == "shares" && text.len() > 3);
        with_scale.try_for_each(|(column, text)| check_scale(wanted, column, text))?;
        titles().filter(|_| wanted.name == "shares").try_for_each(|text| check_scale(wanted, "shares", text))?;
        let mut texts = titles().chain(above_figures().map(|(_, text)| text));
        let adjusted =
            || above_figures().find(|(column, text)| *column == "close" && !self.is_wide && folded(text) == "adj");
        if let Some(text) = texts.find(|text| self.is_bare && is_other_series(text)).or_else(|| Some(adjusted()?.1)) {
            return Err(no_closes(text));
        }
        if wanted.name == "fx"
            && wanted.options.scale_of("rate").is_none()
            && above_figures().any(|(_, text)| is_hundred(text))
        {
            return Err(Invalid::new(
                "a rate is for 100 or 1000 units",
                "give the option `scale = rate=0.01`, or 0.001",
            ));
        }
        let names_changes = |heading: &&String| {
            ["change", "add", "remove", "end"]
                .iter()
                .any(|column| vendor_rank(column, heading).is_some_and(|rank| rank == 0 || *column != "change"))
        };
        match self.layout.others.iter().map(|(heading, _)| heading).find(names_changes) {
            Some(heading) if self.may_be_no_composition() && !is_title => Err(no_composition(heading)),
            _ => Ok(()),
        }
    }

    /// It is read as one, and no option says that it has no changes.
    fn may_be_no_composition(&self) -> bool {
        matches!(self.wanted.shape, Shape::Composition | Shape::MemberList)
            && self.wanted.naming().given("change") != Some("")
    }

    fn check_row(&self, line: &Line) -> Result<(), Invalid> {
        let wanted = self.wanted;
        for (heading, at) in self.unread.iter().take_while(|(_, at)| *at < line.width()) {
            let text = line.cell(*at).text;
            let is_unit = ["unit", "einheit", "quanti"].iter().any(|start| heading.starts_with(start));
            let is_scaled = || self.layout.selection.looks_at(*at) && wanted.options.scale_of("rate").is_some();
            if wanted.name == "fx" && is_unit && is_hundred(text) && !is_scaled() {
                let own = self.layout.header.cell(*at).text;
                let remedy = format!(
                    "read these rows apart, with the option `where = {own}={text}` and the option `scale = rate=0.{}1`",
                    &text[2..]
                );
                return Err(Invalid::new("a rate is for 100 or 1000 units", remedy));
            }
            if let Some(value) =
                wanted.values.first().filter(|_| self.is_wide && ["field", "feld", "champ"].contains(&heading.as_str()))
                && wanted.naming().rank(value, text).is_none()
            {
                let cause = format!("the row is of another field than {value}");
                return Err(Invalid::new(
                    cause,
                    format!("pick the right rows with the option `where = {heading}=NAME`"),
                ));
            }
            if self.may_be_no_composition() && text.len() > 2 && text.parse::<AnyChange>().is_ok() {
                return Err(no_composition(self.layout.header.cell(*at).text));
            }
        }
        Ok(())
    }
}

/// Read as a whole composition, a list of changes would remove every other member.
fn no_composition(heading: &str) -> Invalid {
    Invalid::new(
        format!("the column {heading} looks like one of changes, so this may be no whole composition"),
        "name the column of changes with the option `map = change=HEADING`, or say that there is none with the option `map = change=`",
    )
}
