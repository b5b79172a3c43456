//! One connection, and the statements that it runs.

use std::ops::Range;

use indexledger_model::{CommitNumber, Digest};
use tokio_postgres::Row;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::Type;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::failure::Failure;
use super::session::{Done, Session, Value};
use super::settings::Settings;
use crate::frames::{START_BYTES, first_line};
use crate::{Error, Header, Start};

/// Part of the schema.
const CHUNK_BYTES: u64 = 1 << 20;

/// Whatever the server's defaults, a commit is acknowledged only once it is on disk there and on a synchronous standby.
/// A writer that vanishes halfway frees its number after a while. One that waits for another's number comes back to say so.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL client_min_messages = warning; \
    SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') <> 'remote_apply'; \
    SET LOCAL idle_in_transaction_session_timeout = '60s'; SET LOCAL lock_timeout = '900ms'";
/// The name of a file of the write-ahead log starts with its timeline.
const WHO: &str = "SELECT pg_backend_pid(), current_setting('transaction_read_only') = 'on', \
    CASE WHEN NOT pg_is_in_recovery() THEN left(pg_walfile_name(pg_current_wal_lsn()), 8) END";

pub struct Connection {
    pub session: Session,
    pub server: Server,
    pub is_read_only: bool,
    /// The server's process for this connection.
    pub process: i32,
    schema: String,
}

/// Which of the hosts a connection leads to, and what that was when it was made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Server {
    pub host: usize,
    /// Each promotion starts a higher one. A standby has none.
    pub timeline: Option<u32>,
}

impl Server {
    pub fn is_standby(self) -> bool {
        self.timeline.is_none()
    }
}

impl Connection {
    pub fn open(settings: &Settings, host: usize, tls: &MakeRustlsConnect) -> Done<Self> {
        let session = Session::open(&settings.hosts[host], tls, settings.connect_timeout, settings.answer_timeout)?;
        let row =
            session.query(WHO, &[])?.pop().ok_or(Error::system("connect", "the server does not say what it is"))?;
        let timeline = row.try_get::<_, Option<&str>>(2)?.map(|digits| u32::from_str_radix(digits, 16).unwrap_or(1));
        let (process, is_read_only, schema) = (row.try_get(0)?, row.try_get(1)?, format!("\"{}\"", settings.schema));
        Ok(Self { session, server: Server { host, timeline }, is_read_only, process, schema })
    }

    fn query(&mut self, sql: &str, numbers: &[u64], bytes: Option<&[u8]>) -> Done<Vec<Row>> {
        let numbers: Vec<i64> = numbers.iter().map(|number| i64::try_from(*number).unwrap_or(i64::MAX)).collect();
        let mut values: Vec<Value> = numbers.iter().map(|number| (number as _, Type::INT8)).collect();
        values.extend(bytes.as_ref().map(|bytes| (bytes as _, Type::BYTEA)));
        self.session.query(&self.named(sql), &values)
    }

    fn named(&self, sql: &str) -> String {
        sql.replace("{schema}", &self.schema).replace("{chunk}", &CHUNK_BYTES.to_string())
    }

    fn run(&mut self, sql: &str) -> Done<()> {
        self.session.run(&self.named(sql))
    }

    fn holds(&mut self, condition: &str) -> Done<bool> {
        Ok(self.query(&format!("SELECT {condition}"), &[], None)?.first().map(|row| row.try_get(0)).transpose()?
            == Some(true))
    }

    fn has_tables(&mut self) -> Done<bool> {
        self.holds("to_regclass('{schema}.commits') IS NOT NULL")
    }

    pub fn last(&mut self) -> Done<Option<CommitNumber>> {
        let rows = match self.query("SELECT max(number) FROM {schema}.commits", &[], None) {
            Err(failure) if failure.is(&SqlState::UNDEFINED_TABLE) => return Ok(None),
            rows => rows?,
        };
        let last: Option<i64> = rows.first().map(|row| row.try_get(0)).transpose()?.flatten();
        Ok(last.map(|last| CommitNumber(u32::try_from(last).unwrap_or(u32::MAX - 1))))
    }

    pub fn count(&mut self) -> Done<u64> {
        let rows = self.query("SELECT count(*) FROM {schema}.chunks WHERE position = 0", &[], None)?;
        Ok(rows.first().map(|row| row.try_get::<_, i64>(0)).transpose()?.unwrap_or_default() as u64)
    }

    /// A commit whose rows do not fit together counts as missing.
    pub fn starts(&mut self, numbers: Range<u32>, bytes: u64) -> Done<Vec<Option<Start>>> {
        let sql = "SELECT number, size, (SELECT substring(bytes FROM 1 FOR $3::int) \
            FROM {schema}.chunks WHERE commit = number AND position = 0) \
            FROM {schema}.commits AS c WHERE number >= $1 AND number < $2 AND size = \
            (SELECT sum(length(bytes)) FROM {schema}.chunks AS k WHERE commit = number HAVING bool_and(k.size = \
            c.size))";
        let mut starts: Vec<_> = numbers.clone().map(|_| None).collect();
        for row in self.query(sql, &[numbers.start.into(), numbers.end.into(), bytes.min(CHUNK_BYTES)], None)? {
            let (number, size, bytes): (i64, i64, Option<Vec<u8>>) =
                (row.try_get(0)?, row.try_get(1)?, row.try_get(2)?);
            if let Some(start) = starts.get_mut((number - i64::from(numbers.start)) as usize) {
                *start = bytes.map(|bytes| Start { size: size as u64, bytes });
            }
        }
        Ok(starts)
    }

    pub fn read(&mut self, commit: CommitNumber, range: Range<u64>) -> Done<Vec<u8>> {
        let sql = "SELECT substring(bytes FROM (skipped + 1)::int FOR (least($3 - position * {chunk}, {chunk}) - \
            skipped)::int) \
            FROM {schema}.chunks, greatest($2 - position * {chunk}, 0) AS skipped \
            WHERE commit = $1 AND $2 < $3 AND position BETWEEN $2 / {chunk} AND ($3 - 1) / {chunk} ORDER BY position";
        let mut bytes = Vec::new();
        for row in self.query(sql, &[commit.0.into(), range.start, range.end], None)? {
            bytes.extend_from_slice(row.try_get::<_, Option<&[u8]>>(0)?.unwrap_or_default());
        }
        Ok(bytes)
    }

    pub fn begin(&mut self) -> Done<()> {
        self.run(BEGIN)
    }

    pub fn is_standby_now(&mut self) -> Done<bool> {
        Ok(self.server.is_standby() && self.holds("pg_is_in_recovery()")?)
    }

    /// Whether a standby hears from its primary, and has replayed all that it had received when this was first asked.
    /// `received` keeps that point between the calls.
    pub fn has_caught_up(&mut self, received: &mut Option<u64>) -> Done<bool> {
        let sql = "SELECT EXISTS (SELECT FROM pg_stat_wal_receiver), \
            (pg_last_wal_receive_lsn() - '0/0')::bigint, (pg_last_wal_replay_lsn() - '0/0')::bigint";
        let Some(row) = self.query(sql, &[], None)?.pop() else { return Ok(false) };
        let place = |column| Ok::<_, Failure>(row.try_get::<_, Option<i64>>(column)?.unwrap_or_default() as u64);
        Ok(row.try_get(0)? && place(2)? >= *received.get_or_insert(place(1)?))
    }

    pub fn has_synchronous_standby(&mut self) -> Done<bool> {
        self.holds("current_setting('synchronous_standby_names') <> ''")
    }

    /// What another connection's process is doing, if it is in a statement: `SyncRep` while it waits for the standby.
    pub fn activity_of(&mut self, process: i32) -> Done<Option<String>> {
        let sql = "SELECT coalesce(wait_event, '') FROM pg_stat_activity WHERE pid = $1 AND state = 'active'";
        Ok(self.query(sql, &[process as u64], None)?.first().map(|row| row.try_get(0)).transpose()?)
    }

    /// Within a transaction. If another writer's is still open for this number, it waits a moment for the outcome.
    /// False if the number is taken.
    pub fn insert(&mut self, commit: CommitNumber, bytes: &[u8]) -> Done<bool> {
        let (number, size) = (commit.0.into(), bytes.len() as u64);
        if self
            .query(
                "INSERT INTO {schema}.commits (number, size) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING number",
                &[number, size],
                None,
            )?
            .is_empty()
        {
            return Ok(false);
        }
        for (position, chunk) in (0..).zip(bytes.chunks(CHUNK_BYTES as usize)) {
            self.query("INSERT INTO {schema}.chunks VALUES ($1, $2, $3, $4)", &[number, position, size], Some(chunk))?;
        }
        Ok(true)
    }

    /// Whether this server has the commit that these bytes name as their previous one. After a failover to a standby
    /// that lagged it may have another, and a commit on top of that would break the chain for good.
    pub fn has_previous(&mut self, commit: CommitNumber, bytes: &[u8]) -> Done<bool> {
        let start = |wanted: u64| Ok(bytes[..bytes.len().min(wanted as usize)].to_vec());
        let Some(previous) = Header::parse(commit, &first_line(commit, bytes, start)?.0)?.previous else {
            return Ok(true);
        };
        let (number, mut failure) = (commit.previous(), None);
        let stored = self.read(number, 0..START_BYTES)?;
        let line = first_line(number, &stored, |wanted| {
            self.read(number, 0..wanted)
                .map_err(|own| failure = Some(own))
                .map_err(|()| Error::damaged(number, "it cannot be read"))
        });
        failure.map_or(Ok(line.is_ok_and(|(line, _)| Digest::of(&line) == previous)), Err)
    }

    /// Within a transaction. Only one that writes waits for the standby, which then has all that came before it too.
    pub fn write_nothing(&mut self) -> Done<()> {
        self.run("SELECT pg_logical_emit_message(true, 'indexledger', '')")
    }

    /// Within a transaction. It does nothing where the tables are there.
    pub fn create_tables(&mut self) -> Done<()> {
        self.run("SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(hashtext('indexledger'))")?;
        if self.has_tables()? {
            return Ok(());
        }
        if self.holds("to_regnamespace('{schema}') IS NULL")? {
            self.run("CREATE SCHEMA {schema}")?;
        }
        self.run(include_str!("schema.sql"))?;
        let names = self.role_names()?;
        let [reader, writer] = names.clone().map(|(quoted, _)| quoted);
        let create: String = names
            .iter()
            .filter(|(_, exists)| !exists)
            .map(|(role, _)| format!("CREATE ROLE {role} NOLOGIN; "))
            .collect();
        let grants = format!(
            "SAVEPOINT roles; {create}GRANT USAGE ON SCHEMA {0} TO {reader}, {writer}; \
             GRANT SELECT ON {0}.commits, {0}.chunks TO {reader}; GRANT SELECT, INSERT ON {0}.commits, {0}.chunks TO \
             {writer}",
            self.schema
        );
        match self.session.run(&grants) {
            // The ledger is then its owner's alone, and `init` says so.
            Err(failure) if failure.is(&SqlState::INSUFFICIENT_PRIVILEGE) => self.run("ROLLBACK TO roles"),
            done => done,
        }
    }

    /// The reader's and the writer's, quoted, each with whether it exists. Roles are shared by all databases of a
    /// server.
    pub fn role_names(&mut self) -> Done<[(String, bool); 2]> {
        let name = |job: &str| {
            let sql = format!(
                "SELECT quote_ident(role), EXISTS (SELECT FROM pg_roles WHERE rolname = role) \
                 FROM concat(left(current_database(), 30), '_', '{}', '_{job}') AS role",
                self.schema.trim_matches('"')
            );
            let row =
                self.session.query(&sql, &[])?.pop().ok_or(Error::system("name the roles", "there is no answer"))?;
            Ok::<_, Failure>((row.try_get(0)?, row.try_get(1)?))
        };
        Ok([name("reader")?, name("writer")?])
    }
}
