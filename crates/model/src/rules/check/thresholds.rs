//! Mistakes in the block `[checks]`.

use super::{Checked, fraction, require};
use crate::{Number, Thresholds};

pub(super) fn check(limits: &Thresholds) -> Checked {
    let fractions = [
        ("free_float_change", limits.free_float_change),
        ("rate_move", limits.rate_move),
        ("cross_gap", limits.cross_gap),
        ("action_step", limits.action_step),
        ("price_move", limits.price_move),
        ("weight_without_close", limits.weight_without_close),
        ("weight_without_rate", limits.weight_without_rate),
    ];
    fractions.into_iter().try_for_each(|(name, limit)| fraction(Some(limit), &format!("checks.{name}")))?;
    let is_change = limits.shares_change.is_positive();
    require(is_change, "checks.shares_change", "shares_change is not above 0", "write \"0.2\" for 20%")?;
    let is_unusual = limits.price_move >= Number::scaled(1, 2);
    require(is_unusual, "checks.price_move", "most closes move by more than this", "give \"0.01\" or more")?;
    let is_effect = !limits.least_effect_bp.is_negative();
    require(is_effect, "checks.least_effect_bp", "least_effect_bp is negative", "give zero or more basis points")?;
    require(limits.repeated_closes > 0, "checks.repeated_closes", "repeated_closes is zero", "give 1 or more")?;
    require(limits.carried_days > 0, "checks.carried_days", "carried_days is zero", "give 1 or more")
}
