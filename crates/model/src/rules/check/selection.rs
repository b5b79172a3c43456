//! Mistakes in a selection or a shortlist.

use super::{Checked, fraction, months, require};
use crate::{Number, RankBy, Rules, Selection, Shortlist};

impl Rules {
    pub(super) fn check_selection(&self, selection: &Selection) -> Checked {
        let Selection { count, fraction: part, buffer, rank_by, .. } = *selection;
        let sized = count.is_some() != part.is_some() && count != Some(0);
        require(sized, "selection", "a selection needs either a count above zero or a fraction", "give exactly one")?;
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
