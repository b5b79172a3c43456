use indexledger_ledger::{ExplainedValue, IntradaySeries, LiveSource, Moment, View};
use indexledger_model::{Address, Date, IndexId, Intraday, IntradayValue, Invalid, Level, Number, Variant};

use super::{Outcome, refused};
use crate::context::{Context, Past};
use crate::table::{cell, figure, joined, row, text};

const AFTER_HELP: &str = "\
Kinds of row:
  opening     the first value
  tick        a value at each time at which a member or its currency ticks
  settlement  the Final Settlement Value, at the end of its window
  average     the mean of the day's spreads; on a month's last day also monthly-average, the mean of those
  close       the official closing level

Spreads are in percent of the mid. A row without an event is not yet published.

Examples:
  indexledger intraday SMI --date 2024-06-14 --variant price
  indexledger intraday SMI --date 2024-06-14 --at 09:02:30
  indexledger publish SMI --intraday 2024-06-14";

/// Show an index's values through one day, from its ticks
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The day of the ticks
    #[arg(long)]
    date: Date,
    /// Only this one: price, net or gross
    #[arg(long)]
    variant: Option<Variant>,
    /// Explain the value at this local time, or the word settlement
    #[arg(long, value_name = "TIME", value_parser = moment, conflicts_with = "view")]
    at: Option<Moment>,
    /// With recalculated, all values come from today's facts, whatever was published
    #[arg(long, default_value = "official", value_parser = super::levels::views())]
    view: View,
    #[command(flatten)]
    past: Past,
}

fn moment(text: &str) -> Result<Moment, Invalid> {
    match text.parse() {
        _ if text == "settlement" => Ok(Moment::Settlement),
        Ok(time) => Ok(Moment::At(time)),
        Err(_) => text.parse().map(Moment::Time),
    }
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let variants = &ledger.index(&self.index)?.latest().definition.variants.clone();
        if let Some(variant) = self.variant.filter(|variant| !variants.contains(variant)) {
            return Err(refused(
                format!("{} has no {variant} variant", self.index),
                format!("it has {}", joined(variants, ", ")),
            ));
        }
        let shown = (0..)
            .zip(variants.iter().copied())
            .filter(|(_, candidate)| self.variant.is_none_or(|variant| variant == *candidate));
        let layout = |day| Layout { day, index: &self.index, date: self.date, variants: shown.clone().collect() };
        match self.at {
            Some(moment) => {
                let (day, explained) = ledger.explain_intraday(&self.index, self.date, moment)?;
                layout(day).explain(&explained, moment, context);
            }
            None => layout(ledger.intraday(&self.index, self.date, self.view)?).list(self.view, context),
        }
        super::note_marks(&ledger, &self.index, context)
    }
}

struct Layout<'a> {
    day: IntradaySeries,
    index: &'a IndexId,
    date: Date,
    /// Each with its place in a value's levels.
    variants: Vec<(usize, Variant)>,
}

impl Layout<'_> {
    fn list(&self, view: View, context: &mut Context) {
        let (runs, mut rows) = (&self.day.runs, Vec::new());
        for (run, event) in runs {
            for value in &run.values {
                rows.push((value.clone(), if rows.is_empty() { "opening" } else { "tick" }, *event));
            }
        }
        rows.extend(runs.iter().filter_map(|(run, event)| Some((run.settlement.clone()?, "settlement", *event))));
        rows.sort_by_key(|(value, ..)| value.time);
        rows.extend(runs.iter().flat_map(|(run, event)| averages(run).map(|(value, kind)| (value, kind, *event))));
        if let (Some(close), Ok(time)) =
            (self.day.close.first(), self.day.session.zone.moment(self.date, self.day.session.ends))
        {
            let (levels, (bid, ask, spread)) =
                (self.day.close.iter().map(|figures| figures.level).collect(), Default::default());
            rows.push((IntradayValue { time, levels, bid, ask, spread }, "close", close.event));
        }
        let columns = ["time", "index", "variant", "kind"].map(text).into_iter();
        let columns = columns.chain(["level", "bid", "ask", "spread"].map(figure)).chain([text("event")]);
        context
            .output
            .rows(columns.collect(), rows.iter().flat_map(|(value, kind, event)| self.cells(value, kind, *event)));
        context.warn_of(runs.iter().flat_map(|(run, _)| &run.warnings).map(ToString::to_string));
        if runs.is_empty() {
            let session = &self.day.session;
            let hours = format!(
                "{} to {}",
                session.opens.map_or("the previous session".into(), |time| time.to_string()),
                session.ends
            );
            context.output.note(&format!(
                "{} has no value on {} yet. Import its members' ticks; those from {hours} count.",
                self.index, self.date
            ));
        } else if let Some(previous) = self.day.unpublished_close {
            context.output.warn(&format!(
                "these values start from the close of {previous}, which is not yet published and may be incomplete"
            ));
        } else if view != View::Recalculated && runs.iter().any(|(_, event)| event.is_none()) {
            let command = format!("indexledger publish {} --intraday {}", self.index, self.date);
            context
                .output
                .note(&format!("The values without an event are not yet published. `{command}` records them."));
        }
    }

    fn cells(&self, value: &IntradayValue, kind: &str, event: Option<Address>) -> Vec<Vec<String>> {
        let (time, spread) =
            (self.day.session.zone.local(value.time), cell(value.spread.map(|spread| spread.padded(6))));
        let of_variant = |&(at, variant): &(usize, Variant)| {
            let [level, bid, ask] = [&value.levels, &value.bid, &value.ask].map(|levels| self.level(levels, at));
            row![time, self.index, variant, kind, level, bid, ask, spread, cell(event)]
        };
        self.variants.iter().map(of_variant).collect()
    }

    fn level(&self, levels: &[Level], at: usize) -> String {
        cell(levels.get(at).map(|level| level.0.padded(self.day.places)))
    }

    fn explain(&self, explained: &ExplainedValue, moment: Moment, context: &mut Context) {
        let for_people = context.output.is_for_people();
        let money = |number: Number| if for_people { number.shortened(12, 2) } else { number.to_string() };
        let short = |number: Number| if for_people { number.significant(12) } else { number };
        let what = if moment == Moment::Settlement { "Final Settlement Value" } else { "value" };
        context.output.line(&format!(
            "{}: {what} at {}",
            self.index,
            self.day.session.zone.local(explained.value.time)
        ));
        let worth = Number::sum(explained.positions.iter().map(|position| position.value)).unwrap_or_default();
        for &(at, variant) in &self.variants {
            let (level, divisor) = (
                self.level(&explained.value.levels, at),
                cell(explained.divisors.get(at).map(|divisor| short(divisor.0))),
            );
            context.output.line(&format!("  {variant:<5}  {level} = {} / {divisor}", short(worth)));
        }
        context.output.line(
            &explained.event.map_or("It is not yet published.".into(), |event| format!("Published in event {event}.")),
        );
        context.output.line("");
        let mut columns = vec![text("instrument"), figure("units"), figure("price"), text("source"), text("time")];
        columns.extend([figure("bid"), figure("ask"), text("currency")]);
        columns.extend([figure("rate"), figure("value"), text("events")]);
        let rows = explained.positions.iter().map(|position| {
            let source = match position.source {
                LiveSource::Trade => "trade",
                LiveSource::Bid => "bid",
                _ => "previous close",
            };
            let [units, rate] = [position.units, position.rate].map(short);
            let [price, value] = [position.price, position.value].map(money);
            let [bid, ask] = [position.bid, position.ask].map(|quote| cell(quote.map(money)));
            let time = cell(position.time.map(|time| self.day.session.zone.local(time)));
            row![
                position.instrument,
                units,
                price,
                source,
                time,
                bid,
                ask,
                position.currency,
                rate,
                value,
                joined(&position.events, " ")
            ]
        });
        context.output.report(explained, columns, rows);
    }
}

fn averages(run: &Intraday) -> impl Iterator<Item = (IntradayValue, &'static str)> {
    let spreads = [(run.average_spread, "average"), (run.monthly_average_spread, "monthly-average")];
    spreads.into_iter().filter(|(spread, _)| spread.is_some()).map(|(spread, kind)| {
        let (levels, bid, ask) = Default::default();
        (IntradayValue { time: run.through, levels, bid, ask, spread }, kind)
    })
}
