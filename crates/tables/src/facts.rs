//! Rows to facts.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use indexledger_model::{
    Action, Attribute, Currency, Date, Eff, Fact, FactKind, FxRate, Holiday, Instrument, InstrumentId, Interest,
    Invalid, Involvement, Membership, Price, Rating, Shares, TaxRate, Tick,
};

use crate::choose::{kind_and_layout, only_table};
use crate::grid::Grid;
use crate::layout::names::{column_name, rank};
use crate::layout::{Layout, Wanted};
use crate::records::{InputTable, Record, parse};
use crate::spelling::times::moment;
use crate::spelling::{folded, is_absent};
use crate::values::{AnyAction, AnyTick, Count, Fraction, Percent, Text};
use crate::{Closes, DecimalMark, InputFile, InputKind, Problem, Problems, ReadOptions, Reading, nearest};

/// A fact, and where it was read.
#[derive(Debug, Clone)]
pub struct Row {
    pub fact: Fact,
    /// The file's position among those read together.
    pub file: u32,
    pub line: u32,
}

/// How a file was read.
#[non_exhaustive]
pub struct FactFile {
    pub kind: InputKind,
    /// The columns that were read, including those given by an option.
    pub columns: Vec<String>,
    /// The instrument is only the file's name.
    pub is_named_by_file: bool,
    /// The lines of a prices file that name a currency, in their order.
    pub currencies: Vec<(u32, Currency)>,
    pub reading: Reading,
    /// All rows of a plain file of prices, in place of any in `rows`.
    pub closes: Option<Closes>,
}

/// Adds a file's facts to `rows`, and its bad rows to `problems`. With `keys_only`, a row only names a fact: its other
/// columns may be absent, and hold stand-ins. The caller checks the facts, once it knows which to leave out.
pub fn read_facts(
    number: u32,
    file: &InputFile,
    options: &ReadOptions,
    keys_only: bool,
    rows: &mut Vec<Row>,
    problems: &mut Problems,
) -> Result<FactFile, Problem> {
    let (grid, (kind, layout)) = only_table(file, options, |grid| kind_and_layout(grid, file, options, keys_only))?;
    let (attributes, unread) = check_zone(&layout, options)
        .and_then(|()| other_columns(kind, &layout))
        .map_err(|invalid| Problem::new(&file.name, Some(layout.header.number.max(1)), "bad header", invalid))?;
    let (table, before) = (
        InputTable { file: &file.name, grid: &grid, layout: &layout, wanted: Wanted::of(kind, options, keys_only) },
        rows.len(),
    );
    let body = grid
        .usual_body(&layout.header)
        .filter(|_| kind.fact == FactKind::Price && options.decimal != Some(DecimalMark::Comma));
    let closes = body.and_then(|body| Closes::read(body, &layout, number, &options.rows_read));
    let row = |record: &Record| {
        let reader = Reader { kind, attributes: &attributes, options, record };
        Ok(Row {
            fact: reader.fact().map_err(|invalid| reader.with_subject(invalid))?,
            file: number,
            line: record.line.number,
        })
    };
    let mut reading = match closes {
        Some(_) => Reading { notes: layout.notes.clone(), ..Reading::default() },
        None => table.read(rows, problems, row)?,
    };
    reading.notes.insert(0, format!("read as {kind}"));
    reading.notes.extend(
        options
            .zone
            .iter()
            .filter(|_| kind.fact == FactKind::Tick)
            .map(|zone| format!("times without an offset in {zone}")),
    );
    reading.notes.extend(unread.clone());
    reading.warnings.extend(unread.into_iter().chain(doubts(&rows[before..])));
    reading.warnings.extend(
        (options.kind.is_none() && kind.fact == FactKind::Price).then(|| perhaps_ticks(&grid, &layout)).flatten(),
    );
    let own = layout.series.iter().take(1).flatten().map(|(column, _)| (*column).to_owned());
    let columns = own.chain(attributes.into_iter().map(|(name, _)| name)).collect();
    let mut currencies = Vec::new();
    if let Some((_, at)) =
        layout.others.iter().find(|(heading, _)| kind.fact == FactKind::Price && rank("currency", heading).is_some())
    {
        grid.for_each(|line| {
            currencies.extend(line.cell(*at).text.parse().ok().map(|currency| (line.number, currency)));
            ControlFlow::Continue(())
        });
    }
    Ok(FactFile { kind, columns, is_named_by_file: layout.is_named_by_file, currencies, reading, closes })
}

fn cell_of(layout: &Layout, column: &str) -> Option<usize> {
    layout.series.first()?.iter().find(|(own, _)| *own == column)?.1.position()
}

fn check_zone(layout: &Layout, options: &ReadOptions) -> Result<(), Invalid> {
    let heading = cell_of(layout, "time").map_or("", |at| layout.header.cell(at).text);
    let is_utc = |text: &str| ["UTC", "GMT"].iter().any(|name| text.to_uppercase().contains(name));
    match options.zone.as_ref().filter(|zone| is_utc(heading) && !is_utc(&zone.to_string())) {
        Some(zone) => Err(Invalid::new(
            format!("the heading is {heading}, and the zone is given as {zone}"),
            "give the option `zone = UTC`",
        )),
        None => Ok(()),
    }
}

/// A snapshot of trades has all the columns of a file of closes.
fn perhaps_ticks(grid: &Grid, layout: &Layout) -> Option<String> {
    let heading = layout.header.cell(cell_of(layout, "close")?).text;
    let times = layout.others.iter().filter(|(heading, _)| rank("time", heading).is_some()).map(|(_, at)| *at);
    let columns: Vec<usize> = times.chain(cell_of(layout, "date")).collect();
    let rows = grid.head.iter().filter(|line| line.number > layout.header.number);
    let mut cells = rows.flat_map(|line| columns.iter().map(|at| line.cell(*at).text));
    let time = cells.find(|text| text.contains(':') && !text.contains("00:00:00") && !text.ends_with(" 00:00"))?;
    let says_close = ["clos", "schluss", "clot"].iter().any(|word| folded(heading).contains(word));
    (!says_close).then(|| {
        format!(
            "{heading} is taken for the day's close, although a row has the time {time}; for trades, the kind is ticks"
        )
    })
}

type Attributes = Vec<(String, usize)>;

/// Further columns are an instrument's attributes. In other files they are left out with a note, unless they look like
/// a slip.
fn other_columns(kind: InputKind, layout: &Layout) -> Result<(Attributes, Option<String>), Invalid> {
    let is_read = |column: &&str| layout.series.iter().flatten().any(|(own, _)| own == column);
    let (mut attributes, mut unread): (Attributes, _) = Default::default();
    for (heading, position) in &layout.others {
        let name = column_name(heading);
        let absent = kind.optional.iter().copied().filter(|column| !is_read(column));
        if kind.columns().any(|column| column == name) {
            Vec::push(&mut unread, name);
        } else if attributes.iter().any(|(known, _)| *known == name) {
            return Err(Invalid::new(format!("two columns are named {name}"), "keep one"));
        } else if kind.fact == FactKind::Instrument {
            attributes.push((parse::<Text>("a column's name", &name)?.0, *position));
        } else if let Some(meant) = nearest(&name, absent) {
            return Err(Invalid::new(format!("unknown column {name} (did you mean {meant}?)"), "rename or remove it"));
        } else {
            unread.push(name);
        }
    }
    Ok((attributes, (!unread.is_empty()).then(|| format!("columns not read: {}", unread.join(", ")))))
}

/// What can be recorded, and may not be what the user thinks.
fn doubts(rows: &[Row]) -> Vec<String> {
    let (mut doubts, mut adjusted) = (Vec::new(), Vec::new());
    for Row { fact, line, .. } in rows {
        match fact {
            Fact::Action(action) if !action.unused_terms().is_empty() => {
                doubts.push(format!(
                    "line {line}: {} plays no part in a {}",
                    action.unused_terms().join(" and "),
                    action.kind
                ));
            }
            // A binary float leaves digits too, but only from the eighth on.
            Fact::Price(Price { close, .. })
                if close.rounded(5) != *close
                    && close.significant(7) != close.rounded(3).significant(7)
                    && close.significant(6) != *close =>
            {
                adjusted.push((line, close));
            }
            _ => {}
        }
    }
    if let Some((line, close)) = adjusted.first().filter(|_| 10 * adjusted.len() >= rows.len()) {
        doubts.push(format!(
            "{} closes have more decimals than any tick size, such as {close} on line {line}; if they are adjusted \
             for dividends or splits, the levels will be wrong",
            adjusted.len()
        ));
    }
    doubts
}

struct Reader<'a> {
    kind: InputKind,
    attributes: &'a Attributes,
    options: &'a ReadOptions,
    record: &'a Record<'a>,
}

impl Reader<'_> {
    fn text(&self, column: &str) -> Result<Option<String>, Invalid> {
        Ok(self.record.optional::<Text>(column)?.map(|text| text.0))
    }

    /// A name that is matched like a column's: without regard to case, spaces and hyphens.
    fn name(&self, column: &str) -> Result<String, Invalid> {
        Ok(column_name(&self.record.get::<Text>(column)?.0))
    }

    /// Says which instrument and day a bad cell belongs to, as far as those can be read.
    fn with_subject(&self, invalid: Invalid) -> Invalid {
        let day = ["date", "ex_date"].iter().find_map(|column| self.record.optional::<Date>(column).ok().flatten());
        let subject = match (self.record.optional::<InstrumentId>("instrument").ok().flatten(), day) {
            (Some(instrument), Some(day)) => format!("{instrument} on {day}, "),
            (Some(instrument), None) => format!("{instrument}, "),
            (None, _) => String::new(),
        };
        Invalid::new(subject + &invalid.cause, invalid.remedy)
    }

    fn fact(&self) -> Result<Fact, Invalid> {
        let (date, instrument) = (|| self.record.get("date"), || self.record.get("instrument"));
        Ok(match self.kind.fact {
            FactKind::Price => Fact::Price(Price {
                date: date()?,
                instrument: instrument()?,
                close: self.record.get("close")?,
                turnover: self.record.optional("turnover")?,
            }),
            FactKind::Instrument => Fact::Instrument(Box::new(self.instrument()?)),
            FactKind::Action => Fact::Action(Box::new(self.action()?)),
            FactKind::Shares => Fact::Shares(Box::new(Shares {
                date: date()?,
                instrument: instrument()?,
                shares: self.record.get("shares")?,
                free_float: self.record.get::<Fraction>("free_float")?.0,
            })),
            FactKind::Fx => Fact::Fx(FxRate {
                date: date()?,
                base: self.record.get("base")?,
                quote: self.record.get("quote")?,
                rate: self.record.get("rate")?,
            }),
            FactKind::Tax => Fact::Tax(TaxRate {
                date: date()?,
                country: self.record.get("country")?,
                rate: self.record.get::<Fraction>("rate")?.0,
            }),
            FactKind::Member => Fact::Member(Box::new(Membership {
                date: date()?,
                index: self.record.get("index")?,
                instrument: instrument()?,
                change: self.record.get("change")?,
                factor: self.record.optional("factor")?,
            })),
            FactKind::Rating => Fact::Rating(Box::new(Rating {
                date: date()?,
                instrument: instrument()?,
                provider: self.name("provider")?,
                rating: self.record.get::<Text>("rating")?.rating(),
            })),
            FactKind::Involvement => Fact::Involvement(Box::new(Involvement {
                date: date()?,
                instrument: instrument()?,
                provider: self.name("provider")?,
                activity: self.name("activity")?,
                revenue_pct: self.record.get::<Percent>("revenue_pct")?.0,
            })),
            FactKind::Attribute => Fact::Attribute(Box::new(Attribute {
                date: date()?,
                instrument: instrument()?,
                name: self.name("name")?,
                value: self.record.get::<Text>("value")?.attribute(),
            })),
            FactKind::Eff => Fact::Eff(Box::new(Eff {
                date: date()?,
                instrument: instrument()?,
                eff: self.record.get::<Fraction>("eff")?.0,
                index: self.record.optional("index")?,
                announced: self.record.optional("announced")?,
            })),
            FactKind::Holiday => Fact::Holiday(Holiday {
                date: date()?,
                calendar: self.record.get("calendar")?,
                kind: self.record.get("kind")?,
            }),
            FactKind::Interest => Fact::Interest(Box::new(Interest {
                date: date()?,
                benchmark: self.name("benchmark")?,
                rate_pct: self.record.get::<Percent>("rate_pct")?.0,
            })),
            FactKind::Tick => Fact::Tick(Box::new(Tick {
                time: moment(&self.record.get::<Text>("time")?.0, self.record.optional("date")?, self.options)?,
                instrument: instrument()?,
                kind: self.record.get::<AnyTick>("kind")?.0,
                price: self.record.get("price")?,
                sequence: self.record.optional::<Count>("sequence")?.map(|count| count.0),
            })),
            kind @ (FactKind::Calendar | FactKind::Rules | FactKind::Decision) => {
                return Err(Invalid::new(format!("{kind} is not a kind of table"), "name another kind"));
            }
        })
    }

    fn instrument(&self) -> Result<Instrument, Invalid> {
        let mut attributes = BTreeMap::new();
        for (name, position) in self.attributes {
            if let Some(cell) = Some(self.record.line.cell(*position).text).filter(|text| !is_absent(text, false)) {
                attributes.insert(name.clone(), parse::<Text>(name, cell)?.attribute());
            }
        }
        Ok(Instrument {
            instrument: self.record.get("instrument")?,
            currency: self.record.get("currency")?,
            name: self.text("name")?,
            isin: self.text("isin")?,
            issuer: self.text("issuer")?,
            exchange: self.record.optional("exchange")?,
            country: self.record.optional("country")?,
            listed: self.record.optional("listed")?,
            attributes,
        })
    }

    fn action(&self) -> Result<Action, Invalid> {
        Ok(Action {
            ex_date: self.record.get("ex_date")?,
            instrument: self.record.get("instrument")?,
            kind: self.record.get::<AnyAction>("type")?.0,
            held: self.record.optional("held")?,
            received: self.record.optional("received")?,
            amount: self.record.optional("amount")?,
            currency: self.record.optional("currency")?,
            price: self.record.optional("price")?,
            other: self.record.optional("other")?,
            tax_rate: self.record.optional::<Fraction>("tax_rate")?.map(|rate| rate.0),
            reference: self.text("ref")?,
            announced: self.record.optional("announced")?,
        })
    }
}
