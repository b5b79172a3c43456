//! Ratings, involvement, attributes and EFFs of the members, weighted as in the index.

use std::collections::BTreeMap;

use indexledger_engine::attribute_as_number;
use indexledger_model::{Date, Fact, FactKind, InstrumentId, Number, OutOfRange, Rules};

use crate::Error;
use crate::ledger::Ledger;
use crate::queries::{Composition, FactsQuery};

/// One kind of data about the members at one close.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EsgFigure {
    pub subject: String,
    /// The weight of the members that have a value.
    pub coverage: Number,
    /// Over those members, where every value is a number.
    pub mean: Option<Number>,
    /// Every value is written with a percent sign, and the mean is a fraction.
    pub is_percentage: bool,
    /// Otherwise the weight of each value, from the best where the rules have a scale.
    pub weights: Vec<(String, Number)>,
}

pub(super) fn figures(
    ledger: &Ledger,
    rules: &Rules,
    composition: &Composition,
    date: Date,
) -> Result<Vec<EsgFigure>, Error> {
    let weights: BTreeMap<_, _> =
        composition.positions.iter().map(|position| (&position.instrument, position.weight)).collect();
    let mut subjects: BTreeMap<String, (_, BTreeMap<&InstrumentId, String>)> = BTreeMap::new();
    for kind in [FactKind::Rating, FactKind::Involvement, FactKind::Attribute, FactKind::Eff] {
        let mut facts = ledger.facts(kind, &FactsQuery { to: Some(date), ..FactsQuery::default() })?;
        // On one day, an EFF for this index comes after a general one.
        facts.sort_by_key(|fact| (fact.value.date(), matches!(&fact.value, Fact::Eff(eff) if eff.index.is_some())));
        for fact in facts {
            let Some((id, _)) = fact.value.instrument().and_then(|id| weights.get_key_value(id)) else { continue };
            let (subject, scale, value) = match fact.value {
                Fact::Rating(row) => (format!("{} rating", row.provider), rules.scales.get(&row.provider), row.rating),
                Fact::Involvement(row) => (
                    format!("{}: revenue from {}, in %", row.provider, row.activity),
                    None,
                    row.revenue_pct.to_string(),
                ),
                Fact::Attribute(row) => (row.name, None, row.value),
                Fact::Eff(row) if row.index.as_ref().is_none_or(|index| *index == rules.id) => {
                    ("EFF".into(), None, row.eff.to_string())
                }
                _ => continue,
            };
            subjects.entry(subject).or_insert((scale, BTreeMap::new())).1.insert(id, value);
        }
    }
    let weighed = subjects.into_iter().map(|(subject, (scale, values))| {
        figure(subject, scale, values.into_iter().map(|(id, value)| (value, weights[id])).collect())
    });
    weighed.collect::<Result<_, _>>().map_err(|error| Error::in_index(&rules.id)(error.into()))
}

fn figure(
    subject: String,
    scale: Option<&Vec<String>>,
    values: Vec<(String, Number)>,
) -> Result<EsgFigure, OutOfRange> {
    let coverage = Number::sum(values.iter().map(|(_, weight)| *weight))?;
    let numbers: Option<Vec<Number>> =
        values.iter().map(|(value, _)| attribute_as_number(&subject, value).ok()).collect();
    let is_percentage = values.iter().all(|(value, _)| value.ends_with('%'));
    if let Some(numbers) = numbers.filter(|_| coverage.is_positive()) {
        let sum = numbers
            .iter()
            .zip(&values)
            .try_fold(Number::ZERO, |sum, (number, (_, weight))| sum.plus(number.times(*weight)?))?;
        return Ok(EsgFigure {
            subject,
            coverage,
            mean: Some(sum.over(coverage)?),
            is_percentage,
            weights: Vec::new(),
        });
    }
    let mut by_value: BTreeMap<String, Number> = BTreeMap::new();
    for (value, weight) in values {
        let total = by_value.entry(value).or_default();
        *total = total.plus(weight)?;
    }
    let mut weights: Vec<_> = by_value.into_iter().collect();
    // Without a scale, A+ comes before A and A-.
    weights.sort_by_key(|(value, _)| (value.trim_end_matches(['+', '-']).to_owned(), !value.ends_with('+')));
    weights.sort_by_key(|(value, _)| {
        std::cmp::Reverse(scale.and_then(|scale| scale.iter().position(|step| step == value)))
    });
    Ok(EsgFigure { subject, coverage, mean: None, is_percentage: false, weights })
}
