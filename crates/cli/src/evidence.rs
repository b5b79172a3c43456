//! The options that name evidence: what a check relies on, and who is asked to sign a checkpoint.

use std::path::{Path, PathBuf};
use std::time::Duration;

use indexledger_ledger::{
    AttestOptions, Attested, Checkpoint, Error, Evidence, Ledger, ServiceUrl, Stamp, StoreError, TimeRoots, TrustedKey,
    WitnessPolicy,
};
use indexledger_model::{Invalid, Role};
use indexledger_tables::{InputFile, decode, evidence_text};

use crate::context::{Context, Past};

/// The options of every command that can rely on an earlier checkpoint.
#[derive(clap::Args)]
pub struct Earlier {
    /// A checkpoint that was kept elsewhere. The ledger must start with its commits
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The public key that signed the checkpoint, or a witness's verifier key, from a source that you trust
    #[arg(long)]
    pub key: Option<TrustedKey>,
    /// Your witness policy. A checkpoint then needs the cosignatures of its quorum, and its logs stand in for --key
    #[arg(long, value_name = "FILE")]
    pub policy: Option<PathBuf>,
}

/// The options of every command that verifies a ledger against what others have signed.
#[derive(clap::Args)]
pub struct Outside {
    #[command(flatten)]
    pub earlier: Earlier,
    /// A folder of more checkpoints, such as a witness's or those that you were sent. They can show a backdated commit
    #[arg(long, value_name = "DIR")]
    checkpoints: Option<PathBuf>,
    /// Fetch the last checkpoint that each witness of the policy has cosigned, to catch a cut-off tail
    #[arg(long, requires = "policy")]
    ask_witnesses: bool,
    /// Check time stamps against these root certificates, in PEM or DER
    #[arg(long, value_name = "FILE")]
    roots: Option<PathBuf>,
    /// The time stamp of the checkpoint that you give
    #[arg(long, value_name = "FILE", requires = "roots")]
    stamp: Option<PathBuf>,
    /// How far a time of recording may be from what witnesses and time stamps show
    #[arg(long, value_name = "MINUTES", default_value_t = 15)]
    clock_tolerance: u32,
    #[command(flatten)]
    patience: Patience,
}

/// The options of every command that can have others sign a checkpoint.
#[derive(clap::Args)]
pub struct Attesters {
    /// Have the checkpoint cosigned by each witness that has a URL in this witness policy
    #[arg(long, env = "INDEXLEDGER_WITNESS_POLICY", hide_env_values = true, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Have it time-stamped by this authority (RFC 3161)
    #[arg(long, env = "INDEXLEDGER_TIME_AUTHORITY", hide_env_values = true, value_name = "URL")]
    authority: Option<ServiceUrl>,
    /// Keep the time stamp only if it leads to one of these root certificates
    #[arg(long, value_name = "FILE", requires = "authority")]
    roots: Option<PathBuf>,
    #[command(flatten)]
    patience: Patience,
}

#[derive(clap::Args)]
struct Patience {
    /// How long to wait for each answer of a witness or an authority
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

impl Earlier {
    pub fn policy(&self) -> Result<Option<WitnessPolicy>, Error> {
        let of_the_key = || self.key.as_ref().and_then(WitnessPolicy::of_witness);
        Ok(self.policy.as_deref().map(read_policy).transpose()?.or_else(of_the_key))
    }

    pub fn open(&self) -> Result<Option<Checkpoint>, Error> {
        match &self.checkpoint {
            Some(file) => self.open_note(&read_evidence(file)?).map(Some),
            None if self.key.is_some() && self.policy()?.is_none() => {
                Err(Error::Refused(Invalid::new("--key has nothing to check", "add --checkpoint FILE")))
            }
            None => Ok(None),
        }
    }

    pub fn open_note(&self, note: &[u8]) -> Result<Checkpoint, Error> {
        match (self.policy()?, &self.key) {
            (Some(policy), key) => Ok(policy.open(note, key.as_ref())?),
            (None, Some(key)) => Ok(Checkpoint::open(note, key)?),
            (None, None) => Err(no_key()),
        }
    }
}

pub fn no_key() -> Error {
    let remedy = "add --key KEY or --policy FILE, from a source that you trust";
    Error::Refused(Invalid::new("there is no key to check the signature against", remedy))
}

impl Outside {
    /// All that is in files.
    pub fn read(&self) -> Result<Evidence, Error> {
        let mut evidence = Evidence::default();
        (evidence.policy, evidence.key) = (self.earlier.policy()?, self.earlier.key.clone());
        evidence.roots = self.roots.as_deref().map(read_roots).transpose()?;
        evidence.stamp = self.stamp.as_deref().map(InputFile::read_small).transpose()?.map(|file| file.bytes);
        evidence.clock_tolerance = Duration::from_secs(60 * u64::from(self.clock_tolerance));
        Ok(evidence)
    }

    /// The ledger that a report is made of, and the evidence to verify it against.
    pub fn open_with(&self, past: &Past, context: &mut Context) -> Result<(Ledger, Evidence), Error> {
        if self.ask_witnesses && past.is_given() {
            let remedy = "leave out --ask-witnesses or --known-at";
            return Err(Error::Refused(Invalid::new("witnesses answer for the present", remedy)));
        }
        let evidence = self.gather(context)?;
        Ok((context.open_at(past)?, evidence))
    }

    /// For a ledger, which must be opened afterwards.
    pub fn gather(&self, context: &Context) -> Result<Evidence, Error> {
        let mut evidence = self.read()?;
        if let Some(folder) = &self.checkpoints {
            evidence.more_checkpoints = checkpoints_in(folder, &evidence)?;
        }
        if self.checkpoints.is_none() || self.earlier.checkpoint.is_some() {
            evidence.checkpoint = self.earlier.open()?;
        }
        if self.ask_witnesses {
            evidence.ask_witnesses(&context.open()?.origin()?, Duration::from_secs(self.patience.timeout))?;
        }
        Ok(evidence)
    }
}

impl Attesters {
    /// `None` if nobody is named.
    pub fn options(&self) -> Result<Option<AttestOptions>, Error> {
        let mut options = AttestOptions::default();
        options.policy = self.policy.as_deref().map(read_policy).transpose()?;
        options.roots = self.roots.as_deref().map(read_roots).transpose()?;
        (options.authority, options.time_limit) = (self.authority.clone(), Duration::from_secs(self.patience.timeout));
        Ok((options.policy.is_some() || options.authority.is_some()).then_some(options))
    }
}

pub fn signed_by_others(checkpoint: &Checkpoint, stamp: Option<&Stamp>) -> Vec<String> {
    let cosigned =
        checkpoint.cosignatures.iter().map(|one| format!("Cosigned by the witness {} at {}.", one.witness, one.time));
    cosigned.chain(stamp.map(|stamp| format!("Time-stamped by {} at {}.", stamp.authority, stamp.time))).collect()
}

/// Who has signed, and where that is kept.
pub fn signatures(attested: &Attested) -> Vec<String> {
    let mut lines = signed_by_others(&attested.signed.checkpoint, attested.stamp.as_ref());
    let is_operator = attested.signed.signer.as_ref().is_some_and(|key| key.roles.contains(&Role::Operator));
    lines.extend(match attested.kept_in {
        Some(commit) => Some(format!("The ledger keeps that in commit {commit}.")),
        None if lines.is_empty() || is_operator => None,
        None => Some("The ledger does not keep that, since your key is no operator's.".into()),
    });
    lines
}

/// Where the time stamp of a checkpoint lies.
pub fn stamp_file(checkpoint: &Path) -> PathBuf {
    let mut name = checkpoint.as_os_str().to_owned();
    name.push(".tsr");
    name.into()
}

/// A checkpoint, and the time stamp that lies beside it.
type WithStamp = (Checkpoint, Option<Vec<u8>>);

/// At any depth, each with the time stamp that lies beside it.
fn checkpoints_in(folder: &Path, evidence: &Evidence) -> Result<Vec<WithStamp>, Error> {
    let is_a_checkpoint =
        |path: &Path| path.ends_with("checkpoint.txt") || path.extension() == Some("checkpoint".as_ref());
    let refuse =
        |cause: String| Error::Refused(Invalid::new(cause, "name a folder of files NAME.checkpoint or checkpoint.txt"));
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let path = entry.map_err(|error| refuse(error.to_string()))?.into_path();
        if !is_a_checkpoint(&path) {
            continue;
        }
        let (note, stamp) = (read_evidence(&path)?, stamp_file(&path));
        let opened = match (&evidence.policy, &evidence.key) {
            (Some(policy), key) => policy.open_without_quorum(&note, key.as_ref()),
            (None, key) => Checkpoint::open(&note, key.as_ref().ok_or_else(no_key)?),
        };
        let checkpoint = opened.map_err(|error| match error {
            StoreError::Unproven { cause } => StoreError::Unproven { cause: format!("{}: {cause}", path.display()) },
            other => other,
        })?;
        found.push((
            checkpoint,
            stamp.exists().then(|| InputFile::read_small(&stamp)).transpose()?.map(|file| file.bytes),
        ));
    }
    if found.is_empty() { Err(refuse(format!("{} holds no checkpoint", folder.display()))) } else { Ok(found) }
}

pub fn read_evidence(path: &Path) -> Result<Vec<u8>, Error> {
    Ok(evidence_text(&InputFile::read_small(path)?))
}

fn read_policy(path: &Path) -> Result<WitnessPolicy, Error> {
    decode(&InputFile::read_small(path)?)?.parse().map_err(in_file(path))
}

fn read_roots(path: &Path) -> Result<TimeRoots, Error> {
    TimeRoots::read(&InputFile::read_small(path)?.bytes).map_err(in_file(path))
}

fn in_file(path: &Path) -> impl Fn(Invalid) -> Error {
    move |invalid| Error::Refused(Invalid::new(format!("{}: {}", path.display(), invalid.cause), invalid.remedy))
}
