//! The routes that make a commit. Each does nothing new when it is repeated.

use indexledger_ledger::{Changed, Error, ImportOptions, Imported, KnownAt, Ledger, PublishRequest, Run};
use indexledger_model::{CommitNumber, Role};
use schemars::JsonSchema;
use serde::Serialize;

use super::post;
use crate::fields::input::{CORRECTING, READING, correction, input};
use crate::fields::names::*;
use crate::fields::{Field, field};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Route;

const STRICT: Field<bool> = field("strict", "Refuses inputs that look wrong, where otherwise they draw a warning");
const KEEP_GOING: Field<bool> =
    field("keep_going", "Publishes each index as far as it passes; the answer's `held` has the rest");

#[derive(Serialize, JsonSchema)]
struct Rejected {
    /// Absent if it was rejected before, or in a dry run.
    commit: Option<CommitNumber>,
}

pub fn routes() -> Vec<Route> {
    let (operator, indices) = (&[Role::Operator], INDICES.0.repeated());
    let routes = [
        post("/api/v1/imports", import)
            .writes_as(operator)
            .with_files()
            .in_body(&READING)
            .in_body(&[REASON.0, WAIVE_NOTICE.0])
            .about("import", "Records the new rows of files, all or nothing"),
        post("/api/v1/publications", |call| {
            let request = publication(call)?;
            write(call, |ledger, run| ledger.publish(&request, run))
        })
        .writes_as(operator)
        .in_body(&[indices, THROUGH.0, ACCEPT.0, STRICT.0, KEEP_GOING.0])
        .about("publish", "Calculates and records the levels that are due"),
        post("/api/v1/publications/intraday", |call| {
            let (date, request) = (call.need(DATE)?, publication(call)?);
            write(call, |ledger, run| ledger.publish_intraday(date, &request, run))
        })
        .writes_as(operator)
        .in_body(&[DATE.0.required(), indices, ACCEPT.0])
        .about("publish_intraday", "Records a day's intraday values, as far as its ticks reach"),
        post("/api/v1/corrections", correct)
            .writes_as(operator)
            .with_files()
            .in_body(&CORRECTING)
            .in_body(&READING)
            .about("correct", "Changes facts of the past; under four eyes, proposes that"),
        post("/api/v1/proposals/{commit}/approval", |call| {
            let proposal = call.need(COMMIT)?;
            write(call, |ledger, run| ledger.approve(proposal, call.text(REASON.0), run))
        })
        .writes_as(&[Role::Approver])
        .takes(&[COMMIT.0])
        .in_body(&[REASON.0])
        .about("approve", "Puts someone else's proposal into force"),
        post("/api/v1/proposals/{commit}/rejection", |call| {
            let proposal = call.need(COMMIT)?;
            write(call, |ledger, run| Ok(Rejected { commit: ledger.reject(proposal, call.text(REASON.0), run)? }))
        })
        .writes_as(&[Role::Approver, Role::Operator, Role::Admin])
        .takes(&[COMMIT.0])
        .in_body(&[REASON.0.required()])
        .about("reject", "Closes a proposal. Without the role of approver, only one's own"),
    ];
    routes.map(|route| route.in_body(&[DRY_RUN.0, IF_HEAD.0])).into()
}

fn write<T>(call: &Call, work: impl FnOnce(&mut Ledger, Run) -> Result<T, Error>) -> Result<T, Problem> {
    let mut ledger = call.visit.now.ledger.clone();
    if let Some(from) = call.get(IF_HEAD)? {
        if !(CommitNumber::FIRST..=ledger.head()).contains(&from) {
            return Err(Error::Moved { from, to: ledger.head() }.into());
        }
        ledger = ledger.known_at(KnownAt::Commit(from))?.pinned();
    }
    if call.or_default(DRY_RUN)? {
        ledger = ledger.rehearsing();
    }
    Ok(work(&mut ledger, Run::As(&call.person()?.operator))?)
}

fn import(call: &Call) -> Result<Imported, Problem> {
    if call.files.is_empty() {
        return Err(Problem::bad_request(
            "there is no file",
            "send multipart/form-data with a part named files for each",
        ));
    }
    let (input, mut options) = (input(call, call.files.clone())?, ImportOptions::default());
    (options.reason, options.waive_notice) = (call.or_default(REASON)?, call.get(WAIVE_NOTICE)?);
    write(call, |ledger, run| ledger.import(&input, &options, run))
}

fn publication(call: &Call) -> Result<PublishRequest, Problem> {
    let mut request = PublishRequest::default();
    (request.indices, request.through, request.accept) = (call.all(INDICES)?, call.get(THROUGH)?, call.get(ACCEPT)?);
    (request.strict, request.keep_going) = (call.or_default(STRICT)?, call.or_default(KEEP_GOING)?);
    Ok(request)
}

fn correct(call: &Call) -> Result<Changed, Problem> {
    let request = correction(call, call.files.clone())?;
    write(call, |ledger, run| ledger.correct(&request, run))
}
