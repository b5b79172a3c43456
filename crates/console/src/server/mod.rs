//! The server: its socket, its guards, and what its requests share.

mod app;
mod body;
mod connections;
mod guard;
mod handle;
mod metrics;
mod people;
mod verification;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use indexledger_ledger::{Error, Ledger, Operator, StoreError};
use indexledger_model::Invalid;

pub(crate) use self::app::App;
pub use self::guard::PublicUrl;
pub(crate) use self::handle::Visit;
pub(crate) use self::people::{Person, Session};
pub(crate) use self::verification::Verification;

/// How a server is run.
pub struct Options {
    pub listen: SocketAddr,
    /// The address under which a proxy or a host name serves it. Reading then needs a login.
    pub public_url: Option<PublicUrl>,
    /// Signs checkpoints and receipts. It needs no role in the ledger.
    pub checkpoint_signer: Operator,
    pub max_upload_bytes: usize,
    /// The pause between two verifications. Without one, they run only on request.
    pub verify_every: Option<Duration>,
}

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
        !guard::is_local(&self.app.options)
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
