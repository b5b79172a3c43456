//! Candidates that came after a list was drawn up, and the size that they are ranked by (SIX rulebook 6.4, 7.7.3.2).

use indexledger_model::{Date, NewListings, Number, RankBy, Selection};

use super::grace::day_of_qualifying;
use super::ranking::Ranked;
use crate::Error;
use crate::holdings::OpeningView;
use crate::inputs::{Index, Listing, Slot};
use crate::market::{Candidate, Candidates};

fn is_a_spin_off(opening: OpeningView, listing: Listing) -> Result<bool, Error> {
    Ok(opening.market.facts.spin_off_of(listing.id(), opening.date)?.is_some())
}

/// Those that had their first close on the day before, other than spin-offs.
pub(super) fn on_their_second_day<'f>(
    opening: OpeningView<'_, 'f>,
    candidates: Vec<Candidate<'f>>,
) -> Result<Vec<Candidate<'f>>, Error> {
    let mut new = Vec::new();
    for candidate in candidates {
        if opening.today().is_new_listing(candidate.listing, opening.previous)?
            && !is_a_spin_off(opening, candidate.listing)?
        {
            new.push(candidate);
        }
    }
    Ok(new)
}

/// Those who have joined the universe today, and whom the rules place at once.
pub(super) fn entrants_to_place<'f>(
    opening: OpeningView<'_, 'f>,
    selection: &Selection,
    universe: &Candidates<'f>,
) -> Result<Vec<Slot>, Error> {
    let places_at_once = matches!(selection.new_listings, Some(NewListings::BySize | NewListings::SecondDay));
    if !places_at_once || opening.is_base() {
        return Ok(Vec::new());
    }
    let (earlier, mut entrants) = (opening.today().universe(opening.previous)?, Vec::new());
    for candidate in universe.values().filter(|candidate| !earlier.contains_key(&candidate.listing.slot)) {
        if selection.place_spin_offs || !is_a_spin_off(opening, candidate.listing)? {
            entrants.push(*candidate);
        }
    }
    if selection.new_listings == Some(NewListings::SecondDay) {
        entrants = on_their_second_day(opening, entrants)?;
    }
    Ok(entrants.iter().map(|candidate| candidate.listing.slot).collect())
}

/// The entries that the `late` candidates get on the `list` of `end`, which lacks them. They have no turnover.
pub(super) fn late_entries<'f>(
    opening: OpeningView<'_, 'f>,
    selection: &Selection,
    late: Vec<Candidate<'f>>,
    list: &[Ranked<'f>],
    end: Date,
) -> Result<Vec<Ranked<'f>>, Error> {
    let (market, mut entries) = (opening.today(), Vec::new());
    for candidate in late {
        let listing = candidate.listing;
        let is_placed = match selection.new_listings {
            Some(NewListings::BySize) => true,
            Some(NewListings::SecondDay) => !market.has_traded(listing, end)? && !is_a_spin_off(opening, listing)?,
            Some(NewListings::FastEntry) | None => false,
        };
        if !is_placed {
            continue;
        }
        let qualified = if selection.size_when_qualified { qualified_since(opening, listing, end)? } else { None };
        let size = market.capitalisation(Candidate::plain(listing), qualified.unwrap_or(opening.previous))?;
        let mut entry = Ranked::by_size(candidate, size);
        if selection.new_listings == Some(NewListings::SecondDay) && selection.rank_by == RankBy::SizeAndTurnover {
            entry.score = size.over(Number::sum(list.iter().map(|entry| entry.size))?)?.over(2.into())?;
        }
        entries.push(entry);
    }
    Ok(entries)
}

/// The day on which it met its parent's criterion, if that took it into the parent after `end`.
fn qualified_since<'f>(opening: OpeningView<'_, 'f>, listing: Listing<'f>, end: Date) -> Result<Option<Date>, Error> {
    let members = &opening.rules.members;
    let Some(parent) = members.parent.as_ref().filter(|parent| !members.supplied.contains(parent)) else {
        return Ok(None);
    };
    day_of_qualifying(&Index::new(opening.market.facts, parent)?, listing, end, opening.date)
}
