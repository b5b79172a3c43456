//! The report's sections (a) to (h).

use std::collections::BTreeMap;

use indexledger_ledger::{CommitSummary, RecordedChange, Report};
use indexledger_model::{Address, CommitNumber, Date, Decision, FilingType, InstrumentId, Recorded, Warning};
use indexledger_presentation::change::{days_lost_and_gained, drawn_in};
use indexledger_presentation::keys;
use indexledger_tables::counted;
use maud::{Markup, html};

use super::figures::variant_columns;
use crate::parts::{few, joined, or_blank, row, table, word};

/// How many entries of a long list a cell shows.
const SHOWN: usize = 8;

/// Who wrote a commit and when, and who approved it.
fn by(report: &Report, commit: CommitNumber) -> Markup {
    let signed = |summary: &CommitSummary| html! { bdi { (summary.header.actor.name) } ", " (word(summary.header.recorded.date())) };
    let made = report
        .commits
        .binary_search_by_key(&commit, |summary| summary.header.commit)
        .ok()
        .map(|at| &report.commits[at]);
    let approval = report.approvals.iter().find(|(proposal, _)| *proposal == commit).map(|(_, approval)| approval);
    html! {
        @if let Some(made) = made { (signed(made)) }
        @if let Some(approval) = approval { "; approved by " (signed(approval)) }
    }
}

fn cited(report: &Report, event: Address) -> Markup {
    html! { (word(event)) " by " (by(report, event.commit)) }
}

pub fn inputs(report: &Report) -> Markup {
    let files = report.commits.iter().filter(|summary| !summary.header.sources.is_empty()).map(|CommitSummary { header, .. }| {
        let mut kinds: BTreeMap<&str, u64> = BTreeMap::new();
        header.parts.iter().for_each(|part| *kinds.entry(&part.kind).or_default() += u64::from(part.lines));
        let sources = html! { @for source in &header.sources {
            div { bdi { (source.name) } " " span.aside { (source.notes.join("; ")) } br; code.hash { (source.hash) } }
        } };
        let events = joined(kinds.iter().map(|(kind, lines)| format!("{lines} {kind}")));
        row![header.commit, word(header.recorded.date()), sources, events]
    });
    let variants = variant_columns(report);
    let columns: Vec<&str> =
        ["Day", "Cause and events"].into_iter().chain(variants.iter().map(String::as_str)).collect();
    let divisors = report.divisors.iter().map(|day| {
        let causes = html! {
            @for (cause, (instruments, events)) in &day.causes {
                div { (few(instruments, SHOWN)) ": " (cause) " " span.aside { (few(events, SHOWN / 2)) } }
            }
            @if day.is_corrected { div { "A correction takes effect; see (e)" } }
        };
        let divisors = day.levels.iter().map(|figures| word(figures.divisor.0.significant(12)));
        [word(day.date), causes].into_iter().chain(divisors).collect()
    });
    html! {
        p { code { "indexledger explain " (report.index) " --date DAY" } " names every input behind a level." }
        h3 { "Files that the period can draw on, with their BLAKE3 hashes" }
        (table(&["Commit", "Recorded", "Files", "Events"], files, "None."))
        h3 { "New divisors" }
        (table(&columns, divisors, "No divisor changed."))
    }
}

pub fn methodology(report: &Report) -> Markup {
    let versions = report.rule_versions.iter().map(|Recorded { address, value }| {
        let rules = &value.definition;
        row![
            word(&rules.id),
            rules.version,
            word(rules.first_day()),
            or_blank(rules.rulebook.as_ref()),
            cited(report, *address)
        ]
    });
    // The base date's members are all new.
    let days = report.publications.iter().filter(|day| day.value.date > report.rules.definition.base.date);
    let changes = days.filter(|day| day.value.review.is_some() || day.value.moves != Default::default()).map(
        |Recorded { address, value: day }| {
            let review = day.review.as_ref().map(|review| {
                let capped = review.0.iter().filter(|member| member.cap.is_some()).count();
                format!("{}, {capped} capped", counted(review.0.len(), "member"))
            });
            row![word(day.date), or_blank(review), joined(&day.moves.joined), joined(&day.moves.left), word(address)]
        },
    );
    html! {
        h3 { "Rule versions of the index and its parents" }
        (table(&["Index", "Version", "From", "Rulebook", "Event"], versions, ""))
        h3 { "Reviews and changes of members" }
        (table(&["First day", "Review", "Joined", "Left", "Event"], changes,
            "No review changed members, caps or factors, and nobody joined or left."))
        h3 { "Consultations and reviews of the methodology" }
        (filings(report, &[FilingType::Consultation, FilingType::AnnualReview]))
    }
}

pub fn judgement(report: &Report) -> Markup {
    let decisions = report.decisions.iter().filter(|(decision, _)| decision.value.input.is_none()).map(
        |(Recorded { address, value }, _)| {
            let Decision { date, kind, index, instrument, price, factor, until, reason, .. } = value;
            let what = html! {
                (kind) " " (or_blank(instrument.as_ref()))
                @if let Some(index) = index { " in " (word(index)) }
                @if let Some(price) = price { " at " (price) }
                @if let Some(factor) = factor { " with the factor " (factor) }
                @if let Some(until) = until { " until " (word(until)) }
            };
            row![word(date), what, reason, cited(report, *address)]
        },
    );
    let accepted = report
        .publications
        .iter()
        .filter_map(|day| Some(row![word(day.value.date), day.value.accepted.as_ref()?, cited(report, day.address)]));
    html! {
        h3 { "Decisions" }
        (table(&["From", "Decision", "Reason", "Event"], decisions, "None is on record."))
        h3 { "Moves by a factor of ten, and inputs that looked wrong, that were accepted" }
        (table(&["Day", "Reason", "Event"], accepted, "None."))
        p.aside { "A correction that was treated otherwise than its policy proposed is marked in (e)." }
    }
}

pub fn disregarded(report: &Report) -> Markup {
    let rows = report.decisions.iter().filter_map(|(decision, input)| {
        Some(row![
            input.as_ref()?,
            word(decision.value.input?.address),
            decision.value.reason,
            cited(report, decision.address)
        ])
    });
    table(&["Input", "Its event", "Reason", "Decision"], rows, "None is on record.")
}

pub fn departures(report: &Report) -> Markup {
    let waivers = report.waivers.iter().map(|Recorded { address, value: waiver }| {
        row![
            word(waiver.first_day),
            word(&waiver.index),
            waiver.notice,
            word(waiver.change),
            waiver.reason,
            cited(report, *address)
        ]
    });
    let (mut carried, mut others) = (BTreeMap::<&InstrumentId, Vec<Date>>::new(), Vec::new());
    for day in report.publications.iter().map(|day| &day.value) {
        for warning in &day.warnings {
            match warning {
                Warning::CarriedPrices { instruments } => {
                    instruments.iter().for_each(|id| carried.entry(id).or_default().push(day.date))
                }
                other => others.push(row![word(day.date), other]),
            }
        }
    }
    let carried = carried.iter().map(|(id, days)| row![id, days.len(), html! { @for day in days { (word(day)) " " } }]);
    html! {
        h3 { "Corrections" }
        @if report.corrections.is_empty() { p.none { "None changed a day of this period." } }
        @for recorded in &report.corrections { (correction(report, recorded)) }
        h3 { "Waived notice" }
        (table(&["From", "Index", "Notice due", "Change", "Reason", "Event"], waivers, "None."))
        h3 { "Carried prices" }
        (table(&["Instrument", ">Days", "Without a close on"], carried, "Every member had a close on every day."))
        h3 { "Other warnings" }
        (table(&["Day", "Warning"], others, "None."))
    }
}

fn correction(report: &Report, RecordedChange { made, change, .. }: &RecordedChange) -> Markup {
    html! { @for index in &change.indices {
        @let days = &index.impact.days;
        @let figures = days.iter().flat_map(|day| day.variants.iter().map(move |effect| (day.date, effect)));
        @let deviations = figures.filter_map(|(date, effect)| {
            Some((effect.deviation_bp()?, date, effect.variant, effect.old?.level.0, effect.new?.level.0))
        });
        @let largest = deviations.max_by_key(|deviation| deviation.0.abs());
        table { tbody {
            tr { th scope="row" { "Commit " (made.header.commit) } th { bdi { (made.header.reason) } } }
            tr { td { "By" } td { (by(report, made.header.commit)) } }
            tr { td { "Changes" } td {
                @for fact in change.facts.iter().take(SHOWN) { div { (fact) } }
                @if change.facts.len() > SHOWN { div { "and " (change.facts.len() - SHOWN) " more" } }
                @for line in drawn_in(change) { div { (line) } }
                @if let Some(engine) = &change.recalculates { div { "Recalculated with engine version " (engine) } }
            } }
            tr { td { "Impact" } td {
                (counted(days.len(), "day")) " from " (or_blank(days.first().map(|day| day.date))) " to "
                (or_blank(days.last().map(|day| day.date)))
                @if let Some((bp, date, variant, old, new)) = largest {
                    "; at most " (bp.rounded(2).padded(2)) " bp, on " (date) " (" (variant) " "
                    (old.padded(index.places)) " → " (new.padded(index.places)) ")"
                }
                @for line in days_lost_and_gained(index) { div { (line) } }
            } }
            tr { td { "Treatment" } td {
                (or_blank(index.treatment))
                @match (index.policy, &index.clause) {
                    (Some(policy), Some(clause)) if Some(policy.treatment) == index.treatment => {
                        ", by the policy, because " (clause)
                    }
                    (Some(policy), Some(clause)) => {
                        ", " strong { "by discretion" } ". The policy proposed " (policy.treatment)
                        ", because " (clause)
                    }
                    _ => { ", " strong { "by discretion" } }
                }
            } }
        } }
        p {}
    } }
}

pub fn people(report: &Report) -> Markup {
    let keys = report
        .keys
        .iter()
        .map(|key| row![key.name, joined(&key.roles), key.since, or_blank(key.revoked), html! { code { (key.key) } }]);
    let mut deeds: BTreeMap<(&str, &str), BTreeMap<CommitNumber, Date>> = BTreeMap::new();
    for CommitSummary { header, .. } in
        report.commits.iter().chain(report.approvals.iter().map(|(_, approval)| approval))
    {
        deeds.entry((&header.actor.name, &header.command)).or_default().insert(header.commit, header.recorded.date());
    }
    let deeds = deeds.iter().map(|((name, command), commits)| {
        let [first, last] = [commits.values().next(), commits.values().next_back()].map(|date| word(or_blank(date)));
        row![name, command, commits.len(), first, last, few(&commits.keys().collect::<Vec<_>>(), SHOWN)]
    });
    html! {
        @if report.verified.four_eyes {
            @for sentence in keys::four_eyes(&report.verified) { p { (sentence) } }
        } @else {
            p { "This ledger does not ask for a second person's approval." }
        }
        (table(&["Who", "Command", ">Times", "First", "Last", "Commits"], deeds, ""))
        h3 { "Keys" }
        @if let Some(sentence) = keys::recovery_keys(&report.verified) { p { (sentence) } }
        (table(&["Name", "Roles", ">From commit", ">Revoked in", "Public key"], keys, ""))
    }
}

pub fn complaints(report: &Report) -> Markup {
    filings(report, &[FilingType::Complaint])
}

pub fn messages(report: &Report) -> Markup {
    filings(report, &[FilingType::Message])
}

fn filings(report: &Report, kinds: &[FilingType]) -> Markup {
    let rows =
        report.filings.iter().filter(|filing| kinds.contains(&filing.value.kind)).map(|Recorded { address, value: filing }| {
            let summary = html! {
                bdi { (filing.summary) } @if let Some(about) = filing.about { " (about event " (about) ")" }
                @for document in &filing.documents { div.aside { bdi { (document.name) } " " code { (document.hash) } } }
            };
            row![word(filing.date), or_blank(filing.party.as_ref()), summary, cited(report, *address)]
        });
    table(
        &["Day", "Party", "Summary and documents", "Event"],
        rows,
        &format!("None is on record from {} on.", report.days.0),
    )
}

pub fn rule_files(report: &Report) -> Markup {
    html! { @for Recorded { address, value } in &report.rule_versions {
        h3 { (value.definition.id) ", version " (value.definition.version) " (event " (address) ")" }
        @if let Some((date, level)) = value.adaptation.base { p { "Added with the base " (level.0) " on " (date) "." } }
        @if !value.adaptation.supplied.is_empty() {
            p { "The members of " (joined(&value.adaptation.supplied)) " are supplied." }
        }
        pre { (value.text) }
    } }
}
