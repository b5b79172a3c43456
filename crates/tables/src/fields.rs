//! Facts back to the columns of their input file.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::Fact;
use serde_json::Value;

use crate::InputKind;

/// A fact's filled columns. A fact's fields in the log have the names of its columns, so they are read from there.
pub fn fields(fact: &Fact) -> BTreeMap<String, String> {
    let mut fields = BTreeMap::new();
    let value = match fact {
        // The log leaves default thresholds out, and a change of one would show as a change of all.
        Fact::Rules(version) => serde_json::to_value(&version.definition).map(|mut settings| {
            settings["checks"] = serde_json::json!(version.definition.checks);
            settings
        }),
        _ => serde_json::to_value(fact).map(|mut event| event[fact.kind().as_str()].take()),
    };
    flatten("", value.unwrap_or_default(), &mut fields);
    fields
}

fn flatten(name: &str, value: Value, fields: &mut BTreeMap<String, String>) {
    match value {
        Value::Object(members) => {
            let prefix = if name.is_empty() || name == "attributes" { String::new() } else { format!("{name}.") };
            members.into_iter().for_each(|(inner, value)| flatten(&format!("{prefix}{inner}"), value, fields));
        }
        Value::String(text) => drop(fields.insert(name.to_owned(), text)),
        other => drop(fields.insert(name.to_owned(), other.to_string())),
    }
}

/// The columns of a file that holds these facts.
pub fn columns_of<'a>(kind: InputKind, facts: impl Iterator<Item = &'a Fact>) -> Vec<String> {
    let attributes = facts.filter_map(|fact| match fact {
        Fact::Instrument(instrument) => Some(instrument.attributes.keys()),
        _ => None,
    });
    let attributes: BTreeSet<&String> = attributes.flatten().collect();
    // A tick's time holds its date.
    let own = kind.columns().filter(|column| *column != "date" || kind.keys.contains(column));
    own.map(str::to_owned).chain(attributes.into_iter().cloned()).collect()
}

/// Each column in which two versions of a fact differ, with both values. An absent version has only empty columns, and
/// the columns that name the fact are then left out.
pub fn differences(old: Option<&Fact>, new: Option<&Fact>) -> Vec<(String, String, String)> {
    let one_sided = old.xor(new).and_then(|fact| InputKind::of(fact.kind())).map_or(&[][..], |kind| kind.keys);
    let [old, new] = [old, new].map(|fact| fact.map(fields).unwrap_or_default());
    let columns: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
    let value = |fields: &BTreeMap<String, String>, column| fields.get(column).cloned().unwrap_or_default();
    let differing = columns.into_iter().filter(|column| old.get(*column) != new.get(*column));
    differing
        .filter(|column| !one_sided.contains(&column.as_str()))
        .map(|column| (column.clone(), value(&old, column), value(&new, column)))
        .collect()
}
