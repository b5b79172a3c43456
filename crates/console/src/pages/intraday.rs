//! One day of an index, from its first value to its last.

use indexledger_ledger::View;
use indexledger_model::{Level, Timestamp};
use maud::html;

use super::index::IndexPage;
use super::links::{self, Pager, download, panel, tag};
use crate::chart::{Chart, Point};
use crate::fields::names::DATE;
use crate::parts::{filled_table, or_blank, row};
use crate::request::call::Call;
use crate::request::route::Answer;

/// A line of more points looks no different.
const MAX_POINTS: usize = 2400;

pub fn page(call: &Call) -> Answer {
    let (index, date, pager) = (IndexPage::of(call)?, call.need(DATE)?, Pager::new(call, 50)?);
    let (series, (variant, variants)) =
        (call.ledger().intraday(&index.id, date, View::Official)?, links::variant(call, &index.rules().variants)?);
    let at = series
        .runs
        .first()
        .and_then(|(run, _)| run.variants.iter().position(|own| *own == variant))
        .unwrap_or_default();
    let values: Vec<_> =
        series.runs.iter().flat_map(|(run, event)| run.values.iter().map(move |value| (value, *event))).collect();
    let (shown, clock) = (
        |levels: &[Level]| or_blank(levels.get(at).map(|level| level.0.padded(series.places))),
        |time: Timestamp| time.to_string()[11..].replace('Z', ""),
    );
    let points = values.iter().step_by(values.len().div_ceil(MAX_POINTS).max(1)).map(|(value, _)| Point {
        label: clock(value.time),
        ..Point::on(date, vec![value.levels.get(at).map(|level| level.0)])
    });
    let chart = Chart {
        width: 1180,
        lines: vec![(variant.as_str(), "official")],
        points: points.collect(),
        hover: Some(series.places),
    };
    let published =
        |event: Option<_>| event.map_or_else(|| tag("warn", "not published"), |event| links::event(call, event));
    let rows = pager.rows(values.iter().rev()).map(|(value, event)| {
        row![
            clock(value.time),
            shown(&value.levels),
            shown(&value.bid),
            shown(&value.ask),
            or_blank(value.spread.map(|spread| spread.padded(6))),
            published(*event)
        ]
    });
    let controls = html! {
        (variants) a href=(links::day_address(call, &index.id, date, None)) { "The close" }
        (download(call, &format!("/indices/{}/days/{date}/intraday", index.id), &[], "JSON"))
    };
    let title = format!("Intraday values of {date}, evenly spaced");
    index.page(call, "Levels", &format!("{date} intraday"), panel(&title, controls, html! {
        @if let Some(close) = series.unpublished_close {
            p { (tag("warn", "warning")) "They start from the close of " (close) ", which is not yet published." }
        }
        @for (run, event) in &series.runs {
            @if let Some(settlement) = &run.settlement {
                p { "Final Settlement Value: " strong { (shown(&settlement.levels)) } ", event " (published(*event)) }
            }
            @for warning in &run.warnings { p { (tag("warn", "warning")) (warning) } }
        }
        (chart.draw())
        (filled_table(
            &["Time", ">Level", ">Bid", ">Ask", ">Spread in %", ">Event"], rows, "No member has a tick on this day."
        ))
        (pager.links(call, values.len()))
    }))
}
