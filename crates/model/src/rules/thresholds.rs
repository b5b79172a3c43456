//! The limits beyond which an input looks wrong. They decide warnings, and never a level.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Number;

/// The block `[checks]`. Moves, changes, gaps and weights are fractions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Thresholds {
    /// What has a smaller effect on the index is passed over.
    pub least_effect_bp: Number,
    /// Of a close from the adjusted one before, apart from the move of the other members.
    pub price_move: Number,
    /// Of the larger share count over the smaller.
    pub shares_change: Number,
    /// Between two free floats. One that doubles or halves is always a jump.
    pub free_float_change: Number,
    /// Of an exchange rate in one day.
    pub rate_move: Number,
    /// Between a rate and its cross.
    pub cross_gap: Number,
    /// The least step in the price that a close can contradict.
    pub action_step: Number,
    /// The calendar days within which an action with the same terms is a repeat.
    pub repeat_days: u8,
    /// The fewest closes that can show a file to be stale.
    pub repeated_closes: u32,
    /// The most weight that may be without a close.
    pub weight_without_close: Number,
    /// The most weight that may be without an exchange rate of the day.
    pub weight_without_rate: Number,
    /// The trading days without a close after which a member is pointed out.
    pub carried_days: u8,
}

impl Default for Thresholds {
    fn default() -> Self {
        let percent = |percent| Number::scaled(percent, 2);
        Self {
            least_effect_bp: Number::ONE,
            price_move: percent(25),
            shares_change: percent(20),
            free_float_change: percent(20),
            rate_move: percent(4),
            cross_gap: percent(1),
            action_step: percent(4),
            repeat_days: 21,
            repeated_closes: 5,
            weight_without_close: percent(5),
            weight_without_rate: percent(1),
            carried_days: 5,
        }
    }
}
