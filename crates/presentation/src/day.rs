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

pub fn points(of: &ExplainedVariant) -> Vec<(&str, Number)> {
    let members = of.contributions.iter().map(|of| (of.instrument.as_str(), of.points));
    members.chain(of.remainders.iter().map(|remainder| (remainder.cause, remainder.points))).collect()
}

pub fn flat_columns() -> Vec<Column> {
    let [section, variant, instrument, item] = ["section", "variant", "instrument", "item"].map(text);
    vec![section, variant, instrument, item, figure("value"), text("working"), text("events")]
}

/// The whole explanation as one table.
pub fn flat_rows(day: &Explanation) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for of in &day.variants {
        let working = format!("{} / {}", day.worth, of.divisor);
        rows.push(row![
            "level",
            of.variant,
            "",
            "level",
            of.level.0.padded(day.places),
            working,
            cell(day.publication)
        ]);
        rows.extend(of.change.map(|change| row!["level", of.variant, "", "change", change, "", ""]));
        for change in &of.divisor_changes {
            let working = format!(
                "{}; {} (SIX rulebook 1.90, {})",
                change.working.join("; "),
                divisor_formula(change),
                change.section
            );
            rows.push(row![
                "divisor",
                of.variant,
                change.instrument,
                change.cause,
                change.after,
                working,
                addresses(&change.events)
            ]);
        }
        rows.extend(of.contributions.iter().map(|member| {
            row!["contribution", of.variant, member.instrument, "member", member.points, "", addresses(&member.events)]
        }));
        rows.extend(
            of.remainders.iter().map(|rest| row!["contribution", of.variant, "", rest.cause, rest.points, "", ""]),
        );
    }
    for of in &day.positions {
        let working = joined([of.shares, of.free_float, of.factor, of.cap, of.price, of.rate], " × ");
        rows.push(row!["sum", "", of.instrument, "value", of.value, working, addresses(&of.events)]);
    }
    rows.extend(
        day.warnings
            .iter()
            .map(ToString::to_string)
            .chain(day.corrections.iter().filter_map(|of| of.remark(day.date, day.previous_date)))
            .chain(day.grounds.iter().map(|ground| ground_text(ground, day)))
            .map(|note| row!["note", "", "", note, "", "", ""]),
    );
    rows.extend(day.events.iter().map(|event| row!["event", "", "", event.about, "", event.hash, event.address]));
    rows
}
