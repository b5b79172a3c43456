//! What a failed statement means: try again elsewhere, or tell the user what to mend.

use std::error::Error as _;
use std::time::Duration;

use tokio_postgres::error::SqlState;

use super::settings::Settings;
use crate::Error;

pub enum Failure {
    Server(tokio_postgres::Error),
    /// The server has said nothing for so long.
    Silent(Duration),
    /// The primary has committed, and its wait for the synchronous standby was cancelled.
    Unconfirmed,
    /// No host is of use just now. The error says what each is.
    NoServer(Error),
    Own(Error),
}

impl From<tokio_postgres::Error> for Failure {
    fn from(error: tokio_postgres::Error) -> Self {
        Self::Server(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Own(error)
    }
}

impl Failure {
    fn code(&self) -> Option<&SqlState> {
        if let Self::Server(error) = self { error.code() } else { None }
    }

    pub fn is(&self, code: &SqlState) -> bool {
        self.code() == Some(code)
    }

    pub fn is_on_a_standby(&self) -> bool {
        self.is(&SqlState::READ_ONLY_SQL_TRANSACTION)
    }

    /// Another writer's transaction has the number, and has not ended.
    pub fn is_waiting_for_a_writer(&self) -> bool {
        self.is(&SqlState::LOCK_NOT_AVAILABLE)
    }

    /// Whether the connection or the server has gone, so that another connection may do better.
    pub fn may_pass(&self) -> bool {
        match (self, self.code()) {
            (Self::Own(_), _) => false,
            (_, None) => true,
            // Connections, rollbacks such as a standby's conflicts, an operator's intervention, and too many clients
            (_, Some(code)) => ["08", "40", "57", "25P03", "53300"].iter().any(|class| code.code().starts_with(class)),
        }
    }

    pub fn cause(&self) -> String {
        match self {
            Self::Own(error) | Self::NoServer(error) => error.to_string(),
            Self::Silent(limit) => format!("it has said nothing for {} s", limit.as_secs()),
            Self::Unconfirmed => "no standby has confirmed the commit".into(),
            Self::Server(error) => match error.as_db_error() {
                Some(said) => said.message().to_owned(),
                None => error.source().map_or(error.to_string(), |source| format!("{error}: {source}")),
            },
        }
    }

    pub fn explained(&self, ledger: &Settings) -> Error {
        let cause = self.cause();
        let error = match self {
            Self::Own(error) | Self::NoServer(error) => return error.clone(),
            Self::Silent(_) | Self::Unconfirmed => return Error::system(&format!("use {ledger}"), cause),
            Self::Server(error) => error,
        };
        let remedy = match error.code().map(SqlState::code) {
            Some("XX001" | "XX002") => return Error::unproven(format!("{ledger} is damaged: {cause}")),
            Some("28000" | "28P01") => {
                "check the user, the password or client certificate, and the server's pg_hba.conf"
            }
            Some("3D000") => "create the database first, as with `createdb`",
            Some("42501") => {
                "ask the database's administrator for the ledger's reader or writer role; a new ledger needs the right to \
                 create a schema"
            }
            Some("25006") => "write to the primary; a URL can name several hosts, with commas",
            Some("42P01" | "42703" | "42P07" | "42804" | "42883") => {
                "the schema holds other tables than a ledger's, so name another with ?schema="
            }
            None if cause.contains("password missing") => "give it in ~/.pgpass, in PGPASSWORD or in the URL",
            None if cause.contains("fatal alert") => {
                "check that the server trusts your sslcert, and that sslkey is its key"
            }
            None if cause.contains("certificate") => {
                "name the server's authority with ?sslrootcert=FILE, and the host as its certificate does"
            }
            None if cause.contains("does not support TLS") => {
                "turn TLS on at the server, or on a network that you trust add ?sslmode=disable"
            }
            _ => return Error::system(&format!("use {ledger}"), cause),
        };
        Error::refused(format!("{ledger}: {cause}"), remedy)
    }
}
