//! The state of the ledger and of the server.

use axum::http::Method;
use indexledger_ledger::DayStatus;
use indexledger_model::{CommitNumber, Digest, PublicKey, Role, Timestamp};
use indexledger_presentation::status;
use schemars::JsonSchema;
use serde::Serialize;

use super::paging::Sheet;
use super::{METRICS, get, json, openapi, post};
use crate::fields::names::DATE;
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::lookups::day_status;
use crate::request::route::{Access, JSON, Route, reply};
use crate::state::{Lane, Metrics, Verification};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Serialize, JsonSchema)]
struct LedgerState {
    /// The ledger's name in its checkpoints.
    origin: String,
    head: CommitNumber,
    hash: Digest,
    recorded: Timestamp,
    simulated_clock: bool,
    four_eyes: bool,
    /// What this server signs checkpoints and receipts with.
    checkpoint_key: PublicKey,
}

#[derive(Serialize, JsonSchema)]
struct Health {
    status: &'static str,
}

pub fn routes() -> Vec<Route> {
    let timeless = |route: Route| Route { parameters: Vec::new(), ..route };
    let start = post("/api/v1/verification", |call| {
        call.app.verify();
        verification(call)
    });
    vec![
        get("/api/v1/ledger", state).about("ledger", "The ledger's name and last commit"),
        get("/api/v1/status", |call| Ok(DayStatus::clone(&*day_status(call)?)))
            .takes(&[DATE.0])
            .or_table(status_sheet)
            .long()
            .about("status", "Whether each index can be published for a day, by default today, and what is coming"),
        timeless(get("/api/v1/verification", verification))
            .about("verification", "How the server's last verification went"),
        Route { access: Access::Roles(Role::ALL), ..start }
            .about("verify", "Starts a verification, unless one is under way"),
        timeless(Route { lane: Lane::Health, ..get("/health", health) })
            .open()
            .about("health", "200 if the ledger can be read and no damage is known, else 503 with the kind of trouble"),
        Route::new(Method::GET, METRICS, |call| {
            let (metrics, verification) = (&call.app.metrics, call.app.verifier.state());
            let text = match &call.visit.trouble {
                Some(trouble) => Metrics::text_in_trouble(trouble),
                None => metrics.text(&call.visit.now, &verification),
            };
            reply(OPEN_METRICS, text?)
        })
        .gives(OPEN_METRICS)
        .about("metrics", "Figures for Prometheus"),
        Route::new(Method::GET, "/api/v1/openapi.json", |_| json(&openapi::document()))
            .gives(JSON)
            .about("openapi", "This document"),
    ]
}

fn state(call: &Call) -> Result<LedgerState, Problem> {
    let ledger = call.ledger();
    let last = ledger.commit(ledger.head())?;
    Ok(LedgerState {
        origin: ledger.origin()?,
        head: ledger.head(),
        hash: last.hash,
        recorded: last.header.recorded,
        simulated_clock: ledger.has_simulated_clock(),
        four_eyes: ledger.has_four_eyes(),
        checkpoint_key: call.app.options.checkpoint_signer.public_key(),
    })
}

fn status_sheet(call: &Call) -> Sheet {
    let day = day_status(call)?;
    let rows = day.indices.iter().map(|index| status::cells(&day, index, false));
    Ok((format!("status-{}", day.date), status::columns(), rows.collect()))
}

fn verification(call: &Call) -> Result<Verification, Problem> {
    Ok(Verification::clone(&call.app.verifier.state()))
}

/// Strangers may ask, so it gives no details.
fn health(call: &Call) -> Result<Health, Problem> {
    if let Some(trouble) = call.visit.trouble.clone().or(call.app.check_is_sound().err()) {
        let Problem { kind, detail, .. } = trouble.for_strangers();
        return Err(Problem { kind, remedy: "look at the console".into(), ..Problem::unavailable(detail) });
    }
    Ok(Health { status: "ok" })
}
