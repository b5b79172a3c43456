//! A diagnosis in words. A cause is always a condition, "their levels come out if", and never a statement of fact.

use indexledger_ledger::{Cause, Episode, Finding, Reconciled, Shape, TestCommand, Verdict};
use indexledger_model::{Date, Number};
use indexledger_tables::counted;

use crate::{percent, quoted};

/// What every diagnosis with a cause says.
pub const CAUTION: &str = "These causes are guesses from levels alone, and do not say which side is right. Confirm one \
                           against their data before you report it.";

pub fn finding(finding: &Finding) -> &'static str {
    match (finding.ours, finding.theirs) {
        (None, _) => "missing in the ledger",
        (_, None) => "missing in the file",
        _ => "differs",
    }
}

/// How many days were compared, and how many differ.
pub fn summary(outcome: &Reconciled) -> String {
    let found = |kind| outcome.findings.iter().filter(|found| finding(found) == kind).count();
    let differ = match (outcome.compared, found("differs")) {
        (0, _) => String::new(),
        (_, 0) => ", all agree".into(),
        (_, 1) => ", 1 differs".into(),
        (_, days) => format!(", {days} differ"),
    };
    let others = [
        (found("missing in the ledger"), "missing in the ledger"),
        (found("missing in the file"), "missing in the file"),
        (outcome.outside_our_history, "of the file outside our history"),
        (outcome.outside_the_file, "of ours before or after the file"),
    ];
    let others =
        others.iter().filter(|(days, _)| *days > 0).map(|(days, what)| format!("; {} {what}", counted(days, "day")));
    format!(
        "{} {}: compared {}{differ}{}.",
        outcome.index,
        outcome.variant,
        counted(outcome.compared, "day"),
        others.collect::<String>()
    )
}

pub fn unexamined(from: Date) -> String {
    format!("there are too many episodes, and those from {from} on were not examined; give a file that starts there")
}

pub fn command_line(test: &TestCommand) -> String {
    format!("indexledger {}", Vec::from_iter(test.arguments.iter().map(|word| quoted(word))).join(" "))
}

/// When the difference comes, and how it runs. Points have as many `places` as the levels.
pub fn heading(episode: &Episode, places: u8) -> String {
    let Episode { first, last, .. } = episode;
    let days = if first == last { first.to_string() } else { format!("{first} to {last}") };
    let [largest, lasting] = [episode.largest, episode.lasting].map(|difference| points(difference, places));
    let course = match episode.shape {
        Shape::Passing => format!("a passing difference of up to {largest}"),
        Shape::Step => format!("a lasting step of {lasting}"),
        Shape::Drift => format!("a drift that ends at {lasting}"),
        Shape::Offset => format!("a difference of {largest} from the first day that both sides have"),
        Shape::Recent => format!("a difference of {largest} on the last day that both sides have"),
        _ => format!("a difference of up to {largest}"),
    };
    format!("{days}: {course}, ours less theirs.")
}

/// How much the levels can tell.
pub fn verdict(episode: &Episode) -> String {
    let verdict = match episode.verdict {
        Verdict::Likely => "The first cause is likely: it fits, and would hardly do so by chance.",
        Verdict::Possible => "One cause is possible: it fits, but it could do so by chance.",
        Verdict::Several => {
            "Several causes fit, and the levels cannot tell them apart. It may also be more than one at once."
        }
        Verdict::Partly => "No cause that was tried fits. Those below account for a part.",
        _ => "No cause that was tried fits.",
    };
    let drift = if episode.is_within_a_drift { " A drift around these days makes any fit loose." } else { "" };
    format!("{verdict}{drift}")
}

/// A cause, and how well it does.
pub fn cause(cause: &Cause, places: u8) -> String {
    let (description, remains) = (&cause.description, points(cause.remains, places));
    let mut sentences = vec![if cause.fits {
        format!("Their levels come out if {description}.")
    } else {
        let explained = percent(cause.explained);
        format!("Their levels come closer if {description}. That accounts for {explained}, and {remains} remain.")
    }];
    if cause.fitted_figures > 0 {
        sentences.push(format!("It has {} chosen to fit.", counted(cause.fitted_figures, "figure")));
    }
    if cause.other_members > 0 {
        sentences.push(format!(
            "The same kind of change to {} would fit too.",
            counted(cause.other_members, "other member")
        ));
    }
    sentences.join(" ")
}

fn points(difference: Number, places: u8) -> String {
    format!("{} points", difference.rounded(places).padded(places))
}
