//! Their file is another reading of our own levels, which takes no replay to try.

use indexledger_model::Variant;
use indexledger_tables::table::{cell, joined};

use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::track::level_in;

pub(super) fn other_readings(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (track, last) = (inquiry.track, inquiry.comparison.len() - 1);
    let levels_of = |variant| Vec::from_iter(track.days.iter().map(|day| level_in(day, variant).unwrap_or(f64::NAN)));
    let (official, unit) = (levels_of(track.variant), 0.1_f64.powi(inquiry.comparison.places.into()));
    let reading = |kind, description: &str, prior, levels: Vec<f64>| {
        let factors = levels.iter().zip(&official).map(|(level, official)| level / official).collect();
        Hypothesis::new(kind, description.to_owned(), Change::Factors(factors, None), prior)
    };
    let others = track.days[0].levels.iter().map(|figures| figures.variant).filter(|other| *other != track.variant);
    let other_variant = |other: Variant| {
        reading(CauseKind::OtherSeries, &format!("the file is of the {other} variant"), 0.1, levels_of(other))
    };
    let mut found = Vec::from_iter(others.map(other_variant));

    // Beyond our days, their own level has to stand in.
    let shifted =
        |by: isize| {
            let own = |day: usize| inquiry.comparison.band_on(day, 1.0).map_or(official[day], |level| level.middle());
            Vec::from_iter((0..=last).map(|day| {
                day.checked_add_signed(by).and_then(|other| official.get(other).copied()).unwrap_or(own(day))
            }))
        };
    if inquiry.breaks.len() > 3 {
        found.push(reading(
            CauseKind::OtherSeries,
            "each of their levels is that of the day before",
            0.05,
            shifted(-1),
        ));
        found.push(reading(CauseKind::OtherSeries, "each of their levels is that of the day after", 0.05, shifted(1)));
    }
    let cut_off = official.iter().map(|level| (level / unit + 1e-6).floor() * unit).collect();
    found.push(reading(CauseKind::Rounding, "levels are cut off, not rounded", 0.05, cut_off));
    let chained = official.windows(2).scan((official[0] / unit).round() * unit, |level, pair| {
        *level = (*level * pair[1] / pair[0] / unit).round() * unit;
        Some(*level)
    });
    let chained = std::iter::once(official[0]).chain(chained).collect();
    found.push(reading(
        CauseKind::Rounding,
        "each level goes on from the rounded one of the day before",
        0.05,
        chained,
    ));
    if let Some(levels) = as_first_published(inquiry, &official)? {
        let restated = track.series.published.on(inquiry.date(inquiry.start()))?.map(|day| day.address.commit);
        let description =
            format!("our levels count as first published, before their restatement in commit {}", cell(restated));
        found.push(reading(CauseKind::MissedRestatement, &description, 10.0, levels));
    }
    found.extend(standing_corrections(inquiry)?);
    Ok(found)
}

/// Our levels, with the run of restated days around the first break as it was first published.
fn as_first_published(inquiry: &Inquiry, official: &[f64]) -> Result<Option<Vec<f64>>, Error> {
    let (track, mut levels, start) = (inquiry.track, official.to_vec(), inquiry.start());
    let versions = track.series.published.versions(inquiry.date(0), inquiry.date(official.len() - 1))?;
    let first_of = |day: usize| {
        let first = versions.get(versions.partition_point(|version| version.value.date < inquiry.date(day)))?;
        Some((day, level_in(&first.value, track.variant).filter(|level| *level != official[day])?))
    };
    let earlier = (0..start).rev().map_while(first_of);
    (start..official.len()).map_while(first_of).chain(earlier).for_each(|(day, level)| levels[day] = level);
    Ok((levels[start] != official[start]).then_some(levels))
}

/// They have the right facts for days that a correction of ours has left as they were published.
fn standing_corrections(inquiry: &Inquiry) -> Result<Option<Hypothesis>, Error> {
    let (track, start) = (inquiry.track, *inquiry.days_of_the_first_break().start());
    let before = start.checked_sub(1).map_or(1.0, |day| track.standing[day]);
    let mut standing = Vec::new();
    for correction in
        track.series.published.standing_corrections().filter(|own| own.value.last_published >= inquiry.date(start))
    {
        let commit = correction.address.commit;
        standing.push((track.known.history.reach(commit)?, correction.value.last_published, commit));
    }
    standing.sort();
    // The official levels show only what all of them do together, so those whose days overlap make one cause.
    let (mut last_left, mut commits) = (inquiry.date(inquiry.start()), Vec::new());
    for (reach, own_last, commit) in standing {
        if reach <= last_left {
            last_left = last_left.max(own_last);
            commits.push(commit);
        }
    }
    commits.sort();
    let (description, only) = match commits[..] {
        [] => return Ok(None),
        [only] => (format!("our correction in commit {only} counts on the days that it left standing"), Some(only)),
        _ => (
            format!("our corrections in commits {} count on the days that they left standing", joined(&commits, ", ")),
            None,
        ),
    };
    let counts_from = inquiry.comparison.place_of(last_left.next()).min(inquiry.comparison.len() - 1);
    let factor = |day: usize| if day < start { 1.0 } else { before / track.standing[day.min(counts_from)] };
    let change = Change::Factors((0..inquiry.comparison.len()).map(factor).collect(), only);
    Ok(Some(Hypothesis::new(CauseKind::StandingCorrection, description, change, 10.0)))
}
