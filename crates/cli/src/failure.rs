//! The one place where an error becomes a message, a hint and an exit status.

use std::collections::BTreeMap;
use std::process::ExitCode;

use indexledger_ledger::{EngineDifference, Error, Objection, Severity, StoreError};
use indexledger_model::Role;
pub use indexledger_presentation::quoted;
use indexledger_presentation::remedy::for_command_line;
use indexledger_presentation::status;
use indexledger_tables::{Problems, counted, nearest};

use crate::context::Context;

/// How many problems of each class a long list shows, beyond its start.
const SAMPLES_PER_CLASS: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Difference = 1,
    Refused = 2,
    System = 3,
    /// What passed is done, and the rest is listed.
    InPart = 4,
    /// A standby of the database lags or is away.
    Behind = 5,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

pub fn report(error: &Error, context: &mut Context) -> Exit {
    let limit = context.list_limit();
    let details = match error {
        Error::BadInput(problems) | Error::NeedsCorrection { problems, .. } => list_problems(problems, limit),
        Error::Objections(objections) => list_objections(&Vec::from_iter(objections), limit),
        Error::ShortNotice(changes) => {
            changes.iter().take(limit).map(|change| format!("{}: {change}", change.index)).collect()
        }
        Error::TreatmentNeeded { first_day, days, .. } => {
            vec![format!("the correction changes {} from {first_day}", counted(days, "published day"))]
        }
        Error::OtherEngine(differences) => list_differences(differences, limit),
        Error::ContradictedTimes(contradictions) => shortened(contradictions.iter().map(ToString::to_string), limit),
        _ => Vec::new(),
    };
    context.output.note(&format!("error: {error}"));
    details.iter().for_each(|line| context.output.note(&format!("  {line}")));
    hints(error, context.location().is_ok_and(|location| location.folder().is_none()))
        .iter()
        .for_each(|hint| context.output.note(&format!("hint: {hint}")));
    match error.severity() {
        Severity::Damage => Exit::Difference,
        Severity::Refusal => Exit::Refused,
        Severity::System if error.is_behind() => Exit::Behind,
        Severity::System => Exit::System,
    }
}

/// The start of the list and a few of every class, then the count of each class.
fn list_problems(problems: &Problems, limit: usize) -> Vec<String> {
    let (mut lines, mut seen) = (Vec::new(), BTreeMap::new());
    for problem in problems.sorted() {
        let of_class = seen.entry(problem.class).or_insert(0);
        *of_class += 1;
        if lines.len() < limit || *of_class <= SAMPLES_PER_CLASS {
            let mut shown = problem.clone();
            shown.remedy = for_command_line(&problem.remedy);
            lines.push(shown.to_string());
        }
    }
    let hidden = problems.total() - lines.len() as u64;
    if hidden > 0 {
        let counts: Vec<_> = problems.counts().iter().map(|(class, count)| format!("{count} × {class}")).collect();
        let how = if limit == usize::MAX { "" } else { " (--all lists them)" };
        lines.push(format!("and {hidden} more{how}. In all: {}", counts.join(", ")));
    }
    lines
}

fn shortened(lines: impl ExactSizeIterator<Item = String>, limit: usize) -> Vec<String> {
    let more = (lines.len() > limit).then(|| format!("and {} more (--all lists them)", lines.len() - limit));
    lines.take(limit).chain(more).collect()
}

pub fn list_objections(objections: &[&Objection], limit: usize) -> Vec<String> {
    shortened(objections.iter().copied().map(status::objection), limit)
}

/// The first day of each index that differs, and what this release has mended.
pub fn list_differences(differences: &[EngineDifference], limit: usize) -> Vec<String> {
    let mends = EngineDifference::MENDS.iter().map(|mend| format!("Mended in this release: {mend}."));
    shortened(differences.iter().map(ToString::to_string), limit).into_iter().chain(mends).collect()
}

pub const RECALCULATE: &str =
    "if this release mends a calculation error, run: indexledger correct --recalculate --reason \"...\" --dry-run";

fn hints(error: &Error, is_in_database: bool) -> Vec<String> {
    if let Some(remedy) = error.remedy() {
        return vec![for_command_line(remedy)];
    }
    let hint: String = match error {
        Error::NoLedger(_) => "start one with `indexledger init`, or name it with --ledger".into(),
        Error::LedgerExists(_) => "name another place with --ledger".into(),
        Error::NoKey(_) | Error::UnknownKey(_) => {
            "name your key with --key-file, or have an admin admit the one that `indexledger keys mine` prints".into()
        }
        Error::MissingRole { role: Role::Recovery, .. } => "name the recovery key's file with --key-file".into(),
        Error::RevokedKey { .. } | Error::MissingRole { .. } => {
            "`indexledger keys list` shows who may do what; an admin changes that with `keys add`".into()
        }
        Error::NoSecondPerson(_) => "a proposal needs two people whose keys are in use".into(),
        Error::ShortNotice(_) => {
            "give a later date, or record why it cannot wait with --waive-notice \"reason\"".into()
        }
        Error::StaleProposal { proposal, .. } => {
            format!("close it with `indexledger reject {proposal}`, and have its command run again")
        }
        Error::OtherEngine(differences) if differences.iter().any(EngineDifference::is_from_a_newer_engine) => {
            "a later release published these levels, so install that one".into()
        }
        Error::OtherEngine(_) => {
            let doubt = "to rule out that the levels were never right, verify with the release that published them";
            return vec![RECALCULATE.into(), doubt.into()];
        }
        Error::DoesNotRecalculate { by_other_engine: true, .. } => RECALCULATE.into(),
        Error::FaultyDraft { .. } => {
            "your input is not at fault and the ledger is as it was; please report this message with the command".into()
        }
        Error::RealClock => "unset INDEXLEDGER_NOW; only a ledger made with `init --simulated-clock` takes it".into(),
        Error::ClockBehind { .. } => {
            "the log's time never runs backwards, so set INDEXLEDGER_NOW to a later one".into()
        }
        Error::UnknownIndex { index, known } | Error::NotBuiltIn { index, known } => {
            match nearest(index.as_str(), known.iter().map(|id| id.as_str())) {
                Some(meant) => format!("did you mean {meant}?"),
                None => {
                    "`indexledger rules list` shows the indices, and `indexledger rules add FILE|NAME` adds one".into()
                }
            }
        }
        Error::NeedsCorrection { problems, .. } => {
            let mut files: Vec<_> = problems.sorted().iter().map(|problem| quoted(&problem.file)).collect();
            files.dedup();
            format!(
                "to see what a correction would do, run: indexledger correct {} --reason \"...\" --dry-run",
                files.join(" ")
            )
        }
        Error::Objections(objections) => {
            return objection_hints(&Vec::from_iter(objections), "give --accept \"reason\"");
        }
        Error::TreatmentNeeded { .. } => {
            "give --treatment restate, catch-up or carry-on; --dry-run shows the impact".into()
        }
        Error::DoesNotRecalculate { .. } => {
            "do not rely on this level or later ones; `indexledger show` tells who wrote the commit".into()
        }
        Error::Store(StoreError::Damaged { .. }) if is_in_database => {
            "nothing is repaired by itself; run `indexledger restore BACKUP --ledger URL` for a new \
            schema or database"
                .into()
        }
        Error::Store(StoreError::Damaged { commit, .. }) => {
            let file = StoreError::file_of(*commit);
            format!(
                "nothing is repaired by itself; put {} back from a backup and run `indexledger verify`, or run \
                 `indexledger restore BACKUP --ledger NEW`",
                file.display()
            )
        }
        Error::Store(StoreError::Unproven { .. }) => {
            "check that the file and the key belong together and to this ledger; if they do, do not rely on it".into()
        }
        Error::OtherHistory { .. } => {
            "the ledger was cut off, rewritten or restored from an old backup, or it is a copy \
            that lags; do not rely on it, and compare it with the witness's last checkpoint"
                .into()
        }
        Error::ContradictedTimes(_) => {
            "every hash and level holds; a clock may have been wrong, or a checkpoint may have \
            been signed long after it was made; --clock-tolerance allows for a known gap, and `report` lists all times"
                .into()
        }
        Error::Diverged { is_ahead: true, .. } => {
            "the ledger has lost commits or is an old copy; write nothing more to it, and `indexledger restore` the \
            backup to a new folder"
                .into()
        }
        Error::Diverged { .. } => "it is another ledger's, or one of the two was rewritten; keep both, and compare \
            them with `indexledger log`"
            .into(),
        Error::DamagedBackup { .. } => {
            "nothing is repaired by itself; use another backup, or make a new one in another folder".into()
        }
        Error::Store(StoreError::NewerFormat { .. }) => "install a newer release of indexledger".into(),
        Error::Store(StoreError::BadKeyFile { path, .. }) => {
            format!(
                "it must be the file that `init` made, readable by you alone: chmod 600 {}",
                quoted(&path.to_string_lossy())
            )
        }
        _ if error.is_behind() => {
            "nothing is damaged; it is safe to run this again, once the standby has caught up or the primary answers"
                .into()
        }
        _ if error.severity() == Severity::System => {
            "a commit is there whole or not at all, so it is safe to run this again".into()
        }
        _ => return Vec::new(),
    };
    vec![hint]
}

/// Each remedy once. `to_accept` is how to overrule an objection from where the user stands.
pub fn objection_hints(objections: &[&Objection], to_accept: &str) -> Vec<String> {
    let mut hints = Vec::new();
    for hint in objections.iter().map(|objection| for_command_line(&objection.remedy)) {
        hints.extend((!hints.contains(&hint)).then_some(hint));
    }
    let is_acceptable = objections.iter().any(|objection| objection.acceptable);
    hints.extend(is_acceptable.then(|| format!("if the figures are right, {to_accept}")));
    hints
}
