//! Having others sign a checkpoint.

use std::time::Duration;

use indexledger_model::{CommitNumber, Timestamp};
use indexledger_store::{Answer, ServiceUrl, Stamp, TimeRoots, Tree, WitnessPolicy};
use serde::Serialize;

use super::CLOCK_TOLERANCE;
use crate::Error;
use crate::ledger::Ledger;
use crate::operator::{Operator, Run};
use crate::queries::Extended;

/// How often it starts again because another writer has taken a later checkpoint to a witness.
const MAX_ATTEMPTS: usize = 5;

/// Whom to ask. Nobody else is contacted.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AttestOptions {
    /// Each of its witnesses that has a URL is asked.
    pub policy: Option<WitnessPolicy>,
    /// A time-stamping authority of RFC 3161.
    pub authority: Option<ServiceUrl>,
    /// With them, a stamp is kept only if its certificate leads to one.
    pub roots: Option<TimeRoots>,
    /// For each request. 10 seconds by default.
    pub time_limit: Duration,
}

impl Default for AttestOptions {
    fn default() -> Self {
        Self { policy: None, authority: None, roots: None, time_limit: Duration::from_secs(10) }
    }
}

/// A checkpoint, with what others have signed for it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Attested {
    #[serde(flatten)]
    pub signed: Extended,
    pub stamp: Option<Stamp>,
    /// The commit that keeps it. Absent if there was nothing new to keep, or the key is no operator's.
    pub kept_in: Option<CommitNumber>,
    /// Whether the policy's quorum has cosigned, no witness has objected, the authority has stamped, and no write has
    /// failed.
    pub is_complete: bool,
    pub warnings: Vec<String>,
}

impl AttestOptions {
    /// Refuses what [`Ledger::attest`] would refuse before it asks anyone.
    #[doc(hidden)]
    pub fn check(&self, ledger: &Ledger) -> Result<(), Error> {
        let origin = ledger.origin()?;
        match &self.policy {
            _ if ledger.is_past => Err(Error::refused(
                "others sign that a checkpoint is the latest, and this one would be of the past",
                "leave out the option `known_at`, or name no witness and no authority",
            )),
            Some(policy) if !policy.has_urls() => {
                Err(Error::refused("no witness of the policy has a URL", "add it at the end of the witness's line"))
            }
            Some(policy) if !policy.is_for(&origin) => Err(Error::refused(
                format!("no log of the witness policy is this ledger, {origin}"),
                "add a line `log KEY`, with the key that `indexledger keys mine --verifier` prints",
            )),
            _ => Ok(()),
        }
    }
}

impl Ledger {
    /// Signs a checkpoint, has it cosigned and stamped, and keeps it in the log if the key is an operator's. Whoever
    /// does not answer is named in a warning. It fails, and keeps nothing, if a witness reports another history and the
    /// others make no quorum.
    pub fn attest(&mut self, options: &AttestOptions, signer: &Operator) -> Result<Attested, Error> {
        options.check(self)?;
        let mut attested = self.cosigned(options, signer)?;
        let checkpoint = &attested.signed.checkpoint;
        if let Some(authority) = &options.authority {
            match Stamp::request(authority, checkpoint, options.roots.as_ref(), options.time_limit) {
                Ok(stamp) => attested.stamp = Some(stamp),
                Err(cause) => attested.warnings.push(format!("there is no time stamp: {cause}")),
            }
            attested.is_complete &= attested.stamp.is_some();
        }
        let cosigned = checkpoint.cosignatures.iter().map(|cosignature| (&cosignature.witness, cosignature.time));
        let signers = Vec::from_iter(cosigned.chain(attested.stamp.iter().map(|stamp| (&stamp.authority, stamp.time))));
        attested.warnings.extend(signers.iter().filter_map(|(name, time)| other_clock(name, *time, self.present())));
        if signers.is_empty() {
            return Ok(attested);
        }
        match self.keep_checkpoint(checkpoint, attested.stamp.as_ref(), Run::As(signer)) {
            Ok(commit) => attested.kept_in = commit,
            // An auditor's checkpoint is for the auditor to keep.
            Err(Error::UnknownKey(_) | Error::MissingRole { .. }) => {}
            // The signatures are worth having all the same.
            Err(error) => {
                attested.warnings.push(format!("the ledger does not keep this checkpoint: {error}"));
                attested.is_complete = false;
            }
        }
        Ok(attested)
    }

    fn cosigned(&mut self, options: &AttestOptions, signer: &Operator) -> Result<Attested, Error> {
        let mut attempt = 1;
        loop {
            *self = Self { is_pinned: self.is_pinned, ..self.caught_up()? };
            let (signed, tree) = (self.checkpoint(signer)?, Tree::of(self.log())?);
            let submit = |policy: &WitnessPolicy| policy.submit(&signed.checkpoint, &tree, options.time_limit);
            let mut answers = options.policy.as_ref().map(submit).unwrap_or_default();
            let (now_has, mut is_overtaken) = (u64::from(self.caught_up()?.head().0), false);
            for (_, answer) in &mut answers {
                if matches!(answer, Answer::Ahead(commits) if *commits <= now_has) {
                    (*answer, is_overtaken) = (Answer::Failed("other writers keep coming first".into()), true);
                }
            }
            if !is_overtaken || attempt == MAX_ATTEMPTS {
                return Attested::of(signed, answers, options.policy.as_ref());
            }
            attempt += 1;
        }
    }
}

impl Attested {
    pub(crate) fn of(
        mut signed: Extended,
        answers: Vec<(String, Answer)>,
        policy: Option<&WitnessPolicy>,
    ) -> Result<Self, Error> {
        let (checkpoint, mut warnings, mut objections) = (&mut signed.checkpoint, Vec::new(), Vec::new());
        for (witness, answer) in answers {
            match answer {
                Answer::Cosigned(time, line) => checkpoint.add_cosignature(&witness, time, &line),
                Answer::Failed(cause) => warnings.push(format!("the witness {witness} has not cosigned: {cause}")),
                Answer::Ahead(commits) => {
                    let cause =
                        format!("it has cosigned {commits} commits, and the ledger has only {}", checkpoint.commits);
                    objections.push(Error::OtherHistory { witness, cause });
                }
                Answer::OtherHistory(commits) => {
                    let cause = format!("the ledger does not start with the {commits} commits that it has cosigned");
                    objections.push(Error::OtherHistory { witness, cause });
                }
            }
        }
        let shortfall = policy.and_then(|policy| {
            let key = policy.names_no_log().then(|| checkpoint.key.into());
            policy.open(checkpoint.note.as_bytes(), key.as_ref()).err()
        });
        // A refusal is not signed, so one witness cannot undo what a quorum has cosigned.
        if let Some(objection) =
            objections.first().filter(|_| shortfall.is_some() || checkpoint.cosignatures.is_empty())
        {
            return Err(objection.clone());
        }
        let is_complete = shortfall.is_none() && objections.is_empty();
        warnings.extend(
            objections
                .iter()
                .map(|objection| format!("{objection}; `Ledger::verify` with the option `ask_witnesses` checks that")),
        );
        warnings.extend(shortfall.as_ref().map(ToString::to_string));
        Ok(Self { signed, stamp: None, kept_in: None, is_complete, warnings })
    }
}

fn other_clock(name: &str, theirs: Timestamp, ours: Timestamp) -> Option<String> {
    (theirs.seconds().abs_diff(ours.seconds()) > CLOCK_TOLERANCE.as_secs()).then(|| {
        format!("{name} gives the time as {theirs} and this ledger as {ours}, so a verification will flag its times")
    })
}
