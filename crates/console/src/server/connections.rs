//! Accepting connections within limits, and ending them in good order.

use std::io;
use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};

use super::handle::{self, LONG_TIME};
use crate::state::{App, Lane, verify_repeatedly};

const MAX_CONNECTIONS: u32 = 512;
/// For a request's head, and so for an idle connection.
const HEAD_TIME: Duration = Duration::from_secs(10);
const MAX_HEAD_BYTES: usize = 32 << 10;
/// A client that never reads its answer cannot keep a connection for ever.
const LIFETIME: Duration = Duration::from_secs(15 * 60);
const TIME_TO_FINISH: Duration = Duration::from_secs(10);

pub async fn serve(listener: std::net::TcpListener, app: Arc<App>, ready: impl FnOnce()) -> io::Result<()> {
    tokio::spawn(verify_repeatedly(app.clone()));
    let open = accept(listener, handle::router(&app), &app.stopping, ready).await?;
    // A write that has begun is waited for, however long it takes.
    drop(app.lane(Lane::Write).acquire().await);
    open.finish().await;
    // So is one whose upload has only just arrived.
    app.lane(Lane::Write).acquire_owned().await.into_iter().for_each(|last| last.forget());
    Ok(())
}

/// The connections that have not ended yet.
pub struct OpenConnections(Arc<Semaphore>);

impl OpenConnections {
    pub async fn finish(self) {
        drop(timeout(TIME_TO_FINISH, self.0.acquire_many(MAX_CONNECTIONS)).await);
    }
}

/// Accepts until the process is told to end, and then sets `stopping`.
pub async fn accept(
    listener: std::net::TcpListener,
    router: Router,
    stopping: &watch::Sender<bool>,
    ready: impl FnOnce(),
) -> io::Result<OpenConnections> {
    listener.set_nonblocking(true)?;
    let (listener, mut ending) = (TcpListener::from_std(listener)?, pin!(ending()?));
    let connections = Arc::new(Semaphore::new(MAX_CONNECTIONS as usize));
    ready();
    loop {
        let next = async { (connections.clone().acquire_owned().await, listener.accept().await) };
        let (permit, accepted) = tokio::select! {
            () = &mut ending => break,
            next = next => next,
        };
        match accepted {
            Ok((stream, peer)) => {
                let (router, stopping) = (router.clone(), stopping.subscribe());
                tokio::spawn(async move {
                    connection(stream, peer.ip(), router, stopping).await;
                    drop(permit);
                });
            }
            // As when no file can be opened. That passes.
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
    drop(listener);
    stopping.send_replace(true);
    Ok(OpenConnections(connections))
}

#[cfg(unix)]
fn ending() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn ending() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

async fn connection(stream: TcpStream, peer: IpAddr, router: Router, mut stopping: watch::Receiver<bool>) {
    // Without it, answers are only slower.
    let _ = stream.set_nodelay(true);
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: hyper::Request<hyper::body::Incoming>| {
        request.extensions_mut().insert(peer);
        router.call(request)
    });
    let mut builder = hyper::server::conn::http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(HEAD_TIME).max_header_size(MAX_HEAD_BYTES);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    tokio::select! {
        _ = &mut connection => return,
        _ = stopping.wait_for(|stopping| *stopping) => {}
        () = sleep(LIFETIME) => {}
    }
    connection.as_mut().graceful_shutdown();
    drop(timeout(LONG_TIME, connection).await);
}
