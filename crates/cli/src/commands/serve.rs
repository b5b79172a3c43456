use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use indexledger_console::{Options, PublicUrl, Server};
use indexledger_ledger::Operator;

use super::Outcome;
use crate::context::Context;
use crate::failure::Exit;

const AFTER_HELP: &str = "\
On a loopback address, reading needs no login. Elsewhere it does, and every write does. `keys token` makes a token.

Examples:
  indexledger serve
  indexledger serve --listen 127.0.0.1:8080 --public-url https://ledger.example.com";

/// Start the web console, and the HTTP API under /api/v1
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The address and port. Port 0 takes a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
    /// The address at which people reach it, through a proxy or by a host name
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// The key that signs checkpoints and receipts, made if need be [default: checkpoint.key beside your signing key]
    #[arg(long, value_name = "FILE")]
    checkpoint_key: Option<PathBuf>,
    /// The largest upload
    #[arg(long, value_name = "MIB", default_value_t = 128, value_parser = clap::value_parser!(u16).range(1..=2048))]
    max_upload: u16,
    /// Verify the ledger at the start, and then so often. With 0, only on request
    #[arg(long, value_name = "MINUTES", default_value_t = 60)]
    verify_every: u16,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open()?;
        let key_file = self
            .checkpoint_key
            .map_or_else(|| context.key_file().map(|own| own.with_file_name("checkpoint.key")), Ok)?;
        let options = Options {
            listen: self.listen,
            public_url: self.public_url.clone(),
            checkpoint_signer: Operator::load_or_create(&key_file, context.location()?)?,
            max_upload_bytes: usize::from(self.max_upload) << 20,
            verify_every: (self.verify_every > 0).then(|| Duration::from_secs(60 * u64::from(self.verify_every))),
        };
        let (key, server) = (options.checkpoint_signer.public_key(), Server::bind(ledger, options)?);
        let (address, needs_login) = (server.address(), server.needs_login_to_read());
        server.run(|| {
            context.output.line(&format!("Serving at http://{address}"));
            context.output.note(if needs_login {
                "Reading and writing need a token: see `indexledger keys token --help`."
            } else {
                "Anyone on this machine may read. Writing needs a token: see `indexledger keys token --help`."
            });
            context
                .output
                .note(&format!("Checkpoints and receipts are signed with the key {key}. Ctrl-C stops the server."));
            if !address.ip().is_loopback() && !self.public_url.is_some_and(|url| url.is_https()) {
                context
                    .output
                    .warn("tokens cross the network unencrypted; put a proxy with TLS in front, and give --public-url");
            }
        })?;
        context.output.note("Stopped.");
        Ok(Exit::Done)
    }
}
