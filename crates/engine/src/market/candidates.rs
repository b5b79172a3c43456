//! The candidates of an index: the market, or the members of other indices.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use indexledger_model::{Change, Date, Decision, DecisionType, IndexId, Number, OutOfRange, Sum, WeightingBy};

use super::Market;
use super::sizes::Size;
use crate::Error;
use crate::inputs::{Index, Listing, RosterMember, Slot};

/// An instrument of the universe.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate<'f> {
    pub listing: Listing<'f>,
    /// Its shares and free float in the parent, which may lag its last `shares` row.
    pub size: Option<Size>,
    /// The close that `size` is of.
    sized_on: Date,
}

impl<'f> Candidate<'f> {
    /// One that has no figures from a parent.
    pub fn plain(listing: Listing<'f>) -> Self {
        Self { listing, size: None, sized_on: Date::MIN }
    }
}

pub(crate) type Candidates<'f> = BTreeMap<Slot, Candidate<'f>>;

impl<'f> Market<'_, 'f> {
    /// The members of another index at the last close up to `date`.
    pub fn members_of(&self, index: &IndexId, date: Date, with_passing: bool) -> Result<Candidates<'f>, Error> {
        if self.rules.members.supplied.contains(index) {
            return self.supplied(index, date);
        }
        let has_ended =
            |decision: &Decision| decision.kind == DecisionType::End && decision.is_for(index) && decision.date < date;
        if let Some(end) = self.facts.decisions()?.into_iter().find(|decision| has_ended(&decision.value)) {
            let cause = format!("{index}, which it depends on, ended on {}", end.value.date);
            return Err(Error::new(
                cause,
                "end this index too with `Ledger::decide(end)`, or give it rules that do without",
            ));
        }
        let roster = self.facts.roster(index, date)?;
        let candidate = |listed: &RosterMember| {
            // The figures of another day may be from the other side of a split.
            let shares = listed.shares.filter(|_| roster.date == date);
            let size = shares.map(|(shares, free_float)| Size { free_float, ..Size::whole(shares) });
            Some((listed.slot, Candidate { listing: Listing::at(self.facts, listed.slot)?, size, sized_on: date }))
        };
        Ok(roster.members.iter().filter(|listed| with_passing || !listed.is_passing).filter_map(candidate).collect())
    }

    /// The day whose members stand for an index on `date`: its last close up to then, or else its first.
    pub fn last_composition(&self, index: &IndexId, date: Date) -> Result<Date, Error> {
        if !self.rules.members.supplied.contains(index) {
            return Ok(self.facts.roster(index, date)?.date);
        }
        let base = self.index.base_date();
        Ok(if date < base && self.facts.members(index, Date::MIN, date)?.is_empty() { base } else { date })
    }

    /// The weighting factors of another index at its last close up to `date`.
    pub fn factors_of(&self, index: &IndexId, date: Date) -> Result<BTreeMap<Slot, Number>, Error> {
        let roster = self.facts.roster(index, date)?;
        let factors =
            roster.members.iter().filter(|member| !member.is_passing).map(|member| Some((member.slot, member.factor?)));
        factors.collect::<Option<_>>().ok_or_else(|| {
            Error::new(
                format!("it combines the weighting factors of {index}, which has none"),
                "weight that by \"factor\"",
            )
        })
    }

    /// The members of all peers that have started by `date` and have not ended.
    pub fn members_of_peers(&self, date: Date) -> Result<Candidates<'f>, Error> {
        let mut members = Candidates::new();
        for peer in self.rules.peers() {
            let is_running = self.rules.members.supplied.contains(peer) || {
                let peer = Index::new(self.facts, peer)?;
                peer.base_date() <= date && peer.end().is_none_or(|end| date <= end)
            };
            if is_running {
                members.append(&mut self.members_of(peer, date, false)?);
            }
        }
        Ok(members)
    }

    /// Those members of another index that only a decision holds there.
    pub fn extras_of(&self, index: &IndexId, date: Date) -> Result<Vec<Slot>, Error> {
        if self.rules.members.supplied.contains(index) {
            return Ok(Vec::new());
        }
        Ok(self
            .facts
            .roster(index, date)?
            .members
            .iter()
            .filter(|member| member.is_extra)
            .map(|member| member.slot)
            .collect())
    }

    /// Rows that start with the index stand for the days before, as a derived parent's first composition does.
    fn supplied(&self, index: &IndexId, date: Date) -> Result<Candidates<'f>, Error> {
        let date = self.last_composition(index, date)?;
        let rows = self.facts.members(index, Date::MIN, date)?;
        if rows.is_empty() {
            let cause = format!("the members of {index} on {date} are to be supplied, and none is on file");
            return Err(Error::new(cause, format!("import a members file with the rows of {index}")));
        }
        let last_rows: BTreeMap<_, _> = rows.iter().map(|row| (&row.value.instrument, &row.value)).collect();
        let mut members = Candidates::new();
        for row in last_rows.into_values().filter(|row| row.change == Change::Add) {
            let listing = Listing::find(self.facts, row.instrument.as_str())?;
            if self.exit(listing, row.date, date)?.is_none() {
                members.insert(listing.slot, Candidate::plain(listing));
            }
        }
        Ok(members)
    }

    /// Every instrument.
    pub fn listings(&self) -> impl Iterator<Item = Listing<'f>> {
        (0..self.facts.slots()).filter_map(|slot| Listing::at(self.facts, Slot(slot)))
    }

    /// The universe at the close of `date`. Of the market, those that have traded by then and have had no exit.
    pub fn universe(&self, date: Date) -> Result<Candidates<'f>, Error> {
        let mut candidates = Candidates::new();
        match &self.rules.members.parent {
            Some(parent) => {
                candidates = self.members_of(parent, date, false)?;
                for other in &self.rules.members.plus {
                    self.members_of(other, date, false)?
                        .into_iter()
                        .for_each(|(slot, member)| _ = candidates.entry(slot).or_insert(member));
                }
            }
            None => {
                for listing in self.listings() {
                    if self.has_traded(listing, date)? && !self.has_left(listing, date)? {
                        candidates.insert(listing.slot, Candidate::plain(listing));
                    }
                }
            }
        }
        self.without_others(candidates, date)
    }

    /// Less the members of the indices that the rules leave out.
    pub fn without_others(&self, mut candidates: Candidates<'f>, date: Date) -> Result<Candidates<'f>, Error> {
        for other in &self.rules.members.less {
            self.members_of(other, date, true)?.keys().for_each(|slot| _ = candidates.remove(slot));
        }
        Ok(candidates)
    }

    /// Closes from before its `listed` day do not count.
    pub fn has_traded(&self, listing: Listing<'f>, date: Date) -> Result<bool, Error> {
        Ok(self.facts.last_close(listing.slot, listing.listed().previous(), date)?.is_some())
    }

    /// Whether its first close is that of `date`, or of a holiday just before.
    pub fn is_new_listing(&self, listing: Listing<'f>, date: Date) -> Result<bool, Error> {
        Ok(!self.has_traded(listing, self.index.day_before(date))? && self.has_traded(listing, date)?)
    }

    pub fn has_left(&self, listing: Listing<'f>, date: Date) -> Result<bool, Error> {
        Ok(self.exit(listing, listing.listed(), date)?.is_some())
    }

    /// Its free-float capitalisation at the close of `date`, in the index's currency. Zero before its first close.
    pub fn capitalisation(&self, candidate: Candidate<'f>, date: Date) -> Result<Number, Error> {
        self.value_of(candidate, date, Size::units)
    }

    /// The same of all its shares, whether they float or not.
    pub fn market_value(&self, candidate: Candidate<'f>, date: Date) -> Result<Number, Error> {
        self.value_of(candidate, date, |size| Ok(size.shares))
    }

    fn value_of(
        &self,
        candidate: Candidate<'f>,
        date: Date,
        count: fn(Size) -> Result<Number, OutOfRange>,
    ) -> Result<Number, Error> {
        let listing = candidate.listing;
        let value = || {
            let Some(last) = self.last_price(listing, date)? else { return Ok(Number::ZERO) };
            Ok(count(self.size_on(candidate, date)?)?
                .times(last.price)?
                .times(self.rate(listing.currency(), date)?.value)?)
        };
        value().map_err(|error: Error| error.about(listing.id()))
    }

    /// The parent's figures, as they stand on the same side of every action as the price of `date`.
    fn size_on(&self, candidate: Candidate<'f>, date: Date) -> Result<Size, Error> {
        let Candidate { listing, size, sized_on } = candidate;
        let Some(size) = size else { return self.last_size(listing, date, &mut Vec::new()) };
        let roll = |count, after, through| {
            self.rolled(listing, WeightingBy::FreeFloatCap, count, after, through, &mut Vec::new())
        };
        let shares = match sized_on.cmp(&date) {
            Ordering::Equal => size.shares,
            Ordering::Less => roll(size.shares, sized_on, date)?,
            Ordering::Greater => size.shares.over(roll(Number::ONE, date, sized_on)?)?,
        };
        Ok(Size { shares, ..size })
    }

    /// Each candidate's share in the capitalisation of all.
    pub fn weights(&self, candidates: &Candidates<'f>, date: Date) -> Result<BTreeMap<Slot, Number>, Error> {
        let (mut weights, mut total) = (BTreeMap::new(), Sum::default());
        for (slot, candidate) in candidates {
            let size = self.capitalisation(*candidate, date)?;
            total.add_product(size, Number::ONE)?;
            weights.insert(*slot, size);
        }
        for weight in weights.values_mut().filter(|weight| !weight.is_zero()) {
            *weight = weight.over(total.total())?;
        }
        Ok(weights)
    }
}
