//! A day's status, and what holds an index back.

use std::collections::BTreeMap;

use indexledger_ledger::{ComingAction, DayStatus, Held, IndexStatus, MissingClose, Need, Objection, Readiness};
use indexledger_model::{Fact, IndexId, InstrumentId};
use indexledger_tables::table::{Column, cell, count, figure, joined, row, text};
use indexledger_tables::{counted, few, fields};

use crate::percent;

const SHOWN: usize = 8;

pub fn columns() -> Vec<Column> {
    let mut columns: Vec<_> = ["date", "index", "status", "last_published"].map(text).into();
    columns.extend([count("days_ready"), text("held_on"), text("waits_for")]);
    columns.extend([count("missing_closes"), figure("missing_weight"), text("cause")]);
    columns
}

/// People get the date above the table and the causes below it, and no zeros.
pub fn cells(status: &DayStatus, index: &IndexStatus, for_people: bool) -> Vec<String> {
    let held = index.held.as_ref();
    let counted = |count: usize| cell(Some(count).filter(|count| !for_people || *count > 0));
    let weight = match for_people {
        true => cell((!index.missing.is_empty()).then(|| percent(index.missing_weight))),
        false => index.missing_weight.to_string(),
    };
    let causes = held.iter().flat_map(|held| &held.objections).map(|objection| &objection.cause);
    row![
        cell((!for_people).then_some(status.date)),
        index.index,
        if for_people { word(index.readiness) } else { index.readiness.as_str() },
        cell(index.last_published),
        counted(index.days_ready),
        cell(held.map(|held| held.date)),
        cell(held.and_then(|held| held.waits_for.as_ref())),
        counted(index.missing.len()),
        weight,
        cell((!for_people).then(|| joined(causes, " | ")))
    ]
}

pub fn word(readiness: Readiness) -> &'static str {
    if readiness == Readiness::NotDue { "not due" } else { readiness.as_str() }
}

/// "2024-05-07: 80 indices ready, 2 held."
pub fn verdict(status: &DayStatus) -> String {
    let states = [Readiness::Published, Readiness::Ready, Readiness::Held, Readiness::NotDue];
    let counts =
        states.map(|state| (status.indices.iter().filter(|index| index.readiness == state).count(), word(state)));
    let parts = counts.iter().filter(|(count, _)| *count > 0).enumerate().map(|(at, (count, state))| match at {
        0 => format!("{} {state}", counted(count, "index")),
        _ => format!("{count} {state}"),
    });
    if status.indices.is_empty() {
        "The ledger has no index yet.".into()
    } else {
        format!("{}: {}.", status.date, joined(parts, ", "))
    }
}

/// "NESN (Nestlé)"
pub fn named(status: &DayStatus, id: &InstrumentId) -> String {
    status.names.get(id).map_or_else(|| id.to_string(), |name| format!("{id} ({name})"))
}

/// What a member without a close counts at.
pub fn stand_in(member: &MissingClose) -> String {
    member.last_close.map_or("its last tick".into(), |day| format!("its close of {day}"))
}

pub fn objection(objection: &Objection) -> String {
    format!("{} on {}: {}", objection.index, objection.date, objection.cause)
}

/// The objections to the indices that are held on their own account, and a line for each of those that others wait
/// for, directly or through another.
pub fn holds<'a>(held: impl Iterator<Item = (&'a IndexId, &'a Held)>) -> (Vec<&'a Objection>, Vec<String>) {
    let (held, mut objections, mut waiting) = (BTreeMap::from_iter(held), Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (index, own) in &held {
        match std::iter::successors(own.waits_for.as_ref(), |parent| held.get(parent)?.waits_for.as_ref()).last() {
            Some(first_cause) => waiting.entry((first_cause, own.date)).or_default().push(*index),
            None => objections.extend(&own.objections),
        }
    }
    let line = |((parent, date), children): ((&IndexId, _), Vec<&IndexId>)| {
        format!(
            "{} on {date}: {} for {parent}",
            joined(&children, ", "),
            if children.len() == 1 { "waits" } else { "wait" }
        )
    };
    (objections, waiting.into_iter().map(line).collect())
}

pub fn need(status: &DayStatus, need: &Need) -> String {
    let names = Vec::from_iter(need.instruments.iter().map(|id| named(status, id)));
    let of = cell((!names.is_empty()).then(|| format!(", for {}", few(&names, SHOWN))));
    format!("{}: {}{of}", need.kind, need.what)
}

/// An action's type and its terms.
pub fn action(coming: &ComingAction) -> (String, String) {
    let kind =
        if let Fact::Action(action) = &coming.action { action.kind.as_str().replace('_', " ") } else { String::new() };
    let mut fields = fields(&coming.action);
    let terms = ["held", "received", "amount", "price", "currency", "other"];
    (kind, joined(terms.iter().filter_map(|name| Some(format!("{name} {}", fields.remove(*name)?))), ", "))
}
