//! A witness over HTTP (C2SP tlog-witness). It needs no login: a checkpoint's own signature says who sends it.

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use indexledger_ledger::{Error, StoreError, Witness};
use tokio::sync::{Semaphore, watch};

use super::connections;

const MAX_BODY_BYTES: usize = 64 << 10;
const BODY_TIME: Duration = Duration::from_secs(10);
const MAX_AT_WORK: usize = 8;

/// A witness that listens and does not yet answer.
pub struct WitnessServer {
    listener: TcpListener,
    address: SocketAddr,
    witness: Witness,
}

struct Shared {
    witness: Witness,
    at_work: Semaphore,
    /// Tells whoever runs the witness of a failure of its own.
    report: fn(&Error),
}

impl WitnessServer {
    pub fn bind(witness: Witness, address: SocketAddr) -> Result<Self, Error> {
        super::listen(address).map(|(listener, address)| Self { listener, address, witness })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Answers until the process is interrupted or told to end.
    pub fn run(self, ready: impl FnOnce(), report: fn(&Error)) -> Result<(), Error> {
        let router = Router::new()
            .route("/add-checkpoint", post(add_checkpoint))
            .route("/{origin_hash}/checkpoint", get(last_cosigned))
            .with_state(Arc::new(Shared { witness: self.witness, at_work: Semaphore::new(MAX_AT_WORK), report }));
        super::run(async {
            connections::accept(self.listener, router, &watch::Sender::new(false), ready).await?.finish().await;
            Ok(())
        })
    }
}

async fn add_checkpoint(State(shared): State<Arc<Shared>>, body: Body) -> Response {
    match tokio::time::timeout(BODY_TIME, to_bytes(body, MAX_BODY_BYTES)).await {
        Ok(Ok(body)) => {
            answer(shared, move |witness| {
                let reply = witness.add_checkpoint(&body, SystemTime::now().into())?;
                Ok(text(StatusCode::from_u16(reply.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR), reply.body))
            })
            .await
        }
        Ok(Err(_)) => text(StatusCode::PAYLOAD_TOO_LARGE, "the body is over 64 KiB, or broke off\n"),
        Err(_) => text(StatusCode::REQUEST_TIMEOUT, "the body took too long\n"),
    }
}

async fn last_cosigned(State(shared): State<Arc<Shared>>, Path(origin_hash): Path<String>) -> Response {
    answer(shared, move |witness| {
        let unknown = || text(StatusCode::NOT_FOUND, "this witness has cosigned nothing for that log\n");
        Ok(witness.last_cosigned(&origin_hash)?.map_or_else(unknown, |note| text(StatusCode::OK, note)))
    })
    .await
}

/// The work reads and syncs files, so it gets a thread.
async fn answer(
    shared: Arc<Shared>,
    work: impl FnOnce(&Witness) -> Result<Response, StoreError> + Send + 'static,
) -> Response {
    let (_permit, own) = (shared.at_work.acquire().await, shared.clone());
    let done = tokio::task::spawn_blocking(move || work(&own.witness).map_err(|error| (own.report)(&error.into())));
    let failed = || text(StatusCode::SERVICE_UNAVAILABLE, "this witness cannot read or write its folder\n");
    done.await.ok().and_then(Result::ok).unwrap_or_else(failed)
}

fn text(status: StatusCode, body: impl Into<Body>) -> Response {
    let media_type = if status == StatusCode::CONFLICT { "text/x.tlog.size" } else { "text/plain; charset=utf-8" };
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (status, headers, body.into()).into_response()
}
