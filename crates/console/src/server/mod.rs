//! The server: its socket, and the way of a request from there to its route.
//!
//! `connections` accepts within limits. `handle` takes each request through the *guards*, which keep other sites from
//! using a visitor's browser, then reads its `body` and calls its route. Start reading in `handle`.

mod body;
mod connections;
mod guard;
mod handle;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use indexledger_ledger::{Error, Ledger, StoreError};
use indexledger_model::Invalid;

use crate::state::{App, Options};

/// A server that listens and does not yet answer.
pub struct Server {
    listener: TcpListener,
    app: Arc<App>,
}

impl Server {
    pub fn bind(ledger: Ledger, mut options: Options) -> Result<Self, Error> {
        let refuse = |error: std::io::Error| {
            Error::Refused(Invalid::new(
                format!("cannot listen on {}: {error}", options.listen),
                "give another address or port with --listen",
            ))
        };
        let listener = TcpListener::bind(options.listen).map_err(refuse)?;
        options.listen = listener.local_addr().map_err(refuse)?;
        Ok(Self { listener, app: Arc::new(App::new(ledger, options)?) })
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
        let failed = |error: std::io::Error| {
            Error::Store(StoreError::System { action: "serve".into(), cause: error.to_string() })
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        // The ledger outlives the runtime, because a connection to a database cannot be closed within one.
        let served = runtime.block_on(connections::serve(self.listener, self.app.clone(), ready));
        // Only reads that nobody waits for can still be running.
        runtime.shutdown_background();
        served.map_err(failed)
    }
}
