//! Tables with dates down and a column for each instrument, currency, benchmark or country.

use std::collections::BTreeMap;

use indexledger_model::Invalid;

use super::names::{self, is_adjusted, is_other_field};
use super::shapes::Shape;
use super::wide_header::{Labels, WideHeader};
use super::{Layout, Misfit, Origin, Series, Sort, Wanted};
use crate::few;
use crate::grid::Grid;
use crate::spelling::folded;
use crate::values::Flag;

/// What the columns of a wide table of some kind are.
struct Roles {
    date: &'static str,
    /// The key that a column's name gives. For exchange rates it gives both currencies.
    subject: &'static str,
    /// Each column of one of these fields is a series.
    values: &'static [&'static str],
    /// What a column without a field holds.
    bare_value: &'static str,
    /// A field that joins the series of the same name.
    companion: Option<&'static str>,
}

impl Roles {
    fn of(wanted: &Wanted) -> Option<Self> {
        let (subject, companion) = match (wanted.name, wanted.shape) {
            ("actions", _) => {
                let values = &["dividend", "split"];
                return Some(Self {
                    date: "ex_date",
                    subject: "instrument",
                    values,
                    bare_value: "value",
                    companion: None,
                });
            }
            ("members", Shape::Composition) => {
                let (date, subject, values) = ("date", "instrument", &["is_member"]);
                return Some(Self { date, subject, values, bare_value: "is_member", companion: None });
            }
            ("prices", _) => ("instrument", Some("turnover")),
            ("shares", _) => ("instrument", Some("free_float")),
            ("eff" | "ratings" | "involvement" | "attributes", _) => ("instrument", None),
            ("fx", _) => ("quote", None),
            ("interest", _) => ("benchmark", None),
            ("tax", _) => ("country", None),
            ("levels", _) => ("index", None),
            _ => return None,
        };
        let values = wanted.values.get(..1)?;
        Some(Self { date: "date", subject, values, bare_value: values[0], companion })
    }
}

/// `None` if the table has another arrangement.
pub(super) fn find(wanted: &Wanted, grid: &Grid) -> Option<Result<Layout, Misfit>> {
    let roles = Roles::of(wanted).filter(|roles| wanted.given(roles.date).is_none())?;
    let header = WideHeader::of(wanted, roles.date, &grid.head)?;
    let last = header.lines.last()?;
    let series = match wanted.name {
        "levels" => levels(wanted, &header),
        _ => WideTable::of(wanted, &roles, &header)?.series()?,
    };
    Some(series.map_err(|invalid| Misfit::certain(last.number, invalid)).map(|series| {
        let is_value = |column: &str| roles.values.contains(&column) || roles.bare_value == column;
        let first = series[0].iter().filter_map(|(column, origin)| match origin {
            Origin::Fixed(given) if !is_value(column) => Some(format!("{column} given as {given}")),
            Origin::Cell(at) | Origin::Percent(at) if series.len() == 1 && is_value(column) => {
                Some(format!("{column} from \"{}\"", header.stack(*at).collect::<Vec<_>>().join(" / ")))
            }
            _ => None,
        });
        let count = (series.len() > 1).then(|| format!("{} columns of {}", series.len(), wanted.name));
        let notes = count.into_iter().chain(first).collect();
        Layout::new(last, header.width, series, notes)
    }))
}

/// The column that `--column` names in any row of the header, or the only one.
fn levels(wanted: &Wanted, header: &WideHeader) -> Result<Vec<Series>, Invalid> {
    let given = wanted.naming().given("level").map(folded);
    let is_level =
        |text: &str| given.as_ref().map_or(names::rank("close", text).is_some(), |given| folded(text) == *given);
    let columns = || header.columns.iter().copied();
    let mut found: Vec<usize> = columns().filter(|at| header.stack(*at).any(is_level)).collect();
    if given.is_none() && header.columns.len() == 1 {
        found = columns().filter(|at| !header.stack(*at).any(is_other_field)).collect();
    }
    let [at] = found[..] else {
        let names: Vec<_> = columns().map(|at| header.stack(at).take(3).collect::<Vec<_>>().join(" / ")).collect();
        return Err(Invalid::new(
            format!("{} columns could hold the levels", found.len()),
            format!("name one with the option `column`; the file has {}", few(&names, 8)),
        ));
    };
    let filled_in = wanted.optional.iter().filter_map(|column| Some((*column, Origin::Fixed(wanted.given(column)?))));
    Ok(vec![[("date", header.date_for(at)), ("level", Origin::Cell(at))].into_iter().chain(filled_in).collect()])
}

struct WideTable<'a> {
    wanted: &'a Wanted<'a>,
    roles: &'a Roles,
    header: &'a WideHeader<'a>,
    labels: Labels<'a>,
    /// The first column of the companion's field under each name.
    companions: BTreeMap<&'a str, usize>,
}

fn is_field_of(wanted: &Wanted, value: &str, text: &str) -> bool {
    let takes_closes = ["fx", "interest"].contains(&wanted.name) && wanted.naming().given(value).is_none();
    wanted.naming().rank(value, text).is_some() || takes_closes && names::rank("close", text).is_some()
}

impl<'a> WideTable<'a> {
    /// `None` if no row of the header names anything.
    fn of(wanted: &'a Wanted, roles: &'a Roles, header: &'a WideHeader) -> Option<Self> {
        let labels = header.labels(|text| roles.values.iter().any(|value| is_field_of(wanted, value, text)));
        let is_companion = |at: &&usize| {
            roles
                .companion
                .is_some_and(|column| labels.has_field(**at, |text| wanted.naming().rank(column, text).is_some()))
        };
        let companions = header.columns.iter().rev().filter(is_companion).map(|at| (labels.names[*at], *at)).collect();
        let has_only_flags = || {
            let mut cells = header.below.iter().flat_map(|line| header.columns.iter().map(|at| line.cell(*at).text));
            cells.all(|text| text.is_empty() || text.parse::<Flag>().is_ok())
        };
        let is_wide =
            labels.names.iter().any(|name| !name.is_empty()) && (wanted.name != "members" || has_only_flags());
        is_wide.then_some(Self { wanted, roles, header, labels, companions })
    }

    /// What the column holds, if it is a series.
    fn value_at(&self, at: usize) -> Option<&'static str> {
        if self.labels.fields.is_empty() {
            return Some(self.roles.bare_value);
        }
        let is_there = |value: &&str| self.labels.has_field(at, |text| is_field_of(self.wanted, value, text));
        self.roles.values.iter().copied().find(is_there).filter(|_| !self.labels.has_field(at, is_adjusted))
    }

    /// `None` if it has no column beside its dates.
    fn series(&self) -> Option<Result<Vec<Series>, Invalid>> {
        let value = self.roles.values[0];
        let columns: Vec<(usize, &str)> =
            self.header.columns.iter().filter_map(|at| Some((*at, self.value_at(*at)?))).collect();
        let invalid = match columns[..] {
            [_, ..] => {
                return Some(
                    self.chosen(columns)
                        .and_then(|columns| columns.into_iter().map(|column| self.one_series(column)).collect()),
                );
            }
            [] if self.labels.fields.is_empty() => return None,
            [] if value == "close" && self.header.columns.iter().any(|at| self.labels.has_field(*at, is_adjusted)) => {
                Invalid::new("it has only adjusted closes, which are never taken", "get the closes as they were traded")
            }
            [] => Invalid::new(
                format!("none of its fields is {value}"),
                format!("name the field with the option `map = {value}=HEADING`"),
            ),
        };
        Some(Err(invalid))
    }

    /// Where an option gives the subject, its columns.
    fn chosen(&self, mut columns: Vec<(usize, &'static str)>) -> Result<Vec<(usize, &'static str)>, Invalid> {
        let (subject, value) = (self.roles.subject, self.roles.values[0]);
        let mut names: Vec<&str> = columns.iter().map(|(at, _)| self.labels.names[*at]).collect();
        names.dedup();
        let is_one = columns.len() == 1 || names.len() == 1 && self.wanted.name == "actions";
        match self.wanted.given(subject).filter(|_| subject != "quote") {
            _ if is_one => {}
            // Publishers put indices and volumes beside their rates.
            None if subject == "benchmark" && !self.labels.fields.is_empty() => {
                let remedy = format!("give the option `benchmark` with one of {}", few(&names, 20));
                return Err(Invalid::new("it has several series, and not all need be rates", remedy));
            }
            None => {}
            Some(given) => {
                let is_given =
                    |name: &str| name == given || subject == "benchmark" && name.eq_ignore_ascii_case(&given);
                columns.retain(|(at, _)| is_given(self.labels.names[*at]) || self.header.stack(*at).any(is_given));
                if columns.is_empty() {
                    return Err(Invalid::new(
                        format!("none of its columns is named {given}: it has {}", few(&names, 20)),
                        format!(
                            "name one with the option `map = {value}=HEADING`, or leave the option `{subject}` out"
                        ),
                    ));
                }
            }
        }
        Ok(columns)
    }

    fn origin(&self, column: &str, at: usize) -> Origin {
        let is_percent = self.wanted.takes_vendor_names
            && self.wanted.sort(column) == Sort::Fraction
            && self.labels.has_field(at, |text| text.contains('%'));
        self.wanted.stand_in(column).unwrap_or(if is_percent { Origin::Percent(at) } else { Origin::Cell(at) })
    }

    fn one_series(&self, (at, value): (usize, &'static str)) -> Result<Series, Invalid> {
        let (wanted, roles, name) = (self.wanted, self.roles, self.labels.names[at]);
        let mut series = vec![(roles.date, self.header.date_for(at)), (value, self.origin(value, at))];
        match (roles.subject, wanted.given(roles.subject), wanted.given("base")) {
            // The only series of a publisher such as FRED has a code for a name.
            ("quote", Some(quote), Some(base))
                if self.header.columns.len() == 1 && pair(name, None).is_err() && name.len() != 3 =>
            {
                series.extend([("base", Origin::Fixed(base)), ("quote", Origin::Fixed(quote))]);
            }
            ("quote", _, base) => series.extend(pair(name, base)?),
            (subject, Some(given), _) => series.push((subject, Origin::Fixed(given))),
            (subject, None, _) => series.push((subject, Origin::Heading(name.into()))),
        }
        series.extend(
            roles.companion.zip(self.companions.get(name)).map(|(column, at)| (column, self.origin(column, *at))),
        );
        for column in wanted.columns() {
            let needs_type = column == "type" && value == "value";
            let given = wanted
                .given(column)
                .or(wanted.type_beside(!needs_type).filter(|_| column == "type").map(str::to_owned));
            match given.map(Origin::Fixed).or_else(|| wanted.stand_in(column)) {
                _ if series.iter().any(|(own, _)| *own == column) => {}
                Some(origin) => series.push((column, origin)),
                None if needs_type || !wanted.optional.contains(&column) => {
                    let cause = format!("it has a column for each {}, and none for {column}", roles.subject);
                    return Err(Invalid::new(cause, format!("give the option `fill = {column}=VALUE`")));
                }
                None => {}
            }
        }
        Ok(series)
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
