//! Built-in rules that have moved on since a ledger recorded them.
//!
//! A definition on record keeps its meaning. Where a release reads a rulebook otherwise, its rule file has a new setting
//! under the same version. A ledger adopts that as a version of its own, named after the day from which it holds.

use indexledger_model::{Date, IndexId, RuleVersion, Rules};

use super::RuleSource;
use crate::Error;
use crate::history::FactsAsOf;

/// Stands between the rulebook's version and the day of an adoption, as in `1.90+2025-03-24`.
const ADOPTED_ON: char = '+';

/// Whether the last version on record is a built-in one whose file now says something else.
pub(crate) fn has_moved_on(recorded: &RuleVersion) -> bool {
    let own = &recorded.definition;
    let label = own.version.split(ADOPTED_ON).next();
    let built_in = indexledger_rulebooks::versions(&own.id)
        .pop()
        .filter(|latest| Some(latest.definition.version.as_str()) == label);
    let present = built_in.and_then(|latest| RuleVersion::adapted(&latest.text, recorded.adaptation.clone()).ok());
    present.is_some_and(|present| {
        Rules { version: own.version.clone(), effective: own.effective, checks: own.checks, ..present.definition }
            != *own
    })
}

/// A warning for each of the built-in indices asked for that stays under older rules.
pub(super) fn left_behind(known: &FactsAsOf, sources: &[RuleSource]) -> Vec<String> {
    let built_in =
        sources.iter().filter_map(|source| if let RuleSource::BuiltIn(id) = source { Some(id) } else { None });
    let older = built_in.filter(|id| last_version(known, id).is_some_and(has_moved_on));
    older.map(|id| format!("{id} keeps the rules on record, although the built-in ones have moved on; add it with an effective day to adopt those")).collect()
}

fn last_version<'h>(known: &FactsAsOf<'h>, id: &IndexId) -> Option<&'h RuleVersion> {
    known.rule_versions(id).ok()?.last().map(|version| &version.value)
}

/// The built-in versions, each with the text that is on record under its name if there is one.
pub(super) fn as_recorded(known: &FactsAsOf, built_in: Vec<RuleVersion>) -> Result<Vec<RuleVersion>, Error> {
    let recorded_or_own = |version: RuleVersion| {
        let recorded = known.rule_versions(&version.definition.id).unwrap_or_default();
        match recorded.iter().find(|old| old.value.definition.version == version.definition.version) {
            Some(old) => RuleVersion::parse(&old.value.text).map_err(|error| Error::Refused(error.invalid)),
            None => Ok(version),
        }
    };
    built_in.into_iter().map(recorded_or_own).collect()
}

/// The last built-in version as one that starts on `effective`, unless the ledger has those rules already.
pub(super) fn adoption(known: &FactsAsOf, latest: &RuleVersion, effective: Date) -> Result<Option<RuleVersion>, Error> {
    let Rules { id, version, .. } = &latest.definition;
    let Some(recorded) = last_version(known, id) else {
        let cause = format!("{id} is not on record yet, so it starts with the present rules");
        return Err(Error::refused(cause, "leave the option `effective` out"));
    };
    if !has_moved_on(recorded) {
        return Ok(None);
    }
    if effective <= recorded.definition.first_day() {
        let cause = format!("the rules of {id} on record start on {}", recorded.definition.first_day());
        return Err(Error::refused(cause, "give a later day with the option `effective`"));
    }
    let is_replaced = |line: &&str| line.starts_with("version = ") || line.starts_with("effective = ");
    let rest = String::from_iter(latest.text.split_inclusive('\n').filter(|line| !is_replaced(line)));
    let text = format!("version = \"{version}{ADOPTED_ON}{effective}\"\neffective = {effective}\n{rest}");
    RuleVersion::parse(&text).map(Some).map_err(|error| Error::Refused(error.invalid))
}
