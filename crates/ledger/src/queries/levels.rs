//! An index's levels, in one of three views.

use std::fmt;
use std::str::FromStr;

use indexledger_model::{Address, Date, Divisor, IndexId, Invalid, Level, Moves, Publication, Variant, Warning};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::cache::Snapshots;
use crate::history::History;
use crate::ledger::Ledger;
use crate::replay::{Replayed, Series};

/// Which history of an index to show.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    /// As published, with restatements.
    #[default]
    Official,
    FirstPublished,
    /// The published days from today's facts, whatever was decided about history.
    Recalculated,
}

impl FromStr for View {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text {
            "official" => Ok(Self::Official),
            "first-published" => Ok(Self::FirstPublished),
            "recalculated" => Ok(Self::Recalculated),
            _ => Err(Invalid::new(
                format!("\"{text}\" is not a view"),
                "write official, first-published or recalculated",
            )),
        }
    }
}

/// Which levels to show.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LevelsQuery {
    pub view: View,
    pub variant: Option<Variant>,
    pub from: Option<Date>,
    pub to: Option<Date>,
}

/// How a level stands to the official one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// Official, and as first published.
    Published,
    /// Official, in place of an earlier publication.
    Restated,
    /// First published, and since restated or withdrawn.
    Superseded,
    /// Recalculated, and not what is official.
    Differs,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Published => "published",
            Self::Restated => "restated",
            Self::Superseded => "superseded",
            Self::Differs => "differs",
        })
    }
}

/// One variant on one day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LevelRow {
    pub date: Date,
    pub index: IndexId,
    pub variant: Variant,
    pub level: Level,
    /// The decimal places that the level is published with.
    pub places: u8,
    pub divisor: Divisor,
    pub status: Status,
    /// The index starts elsewhere than its rule file says.
    pub rebased: bool,
    /// The day is before the index went live.
    pub back_tested: bool,
    /// The version of the rules.
    pub rules: String,
    /// The publication, unless the level differs from every one.
    pub event: Option<Address>,
    /// Who joined and left that day.
    #[doc(hidden)]
    pub moves: Moves,
    pub warnings: Vec<Warning>,
}

impl Ledger {
    /// The levels of an index, by day and then by variant.
    pub fn levels(&self, index: &IndexId, query: &LevelsQuery) -> Result<Vec<LevelRow>, Error> {
        levels(&*self.history()?, index, query)
    }
}

pub(crate) fn levels(history: &History, index: &IndexId, query: &LevelsQuery) -> Result<Vec<LevelRow>, Error> {
    let known = history.latest();
    let versions = known.rule_versions(index)?;
    let (from, to) = (query.from.unwrap_or(Date::MIN), query.to.unwrap_or(Date::MAX));
    if from > to {
        return Err(Error::refused(format!("the range from {from} to {to} is empty"), "swap the two dates"));
    }
    let mut rows = Vec::new();
    let mut add = |day: &Publication, status, event| {
        let rules = versions.iter().map(|version| &version.value.definition).find(|rules| rules.version == day.rules);
        let places = rules.map_or(0, |rules| rules.rounding.level);
        rows.extend(
            day.levels.iter().filter(|figures| query.variant.is_none_or(|variant| variant == figures.variant)).map(
                |figures| LevelRow {
                    date: day.date,
                    index: index.clone(),
                    variant: figures.variant,
                    level: figures.level,
                    places,
                    divisor: figures.divisor,
                    status,
                    rebased: versions[0].value.is_rebased(),
                    back_tested: rules.is_some_and(|rules| rules.live > Some(day.date)),
                    rules: day.rules.clone(),
                    event,
                    moves: day.moves.clone(),
                    warnings: day.warnings.clone(),
                },
            ),
        );
    };
    let published = history.published(index, known.through);
    let mut first = published.versions(from, to)?;
    let official = published.official_among(&first)?;
    first.dedup_by_key(|day| day.value.date);
    let on = |days: &[&'_ indexledger_model::Recorded<Publication>], date| {
        days.binary_search_by_key(&date, |day| day.value.date).ok()
    };
    let status = |at: usize| match on(&first, official[at].value.date) {
        Some(original) if first[original].address == official[at].address => Status::Published,
        _ => Status::Restated,
    };
    match query.view {
        View::Official => {
            official.iter().enumerate().for_each(|(at, day)| add(&day.value, status(at), Some(day.address)))
        }
        View::FirstPublished => first.iter().for_each(|day| {
            let stands = on(&official, day.value.date).is_some_and(|at| status(at) == Status::Published);
            add(&day.value, if stands { Status::Published } else { Status::Superseded }, Some(day.address));
        }),
        View::Recalculated => {
            let (mut replayed, last) = (Replayed::default(), published.last_day()?.unwrap_or(Date::MIN));
            Series::official(published, &Snapshots::default()).run(&known, None, last.min(to), &mut replayed)?;
            for day in replayed.publications.iter().filter(|day| day.date >= from) {
                let same = on(&official, day.date).filter(|at| official[*at].value.levels == day.levels);
                add(day, same.map_or(Status::Differs, status), same.map(|at| official[at].address));
            }
        }
    }
    match query.variant {
        Some(variant) if rows.is_empty() && !versions[0].value.definition.variants.contains(&variant) => {
            let variants: Vec<_> =
                versions[0].value.definition.variants.iter().map(|variant| variant.as_str()).collect();
            Err(Error::refused(format!("{index} has no {variant} variant"), format!("it has {}", variants.join(", "))))
        }
        _ => Ok(rows),
    }
}
