//! Someone else's levels against our official ones.

use std::collections::BTreeMap;

use indexledger_model::{Date, IndexId, Invalid, Level, Number, Variant};
use indexledger_tables::{FileLevels, InputFile, Problem, Problems, ReadOptions, counted, read_levels};
use schemars::JsonSchema;
use serde::Serialize;

use super::levels::{LevelsQuery, levels};
use crate::Error;
use crate::history::{FactsAsOf, History};
use crate::ledger::Ledger;

/// How to read and compare a file of levels.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReconcileOptions {
    /// In index points.
    pub tolerance: Number,
    /// Names the file's index, or picks one of several.
    pub index: Option<IndexId>,
    /// Names the file's variant, or picks one of several.
    pub variant: Option<Variant>,
    /// The column that holds the levels, if it is not `level`.
    pub column: Option<String>,
    pub reading: ReadOptions,
}

/// The outcome for one variant of one index.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reconciled {
    pub index: IndexId,
    pub variant: Variant,
    /// The decimal places of our levels.
    pub places: u8,
    /// The days that both sides have.
    pub compared: usize,
    /// Days of the file before our first or after our last.
    pub outside_our_history: usize,
    /// Our days before the file's first or after its last.
    pub outside_the_file: usize,
    /// The days that differ, and those that one side lacks within the span of both.
    pub findings: Vec<Finding>,
    /// About the file as a whole, so every outcome of one file has the same.
    pub warnings: Vec<String>,
}

/// A day on which the two sides part.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    pub date: Date,
    pub ours: Option<Level>,
    pub theirs: Option<Level>,
    /// Ours less theirs, where both have a level.
    pub difference: Option<Number>,
    /// The same in basis points of theirs.
    pub difference_bp: Option<Number>,
}

type TheirSeries = BTreeMap<(IndexId, Variant), TheirLevels>;
type TheirLevels = BTreeMap<Date, Level>;

impl Ledger {
    /// Compares on the days that both sides have. It is an error if there is none.
    pub fn reconcile(&self, file: &InputFile, options: &ReconcileOptions) -> Result<Vec<Reconciled>, Error> {
        Ok(self.compare_levels(file, options)?.into_iter().map(|(outcome, _)| outcome).collect())
    }

    /// Each outcome comes with their levels.
    pub(crate) fn compare_levels(
        &self,
        file: &InputFile,
        options: &ReconcileOptions,
    ) -> Result<Vec<(Reconciled, TheirLevels)>, Error> {
        if options.tolerance.is_negative() {
            return Err(Error::refused(
                "the tolerance is negative",
                "give it in index points, as with the option `tolerance = 0.01`",
            ));
        }
        let history = self.history()?;
        let (theirs, warnings) = their_series(&history.latest(), file, options)?;
        let outcomes: Vec<_> = theirs
            .iter()
            .map(|(key, days)| compare(&history, key, days, options.tolerance))
            .map(|outcome| outcome.map(|outcome| Reconciled { warnings: warnings.clone(), ..outcome }))
            .collect::<Result<_, _>>()?;
        if outcomes.iter().all(|outcome| outcome.compared == 0) {
            let spans = theirs.iter().take(3).filter_map(|((index, variant), days)| {
                Some(format!("{index} {variant} from {} to {}", days.first_key_value()?.0, days.last_key_value()?.0))
            });
            let has = Some(spans.collect::<Vec<_>>().join(", ")).filter(|spans| !spans.is_empty());
            let cause = format!(
                "no day could be compared: {} has {}",
                file.name,
                has.as_deref().unwrap_or("no level of that index and variant")
            );
            return Err(Error::refused(cause, "`Ledger::indices` shows our indices and how far they are published"));
        }
        Ok(outcomes.into_iter().zip(theirs.into_values()).collect())
    }
}

fn their_series(
    known: &FactsAsOf,
    file: &InputFile,
    options: &ReconcileOptions,
) -> Result<(TheirSeries, Vec<String>), Error> {
    options.index.as_ref().map_or(Ok(()), |index| known.rule_versions(index).map(drop))?;
    let (indices, mut series, mut problems) = (known.indices()?, TheirSeries::new(), Problems::default());
    let mut reading = options.reading.clone();
    reading.map.extend(options.column.clone().map(|heading| ("level".into(), heading)));
    let FileLevels { rows, warnings } = read_levels(file, &reading)?;
    for row in rows {
        let other_index = row.index.as_ref().zip(options.index.as_ref()).is_some_and(|(row, wanted)| row != wanted);
        let other_variant = row.variant.zip(options.variant).is_some_and(|(row, wanted)| row != wanted);
        let Some(level) = Some(row.level).filter(|_| !other_index && !other_variant) else { continue };
        let index = match (row.index.or(options.index.clone()), &indices[..]) {
            (Some(index), _) => index,
            (None, [only]) => only.clone(),
            (None, _) => {
                let cause =
                    format!("the file does not name its index, and the ledger has {}", counted(indices.len(), "index"));
                return Err(Error::refused(cause, "name it with the option `index`"));
            }
        };
        let variant = row.variant.or(options.variant).map_or_else(|| only_variant(known, &index), Ok)?;
        if let Some(first) =
            series.entry((index, variant)).or_default().insert(row.date, level).filter(|first| *first != level)
        {
            let invalid = Invalid::new(format!("{} has two levels, {} and {}", row.date, first.0, level.0), "keep one");
            problems.push(Problem::new(&file.name, Some(row.line), "two rows with one key", invalid));
        }
    }
    if problems.is_empty() { Ok((series, warnings)) } else { Err(problems.into()) }
}

fn only_variant(known: &FactsAsOf, index: &IndexId) -> Result<Variant, Error> {
    match known.rule_versions(index).as_ref().map(|versions| &versions[0].value.definition.variants[..]) {
        Ok([only]) => Ok(*only),
        Ok(_) => Err(Error::refused(
            format!("the file does not name its variant, and {index} has several"),
            "name it with the option `variant`",
        )),
        // Nothing of an index that we do not have is compared, so any variant will do.
        Err(Error::UnknownIndex { .. }) => Ok(Variant::Price),
        Err(error) => Err(error.clone()),
    }
}

fn compare(
    history: &History,
    (index, variant): &(IndexId, Variant),
    theirs: &BTreeMap<Date, Level>,
    tolerance: Number,
) -> Result<Reconciled, Error> {
    let rows = match levels(history, index, &LevelsQuery::default()) {
        Err(Error::UnknownIndex { .. }) => Vec::new(),
        rows => rows?,
    };
    let ours: BTreeMap<Date, Level> =
        rows.iter().filter(|row| row.variant == *variant).map(|row| (row.date, row.level)).collect();
    let spans = |days: &BTreeMap<Date, Level>, date| {
        days.range(..=date).next().is_some() && days.range(date..).next().is_some()
    };
    let places = rows.last().map_or(0, |row| row.places);
    let mut outcome = Reconciled {
        index: index.clone(),
        variant: *variant,
        places,
        compared: 0,
        outside_our_history: 0,
        outside_the_file: 0,
        findings: Vec::new(),
        warnings: Vec::new(),
    };
    for &date in ours.keys().chain(theirs.keys()).collect::<std::collections::BTreeSet<_>>() {
        let mut finding = Finding {
            date,
            ours: ours.get(&date).copied(),
            theirs: theirs.get(&date).copied(),
            difference: None,
            difference_bp: None,
        };
        match (finding.ours, finding.theirs) {
            (Some(Level(ours)), Some(Level(theirs))) => {
                outcome.compared += 1;
                let difference = ours
                    .minus(theirs)
                    .map_err(|error| Error::refused(format!("{date}: {error}"), "check the file's level"))?;
                (finding.difference, finding.difference_bp) = (Some(difference), ours.deviation_bp(theirs).ok());
                outcome.findings.extend((difference.abs() > tolerance).then_some(finding));
            }
            (None, _) if !spans(&ours, date) => outcome.outside_our_history += 1,
            (_, None) if !spans(theirs, date) => outcome.outside_the_file += 1,
            _ => outcome.findings.push(finding),
        }
    }
    Ok(outcome)
}
