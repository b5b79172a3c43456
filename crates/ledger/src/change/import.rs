//! Recording new facts, all or nothing.

use indexledger_model::{CommitNumber, Date, IndexId, Invalid, Proposal, Record, Role};
use indexledger_store::Draft;
use indexledger_tables::Problems;
use schemars::JsonSchema;
use serde::Serialize;

use super::compose::{Composed, compose};
use super::impact::Assessment;
use super::report::Changed;
use super::treat::coming_reviews;
use super::{Change, notice, stage};
use crate::desk::Desk;
use crate::history::{History, Standing, reach_of};
use crate::intake::{Clash, Intake, Purpose, contradiction, in_event};
use crate::{Error, FileSummary, Input, Ledger, Run, counted};

/// What goes on record with an import.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    pub reason: String,
    /// Why `members` or `eff` rows may come at shorter notice than the rules ask.
    pub waive_notice: Option<String>,
}

/// What an import recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Imported {
    /// Absent if nothing was new, or in a dry run.
    pub commit: Option<CommitNumber>,
    /// Under four eyes, an import that waives notice counts only once another key approves it.
    pub is_proposal: bool,
    pub files: Vec<FileSummary>,
    pub warnings: Vec<String>,
}

impl Ledger {
    /// Records the new rows of the files as one commit. Rows that change a fact or a published day are refused.
    pub fn import(&mut self, input: &Input, options: &ImportOptions, run: Run) -> Result<Imported, Error> {
        let (commit, imported) = self.write(run, Some(Role::Operator), |desk| {
            let mut intake = Intake::read((input, Vec::new()), Purpose::Import, &desk.history.latest(), desk.now)?;
            refuse_problems_and_clashes(&mut intake)?;
            let (draft, indices) = (stage::draft(desk.history, &[&intake], None)?, desk.history.latest().indices()?);
            let (mut changed, mut records) = (Changed::default(), Vec::new());
            if !draft.is_empty() && !indices.is_empty() {
                let Composed { history: staged, draw_ins, .. } = refuse_late_rows(desk, &intake, &draft)?;
                records.extend(draw_ins.into_iter().map(Record::DrawIn));
                for overtaken in super::intraday::overtaken(desk, &staged)? {
                    if overtaken.changes_opening {
                        let problems =
                            late_rows(&intake, &overtaken.index, (overtaken.date, staged.reads_announcements()?));
                        return Err(Error::NeedsCorrection { summary: overtaken.text, problems });
                    }
                    intake.warnings.push(overtaken.warning());
                }
                intake.warnings.extend(late_for_reviews(desk, &staged, indices)?);
                let waivers = notice::waivers(desk, &staged, options.waive_notice.as_deref())?;
                records.extend(waivers.into_iter().map(Record::Waiver));
            }
            let wishes = Proposal { waiver: options.waive_notice.clone(), ..Proposal::default() };
            let change =
                Change { draft, command: "import", reason: options.reason.clone(), sources: intake.sources, wishes };
            records.extend(intake.documents.into_iter().filter(|_| !change.draft.is_empty()));
            let pending = change.finish(desk, records, &mut changed)?.filter(|pending| !pending.draft.is_empty());
            let (commit, is_proposal) = (changed.waiting_in, changed.is_proposal);
            Ok((pending, Imported { commit, is_proposal, files: intake.files, warnings: intake.warnings }))
        })?;
        Ok(Imported { commit: commit.or(imported.commit), ..imported })
    }
}

/// A row for a published day may leave every level as it is, and still change a review that has been announced.
fn late_for_reviews(desk: &Desk, staged: &History, indices: Vec<IndexId>) -> Result<Vec<String>, Error> {
    let (reach, mut reached) = (staged.reach(staged.parts.last())?, Vec::new());
    for index in indices {
        let is_late = desk.history.published(&index, desk.history.parts.last()).last_day()? >= Some(reach);
        reached.extend(is_late.then_some(index));
    }
    let reviews = coming_reviews(desk, staged, &reached)?.into_iter();
    Ok(reviews
        .map(|of| {
            format!(
                "this changes the announced review of {} that counts from {}; `correct --keep-reviews` would keep it",
                of.index, of.effective
            )
        })
        .collect())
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
fn refuse_late_rows(desk: &Desk, intake: &Intake, draft: &Draft) -> Result<Composed, Error> {
    let (summary, index, last) = match compose(desk, draft, &[]) {
        Ok(composed) => match composed.assessments.first() {
            None => return Ok(composed),
            Some(first) => (
                format!("these rows would change {}", changed_days(first)),
                first.index.clone(),
                Some(first.last_published),
            ),
        },
        Err(Error::Calculation { index, obstacle }) => {
            let last = desk.history.published(&index, desk.history.parts.last()).last_day()?;
            (format!("with these rows, a published day of {index} could not be calculated ({obstacle})"), index, last)
        }
        Err(error) => return Err(error),
    };
    let problems = late_rows(intake, &index, (last.unwrap_or(Date::MAX), desk.history.reads_announcements()?));
    Err(Error::NeedsCorrection { summary, problems })
}

pub(crate) fn changed_days(assessment: &Assessment) -> String {
    let first = assessment.days.first().map(|day| format!(" from {}", day.date)).unwrap_or_default();
    format!("{} of {}{first}", counted(assessment.days.len(), "published day"), assessment.index)
}

fn late_rows(intake: &Intake, index: &IndexId, (last_published, announcements): (Date, bool)) -> Problems {
    let mut problems = Problems::default();
    for row in intake
        .new
        .iter()
        .filter(|row| row.fact.date().is_some() && reach_of(&row.fact, announcements) <= last_published)
    {
        let cause = format!("{} is new, and {index} is published through {last_published}", row.fact);
        problems.push(intake.problem(row, "comes after publication", Invalid::new(cause, "record it with `correct`")));
    }
    problems
}
