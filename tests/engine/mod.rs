//! Levels, members and weights against the rulebooks.

mod actions;
mod attribution;
pub mod coincidences;
mod currencies;
mod ethos;
pub mod intraday;
mod layout;
mod premia;
mod properties;
mod real_estate;
mod review_properties;
mod select_dividend;
mod six;
mod themes;
