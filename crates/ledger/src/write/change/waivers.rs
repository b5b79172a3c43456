//! The waivers that a change at short notice needs.

use indexledger_model::Waiver;

use crate::Error;
use crate::history::History;
use crate::invariants::{check_reason, short_notices};
use crate::write::transaction::Transaction;

/// The waivers that the draft at the end of `staged` needs. Without a reason, needing one is an error.
pub(crate) fn waivers(transaction: &Transaction, staged: &History, reason: Option<&str>) -> Result<Vec<Waiver>, Error> {
    reason.map_or(Ok(()), check_reason)?;
    let short = short_notices(staged, staged.parts.last(), transaction.today, transaction.snapshots)?;
    match reason {
        None if !short.is_empty() => Err(Error::ShortNotice(short)),
        reason => Ok(short.into_iter().map(|short| short.waived(reason.unwrap_or_default())).collect()),
    }
}
