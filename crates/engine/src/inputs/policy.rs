//! The treatment that an index's policy proposes for a correction (SIX rulebook 9.2, Solactive guideline 4.5).

use indexledger_model::{Date, Ground, Impact, PolicyProposal, Treatment};

use super::index::Index;
use crate::Error;

/// Judges an impact by the rules in force on `today`. `None` if they have no policy.
pub fn propose(index: &Index, impact: &Impact, today: Date) -> Result<Option<PolicyProposal>, Error> {
    let (Some(policy), Some(first)) = (&index.rules_on(today).corrections, impact.days.first()) else {
        return Ok(None);
    };
    let mut days_before = 0;
    for date in first.date.through(today.previous()) {
        days_before += u32::from(index.is_calculation_day(date)?);
        if days_before > policy.window_days {
            break;
        }
    }
    let variants = impact.days.iter().flat_map(|day| &day.variants);
    let largest = variants.filter_map(|variant| variant.deviation_bp()).map(|deviation| deviation.abs()).max();
    let (treatment, ground) = if days_before <= policy.window_days {
        (Treatment::Restate, Ground::Window)
    } else if policy.significant_bp.zip(largest).is_some_and(|(limit, largest)| largest >= limit) {
        (Treatment::Restate, Ground::Significant)
    } else {
        (policy.otherwise, Ground::Otherwise)
    };
    Ok(Some(PolicyProposal { treatment, ground }))
}
