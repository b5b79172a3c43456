//! Signs around a table that its figures are not what their columns promise.

use indexledger_model::{Currency, Invalid, Number};

use super::names::{is_adjusted, vendor_rank};
use super::scales::check_scale;
use super::shapes::Shape;
use super::{Layout, Misfit, Origin, Sort, Wanted};
use crate::grid::{Grid, Line};
use crate::spelling::dates::is_date;
use crate::spelling::folded;
use crate::values::AnyChange;

/// Folded, as they stand within a vendor's name for a series that is no price.
const OTHER_SERIES: [&str; 9] =
    ["volume", "turnover", "umsatz", "mktcap", "marketcap", "totreturn", "totalreturn", "dividend", "weight"];

const CENTS: [&str; 5] = ["cent", "cents", "rp", "rappen", "centimes"];
/// Folded, as they stand within a heading.
const JOINING: [&str; 4] = ["added", "addition", "inclu", "entrant"];
const LEAVING: [&str; 9] = ["remov", "delet", "drop", "exclu", "exit", "leav", "enddate", "lastda", "until"];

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

fn per_hundred() -> Invalid {
    Invalid::new("a rate is for 100 or 1000 units", "give the option `scale = rate=0.01`, or 0.001")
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
            return Err(per_hundred());
        }
        if is_title { Ok(()) } else { self.check_headings() }
    }

    /// Of the header's last row.
    fn check_headings(&self) -> Result<(), Invalid> {
        match self.wanted.shape {
            Shape::Actions => self.check_headings_of_actions(),
            Shape::Changes => {
                self.check_nothing_is_lost("add", &JOINING).and(self.check_nothing_is_lost("remove", &LEAVING))
            }
            Shape::Spans => self.check_nothing_is_lost("end", &LEAVING),
            Shape::MemberList | Shape::Composition => self.check_headings_of_composition(),
            Shape::Own if self.wanted.name == "fx" => self.check_direction(),
            Shape::Own => Ok(()),
        }
    }

    fn check_headings_of_actions(&self) -> Result<(), Invalid> {
        let (options, layout) = (self.wanted.options, self.layout);
        let says_cents = |heading: &&str| {
            heading.split(|c: char| !c.is_alphabetic()).any(|word| CENTS.contains(&word.to_lowercase().as_str()))
        };
        let mut cash = ["amount", "dividend", "value"].into_iter().map(|column| layout.heading(column));
        if let Some(heading) = cash.find(says_cents).filter(|_| options.scale_of("amount").is_none()) {
            let remedy = "give the option `scale = amount=0.01`, or 1 if the instruments are in that unit too";
            return Err(Invalid::new(format!("\"{heading}\" says that amounts are in cents"), remedy));
        }
        // IEX and Twelve Data give the factor of the price, and have `from` and `to` opposite ways round.
        let has_price_factor = self.unread.iter().any(|(heading, _)| heading == "fromfactor");
        if has_price_factor && layout.position("ratio").is_some() && options.ratio.is_none() {
            let remedy = "give the option `ratio = old:new` if 0.25 is four shares for one, and else the option \
             `ratio = new:old`";
            return Err(Invalid::new("vendors with these columns give the ratio either way round", remedy));
        }
        Ok(())
    }

    /// A column that may be absent must not be there under a heading that is not known.
    fn check_nothing_is_lost(&self, column: &str, words: &[&str]) -> Result<(), Invalid> {
        let is_absent = self.layout.origin(column).is_none() && self.wanted.naming().given(column).is_none();
        match self.unread.iter().find(|(heading, _)| is_absent && words.iter().any(|word| heading.contains(word))) {
            None => Ok(()),
            Some((_, at)) => Err(Invalid::new(
                format!("there is no column {column}, and {} looks like it", self.layout.header.cell(*at).text),
                format!("name it with the option `map = {column}=HEADING`, or give the option `map = {column}=`"),
            )),
        }
    }

    /// FRED's DEXSZUS is francs for a dollar, and its DEXUSEU dollars for a euro.
    fn check_direction(&self) -> Result<(), Invalid> {
        let series = self.layout.heading("rate");
        let (Some(countries), Some(Origin::Fixed(base))) = (series.strip_prefix("DEX"), self.layout.origin("base"))
        else {
            return Ok(());
        };
        if countries.starts_with("US") && base == "USD" || countries.ends_with("US") && base != "USD" {
            let side = if countries.ends_with("US") { "base" } else { "quote" };
            return Err(Invalid::new(
                format!("{series} has the dollar as its {side}"),
                format!("give the option `{side} = USD`"),
            ));
        }
        Ok(())
    }

    fn check_headings_of_composition(&self) -> Result<(), Invalid> {
        let names_changes = |heading: &&String| {
            ["change", "add", "remove", "end"]
                .iter()
                .any(|column| vendor_rank(column, heading).is_some_and(|rank| rank == 0 || *column != "change"))
        };
        match self.layout.others.iter().map(|(heading, _)| heading).find(names_changes) {
            Some(heading) if self.may_be_no_composition() => Err(no_composition(heading)),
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
            // As in JPY100
            let names_hundred = text.get(3..).is_some_and(is_hundred) && text[..3].parse::<Currency>().is_ok();
            if wanted.name == "fx" && names_hundred && wanted.options.scale_of("rate").is_none() {
                return Err(per_hundred());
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
        "name the column of changes with the option `map = change=HEADING`, or say that there is none with the \
         option `map = change=`",
    )
}
