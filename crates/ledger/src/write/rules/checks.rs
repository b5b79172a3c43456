//! What new rules are refused for, or warned of.

use indexledger_engine::TradingDays;
use indexledger_model::{CalendarId, Date, Fact, IndexId, Invalid, RuleVersion, Rules};
use indexledger_tables::{Problem, nearest};

use super::RuleSource;
use super::parents::VersionWithSource;
use crate::Error;
use crate::history::{FactsAsOf, Validity};
use crate::write::intake::{Intake, contradiction, in_event};
use crate::write::transaction::Transaction;

pub(super) fn reaches_back(index: &IndexId, published: Date) -> Error {
    Error::refused(
        format!("these rules would change days of {index} that are published, such as {published}"),
        "new rules cannot reach back, so give a later effective date",
    )
}

/// A version on record stays as it is, unless it was added only as a parent and nothing has been published from it.
pub(super) fn check_nothing_is_rewritten(
    transaction: &Transaction,
    rows: &Intake,
    versions: &[VersionWithSource],
) -> Result<(), Error> {
    for clash in &rows.clashes {
        let (old, address) = (&clash.recorded.value, clash.recorded.address);
        let Fact::Rules(version) = old else { continue };
        let is_unpublished = transaction
            .history
            .published(&version.definition.id, transaction.history.parts.last())
            .last_day()?
            .is_none();
        if is_unpublished && (version.adaptation.as_parent || clash.validity == Validity::Retracted) {
            continue;
        }
        let cause = match clash.validity {
            Validity::Holds => contradiction(old, &in_event(address), &clash.row.fact),
            Validity::Retracted => format!("{old} was retracted in event {address}"),
        };
        let source = versions.iter().find(|(new, _)| matches!(&clash.row.fact, Fact::Rules(own) if **own == *new));
        let Some(file) = source.and_then(|(_, source)| source.file()) else {
            return Err(Error::refused(
                cause,
                format!(
                    "if nothing is published from it, retract it first: `Ledger::correct` with the option \
                     `retracted_events = {address}`"
                ),
            ));
        };
        let invalid = Invalid::new(
            cause,
            "new rules need a new version and an effective date; a typing error needs `Ledger::correct`",
        );
        let problems = Problem::new(&file.name, None, "changes a recorded fact", invalid).into();
        return Err(Error::NeedsCorrection {
            summary: "this version of the rules is on record with other content".into(),
            problems,
        });
    }
    for row in &rows.new {
        let Fact::Rules(version) = &row.fact else { continue };
        let rules = &version.definition;
        match transaction.history.published(&rules.id, transaction.history.parts.last()).last_day()? {
            Some(last) if rules.effective.is_some_and(|effective| effective <= last) => {
                return Err(reaches_back(&rules.id, last));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Reports a missing or late parent, or a cycle, at the line that names it.
pub(super) fn check_parents(known: &FactsAsOf, rules: &RuleSource, version: &RuleVersion) -> Result<(), Error> {
    let id = &version.definition.id;
    let Err(error) = indexledger_engine::Index::check_rules(known, id) else { return Ok(()) };
    match Error::in_index(id)(error) {
        Error::Calculation { obstacle, .. } => {
            let named = |parent: &&IndexId| obstacle.family.contains(parent);
            let invalid = Invalid::new(format!("{id}: {}", obstacle.cause), &obstacle.remedy);
            Err(version
                .definition
                .needs()
                .find(named)
                .map_or(Error::Refused(invalid.clone()), |parent| rules.problem_at(version, parent, invalid)))
        }
        other => Err(other),
    }
}

/// A first day outside a built-in calendar is refused. An unknown calendar only draws a warning: its rows may follow.
pub(super) fn check_calendar(known: &FactsAsOf, rules: &Rules) -> Result<Vec<String>, Error> {
    let Some(days) = TradingDays::find(known, &rules.calendar).map_err(Error::from_facts)? else {
        return Ok(unless_built_in(&rules.calendar));
    };
    days.is_open(rules.first_day()).map(|_| Vec::new()).map_err(|error| match Error::in_index(&rules.id)(error) {
        Error::Calculation { obstacle, .. } => Error::refused(
            format!("{} would start on {}, and {}", rules.id, rules.first_day(), obstacle.cause),
            format!(
                "{}, or start it on another day with the option `base_date = DATE` and the option `base_level = LEVEL`",
                obstacle.remedy
            ),
        ),
        other => other,
    })
}

pub(super) fn unless_built_in(calendar: &CalendarId) -> Vec<String> {
    let built_in = indexledger_rulebooks::calendars();
    let names = built_in.iter().map(|built_in| built_in.calendar.as_str()).chain(["weekdays"]);
    let meant = match nearest(calendar.as_str(), names) {
        Some(name) if name.eq_ignore_ascii_case(calendar.as_str()) => return Vec::new(),
        meant => meant.map(|meant| format!(" (did you mean {meant}?)")).unwrap_or_default(),
    };
    vec![format!("the calendar {calendar} is not built in{meant}, so the ledger needs a holidays file for it")]
}
