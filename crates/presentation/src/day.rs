//! The explanation of a day.

use indexledger_ledger::{DivisorChange, ExplainedVariant, Explanation, MembershipGround, Topic};
use indexledger_model::{Address, Number};
use indexledger_tables::table::{Column, cell, figure, joined, row, text};

/// Enough for any calculator to reach the level's last digit.
const DIGITS: u8 = 14;

/// A price or a worth, with its cents.
pub fn short_money(number: Number) -> String {
    number.shortened(DIGITS, 2)
}

pub fn short(number: Number) -> Number {
    number.significant(DIGITS)
}

pub fn addresses(events: &[Address]) -> String {
    let mut events = events.to_vec();
    events.sort();
    events.dedup();
    joined(events, " ")
}

pub fn ground_text(ground: &MembershipGround, day: &Explanation) -> String {
    let verdict = match ground.topic {
        Topic::ScreenPassed => "passes: ",
        Topic::ScreenFailed => "fails: ",
        _ => "",
    };
    let events =
        Some(addresses(&ground.events)).filter(|events| !events.is_empty()).map(|events| format!("event {events}"));
    let sources = Some(joined(ground.rule.iter().chain(&events), "; ")).filter(|sources| !sources.is_empty());
    let index = cell((ground.index != day.index).then(|| format!(" in {}", ground.index)));
    format!("{}{index}: {verdict}{}{}", ground.date, ground.text, cell(sources.map(|sources| format!(" [{sources}]"))))
}

pub fn divisor_formula(change: &DivisorChange) -> String {
    if change.change_of_worth.is_zero() {
        return format!("the divisor stays {}", short(change.before.0));
    }
    let (sign, amount) =
        (if change.change_of_worth.is_negative() { '-' } else { '+' }, short(change.change_of_worth.abs()));
    let (before, worth, after) = (short(change.before.0), short(change.worth_before), short(change.after.0));
    format!("divisor = {before} × ({worth} {sign} {amount}) / {worth} = {after}")
}

pub fn points(explained: &ExplainedVariant) -> Vec<(&str, Number)> {
    let members = explained.contributions.iter().map(|member| (member.instrument.as_str(), member.points));
    members.chain(explained.remainders.iter().map(|remainder| (remainder.cause, remainder.points))).collect()
}

pub fn flat_columns() -> Vec<Column> {
    let [section, variant, instrument, item] = ["section", "variant", "instrument", "item"].map(text);
    vec![section, variant, instrument, item, figure("value"), text("working"), text("events")]
}

/// The whole explanation as one table.
pub fn flat_rows(day: &Explanation) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for explained in &day.variants {
        let working = format!("{} / {}", day.worth, explained.divisor);
        rows.push(row![
            "level",
            explained.variant,
            "",
            "level",
            explained.level.0.padded(day.places),
            working,
            cell(day.publication)
        ]);
        rows.extend(explained.change.map(|change| row!["level", explained.variant, "", "change", change, "", ""]));
        for change in &explained.divisor_changes {
            let working = format!(
                "{}; {}{}",
                change.working.join("; "),
                divisor_formula(change),
                cell(citation(change).map(|citation| format!(" ({citation})")))
            );
            rows.push(row![
                "divisor",
                explained.variant,
                change.instrument,
                change.cause,
                change.after,
                working,
                addresses(&change.events)
            ]);
        }
        rows.extend(explained.contributions.iter().map(|member| {
            row![
                "contribution",
                explained.variant,
                member.instrument,
                "member",
                member.points,
                "",
                addresses(&member.events)
            ]
        }));
        rows.extend(
            explained
                .remainders
                .iter()
                .map(|rest| row!["contribution", explained.variant, "", rest.cause, rest.points, "", ""]),
        );
    }
    for position in &day.positions {
        let working = joined(
            [position.shares, position.free_float, position.factor, position.cap, position.price, position.rate],
            " × ",
        );
        rows.push(row!["sum", "", position.instrument, "value", position.value, working, addresses(&position.events)]);
    }
    rows.extend(
        day.warnings
            .iter()
            .map(ToString::to_string)
            .chain(day.corrections.iter().filter_map(|correction| correction.remark(day.date, day.previous_date)))
            .chain(day.grounds.iter().map(|ground| ground_text(ground, day)))
            .map(|note| row!["note", "", "", note, "", "", ""]),
    );
    rows.extend(day.events.iter().map(|event| row!["event", "", "", event.about, "", event.hash, event.address]));
    rows
}

/// The section that a step follows, if the index's rules name that rulebook.
pub fn citation(change: &DivisorChange) -> Option<String> {
    (!change.section.is_empty()).then(|| format!("SIX rulebook 1.90, {}", change.section))
}
