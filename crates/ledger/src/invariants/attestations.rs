//! A checkpoint that the log keeps is of this log. Whether to trust its witnesses and its stamp is for each reader to
//! say.

use indexledger_model::Genesis;
use indexledger_store::Tree;

use super::Scope;
use crate::Error;
use crate::history::{History, is_attestation, kept_checkpoints, origin};

pub(crate) fn check(history: &History, genesis: &Genesis, scope: Scope) -> Result<(), Error> {
    let (parts, log) = (&history.parts, &history.parts.log);
    let wanted = match scope {
        Scope::Log => usize::MAX,
        Scope::Draft(commit) => is_attestation(parts, commit).into(),
    };
    let kept: Vec<_> = kept_checkpoints(parts).take(wanted).collect();
    if kept.is_empty() {
        return Ok(());
    }
    let (tree, origin) = (Tree::of(log)?, origin(log, genesis.simulated_clock)?);
    for kept in kept.into_iter().rev() {
        let kept = kept?;
        if kept.open(log)?.note != kept.note || parts.of_commit(kept.commit).len() > 1 {
            return Err(Error::damaged(kept.commit, "it holds more than one checkpoint in its plain form"));
        }
        let is_of_earlier_commits = (1..kept.commit.0.into()).contains(&kept.head.commits);
        if kept.head.origin != origin || !is_of_earlier_commits || tree.check_extends(&kept.head).is_err() {
            return Err(Error::damaged(kept.commit, "it keeps a checkpoint of another history"));
        }
    }
    Ok(())
}
