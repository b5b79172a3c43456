use std::path::{Path, PathBuf};

use indexledger_ledger::{Attested, Checkpoint, Error, Extended, Operator};
use indexledger_tables::counted;

use super::Outcome;
use crate::context::{Context, Past};
use crate::evidence::{Attesters, signatures, stamp_file};
use crate::failure::{Exit, quoted};
use crate::files::{check_can_create, write_new};
use crate::table::{count, text};

const AFTER_HELP: &str = "\
Nobody is contacted unless you name them. What witnesses and an authority sign is also kept in the ledger, as a commit.
The exit status is 4 if the quorum or the time stamp is missing, and 1 if witnesses report another history.

Examples:
  indexledger checkpoint --output 2024-06-14.checkpoint
  indexledger checkpoint --policy witnesses.policy --authority https://time.example.com --output june.checkpoint";

/// Sign a statement of the commits so far, to keep out of the operator's reach, and have others sign it too
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// A new file for it. A time stamp goes beside it, in FILE.tsr [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    attesters: Attesters,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (mut ledger, operator) = (context.open_at(&self.past)?, Operator::load(&context.key_file()?)?);
        let Some(options) = self.attesters.options()? else {
            let signed = ledger.checkpoint(&operator)?;
            self.hand_out(&signed, &signed, context)?;
            self.say_how_to_check(&signed, None, context);
            return Ok(Exit::Done);
        };
        // Once the ledger has a new commit, nothing may be refused any more.
        let stamp_file = self.output.as_deref().filter(|_| options.authority.is_some()).map(stamp_file);
        self.output.iter().chain(&stamp_file).try_for_each(|file| check_can_create(file))?;
        let attested = ledger.attest(&options, &operator)?;
        self.hand_out(&attested.signed, &attested, context)?;
        if let Some((file, stamp)) = stamp_file.as_ref().zip(attested.stamp.as_ref()) {
            write_new(file, &stamp.bytes)?;
        }
        self.say_how_to_check(&attested.signed, stamp_file.as_deref().filter(|_| attested.stamp.is_some()), context);
        signatures(&attested).iter().for_each(|line| context.output.note(line));
        self.warn(&attested, context);
        Ok(if attested.is_complete { Exit::Done } else { Exit::InPart })
    }

    fn hand_out(
        &self,
        signed: &Extended,
        document: &impl serde::Serialize,
        context: &mut Context,
    ) -> Result<(), Error> {
        let checkpoint = &signed.checkpoint;
        match &self.output {
            Some(file) => write_new(file, checkpoint.note.as_bytes())?,
            None if context.output.is_for_people() => {
                checkpoint.note.lines().for_each(|line| context.output.line(line))
            }
            None => {}
        }
        let fields = vec![
            (text("origin"), checkpoint.origin.clone()),
            (count("commits"), checkpoint.commits.to_string()),
            (text("key"), checkpoint.key.to_string()),
            (text("verifier_key"), checkpoint.verifier_key.clone()),
            (count("cosignatures"), checkpoint.cosignatures.len().to_string()),
        ];
        context.output.record(document, fields);
        Ok(())
    }

    fn say_how_to_check(&self, signed: &Extended, stamp: Option<&Path>, context: &mut Context) {
        let (checkpoint, shown) = (&signed.checkpoint, |file: &Path| quoted(&file.to_string_lossy()));
        context.output.note(&format!(
            "Signed {} with {}. Keep it elsewhere, and check a ledger against it with:",
            counted(checkpoint.commits, "commit"),
            signer(signed)
        ));
        let file = self.output.as_deref().map_or("FILE".into(), shown);
        let key = if checkpoint.cosignatures.is_empty() {
            format!("--key {}", checkpoint.key)
        } else {
            "--policy FILE".into()
        };
        let stamp = stamp.map(|stamp| format!(" --stamp {} --roots FILE", shown(stamp))).unwrap_or_default();
        context.output.note(&format!("  indexledger verify --checkpoint {file} {key}{stamp}"));
        warn_if_revoked(signed, context);
    }

    fn warn(&self, attested: &Attested, context: &mut Context) {
        context.warn_of(attested.warnings.iter().cloned());
        if attested.stamp.is_some() && attested.kept_in.is_none() && self.output.is_none() {
            context.output.warn("this time stamp is kept nowhere; give --output FILE to get it as FILE.tsr");
        }
    }
}

pub fn signer(signed: &Extended) -> String {
    match (&signed.signer, witness_that_signed(&signed.checkpoint)) {
        (_, Some(witness)) => format!("the key of the witness {witness}"),
        (Some(key), None) => format!("the key of {}", key.name),
        (None, None) => "a key that is none of the ledger's".into(),
    }
}

/// If the checkpoint was opened with a witness's key. A log's key has the origin as its name.
pub fn witness_that_signed(checkpoint: &Checkpoint) -> Option<&str> {
    checkpoint.verifier_key.split('+').next().filter(|name| *name != checkpoint.origin)
}

pub fn warn_if_revoked(signed: &Extended, context: &mut Context) {
    if let Some(commit) = signed.signer.as_ref().and_then(|key| key.revoked) {
        context
            .output
            .warn(&format!("the checkpoint's key was revoked in commit {commit}; trust it only if you got it before"));
    }
}
