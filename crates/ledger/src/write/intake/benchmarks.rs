//! One spelling for each benchmark. Its name is part of a key, and files write it in either case.

use std::collections::BTreeMap;

use indexledger_model::{Fact, FactKind};
use indexledger_tables::Row;

use crate::Error;
use crate::history::FactsAsOf;

/// The first spelling in the log holds for good, even that of a proposal, which may yet be approved.
pub(super) fn respell(rows: &mut [Row], known: &FactsAsOf) -> Result<(), Error> {
    let given =
        rows.iter_mut().filter_map(|row| if let Fact::Interest(rate) = &mut row.fact { Some(rate) } else { None });
    let (mut given, parts, mut spellings) = (given.peekable(), &known.history.parts, BTreeMap::new());
    if given.peek().is_none() {
        return Ok(());
    }
    for part in parts.of_kind(FactKind::Interest.as_str()) {
        for fact in parts.facts(part)? {
            if let Fact::Interest(rate) = fact.value {
                spellings.entry(rate.benchmark.to_lowercase()).or_insert(rate.benchmark);
            }
        }
    }
    for rate in given {
        let spelling = spellings.entry(rate.benchmark.to_lowercase()).or_insert_with(|| rate.benchmark.clone());
        rate.benchmark.clone_from(spelling);
    }
    Ok(())
}
