//! Who is in an index: its universe, screens, ranking, buffers and replacements.
//!
//! Nothing here changes a holding. An index that follows a list gets its changes from [`list_changes`]. Any other
//! derives its members from a universe, and [`choose_members`] says who they are to be; start reading there. A *screen*
//! is a test that a candidate must pass. A *selection* is a review that chooses the members, mostly from a ranked list.
//! An *extra* is a member that only a decision holds, on top of those whom the rules choose.

mod buffer;
mod decisions;
mod grace;
mod hurdle;
mod list;
mod new_listings;
mod quotas;
mod ranking;
mod replacement;
mod scores;
mod screening;
mod screens;
mod selection;
mod shortlist;
#[cfg(test)]
mod tests;
mod universe;

use indexledger_model::{Action, NewListings, Newcomers, Recorded, ReviewResult, Selection};

pub(crate) use self::decisions::excluded_at_a_price;
use self::decisions::{add_inclusions, decisions_in_force, is_excluded};
pub(crate) use self::list::{ListChange, list_changes, unused_factors};
use self::new_listings::on_their_second_day;
pub(crate) use self::ranking::in_order_of_rank;
use self::screening::{drop_zero_effs, screen_daily, screen_newcomers};
pub(crate) use self::screens::Screener;
use self::selection::Selector;
use self::universe::{candidate_in, new_in_the_universe, note_outsiders, universe_of_the_day};
use crate::Error;
use crate::holdings::{Notes, OpeningView, Remarks, Tenure, Topic, Watch};
use crate::inputs::{ReviewDates, Slot};
use crate::market::Candidates;

/// Who is to be in an index after an opening.
pub(crate) struct Members<'f> {
    pub chosen: Candidates<'f>,
    /// Those of the chosen who are in by decision alone.
    pub extras: Vec<Slot>,
    /// The takeovers of companies that passed the screens at the cut-off. Fixed shares of the acquirer rise by them.
    pub takeovers: Vec<&'f Recorded<Action>>,
}

/// `review` is the one that takes effect in this opening, and `kept` its result if a decision keeps it as announced.
pub(crate) fn choose_members<'f>(
    opening: OpeningView<'_, 'f>,
    review: Option<&ReviewDates>,
    kept: Option<&ReviewResult>,
    remarks: &mut Remarks,
) -> Result<Members<'f>, Error> {
    let rules = &opening.rules.members;
    let selecting = review.filter(|review| review.selects);
    let decided = decisions_in_force(opening)?;
    // A large supplied universe is costly to read every day, and on most days nothing depends on it.
    let is_idle = rules.stay_until_review
        && selecting.is_none()
        && opening.rules.selection.is_none()
        && decided.is_empty()
        && matches!(rules.newcomers, Newcomers::Wait | Newcomers::AtSelection)
        && remarks.notes.watch == Watch::Nobody;
    let universe = if is_idle { Candidates::new() } else { universe_of_the_day(opening, selecting.is_some())? };
    // A review that does not select can still take in a new listing or a deferred replacement.
    let takes_in = |rules: &Selection| rules.defer_replacement || rules.new_listings == Some(NewListings::FastEntry);
    let keeps_who_it_took_in = kept.is_some() && opening.rules.selection.as_ref().is_some_and(takes_in);
    let mut selector = Selector { opening, universe: &universe, decided: &decided, remarks, takeovers: Vec::new() };
    let mut chosen = match (selecting, kept) {
        _ if rules.months.is_empty() => screen_daily(opening, &universe, selector.remarks)?,
        (Some(_), Some(kept)) => members_as_kept(opening, kept, &universe)?,
        (Some(review), None) => selector.select(review)?,
        (None, Some(kept)) if keeps_who_it_took_in => {
            let mut chosen = members_as_kept(opening, kept, &universe)?;
            chosen.retain(|slot, _| rules.stay_until_review || universe.contains_key(slot));
            chosen
        }
        (None, _) => {
            let mut chosen = survivors(opening, &universe, &mut selector.remarks.notes);
            if matches!(rules.newcomers, Newcomers::AtOnce | Newcomers::NewListings) {
                let mut newcomers = new_in_the_universe(opening, &universe)?;
                if rules.newcomers == Newcomers::NewListings {
                    newcomers = on_their_second_day(opening, newcomers)?;
                }
                chosen.append(&mut screen_newcomers(opening, newcomers, &universe, selector.remarks)?);
            }
            chosen
        }
    };
    chosen.retain(|slot, _| !is_excluded(&decided, *slot));
    if kept.is_none() || selecting.is_none() {
        selector.keep_up_the_count(&mut chosen, review.filter(|review| !review.selects && !keeps_who_it_took_in))?;
    }
    let takeovers = selector.takeovers;
    let extras = add_inclusions(opening, &mut chosen, &universe, &decided, &mut remarks.notes)?;
    drop_zero_effs(opening, &mut chosen, &mut remarks.notes)?;
    note_outsiders(opening, &universe, &mut remarks.notes);
    Ok(Members { chosen, extras, takeovers })
}

fn members_as_kept<'f>(
    opening: OpeningView<'_, 'f>,
    kept: &ReviewResult,
    universe: &Candidates<'f>,
) -> Result<Candidates<'f>, Error> {
    let mut chosen = Candidates::new();
    for member in &kept.0 {
        let listing = opening.market.listing(&member.instrument)?;
        if !opening.market.has_left(listing, opening.date)? {
            chosen.insert(listing.slot, candidate_in(universe, listing));
        }
    }
    let count = opening.rules.selection.as_ref().and_then(|selection| selection.count).unwrap_or_default() as usize;
    for holding in opening.holdings.iter().filter(|holding| holding.is_extra) {
        if chosen.len() > count {
            chosen.remove(&holding.listing.slot);
        }
    }
    Ok(chosen)
}

/// Between selections: the members that are still candidates, and a spin-off that the rules keep.
fn survivors<'f>(opening: OpeningView<'_, 'f>, universe: &Candidates<'f>, notes: &mut Notes) -> Candidates<'f> {
    let (rules, mut chosen) = (opening.rules, Candidates::new());
    for holding in opening.holdings {
        let listing = holding.listing;
        let stays = match holding.tenure {
            _ if holding.is_extra => false,
            Tenure::Member => rules.members.stay_until_review || universe.contains_key(&listing.slot),
            Tenure::Leaving => rules.spin_offs.stay_until_review,
            Tenure::AwaitingClose => false,
        };
        if stays {
            chosen.insert(listing.slot, candidate_in(universe, listing));
        }
        if holding.tenure == Tenure::Leaving {
            let fate = if stays { "stays until the next selection" } else { "leaves after its first close" };
            notes.add(listing, Topic::Membership, &rules.members.section, &[], || format!("as a spin-off it {fate}"));
        }
    }
    chosen
}
