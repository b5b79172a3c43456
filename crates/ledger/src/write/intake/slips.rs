//! `members` and `eff` rows for an index whose id looks mistyped. They would count nowhere, and nobody would know.

use std::collections::BTreeMap;

use indexledger_model::{Fact, IndexId};
use indexledger_tables::{Row, counted};

use crate::Error;
use crate::history::FactsAsOf;

/// The first row of each such id, with a warning. An index without rules may be meant, so it is no error.
pub(super) fn mistyped_indices<'r>(rows: &'r [Row], known: &FactsAsOf) -> Result<Vec<(&'r Row, String)>, Error> {
    let mut named: BTreeMap<&IndexId, Vec<&Row>> = BTreeMap::new();
    for row in rows {
        match &row.fact {
            Fact::Member(member) => named.entry(&member.index).or_default().push(row),
            Fact::Eff(eff) => eff.index.iter().for_each(|index| named.entry(index).or_default().push(row)),
            _ => {}
        }
    }
    if named.is_empty() {
        return Ok(Vec::new());
    }
    let (with_rules, mut in_use) = (known.indices()?, known.supplied_indices()?);
    in_use.extend(&with_rules);
    let warning = |(id, rows): (&IndexId, Vec<&'r Row>)| {
        let meant = in_use.iter().find(|meant| !in_use.contains(id) && id.is_a_slip_for(meant))?;
        let (first, count) = (*rows.first()?, counted(rows.len(), "row"));
        let text =
            format!("the index \"{id}\" has no rules, so no level follows from {count} for it; did you mean {meant}?");
        indexledger_rulebooks::versions(id).is_empty().then_some((first, text))
    };
    Ok(named.into_iter().filter_map(warning).collect())
}
