//! `members` and `eff` rows that were probably meant for this index, and name one that does not exist.

use std::collections::BTreeMap;

use indexledger_model::{
    Anomaly, Change, Date, FactKind, FactorSource, IndexId, InstrumentId, MemberSource, Number, Sign, WeightingBy,
};

use super::{Checker, Found, anomaly};
use crate::Error;
use crate::holdings::position;

impl<'f> Checker<'_, 'f> {
    pub(super) fn check_stray_rows(&self, found: &mut Found) -> Result<(), Error> {
        let (facts, rules) = (self.market.facts, self.market.rules);
        let after = if self.previous_valuation.is_some() { self.previous } else { Date::MIN };
        let mut rows: BTreeMap<(FactKind, &IndexId, &IndexId), Vec<InstrumentId>> = BTreeMap::new();
        let own_list = (rules.members.from == MemberSource::List).then_some(&rules.id);
        for meant in own_list.into_iter().chain(&rules.members.supplied) {
            for row in facts.members_of_no_index(after, self.date)?.into_iter().map(|row| &row.value) {
                // Once the same row is there under the right id, this one would change nothing.
                let is_mended = || {
                    let own = facts.members(meant, Date::MIN, self.date)?;
                    let last = own.iter().rfind(|own| own.value.instrument == row.instrument);
                    Ok::<_, Error>(
                        last.map_or(Change::Remove, |last| last.value.change) == row.change
                            && (row.factor.is_none() || last.is_some_and(|last| last.value.factor == row.factor)),
                    )
                };
                if row.index.is_a_slip_for(meant) && !is_mended()? {
                    rows.entry((FactKind::Member, &row.index, meant)).or_default().push(row.instrument.clone());
                }
            }
        }
        if rules.factors.as_ref().is_some_and(|factors| factors.from == FactorSource::Eff) {
            for row in facts.effs_of_no_index(after, self.date)?.into_iter().map(|row| &row.value) {
                if let Some(named) = row.index.as_ref().filter(|named| named.is_a_slip_for(&rules.id))
                    && self.market.eff(self.market.listing(&row.instrument)?, self.date)?.map(|(eff, _)| eff)
                        != Some(row.eff)
                {
                    rows.entry((FactKind::Eff, named, &rules.id)).or_default().push(row.instrument.clone());
                }
            }
        }
        for ((kind, named, meant), instruments) in rows {
            let weight = instruments.iter().try_fold(Number::ZERO, |sum, id| Ok(sum.plus(self.weight_if_held(id)?)?));
            let sign = Sign::StrayRows { kind, named: named.clone(), meant: meant.clone(), instruments };
            found.keep(match weight {
                Ok(weight) => anomaly(sign, weight),
                Err(Error::Obstacle(_)) => Ok(Some(Anomaly { sign, effect_bp: None })),
                Err(unreadable) => Err(unreadable),
            })?;
        }
        Ok(())
    }

    /// A member's weight, or about what another instrument would weigh.
    fn weight_if_held(&self, id: &InstrumentId) -> Result<Number, Error> {
        let (market, listing) = (self.market, self.market.listing(id)?);
        if let Ok(place) = position(self.holdings, listing.slot) {
            return self.weight_of([&self.holdings[place]]);
        }
        let units = match market.rules.weighting.by {
            WeightingBy::FreeFloatCap => market.last_size(listing, self.date, &mut Vec::new())?.units()?,
            WeightingBy::Price => Number::ONE,
            WeightingBy::Factor | WeightingBy::Attribution => {
                return Ok(Number::ONE.over(Number::from_count(self.holdings.len() + 1))?);
            }
        };
        let last = market.last_price(listing, self.date)?.ok_or_else(|| Error::new("it has no close", "import one"))?;
        let value = units.times(last.price)?.times(market.rate(listing.currency(), self.date)?.value)?;
        Ok(value.over(value.plus(self.valuation.total)?)?)
    }
}
