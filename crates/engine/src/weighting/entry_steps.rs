//! A new listing that joins in equal steps (SIX rulebook 6.4).

use indexledger_model::{EntrySteps, Number};

use super::Resize;
use crate::Error;
use crate::holdings::{Cause, Notes, OpeningView, Topic};
use crate::inputs::Listing;
use crate::market::{Candidate, Size};
use crate::membership::Screener;

pub(crate) fn entry_steps<'f>(opening: OpeningView<'_, 'f>, notes: &mut Notes) -> Result<Vec<Resize<'f>>, Error> {
    let Some(entry) = opening.rules.entry.as_ref().filter(|_| !opening.is_base()) else { return Ok(Vec::new()) };
    let (steps, mut resizes) = (Number::from(i64::from(entry.steps)), Vec::new());
    let joined = opening.record.adjustments.iter().filter(|adjustment| matches!(adjustment.cause, Cause::Added));
    let joined = Vec::from_iter(joined.map(|adjustment| adjustment.listing.slot));
    for (place, holding) in opening.holdings.iter().enumerate() {
        let (listing, size) = (holding.listing, holding.size());
        let step = if size.part != Number::ONE {
            size.part.times(steps)?.rounded(0).plus(Number::ONE)?.min(steps)
        } else if joined.contains(&listing.slot) && joins_in_steps(opening, listing, entry)? {
            Number::ONE
        } else {
            continue;
        };
        let text = || format!("as a new listing it joins in {steps} equal steps, and this is step {step}");
        notes.add(listing, Topic::Weight, &entry.section, &[], text);
        resizes.push(Resize::new(place, Size { part: step.over(steps)?, ..size }, Cause::EntryStep));
    }
    Ok(resizes)
}

fn joins_in_steps<'f>(opening: OpeningView<'_, 'f>, listing: Listing<'f>, entry: &EntrySteps) -> Result<bool, Error> {
    let (market, candidate) = (opening.today(), Candidate::plain(listing));
    let alone = [(listing.slot, candidate)].into();
    Ok(Screener::new(market, &alone, opening.date).all(candidate, &entry.applies_if, false)?.passes
        && market.is_new_listing(listing, opening.previous)?
        && market.facts.spin_off_of(listing.id(), opening.date)?.is_none())
}
