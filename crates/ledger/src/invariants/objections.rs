//! The checks that stand between a calculated day and its publication.

use indexledger_model::{Intraday, Publication, Warning};

use crate::Error;
use crate::error::Objection;

const MAX_REASON_BYTES: usize = 4096;

/// What speaks against publishing a day as it stands.
pub(crate) fn objections_to_day(day: &Publication, unpriced: bool) -> Vec<Objection> {
    let objection = |cause, acceptable| Objection { index: day.index.clone(), date: day.date, cause, acceptable };
    let unpriced =
        unpriced.then(|| objection("no member has a price, and it is no holiday at their exchanges".into(), false));
    let moves = tenfold_moves(&day.warnings)
        .filter(|_| day.accepted.is_none())
        .map(|warning| objection(warning.to_string(), true));
    unpriced.into_iter().chain(moves).collect()
}

pub(crate) fn objections_to_intraday(values: &Intraday) -> impl Iterator<Item = Objection> {
    let (index, date) = (&values.index, values.date);
    let moves = tenfold_moves(&values.warnings).filter(|_| values.accepted.is_none());
    moves.map(move |warning| Objection { index: index.clone(), date, cause: warning.to_string(), acceptable: true })
}

pub(crate) fn tenfold_moves(warnings: &[Warning]) -> impl Iterator<Item = &Warning> {
    warnings.iter().filter(|warning| warning.is_tenfold())
}

/// Records the operator's reason on a day that needs one. A move that was accepted before stays accepted.
pub(crate) fn record_acceptance(day: &mut Publication, reason: Option<&str>, earlier: Option<&Publication>) {
    if tenfold_moves(&day.warnings).next().is_some() {
        let covering =
            earlier.filter(|earlier| tenfold_moves(&day.warnings).all(|warning| earlier.warnings.contains(warning)));
        day.accepted = covering.and_then(|earlier| earlier.accepted.clone()).or(reason.map(str::to_owned));
    }
}

/// A reason goes on record for auditors, so it must say something.
pub(crate) fn check_reason(reason: &str) -> Result<(), Error> {
    if reason.trim().is_empty() || reason.len() > MAX_REASON_BYTES {
        let cause = format!("the reason is empty or longer than {MAX_REASON_BYTES} bytes");
        return Err(Error::refused(cause, "say in a sentence what happened, for those who audit this later"));
    }
    Ok(())
}
