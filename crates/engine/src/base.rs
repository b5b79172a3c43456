//! The members of an index on its base date.

use std::collections::BTreeMap;

use indexledger_model::{Change, Date, InstrumentId, Membership, Recorded, Warning};

use crate::Error;
use crate::checks::unused_factors;
use crate::facts::Listing;
use crate::holding::{Holding, Tenure};
use crate::market::Market;

/// The last of the `members` rows for each instrument.
pub(crate) type LastRows<'f> = BTreeMap<&'f InstrumentId, &'f Recorded<Membership>>;

impl<'f> Market<'_, 'f> {
    pub fn last_member_rows(&self, after: Date, through: Date) -> Result<LastRows<'f>, Error> {
        let rows = self.facts.members(&self.rules.id, after, through)?;
        Ok(rows.into_iter().map(|row| (&row.value.instrument, row)).collect())
    }

    /// The holdings at the last closes up to the base date.
    pub fn base_holdings(&self, warnings: &mut Vec<Warning>) -> Result<Vec<Holding<'f>>, Error> {
        let rows = self.last_member_rows(Date::MIN, self.rules.base.date)?;
        let mut holdings = Vec::new();
        for (id, row) in rows.iter().filter(|(_, row)| row.value.change == Change::Add) {
            holdings.extend(self.base_holding(&row.value).map_err(|error| error.about(id))?);
        }
        warnings.extend(unused_factors(self.rules, &rows));
        Ok(holdings)
    }

    /// `None` if the instrument has left the market since it was added.
    fn base_holding(&self, row: &Membership) -> Result<Option<Holding<'f>>, Error> {
        let (listing, date) = (Listing::find(self.facts, row.instrument.as_str())?, self.rules.base.date);
        if self.exit(listing, row.date, date)?.is_some() {
            return Ok(None);
        }
        let last = self.last_price(listing, date)?.ok_or_else(|| {
            Error::new("it has no close on or before the base date", "import its close, or add it on a later day")
        })?;
        self.check_still_listed(listing, last.closed, date)?;
        let size = self.size(listing, (self.rules.weighting.by, row), date, &mut Vec::new())?;
        Ok(Some(Holding::new(listing, size, last.price, Tenure::Member)?))
    }

    /// Refuses an entrant whose last close comes before its exit from the market.
    pub fn check_still_listed(&self, listing: Listing<'f>, closed: Date, date: Date) -> Result<(), Error> {
        self.exit(listing, closed, date)?.map_or(Ok(()), |Recorded { address, value: exit }| {
            Err(Error::new(
                format!(
                    "it is added, but has had no close since its {} on {} (event {address})",
                    exit.kind, exit.ex_date
                ),
                "retract the members row or the action",
            ))
        })
    }
}
