//! Recording the rules of indices, with the parents that they need.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexledger_engine::TradingDays;
use indexledger_model::{
    Adaptation, CalendarId, Date, Fact, FactKind, IndexId, Invalid, Level, Number, Role, RuleVersion, Rules,
};
use indexledger_tables::{InputFile, Problem, Problems, nearest};

use super::correct::Terms;
use super::report::Changed;
use super::settle::{Request, settle};
use super::stage;
use crate::desk::Desk;
use crate::history::{Known, Standing};
use crate::intake::{Intake, Purpose, contradiction, in_event, read_rules, source};
use crate::{Error, Input, Ledger, Run};

/// Where a parent starts that is added only because another index needs it.
const DEFAULT_BASE_LEVEL: i64 = 1000;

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
        let (commit, changed) = self.write(run, Some(Role::Operator), |desk| {
            let known = desk.history.latest();
            let versions = with_parents(desk, rules, options)?;
            let facts = versions
                .iter()
                .map(|(version, _)| Fact::Rules(Box::new(version.clone())))
                .chain(missing_calendars(&known)?);
            let rows = Intake::read((&Input::default(), facts.collect()), Purpose::Correct, &known, desk.now)?;
            if let Some(problem) = rows.problems.sorted().first() {
                return Err(Error::refused(&problem.cause, &problem.remedy));
            }
            check_nothing_is_rewritten(desk, &rows, &versions)?;
            let staged = desk.history.with_draft(&stage::draft(desk.history, &[&rows], None)?)?;
            let mut warnings = Vec::new();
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
            match settle(desk, Request { sources, ..Request::of("rules add", &rows) }, &terms, warnings) {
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
    match rows.clashes.first().map(|clash| clash.standing) {
        _ if !given.trim().is_empty() => given,
        None => "",
        Some(Standing::Retracted) => "Rules that were retracted are added again",
        Some(Standing::Holds) => "A parent that was never published gets another base",
    }
}

fn reaches_back(index: &IndexId, published: Date) -> Error {
    Error::refused(
        format!("these rules would change days of {index} that are published, such as {published}"),
        "new rules cannot reach back (SIX rulebook 2), so give a later effective date",
    )
}

/// A version, and what it was read from or is needed by.
type Sourced<'a> = (RuleVersion, &'a RuleSource);

/// The versions to record: those asked for, and then those of each built-in ancestor that is missing or starts too
/// late.
pub(crate) fn with_parents<'a>(
    desk: &Desk,
    rules: &'a [RuleSource],
    options: &RuleOptions,
) -> Result<Vec<Sourced<'a>>, Error> {
    let (known, mut versions, mut problems) = (desk.history.latest(), Vec::new(), Problems::default());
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
            let is_unpublished = desk.history.published(parent, known.through).last_day()?.is_none();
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
            "leave --supplied out, or name a parent",
        )),
        None => Ok(versions),
    }
}

fn check_sources_agree(versions: &[Sourced]) -> Result<(), Error> {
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

fn first_version<'h>(known: &Known<'h>, index: &IndexId) -> Option<&'h RuleVersion> {
    known.rule_versions(index).ok().map(|versions| &versions[0].value)
}

fn own_versions(known: &Known, rules: &RuleSource, options: &RuleOptions) -> Result<Vec<RuleVersion>, Error> {
    let own = rules.check()?.0;
    let first = &own[0].definition;
    // Without options, a later version goes on as the index was started.
    let mut adaptation = first_version(known, &first.id).map(|version| version.adaptation.clone()).unwrap_or_default();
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
            "give one with --base-date DATE --base-level LEVEL",
        ));
    }
    versions.drain(..versions.iter().rposition(|version| version.definition.effective.is_none()).unwrap_or(0));
    Ok(versions)
}

/// A version on record stays as it is, unless it was added only as a parent and nothing has been published from it.
fn check_nothing_is_rewritten(desk: &Desk, rows: &Intake, versions: &[Sourced]) -> Result<(), Error> {
    for clash in &rows.clashes {
        let (old, address) = (&clash.recorded.value, clash.recorded.address);
        let Fact::Rules(version) = old else { continue };
        let is_unpublished =
            desk.history.published(&version.definition.id, desk.history.parts.last()).last_day()?.is_none();
        if is_unpublished && (version.adaptation.as_parent || clash.standing == Standing::Retracted) {
            continue;
        }
        let cause = match clash.standing {
            Standing::Holds => contradiction(old, &in_event(address), &clash.row.fact),
            Standing::Retracted => format!("{old} was retracted in event {address}"),
        };
        let source = versions.iter().find(|(new, _)| matches!(&clash.row.fact, Fact::Rules(own) if **own == *new));
        let Some(file) = source.and_then(|(_, source)| source.file()) else {
            return Err(Error::refused(
                cause,
                format!(
                    "if nothing is published from it, retract it first: indexledger correct --retract --event \
                     {address} --reason \"...\""
                ),
            ));
        };
        let invalid =
            Invalid::new(cause, "new rules need a new version and an effective date; a typing error needs `correct`");
        let problems = Problem::new(&file.name, None, "changes a recorded fact", invalid).into();
        return Err(Error::NeedsCorrection {
            summary: "this version of the rules is on record with other content".into(),
            problems,
        });
    }
    for row in &rows.new {
        let Fact::Rules(version) = &row.fact else { continue };
        let rules = &version.definition;
        match desk.history.published(&rules.id, desk.history.parts.last()).last_day()? {
            Some(last) if rules.effective.is_some_and(|effective| effective <= last) => {
                return Err(reaches_back(&rules.id, last));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Reports a missing or late parent, or a cycle, at the line that names it.
fn check_parents(known: &Known, rules: &RuleSource, version: &RuleVersion) -> Result<(), Error> {
    let id = &version.definition.id;
    let Err(error) = indexledger_engine::Index::check_rules(known, id) else { return Ok(()) };
    match Error::in_index(id)(error) {
        Error::Calculation { obstacle, .. } => {
            let named = |parent: &&IndexId| obstacle.cause.split([' ', ',']).any(|word| word == parent.as_str());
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

/// The built-in calendars that a release has brought since the ledger was started. A name that an index already uses
/// for a calendar of its own is left alone.
fn missing_calendars(known: &Known) -> Result<Vec<Fact>, Error> {
    let mut taken =
        known.scan_last_versions(FactKind::Calendar, (Date::MIN, Date::MAX), |recorded, _| match recorded.value {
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
    let Some(days) = TradingDays::find(known, &rules.calendar).map_err(Error::from_facts)? else {
        return Ok(unless_built_in(&rules.calendar));
    };
    days.is_open(rules.first_day()).map(|_| Vec::new()).map_err(|error| match Error::in_index(&rules.id)(error) {
        Error::Calculation { obstacle, .. } => Error::refused(
            format!("{} would start on {}, and {}", rules.id, rules.first_day(), obstacle.cause),
            "start it on another day with --base-date DATE --base-level LEVEL",
        ),
        other => other,
    })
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
