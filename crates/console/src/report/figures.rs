//! The report's levels and weights.

use indexledger_ledger::{Report, Status};
use indexledger_model::{Number, Variant};
use maud::{Markup, html};

use crate::chart::{Chart, Point};
use crate::parts::{few, joined, or_blank, percent, row, table, word};

pub fn overview(report: &Report) -> Markup {
    let summary = |variant: &Variant| {
        let rows = || report.levels.iter().filter(|row| row.variant == *variant);
        let (first, last) = (rows().next()?, rows().next_back()?);
        let (low, high) = (rows().min_by_key(|row| row.level.0)?, rows().max_by_key(|row| row.level.0)?);
        let change = last.level.0.over(first.level.0).and_then(|ratio| ratio.minus(Number::ONE)).ok().map(percent);
        let [first, last, low, high] = [first, last, low, high].map(|row| row.level.0.padded(row.places));
        Some(row![variant, first, last, or_blank(change), low, high])
    };
    let rows = report.rules.definition.variants.iter().filter_map(summary);
    html! {
        (chart(report).draw())
        (table(&["Variant", ">First day", ">Last day", ">Change", ">Lowest", ">Highest"], rows, ""))
    }
}

fn chart(report: &Report) -> Chart {
    let points = report.levels.chunk_by(|left, right| left.date == right.date).map(|day| Point {
        is_restated: day[0].status == Status::Restated,
        ..Point::on(day[0].date, day.iter().map(|row| Some(row.level.0)).collect())
    });
    let lines = report.rules.definition.variants.iter().map(|variant| (variant.as_str(), variant.as_str())).collect();
    Chart { width: 820, lines, points: points.collect(), hover: None }
}

pub fn members(report: &Report) -> Markup {
    let esg = report.esg.iter().map(|figure| {
        let shown = |mean: Number| if figure.is_percentage { percent(mean) } else { mean.significant(4).to_string() };
        let with_mean = |mean: Number| match mean.times(figure.coverage) {
            Ok(overall) if figure.coverage.rounded(12) < Number::ONE => {
                format!("mean {} among these; {} if the rest count as 0", shown(mean), shown(overall))
            }
            _ => format!("mean {}", shown(mean)),
        };
        let weights = || joined(figure.weights.iter().map(|(value, weight)| format!("{value} {}", percent(*weight))));
        row![figure.subject, percent(figure.coverage), figure.mean.map_or_else(weights, with_mean)]
    });
    let positions = report.composition.positions.iter().map(|position| {
        let [shares, factor, cap, price] =
            [position.shares, position.factor, position.cap, position.price].map(|figure| figure.significant(12));
        row![
            position.instrument,
            percent(position.weight),
            shares,
            position.free_float,
            factor.significant(6),
            cap.significant(6),
            price,
            position.currency
        ]
    });
    html! {
        h3 { "Weighted by the index at the close of " (report.days.1) }
        (table(&["Data", ">Weight with data", "Weighted mean, or weight of each value"], esg,
            "No rating, involvement, attribute or EFF is on file for the members."))
        h3 { "Members" }
        (table(&["Instrument", ">Weight", ">Shares", ">Free float", ">Factor", ">Cap", ">Price", "Currency"], positions,
            ""))
    }
}

/// The names of the variants, as columns of figures.
pub fn variant_columns(report: &Report) -> Vec<String> {
    report.rules.definition.variants.iter().map(|variant| format!(">{variant}")).collect()
}

pub fn daily(report: &Report) -> Markup {
    let variants = variant_columns(report);
    let columns: Vec<&str> =
        ["Day"].into_iter().chain(variants.iter().map(String::as_str)).chain([">Event", "Note"]).collect();
    let rows = report.levels.chunk_by(|left, right| left.date == right.date).map(|day| {
        let notes = [
            (day[0].status == Status::Restated, "restated"),
            (day[0].back_tested, "back-tested"),
            (!day[0].warnings.is_empty(), "warning"),
        ];
        let mut cells = vec![word(day[0].date)];
        cells.extend(day.iter().map(|row| word(row.level.0.padded(row.places))));
        cells.extend(row![
            or_blank(day[0].event),
            joined(notes.iter().filter(|(applies, _)| *applies).map(|(_, note)| note))
        ]);
        cells
    });
    table(&columns, rows, "")
}

pub fn intraday(report: &Report) -> Markup {
    let places = report.rules.definition.rounding.level;
    let days = report.intraday.chunk_by(|left, right| left.0.value.date == right.0.value.date).map(|day| {
        let events = || day.iter().map(|(event, _)| &event.value);
        let settlement = events().filter_map(|event| event.settlement.as_ref()).flat_map(|value| &value.levels);
        let warnings: Vec<_> = events().flat_map(|event| &event.warnings).collect();
        let accepted = events().filter_map(|event| Some(format!(" Accepted: {}.", event.accepted.as_ref()?)));
        row![
            word(day[0].0.value.date),
            day.iter().map(|(_, values)| values).sum::<usize>(),
            joined(settlement.map(|level| level.0.padded(places))),
            or_blank(events().find_map(|event| event.average_spread)),
            few(&warnings, 5) + &accepted.collect::<String>(),
            few(&Vec::from_iter(day.iter().map(|(event, _)| event.address)), 3)
        ]
    });
    table(&["Day", ">Values", ">Settlement", ">Average spread", "Warnings", "Events"], days, "None were published.")
}
