use std::path::PathBuf;

use indexledger_ledger::{Extended, Operator};
use indexledger_tables::counted;

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::files::write_new;
use crate::table::{count, text};

/// Sign a statement of the commits so far, to keep out of the operator's reach
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger checkpoint --output 2024-06-14.checkpoint")]
pub struct Args {
    /// A new file for it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let signed = context.open_at(&self.past)?.checkpoint(&Operator::load(&context.key_file()?)?)?;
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
        ];
        context.output.record(&signed, fields);
        let file = self.output.map_or("FILE".into(), |file| crate::failure::quoted(&file.to_string_lossy()));
        context.output.note(&format!(
            "Signed {} with {}. Keep it elsewhere, and check a ledger against it with:",
            counted(checkpoint.commits, "commit"),
            signer(&signed)
        ));
        context.output.note(&format!("  indexledger verify --checkpoint {file} --key {}", checkpoint.key));
        warn_if_revoked(&signed, context);
        Ok(Exit::Done)
    }
}

pub fn signer(signed: &Extended) -> String {
    signed.signer.as_ref().map_or("a key that is none of the ledger's".into(), |key| format!("the key of {}", key.name))
}

pub fn warn_if_revoked(signed: &Extended, context: &mut Context) {
    if let Some(commit) = signed.signer.as_ref().and_then(|key| key.revoked) {
        context
            .output
            .warn(&format!("the checkpoint's key was revoked in commit {commit}; trust it only if you got it before"));
    }
}
