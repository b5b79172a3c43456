//! Rows to facts.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{
    Attribute, Eff, Fact, FactKind, FxRate, Holiday, Instrument, Interest, Invalid, Involvement, Number, Price, Rating,
    Shares, TaxRate, Tick,
};

use crate::choose::{kind_and_layout, only_table};
use crate::layout::Layout;
use crate::layout::names::{Naming, column_name};
use crate::record::{Record, parse};
use crate::records::{InputTable, TOO_LARGE};
use crate::spelling::is_absent;
use crate::spelling::times::{moment, names_utc};
use crate::values::{AnyTick, Count, Fraction, Percent, Text};
use crate::{
    Closes, Clues, DecimalMark, InputFile, InputKind, Problem, Problems, ReadOptions, Reading, actions, few, members,
    nearest, warnings,
};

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
    pub columns: BTreeSet<String>,
    pub clues: Clues,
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
    let (grid, (kind, wanted, layout)) =
        only_table(file, options, |grid| kind_and_layout(grid, file, options, keys_only))?;
    let (attributes, unread) = check_zone(&layout, options)
        .and_then(|()| other_columns(kind, &layout, options))
        .map_err(|invalid| Problem::new(&file.name, Some(layout.header.number.max(1)), "bad header", invalid))?;
    let (table, before) = (InputTable { file: &file.name, grid: &grid, layout: &layout, wanted }, rows.len());
    let mut clues = Clues { is_named_by_file: layout.is_named_by_file, ..Clues::default() };
    let takes_figures_as_written = options.decimal != Some(DecimalMark::Comma) && options.scale.is_empty();
    let body = grid.usual_body(&layout.header);
    let body = body.filter(|_| kind.fact == FactKind::Price && takes_figures_as_written && layout.selection.is_all());
    let closes = body.and_then(|body| Closes::read(body, &layout, number, &options.rows_read));
    let mut reading = match kind.fact {
        _ if closes.is_some() => Reading { notes: layout.notes.clone(), ..Reading::default() },
        FactKind::Action => actions::read(&table, number, rows, problems, &mut clues)?,
        FactKind::Member => members::read(&table, number, rows, problems, &mut clues)?,
        _ => table.read(rows, problems, |record, rows| {
            let fact = Reader { kind, attributes: &attributes, record }.fact();
            let fact = fact.map_err(|invalid| record.with_subject(invalid))?;
            rows.extend(fact.map(|fact| Row { fact, file: number, line: record.line.number }));
            Ok(())
        })?,
    };
    reading.notes.insert(0, format!("read as {kind}"));
    reading.notes.extend(options_that_applied(kind, options).into_iter().chain(unread.clone()));
    reading.warnings.extend(unread.into_iter().chain(warnings::of(&table, &rows[before..])));
    clues.note_titles(file, &grid, &layout);
    if kind.fact == FactKind::Price && !keys_only {
        clues.note_prices(&grid, &layout).map_err(|invalid| Problem::new(&file.name, None, TOO_LARGE, invalid))?;
    }
    let own = layout.series.iter().flatten().map(|(column, _)| *column).collect::<BTreeSet<_>>();
    let columns = own.into_iter().map(str::to_owned).chain(attributes.into_iter().map(|(name, _)| name)).collect();
    Ok(FactFile { kind, columns, clues, reading, closes })
}

fn options_that_applied(kind: InputKind, options: &ReadOptions) -> Vec<String> {
    let meanings = || options.means.iter().map(|(theirs, ours)| format!("\"{theirs}\" means {ours}")).collect();
    match kind.fact {
        FactKind::Tick => {
            Vec::from_iter(options.zone.as_ref().map(|zone| format!("times without an offset in {zone}")))
        }
        FactKind::Price if options.signed_closes => {
            vec!["a close with a minus sign is the middle of bid and ask".into()]
        }
        FactKind::Action | FactKind::Member => meanings(),
        _ => Vec::new(),
    }
}

fn check_zone(layout: &Layout, options: &ReadOptions) -> Result<(), Invalid> {
    let heading = layout.heading("time");
    match options.zone.as_ref().filter(|zone| names_utc(heading) && !names_utc(&zone.to_string())) {
        Some(zone) => Err(Invalid::new(
            format!("the heading is {heading}, and the zone is given as {zone}"),
            "give the option `zone = UTC`",
        )),
        None => Ok(()),
    }
}

/// Headings that are two letters away from one of our columns, and no slip.
const WORDS_OF_THEIR_OWN: [&str; 2] = ["sector", "sektor"];

type Attributes = Vec<(String, usize)>;

/// Further columns are an instrument's attributes. In other files they are left out with a note, unless they look like
/// a slip.
fn other_columns(
    kind: InputKind,
    layout: &Layout,
    options: &ReadOptions,
) -> Result<(Attributes, Option<String>), Invalid> {
    let is_absent = |column: &&str| layout.origin(column).is_none() && options.map.iter().all(|(own, _)| own != column);
    let absent: Vec<&str> = kind.optional.iter().copied().filter(is_absent).collect();
    let (mut attributes, mut unread, mut seen): (Attributes, _, BTreeSet<String>) = Default::default();
    let is_used = |at: usize| kind.fact != FactKind::Instrument && layout.selection.looks_at(at);
    for (heading, position) in layout.others.iter().filter(|(_, at)| !is_used(*at)) {
        let name = column_name(heading);
        if name.len() > crate::limits::MAX_CELL_BYTES {
            parse::<Text>("a column's name", &name)?;
        }
        if kind.columns().any(|column| column == name) {
            Vec::push(&mut unread, name);
        } else if kind.fact == FactKind::Instrument && !seen.insert(name.clone()) {
            return Err(Invalid::new(format!("two columns are named {name}"), "keep one"));
        } else if kind.fact == FactKind::Instrument {
            attributes.push((parse::<Text>("a column's name", &name)?.0, *position));
        } else if let Some(meant) =
            nearest(&name, absent.iter().copied()).filter(|_| !WORDS_OF_THEIR_OWN.contains(&name.as_str()))
        {
            return Err(Invalid::new(
                format!("unknown column {name} (did you mean {meant}?)"),
                format!("rename it, or give the option `map = {meant}={heading}` or the option `map = {meant}=`"),
            ));
        } else {
            unread.push(name);
        }
    }
    Ok((attributes, (!unread.is_empty()).then(|| format!("columns not read: {}", few(&unread, 40)))))
}

struct Reader<'a> {
    kind: InputKind,
    attributes: &'a Attributes,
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

    /// A publisher's series keeps its capitals. A table in our own columns gives lower case, which programs rely on.
    fn benchmark(&self) -> Result<String, Invalid> {
        let layout = self.record.layout;
        let is_named = Naming::new(&self.record.options().map, false).rank("rate_pct", layout.heading("rate_pct"));
        match is_named.is_some() || layout.position("date").is_none() {
            true => self.name("benchmark"),
            false => Ok(self.record.get::<Text>("benchmark")?.0.replace([' ', '-'], "_")),
        }
    }

    /// `None` for a signed close of zero.
    fn fact(&self) -> Result<Option<Fact>, Invalid> {
        let (date, instrument) = (|| self.record.get("date"), || self.record.get("instrument"));
        let options = self.record.options();
        Ok(Some(match self.kind.fact {
            FactKind::Price => {
                let (date, instrument, close) = (date()?, instrument()?, self.record.get::<Number>("close")?);
                if options.signed_closes && close.is_zero() {
                    return Ok(None);
                }
                let close = if options.signed_closes { close.abs() } else { close };
                Fact::Price(Price { date, instrument, close, turnover: self.record.optional("turnover")? })
            }
            FactKind::Instrument => Fact::Instrument(Box::new(self.instrument()?)),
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
                benchmark: self.benchmark()?,
                rate_pct: self.record.get::<Percent>("rate_pct")?.0,
            })),
            FactKind::Tick => Fact::Tick(Box::new(Tick {
                time: moment(&self.record.get::<Text>("time")?.0, self.record.optional("date")?, options)?,
                instrument: instrument()?,
                kind: self.record.get::<AnyTick>("kind")?.0,
                price: self.record.get("price")?,
                sequence: self.record.optional::<Count>("sequence")?.map(|count| count.0),
            })),
            kind
            @ (FactKind::Action | FactKind::Member | FactKind::Calendar | FactKind::Rules | FactKind::Decision) => {
                return Err(Invalid::new(format!("{kind} is not a kind with one fact in a row"), "name another kind"));
            }
        }))
    }

    fn instrument(&self) -> Result<Instrument, Invalid> {
        let mut attributes = BTreeMap::new();
        for (name, position) in self.attributes.iter().take_while(|(_, at)| *at < self.record.line.width()) {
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
}
