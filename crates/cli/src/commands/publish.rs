use std::collections::BTreeSet;

use indexledger_ledger::{Objection, PublishRequest, Published, PublishedIndex, PublishedIntraday};
use indexledger_model::{Date, IndexId, Intraday, Warning};
use indexledger_presentation::status;
use indexledger_tables::counted;
use serde::Serialize;

use super::{Outcome, recorded};
use crate::context::Context;
use crate::failure::{Exit, list_objections, objection_hints};
use crate::table::{count, figure, row, text};

/// Calculate and record every level that is not yet published
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger publish\n  indexledger publish --strict --keep-going\n  indexledger publish TECH --through 2024-06-14\n  indexledger \
        publish SMI --intraday 2024-06-14"
)]
pub struct Args {
    /// The indices' ids [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<IndexId>,
    /// The last day to publish [default: the last day with prices]
    #[arg(long, value_name = "DATE")]
    through: Option<Date>,
    /// Publish that day's intraday values instead, as far as its ticks reach. They are never restated
    #[arg(long, value_name = "DATE", conflicts_with = "through")]
    intraday: Option<Date>,
    /// Refuse inputs that look wrong, where otherwise they draw a warning
    #[arg(long, conflicts_with = "intraday")]
    strict: bool,
    /// Publish each index as far as it passes, list the rest, and then exit with status 4
    #[arg(long, conflicts_with = "intraday")]
    keep_going: bool,
    /// Publish although a member moved by a factor of ten or more, or an input looks wrong, and record why
    #[arg(long, value_name = "REASON")]
    accept: Option<String>,
    /// Calculate and check, and write nothing
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut request = PublishRequest::default();
        (request.indices, request.through, request.accept) = (self.indices, self.through, self.accept);
        (request.strict, request.keep_going) = (self.strict, self.keep_going);
        if let Some(date) = self.intraday {
            let published =
                context.writing(self.dry_run, |ledger, run| ledger.publish_intraday(date, &request, run))?;
            show_intraday(&published, context);
            return Ok(Exit::Done);
        }
        let published = context.writing(self.dry_run, |ledger, run| ledger.publish(&request, run))?;
        Ok(show(&published, &published, context))
    }
}

/// Shows what was published and what is held. `document` is what JSON gets.
pub fn show(published: &Published, document: &impl Serialize, context: &mut Context) -> Exit {
    context.warn_of(warnings(&published.indices));
    let columns =
        vec![text("index"), text("variant"), count("days"), text("from"), text("date"), figure("level"), text("marks")];
    context.output.report(document, columns, published.indices.iter().flat_map(rows));
    let held = Vec::from_iter(published.indices.iter().filter_map(|index| Some((&index.index, index.held.as_ref()?))));
    let days = published.indices.iter().flat_map(|index| &index.days);
    context.output.line(&match days.map(|day| day.levels.len()).sum::<usize>() {
        0 if held.is_empty() => "Nothing new to publish.".into(),
        0 => "Nothing was published.".into(),
        levels => recorded(published.commit, &counted(levels, "level")),
    });
    if held.is_empty() {
        return Exit::Done;
    }
    let (objections, waiting) = status::holds(held.iter().copied());
    context.output.note(&format!("error: {} held back", counted(held.len(), "index")));
    // Each index is listed, however many there are.
    for of_one in objections.chunk_by(|left, right| left.index == right.index) {
        list_objections(of_one, context.list_limit()).iter().for_each(|line| context.output.note(&format!("  {line}")));
    }
    waiting.iter().for_each(|line| context.output.note(&format!("  {line}")));
    objection_hints(&objections, &to_accept(&objections))
        .iter()
        .for_each(|hint| context.output.note(&format!("hint: {hint}")));
    Exit::InPart
}

/// The command that accepts these objections and no later ones, which have not been shown.
pub fn to_accept(objections: &[&Objection]) -> String {
    let acceptable = objections.iter().filter(|objection| objection.acceptable);
    let days = BTreeSet::from_iter(acceptable.map(|objection| (&objection.index, objection.date)));
    let which = match Vec::from_iter(days)[..] {
        [(index, date)] => format!("{index} --through {date}"),
        _ => "INDEX --through DAY".into(),
    };
    format!("run: indexledger publish {which} --strict --accept \"reason\"")
}

fn show_intraday(published: &PublishedIntraday, context: &mut Context) {
    let events = &published.events;
    context.warn_of(
        events.iter().flat_map(|event| event.warnings.iter().map(|warning| format!("{}: {warning}", event.index))),
    );
    let values = |events: &[Intraday]| {
        events.iter().map(|event| event.values.len() + event.settlement.iter().len()).sum::<usize>()
    };
    let rows = events.chunk_by(|left, right| left.index == right.index).map(|own| {
        let last = &own[own.len() - 1];
        row![last.index, last.date, values(own), last.through, if last.last { "over" } else { "open" }]
    });
    context.output.report(
        published,
        vec![text("index"), text("date"), count("values"), text("through_utc"), text("session")],
        rows,
    );
    context.output.line(&match events[..] {
        [] => "Nothing new to publish: that day has no session, no further ticks of members, or its session is over."
            .into(),
        _ if values(events) == 0 => recorded(published.commit, "the end of the session"),
        _ => recorded(published.commit, &counted(values(events), "intraday value")),
    });
}

/// The last level of each variant.
fn rows(index: &PublishedIndex) -> Vec<Vec<String>> {
    let Some((first, last)) = index.days.first().zip(index.days.last()) else { return Vec::new() };
    let days = index.days.len();
    last.levels
        .iter()
        .map(|figures| {
            row![
                index.index,
                figures.variant,
                days,
                first.date,
                last.date,
                figures.level.0.padded(index.places),
                super::marks(index.rebased, false)
            ]
        })
        .collect()
}

/// Anomalies come first. Carried prices and rates are everyday warnings, so they come last and cannot push the others
/// out of a long list.
fn warnings(indices: &[PublishedIndex]) -> impl Iterator<Item = String> {
    let waiting =
        indices.iter().filter_map(|index| Some(format!("{} waits: {}", index.index, index.waiting.as_ref()?)));
    let days = indices.iter().flat_map(|index| &index.days);
    let mut all: Vec<_> = days.flat_map(|day| day.warnings.iter().map(move |warning| (day, warning))).collect();
    all.sort_by_key(|(_, warning)| {
        (warning.anomaly().is_none(), matches!(warning, Warning::CarriedPrices { .. } | Warning::CarriedRate { .. }))
    });
    waiting.chain(all.into_iter().map(|(day, warning)| format!("{} on {}: {warning}", day.index, day.date)))
}
