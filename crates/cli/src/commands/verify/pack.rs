//! `verify --pack`.

use std::path::Path;

use indexledger_console::pack::{self, CheckedPack, Manifest, Scope};
use indexledger_ledger::{Error, Evidence, StoreError};
use indexledger_model::Invalid;
use indexledger_tables::{InputFile, counted, unzip_all};
use serde_json::json;

use crate::commands::Outcome;
use crate::context::Context;
use crate::evidence::signed_by_others;
use crate::failure::Exit;
use crate::table::{count, joined, row, text};

pub fn check(path: &Path, evidence: &Evidence, with_ledger: bool, context: &mut Context) -> Outcome {
    let checked = pack::check(files_of(path)?, evidence)?;
    let verified = with_ledger.then(|| checked.check_against(&context.open()?, evidence)).transpose()?;
    if let Some(found) =
        verified.iter().flat_map(|verified| &verified.corroborated).find(|found| !found.contradictions.is_empty())
    {
        return Err(Error::ContradictedTimes(found.contradictions.clone()));
    }
    describe(&checked).iter().for_each(|line| context.output.line(line));
    match &verified {
        Some(verified) => {
            super::sum_up(verified, context);
            context.output.line("The ledger gives the same lists, workbooks and receipts. The reports were not made again.");
            let later = verified.commits - checked.manifest.commit.0;
            context.warn_of((later > 0).then(|| format!("the ledger has {} that the pack does not know of", counted(later, "later commit"))));
        }
        None => context.output.line(
            "The manifest is not signed, so compare its hash with the one that you were sent. Only the ledger shows that \
             the lists are complete: add --with-ledger.",
        ),
    }
    if !checked.is_trusted {
        context.output.warn("the key comes from the pack itself; give --key or --policy, from a source that you trust");
    }
    let mut document = json!(checked);
    (document["verified"], document["ledger"]) = (true.into(), json!(verified));
    let columns = [text("verified"), count("files"), count("receipts"), text("manifest_hash"), text("with_ledger")];
    let cells = row![true, checked.manifest.files.len(), checked.receipts, checked.manifest_hash, with_ledger];
    context.output.record(&document, columns.into_iter().zip(cells).collect());
    Ok(Exit::Done)
}

fn describe(checked: &CheckedPack) -> Vec<String> {
    let Manifest { origin, commit, scope: Scope { indices, from, to, seed, .. }, files, .. } = &checked.manifest;
    let period =
        String::from_iter(from.iter().map(|day| format!(" from {day}")).chain(to.map(|day| format!(" to {day}"))));
    let mut lines = vec![
        format!("The pack is of {}{period}, as of commit {commit} of the ledger {origin}.", joined(indices, ", ")),
        format!(
            "Its {} are as the manifest says, which has the hash {}.",
            counted(files.len(), "file"),
            checked.manifest_hash
        ),
        format!("Of the days that it lists, the sample is the one that this seed draws: {seed}"),
        format!(
            "The levels of its {} have a receipt under the checkpoint, which is signed with the key {}.",
            counted(checked.receipts, "day"),
            checked.checkpoint.key
        ),
    ];
    lines.extend(signed_by_others(&checked.checkpoint, checked.stamp.as_ref()));
    lines
}

/// Each with its path in the folder or the archive.
fn files_of(path: &Path) -> Result<Vec<InputFile>, Error> {
    if path.is_file() {
        let damaged =
            |invalid: Invalid| StoreError::Unproven { cause: format!("{}: {}", path.display(), invalid.cause) };
        return Ok(unzip_all(&InputFile::read(path)?.bytes).map_err(damaged)?);
    }
    let refuse = |cause: String| Error::Refused(Invalid::new(cause, "name a folder or a zip from `audit-pack`"));
    // Some other folder may be large, and is not read.
    if !path.join("manifest.json").exists() {
        return Err(refuse(format!("{} has no manifest.json", path.display())));
    }
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(path).sort_by_file_name() {
        let entry = entry.map_err(|error| refuse(error.to_string()))?;
        let Some(inner) = entry.path().strip_prefix(path).ok().filter(|_| !entry.file_type().is_dir()) else {
            continue;
        };
        // A link or a pipe is none of the pack's files, and counts as a changed one.
        let bytes = if entry.file_type().is_file() { InputFile::read(entry.path())?.bytes } else { Vec::new() };
        files.push(InputFile::new(joined(inner.iter().map(|part| part.to_string_lossy()), "/"), bytes));
    }
    Ok(files)
}
