//! Someone else's levels and holdings against ours, and the audit pack. None of them writes, and no file is kept.

use axum::response::IntoResponse;

use super::post;
use crate::fields::auditing::{OF_HOLDINGS, OF_LEVELS, OF_PACK, SPELLING, of_holdings, of_levels, of_pack, only_file};
use crate::fields::names::KNOWN_AT;
use crate::pack::Pack;
use crate::request::call::Call;
use crate::request::route::{Answer, Route, ZIP, download};

pub fn routes() -> Vec<Route> {
    let comparisons = [
        post("/api/v1/reconciliations/levels", |call| {
            Ok(call.ledger().reconcile(only_file(&call.files)?, &of_levels(call)?)?)
        })
        .in_body(&OF_LEVELS)
        .about("reconcile", "Compares a file of levels with the official ones"),
        post("/api/v1/reconciliations/diagnosis", |call| {
            Ok(call.ledger().diagnose(only_file(&call.files)?, &of_levels(call)?)?)
        })
        .in_body(&OF_LEVELS)
        .about("diagnose", "The same, with guesses at the cause of each difference"),
        post("/api/v1/reconciliations/holdings", |call| {
            Ok(call.ledger().reconcile_holdings(only_file(&call.files)?, &of_holdings(call)?)?)
        })
        .in_body(&OF_HOLDINGS)
        .about("reconcile_holdings", "Compares a closing file or a fund's holdings with the members at a close"),
    ];
    let pack = Route::query("/api/v1/audit-pack", pack).takes(&OF_PACK).gives(ZIP).long().about(
        "audit_pack",
        "Verifies the ledger, and gives reports, lists and a sample of days. It holds prices, which may be licensed",
    );
    comparisons
        .into_iter()
        .map(|route| route.takes(&[KNOWN_AT.0]).in_body(&SPELLING).with_files().long())
        .chain([pack])
        .collect()
}

pub fn pack(call: &Call) -> Answer {
    call.app.check_is_sound()?;
    let signer = &call.app.options.checkpoint_signer;
    let pack = Pack::make(call.ledger(), of_pack(call)?, &Default::default(), Some(signer))?;
    let file = download(&format!("audit-pack-{}.zip", pack.manifest.commit), ZIP, pack.zip()?)?;
    Ok(([("pack-manifest", pack.manifest_hash.to_string())], file).into_response())
}
