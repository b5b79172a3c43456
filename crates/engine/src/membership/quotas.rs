//! Selecting within groups, such as three from each sector, and by coverage of the market value.

use std::collections::BTreeMap;

use indexledger_model::{Date, Number, OutOfRange, Selection};

use super::buffer::Buffer;
use super::ranking::Ranked;
use crate::Error;
use crate::holdings::{OpeningView, Remarks, Topic};
use crate::indicators::Gaps;
use crate::inputs::{Listing, ReviewDates};

/// Whether a candidate is selected, and why.
type Verdict = (bool, String);

/// `list` has all that are eligible, from the best. A group with fewer candidates than places gives all that it has.
pub(super) fn select_by_quotas<'f>(
    opening: OpeningView<'_, 'f>,
    selection: &Selection,
    list: &[Ranked<'f>],
    review: &ReviewDates,
    remarks: &mut Remarks,
) -> Result<Vec<Listing<'f>>, Error> {
    let (end, mut selected) = (review.list.unwrap_or(review.cut_off), Vec::new());
    for (name, group) in groups(opening, selection, list, review.cut_off, remarks)? {
        let is_member = Vec::from_iter(group.iter().map(|ranked| opening.is_member(ranked.slot())));
        let verdicts = match selection.coverage {
            Some(target) => {
                let sizes = Vec::from_iter(group.iter().map(|ranked| ranked.size));
                by_coverage(&sizes, &is_member, target, selection.coverage_buffer)?
            }
            None => by_count(selection, &is_member)?,
        };
        for ((rank, ranked), (is_selected, reason)) in (1..).zip(&group).zip(verdicts) {
            let listing = ranked.candidate.listing;
            selected.extend(is_selected.then_some(listing));
            let text = || {
                format!(
                    "it ranks {rank} of {}{name} on the list of {end} ({}): {reason}",
                    group.len(),
                    ranked.figures(selection.rank_by)
                )
            };
            if let Some(note) = remarks.notes.add(listing, Topic::Rank, &selection.section, ranked.events(), text) {
                (note.rank, note.figure) = (Some(rank), ranked.working.as_ref().map(|working| working.value));
            }
        }
    }
    Ok(selected)
}

/// Each group under the words that name it in a note. A candidate without the attribute is in none.
fn groups<'l, 'f>(
    opening: OpeningView<'_, 'f>,
    selection: &Selection,
    list: &'l [Ranked<'f>],
    cut_off: Date,
    remarks: &mut Remarks,
) -> Result<BTreeMap<String, Vec<&'l Ranked<'f>>>, Error> {
    let Some(attribute) = &selection.per else { return Ok([(String::new(), list.iter().collect())].into()) };
    let (mut groups, mut gaps) = (BTreeMap::<_, Vec<_>>::new(), Gaps::default());
    for ranked in list {
        let listing = ranked.candidate.listing;
        match opening.today().group_value(listing, attribute, cut_off)? {
            Some(value) => groups.entry(format!(" with the {attribute} {value}")).or_default().push(ranked),
            None => {
                gaps.add(attribute, listing.id());
                let text = || format!("members are selected for each {attribute}, and it has none on {cut_off}");
                remarks.notes.add(listing, Topic::ScreenFailed, &selection.section, &[], text);
            }
        }
    }
    remarks.warnings.extend(gaps.warnings());
    Ok(groups)
}

fn by_count(selection: &Selection, is_member: &[bool]) -> Result<Vec<Verdict>, OutOfRange> {
    let of_fraction = selection.fraction.unwrap_or_default().times(Number::from_count(is_member.len()))?.ceiling();
    let buffer = Buffer::new(selection.buffer, selection.count.map_or(of_fraction, |count| count as usize));
    let verdict = |(at, is_selected)| (is_selected, buffer.verdict(at + 1, is_member[at], is_selected));
    Ok(buffer.select(is_member).into_iter().enumerate().map(verdict).collect())
}

/// A candidate is within a coverage if those above it fall short of that. All within the buffer's lower end are in,
/// then the members within its upper end, and then the best others until the target is reached.
fn by_coverage(
    sizes: &[Number],
    is_member: &[bool],
    target: Number,
    buffer: Option<(Number, Number)>,
) -> Result<Vec<Verdict>, OutOfRange> {
    let (total, (lower, upper)) = (Number::sum(sizes.iter().copied())?, buffer.unwrap_or((target, target)));
    let fraction = |size: Number| if total.is_zero() { Ok(Number::ZERO) } else { size.over(total) };
    let (mut above, mut covered, mut verdicts) = (Number::ZERO, Number::ZERO, Vec::new());
    for (size, is_member) in sizes.iter().zip(is_member) {
        let before = fraction(above)?;
        let start = format!("those above it cover {}", before.significant(6));
        let verdict = if before < lower {
            (true, format!("{start}, which is less than {lower}"))
        } else if before < upper && *is_member {
            (true, format!("{start}, and it stays as a member within {upper}"))
        } else {
            (false, format!("{start}, and {target} is reached without it"))
        };
        if verdict.0 {
            covered = covered.plus(*size)?;
        }
        above = above.plus(*size)?;
        verdicts.push(verdict);
    }
    for (verdict, size) in verdicts.iter_mut().zip(sizes).filter(|((is_selected, _), _)| !is_selected) {
        if fraction(covered)? >= target {
            break;
        }
        *verdict = (true, format!("it is needed to cover {target}"));
        covered = covered.plus(*size)?;
    }
    Ok(verdicts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_within_the_buffer_come_before_the_newcomers_that_would_reach_the_coverage() {
        // Those above each cover 0, 50, 70, 80, 88 and 95%. An x is a member, or selected.
        let sizes = [50, 20, 10, 8, 7, 5].map(Number::from);
        let [lower, target, upper] = [70, 77, 90].map(|percent| Number::scaled(percent, 2));
        for (members, selected) in
            [("......", "xxx..."), ("....x.", "xx..x."), (".....x", "xxx..."), ("..xxx.", "xxxxx.")]
        {
            let is_member = Vec::from_iter(members.chars().map(|mark| mark == 'x'));
            let verdicts = by_coverage(&sizes, &is_member, target, Some((lower, upper))).unwrap();
            assert_eq!(String::from_iter(verdicts.iter().map(|(is_in, _)| if *is_in { 'x' } else { '.' })), selected);
        }
    }
}
