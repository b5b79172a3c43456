//! The holdings that an index starts with.

use indexledger_model::{Change, Date, Warning};

use crate::Error;
use crate::holdings::{Holding, Tenure};
use crate::market::Market;
use crate::membership::{ListChange, list_changes, unused_factors};
use crate::weighting::size_by_list;

/// The holdings that the list gives on the base date, at the last closes up to that day.
pub(crate) fn base_holdings<'f>(
    market: Market<'_, 'f>,
    after: Date,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Holding<'f>>, Error> {
    let entries = list_changes(market, after, market.rules.base.date)?;
    let mut holdings = Vec::new();
    for (id, entry) in entries.iter().filter(|(_, entry)| entry.change == Change::Add) {
        holdings.extend(base_holding(market, entry).map_err(|error| error.about(id))?);
    }
    warnings.extend(unused_factors(market.rules, &entries));
    Ok(holdings)
}

/// `None` if the instrument has left the market since it was added.
fn base_holding<'f>(market: Market<'_, 'f>, entry: &ListChange<'f>) -> Result<Option<Holding<'f>>, Error> {
    let (listing, date) = (market.listing(entry.instrument)?, market.rules.base.date);
    if market.exit(listing, entry.date, date)?.is_some() {
        return Ok(None);
    }
    let last = market.last_price(listing, date)?.ok_or_else(|| {
        Error::new("it has no close on or before the base date", "import its close, or add it on a later day")
    })?;
    market.check_still_listed(listing, last.closed, date)?;
    let size = size_by_list(market, listing, entry, date, &mut Vec::new())?;
    Ok(Some(Holding::new(listing, size, last.price, Tenure::Member)?))
}
