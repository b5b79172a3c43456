//! A review's result.

use indexledger_ledger::{Review, ReviewDates, ReviewLine, Topic, Weighted};
use indexledger_model::Number;
use indexledger_tables::table::{Column, cell, count, figure, joined, row, text};

pub fn columns() -> Vec<Column> {
    let figures = ["old_weight", "weight", "factor", "cap", "score", "target"].map(figure);
    [text("instrument"), text("change"), count("rank")].into_iter().chain(figures).chain([text("reason")]).collect()
}

pub fn scope(review: &ReviewDates) -> String {
    let parts = [
        (review.selects, "members"),
        (true, "weights"),
        (review.capping.is_some(), "caps"),
        (review.postponed, "postponed"),
    ];
    joined(parts.iter().filter(|(applies, _)| *applies).map(|(_, word)| word), ", ")
}

pub fn change(line: &ReviewLine) -> &'static str {
    match (&line.before, &line.after) {
        (None, Some(_)) => "joins",
        (Some(_), None) => "leaves",
        (Some(_), Some(_)) => "stays",
        (None, None) => "out",
    }
}

pub fn summary(review: &Review) -> Vec<String> {
    let (dates, percent) = (&review.dates, review.turnover.times(100.into()).unwrap_or_default());
    let those = |way| {
        Some(joined(review.lines.iter().filter(|line| change(line) == way).map(|line| &line.instrument), ", "))
            .filter(|ids| !ids.is_empty())
    };
    vec![
        format!(
            "{}: review of {}, after the close of {}, counting from {}",
            review.index,
            scope(dates),
            dates.implemented,
            dates.effective
        ),
        match review.publication {
            Some(event) => format!("Published in event {event}."),
            None => format!("Pro-forma, on the data through {}. It may still change.", cell(review.data_through)),
        },
        format!("Joins: {}", those("joins").unwrap_or("nobody".into())),
        format!("Leaves: {}", those("leaves").unwrap_or("nobody".into())),
        format!("Turnover: {}% one way", percent.rounded(2).padded(2)),
        String::new(),
    ]
}

pub fn cells(line: &ReviewLine, for_people: bool) -> Vec<String> {
    let shown = |number: Number| if for_people { number.rounded(6).padded(6) } else { number.to_string() };
    let weight = |side: &Option<Weighted>| cell(side.as_ref().map(|member| shown(member.weight)));
    let scale = |pick: fn(&Weighted) -> Number| {
        cell(line.after.as_ref().map(pick).filter(|number| !for_people || *number != Number::ONE).map(shown))
    };
    let is_news = |topic: Topic| {
        !for_people || change(line) != "stays" && ![Topic::Factor, Topic::Cap, Topic::Weight].contains(&topic)
    };
    let reason = joined(line.notes.iter().filter(|note| is_news(note.topic)).map(|note| &note.text), "; ");
    row![
        line.instrument,
        change(line),
        cell(line.rank),
        weight(&line.before),
        weight(&line.after),
        scale(|member| member.factor),
        scale(|member| member.cap),
        cell(line.score.map(shown)),
        cell(line.target.map(shown)),
        reason
    ]
}
