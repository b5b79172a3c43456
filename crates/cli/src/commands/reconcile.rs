use std::path::{Path, PathBuf};

use indexledger_ledger::{Diagnosis, Error, Finding, HoldingsOptions, ReconcileOptions, Reconciled};
use indexledger_model::{Date, IndexId, Level, Number, Variant};
use indexledger_presentation::{diagnosis as words, holdings};
use indexledger_tables::InputFile;

use super::Outcome;
use crate::context::{Context, Past};
use crate::diagnosis;
use crate::failure::Exit;
use crate::reading::Spelling;
use crate::table::{cell, figure, row, text};

const AFTER_HELP: &str = "\
A file of levels has the columns date and level, and may have index and variant.
A file of holdings has instrument, and any of shares, free_float, factor, cap, close, currency, rate, value and weight.
The exit status is 1 if anything differs.

Examples:
  indexledger reconcile official.csv --index TECH --variant price --tolerance 0.01
  indexledger reconcile official.csv --index TECH --diagnose --output tests
  indexledger reconcile closing.csv --index TECH --holdings --date 2024-06-14";

/// Compare someone else's levels or holdings with our official ones, and look for the cause of a difference
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Their levels or holdings
    file: PathBuf,
    /// The largest difference that is none, in index points. For holdings, in basis points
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
    /// The file is a provider's closing file or a fund's holdings: compare the members and their figures
    #[arg(long, conflicts_with_all = ["diagnose", "variant", "column", "strict"])]
    holdings: bool,
    /// The day at whose close the holdings stand [default: the one day that the file names]
    #[arg(long, requires = "holdings")]
    date: Option<Date>,
    #[command(flatten)]
    past: Past,
    #[command(flatten)]
    spelling: Spelling,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        if self.holdings { self.compare_holdings(context) } else { self.compare_levels(context) }
    }

    fn compare_holdings(self, context: &mut Context) -> Outcome {
        let mut options = HoldingsOptions::default();
        (options.index, options.date, options.tolerance_bp) = (self.index, self.date, self.tolerance);
        options.reading = self.spelling.options();
        let ledger = context.open_at(&self.past)?;
        let outcome = ledger.reconcile_holdings(&InputFile::read(&self.file)?, &options)?;
        let for_people = context.output.is_for_people();
        let rows = outcome.differences.iter().map(|found| holdings::cells(found, for_people));
        context.output.report(&outcome, holdings::columns(), rows);
        holdings::summary(&outcome).iter().for_each(|line| context.output.line(line));
        context.warn_of(outcome.warnings.iter().cloned());
        super::note_marks(&ledger, &outcome.index, context)?;
        context.note_clock(ledger.has_simulated_clock());
        Ok(if outcome.differences.is_empty() { Exit::Done } else { Exit::Difference })
    }

    fn compare_levels(self, context: &mut Context) -> Outcome {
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
    outcomes.iter().for_each(|outcome| context.output.line(&words::summary(outcome)));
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
        diagnosis::report(&diagnoses, folder.is_some(), output);
    }
    for found in &diagnoses {
        output.line(&words::summary(&found.reconciled));
        if output.is_for_people() && !found.episodes.is_empty() {
            diagnosis::describe(found, folder.is_some(), output);
            output.line("");
        }
        if let Some(day) = found.unexamined_from {
            output.warn(&words::unexamined(day));
        }
    }
    if diagnoses.iter().flat_map(|found| &found.episodes).any(|episode| !episode.causes.is_empty()) {
        output.line(words::CAUTION);
    }
    Ok(diagnoses.into_iter().map(|found| found.reconciled).collect())
}

fn cells(outcome: &Reconciled, finding: &Finding) -> Vec<String> {
    let points = |number: Option<Number>| cell(number.map(|number| number.padded(outcome.places)));
    let [ours, theirs] = [finding.ours, finding.theirs].map(|level| points(level.map(|Level(level)| level)));
    let bp = cell(finding.difference_bp.map(|bp| bp.rounded(4).padded(4)));
    row![
        finding.date,
        outcome.index,
        outcome.variant,
        words::finding(finding),
        ours,
        theirs,
        points(finding.difference),
        bp
    ]
}
