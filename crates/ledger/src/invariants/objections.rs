//! The checks that stand between a calculated day and its publication.

use indexledger_model::{Date, IndexId, Intraday, Publication, Warning};

use crate::Error;
use crate::error::Objection;

const MAX_REASON_BYTES: usize = 4096;

const NO_PRICE: &str = "no member has a price, and it is no holiday at their exchanges";
const TENFOLD_REMEDY: &str = "put the price right with `Ledger::correct`, or import the missing action";

/// What speaks against publishing a day as it stands.
pub(crate) fn objections_to_day(day: &Publication, unpriced: bool) -> Vec<Objection> {
    let remedy = "import the day's closes or a holidays row, or record `Ledger::decide(disruption)`";
    let unpriced = unpriced.then(|| Objection::new(&day.index, day.date, NO_PRICE, remedy));
    let moves = tenfold_moves(&day.warnings).filter(|_| day.accepted.is_none());
    unpriced.into_iter().chain(moves.map(|warning| to_a_tenfold_move(&day.index, day.date, warning))).collect()
}

/// The same for a day that a correction publishes again. It cannot wait for its closes, as a new one can.
pub(crate) fn objections_to_restatement(day: &Publication, unpriced: bool) -> Vec<Objection> {
    let remedy = "a published day cannot be left without closes, so give the right file to `Ledger::correct`, which \
        replaces the wrong closes; if nothing was traded, correct the day with a holidays row";
    let unpriced = unpriced.then(|| Objection::new(&day.index, day.date, NO_PRICE, remedy));
    unpriced.into_iter().chain(objections_to_day(day, false)).collect()
}

/// The same, and the day's anomalies. Strictness is the operator's choice, so `verify` does not ask for it.
pub(crate) fn strict_objections_to_day(day: &Publication, unpriced: bool) -> Vec<Objection> {
    let anomalies = day.warnings.iter().filter_map(Warning::anomaly).filter(|_| day.accepted.is_none());
    let anomalies = Vec::from_iter(anomalies.map(|anomaly| Objection {
        acceptable: true,
        instruments: anomaly.instruments().to_vec(),
        effect_bp: anomaly.effect_bp,
        ..Objection::new(&day.index, day.date, anomaly, anomaly.remedy())
    }));
    let mut objections = objections_to_day(day, unpriced);
    // An anomaly says more of a tenfold move than the move's own warning does.
    objections.retain(|plain| !plain.acceptable || anomalies.iter().all(|own| own.instruments != plain.instruments));
    [objections, anomalies].concat()
}

pub(crate) fn objections_to_intraday(values: &Intraday) -> impl Iterator<Item = Objection> {
    let moves = tenfold_moves(&values.warnings).filter(|_| values.accepted.is_none());
    moves.map(|warning| to_a_tenfold_move(&values.index, values.date, warning))
}

fn to_a_tenfold_move(index: &IndexId, date: Date, warning: &Warning) -> Objection {
    let instruments = match warning {
        Warning::TenfoldMove { instrument, .. } | Warning::TickMove { instrument, .. } => vec![instrument.clone()],
        _ => Vec::new(),
    };
    Objection { acceptable: true, instruments, ..Objection::new(index, date, warning, TENFOLD_REMEDY) }
}

pub(crate) fn tenfold_moves(warnings: &[Warning]) -> impl Iterator<Item = &Warning> {
    warnings.iter().filter(|warning| warning.is_tenfold())
}

/// Records the operator's reason on a day with a tenfold move or an anomaly. What was accepted before stays accepted.
pub(crate) fn record_acceptance(day: &mut Publication, reason: Option<&str>, earlier: Option<&Publication>) {
    // A tenfold move cannot go out without a reason, so a new anomaly beside it must not take the old one away.
    let mut doubtful = Vec::from_iter(tenfold_moves(&day.warnings));
    if doubtful.is_empty() {
        doubtful.extend(day.warnings.iter().filter(|warning| warning.anomaly().is_some()));
    }
    if !doubtful.is_empty() {
        let had = |earlier: &Publication, warning| earlier.warnings.iter().any(|old| old.covers(warning));
        let covering = earlier.filter(|earlier| doubtful.iter().all(|warning| had(earlier, warning)));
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
