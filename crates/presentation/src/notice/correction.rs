//! The notice of a change to published days.

use indexledger_ledger::{Changed, ChangedIndex};
use indexledger_model::Treatment;
use indexledger_tables::table::{cell, joined, row, signed};

use super::Section;
use crate::change::{contents, days_lost_and_gained, largest_deviations, review, rows};

const SUMMARY: &[&str] = &["Index", "Name", "From", "To", ">Days", ">Largest (bp)", "Published levels"];
const LEVELS: &[&str] = &["Index", "Date", "Variant", ">Old level", ">New level", ">Deviation (bp)"];
const STANDING: &[&str] = &["Index", "Date", "Variant", ">Published", ">Would have been", ">Deviation (bp)"];

/// With the notice's title.
pub(super) fn sections(change: &Changed) -> (&'static str, Vec<Section>) {
    let (restated, standing): (Vec<_>, Vec<_>) =
        change.indices.iter().partition(|index| index.treatment == Some(Treatment::Restate));
    let sections = vec![
        Section::table("Summary", SUMMARY, change.indices.iter().map(summary)),
        Section::prose("What this means", meaning(&change.indices)),
        Section::prose("Reviews", change.reviews.iter().map(review)).into_detail(),
        Section::prose("What was corrected", contents(change)).into_detail(),
        Section::table("Restated levels", LEVELS, restated.iter().copied().flat_map(levels)).into_detail(),
        Section::table("Levels that stand", STANDING, standing.into_iter().flat_map(levels)).into_detail(),
    ];
    (if restated.is_empty() { "Correction notice" } else { "Restatement notice" }, sections)
}

fn summary(index: &ChangedIndex) -> Vec<String> {
    let (days, largest) = (&index.impact.days, largest_deviations(index).max_by_key(|(_, bp, _)| bp.abs()));
    let fate = match index.treatment {
        Some(Treatment::CatchUp) => "stand, with a catch-up",
        Some(Treatment::CarryOn) => "stand, carried on",
        _ if days.iter().flat_map(|day| &day.variants).all(|variant| variant.new.is_none()) => "withdrawn",
        Some(Treatment::Restate) | None => "restated",
    };
    let [from, to] = [days.first(), days.last()].map(|day| cell(day.map(|day| day.date)));
    row![index.impact.index, index.name, from, to, days.len(), cell(largest.map(|(_, bp, _)| signed(bp, 2))), fate]
}

/// Clients know levels, not divisors.
fn levels(index: &ChangedIndex) -> impl Iterator<Item = Vec<String>> {
    rows(index, true).map(|cells| row![index.impact.index, cells[0], cells[2], cells[3], cells[4], cells[5]])
}

/// Indices of which the same is to be said share their sentences.
fn meaning(indices: &[ChangedIndex]) -> Vec<String> {
    let mut groups: Vec<(Vec<String>, Vec<&ChangedIndex>)> = Vec::new();
    for index in indices {
        let sentences = [days_lost_and_gained(index), vec![effect(index), basis(index)]].concat();
        match groups.iter_mut().find(|(said, _)| *said == sentences) {
            Some((_, group)) => group.push(index),
            None => groups.push((sentences, vec![index])),
        }
    }
    if let [(sentences, _)] = &groups[..] {
        return sentences.clone();
    }
    let with_ids = |(sentences, group): (Vec<String>, Vec<&ChangedIndex>)| {
        format!("{}: {}", joined(group.iter().map(|index| &index.impact.index), ", "), sentences.join(" "))
    };
    groups.into_iter().map(with_ids).collect()
}

fn effect(index: &ChangedIndex) -> String {
    let last = index.last_published;
    match index.treatment {
        Some(Treatment::CatchUp) => {
            format!("The published levels stand. The first level after {last} steps to the corrected series.")
        }
        Some(Treatment::CarryOn) => {
            format!("The published levels stand. After {last} the corrected holdings go on without a step.")
        }
        _ if largest_deviations(index).next().is_none() => "No other level changes.".into(),
        _ => "The new levels below replace the old ones.".into(),
    }
}

fn basis(index: &ChangedIndex) -> String {
    match (&index.clause, index.policy) {
        (Some(clause), Some(policy)) if Some(policy.treatment) == index.treatment => {
            format!("The correction policy applies, because {clause}.")
        }
        (Some(clause), Some(policy)) => {
            format!("This is the administrator's decision. The policy proposes {}, because {clause}.", policy.treatment)
        }
        _ => "This is the administrator's decision.".into(),
    }
}
