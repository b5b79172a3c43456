//! The versions that some rules come to, with the built-in parents that they need.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Adaptation, IndexId, Level, Number, RuleVersion, Rules};
use indexledger_tables::Problems;

use super::built_in::{adoption, as_recorded};
use super::{RuleOptions, RuleSource};
use crate::Error;
use crate::history::{FactsAsOf, History};

/// Where a parent starts that is added only because another index needs it.
const DEFAULT_BASE_LEVEL: i64 = 1000;

/// A version, and what it was read from or is needed by.
pub(super) type VersionWithSource<'a> = (RuleVersion, &'a RuleSource);

/// The versions to record: those asked for, and then those of each built-in ancestor that is missing or starts too
/// late.
pub(crate) fn with_parents<'a>(
    history: &History,
    rules: &'a [RuleSource],
    options: &RuleOptions,
) -> Result<Vec<VersionWithSource<'a>>, Error> {
    let (known, mut versions, mut problems) = (history.latest(), Vec::new(), Problems::default());
    for source in rules {
        match own_versions(&known, source, options) {
            Ok(own) => versions.extend(own.into_iter().map(|version| (version, source))),
            Err(Error::BadInput(more)) => problems.append(more),
            Err(error) => return Err(error),
        }
    }
    if !problems.is_empty() {
        return Err(Error::BadInput(problems));
    }
    check_sources_agree(&versions)?;
    let mut added: BTreeSet<IndexId> = versions.iter().map(|(version, _)| version.definition.id.clone()).collect();
    let mut children = versions.clone();
    // A parent starts with the earliest of its children.
    children.sort_by_key(|(version, _)| Reverse(version.definition.base.date));
    while let Some((version, source)) = children.pop() {
        let base = version.definition.base.date;
        for parent in version.definition.needs() {
            let is_unpublished = history.published(parent, known.through).last_day()?.is_none();
            let old = first_version(&known, parent);
            let is_needed =
                old.is_none_or(|old| old.adaptation.as_parent && old.definition.base.date > base && is_unpublished);
            if is_needed && added.insert(parent.clone()) {
                let supplied = old.map_or(&options.supplied, |old| &old.adaptation.supplied).clone();
                let start =
                    Adaptation { base: Some((base, Level(DEFAULT_BASE_LEVEL.into()))), supplied, as_parent: true };
                for version in adapted(indexledger_rulebooks::versions(parent), &start)? {
                    children.push((version.clone(), source));
                    versions.push((version, source));
                }
            }
        }
    }
    let is_named = |index| versions.iter().any(|(version, _)| version.definition.members.supplied.contains(index));
    match options.supplied.iter().find(|index| !is_named(index)) {
        Some(index) => Err(Error::refused(
            format!("none of the rules to be added refers to {index}"),
            "leave the option `supplied` out, or name a parent",
        )),
        None => Ok(versions),
    }
}

fn check_sources_agree(versions: &[VersionWithSource]) -> Result<(), Error> {
    let name = |source: &RuleSource| source.file().map_or("the built-in index".into(), |file| file.name.clone());
    let mut seen = BTreeMap::new();
    for (version, source) in versions {
        let Rules { id, version: label, .. } = &version.definition;
        if let Some((_, first)) = seen.insert((id, label), (version, source)).filter(|(other, _)| *other != version) {
            let cause = format!("{} and {} differ, and both are version {label} of {id}", name(first), name(source));
            return Err(Error::refused(cause, "leave one out, or give it another id or version"));
        }
    }
    Ok(())
}

fn first_version<'h>(known: &FactsAsOf<'h>, index: &IndexId) -> Option<&'h RuleVersion> {
    known.rule_versions(index).ok().map(|versions| &versions[0].value)
}

fn own_versions(known: &FactsAsOf, rules: &RuleSource, options: &RuleOptions) -> Result<Vec<RuleVersion>, Error> {
    let mut own = rules.check()?.0;
    match (rules, options.effective) {
        (RuleSource::BuiltIn(_), effective) => {
            let adopted = own.last().zip(effective).map(|(latest, day)| adoption(known, latest, day)).transpose()?;
            own = as_recorded(known, own)?;
            own.extend(adopted.flatten());
        }
        (RuleSource::File(file), Some(_)) => {
            let cause = format!("{} is a rule file, which says itself from when it holds", file.name);
            return Err(Error::refused(
                cause,
                "leave the option `effective` out, and write effective = DATE in the file",
            ));
        }
        (RuleSource::File(_), None) => {}
    }
    let first = &own[0].definition;
    // Without options, a later version goes on as the index was started.
    let mut adaptation = first_version(known, &first.id).map(|version| version.adaptation.clone()).unwrap_or_default();
    if options.base_date.is_some() && options.base_level.is_none() && !first.base.levels.is_empty() {
        let cause = format!("the base levels of {} are those of {}", first.id, first.base.date);
        return Err(Error::refused(cause, "change the base in the rule file, or give the option `base_level` too"));
    }
    if options.base_date.is_some() || options.base_level.is_some() {
        let date = options.base_date.or(Some(first.base.date).filter(|_| !first.base.is_open()));
        let level = options.base_level.or(first.base.level).unwrap_or(Level(Number::from(DEFAULT_BASE_LEVEL)));
        (adaptation.base, adaptation.as_parent) = (date.map(|date| (date, level)), false);
    }
    if !options.supplied.is_empty() {
        adaptation.supplied.clone_from(&options.supplied);
    }
    adapted(own, &adaptation)
}

/// Of the versions that are in force by the base date, only the last is kept.
fn adapted(versions: Vec<RuleVersion>, adaptation: &Adaptation) -> Result<Vec<RuleVersion>, Error> {
    let adapt = |version: RuleVersion| {
        RuleVersion::adapted(&version.text, adaptation.clone()).map_err(|error| Error::Refused(error.invalid))
    };
    let mut versions: Vec<_> = versions.into_iter().map(adapt).collect::<Result<_, _>>()?;
    if let Some(version) = versions.iter().find(|version| version.definition.base.is_open()) {
        return Err(Error::refused(
            format!("no base is known for {}", version.definition.id),
            "give one with the option `base_date = DATE` and the option `base_level = LEVEL`",
        ));
    }
    versions.drain(..versions.iter().rposition(|version| version.definition.effective.is_none()).unwrap_or(0));
    Ok(versions)
}
