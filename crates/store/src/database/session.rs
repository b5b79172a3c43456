//! A session with one server, in which no wait is without a limit.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures_util::TryStreamExt;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::error::Severity;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{AsyncMessage, Client, Row};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::failure::Failure;
use super::settings::Host;
use crate::Error;

/// For saying goodbye, and for asking that a statement be cancelled.
const SHORT_WAIT: Duration = Duration::from_millis(500);
/// How often a long statement's caller is asked whether to wait on.
const TICK: Duration = Duration::from_secs(1);

pub type Done<T> = Result<T, Failure>;
pub type Value<'a> = (&'a (dyn ToSql + Sync), Type);

pub struct Session {
    /// Absent only while it is dropped.
    open: Option<Open>,
    /// How long the server may say nothing.
    patience: Duration,
    /// A commit whose wait for the standby is cancelled succeeds, with only a warning.
    was_warned: Arc<AtomicBool>,
    /// Cleared once the server has fallen silent.
    is_answering: AtomicBool,
}

struct Open {
    runtime: Runtime,
    client: Client,
    /// It reads and writes the socket, and runs only while a statement is waited for.
    driver: JoinHandle<()>,
    tls: MakeRustlsConnect,
}

impl Session {
    /// `limit` is for all of it: finding the host, encryption and logging in.
    pub fn open(host: &Host, tls: &MakeRustlsConnect, limit: Duration, patience: Duration) -> Done<Self> {
        let runtime =
            Builder::new_current_thread().enable_all().build().map_err(|error| Error::system("connect", error))?;
        let config = host.config();
        let connected = runtime.block_on(async { timeout(limit, config.connect(tls.clone())).await });
        let (client, mut connection) = match connected.map_err(|_| Failure::Silent(limit)).and_then(|done| Ok(done?)) {
            Ok(connected) => connected,
            Err(failure) => {
                // A look-up of the host's name may still be under way.
                runtime.shutdown_background();
                return Err(failure);
            }
        };
        let was_warned = Arc::new(AtomicBool::new(false));
        let flag = was_warned.clone();
        let driver = runtime.spawn(async move {
            while let Some(Ok(message)) = poll_fn(|context| connection.poll_message(context)).await {
                let is_warning = matches!(message, AsyncMessage::Notice(notice) if notice.parsed_severity() == Some(Severity::Warning));
                flag.fetch_or(is_warning, Ordering::Relaxed);
            }
        });
        let open = Some(Open { runtime, client, driver, tls: tls.clone() });
        Ok(Self { open, patience, was_warned, is_answering: true.into() })
    }

    fn parts(&self) -> Done<&Open> {
        self.open.as_ref().ok_or(Failure::Silent(Duration::ZERO))
    }

    fn wait<T>(&self, limit: Duration, answer: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Done<T> {
        let answered = self.parts()?.runtime.block_on(async { timeout(limit, answer).await });
        self.is_answering.store(answered.is_ok(), Ordering::Relaxed);
        Ok(answered.map_err(|_| Failure::Silent(limit))??)
    }

    /// A statement that is given up is cancelled. One that waits for a lock would otherwise keep its session.
    fn wait_or_cancel<T>(&self, answer: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Done<T> {
        self.wait(self.patience, answer).inspect_err(|failure| {
            if matches!(failure, Failure::Silent(_)) {
                self.cancel();
            }
        })
    }

    /// Without a prepared statement, it takes one round trip and passes through a pooler. The limit is for each row, so a
    /// slow line is no fault.
    pub fn query(&self, sql: &str, values: &[Value]) -> Done<Vec<Row>> {
        let asked = self.parts()?.client.query_typed_raw(sql, values.iter().cloned());
        let (mut stream, mut rows) = (pin!(self.wait_or_cancel(asked)?), Vec::new());
        while let Some(row) = self.wait_or_cancel(stream.try_next())? {
            rows.push(row);
        }
        Ok(rows)
    }

    pub fn run(&self, sql: &str) -> Done<()> {
        self.wait_or_cancel(self.parts()?.client.batch_execute(sql))
    }

    /// For a statement that may rightly take long. `goes_on` is asked every second, and ends the wait with its failure.
    /// Gives whether the server warned.
    pub fn run_watched(&self, sql: &str, mut goes_on: impl FnMut() -> Done<()>) -> Done<bool> {
        self.was_warned.store(false, Ordering::Relaxed);
        let mut answer = pin!(self.parts()?.client.batch_execute(sql));
        loop {
            match self.wait(TICK, &mut answer) {
                Err(Failure::Silent(_)) => goes_on()?,
                done => return done.map(|()| self.was_warned.load(Ordering::Relaxed)),
            }
        }
    }

    /// A server does not notice that a client has gone while it waits for its standby, and would keep the session.
    pub fn cancel(&self) {
        if let Ok(Open { runtime, client, tls, .. }) = self.parts() {
            let token = client.cancel_token();
            drop(runtime.block_on(async { timeout(SHORT_WAIT, token.cancel_query(tls.clone())).await }));
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let Some(Open { runtime, client, driver, .. }) = self.open.take() else { return };
        drop(client);
        // Without its client, the driver says goodbye. That spares the server's log a complaint.
        if self.is_answering.load(Ordering::Relaxed) && Handle::try_current().is_err() {
            drop(runtime.block_on(async { timeout(SHORT_WAIT, driver).await }));
        }
        runtime.shutdown_background();
    }
}
