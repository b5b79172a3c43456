use indexledger_ledger::{Review, ReviewLine, Topic, Weighted};
use indexledger_model::{Date, IndexId, Number};

use super::Outcome;
use crate::context::{Context, Past};
use crate::table::{cell, count, figure, joined, row, text};

/// Show a review's joiners, leavers, ranks, factors, weights and turnover: a past one, or a coming one as a pro-forma
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger review SMI --date 2024-09-20")]
pub struct Args {
    index: IndexId,
    /// Shows the first review that takes effect on or after this day
    #[arg(long)]
    date: Date,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let review = ledger.review(&self.index, self.date)?;
        summary(&review).iter().for_each(|line| context.output.line(line));
        context.warn_of(review.warnings.iter().map(ToString::to_string));
        let (for_people, all) = (context.output.is_for_people(), context.globals.all);
        // People care for the members, and for those who just missed.
        let last_rank = review.lines.iter().filter(|line| line.after.is_some()).filter_map(|line| line.rank).max();
        let is_near = |line: &ReviewLine| line.rank.zip(last_rank).is_some_and(|(rank, last)| rank <= last + 3);
        let shown = review
            .lines
            .iter()
            .filter(|line| !for_people || all || line.before.is_some() || line.after.is_some() || is_near(line));
        let mut columns = vec![text("instrument"), text("change"), count("rank")];
        columns.extend(
            ["old_weight", "weight", "factor", "cap", "score", "target"]
                .map(figure)
                .into_iter()
                .chain([text("reason")]),
        );
        context.output.report(&review, columns, shown.map(|line| cells(line, for_people)));
        super::note_marks(&ledger, &self.index, context)
    }
}

fn change(line: &ReviewLine) -> &'static str {
    match (&line.before, &line.after) {
        (None, Some(_)) => "joins",
        (Some(_), None) => "leaves",
        (Some(_), Some(_)) => "stays",
        (None, None) => "out",
    }
}

fn summary(review: &Review) -> Vec<String> {
    let (dates, percent) = (&review.dates, review.turnover.times(100.into()).unwrap_or_default());
    let those = |way| {
        Some(joined(review.lines.iter().filter(|line| change(line) == way).map(|line| &line.instrument), ", "))
            .filter(|ids| !ids.is_empty())
    };
    vec![
        format!(
            "{}: review of {}, after the close of {}, counting from {}",
            review.index,
            super::schedule::scope(dates),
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

fn cells(line: &ReviewLine, for_people: bool) -> Vec<String> {
    let shown = |number: Number| if for_people { number.rounded(6).padded(6) } else { number.to_string() };
    let weight = |side: &Option<Weighted>| cell(side.as_ref().map(|of| shown(of.weight)));
    let scale = |of: fn(&Weighted) -> Number| {
        cell(line.after.as_ref().map(of).filter(|number| !for_people || *number != Number::ONE).map(shown))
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
        scale(|of| of.factor),
        scale(|of| of.cap),
        cell(line.score.map(shown)),
        cell(line.target.map(shown)),
        reason
    ]
}
