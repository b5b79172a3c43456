//! Recording new facts, all or nothing.

use indexledger_model::{CommitNumber, Date, IndexId, Invalid};
use indexledger_store::Draft;
use indexledger_tables::Problems;
use serde::Serialize;

use crate::history::Standing;
use crate::impact::{Assessment, assess};
use crate::intake::{Clash, Intake, Purpose, contradiction, in_event};
use crate::ledger::{Desk, Pending};
use crate::{Error, FileSummary, Input, Ledger, Run, counted};

/// What an import recorded, or would record.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Imported {
    /// Absent if nothing was new, or in a dry run.
    pub commit: Option<CommitNumber>,
    pub files: Vec<FileSummary>,
    pub warnings: Vec<String>,
}

impl Ledger {
    /// Records the new rows of the files as one commit. Rows that change a fact or a published day are refused.
    pub fn import(&mut self, input: &Input, reason: &str, run: Run) -> Result<Imported, Error> {
        let (commit, (files, warnings)) = self.write(run, |desk| {
            let mut intake = Intake::read(input, Purpose::Import, &desk.history.latest(), desk.today)?;
            refuse_problems_and_clashes(&mut intake)?;
            let draft = intake.draft()?;
            refuse_late_rows(desk, &intake, &draft)?;
            let pending = Pending { draft, command: "import", reason: reason.to_owned(), sources: intake.sources };
            Ok((Some(pending).filter(|pending| !pending.draft.is_empty()), (intake.files, intake.warnings)))
        })?;
        Ok(Imported { commit, files, warnings })
    }
}

fn refuse_problems_and_clashes(intake: &mut Intake) -> Result<(), Error> {
    let only_clashes = intake.problems.is_empty();
    let mut problems = std::mem::take(&mut intake.problems);
    for Clash { row, recorded, standing } in &intake.clashes {
        let cause = match standing {
            Standing::Holds => contradiction(&recorded.value, &in_event(recorded.address), &row.fact),
            Standing::Retracted => format!("{} was retracted in event {}", row.fact, recorded.address),
        };
        let remedy = "if the row is right, record it with `correct`; if not, take it out";
        problems.push(intake.problem(row, "changes a recorded fact", Invalid::new(cause, remedy)));
    }
    match problems.total() {
        0 => Ok(()),
        rows if only_clashes => Err(Error::NeedsCorrection {
            summary: format!("{} would change a recorded fact", counted(rows, "row")),
            problems,
        }),
        _ => Err(Error::BadInput(problems)),
    }
}

/// A row dated in the published past is welcome only if every publication stays as it is.
fn refuse_late_rows(desk: &Desk, intake: &Intake, draft: &Draft) -> Result<(), Error> {
    let indices = desk.history.latest().indices()?;
    if draft.is_empty() || indices.is_empty() {
        return Ok(());
    }
    let staged = desk.history.with_draft(draft)?;
    let commit = staged.parts.last();
    let (summary, index) = match assess(&staged, (commit, &indices), desk.snapshots).as_deref() {
        Ok([]) => return Ok(()),
        Ok([first, ..]) => (format!("these rows would change {}", changed_days(first)), first.index.clone()),
        Err(Error::Calculation { index, obstacle }) => {
            (format!("with these rows, a published day of {index} could not be calculated ({obstacle})"), index.clone())
        }
        Err(error) => return Err(error.clone()),
    };
    let last = staged.published(&index, commit).last_day()?.unwrap_or(Date::MAX);
    Err(Error::NeedsCorrection { summary, problems: late_rows(intake, &index, last) })
}

pub(crate) fn changed_days(assessment: &Assessment) -> String {
    let first = assessment.days.first().map(|day| format!(" from {}", day.date)).unwrap_or_default();
    format!("{} of {}{first}", counted(assessment.days.len(), "published day"), assessment.index)
}

fn late_rows(intake: &Intake, index: &IndexId, last_published: Date) -> Problems {
    let mut problems = Problems::default();
    for row in intake.new.iter().filter(|row| row.fact.date().is_some_and(|date| date <= last_published)) {
        let cause = format!("{} is new, and {index} is published through {last_published}", row.fact);
        problems.push(intake.problem(row, "comes after publication", Invalid::new(cause, "record it with `correct`")));
    }
    problems
}
