//! Events: the lines of the log.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;
use crate::{
    Amendment, Attestation, Correction, Date, Digest, Document, DrawIn, Fact, Filing, Impact, Intraday, KeyGrant,
    Proposal, Publication, Recalculation, Retraction, Revocation, Role, Verdict, Waiver, Withdrawal,
};

/// One line of the log: an object whose only key names the kind of event.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Event {
    #[doc(hidden)]
    Fact(Fact),
    #[doc(hidden)]
    Record(Record),
}

impl Event {
    /// The name of its kind, which is the only key of its line.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Fact(fact) => fact.kind().as_str(),
            Self::Record(record) => record.kind().as_str(),
        }
    }

    /// The day by which it is filed.
    pub fn date(&self) -> Option<Date> {
        match self {
            Self::Fact(fact) => fact.date(),
            Self::Record(record) => record.date(),
        }
    }

    /// The first log format whose readers understand it.
    #[doc(hidden)]
    pub fn format(&self) -> u64 {
        match self {
            Self::Fact(fact) => fact.format(),
            Self::Record(record) => record.format(),
        }
    }
}

/// A few words that say what the event is about.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fact(fact) => fact.fmt(f),
            Self::Record(Record::Genesis(_)) => f.write_str("start of the ledger"),
            Self::Record(Record::Key(grant)) => write!(f, "key of {}", grant.name),
            Self::Record(Record::Revocation(revocation)) => write!(f, "revocation of the key {}", revocation.key),
            Self::Record(Record::Proposal(_)) => f.write_str("proposal"),
            Self::Record(Record::Approval(verdict)) => write!(f, "approval of proposal {}", verdict.proposal),
            Self::Record(Record::Rejection(verdict)) => write!(f, "rejection of proposal {}", verdict.proposal),
            Self::Record(Record::Recalculation(by)) => write!(f, "recalculation by engine version {}", by.engine),
            Self::Record(Record::Waiver(waiver)) => {
                write!(f, "waiver of {} notice for {}", waiver.notice, waiver.index)
            }
            Self::Record(Record::Filing(filing)) => write!(f, "{} of {}", filing.kind, filing.date),
            Self::Record(Record::Document(piece)) => write!(f, "piece of the document {}", piece.hash),
            Self::Record(Record::Attestation(_)) => f.write_str("checkpoint that others have signed"),
            Self::Record(Record::Amendment(amendment)) => write!(f, "amended {}", amendment.fact),
            Self::Record(Record::Retraction(retraction)) => write!(f, "retracted {}", retraction.fact),
            Self::Record(Record::DrawIn(drawn)) => {
                let extent = if drawn.is_whole() { "all" } else { "part" };
                write!(f, "{extent} of commit {} drawn into {}", drawn.correction, drawn.index)
            }
            Self::Record(Record::Correction(correction)) => {
                write!(f, "treatment of {}: {}", correction.index, correction.treatment)
            }
            Self::Record(Record::Impact(impact)) => write!(f, "impact on {}", impact.index),
            Self::Record(Record::Intraday(day)) => {
                write!(f, "intraday values of {} through {}", day.index, day.through)
            }
            Self::Record(Record::Withdrawal(day)) => write!(f, "withdrawal of {} on {}", day.index, day.date),
            Self::Record(Record::Publication(day)) => write!(f, "publication of {} on {}", day.index, day.date),
        }
    }
}

/// The first event of a ledger.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Genesis {
    /// Random, so that no two ledgers share a commit.
    pub ledger: Digest,
    /// Whether the writers may set the time of recording themselves.
    pub simulated_clock: bool,
    /// Whether corrections, decisions, rules and keys need the approval of a second key.
    pub four_eyes: bool,
}

words! {
    /// The kinds of record, each by the name of its event.
    RecordKind, "a kind of record", {
        Genesis = "genesis",
        Key = "key",
        Revocation = "revocation",
        Proposal = "proposal",
        Approval = "approval",
        Rejection = "rejection",
        Recalculation = "recalculation",
        Amendment = "amendment",
        Retraction = "retraction",
        DrawIn = "draw_in",
        Correction = "correction",
        Impact = "impact",
        Withdrawal = "withdrawal",
        Publication = "publication",
        Intraday = "intraday",
        Waiver = "waiver",
        Filing = "filing",
        Document = "document",
        Attestation = "attestation",
    }
}

/// Something that the ledger or its operators did, as opposed to a fact of the market.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    Genesis(Genesis),
    Key(KeyGrant),
    Revocation(Revocation),
    Proposal(Proposal),
    Approval(Verdict),
    Rejection(Verdict),
    Recalculation(Recalculation),
    Amendment(Amendment),
    Retraction(Retraction),
    DrawIn(DrawIn),
    Correction(Correction),
    Impact(Impact),
    Withdrawal(Withdrawal),
    Publication(Box<Publication>),
    Intraday(Box<Intraday>),
    Waiver(Waiver),
    Filing(Filing),
    Document(Document),
    Attestation(Attestation),
}

impl Record {
    pub fn kind(&self) -> RecordKind {
        match self {
            Self::Genesis(_) => RecordKind::Genesis,
            Self::Key(_) => RecordKind::Key,
            Self::Revocation(_) => RecordKind::Revocation,
            Self::Proposal(_) => RecordKind::Proposal,
            Self::Approval(_) => RecordKind::Approval,
            Self::Rejection(_) => RecordKind::Rejection,
            Self::Recalculation(_) => RecordKind::Recalculation,
            Self::Waiver(_) => RecordKind::Waiver,
            Self::Filing(_) => RecordKind::Filing,
            Self::Document(_) => RecordKind::Document,
            Self::Attestation(_) => RecordKind::Attestation,
            Self::Amendment(_) => RecordKind::Amendment,
            Self::Retraction(_) => RecordKind::Retraction,
            Self::DrawIn(_) => RecordKind::DrawIn,
            Self::Correction(_) => RecordKind::Correction,
            Self::Impact(_) => RecordKind::Impact,
            Self::Withdrawal(_) => RecordKind::Withdrawal,
            Self::Publication(_) => RecordKind::Publication,
            Self::Intraday(_) => RecordKind::Intraday,
        }
    }

    /// The first log format whose readers understand it.
    pub fn format(&self) -> u64 {
        match self {
            Self::Amendment(Amendment { fact, .. }) | Self::Retraction(Retraction { fact, .. }) => fact.format(),
            Self::DrawIn(_) | Self::Attestation(_) => 2,
            Self::Key(grant) if grant.roles.contains(&Role::Recovery) => 2,
            Self::Publication(day) => day.format(),
            Self::Correction(correction) if correction.reinstates => 2,
            Self::Proposal(proposal) if !proposal.treatments.is_empty() => 2,
            _ => 1,
        }
    }

    /// The day by which it is filed: only publications, intraday values and withdrawals have one.
    pub fn date(&self) -> Option<Date> {
        match self {
            Self::Withdrawal(withdrawal) => Some(withdrawal.date),
            Self::Publication(publication) => Some(publication.date),
            Self::Intraday(intraday) => Some(intraday.date),
            _ => None,
        }
    }
}
