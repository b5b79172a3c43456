//! The candidates that a selection may rank (SIX rulebook 7.16.4 and 7.17.3.2).
//!
//! A shortlist holds until the next one. It is no part of the state: each use draws it up again from the data of its
//! day.

use indexledger_model::Shortlist;

use super::buffer::Buffer;
use super::ranking::{LIST_MONTHS, keep_one_per_issuer, ranked_list};
use super::screening::{Screened, screen_at_cut_off};
use crate::Error;
use crate::holdings::{OpeningView, Remarks, Topic};
use crate::inputs::last_list;
use crate::market::Candidates;

pub(super) fn shortlisted<'f>(
    opening: OpeningView<'_, 'f>,
    shortlist: &'f Shortlist,
    remarks: &mut Remarks,
) -> Result<Screened<'f>, Error> {
    let (market, earlier_warnings) = (opening.today(), remarks.warnings.len());
    let drawn = market.index.last_review(opening.date, |review| review.selects && review.is_in(&shortlist.months))?;
    let is_first = drawn.effective == market.index.base_date();
    let end = last_list(&shortlist.list_months, drawn.cut_off).filter(|_| !is_first).unwrap_or(drawn.cut_off);
    let universe = market.universe(drawn.cut_off)?;
    let screened = screen_at_cut_off(opening, &universe, &universe, drawn.cut_off, remarks)?;
    let to_rank = match &shortlist.list_of {
        Some(index) => market.members_of(index, end, false)?,
        None => market.universe(end)?,
    };
    let mut list = ranked_list(market, shortlist.ranking(), &to_rank, LIST_MONTHS, end, &mut remarks.warnings)?;
    list.retain(|ranked| screened.passed.contains_key(&ranked.slot()));
    keep_one_per_issuer(&mut list, shortlist.one_per_issuer, &shortlist.section, &mut remarks.notes);
    let members = if is_first { Candidates::new() } else { market.members_of_peers(drawn.implemented)? };
    let is_member = Vec::from_iter(list.iter().map(|ranked| members.contains_key(&ranked.slot())));
    let (buffer, mut passed) = (Buffer::new(shortlist.buffer, shortlist.count as usize), Candidates::new());
    for (at, (ranked, is_on)) in list.iter().zip(buffer.select(&is_member)).enumerate() {
        let rank = at + 1;
        passed.extend(is_on.then_some((ranked.slot(), ranked.candidate)));
        remarks.notes.add(ranked.candidate.listing, Topic::Rank, &shortlist.section, ranked.events(), || {
            let (on, figures) = (if is_on { "on" } else { "not on" }, ranked.figures(shortlist.rank_by));
            let verdict = buffer.verdict(rank, is_member[at], is_on);
            format!("it is {on} the shortlist, at rank {rank} of {} on {end} ({figures}): {verdict}", list.len())
        });
    }
    // The warnings about a shortlist are given once, on its own day.
    if drawn.effective != opening.date {
        remarks.warnings.truncate(earlier_warnings);
    }
    Ok(Screened { passed, ..screened })
}
