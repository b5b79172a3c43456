//! Factors from EFFs or ratings (Ethos ESCGI rules 1.3 and 3.2, SIX rulebook 7.4.4), and the objectives behind them.

use indexledger_model::{Address, Date, FactorSource, Factors, Number, Stance, Warning};

use super::{Cause, Opener};
use crate::Error;
use crate::facts::Listing;
use crate::holding::{Size, Tenure, position};
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::selection::screens::Screener;
use crate::universe::Candidates;

/// How far back a spin-off of a spin-off looks for an EFF.
const MAX_GENERATIONS: usize = 8;

impl<'f> Opener<'_, 'f> {
    /// Its own last EFF, or else the one that its parent company had when it was spun off. On one day, a row for this
    /// index comes before a general one.
    fn eff(&self, mut listing: Listing<'f>) -> Result<Option<(Number, Address)>, Error> {
        let (facts, mut date) = (self.market.facts, self.date);
        for _ in 0..MAX_GENERATIONS {
            let rows = facts.effs_of(listing.id(), date)?.into_iter();
            let own = rows.filter(|row| row.value.index.as_ref().is_none_or(|index| *index == self.rules.id));
            if let Some(row) = own.max_by_key(|row| (row.value.date, row.value.index.is_some())) {
                return Ok(Some((row.value.eff, row.address)));
            }
            let Some(spin_off) = facts.spin_off_of(listing.id(), date)? else { break };
            (listing, date) = (self.market.listing(&spin_off.value.instrument)?, spin_off.value.ex_date.previous());
        }
        Ok(None)
    }

    pub(super) fn drop_zero_effs(&mut self, target: &mut Candidates<'f>) -> Result<(), Error> {
        let Some(factors @ Factors { from: FactorSource::Eff, .. }) = &self.rules.factors else { return Ok(()) };
        for listing in target.values().map(|candidate| candidate.listing).collect::<Vec<_>>() {
            if let Some((_, event)) = self.eff(listing)?.filter(|(eff, _)| eff.is_zero()) {
                target.remove(&listing.slot);
                self.record.notes.add(listing, (Topic::ScreenFailed, &factors.section), &[event], || {
                    "its EFF is 0, which excludes".into()
                });
            }
        }
        Ok(())
    }

    /// EFFs count from their dates. Ratings count for all at a review, by its `cut_off`, and otherwise for entrants.
    pub(super) fn apply_factors(&mut self, review: Option<&ReviewDates>) -> Result<(), Error> {
        let Some(factors) = &self.rules.factors else { return Ok(()) };
        if let Some(name) = &factors.indicator {
            return self.apply_indicator((factors, name), review);
        }
        let cut_off = review.map(|review| review.cut_off);
        let (mut without, mut any) = (Vec::new(), false);
        for at in 0..self.holdings.len() {
            let listing = self.holdings[at].listing;
            let is_due = cut_off.is_some() || self.has_joined(listing.slot);
            let found = match (&factors.provider, factors.best) {
                (Some(provider), Some(best)) if is_due && self.holdings[at].tenure != Tenure::AwaitingClose => {
                    self.by_rating(listing, (provider, best), cut_off.unwrap_or(self.previous))?
                }
                (Some(_), _) => continue,
                (None, _) => self.eff(listing)?.map(|(eff, event)| (eff, event, "its EFF".to_owned())),
            };
            any |= found.is_some();
            without.extend((found.is_none() && is_due).then(|| listing.id().clone()));
            let (factor, events) =
                found.as_ref().map_or((Number::ONE, Vec::new()), |(factor, event, _)| (*factor, vec![*event]));
            let source = found.map_or("for want of data".into(), |(.., source)| format!("by {source}"));
            let text = || format!("its factor is {}, {source}", factor.significant(12));
            self.record.notes.add(listing, (Topic::Factor, &factors.section), &events, text);
            self.resize(at, Size { factor, ..self.holdings[at].size() }, Cause::Factor, events)?;
        }
        if !any && cut_off.is_some() && !self.holdings.is_empty() {
            let (what, file) = factors
                .provider
                .as_ref()
                .map_or(("an EFF".into(), "an eff"), |of| (format!("a rating from {of}"), "a ratings"));
            return Err(Error::new(format!("no member has {what}"), format!("import {file} file")));
        }
        self.record.warnings.extend((!without.is_empty()).then_some(Warning::NoFactor { instruments: without }));
        Ok(())
    }

    fn by_rating(
        &self,
        listing: Listing<'f>,
        (provider, best): (&str, Number),
        date: Date,
    ) -> Result<Option<(Number, Address, String)>, Error> {
        let Some((step, rating, event)) = self.today().rating(listing, provider, date)? else { return Ok(None) };
        let steps = self.rules.scales.get(provider).map_or(0, Vec::len).saturating_sub(1);
        let factor = best.times(Number::from_count(step))?.over(Number::from_count(steps))?;
        Ok(Some((factor, event, format!("its rating {rating}: {best} × {step} / {steps}"))))
    }

    /// Compares the new weights with those in the universe, at the previous close. `month` is absent on the base date.
    pub(super) fn check_objectives(&mut self, month: Option<u8>) -> Result<(), Error> {
        let objectives = self
            .rules
            .objectives
            .iter()
            .filter(|objective| month.is_none_or(|month| objective.months.contains(&month)));
        if objectives.clone().next().is_none() {
            return Ok(());
        }
        let universe = self.today().universe(self.previous)?;
        let screener = Screener::new(self.today(), &universe, self.previous);
        let scaled =
            |(slot, weight): (&_, &Number)| match position(self.holdings, *slot).map(|at| self.holdings[at].size()) {
                Ok(size) => weight.times(size.factor)?.times(size.cap),
                Err(_) => Ok(Number::ZERO),
            };
        let in_index: Vec<Number> = screener.weights()?.iter().map(scaled).collect::<Result<_, _>>()?;
        let total = Number::sum(in_index.iter().copied())?;
        for ((candidate, in_parent), scaled) in universe.values().zip(screener.weights()?.values()).zip(in_index) {
            let (weight, in_parent) = (scaled.over(total)?.rounded(20), in_parent.rounded(20));
            for objective in objectives.clone() {
                let is_met =
                    if objective.must_be == Stance::Underweight { weight < in_parent } else { weight <= in_parent };
                if let Some(finding) = (!is_met)
                    .then(|| screener.all(*candidate, &objective.applies_if, true))
                    .transpose()?
                    .filter(|of| of.passes)
                {
                    self.record.warnings.push(Warning::ObjectiveMissed {
                        instrument: candidate.listing.id().clone(),
                        because: finding.text,
                        must_be: objective.must_be,
                        weight: weight.significant(6),
                        in_parent: in_parent.significant(6),
                    });
                }
            }
        }
        Ok(())
    }
}
