//! Putting a universe through an index's screens.

use std::collections::BTreeMap;

use indexledger_model::{
    Action, ActionType, Date, FactorSource, Factors, Follow, Newcomers, Recorded, Screen, Subject, Warning,
};

use super::screens::Screener;
use super::universe::candidate_in;
use crate::Error;
use crate::holdings::{Notes, OpeningView, Remarks, Topic};
use crate::inputs::Listing;
use crate::market::{Candidate, Candidates};

/// For an index that follows its universe and its screens daily.
pub(super) fn screen_daily<'f>(
    opening: OpeningView<'_, 'f>,
    universe: &Candidates<'f>,
    remarks: &mut Remarks,
) -> Result<Candidates<'f>, Error> {
    let (market, screens) = (opening.today(), &opening.rules.screens);
    if screens.is_empty() {
        return Ok(universe.clone());
    }
    remarks.warnings.extend(missing_data(opening, universe, opening.date)?);
    let has_grace = screens.iter().any(|screen| screen.grace.is_some());
    let earlier = if has_grace && !opening.is_base() { market.universe(opening.previous)? } else { Candidates::new() };
    let (screener, mut passed) = (Screener::at_opening(opening, universe), Candidates::new());
    for (&slot, &candidate) in universe {
        let is_member = opening.is_member(slot) && !opening.is_extra(slot);
        // One that has just become a candidate is judged as it stands.
        let with_grace = |screen: &Screen, finding| match earlier.contains_key(&slot) {
            true => screener.with_grace(candidate.listing, screen, is_member, opening.previous, finding),
            false => Ok(finding),
        };
        if screener.admits(candidate, &mut remarks.notes, with_grace)? {
            passed.insert(slot, candidate);
        }
    }
    remarks.warnings.extend(screener.gaps.take().warnings());
    Ok(passed)
}

/// Those of the newcomers that pass the screens on today's data.
pub(super) fn screen_newcomers<'f>(
    opening: OpeningView<'_, 'f>,
    newcomers: Vec<Candidate<'f>>,
    universe: &Candidates<'f>,
    remarks: &mut Remarks,
) -> Result<Candidates<'f>, Error> {
    let (screener, mut passed) = (Screener::at_opening(opening, universe), Candidates::new());
    for candidate in newcomers {
        if screener.admits(candidate, &mut remarks.notes, |_, finding| Ok(finding))? {
            let text = || "as a newcomer to the universe, it is in without waiting for a cut-off".into();
            remarks.notes.add(candidate.listing, Topic::Membership, &opening.rules.members.section, &[], text);
            passed.insert(candidate.listing.slot, candidate);
        }
    }
    remarks.warnings.extend(screener.gaps.take().warnings());
    Ok(passed)
}

/// The candidates of an earlier universe that pass the screens.
pub(super) struct Screened<'f> {
    /// Those that are still there.
    pub passed: Candidates<'f>,
    /// The takeovers of others since. Only fixed shares need to know of them.
    pub takeovers: Vec<&'f Recorded<Action>>,
}

/// Screens the `earlier` universe on the data of `cut_off`.
pub(super) fn screen_at_cut_off<'f>(
    opening: OpeningView<'_, 'f>,
    earlier: &Candidates<'f>,
    universe: &Candidates<'f>,
    cut_off: Date,
    remarks: &mut Remarks,
) -> Result<Screened<'f>, Error> {
    remarks.warnings.extend(missing_data(opening, earlier, cut_off)?);
    let (rules, screener) = (opening.rules, Screener::new(opening.today(), earlier, cut_off));
    let mut screened = Screened { passed: Candidates::new(), takeovers: Vec::new() };
    for (&slot, &candidate) in earlier {
        let exit = opening.market.exit(candidate.listing, cut_off, opening.date)?;
        let is_there = universe.contains_key(&slot) || rules.members.stay_until_review && exit.is_none();
        let takeover =
            exit.filter(|exit| exit.value.kind == ActionType::Merger && rules.shares.follow == Follow::CutOffs);
        if (is_there || takeover.is_some())
            && screener.admits(candidate, &mut remarks.notes, |_, finding| Ok(finding))?
        {
            match takeover {
                Some(takeover) => screened.takeovers.push(takeover),
                None => drop(screened.passed.insert(slot, candidate_in(universe, candidate.listing))),
            }
        }
    }
    remarks.warnings.extend(screener.gaps.take().warnings());
    if rules.members.newcomers == Newcomers::Wait {
        for candidate in universe.values().filter(|candidate| !earlier.contains_key(&candidate.listing.slot)) {
            let text = || "it was no candidate yet when the review's data was cut off".into();
            remarks.notes.add(candidate.listing, Topic::Membership, &rules.members.section, &[], text);
        }
    }
    Ok(screened)
}

/// A screen without any data to work on would pass or fail everybody, unseen.
fn missing_data<'f>(
    opening: OpeningView<'_, 'f>,
    universe: &Candidates<'f>,
    date: Date,
) -> Result<Vec<Warning>, Error> {
    let (market, mut warnings, mut has_involvement) = (opening.today(), Vec::new(), BTreeMap::new());
    let listings = || universe.values().map(|candidate| candidate.listing);
    let mut warn = |what: String, lacks_it: &dyn Fn(&Listing<'f>) -> bool| {
        let instruments = Vec::from_iter(listings().filter(lacks_it).map(|listing| listing.id().clone()));
        warnings.extend((!instruments.is_empty()).then_some(Warning::NoData { what, instruments }));
    };
    let is_selection = opening.is_base() || !opening.rules.members.months.is_empty();
    for screen in opening.rules.screens.iter().filter(|_| !universe.is_empty()) {
        match screen.subject() {
            Some(Subject::Rating(provider)) => {
                market.require_ratings(listings(), provider, date)?;
                warn(format!("{provider} rating"), &|listing| {
                    is_selection && matches!(market.rating(*listing, provider, date), Ok(None))
                });
            }
            Some(Subject::Revenue(provider)) if is_selection => {
                let has_any = has_involvement.entry(provider).or_insert(false);
                for listing in listings() {
                    for activity in &screen.activities {
                        *has_any = *has_any
                            || market.facts.last_involvement(listing.id(), provider, activity, date)?.is_some();
                    }
                }
            }
            Some(Subject::Attribute("exchange")) => warn("exchange".into(), &|listing| {
                let is_new = || matches!(market.has_traded(*listing, opening.previous.previous()), Ok(false));
                listing.record.value.exchange.is_none() && (opening.is_base() || is_new())
            }),
            _ => {}
        }
    }
    for (provider, _) in has_involvement.into_iter().filter(|(_, has_any)| !has_any) {
        warn(format!("{provider} involvement"), &|_| true);
    }
    Ok(warnings)
}

/// An Ethos Final Factor of zero excludes (Ethos ESCGI rules 1.3).
pub(super) fn drop_zero_effs<'f>(
    opening: OpeningView<'_, 'f>,
    chosen: &mut Candidates<'f>,
    notes: &mut Notes,
) -> Result<(), Error> {
    let Some(factors @ Factors { from: FactorSource::Eff, .. }) = &opening.rules.factors else { return Ok(()) };
    for listing in Vec::from_iter(chosen.values().map(|candidate| candidate.listing)) {
        if let Some((_, event)) = opening.today().eff(listing, opening.date)?.filter(|(eff, _)| eff.is_zero()) {
            chosen.remove(&listing.slot);
            let text = || "its EFF is 0, which excludes".into();
            notes.add(listing, Topic::ScreenFailed, &factors.section, &[event], text);
        }
    }
    Ok(())
}
