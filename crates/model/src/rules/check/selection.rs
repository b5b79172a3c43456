//! Mistakes in a selection or a shortlist.

use super::{Checked, fraction, months, require};
use crate::{NewListings, Number, RankBy, Rules, Selection, Shortlist};

impl Rules {
    pub(super) fn check_selection(&self, selection: &Selection) -> Checked {
        let Selection { count, fraction: part, buffer, rank_by, .. } = *selection;
        let ways = [count.is_some(), part.is_some(), selection.coverage.is_some()].into_iter().filter(|given| *given);
        let cause = "a selection needs a count above zero, a fraction or a coverage";
        require(ways.count() == 1 && count != Some(0), "selection", cause, "give exactly one")?;
        check_coverage(selection)?;
        check_between_selections(selection)?;
        fraction(part, "selection.fraction")?;
        check_buffer(buffer, count, "selection.buffer")?;
        let keeps_count = selection.replace_leavers || selection.new_listings.is_some() || selection.includes.is_some();
        require(
            !keeps_count || count.is_some(),
            "selection",
            "only a fixed count can be kept up between reviews",
            "give a count",
        )?;
        let has_turnover = selection.turnover_test_if.is_empty() || rank_by == RankBy::SizeAndTurnover;
        require(
            has_turnover,
            "selection.turnover_test_if",
            "the ranking has no turnover",
            "rank by \"size-and-turnover\"",
        )?;
        months(&selection.list_months, "selection.list_months")?;
        self.check_ranking(selection)?;
        let replaces = !selection.defer_replacement || selection.replace_leavers;
        require(replaces, "selection.defer_replacement", "nobody is replaced", "add replace_leavers = true")?;
        let is_sound = selection.hurdle.is_none_or(|hurdle| {
            let is_plain = rank_by == RankBy::Indicator && !selection.ascending && buffer.is_none();
            is_plain && hurdle.selections > 0 && !hurdle.margin.is_negative()
        });
        let cause = "a hurdle needs a margin, selections, and a ranking from the largest indicator without a buffer";
        require(is_sound, "selection.hurdle", cause, "check these")?;
        let by_size = self.shortlist.is_none() && !matches!(rank_by, RankBy::Indicator | RankBy::Score);
        let cause = "a new listing has no way past a shortlist, an indicator or a score";
        require(selection.new_listings.is_none() || by_size, "selection.new_listings", cause, "remove it")?;
        self.check_screens("selection.turnover_test_if", &selection.turnover_test_if)
    }

    fn check_ranking(&self, selection: &Selection) -> Checked {
        let (by, path) = (selection.rank_by, "selection.rank_by");
        self.check_provider(selection.provider.as_ref(), by == RankBy::Rating, path)?;
        self.check_named(selection.indicator.as_ref(), by == RankBy::Indicator, path)?;
        let fits = selection.score.is_some() == (by == RankBy::Score);
        require(fits, path, "rank_by = \"score\" and a score go together", "give both or neither")?;
        let turns = !selection.ascending || matches!(by, RankBy::Indicator | RankBy::Score);
        require(turns, "selection.ascending", "only an indicator or a score ranks from the lowest", "remove it")?;
        let Some(score) = &selection.score else { return Ok(()) };
        let (path, weights) = ("selection.score", &score.weights);
        weights.keys().try_for_each(|name| self.check_named(Some(name), true, path))?;
        let weighted = !weights.is_empty() && weights.values().all(|weight| weight.is_positive());
        require(weighted, path, "a score needs indicators with weights above zero", "write weights = { name = 1 }")?;
        let is_a_tail = !score.winsorise.is_negative() && score.winsorise < Number::scaled(5, 1);
        require(is_a_tail, path, "winsorise is not a fraction below a half", "write \"0.05\" for 5%")
    }

    pub(super) fn check_shortlist(&self, shortlist: &Shortlist) -> Checked {
        require(self.selection.is_some(), "shortlist", "a shortlist is for a selection", "add a [selection]")?;
        require(shortlist.count > 0, "shortlist.count", "the count is zero", "give a larger one")?;
        let (path, plain) = ("shortlist.rank_by", !matches!(shortlist.rank_by, RankBy::Rating | RankBy::Score));
        require(plain, path, "only a selection ranks by a rating or a score", "rank by a size or an indicator")?;
        self.check_named(shortlist.indicator.as_ref(), shortlist.rank_by == RankBy::Indicator, path)?;
        check_buffer(shortlist.buffer, Some(shortlist.count), "shortlist.buffer")?;
        let fits = shortlist.buffer.is_some() != shortlist.members_of.is_empty();
        require(fits, "shortlist.buffer", "a buffer and members_of go together", "give both or neither")?;
        let selects = shortlist.months.iter().all(|month| self.members.months.contains(month));
        require(
            selects,
            "shortlist.months",
            "no members are selected in one of these months",
            "see those of [members]",
        )?;
        months(&shortlist.list_months, "shortlist.list_months")
    }
}

fn check_buffer(buffer: Option<(u32, u32)>, count: Option<u32>, path: &str) -> Checked {
    let around =
        buffer.is_none_or(|(first, last)| first > 0 && count.is_some_and(|count| first <= count && count <= last));
    require(around, path, "the buffer does not lie around the count", "write one like [19, 22] for a count of 20")
}

fn check_coverage(selection: &Selection) -> Checked {
    fraction(selection.coverage, "selection.coverage")?;
    let Some((lower, upper)) = selection.coverage_buffer else { return Ok(()) };
    let path = "selection.coverage_buffer";
    [lower, upper].into_iter().try_for_each(|limit| fraction(Some(limit), path))?;
    let is_around = selection.coverage.is_some_and(|coverage| (lower..=upper).contains(&coverage));
    require(
        is_around,
        path,
        "the buffer does not lie around a coverage",
        "write one like [\"0.8\", \"0.9\"] for \"0.85\"",
    )
}

/// Settings that would do nothing without another.
fn check_between_selections(selection: &Selection) -> Checked {
    let keeps_count = selection.replace_leavers || selection.new_listings.is_some() || selection.includes.is_some();
    let is_over_all = keeps_count || selection.hurdle.is_some() || !selection.turnover_test_if.is_empty();
    let cause = "replacements, new listings, inclusions, hurdles and the turnover test go by one list, not by groups";
    require(selection.per.is_none() || !is_over_all, "selection.per", cause, "remove those")?;
    let has_count = selection.hurdle.is_none() && selection.turnover_test_if.is_empty() || selection.coverage.is_none();
    require(has_count, "selection.coverage", "a hurdle and the turnover test need a count", "remove those")?;
    let replaces = selection.replace_leavers || !selection.replace_as_drawn_up;
    require(replaces, "selection.replace_as_drawn_up", "nobody is replaced", "add replace_leavers = true")?;
    let is_by_size = selection.new_listings == Some(NewListings::BySize);
    let places = is_by_size || !selection.place_spin_offs && !selection.size_when_qualified;
    require(
        places,
        "selection",
        "place_spin_offs and size_when_qualified are for placing by size",
        "add new_listings = \"by-size\"",
    )?;
    let is_ranked = selection.new_listings != Some(NewListings::SecondDay) || selection.rank_by != RankBy::Rating;
    require(
        is_ranked,
        "selection.new_listings",
        "on its second day a listing is ranked by its size",
        "rank by a size",
    )?;
    let is_tested = selection.turnover_share.is_none() || !selection.turnover_test_if.is_empty();
    require(is_tested, "selection.turnover_share", "nobody takes the turnover test", "add turnover_test_if")
}
