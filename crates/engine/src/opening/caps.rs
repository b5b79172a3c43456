//! When caps are set, and from which prices.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexledger_model::{Capping, Date, Largest, Number, WeightingBy};

use super::{Cause, Opener};
use crate::Error;
use crate::capping::{caps, group_of, weighs_equally};
use crate::holding::{Holding, PendingCap, Size, Tenure};
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::universe::Candidate;

impl<'f> Opener<'_, 'f> {
    /// Sets the caps from the closes of `date`, on the new shares. They replace any that a breach has left pending.
    pub(super) fn review_caps(&mut self, capping: &'f Capping, review: &ReviewDates, date: Date) -> Result<(), Error> {
        let price = |holding: &Holding<'f>| {
            self.capping_price(holding, date).map_err(|error| error.about(holding.listing.id()))
        };
        let prices: Vec<Number> = self.traded().map(price).collect::<Result<_, _>>()?;
        if let Some(largest) = &capping.largest {
            self.name_the_largest((capping, largest), review, &prices)?;
        }
        let by_attribution = self.rules.weighting.by == WeightingBy::Attribution;
        let worth = |(holding, price): (&Holding, &Number)| {
            if by_attribution { Ok(holding.size().factor) } else { holding.size().uncapped()?.times(*price) }
        };
        let traded: Vec<Holding> = self.traded().copied().collect();
        let worths: Vec<Number> = traded.iter().zip(&prices).map(worth).collect::<Result<_, _>>()?;
        let (groups, caps) = caps(capping, &traded, &worths)?;
        let total = Number::sum(groups.values().map(|group| group.worth))?;
        for (Holding { listing, .. }, cap) in traded.iter().copied().zip(caps) {
            let (name, Some(at)) = (group_of(capping, listing), self.held(listing.id().as_str())) else { continue };
            let (weight, limit) = (groups[name].worth.over(total)?.significant(6), groups[name].limit);
            self.record.notes.add(listing, (Topic::Cap, &capping.section), &[], || {
                let outcome = if cap == Number::ONE {
                    "it is not capped".into()
                } else {
                    format!("its cap is {}", cap.significant(12))
                };
                let when = if by_attribution { "by its factor".into() } else { format!("at the closes of {date}") };
                if weighs_equally(capping, traded.len()) {
                    return format!("{outcome}: the {} members weigh the same {when}", traded.len());
                }
                let (who, how) = match name == listing.id().as_str() && worths.contains(&groups[name].worth) {
                    true => ("it".into(), ""),
                    false => (
                        format!("its issuer {name}"),
                        if capping.from_smallest { ", filled from the largest instrument" } else { "" },
                    ),
                };
                format!("{outcome}: {when}, {who} weighed {weight} before capping, and the limit is {limit}{how}")
            });
            self.holdings[at].pending = None;
            self.resize(at, Size { cap, ..self.holdings[at].size() }, Cause::Cap, Vec::new())?;
        }
        Ok(())
    }

    /// Where the members weigh the same, whoever joins between reviews gets their mean weight.
    pub(super) fn cap_entrants(&mut self) -> Result<(), Error> {
        let Some(capping) = self.rules.capping.as_ref().filter(|capping| capping.equal_up_to.is_some()) else {
            return Ok(());
        };
        let (entrants, others) = self.entrants_and_others();
        if entrants.is_empty() || others.is_empty() || !weighs_equally(capping, others.len()) {
            return Ok(());
        }
        let mean = self.mean_worth(&others)?;
        for at in entrants {
            let cap = mean.over(self.mean_worth(&[at])?)?;
            let text = || {
                format!(
                    "its cap is {}: it joins between reviews, at the mean weight of the others",
                    cap.significant(12)
                )
            };
            self.record.notes.add(self.holdings[at].listing, (Topic::Cap, &capping.section), &[], text);
            self.resize(at, Size { cap, ..self.holdings[at].size() }, Cause::Cap, Vec::new())?;
        }
        Ok(())
    }

    pub(super) fn traded(&self) -> impl Iterator<Item = &Holding<'f>> {
        self.holdings.iter().filter(|holding| holding.tenure != Tenure::AwaitingClose)
    }

    /// In the index's currency and in today's shares. One who had no close by then counts at its opening price.
    fn capping_price(&self, holding: &Holding<'f>, date: Date) -> Result<Number, Error> {
        let then = self.market.price_in_later_shares(holding.listing, (date, self.date), &mut Vec::new())?;
        let (price, date) = then.map_or((self.record.prices_of(holding).gross(), self.previous), |price| (price, date));
        Ok(price.times(self.market.rate(holding.listing.currency(), date)?.value)?)
    }

    /// A selection names the largest issuers by their mean size. On the base date, and where one of them has left
    /// since, the largest by `prices` make up the number.
    fn name_the_largest(
        &mut self,
        (capping, largest): (&Capping, &Largest),
        review: &ReviewDates,
        prices: &[Number],
    ) -> Result<(), Error> {
        let afresh = review.selects && !self.is_base();
        let members =
            self.holdings.iter().map(|of| (of.listing.slot, Candidate { listing: of.listing, size: None })).collect();
        let period = (largest.average_months, review.list.unwrap_or(review.cut_off));
        let averages = if afresh { Some(self.today().averages(&members, period, false)?) } else { None };
        let mut issuers: BTreeMap<&str, (bool, Number)> = BTreeMap::new();
        for (holding, price) in self.traded().zip(prices) {
            let size = match &averages {
                Some(averages) => averages.get(&holding.listing.slot).map_or(Number::ZERO, |average| average.size),
                None => holding.size().floating()?.times(*price)?,
            };
            let (is_named, total) = issuers.entry(group_of(capping, holding.listing)).or_default();
            (*is_named, *total) = (*is_named || holding.is_among_largest && !afresh, total.plus(size)?);
        }
        let mut ranked: Vec<_> = issuers.into_iter().collect();
        ranked.sort_by_key(|(_, standing)| Reverse(*standing));
        ranked.truncate(largest.count as usize);
        for holding in self.holdings.iter_mut() {
            holding.is_among_largest = ranked.iter().any(|(name, _)| *name == group_of(capping, holding.listing));
        }
        Ok(())
    }

    /// Counts down to the caps that a breach has left pending, and applies them on their day.
    pub(super) fn apply_pending_caps(&mut self) -> Result<(), Error> {
        let section = self.rules.capping.as_ref().and_then(|capping| capping.section.clone());
        for at in 0..self.holdings.len() {
            match self.holdings[at].pending.take() {
                Some(PendingCap { in_days: ..=1, cap }) => {
                    let text = || {
                        format!(
                            "its cap is {}, set anew after too many members weighed too much at a close",
                            cap.significant(12)
                        )
                    };
                    self.record.notes.add(self.holdings[at].listing, (Topic::Cap, &section), &[], text);
                    self.resize(at, Size { cap, ..self.holdings[at].size() }, Cause::Cap, Vec::new())?;
                }
                pending => self.holdings[at].pending = pending.map(|of| PendingCap { in_days: of.in_days - 1, ..of }),
            }
        }
        Ok(())
    }
}
