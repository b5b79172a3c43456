//! Checking, recording and showing the rules of indices.

use indexledger_engine::{Facts, Index, TradingDays};
use indexledger_model::{
    Address, CalendarId, CommitNumber, Date, Fact, FactKind, IndexId, Invalid, Recorded, RuleVersion, Rules,
};
use indexledger_store::Draft;
use indexledger_tables::{InputFile, Problem, nearest};
use serde::Serialize;

use crate::history::{Known, Standing};
use crate::intake::{contradiction, in_event, is_same, read_rules, source};
use crate::ledger::Pending;
use crate::{Error, Ledger, Run};

/// A rule version that was recorded, or would be.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RulesAdded {
    /// Absent if the version was on record already, or in a dry run.
    pub commit: Option<CommitNumber>,
    pub rules: Rules,
    /// Where it stood before, if it did.
    pub known_in: Option<Address>,
    pub warnings: Vec<String>,
}

/// An index that a ledger has rules for.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct IndexSummary {
    /// From the first.
    pub versions: Vec<Recorded<RuleVersion>>,
    pub last_published: Option<Date>,
}

/// Reads a rule file and checks it as far as that needs no ledger. Also returns warnings.
pub fn check_rule_file(file: &InputFile) -> Result<(Rules, Vec<String>), Error> {
    let rules = read_rules(file)?.definition;
    let warnings = unless_built_in(&rules.calendar);
    Ok((rules, warnings))
}

impl Ledger {
    /// Records a version of an index's rules, with the built-in calendars that the log does not have yet.
    pub fn add_rules(&mut self, file: &InputFile, reason: &str, run: Run) -> Result<RulesAdded, Error> {
        let version = read_rules(file)?;
        let (rules, fact) = (version.definition.clone(), Fact::Rules(Box::new(version)));
        let (commit, (known_in, warnings)) = self.write(run, |desk| {
            let known = desk.history.latest();
            if let Some(address) = recorded_as(&known, &fact, file)? {
                return Ok((None, (Some(address), Vec::new())));
            }
            let last_published = desk.history.published(&rules.id, known.through).last_day()?;
            let mut draft = Draft::default();
            draft.push(FactKind::Calendar.as_str(), &missing_calendars(&known)?, |calendar| (calendar, None))?;
            draft.push(FactKind::Rules.as_str(), std::slice::from_ref(&fact), |rules| (rules, None))?;
            let staged = desk.history.with_draft(&draft)?;
            check_versions(&staged.latest(), &rules.id)?;
            if let Some(last) = last_published.filter(|last| rules.first_day() <= *last) {
                return Err(Error::refused(
                    format!(
                        "version {} would start on {}, and {} is published through {last}",
                        rules.version,
                        rules.first_day(),
                        rules.id
                    ),
                    "new rules cannot reach back (SIX rulebook 2), so give a later effective date",
                ));
            }
            let warnings = check_calendar(&staged.latest(), &rules)?;
            let pending =
                Pending { draft, command: "rules add", reason: reason.to_owned(), sources: vec![source(file)] };
            Ok((Some(pending), (None, warnings)))
        })?;
        Ok(RulesAdded { commit, rules, known_in, warnings })
    }

    /// The indices of this ledger, in the order of their ids.
    pub fn indices(&self) -> Result<Vec<IndexSummary>, Error> {
        let history = self.history()?;
        history.latest().indices()?.iter().map(|index| summary(&history.latest(), index)).collect()
    }

    pub fn index(&self, index: &IndexId) -> Result<IndexSummary, Error> {
        summary(&self.history()?.latest(), index)
    }
}

fn summary(known: &Known, index: &IndexId) -> Result<IndexSummary, Error> {
    let versions = known.rule_versions(index)?.into_iter().cloned().collect();
    Ok(IndexSummary { versions, last_published: known.history.published(index, known.through).last_day()? })
}

/// The event that holds this very version. Another under the same number is refused.
fn recorded_as(known: &Known, fact: &Fact, file: &InputFile) -> Result<Option<Address>, Error> {
    let same_key =
        |recorded: Recorded<Fact>, standing| (recorded.value.key() == fact.key()).then_some((recorded, standing));
    let cause = match known.scan(FactKind::Rules, (Date::MIN, Date::MAX), same_key)?.pop() {
        None => return Ok(None),
        Some((recorded, Standing::Holds)) if is_same(&recorded.value, fact) => return Ok(Some(recorded.address)),
        Some((recorded, Standing::Holds)) => contradiction(&recorded.value, &in_event(recorded.address), fact),
        Some((recorded, Standing::Retracted)) => format!("{fact} was retracted in event {}", recorded.address),
    };
    let invalid =
        Invalid::new(cause, "new rules need a new version and an effective date; a typing error needs `correct`");
    let problems = Problem::new(&file.name, None, "changes a recorded fact", invalid).into();
    Err(Error::NeedsCorrection {
        summary: "this version of the rules is on record with other content".into(),
        problems,
    })
}

pub(crate) fn check_versions(known: &Known, index: &IndexId) -> Result<(), Error> {
    let mut versions: Vec<&Rules> =
        known.rule_versions(index)?.iter().map(|version| &version.value.definition).collect();
    versions.sort_by_key(|rules| rules.effective);
    Index::check_versions(&versions).map_err(|error| match Error::in_index(index)(error) {
        Error::Calculation { obstacle, .. } => Error::refused(format!("{index}: {}", obstacle.cause), obstacle.remedy),
        other => other,
    })
}

/// Members' exchanges need their calendars too, and may be named later, so all are copied. A name that a published
/// index already uses for a calendar of its own is left alone.
fn missing_calendars(known: &Known) -> Result<Vec<Fact>, Error> {
    let mut taken = known.scan(FactKind::Calendar, (Date::MIN, Date::MAX), |recorded, _| match recorded.value {
        Fact::Calendar(calendar) => Some(calendar.calendar),
        _ => None,
    })?;
    for index in known.indices()? {
        taken.extend(known.rule_versions(&index)?.iter().map(|version| version.value.definition.calendar.clone()));
    }
    let missing = indexledger_rulebooks::calendars().into_iter().filter(|calendar| !taken.contains(&calendar.calendar));
    Ok(missing.map(|calendar| Fact::Calendar(Box::new(calendar))).collect())
}

/// A first day outside a built-in calendar is refused. An unknown calendar only draws a warning: its rows may follow.
fn check_calendar(known: &Known, rules: &Rules) -> Result<Vec<String>, Error> {
    let failed = Error::in_index(&rules.id);
    if let Some(days) = TradingDays::find(known as &dyn Facts, &rules.calendar).map_err(failed)? {
        return days.is_open(rules.first_day()).map(|_| Vec::new()).map_err(failed);
    }
    Ok(unless_built_in(&rules.calendar))
}

fn unless_built_in(calendar: &CalendarId) -> Vec<String> {
    let built_in = indexledger_rulebooks::calendars();
    let names = built_in.iter().map(|built_in| built_in.calendar.as_str()).chain(["weekdays"]);
    let meant = match nearest(calendar.as_str(), names) {
        Some(name) if name.eq_ignore_ascii_case(calendar.as_str()) => return Vec::new(),
        meant => meant.map(|meant| format!(" (did you mean {meant}?)")).unwrap_or_default(),
    };
    vec![format!("the calendar {calendar} is not built in{meant}, so the ledger needs a holidays file for it")]
}
