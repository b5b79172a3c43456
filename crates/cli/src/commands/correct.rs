use std::path::PathBuf;

use indexledger_ledger::{ChangedFact, CorrectRequest, Corrected, CorrectedIndex, counted};
use indexledger_model::{Date, Figures, Ground, Number, Treatment, Variant, VariantImpact};
use indexledger_tables::differences;

use super::import::Reading;
use super::{Outcome, recorded};
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{Column, cell, figure, row, text};

const AFTER_HELP: &str = "\
Treatments:
  restate   published levels are superseded from the first day affected
  catch-up  published levels stand, and the next one steps to the corrected series
  carry-on  published levels stand, and the corrected holdings go on from the last one without a step

Examples:
  indexledger correct prices.csv --reason \"The feed had the wrong close\" --dry-run
  indexledger correct actions.csv --retract --reason \"The dividend was cancelled\" --treatment restate";

/// Change, add or retract facts of the past, and treat the levels published from them
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Files as for `import`, with the right values; or a rule file
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What was wrong and how you know. It stays on record
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// The rows name facts that never held
    #[arg(long)]
    retract: bool,
    /// restate, catch-up or carry-on [default: what each index's policy proposes]
    #[arg(long)]
    treatment: Option<Treatment>,
    /// Restate although a member then moves by a factor of ten or more, and record why
    #[arg(long, value_name = "REASON")]
    accept: Option<String>,
    /// Show the impact and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut request = CorrectRequest::default();
        request.input = self.reading.input(&self.paths, context)?;
        (request.reason, request.retract, request.treatment, request.accept) =
            (self.reason, self.retract, self.treatment, self.accept);
        let corrected = context.writing(self.dry_run, |ledger, run| ledger.correct(&request, run))?;
        context.warn_of(corrected.warnings.iter().cloned());
        show(&corrected, context);
        context.output.line(&match corrected.facts.len() {
            0 => "Nothing to correct: the ledger has these facts as they stand.".into(),
            facts => recorded(corrected.commit, &format!("a correction of {}", counted(facts, "fact"))),
        });
        Ok(Exit::Done)
    }
}

/// The facts, and then each index's impact and treatment.
pub fn show(corrected: &Corrected, context: &mut Context) {
    let limit = context.list_limit();
    corrected.facts.iter().take(limit).for_each(|fact| context.output.line(&describe(fact)));
    if corrected.facts.len() > limit {
        context.output.line(&format!("and {} more; --all lists them", corrected.facts.len() - limit));
    }
    for index in &corrected.indices {
        context.output.line("");
        summary(index).iter().for_each(|line| context.output.line(line));
        if context.output.is_for_people() {
            let (rows, more) = (rows(index, true), rows(index, true).count().saturating_sub(limit));
            context.output.rows(columns(), rows.take(limit));
            if more > 0 {
                context.output.line(&format!("and {more} more; --all lists them"));
            }
        }
        context.warn_of(
            index.warnings.iter().map(|(date, warning)| format!("{} on {date}: {warning}", index.impact.index)),
        );
    }
    if corrected.indices.is_empty() && !corrected.facts.is_empty() {
        context.output.line("No published level changes.");
    }
    if context.output.is_for_people() {
        context.output.line("");
    } else {
        context.output.report(corrected, columns(), corrected.indices.iter().flat_map(|index| rows(index, false)));
    }
}

fn describe(change: &ChangedFact) -> String {
    let differences = differences(change.old.as_ref(), change.new.as_ref()).into_iter();
    let or_none = |value: String| if value.is_empty() { "none".into() } else { value };
    let (verb, details): (_, Vec<_>) = match (&change.old, &change.new) {
        (Some(_), Some(_)) => (
            "Change",
            differences.map(|(column, old, new)| format!("{column} {} → {}", or_none(old), or_none(new))).collect(),
        ),
        (Some(_), None) => ("Retract", differences.map(|(column, old, _)| format!("{column} {old}")).collect()),
        (None, _) => ("Add", differences.map(|(column, _, new)| format!("{column} {new}")).collect()),
    };
    let (fact, event) = (
        cell(change.new.as_ref().or(change.old.as_ref())),
        change.supersedes.map(|address| format!(" (event {address})")),
    );
    format!("{verb} {fact}{}: {}", cell(event), details.join(", "))
}

fn summary(index: &CorrectedIndex) -> Vec<String> {
    let (id, days) = (&index.impact.index, &index.impact.days);
    let span = match &days[..] {
        [first, .., last] => format!("from {} to {}", first.date, last.date),
        _ => format!("on {}", cell(days.first().map(|day| day.date))),
    };
    let largest = Variant::ALL.iter().filter_map(|variant| {
        let deviations = days
            .iter()
            .flat_map(|day| day.variants.iter().filter(|of| of.variant == *variant).map(|of| (of, day.date)));
        let (deviation, date): (Number, Date) = deviations
            .filter_map(|(of, date)| Some((of.deviation_bp()?, date)))
            .rev()
            .max_by_key(|(bp, _)| bp.abs())?;
        Some(if deviation.is_zero() {
            format!("{variant} none")
        } else {
            format!("{variant} {} bp on {date}", signed(deviation, 2))
        })
    });
    let largest = Some(largest.collect::<Vec<_>>().join(", ")).filter(|largest| !largest.is_empty());
    let lines = [
        Some(format!("{id}: {} affected, {span}.", counted(days.len(), "published day"))),
        largest.map(|largest| format!("Largest deviation: {largest}.")),
        Some(treatment(index)),
    ];
    lines.into_iter().flatten().collect()
}

fn treatment(index: &CorrectedIndex) -> String {
    let Some(treatment) = index.treatment else {
        return "Its rules have no policy, so choose with --treatment: restate, catch-up or carry-on.".into();
    };
    match index.proposal {
        None => format!("Treatment: {treatment}, by your decision. Its rules have no policy."),
        Some(proposal) => {
            let why = match proposal.ground {
                Ground::Window => "the first day affected is within window_days",
                Ground::Significant => "the deviation reaches significant_bp",
                Ground::Otherwise => "it is older than window_days and not significant",
            };
            if proposal.treatment == treatment {
                format!("Treatment: {treatment}, as the policy proposes, because {why}.")
            } else {
                format!(
                    "Treatment: {treatment}, by your decision. The policy proposes {}, because {why}.",
                    proposal.treatment
                )
            }
        }
    }
}

pub fn signed(number: Number, places: u8) -> String {
    let rounded = number.rounded(places);
    format!("{}{}", if rounded.is_positive() { "+" } else { "" }, rounded.padded(places))
}

fn columns() -> Vec<Column> {
    let figures = ["old_level", "new_level", "deviation_bp", "old_divisor", "new_divisor"].map(figure);
    ["date", "index", "variant"].map(text).into_iter().chain(figures).chain([text("treatment")]).collect()
}

/// People see divisors only where they change, and the index and treatment only once, above the table.
fn rows(index: &CorrectedIndex, for_people: bool) -> impl Iterator<Item = Vec<String>> {
    let cells = move |date: Date, of: &VariantImpact| {
        let level = |side: Option<Figures>| cell(side.map(|figures| figures.level.0.padded(index.places)));
        let [old, new] = [of.old, of.new].map(|side| side.map(|figures| figures.divisor.0));
        let divisor = |side: Option<Number>| {
            cell(if for_people { side.filter(|_| old != new).map(|divisor| divisor.significant(14)) } else { side })
        };
        let deviation = cell(of.deviation_bp().map(|deviation| deviation.rounded(2).padded(2)));
        let [id, treatment] =
            [index.impact.index.to_string(), cell(index.treatment)].map(|text| cell((!for_people).then_some(text)));
        row![date, id, of.variant, level(of.old), level(of.new), deviation, divisor(old), divisor(new), treatment]
    };
    index.impact.days.iter().flat_map(move |day| day.variants.iter().map(move |of| cells(day.date, of)))
}
