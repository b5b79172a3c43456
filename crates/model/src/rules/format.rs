//! Which log format a definition needs. A reader refuses a setting that it does not know.

use super::{
    Capping, Dividends, FactorSource, Figure, NewListings, Newcomers, Rules, Screen, Selection, TargetSource,
    Thresholds,
};

impl Rules {
    /// The first log format whose readers understand it.
    pub fn format(&self) -> u64 {
        let uses_format_2 = self.dividends != Dividends::default()
            || self.checks != Thresholds::default()
            || !self.base.levels.is_empty()
            || self.members.newcomers == Newcomers::NewListings
            || self.indicators.values().any(|indicator| indicator.or_since_listing)
            || self.targets.as_ref().is_some_and(|targets| targets.from == TargetSource::Rank)
            || self.factors.as_ref().is_some_and(|factors| factors.from == FactorSource::Attribute)
            || self.notice.largest.is_some_and(|largest| largest.ground.is_some())
            || self.selection.as_ref().is_some_and(selection_uses_format_2)
            || self.capping.as_ref().is_some_and(capping_uses_format_2)
            || self.screens_of_every_block().any(screen_uses_format_2);
        if uses_format_2 { 2 } else { 1 }
    }

    fn screens_of_every_block(&self) -> impl Iterator<Item = &Screen> {
        let of_selection = self.selection.iter().flat_map(|selection| &selection.turnover_test_if);
        let of_entry = self.entry.iter().flat_map(|entry| &entry.applies_if);
        let of_objectives = self.objectives.iter().flat_map(|objective| &objective.applies_if);
        self.screens.iter().chain(&self.members.keep_if).chain(of_selection).chain(of_entry).chain(of_objectives)
    }
}

fn selection_uses_format_2(selection: &Selection) -> bool {
    selection.coverage.is_some()
        || selection.per.is_some()
        || selection.turnover_share.is_some()
        || selection.replace_as_drawn_up
        || selection.place_spin_offs
        || selection.size_when_qualified
        || selection.new_listings == Some(NewListings::SecondDay)
}

fn capping_uses_format_2(capping: &Capping) -> bool {
    capping.drop_without_room
        || capping.start_from.is_some()
        || capping.places.is_some()
        || capping.together.is_some()
        || !capping.groups.is_empty()
}

fn screen_uses_format_2(screen: &Screen) -> bool {
    screen.figure == Some(Figure::MarketValue)
        || screen.applies_if.iter().chain(&screen.unless).any(screen_uses_format_2)
}
