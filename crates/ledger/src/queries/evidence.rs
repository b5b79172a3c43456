//! Checkpoints and receipts: what can be checked without trusting whoever keeps the ledger.

use indexledger_model::{Address, CommitNumber, Date, Digest, Event, IndexId, PublicKey, Timestamp};
use indexledger_store::{self as store, Checkpoint, ProvenLine, Receipt, TrustedKey, WitnessPolicy};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::{SIMULATED_ORIGIN, changes_after, origin};
use crate::invariants::Key;
use crate::ledger::Ledger;
use crate::operator::Operator;

/// A checkpoint that a ledger extends.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Extended {
    #[serde(flatten)]
    pub checkpoint: Checkpoint,
    /// Absent if the checkpoint's key is none of the ledger's, as an auditor's own is not.
    pub signer: Option<Key>,
    /// How many commits have come since. The checkpoint says nothing about them.
    pub later_commits: u64,
    /// How many of those do more than keep a checkpoint.
    pub later_changes: u64,
}

/// What a receipt proves.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Proven {
    pub event: Event,
    pub hash: Digest,
    pub commit: CommitNumber,
    pub recorded: Timestamp,
    pub actor: String,
    pub reason: String,
    pub simulated_clock: bool,
    pub checkpoint: Checkpoint,
}

impl Proven {
    /// Needs no ledger.
    pub fn by(receipt: &[u8], key: &TrustedKey) -> Result<Self, Error> {
        Self::of(Receipt::check(receipt, key)?)
    }

    /// The same, for a receipt whose checkpoint a quorum of witnesses must have cosigned. It must be signed with `key`,
    /// or else by a log of the policy.
    pub fn under(receipt: &[u8], policy: &WitnessPolicy, key: Option<&TrustedKey>) -> Result<Self, Error> {
        Self::of(Receipt::check_with(receipt, |note| policy.open(note, key))?)
    }

    fn of(ProvenLine { checkpoint, header, line }: ProvenLine) -> Result<Self, Error> {
        let event = serde_json::from_slice(&line)
            .map(Event::Fact)
            .or_else(|_| serde_json::from_slice(&line).map(Event::Record));
        Ok(Self {
            event: event.map_err(|_| unproven("the receipt's line is no event that this release knows".into()))?,
            hash: Digest::of(&line),
            commit: header.commit,
            recorded: header.recorded,
            actor: header.actor.name,
            reason: header.reason,
            simulated_clock: checkpoint.origin.starts_with(SIMULATED_ORIGIN),
            checkpoint,
        })
    }
}

fn unproven(cause: String) -> Error {
    store::Error::Unproven { cause }.into()
}

impl Ledger {
    /// The ledger's name in its checkpoints.
    pub fn origin(&self) -> Result<String, Error> {
        origin(self.log(), self.has_simulated_clock())
    }

    /// A key as witnesses and their policies name it when it signs this ledger's checkpoints.
    pub fn verifier_key(&self, key: PublicKey) -> Result<String, Error> {
        Ok(Checkpoint::verifier_key_of(&self.origin()?, key))
    }

    /// Signs for the commits so far. Any key may, so that an auditor can pin what they were shown.
    pub fn checkpoint(&self, signer: &Operator) -> Result<Extended, Error> {
        self.log().settle()?;
        self.extends(&self.log().checkpoint(&self.origin()?, &signer.signer)?)
    }

    /// Checks that the ledger starts with the commits of a checkpoint. [`Self::verify`] checks what is in them.
    pub fn extends(&self, checkpoint: &Checkpoint) -> Result<Extended, Error> {
        let origin = self.origin()?;
        if checkpoint.origin != origin {
            return Err(unproven(format!(
                "the checkpoint is of {}, and this ledger is {origin}, so it is another one or was rewritten from the \
                 start",
                checkpoint.origin
            )));
        }
        self.log().check_extends(checkpoint)?;
        Ok(Extended {
            checkpoint: checkpoint.clone(),
            signer: self.keys()?.into_iter().find(|key| key.key == checkpoint.key),
            later_commits: u64::from(self.head().0) - checkpoint.commits,
            later_changes: changes_after(&self.parts, checkpoint.commits),
        })
    }

    /// The SHA-256 hashes that prove, as in RFC 6962, that a checkpoint of this ledger extends one of an earlier
    /// commit.
    pub fn consistency(&self, earlier: CommitNumber) -> Result<Vec<Digest>, Error> {
        self.commit(earlier)?;
        Ok(self.log().consistency(earlier)?)
    }

    /// The event that holds the official levels of a day.
    pub fn publication(&self, index: &IndexId, date: Date) -> Result<Address, Error> {
        let history = self.history()?;
        history.latest().rule_versions(index)?;
        let found = history.published(index, self.head()).on(date)?.map(|day| day.address);
        found.ok_or_else(|| {
            Error::missing(format!("{index} is not published for {date}"), "`Ledger::levels` shows the days")
        })
    }

    /// The receipt for an event, as JSON.
    pub fn prove(&self, event: Address, checkpoint: &Checkpoint) -> Result<String, Error> {
        self.extends(checkpoint)?;
        self.versions(event)?;
        let counts_from = self.history()?.proposals.counts_from(event.commit);
        if counts_from > self.head() {
            let cause = format!("event {event} is part of a proposal that is not in force");
            return Err(Error::refused(cause, "`Ledger::proposals` shows what has become of it"));
        }
        let receipt = self.log().receipt(event, checkpoint)?.filter(|_| u64::from(counts_from.0) <= checkpoint.commits);
        let receipt = receipt.ok_or_else(|| {
            let cause = format!(
                "event {event} counts from commit {counts_from}, and the checkpoint ends with commit {}",
                checkpoint.commits
            );
            Error::refused(cause, "use a later checkpoint")
        })?;
        let json = serde_json::to_string_pretty(&receipt);
        Ok(json.map_err(|error| store::Error::System { action: "write a receipt".into(), cause: error.to_string() })?
            + "\n")
    }
}
