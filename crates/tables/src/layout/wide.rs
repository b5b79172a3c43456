//! Tables with dates down and a column for each instrument or currency, under a header of one or more rows.

use indexledger_model::Invalid;

use super::names::{self, is_adjusted, is_other_field};
use super::{Layout, Misfit, Origin, Series, Wanted, named_width};
use crate::grid::{Grid, Line};
use crate::spelling::dates::is_date_or_serial;
use crate::spelling::folded;

struct WideHeader<'a> {
    lines: &'a [Line],
    /// Some vendors repeat the dates beside each series.
    dates: Vec<usize>,
    width: usize,
}

/// `None` if the table has another shape.
pub(super) fn find(wanted: &Wanted, grid: &Grid) -> Option<Result<Layout, Misfit>> {
    let value = match (wanted.name, wanted.values) {
        ("prices" | "fx" | "eff" | "levels", [value]) if wanted.options.date.is_none() => *value,
        _ => return None,
    };
    let header = WideHeader::of(wanted, &grid.head)?;
    let last = header.lines.last()?;
    let series = if wanted.name == "levels" { header.levels(wanted) } else { header.series(wanted, value)? };
    Some(series.map_err(|invalid| Misfit { line: last.number, invalid }).map(|series| {
        let first = series[0].iter().filter_map(|(column, origin)| match origin {
            Origin::Fixed(given) if *column != value => Some(format!("{column} given as {given}")),
            Origin::Cell(at) if series.len() == 1 && *column == value => {
                Some(format!("{value} from \"{}\"", header.stack(*at).collect::<Vec<_>>().join(" / ")))
            }
            _ => None,
        });
        let notes = (series.len() > 1)
            .then(|| format!("{} columns of {}", series.len(), wanted.name))
            .into_iter()
            .chain(first)
            .collect();
        Layout { header: last.clone(), width: header.width, series, others: Vec::new(), notes, is_named_by_file: false }
    }))
}

impl<'a> WideHeader<'a> {
    /// It ends with the row that names the dates. Without one, it ends before the first row that starts with a date.
    fn of(wanted: &Wanted, head: &'a [Line]) -> Option<Self> {
        let naming = wanted.naming();
        let dates_in = |line: &Line| {
            (0..line.width()).filter(|at| naming.rank("date", line.cell(*at).text).is_some()).collect::<Vec<_>>()
        };
        let is_dated = |line: &Line, at: usize| is_date_or_serial(line.cell(at).text);
        let is_heading = |at: &usize| {
            dates_in(&head[*at])
                .first()
                .is_some_and(|column| head[at + 1..].iter().take(4).any(|line| is_dated(line, *column)))
        };
        // A second header further down is no reason to pass over the rows above it.
        let first_data = (0..head.len()).find(is_heading).and_then(|first| {
            let column = dates_in(&head[first])[0];
            (first + 1..head.len()).find(|at| is_dated(&head[*at], column))
        });
        let (mut end, dates) = match (0..first_data.unwrap_or(0)).rfind(is_heading) {
            Some(at) => (at + 1, dates_in(&head[at])),
            None => (head.iter().position(|line| is_dated(line, 0))?, vec![0]),
        };
        // Fields may follow below the names.
        while head.get(end).is_some_and(|line| {
            line.cell(dates[0]).text.is_empty()
                && line.texts().any(|text| names::rank("close", text).is_some() || is_other_field(text))
        }) {
            end += 1;
        }
        let lines = &head[..end];
        // A table that names its instruments in a column has lost its values, and is not a wide one.
        let is_long = lines.last()?.texts().skip(1).any(|text| {
            ["instrument", "quote", "index"].iter().any(|key| names::rank(key, text).is_some_and(|rank| rank < 4))
        });
        (!is_long && naming.rank("instrument", lines.last()?.cell(0).text).is_none_or(|_| dates[0] == 0))
            .then(|| Self { lines, dates, width: named_width(lines) })
    }

    fn stack(&self, at: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        self.lines.iter().map(move |line| line.cell(at).text).filter(|text| !text.is_empty())
    }

    fn columns(&self) -> impl Iterator<Item = usize> + use<'_, 'a> {
        (0..self.width).filter(|at| !self.dates.contains(at) && self.stack(*at).next().is_some())
    }

    fn date_for(&self, at: usize) -> Origin {
        Origin::Cell(self.dates.iter().copied().rfind(|date| *date < at).unwrap_or(self.dates[0]))
    }

    /// The column that `--column` names in any row of the header, or the only one.
    fn levels(&self, wanted: &Wanted) -> Result<Vec<Series>, Invalid> {
        let given = wanted.naming().given("level").map(folded);
        let is_level =
            |text: &str| given.as_ref().map_or(names::rank("close", text).is_some(), |given| folded(text) == *given);
        let mut found: Vec<usize> = self.columns().filter(|at| self.stack(*at).any(is_level)).collect();
        if given.is_none() && self.columns().count() == 1 {
            found = self.columns().filter(|at| !self.stack(*at).any(is_other_field)).collect();
        }
        let [at] = found[..] else {
            let names: Vec<_> =
                self.columns().take(8).map(|at| self.stack(at).take(3).collect::<Vec<_>>().join(" / ")).collect();
            return Err(Invalid::new(
                format!("{} columns could hold the levels", found.len()),
                format!("name one with the option `column`; the file has {}", names.join(", ")),
            ));
        };
        Ok(vec![vec![("date", self.date_for(at)), ("level", Origin::Cell(at))]])
    }

    /// `None` if no row of the header names anything.
    fn series(&self, wanted: &Wanted, value: &'static str) -> Option<Result<Vec<Series>, Invalid>> {
        let naming = wanted.naming();
        let is_value =
            |text: &str| naming.rank(value, text).is_some() || value == "rate" && names::rank("close", text).is_some();
        // LOW and OPEN are tickers too, so a row of fields has little else.
        let is_field_row = |line: &&Line| {
            let texts = || self.columns().map(|at| line.cell(at).text).filter(|text| !text.is_empty());
            let fields = texts()
                .filter(|text| is_value(text) || is_other_field(text) || names::rank("turnover", text).is_some());
            let is_labelled = ["price", "field", "attributes"].contains(&folded(line.cell(0).text).as_str())
                && texts().next().is_some();
            is_labelled
                || texts().any(|text| is_value(text) || is_adjusted(text))
                || 2 * fields.count() > texts().count()
        };
        let (fields, named): (Vec<&'a Line>, Vec<&Line>) = self.lines.iter().partition(is_field_row);
        let named: Vec<_> = named
            .into_iter()
            .filter(|line| {
                self.columns().chain(self.dates[1..].iter().copied()).any(|at| !line.cell(at).text.is_empty())
            })
            .collect();
        let labelled = named
            .iter()
            .filter_map(|line| Some((names::rank("instrument", line.cell(0).text)?, *line)))
            .min_by_key(|(rank, _)| *rank);
        let names = labelled.map(|(_, line)| line).or(named.last().copied())?;
        let name_of = |at: usize| match names.cell(at).text {
            // A name above several fields stands only over the first.
            "" if !fields.is_empty() => (0..at)
                .rev()
                .filter(|at| *at > 0 || self.dates.len() > 1)
                .map(|at| names.cell(at).text)
                .find(|text| !text.is_empty())
                .unwrap_or(""),
            name => name,
        };
        // So does a field above several names.
        let field_of = |line: &'a Line, at: usize| {
            let reach = (0..=at)
                .rev()
                .take_while(|left| *left == at || !self.dates.contains(left) && !names.cell(at).text.is_empty());
            reach.map(|at| line.cell(at).text).find(|text| !text.is_empty()).unwrap_or("")
        };
        let has_field = |at: usize, is_it: &dyn Fn(&str) -> bool| fields.iter().any(|line| is_it(field_of(line, at)));
        let mut columns: Vec<usize> = self
            .columns()
            .filter(|at| fields.is_empty() || has_field(*at, &is_value) && !has_field(*at, &is_adjusted))
            .collect();
        if columns.is_empty() && self.columns().any(|at| has_field(at, &is_adjusted)) {
            return Some(Err(Invalid::new(
                "it has only adjusted closes, which are never taken",
                "get the closes as they were traded",
            )));
        }
        if columns.is_empty() && !fields.is_empty() {
            return Some(Err(Invalid::new(
                format!("none of its fields is {value}"),
                format!("name the field with the option `map = {value}=HEADING`"),
            )));
        }
        let given = wanted.given("instrument");
        if let Some(given) = given.as_ref().filter(|_| columns.len() > 1) {
            columns.retain(|at| name_of(*at) == given);
            if columns.is_empty() {
                return Some(Err(Invalid::new(
                    format!("it has several columns, and none is named {given}"),
                    format!("name one with the option `map = {value}=HEADING`, or leave the option `instrument` out"),
                )));
            }
        }
        let of_column = |at: usize| {
            let mut series =
                vec![("date", self.date_for(at)), (value, wanted.stand_in(value).unwrap_or(Origin::Cell(at)))];
            match (value, &given) {
                ("rate", _) => series.extend(pair(name_of(at), wanted.given("base"))?),
                (_, Some(given)) => series.push(("instrument", Origin::Fixed(given.clone()))),
                _ => series.push(("instrument", Origin::Heading(name_of(at).into()))),
            }
            let is_turnover = |other: &usize| {
                name_of(*other) == name_of(at) && has_field(*other, &|text| names::rank("turnover", text).is_some())
            };
            series.extend(
                (value == "close" && !fields.is_empty())
                    .then(|| self.columns().find(is_turnover))
                    .flatten()
                    .map(|at| ("turnover", Origin::Cell(at))),
            );
            Ok(series)
        };
        (!columns.is_empty()).then(|| columns.into_iter().map(of_column).collect())
    }
}

/// From USD beside `--base`, or from EURUSD, EUR/USD, EURUSD=X or "EURUSD Curncy".
fn pair(heading: &str, base: Option<String>) -> Result<Series, Invalid> {
    // EUR= and CHF= are quoted opposite ways round, and any other addition may change what the rate means.
    let pair = ["=X", "=", " Curncy"].iter().find_map(|end| heading.strip_suffix(end)).filter(|pair| pair.len() > 3);
    let letters = pair.unwrap_or(heading).replace(['/', '-', '_'], "");
    let letters =
        Some(letters).filter(|letters| letters.bytes().all(|byte| byte.is_ascii_alphabetic())).unwrap_or_default();
    match (letters.len(), base, letters.split_at_checked(3)) {
        (6, None, Some((base, quote))) => {
            Ok(vec![("base", Origin::Heading(base.into())), ("quote", Origin::Heading(quote.into()))])
        }
        (3, Some(base), _) => Ok(vec![("base", Origin::Fixed(base)), ("quote", Origin::Heading(letters))]),
        (3, None, _) => Err(Invalid::new(
            format!("the column {heading} names only one currency"),
            "give the option `base` with the currency of which one unit costs so much",
        )),
        (6, Some(_), _) => {
            Err(Invalid::new(format!("the column {heading} names both currencies"), "leave the option `base` out"))
        }
        _ => Err(Invalid::new(
            format!("the column {heading} is no plain currency or pair"),
            "name it like USD and give the option `base`, or like EURUSD",
        )),
    }
}
