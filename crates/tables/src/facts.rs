//! Rows to facts.

use std::collections::BTreeMap;
use std::str::FromStr;

use indexledger_model::{
    Action, Attribute, Currency, Date, Eff, Fact, FactKind, FxRate, Holiday, Instrument, InstrumentId, Invalid,
    Involvement, Membership, Price, Rating, Shares, TaxRate,
};

use crate::sheet::{Cells, Fraction, Percent, Sheet, Text, column_name, missing, parse};
use crate::{InputFile, InputKind, Problem, Problems, decode, nearest};

/// What the files do not say themselves.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub kind: Option<InputKind>,
    /// For a file without an `instrument` column.
    pub instrument: Option<InstrumentId>,
    /// For a file without a `date` or `ex_date` column.
    pub date: Option<Date>,
    /// For a file without a `base` column.
    pub base: Option<Currency>,
}

/// A fact, and where it was read.
#[derive(Debug, Clone)]
pub struct Row {
    pub fact: Fact,
    /// The file's position among those read together.
    pub file: u32,
    pub line: u32,
}

/// How a file was read.
#[derive(Debug, Clone)]
pub struct FactFile {
    pub kind: InputKind,
    /// The columns that were read, including those given by an option.
    pub columns: Vec<String>,
    /// What an auditor would need to read it the same way.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Where a column's values come from.
enum Origin {
    Cell(usize),
    Fixed(String),
}

struct Layout {
    kind: InputKind,
    columns: Vec<(&'static str, Origin)>,
    attributes: Vec<(String, usize)>,
}

/// Adds a file's facts to `rows`, and its bad rows to `problems`. With `keys_only`, a row only names a fact: its other
/// columns may be absent, and hold stand-ins.
pub fn read_facts(
    (number, file): (u32, &InputFile),
    (options, keys_only): (&ReadOptions, bool),
    rows: &mut Vec<Row>,
    problems: &mut Problems,
) -> Result<FactFile, Problem> {
    let text = decode(file)?;
    let mut sheet = Sheet::open(&file.name, &text)?;
    let (layout, mut read) =
        lay_out(&sheet, file, options, keys_only).map_err(|invalid| sheet.header_problem(invalid))?;
    sheet.for_each_row(problems, |line, cells| {
        let reader = Reader { layout: &layout, cells };
        let fact = reader.fact().map_err(|invalid| reader.with_subject(invalid))?;
        if !keys_only {
            fact.check().map_err(|invalid| Invalid::new(format!("{fact}: {}", invalid.cause), invalid.remedy))?;
        }
        if let Fact::Action(action) = &fact
            && let unused @ [_, ..] = action.unused_terms().as_slice()
        {
            read.warnings.push(format!("line {line}: {} plays no part in a {}", unused.join(" and "), action.kind));
        }
        rows.push(Row { fact, file: number, line });
        Ok(())
    });
    Ok(read)
}

fn lay_out(
    sheet: &Sheet,
    file: &InputFile,
    options: &ReadOptions,
    keys_only: bool,
) -> Result<(Layout, FactFile), Invalid> {
    let given = |column: &str| match column {
        "instrument" => options.instrument.as_ref().map(InstrumentId::to_string),
        "date" | "ex_date" => options.date.map(|date| date.to_string()),
        "base" => options.base.map(|base| base.to_string()),
        _ => None,
    };
    let has_column = |column: &str| sheet.position(column).is_some() || given(column).is_some();
    let kind = options.kind.map_or_else(|| InputKind::detect(file.base_name(), has_column), Ok)?;
    let mut layout = Layout { kind, columns: Vec::new(), attributes: Vec::new() };
    let mut read = FactFile { kind, columns: Vec::new(), notes: vec![format!("read as {kind}")], warnings: Vec::new() };
    for column in kind.columns() {
        let origin = match (sheet.position(column), given(column)) {
            _ if keys_only && kind.values.contains(&column) => Origin::Fixed(stand_in(column).to_owned()),
            (Some(_), Some(_)) => {
                let cause = format!("the file has a column {column}, and an option gives it too");
                return Err(Invalid::new(cause, "leave the option out"));
            }
            (Some(position), None) => Origin::Cell(position),
            (None, Some(value)) => {
                read.notes.push(format!("{column} given as {value}"));
                Origin::Fixed(value)
            }
            (None, None) if kind.optional.contains(&column) => continue,
            (None, None) => {
                let remedy =
                    format!("a {kind} file needs the columns {}", kind.required().collect::<Vec<_>>().join(", "));
                return Err(Invalid::new(format!("the column {column} is missing"), remedy));
            }
        };
        read.columns.push(column.to_owned());
        layout.columns.push((column, origin));
    }
    other_columns(sheet, &mut layout, &mut read)?;
    Ok((layout, read))
}

/// Further columns are an instrument's attributes. In other files they are left out, unless they look like a slip.
fn other_columns(sheet: &Sheet, layout: &mut Layout, read: &mut FactFile) -> Result<(), Invalid> {
    let (kind, mut ignored) = (layout.kind, Vec::new());
    let absent: Vec<&str> = kind.optional.iter().copied().filter(|column| sheet.position(column).is_none()).collect();
    for (position, name) in sheet.header.iter().enumerate() {
        if name.is_empty() || kind.columns().any(|column| column == name) {
            continue;
        }
        if kind.fact == FactKind::Instrument {
            layout.attributes.push((parse::<Text>("a column's name", name)?.0, position));
            read.columns.push(name.clone());
        } else if let Some(meant) = nearest(name, absent.iter().copied()) {
            return Err(Invalid::new(format!("unknown column {name} (did you mean {meant}?)"), "rename or remove it"));
        } else {
            ignored.push(name.as_str());
        }
    }
    if !ignored.is_empty() {
        let note = format!("columns not read: {}", ignored.join(", "));
        read.warnings.push(note.clone());
        read.notes.push(note);
    }
    Ok(())
}

fn stand_in(column: &str) -> &'static str {
    match column {
        "currency" => "XXX",
        "change" => "add",
        "kind" => "closed",
        _ => "1",
    }
}

struct Reader<'a> {
    layout: &'a Layout,
    cells: &'a Cells<'a>,
}

impl Reader<'_> {
    fn optional<T: FromStr<Err = Invalid>>(&self, column: &str) -> Result<Option<T>, Invalid> {
        let cell = self.layout.columns.iter().find(|(name, _)| *name == column).and_then(|(_, origin)| match origin {
            Origin::Cell(position) => self.cells.get(Some(*position)),
            Origin::Fixed(value) => Some(value.as_str()),
        });
        cell.map(|cell| parse(column, cell)).transpose()
    }

    fn get<T: FromStr<Err = Invalid>>(&self, column: &str) -> Result<T, Invalid> {
        self.optional(column)?.ok_or_else(|| missing(column))
    }

    fn text(&self, column: &str) -> Result<Option<String>, Invalid> {
        Ok(self.optional::<Text>(column)?.map(|text| text.0))
    }

    /// A name that is matched like a column's: without regard to case, spaces and hyphens.
    fn name(&self, column: &str) -> Result<String, Invalid> {
        Ok(column_name(&self.get::<Text>(column)?.0))
    }

    /// Says which instrument and day a bad cell belongs to, as far as those can be read.
    fn with_subject(&self, invalid: Invalid) -> Invalid {
        let day = ["date", "ex_date"].iter().find_map(|column| self.optional::<Date>(column).ok().flatten());
        let subject = match (self.optional::<InstrumentId>("instrument").ok().flatten(), day) {
            (Some(instrument), Some(day)) => format!("{instrument} on {day}, "),
            (Some(instrument), None) => format!("{instrument}, "),
            (None, _) => String::new(),
        };
        Invalid::new(subject + &invalid.cause, invalid.remedy)
    }

    fn fact(&self) -> Result<Fact, Invalid> {
        let (date, instrument) = (|| self.get("date"), || self.get("instrument"));
        Ok(match self.layout.kind.fact {
            FactKind::Price => Fact::Price(Price {
                date: date()?,
                instrument: instrument()?,
                close: self.get("close")?,
                turnover: self.optional("turnover")?,
            }),
            FactKind::Instrument => Fact::Instrument(Box::new(self.instrument()?)),
            FactKind::Action => Fact::Action(Box::new(self.action()?)),
            FactKind::Shares => Fact::Shares(Box::new(Shares {
                date: date()?,
                instrument: instrument()?,
                shares: self.get("shares")?,
                free_float: self.get::<Fraction>("free_float")?.0,
            })),
            FactKind::Fx => Fact::Fx(FxRate {
                date: date()?,
                base: self.get("base")?,
                quote: self.get("quote")?,
                rate: self.get("rate")?,
            }),
            FactKind::Tax => Fact::Tax(TaxRate {
                date: date()?,
                country: self.get("country")?,
                rate: self.get::<Fraction>("rate")?.0,
            }),
            FactKind::Member => Fact::Member(Box::new(Membership {
                date: date()?,
                index: self.get("index")?,
                instrument: instrument()?,
                change: self.get("change")?,
                factor: self.optional("factor")?,
            })),
            FactKind::Rating => Fact::Rating(Box::new(Rating {
                date: date()?,
                instrument: instrument()?,
                provider: self.name("provider")?,
                rating: self.get::<Text>("rating")?.0.to_uppercase(),
            })),
            FactKind::Involvement => Fact::Involvement(Box::new(Involvement {
                date: date()?,
                instrument: instrument()?,
                provider: self.name("provider")?,
                activity: self.name("activity")?,
                revenue_pct: self.get::<Percent>("revenue_pct")?.0,
            })),
            FactKind::Attribute => Fact::Attribute(Box::new(Attribute {
                date: date()?,
                instrument: instrument()?,
                name: self.name("name")?,
                value: self.get::<Text>("value")?.0,
            })),
            FactKind::Eff => Fact::Eff(Box::new(Eff {
                date: date()?,
                instrument: instrument()?,
                eff: self.get::<Fraction>("eff")?.0,
                index: self.optional("index")?,
                announced: self.optional("announced")?,
            })),
            FactKind::Holiday => {
                Fact::Holiday(Holiday { date: date()?, calendar: self.get("calendar")?, kind: self.get("kind")? })
            }
            kind @ (FactKind::Calendar | FactKind::Rules | FactKind::Decision) => {
                return Err(Invalid::new(format!("{kind} is not a kind of table"), "name another kind"));
            }
        })
    }

    fn instrument(&self) -> Result<Instrument, Invalid> {
        let mut attributes = BTreeMap::new();
        for (name, position) in &self.layout.attributes {
            if let Some(cell) = self.cells.get(Some(*position)) {
                attributes.insert(name.clone(), parse::<Text>(name, cell)?.0);
            }
        }
        Ok(Instrument {
            instrument: self.get("instrument")?,
            currency: self.get("currency")?,
            name: self.text("name")?,
            isin: self.text("isin")?,
            issuer: self.text("issuer")?,
            exchange: self.optional("exchange")?,
            country: self.optional("country")?,
            listed: self.optional("listed")?,
            attributes,
        })
    }

    fn action(&self) -> Result<Action, Invalid> {
        Ok(Action {
            ex_date: self.get("ex_date")?,
            instrument: self.get("instrument")?,
            kind: self.get("type")?,
            held: self.optional("held")?,
            received: self.optional("received")?,
            amount: self.optional("amount")?,
            currency: self.optional("currency")?,
            price: self.optional("price")?,
            other: self.optional("other")?,
            tax_rate: self.optional::<Fraction>("tax_rate")?.map(|rate| rate.0),
            reference: self.text("ref")?,
            announced: self.optional("announced")?,
        })
    }
}
