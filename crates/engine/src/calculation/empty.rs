//! An index without members: where that may be, and what to say where it may not.

use indexledger_model::{Date, MemberSource, Rules, WeightingBy};

use crate::Error;
use crate::holdings::{Cause, Opening};

/// A sector can lose its last member. A list or a selection that ends up empty has bad data, or has come to its end.
pub(super) fn may_be_empty(rules: &Rules) -> bool {
    rules.members.from == MemberSource::Parent
        && rules.selection.is_none()
        && rules.weighting.by != WeightingBy::Attribution
}

/// `None` unless an action took the last member out.
pub(super) fn last_member_left(opening: &Opening) -> Option<Error> {
    let last = opening.adjustments.iter().rfind(|adjustment| adjustment.after.is_none())?;
    let Cause::Exit(action, _) = last.cause else { return None };
    Some(Error::new(
        format!("its last member, {}, leaves by its {} of {}", action.instrument, action.kind, action.ex_date),
        "give the index another member, or end it on the day before with `Ledger::decide(end)`",
    ))
}

pub(super) fn no_members(rules: &Rules, date: Date) -> Error {
    let remedy = match (rules.members.from, &rules.members.parent) {
        (MemberSource::List, _) => {
            format!("import members rows that add instruments to {} on {date} or earlier", rules.id)
        }
        (_, Some(parent)) => {
            format!("no member of {parent} passes its rules, so import the data that they screen by")
        }
        (_, None) => {
            format!("import instruments that pass its screens, such as by their exchange, with closes up to {date}")
        }
    };
    Error::new("the index has no members", remedy)
}
