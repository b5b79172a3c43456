//! What can be taken away and checked elsewhere: checkpoints, proofs, reports, workbooks and kept documents.

use indexledger_ledger::Checkpoint;
use indexledger_model::{CommitNumber, Digest};
use indexledger_presentation::day_workbook;
use schemars::JsonSchema;
use serde::Serialize;

use super::get;
use crate::fields::names::*;
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::{Answer, BYTES, HTML, JSON, Route, TEXT, XLSX, download};

/// That a checkpoint extends an earlier one (RFC 6962, 2.1.2).
#[derive(Serialize, JsonSchema)]
struct Consistency {
    earlier: CommitNumber,
    checkpoint: Checkpoint,
    /// SHA-256 hashes.
    proof: Vec<Digest>,
}

pub fn routes() -> Vec<Route> {
    vec![
        get("/api/v1/checkpoint", checkpoint)
            .about("checkpoint", "A checkpoint of the commits so far, signed by the server"),
        Route::query("/api/v1/checkpoint/note", |call| {
            let checkpoint = wanted_checkpoint(call)?;
            download(&format!("commit-{}.checkpoint", checkpoint.commits), TEXT, checkpoint.note)
        })
        .takes(&[WITNESSED.0])
        .gives(TEXT)
        .about("checkpoint_note", "The same as a file for `verify --checkpoint`"),
        get("/api/v1/checkpoint/consistency/{commit}", |call| {
            let earlier = call.need(COMMIT)?;
            Ok(Consistency { earlier, proof: call.ledger().consistency(earlier)?, checkpoint: checkpoint(call)? })
        })
        .takes(&[COMMIT.0])
        .about("consistency", "A checkpoint, with the proof that it extends one of an earlier commit"),
        Route::query("/api/v1/events/{event}/receipt", receipt)
            .takes(&[EVENT.0, WITNESSED.0])
            .gives(JSON)
            .about("receipt", "The proof of one event, for `verify --receipt`"),
        Route::query("/api/v1/indices/{index}/report", report)
            .takes(&[INDEX.0, FROM.0, TO.0])
            .gives(HTML)
            .long()
            .about("report", "Verifies the ledger, and gives the audit report of an index"),
        Route::query("/api/v1/indices/{index}/days/{date}/workbook", |call| {
            let (index, date) = (call.need(INDEX)?, call.need(DATE)?);
            download(&format!("{index}-{date}.xlsx"), XLSX, day_workbook(call.ledger(), &index, date)?)
        })
        .takes(&[INDEX.0, DATE.0])
        .gives(XLSX)
        .long()
        .about("workbook", "A workbook whose formulas rebuild a day's levels"),
        Route::query("/api/v1/documents/{hash}", document)
            .takes(&[HASH.0])
            .gives(BYTES)
            .long()
            .about("document", "A file that the ledger keeps"),
    ]
}

fn checkpoint(call: &Call) -> Result<Checkpoint, Problem> {
    call.app.check_is_sound()?;
    Ok(call.ledger().checkpoint(&call.app.options.checkpoint_signer)?.checkpoint)
}

fn wanted_checkpoint(call: &Call) -> Result<Checkpoint, Problem> {
    if call.get(WITNESSED)? != Some(true) {
        return checkpoint(call);
    }
    call.app.check_is_sound()?;
    let kept = call.ledger().kept_checkpoint(None)?.ok_or_else(|| {
        Problem::not_found(
            "the ledger keeps no witnessed checkpoint",
            "an operator makes one with `indexledger checkpoint --policy FILE`",
        )
    })?;
    Ok(kept.signed.checkpoint)
}

fn receipt(call: &Call) -> Answer {
    let event = call.need(EVENT)?;
    download(&format!("receipt-{event}.json"), JSON, call.ledger().prove(event, &wanted_checkpoint(call)?)?)
}

fn report(call: &Call) -> Answer {
    let report = call.ledger().report(&call.need(INDEX)?, call.get(FROM)?, call.get(TO)?, &Default::default())?;
    download(
        &format!("{}-{}-{}.html", report.index, report.days.0, report.days.1),
        HTML,
        crate::report(&report, Some(&checkpoint(call)?)),
    )
}

fn document(call: &Call) -> Answer {
    let (hash, filings) = (call.need(HASH)?, call.ledger().filings()?);
    let filed =
        filings.into_iter().flat_map(|filing| filing.value.documents).map(|document| (document.hash, document.name));
    let mut names = filed.chain(
        call.ledger().commits()?.flat_map(|commit| commit.header.sources).map(|source| (source.hash, source.name)),
    );
    let name = names.find(|(own, _)| *own == hash).map(|(_, name)| name);
    download(&name.unwrap_or_default(), BYTES, call.ledger().document(hash)?)
}
