//! Someone else's holdings against our members at one close (docs/diagnosis.md#holdings).
//!
//! `rows` picks the file's rows of that index and day, and finds the instrument of each. `figures` compares shares,
//! factors and prices, and `weights` the weights. A `column` can mean several things: a provider's shares may have the
//! free float in them. Each meaning is a *reading*, and the one under which most members agree is taken and stated.
//! `margins` says how far a figure was rounded. Start reading in [`Ledger::reconcile_holdings`].

mod column;
mod figures;
mod margins;
mod rows;
mod weights;

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt;

use indexledger_engine::Position;
use indexledger_model::{Address, Date, Fact, FactKind, IndexId, Number, OutOfRange};
use indexledger_tables::{DateSpelling, FileHoldings, InputFile, Problems, ReadOptions, few, read_holdings};
use schemars::JsonSchema;
use serde::Serialize;

use self::rows::{Matched, TheirRow};
use super::{Composition, FactsQuery};
use crate::Error;
use crate::history::Identifiers;
use crate::ledger::Ledger;

/// How to read and compare a file of holdings.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct HoldingsOptions {
    /// Names the file's index, or picks one of several.
    pub index: Option<IndexId>,
    /// Names the day of its close, or picks one of several.
    pub date: Option<Date>,
    /// A figure differs only if its effect is larger.
    pub tolerance_bp: Number,
    pub reading: ReadOptions,
}

/// The outcome for one index at one close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReconciledHoldings {
    pub index: IndexId,
    pub date: Date,
    /// Absent if the day is not yet published.
    pub publication: Option<Address>,
    /// How many members both sides have.
    pub in_both: usize,
    /// What the file has to compare.
    pub compared: Vec<Compared>,
    /// Members first and weights last, each from the largest effect.
    pub differences: Vec<HoldingDifference>,
    /// How the file's columns were understood.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// One column of the file.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Compared {
    pub aspect: Aspect,
    /// For how many of the members on both sides it has a figure that can be compared.
    pub members: usize,
}

/// One thing in which the two sides part.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HoldingDifference {
    /// Our id, or the file's name for an instrument that we do not know.
    pub instrument: String,
    pub aspect: Aspect,
    /// In the terms of the file's column. For a member on one side only, its weight.
    pub ours: Option<Number>,
    pub theirs: Option<Number>,
    /// How much of our market value this accounts for, in basis points: ours less theirs. For a weight, the difference of
    /// the two. Absent if the file says too little.
    pub effect_bp: Option<Number>,
    /// The file's line.
    pub line: Option<u32>,
    pub note: Option<String>,
}

/// What is compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Aspect {
    OnlyOurs,
    OnlyTheirs,
    Shares,
    /// With the free float, the factor and the cap in them.
    IndexShares,
    FreeFloat,
    Factor,
    Cap,
    Price,
    Rate,
    Weight,
}

impl fmt::Display for Aspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::OnlyOurs => "only_ours",
            Self::OnlyTheirs => "only_theirs",
            Self::Shares => "shares",
            Self::IndexShares => "index_shares",
            Self::FreeFloat => "free_float",
            Self::Factor => "factor",
            Self::Cap => "cap",
            Self::Price => "price",
            Self::Rate => "rate",
            Self::Weight => "weight",
        })
    }
}

impl Aspect {
    /// Whether it is about who is a member, and not about a member's figure.
    pub fn is_membership(self) -> bool {
        matches!(self, Self::OnlyOurs | Self::OnlyTheirs)
    }
}

impl Ledger {
    /// Compares the members at a close, and whichever of their figures the file has. It writes nothing.
    pub fn reconcile_holdings(&self, file: &InputFile, options: &HoldingsOptions) -> Result<ReconciledHoldings, Error> {
        if options.tolerance_bp.is_negative() {
            let remedy = "give it in basis points, as with the option `tolerance = 0.5`";
            return Err(Error::refused("the tolerance is negative", remedy));
        }
        let (history, mut theirs) = (self.history()?, read(file, options)?);
        let known = history.latest();
        let index = rows::keep_one_index(&mut theirs, options.index.as_ref(), &known.indices()?)?;
        let date = rows::keep_one_day(&mut theirs, options.date)?;
        let ours = self.composition(&index, date)?;
        let mut matched = rows::match_up(&file.name, &mut theirs, &ours, &Identifiers::gather(&known, &mut [])?, date)?;
        for row in &mut matched.only_theirs {
            row.our_close = self.close_of(row, date)?;
        }
        let (compared, differences, notes) = Default::default();
        let (publication, in_both, warnings) = (ours.publication, matched.pairs.len(), theirs.warnings);
        let mut outcome =
            ReconciledHoldings { index, date, publication, in_both, compared, differences, notes, warnings };
        compare(&matched, &ours, theirs.has_unit_of_weights, &mut outcome).map_err(|error| {
            Error::refused(format!("{}: {error}", file.name), "look for a figure that is far too large or too small")
        })?;
        if !theirs.unread_headings.is_empty() {
            outcome.notes.push(format!("Not read: {}.", few(&theirs.unread_headings, 20)));
        }
        outcome.differences.retain(|found| {
            found.aspect.is_membership()
                || found.effect_bp.is_none_or(|bp| options.tolerance_bp.is_zero() || bp.abs() > options.tolerance_bp)
        });
        outcome.differences.sort_by_key(|found| {
            (!found.aspect.is_membership(), found.aspect == Aspect::Weight, Reverse(found.effect_bp.map(Number::abs)))
        });
        Ok(outcome)
    }

    /// Our close of an instrument that is not our member, with its currency.
    fn close_of(&self, row: &TheirRow, date: Date) -> Result<Option<rows::Close>, Error> {
        let Some(instrument) = row.id.clone() else { return Ok(None) };
        let query = FactsQuery { instrument: Some(instrument), from: Some(date), to: Some(date), limit: None };
        let of_kind = |kind| Ok::<_, Error>(self.facts(kind, &query)?.pop().map(|fact| fact.value));
        Ok(match (of_kind(FactKind::Price)?, of_kind(FactKind::Instrument)?) {
            (Some(Fact::Price(price)), Some(Fact::Instrument(listing))) => {
                Some(rows::Close { price: price.close, currency: listing.currency })
            }
            _ => None,
        })
    }
}

/// The day that is asked for settles how 01/10/2024 is to be read.
fn read(file: &InputFile, options: &HoldingsOptions) -> Result<FileHoldings, Problems> {
    read_holdings(file, &options.reading).or_else(|problems| {
        let with_dates = |spelling| {
            let mut reading = options.reading.clone();
            reading.dates = reading.dates.or(Some(spelling));
            let is_of_the_day = |theirs: &FileHoldings| {
                theirs.rows.iter().all(|row| row.date.is_none_or(|own| Some(own) == options.date))
            };
            read_holdings(file, &reading).ok().filter(is_of_the_day)
        };
        [DateSpelling::DayFirst, DateSpelling::MonthFirst].into_iter().find_map(with_dates).ok_or(problems)
    })
}

impl ReconciledHoldings {
    /// Notes that a column is compared, and warns of the members whose lines are not among `lines`.
    fn add_column(&mut self, aspect: Aspect, matched: &Matched, lines: &BTreeSet<u32>) {
        let lacking = matched.pairs.iter().filter(|(_, row)| !lines.contains(&row.written.line));
        let lacking = Vec::from_iter(lacking.map(|(_, row)| row.name()));
        self.compared.push(Compared { aspect, members: matched.pairs.len() - lacking.len() });
        self.warnings
            .extend((!lacking.is_empty()).then(|| format!("{aspect} is not compared for {}", few(&lacking, 8))));
    }
}

fn compare(
    matched: &Matched,
    ours: &Composition,
    has_unit_of_weights: bool,
    outcome: &mut ReconciledHoldings,
) -> Result<(), OutOfRange> {
    outcome.notes.extend(matched.notes.iter().cloned());
    let shares_per_unit = figures::compare(matched, ours, outcome)?;
    let their_weights = weights::compare(matched, has_unit_of_weights, outcome)?;
    for Position { instrument, weight, .. } in &matched.only_ours {
        outcome.differences.push(HoldingDifference {
            instrument: instrument.to_string(),
            aspect: Aspect::OnlyOurs,
            ours: Some(*weight),
            theirs: None,
            effect_bp: Some(in_bp(*weight)?),
            line: None,
            note: None,
        });
    }
    for row in &matched.only_theirs {
        let weight = their_weights.get(&row.written.line).copied();
        let part = weight.or_else(|| figures::part_of_our_worth(row, ours, shares_per_unit));
        outcome.differences.push(HoldingDifference {
            instrument: row.name(),
            aspect: Aspect::OnlyTheirs,
            ours: None,
            theirs: weight,
            effect_bp: part.map(|part| in_bp(part.negated())).transpose()?,
            line: Some(row.written.line),
            note: row.id.is_none().then(|| "the ledger does not know it by this name".into()),
        });
    }
    Ok(())
}

fn in_bp(fraction: Number) -> Result<Number, OutOfRange> {
    Ok(fraction.times(10_000.into())?.rounded(8))
}
