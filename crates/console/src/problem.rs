//! The one place where an error becomes a status and a problem document (RFC 9457).

use axum::http::StatusCode;
use indexledger_ledger::{Error, Severity, StoreError};
use indexledger_presentation::remedy::for_server;
use indexledger_tables::{counted, nearest};
use schemars::JsonSchema;
use serde::Serialize;

const MAX_FAULTS: usize = 100;
const OTHER_ENGINE: &str = "other-engine";
const TYPE: &str = "urn:indexledger:";

/// Why a request was not met.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Problem {
    /// A URN that names the kind of problem.
    #[serde(rename = "type")]
    pub kind: Box<str>,
    pub title: &'static str,
    pub status: u16,
    pub detail: Box<str>,
    pub remedy: Box<str>,
    /// The first hundred rows or figures at fault.
    pub faults: Vec<Fault>,
    pub more_faults: u64,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Fault {
    pub place: String,
    pub cause: String,
}

impl Problem {
    pub fn new(status: StatusCode, kind: &str, detail: impl Into<String>, remedy: impl Into<String>) -> Self {
        let (title, kind) = (status.canonical_reason().unwrap_or_default(), format!("{TYPE}{kind}").into());
        Self {
            kind,
            title,
            status: status.as_u16(),
            detail: detail.into().into(),
            remedy: remedy.into().into(),
            faults: Vec::new(),
            more_faults: 0,
        }
    }

    pub fn bad_request(detail: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad-request", detail, remedy)
    }

    pub fn not_found(detail: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not-found", detail, remedy)
    }

    pub fn forbidden(detail: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", detail, remedy)
    }

    pub fn unauthenticated(detail: impl Into<String>) -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "unauthenticated",
            detail,
            "use a token that an admin has admitted; `indexledger keys token` makes one",
        )
    }

    pub fn unavailable(detail: impl Into<String>) -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "unavailable",
            detail,
            "a commit is there whole or not at all, so it is safe to try again",
        )
    }

    /// The database answers, and what it says may not be the latest, or may not last.
    pub fn behind(detail: impl Into<String>) -> Self {
        let remedy = "nothing is damaged; it is safe to try again, and passes when the standby has caught up or a primary answers";
        Self { title: "Behind", ..Self::new(StatusCode::GATEWAY_TIMEOUT, "behind", detail, remedy) }
    }

    pub fn damage(detail: impl Into<String>) -> Self {
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "damage",
            detail,
            "do not rely on this ledger; `indexledger verify` names the first commit at fault",
        )
    }

    /// Of the same kind, and without the names of hosts or commits.
    pub fn for_strangers(&self) -> Self {
        match self {
            _ if self.is_damage() => Self::damage("the ledger does not verify"),
            _ if self.is_behind() => Self::behind("the ledger's database is behind"),
            _ => Self::unavailable("the ledger cannot be read"),
        }
    }

    pub fn is_damage(&self) -> bool {
        self.kind.strip_prefix(TYPE) == Some("damage")
    }

    pub fn is_behind(&self) -> bool {
        self.kind.strip_prefix(TYPE) == Some("behind")
    }

    pub fn is_of_another_engine(&self) -> bool {
        self.kind.strip_prefix(TYPE) == Some(OTHER_ENGINE)
    }

    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let detail = error.to_string();
        let refused = |kind, remedy: &str| Self::new(StatusCode::UNPROCESSABLE_ENTITY, kind, &detail, remedy);
        let conflict = |kind, remedy: &str| Self::new(StatusCode::CONFLICT, kind, &detail, remedy);
        let problem = match &error {
            _ if error.is_of_another_engine() => conflict(
                OTHER_ENGINE,
                "if this release mends a calculation error, record a correction that recalculates",
            ),
            Error::FaultyDraft { .. } => Self::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "bug",
                &detail,
                "your request is not at fault and the ledger is as it was; please report this message",
            ),
            _ if error.severity() == Severity::Damage => Self::damage(&detail),
            _ if error.is_behind() => Self::behind(&detail),
            _ if error.severity() == Severity::System => Self::unavailable(&detail),
            Error::NoLedger(_) | Error::Store(StoreError::NewerFormat { .. }) => Self::damage(&detail),
            Error::Store(StoreError::Refused(invalid)) => Self::forbidden(&detail, &invalid.remedy),
            Error::UnknownKey(_) | Error::RevokedKey { .. } => Self::unauthenticated(&detail),
            Error::MissingRole { .. } => Self::forbidden(&detail, "an admin can give a key other roles"),
            Error::NoSecondPerson(_) => Self::forbidden(&detail, "a proposal needs two people whose keys are in use"),
            Error::Missing(invalid) => Self::not_found(&detail, &invalid.remedy),
            Error::UnknownIndex { index, known } => {
                let meant = nearest(index.as_str(), known.iter().map(|id| id.as_str()));
                Self::not_found(
                    &detail,
                    meant.map_or("look at the list of indices".into(), |meant| format!("did you mean {meant}?")),
                )
            }
            Error::NeedsCorrection { .. } => {
                conflict("needs-correction", "send the same files as a correction, with a reason")
            }
            Error::StaleProposal { .. } => conflict("stale-proposal", "reject it, and have it proposed anew"),
            Error::Moved { .. } => conflict("moved", "look at the impact or the status again"),
            Error::BadInput(_) => refused("bad-input", "mend what is listed, and send it again"),
            Error::Objections(_) => refused(
                "objections",
                "record the missing or right data; if the figures are right, give a reason to accept them",
            ),
            Error::ShortNotice(_) => refused("short-notice", "give a later date, or a reason to waive the notice"),
            Error::TreatmentNeeded { .. } => refused("treatment-needed", "choose restate, catch-up or carry-on"),
            Error::Calculation { obstacle, .. } => refused("cannot-calculate", &obstacle.remedy),
            Error::Refused(invalid) => refused("refused", &invalid.remedy),
            _ => refused("refused", "check the request"),
        };
        let (faults, all) = faults(&error);
        Self { remedy: for_server(&problem.remedy).into(), more_faults: all - faults.len() as u64, faults, ..problem }
    }
}

/// The first ones, and how many there are.
fn faults(error: &Error) -> (Vec<Fault>, u64) {
    fn first<T>(items: &[T], all: u64, fault: impl Fn(&T) -> (String, String)) -> (Vec<Fault>, u64) {
        let faults = items.iter().take(MAX_FAULTS).map(fault).map(|(place, cause)| Fault { place, cause });
        (faults.collect(), all.max(items.len() as u64))
    }
    match error {
        Error::BadInput(problems) | Error::NeedsCorrection { problems, .. } => {
            first(&problems.sorted(), problems.total(), |problem| {
                (
                    problem.line.map_or(problem.file.clone(), |line| format!("{}:{line}", problem.file)),
                    format!("{}; {}", problem.cause, for_server(&problem.remedy)),
                )
            })
        }
        Error::Objections(objections) => first(objections, 0, |objection| {
            (
                format!("{} on {}", objection.index, objection.date),
                format!("{}; {}", objection.cause, for_server(&objection.remedy)),
            )
        }),
        Error::OtherEngine(differences) => {
            first(differences, 0, |first| (format!("{} on {}", first.index, first.date), first.cause.clone()))
        }
        Error::ShortNotice(changes) => first(changes, 0, |change| (change.index.to_string(), change.to_string())),
        Error::TreatmentNeeded { index, first_day, days, .. } => first(&[()], 0, |()| {
            (index.to_string(), format!("{} change, from {first_day}", counted(days, "published day")))
        }),
        _ => (Vec::new(), 0),
    }
}
