//! Recording the rules of indices, with the parents that they need.

mod built_in;
mod checks;
mod parents;

use indexledger_model::{Date, Fact, FactKind, IndexId, Invalid, Level, Role, RuleVersion};
use indexledger_tables::{InputFile, Problem};

pub(crate) use self::built_in::has_moved_on;
use self::checks::{check_calendar, check_nothing_is_rewritten, check_parents, reaches_back, unless_built_in};
pub(crate) use self::parents::with_parents;
use super::change::{ChangeRequest, Changed, Terms, prepare_change, stage};
use super::command::Command;
use super::intake::{Input, Intake, Purpose, read_rules, source};
use crate::Error;
use crate::history::{FactsAsOf, Validity};
use crate::ledger::Ledger;
use crate::operator::Run;

/// A rule file, or all versions of a built-in index.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum RuleSource {
    File(InputFile),
    BuiltIn(IndexId),
}

/// How to add rules.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RuleOptions {
    /// In place of the base in the rules. The index is then marked as rebased.
    pub base_date: Option<Date>,
    pub base_level: Option<Level>,
    /// Parents whose members are given by `members` rows.
    pub supplied: Vec<IndexId>,
    /// Adopts a built-in index's present rules from this day on, in place of the older ones on record.
    pub effective: Option<Date>,
    pub reason: String,
    /// Why a new version may come at shorter notice than the rules ask.
    pub waive_notice: Option<String>,
}

impl RuleSource {
    /// Its versions from the first, and warnings. This needs no ledger.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(Vec<RuleVersion>, Vec<String>), Error> {
        let versions = match self {
            Self::File(file) => vec![read_rules(file)?],
            Self::BuiltIn(index) => indexledger_rulebooks::versions(index),
        };
        match (versions.first(), self) {
            (None, Self::BuiltIn(index)) => Err(Error::NotBuiltIn { index: index.clone(), known: built_in_ids() }),
            (first, _) => {
                let warnings = first.map(|version| unless_built_in(&version.definition.calendar)).unwrap_or_default();
                Ok((versions, warnings))
            }
        }
    }

    fn file(&self) -> Option<&InputFile> {
        if let Self::File(file) = self { Some(file) } else { None }
    }

    /// A mistake at the place where the rules name another index.
    fn problem_at(&self, version: &RuleVersion, index: &IndexId, invalid: Invalid) -> Error {
        match self {
            Self::File(file) => Problem::new(&file.name, Some(version.line_naming(index)), "bad rule", invalid).into(),
            Self::BuiltIn(_) => Error::Refused(invalid),
        }
    }
}

fn built_in_ids() -> Vec<IndexId> {
    indexledger_rulebooks::indices().into_iter().map(|version| version.definition.id).collect()
}

impl Ledger {
    /// Records rules as one commit, with the built-in parents and calendars that the log does not have yet.
    pub fn add_rules(&mut self, rules: &[RuleSource], options: &RuleOptions, run: Run) -> Result<Changed, Error> {
        let (commit, changed) = self.write(run, Some(Role::Operator), |transaction| {
            let known = transaction.history.latest();
            let versions = with_parents(transaction.history, rules, options)?;
            let facts = versions
                .iter()
                .map(|(version, _)| Fact::Rules(Box::new(version.clone())))
                .chain(missing_calendars(&known)?);
            let rows = Intake::read(&Input::default(), facts.collect(), Purpose::Correct, &known, transaction.now)?;
            if let Some(problem) = rows.problems.sorted().first() {
                return Err(Error::refused(&problem.cause, &problem.remedy));
            }
            check_nothing_is_rewritten(transaction, &rows, &versions)?;
            let staged = transaction.history.with_draft(&stage::draft(transaction.history, &[&rows], None)?)?;
            let mut warnings = built_in::left_behind(&staged.latest(), rules);
            for (version, source) in &versions {
                check_parents(&staged.latest(), source, version)?;
                warnings.extend(check_calendar(&staged.latest(), &version.definition)?);
            }
            let terms = Terms {
                reason: reason_for(&rows, &options.reason).into(),
                waive_notice: options.waive_notice.clone(),
                ..Terms::default()
            };
            let sources = rules.iter().filter_map(RuleSource::file).map(source).collect();
            match prepare_change(
                transaction,
                ChangeRequest { sources, ..ChangeRequest::new(Command::AddRules, &rows) },
                &terms,
                warnings,
            ) {
                Ok((_, Changed { indices, .. })) if !indices.is_empty() => {
                    Err(reaches_back(&indices[0].impact.index, indices[0].last_published))
                }
                Err(Error::TreatmentNeeded { index, first_day, .. }) => Err(reaches_back(&index, first_day)),
                settled => settled,
            }
        })?;
        Ok(Changed { commit, ..changed })
    }
}

/// A commit that amends a fact must give a reason. Where the operator gives none, the amendment itself tells it.
fn reason_for<'a>(rows: &Intake, given: &'a str) -> &'a str {
    match rows.clashes.first().map(|clash| clash.validity) {
        _ if !given.trim().is_empty() => given,
        None => "",
        Some(Validity::Retracted) => "Rules that were retracted are added again",
        Some(Validity::Holds) => "A parent that was never published gets another base",
    }
}

/// The built-in calendars that a release has brought since the ledger was started. A name that an index already uses
/// for a calendar of its own is left alone.
fn missing_calendars(known: &FactsAsOf) -> Result<Vec<Fact>, Error> {
    let mut taken =
        known.scan_last_versions(FactKind::Calendar, Date::MIN, Date::MAX, |recorded, _| match recorded.value {
            Fact::Calendar(calendar) => Some(calendar.calendar),
            _ => None,
        })?;
    for index in known.indices()? {
        taken.extend(known.rule_versions(&index)?.iter().map(|version| version.value.definition.calendar.clone()));
    }
    let missing = indexledger_rulebooks::calendars().into_iter().filter(|calendar| !taken.contains(&calendar.calendar));
    Ok(missing.map(|calendar| Fact::Calendar(Box::new(calendar))).collect())
}
