//! The server: its socket, and the way of a request from there to its route.
//!
//! `connections` accepts within limits. `handle` takes each request through the *guards*, which keep other sites from
//! using a visitor's browser, then reads its `body` and calls its route. Start reading in `handle`. `witness` is a
//! server of its own, which shares only the connections.

mod body;
mod connections;
mod guard;
mod handle;
mod witness;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use indexledger_ledger::{Error, Ledger, StoreError};
use indexledger_model::Invalid;

pub use self::witness::WitnessServer;
use crate::state::{App, Options};

/// A server that listens and does not yet answer.
pub struct Server {
    listener: TcpListener,
    app: Arc<App>,
}

impl Server {
    pub fn bind(ledger: Ledger, mut options: Options) -> Result<Self, Error> {
        let listener;
        (listener, options.listen) = listen(options.listen)?;
        Ok(Self { listener, app: App::new(ledger, options)? })
    }

    pub fn address(&self) -> SocketAddr {
        self.app.options.listen
    }

    pub fn needs_login_to_read(&self) -> bool {
        !self.app.options.is_local()
    }

    /// Answers until the process is interrupted or told to end, and then finishes what is under way. `ready` is called
    /// once such a signal would be caught.
    pub fn run(self, ready: impl FnOnce()) -> Result<(), Error> {
        run(connections::serve(self.listener, self.app.clone(), ready))
    }
}

/// Returns the address too, with the port that was taken.
fn listen(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let bound = TcpListener::bind(address).and_then(|listener| listener.local_addr().map(|own| (listener, own)));
    bound.map_err(|error| {
        let cause = format!("cannot listen on {address}: {error}");
        Error::Refused(Invalid::new(cause, "give another address or port with --listen"))
    })
}

fn run(serving: impl Future<Output = std::io::Result<()>>) -> Result<(), Error> {
    let failed =
        |error: std::io::Error| Error::Store(StoreError::System { action: "serve".into(), cause: error.to_string() });
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
    let served = runtime.block_on(serving);
    // Only work that nobody waits for can still be running.
    runtime.shutdown_background();
    served.map_err(failed)
}
