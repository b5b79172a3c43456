//! Levels, members and weights against the rulebooks.

mod actions;
mod attribution;
mod checks;
mod coincidences;
mod currencies;
mod ethos;
mod intraday;
mod new_members;
mod planted_errors;
mod premia;
mod properties;
mod providers;
mod real_estate;
mod review_properties;
mod select_dividend;
mod six;
mod themes;
