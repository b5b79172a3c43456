//! The candidates at an opening.

use std::collections::BTreeMap;

use indexledger_model::{IndexId, MemberSource};

use crate::Error;
use crate::holdings::{Notes, OpeningView, Topic, Watch};
use crate::inputs::Listing;
use crate::market::{Candidate, Candidates};

/// `selects` is for an opening in which a selection takes effect.
pub(super) fn universe_of_the_day<'f>(opening: OpeningView<'_, 'f>, selects: bool) -> Result<Candidates<'f>, Error> {
    let (market, is_the_market) = (opening.today(), opening.rules.members.from == MemberSource::Market);
    if selects && is_the_market {
        // A selection is also for those that did not trade on the day before.
        let mut all = market.universe(opening.date)?;
        let traded = market.universe(opening.previous)?;
        all.retain(|slot, _| traded.contains_key(slot));
        Ok(all)
    } else if is_the_market && !opening.is_base() {
        held_or_just_traded(opening)
    } else {
        market.universe(opening.date)
    }
}

/// The whole market, without a search through the past of every instrument.
fn held_or_just_traded<'f>(opening: OpeningView<'_, 'f>) -> Result<Candidates<'f>, Error> {
    let market = opening.today();
    let mut candidates: Candidates =
        opening.traded().map(|holding| (holding.listing.slot, Candidate::plain(holding.listing))).collect();
    let closes = market.facts.closes(opening.previous)?;
    for listing in closes.iter().filter_map(|close| Listing::at(market.facts, close.value.slot)) {
        if !candidates.contains_key(&listing.slot)
            && listing.listed() <= opening.previous
            && !market.has_left(listing, opening.date)?
        {
            candidates.insert(listing.slot, Candidate::plain(listing));
        }
    }
    market.without_others(candidates, opening.date)
}

/// Those who were no candidates on the day before.
pub(super) fn new_in_the_universe<'f>(
    opening: OpeningView<'_, 'f>,
    universe: &Candidates<'f>,
) -> Result<Vec<Candidate<'f>>, Error> {
    let market = opening.today();
    let earlier = opening.rules.members.parent.as_ref().map(|_| market.universe(opening.previous)).transpose()?;
    let mut new = Vec::new();
    for (slot, candidate) in universe {
        let is_new = match &earlier {
            Some(earlier) => !earlier.contains_key(slot),
            None => market.is_new_listing(candidate.listing, opening.previous)?,
        };
        new.extend(is_new.then_some(*candidate));
    }
    Ok(new)
}

/// With the parent's figures, where it has any.
pub(super) fn candidate_in<'f>(universe: &Candidates<'f>, listing: Listing<'f>) -> Candidate<'f> {
    universe.get(&listing.slot).copied().unwrap_or(Candidate::plain(listing))
}

/// Says of each watched instrument that is no candidate why that is.
pub(super) fn note_outsiders<'f>(opening: OpeningView<'_, 'f>, universe: &Candidates<'f>, notes: &mut Notes) {
    let (market, rules) = (opening.today(), &opening.rules.members);
    let watched: Vec<Listing> = match notes.watch {
        Watch::Nobody => Vec::new(),
        Watch::One(slot) => Listing::at(market.facts, slot).into_iter().collect(),
        Watch::Everybody => {
            // A shortlist also ranks those who have left since it was drawn up.
            let ranked = notes.entries.iter().filter(|note| note.topic == Topic::Rank);
            let ranked = ranked.filter_map(|note| market.listing(&note.instrument).ok());
            let all = opening.holdings.iter().map(|holding| holding.listing).chain(ranked);
            BTreeMap::from_iter(all.map(|listing| (listing.slot, listing))).into_values().collect()
        }
    };
    let holds = |index, slot| market.members_of(index, opening.date, true).is_ok_and(|held| held.contains_key(&slot));
    for listing in watched.into_iter().filter(|listing| !universe.contains_key(&listing.slot)) {
        let text = || match (rules.less.iter().find(|other| holds(other, listing.slot)), &rules.parent) {
            (Some(other), _) => format!("it is a member of {other}, whose members are left out"),
            (None, Some(_)) => {
                format!("it is no member of {}", Vec::from_iter(rules.sources().map(IndexId::as_str)).join(" or "))
            }
            (None, None) => "it had no close on the day before, or has left the market".into(),
        };
        notes.add(listing, Topic::Universe, &rules.section, &[], text);
    }
}
