use std::collections::HashMap;

use indexledger_ledger::{Explanation, Topic};
use indexledger_model::{Date, IndexId, InstrumentId, Number, Variant, WeightingBy};
use indexledger_presentation::day::{
    addresses, citation, divisor_formula, flat_columns, flat_rows, ground_text, points, short, short_money,
};
use indexledger_presentation::positions;
use indexledger_tables::counted;
use indexledger_tables::table::joined;

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{cell, figure, row, signed, text};

const MOVERS: usize = 3;

const AFTER_HELP: &str = "\
Examples:
  indexledger explain TECH --date 2024-06-14
  indexledger explain TECH --date 2024-06-14 --instrument NESN";

/// Show why a level is what it is: the sum, each change of the divisor, each member's part, and the events used
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The day of the close
    #[arg(long)]
    date: Date,
    /// Only this instrument's part
    #[arg(long, value_name = "ID")]
    instrument: Option<InstrumentId>,
    /// Only this one: price, net or gross
    #[arg(long)]
    variant: Option<Variant>,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let mut explanation = ledger.explain(&self.index, self.date, self.instrument.as_ref())?;
        explanation.variants.retain(|explained| self.variant.is_none_or(|variant| variant == explained.variant));
        if explanation.variants.is_empty() {
            let cause = format!("{} has no {} variant", self.index, cell(self.variant));
            return Err(super::refused(cause, "leave --variant out"));
        }
        if context.output.is_for_people() {
            headline(&explanation, self.instrument.as_ref(), context);
            if explanation.attribution.is_empty() {
                divisor_changes(&explanation, context)
            } else {
                attribution(&explanation, context)
            }
            sum(&explanation, self.instrument.is_none(), context);
            contributions(&explanation, self.instrument.is_none(), context);
            events(&explanation, context);
        } else {
            context.output.report(&explanation, flat_columns(), flat_rows(&explanation).into_iter());
        }
        context.note_clock(ledger.has_simulated_clock());
        Ok(Exit::Done)
    }
}

fn heading(context: &mut Context, title: &str) {
    context.output.line("");
    context.output.line(title);
}

/// The few lines that matter.
fn headline(day: &Explanation, instrument: Option<&InstrumentId>, context: &mut Context) {
    let marks = Some(super::marks(day.rebased, day.back_tested))
        .filter(|marks| !marks.is_empty())
        .map(|marks| format!("; {marks}"));
    let mut lines = vec![format!(
        "{} ({}) on {}, under version {} of its rules{}",
        day.index,
        day.name,
        day.date,
        day.rules,
        cell(marks)
    )];
    for explained in &day.variants {
        let moved = explained.change.zip(explained.previous).map(|(change, previous)| {
            format!(", {} from {}", signed(change, day.places), previous.0.padded(day.places))
        });
        let (level, worth, divisor) =
            (explained.level.0.padded(day.places), short(day.worth), short(explained.divisor.0));
        lines.push(format!(
            "  {:<5}  {level} = {worth} {} / {divisor}{}",
            explained.variant,
            day.currency,
            cell(moved)
        ));
    }
    lines.push(match (day.publication, &day.supersedes[..]) {
        (None, _) => "It is not yet published.".into(),
        (Some(event), []) => format!("Published in event {event}."),
        (Some(event), earlier) => format!("Restated in event {event}, in place of {}.", addresses(earlier)),
    });
    lines.extend(day.corrections.iter().filter_map(|correction| correction.remark(day.date, day.previous_date)));
    if let Some(instrument) = instrument {
        lines.push(match day.positions.first() {
            Some(position) => {
                format!("{instrument} is a member at this close, with a weight of {}.", position.weight.significant(6))
            }
            None => format!("{instrument} is no member at this close."),
        });
        let mut grounds: Vec<_> = day.grounds.iter().collect();
        grounds.sort_by_key(|ground| (ground.index != day.index, ground.topic == Topic::ScreenPassed));
        lines.extend(grounds.into_iter().map(|ground| format!("  {}", ground_text(ground, day))));
    }
    if let Some(explained) = day.variants.first().filter(|explained| !explained.contributions.is_empty()) {
        let movers: Vec<_> = explained
            .contributions
            .iter()
            .take(MOVERS)
            .map(|mover| format!("{} {}", mover.instrument, signed(mover.points, day.places)))
            .collect();
        let title = if instrument.is_some() { "Points" } else { "Most points" };
        lines.push(format!("{title} in the {} variant: {}.", explained.variant, movers.join(", ")));
    }
    lines.extend(day.warnings.iter().map(|warning| format!("Warning: {warning}.")));
    lines.iter().for_each(|line| context.output.line(line));
}

fn divisor_changes(day: &Explanation, context: &mut Context) {
    let Some((first, previous)) = day.variants.first().zip(day.previous_date) else {
        return heading(context, "This is the base date, so the rules set the divisor.");
    };
    let (steps, limit) = (&first.divisor_changes, context.list_limit());
    if steps.is_empty() {
        return heading(context, &format!("No action or change of holdings since the close of {previous}."));
    }
    heading(context, &format!("The divisor: {} since the close of {previous}", counted(steps.len(), "step")));
    for (at, step) in steps.iter().enumerate().take(limit) {
        let events =
            Some(addresses(&step.events)).filter(|events| !events.is_empty()).map(|events| format!("events {events}"));
        let sources =
            Some(joined(citation(step).into_iter().chain(events), "; ")).filter(|sources| !sources.is_empty());
        let sources = cell(sources.map(|sources| format!(" ({sources})")));
        context.output.line(&format!("  {}: {}{sources}", step.instrument, step.cause));
        let of_variants: Vec<_> = day
            .variants
            .iter()
            .filter_map(|explained| Some((explained.variant, explained.divisor_changes.get(at)?)))
            .collect();
        let is_shared = |line: &&String| of_variants.iter().all(|(_, change)| change.working.contains(line));
        step.working.iter().filter(is_shared).for_each(|line| context.output.line(&format!("    {line}")));
        for (variant, change) in &of_variants {
            let own = change.working.iter().filter(|line| !is_shared(line)).cloned().chain([divisor_formula(change)]);
            own.for_each(|line| context.output.line(&format!("    {variant:<5}  {line}")));
        }
    }
    if steps.len() > limit {
        context.output.line(&format!("  and {} more; --all lists them", steps.len() - limit));
    }
}

/// Such an index has no divisor to explain: its holdings are reset every day.
fn attribution(day: &Explanation, context: &mut Context) {
    heading(context, "The attribution formula: term = weight × (price / (previous × adjustment) - 1)");
    let columns =
        [text("instrument")].into_iter().chain(["weight", "previous", "adjustment", "price", "term"].map(figure));
    let rows = day.attribution.iter().map(|attributed| {
        let [weight, term] = [attributed.weight, attributed.term].map(|number| number.rounded(10).padded(10));
        row![
            attributed.instrument,
            weight,
            short_money(attributed.previous),
            short(attributed.adjustment),
            short_money(attributed.price),
            term
        ]
    });
    context.output.rows(columns.collect(), rows);
    context.output.line("The level is the previous one times (1 + the sum of all terms).");
    let steps =
        day.variants.iter().flat_map(|explained| &explained.divisor_changes).filter(|step| step.section != "4.2");
    for step in steps.take(context.list_limit()) {
        let events = cell((!step.events.is_empty()).then(|| format!("; events {}", addresses(&step.events))));
        context.output.line(&format!("  {}: {}, {}{events}", step.instrument, step.cause, cell(step.working.first())));
    }
}

fn sum(day: &Explanation, is_whole: bool, context: &mut Context) {
    if day.positions.is_empty() {
        return;
    }
    let size = match day.weighting {
        WeightingBy::Factor => "factor",
        WeightingBy::FreeFloatCap
            if day.positions.iter().any(|position| (position.factor, position.cap) != (Number::ONE, Number::ONE)) =>
        {
            "shares × free_float × factor × cap"
        }
        WeightingBy::FreeFloatCap => "shares × free_float",
        WeightingBy::Price => "shares",
        WeightingBy::Attribution => "shares × factor × cap",
    };
    heading(context, &format!("The sum: value = {size} × price × rate, in {}", day.currency));
    let columns = positions::columns().into_iter().chain([text("events")]).collect();
    let rows = day
        .positions
        .iter()
        .map(|position| [positions::cells(position, day.weighting, true), vec![addresses(&position.events)]].concat());
    context.output.rows(columns, rows);
    for explained in day.variants.iter().filter(|_| is_whole) {
        let (worth, divisor, level) =
            (short(day.worth), short(explained.divisor.0), explained.level.0.padded(day.places));
        context.output.line(&format!(
            "{:<5}  {worth} / {divisor} = {}, published as {level}",
            explained.variant,
            short(explained.unrounded)
        ));
    }
}

fn contributions(day: &Explanation, is_whole: bool, context: &mut Context) {
    // A leaver that joined again has two entries, which count together.
    let (mut names, mut sums) = (Vec::new(), HashMap::new());
    for (at, explained) in day.variants.iter().enumerate() {
        for (name, points) in points(explained) {
            let sums = sums.entry(name).or_insert_with(|| (names.push(name), [Number::ZERO; Variant::ALL.len()]).1);
            sums[at] = sums[at].plus(points).unwrap_or(points);
        }
    }
    if names.is_empty() {
        return;
    }
    heading(context, &format!("The move since {}, in index points", cell(day.previous_date)));
    let shown = |points: Option<Number>| signed(points.unwrap_or_default(), day.places + Explanation::EXTRA_PLACES);
    let rows = names.iter().map(|name| {
        let of_variants = sums[name][..day.variants.len()].iter().map(|points| shown(Some(*points)));
        [(*name).to_owned()].into_iter().chain(of_variants).collect()
    });
    let total =
        ["total".to_owned()].into_iter().chain(day.variants.iter().map(|explained| shown(explained.change))).collect();
    let columns =
        [text("instrument")].into_iter().chain(day.variants.iter().map(|explained| figure(explained.variant.as_str())));
    context.output.rows(columns.collect(), rows.chain(is_whole.then_some(total)));
}

fn events(day: &Explanation, context: &mut Context) {
    heading(context, "The events used");
    let rows = day.events.iter().map(|event| row![event.address, event.about, event.hash]);
    context.output.rows(["event", "about", "hash"].map(text).into(), rows);
}
