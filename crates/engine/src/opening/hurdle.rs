//! What a candidate needs to displace a member (SIX rulebook 7.24.3.2).

use std::collections::BTreeMap;

use indexledger_model::{Date, Hurdle, Number};

use super::Opener;
use crate::Error;
use crate::facts::Slot;
use crate::schedule::ReviewDates;
use crate::selection::ranking::Entry;
use crate::universe::Candidates;

impl<'f> Opener<'_, 'f> {
    /// The candidates that fall short, each with the reason.
    pub(super) fn short_of(
        &self,
        (hurdle, name): (Hurdle, &str),
        list: &[Entry<'f>],
        review: &ReviewDates,
    ) -> Result<BTreeMap<Slot, String>, Error> {
        let (today, mut short, mut review) = (self.today(), BTreeMap::new(), *review);
        // One that only a decision holds sets no mark, and has to clear the hurdle like any other.
        let is_extra = |slot: &Slot| self.holdings.iter().any(|of| of.listing.slot == *slot && of.is_extra);
        let all = list.iter().map(|entry| (entry.candidate.listing.slot, entry.candidate));
        let (mut members, mut challengers): (Candidates, Candidates) =
            all.partition(|(slot, _)| self.is_member(*slot) && !is_extra(slot));
        for _ in 0..hurdle.selections {
            self.test_margin((hurdle, name), [&members, &challengers], review.cut_off, &mut short)?;
            if review.effective == today.index.base_date() {
                break;
            }
            review = today.index.last_review(review.effective.previous(), |review| review.selects)?;
            let universe = today.universe(review.cut_off)?;
            challengers.retain(|slot, _| universe.contains_key(slot));
            members = today.members_of(&self.rules.id, review.cut_off, false)?;
            today.extras_of(&self.rules.id, review.cut_off)?.iter().for_each(|slot| _ = members.remove(slot));
        }
        Ok(short)
    }

    fn test_margin(
        &self,
        (hurdle, name): (Hurdle, &str),
        [members, challengers]: [&Candidates<'f>; 2],
        date: Date,
        short: &mut BTreeMap<Slot, String>,
    ) -> Result<(), Error> {
        let smallest = self.today().readings(name, members, date)?.values.into_values().map(|of| of.value).min();
        let Some(smallest) = smallest else { return Ok(()) };
        let needed = smallest.plus(smallest.abs().times(hurdle.margin)?)?;
        let values = self.today().readings(name, challengers, date)?.values;
        for slot in challengers.keys() {
            let value = values.get(slot).map(|reading| reading.value);
            if value < Some(needed) {
                let [value, needed, smallest] =
                    [value.unwrap_or(Number::ZERO), needed, smallest].map(|of| of.significant(12));
                short.entry(*slot).or_insert_with(|| {
                    format!(
                        "on {date} its {name} was {value}, and it needed {needed} against the smallest member's \
                        {smallest}"
                    )
                });
            }
        }
        Ok(())
    }
}
