//! Actions that can be recorded, and may not be what the user thinks.

use std::collections::BTreeMap;

use indexledger_model::{ActionType, Date, InstrumentId, Number};

use super::ReadAction;
use crate::few;

/// Each action comes with its line.
pub(super) fn of(actions: &[(u32, Box<ReadAction>)]) -> Vec<String> {
    let mut doubts = Vec::from_iter(adjusted_dividends(actions));
    for (line, read) in actions {
        let action = &read.action;
        if !action.unused_terms().is_empty() {
            doubts.push(format!(
                "line {line}: {} plays no part in a {}",
                action.unused_terms().join(" and "),
                action.kind
            ));
        }
        // No company splits 1 share into 1.061.
        let is_odd = |received: &Number| {
            action.held == Some(Number::ONE) && received.rounded(2) != *received && *received > Number::ONE
        };
        if let Some(received) = action.received.filter(|received| read.is_from_a_series && is_odd(received)) {
            doubts.push(format!(
                "line {line}: {received} is read as a split of {}; vendors write such factors for spin-offs and rights \
                 too, which need their own type",
                action.instrument
            ));
        }
    }
    doubts
}

fn adjusted_dividends(actions: &[(u32, Box<ReadAction>)]) -> Option<String> {
    let mut last_splits: BTreeMap<&InstrumentId, Date> = BTreeMap::new();
    for action in actions.iter().map(|(_, read)| &read.action).filter(|action| action.kind == ActionType::Split) {
        let last = last_splits.entry(&action.instrument).or_insert(action.ex_date);
        *last = action.ex_date.max(*last);
    }
    let dividends = actions.iter().filter(|(_, read)| read.is_from_a_series && read.action.kind.is_cash_dividend());
    let mut dividends = dividends.map(|(_, read)| &read.action).peekable();
    dividends.peek()?;
    let split_later = dividends.filter(|dividend| last_splits.get(&dividend.instrument) > Some(&dividend.ex_date));
    let split_later =
        Vec::from_iter(std::collections::BTreeSet::from_iter(split_later.map(|dividend| &dividend.instrument)));
    let such =
        if split_later.is_empty() { String::new() } else { format!(", as of {} in this file", few(&split_later, 5)) };
    Some(format!(
        "some vendors, Yahoo and Sharadar among them, adjust dividends for later splits{such}; each amount must be the \
         one that was paid for a share"
    ))
}
