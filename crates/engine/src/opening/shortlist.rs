//! The candidates that a selection may rank (SIX rulebook 7.16.4 and 7.17.3.2).
//!
//! A shortlist holds until the next one. It is no part of the state: each use draws it up again from the data of its
//! day.

use std::collections::BTreeMap;

use indexledger_model::{OnePerIssuer, Shortlist};

use super::Opener;
use super::selecting::LIST_MONTHS;
use crate::Error;
use crate::notes::Topic;
use crate::schedule::last_list;
use crate::selection::buffer::Buffer;
use crate::selection::ranking::Entry;
use crate::universe::Candidates;

impl<'f> Opener<'_, 'f> {
    pub(super) fn shortlisted(&mut self, shortlist: &'f Shortlist) -> Result<Candidates<'f>, Error> {
        let (today, warned) = (self.today(), self.record.warnings.len());
        let drawn = today.index.last_review(self.date, |review| review.selects && review.is_in(&shortlist.months))?;
        let is_first = drawn.effective == today.index.base_date();
        let end = last_list(&shortlist.list_months, drawn.cut_off).filter(|_| !is_first).unwrap_or(drawn.cut_off);
        let then = today.universe(drawn.cut_off)?;
        let passed = self.screened(&then, &then, drawn.cut_off)?;
        let ranked = match &shortlist.list_of {
            Some(index) => today.members_of(index, end, false)?,
            None => today.universe(end)?,
        };
        let mut list = today.list((shortlist.ranking(), &ranked), (LIST_MONTHS, end), &mut self.record.warnings)?;
        list.retain(|entry| passed.contains_key(&entry.candidate.listing.slot));
        self.keep_one_per_issuer(&mut list, shortlist.one_per_issuer, &shortlist.section);
        let members = if is_first { Candidates::new() } else { today.members_of_peers(drawn.implemented)? };
        let is_member: Vec<bool> =
            list.iter().map(|entry| members.contains_key(&entry.candidate.listing.slot)).collect();
        let (buffer, mut kept) = (Buffer::new(shortlist.buffer, shortlist.count as usize), Candidates::new());
        for (at, (entry, is_on)) in list.iter().zip(buffer.select(&is_member)).enumerate() {
            let (listing, rank) = (entry.candidate.listing, at + 1);
            kept.extend(is_on.then_some((listing.slot, entry.candidate)));
            self.record.notes.add(listing, (Topic::Rank, &shortlist.section), entry.events(), || {
                let (on, figures) = (if is_on { "on" } else { "not on" }, entry.figures(shortlist.rank_by));
                let verdict = buffer.verdict(rank, is_member[at], is_on);
                format!("it is {on} the shortlist, at rank {rank} of {} on {end} ({figures}): {verdict}", list.len())
            });
        }
        if drawn.effective != self.date {
            self.record.warnings.truncate(warned);
        }
        Ok(kept)
    }

    pub(super) fn keep_one_per_issuer(
        &mut self,
        list: &mut Vec<Entry<'f>>,
        rule: Option<OnePerIssuer>,
        section: &Option<String>,
    ) {
        let Some(rule) = rule else { return };
        let mut chosen = BTreeMap::new();
        for Entry { candidate, size, .. } in list.iter() {
            let best = chosen.entry(candidate.listing.issuer()).or_insert((candidate.listing, *size));
            if rule == OnePerIssuer::Largest && *size > best.1 {
                *best = (candidate.listing, *size);
            }
        }
        list.retain(|entry| {
            let (listing, (best, _)) = (entry.candidate.listing, chosen[entry.candidate.listing.issuer()]);
            if best.slot != listing.slot {
                let text = || format!("only the {rule} instrument of an issuer counts, and that is {}", best.id());
                self.record.notes.add(listing, (Topic::ScreenFailed, section), &[], text);
            }
            best.slot == listing.slot
        });
    }
}
