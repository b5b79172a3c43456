//! An index's official levels beside those first published.

use std::collections::BTreeMap;

use indexledger_ledger::{LevelRow, LevelsQuery, Status, View};
use indexledger_model::Date;
use maud::{Markup, html};

use super::index::IndexPage;
use super::links::{self, Pager, download, downloads, panel, percent_change, tag};
use crate::chart::{Chart, Point};
use crate::fields::names::{VARIANT, VIEW};
use crate::parts::{grouped, or_blank, row, table};
use crate::request::call::Call;
use crate::request::route::Answer;

const VIEWS: [(View, &str, &str); 3] = [
    (View::Official, "official", "official"),
    (View::FirstPublished, "first published", "first"),
    (View::Recalculated, "recalculated", "recalculated"),
];

/// A day in each of the views.
type DayLevels = [Option<LevelRow>; 3];

pub fn page(call: &Call) -> Answer {
    let (index, pager, recalculates) =
        (IndexPage::of(call)?, Pager::new(call, 25)?, call.get(VIEW)? == Some(View::Recalculated));
    let (period, (variant, variants)) = (index.period(call)?, links::variant(call, &index.rules().variants)?);
    let (views, mut days) = (&VIEWS[..2 + usize::from(recalculates)], BTreeMap::<Date, DayLevels>::new());
    for (at, (view, ..)) in views.iter().enumerate() {
        let mut query = LevelsQuery::default();
        (query.view, query.variant, query.from, query.to) = (*view, Some(variant), period.from, period.to);
        for row in call.ledger().levels(&index.id, &query)? {
            let date = row.date;
            days.entry(date).or_default()[at] = Some(row);
        }
    }
    let (first, last) = (days.keys().next().copied(), days.keys().next_back().copied());
    let reviews = if days.is_empty() { Vec::new() } else { call.ledger().schedule(&index.id, first, last)? };
    let is_review = |date: Date| reviews.iter().any(|review| review.effective == date);
    let points = days.iter().map(|(date, day)| Point {
        is_restated: day[0].as_ref().is_some_and(|row| row.status == Status::Restated),
        is_review: is_review(*date),
        link: day[0].as_ref().map(|_| links::day_address(call, &index.id, *date, None)),
        ..Point::on(*date, day.iter().take(views.len()).map(|row| row.as_ref().map(|row| row.level.0)).collect())
    });
    let lines = views.iter().map(|(_, name, class)| (*name, *class)).collect();
    let chart = Chart { width: 1180, lines, points: points.collect(), hover: Some(index.rules().rounding.level) };
    let standing = call.ledger().left_standing(&index.id, first)?;
    let newest_first: Vec<_> = days.iter().rev().collect();
    let rows = pager.rows(newest_first.iter().enumerate()).map(|(at, (date, day))| {
        let before = newest_first[at + 1..].iter().find_map(|(_, day)| day[0].as_ref());
        let mut cells = day_row(call, &index, **date, day, before, is_review(**date));
        for correction in
            standing.iter().filter(|correction| correction.remark(**date, before.map(|row| row.date)).is_some())
        {
            let what = if correction.last_published < **date { "takes effect " } else { "left it standing " };
            cells[6].0 += &html! { (links::correction(call, correction.commit)) (what) }.0;
        }
        cells.extend(recalculates.then(|| differing(day, 2)));
        cells
    });
    let columns = ["Day", ">Level", ">Change", ">First published", ">Divisor", ">Event", "Notes", ">Recalculated"];
    let (path, fields) = (
        format!("/indices/{}", index.id),
        [period.fields(), vec![(VARIANT.0.name, variant.to_string()), (VIEW.0.name, call.text(VIEW.0).into())]]
            .concat(),
    );
    let compare = html! {
        a href=(call.here(&[(VIEW.0.name, if recalculates { "" } else { "recalculated" }.into())])) {
            @if recalculates { "Hide the recalculated levels" } @else { "Compare with today's facts" }
        }
    };
    let files = html! {
        (compare) (downloads(call, &format!("{path}/levels"), &fields))
        @if !days.is_empty() { (download(call, &format!("{path}/report"), &period.fields(), "Audit report")) }
    };
    let none = if index.summary.last_published.is_some() {
        "No level is published in this period. Choose another."
    } else {
        "No level is published yet. To record what is due: indexledger publish"
    };
    index.page(
        call,
        "Levels",
        "levels",
        html! {
            (panel(&format!("The {variant} variant"), html! { (variants) (period.controls) }, html! {
                @if days.len() > 1 { (chart.draw()) } @else { p.none { "A chart takes two days or more." } }
            }))
            (panel("Daily levels", files, html! {
                (table(&columns[..5 + views.len()], rows, none)) (pager.links(call, days.len()))
            }))
        },
    )
}

/// Only where it is not the official level.
fn differing(day: &DayLevels, view: usize) -> Markup {
    let other = day[view].as_ref().filter(|other| day[0].as_ref().is_none_or(|official| official.level != other.level));
    html! { (or_blank(other.map(|row| row.level.0.padded(row.places)))) }
}

fn day_row(
    call: &Call,
    index: &IndexPage,
    date: Date,
    day: &DayLevels,
    before: Option<&LevelRow>,
    is_review: bool,
) -> Vec<Markup> {
    let Some(row) = &day[0] else {
        let event = day[1].as_ref().and_then(|row| row.event).map(|event| links::event(call, event));
        return row![
            date,
            "",
            "",
            differing(day, 1),
            "",
            event.unwrap_or_default(),
            tag("bad", if day[1].is_some() { "withdrawn" } else { "not published" })
        ];
    };
    let notes = html! {
        @if row.status == Status::Restated { (tag("bad", "restated")) }
        @if is_review { a.tag href=(call.link(format!("/indices/{}/reviews/{date}", index.id), &[])) { "review" } }
        @if row.back_tested { (tag("", "back-tested")) }
        @for warning in &row.warnings { div { (tag("warn", "warning")) (warning) } }
    };
    row![
        links::day(call, &index.id, date),
        row.level.0.padded(row.places),
        before.map(|before| percent_change(before.level.0, row.level.0)).unwrap_or_default(),
        differing(day, 1),
        grouped(row.divisor.0.rounded(6).padded(6)),
        row.event.map(|event| links::event(call, event)).unwrap_or_default(),
        notes,
    ]
}
