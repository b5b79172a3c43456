use std::path::{Path, PathBuf};

use indexledger_ledger::{Diagnosis, Error, Finding, ReconcileOptions, Reconciled};
use indexledger_model::{IndexId, Level, Number, Variant};
use indexledger_presentation::diagnosis::CAUTION;
use indexledger_tables::{InputFile, counted};

use super::Outcome;
use crate::context::{Context, Past};
use crate::diagnosis;
use crate::failure::Exit;
use crate::reading::Spelling;
use crate::table::{cell, figure, row, text};

const AFTER_HELP: &str = "\
The file has the columns date and level, and may have index and variant. The exit status is 1 if a level differs.

Examples:
  indexledger reconcile official.csv --index TECH --variant price --tolerance 0.01
  indexledger reconcile official.csv --index TECH --diagnose --output tests";

/// Compare someone else's levels with our official ones, on the days that both have
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The official levels: a table with `date` and `level`
    file: PathBuf,
    /// The largest difference that is none, in index points
    #[arg(long, default_value = "0", value_name = "POINTS")]
    tolerance: Number,
    /// The index that the file is about
    #[arg(long)]
    index: Option<IndexId>,
    /// The variant that the file is about
    #[arg(long)]
    variant: Option<Variant>,
    /// The column that holds the levels
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Count a day that one side lacks, within the span of both, as a difference
    #[arg(long)]
    strict: bool,
    /// Look for the cause of each difference, by replaying what could have caused it
    #[arg(long)]
    diagnose: bool,
    /// A new folder for the files that the tests of some causes need
    #[arg(long, short, value_name = "FOLDER", requires = "diagnose")]
    output: Option<PathBuf>,
    #[command(flatten)]
    past: Past,
    #[command(flatten)]
    spelling: Spelling,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut options = ReconcileOptions::default();
        (options.tolerance, options.index, options.variant, options.column) =
            (self.tolerance, self.index, self.variant, self.column);
        options.reading = self.spelling.options();
        let ledger = context.open_at(&self.past)?;
        let file = InputFile::read(&self.file)?;
        let outcomes = if self.diagnose {
            self.output.as_deref().map_or(Ok(()), crate::files::check_is_new)?;
            report_causes(ledger.diagnose(&file, &options)?, self.output.as_deref(), context)?
        } else {
            report_days(ledger.reconcile(&file, &options)?, context)
        };
        context.warn_of(outcomes.iter().take(1).flat_map(|outcome| outcome.warnings.clone()));
        for index in outcomes
            .iter()
            .filter(|outcome| outcome.compared > 0)
            .map(|outcome| &outcome.index)
            .collect::<std::collections::BTreeSet<_>>()
        {
            super::note_marks(&ledger, index, context)?;
        }
        context.note_clock(ledger.has_simulated_clock());
        let mut findings = outcomes.iter().flat_map(|outcome| &outcome.findings);
        Ok(if findings.any(|finding| self.strict || finding.difference.is_some()) {
            Exit::Difference
        } else {
            Exit::Done
        })
    }
}

fn report_days(outcomes: Vec<Reconciled>, context: &mut Context) -> Vec<Reconciled> {
    let figures = ["ours", "theirs", "difference", "difference_bp"].map(figure);
    let columns = ["date", "index", "variant", "finding"].map(text).into_iter().chain(figures).collect();
    let rows = outcomes.iter().flat_map(|outcome| outcome.findings.iter().map(|finding| cells(outcome, finding)));
    context.output.report(&outcomes, columns, rows);
    outcomes.iter().for_each(|outcome| context.output.line(&summary(outcome)));
    outcomes
}

fn report_causes(
    mut diagnoses: Vec<Diagnosis>,
    folder: Option<&Path>,
    context: &mut Context,
) -> Result<Vec<Reconciled>, Error> {
    if let Some(folder) = folder {
        diagnosis::write_test_files(&mut diagnoses, folder)?;
    }
    let output = &mut context.output;
    if !output.is_for_people() {
        diagnosis::report(&diagnoses, output);
    }
    for found in &diagnoses {
        output.line(&summary(&found.reconciled));
        if output.is_for_people() && !found.episodes.is_empty() {
            diagnosis::describe(found, folder.is_some(), output);
            output.line("");
        }
        if let Some(day) = found.unexamined_from {
            output.warn(&format!(
                "there are too many episodes, and those from {day} on were not examined; give a file that starts there"
            ));
        }
    }
    if diagnoses.iter().flat_map(|found| &found.episodes).any(|episode| !episode.causes.is_empty()) {
        output.line(CAUTION);
    }
    Ok(diagnoses.into_iter().map(|found| found.reconciled).collect())
}

fn name(finding: &Finding) -> &'static str {
    match (finding.ours, finding.theirs) {
        (None, _) => "missing in the ledger",
        (_, None) => "missing in the file",
        _ => "differs",
    }
}

fn cells(outcome: &Reconciled, finding: &Finding) -> Vec<String> {
    let points = |number: Option<Number>| cell(number.map(|number| number.padded(outcome.places)));
    let [ours, theirs] = [finding.ours, finding.theirs].map(|level| points(level.map(|Level(level)| level)));
    let bp = cell(finding.difference_bp.map(|bp| bp.rounded(4).padded(4)));
    row![finding.date, outcome.index, outcome.variant, name(finding), ours, theirs, points(finding.difference), bp]
}

fn summary(outcome: &Reconciled) -> String {
    let found = |kind| outcome.findings.iter().filter(|finding| name(finding) == kind).count();
    let differ = match (outcome.compared, found("differs")) {
        (0, _) => String::new(),
        (_, 0) => ", all agree".into(),
        (_, 1) => ", 1 differs".into(),
        (_, days) => format!(", {days} differ"),
    };
    let others = [
        (found("missing in the ledger"), "missing in the ledger"),
        (found("missing in the file"), "missing in the file"),
        (outcome.outside_our_history, "of the file outside our history"),
        (outcome.outside_the_file, "of ours before or after the file"),
    ];
    let others =
        others.iter().filter(|(days, _)| *days > 0).map(|(days, what)| format!("; {} {what}", counted(days, "day")));
    format!(
        "{} {}: compared {}{differ}{}.",
        outcome.index,
        outcome.variant,
        counted(outcome.compared, "day"),
        others.collect::<String>()
    )
}
