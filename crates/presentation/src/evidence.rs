//! What witnesses and time stamps show, and what they leave open.

use indexledger_ledger::{Corroborated, Existence, Extended, Verified, Witnessed};
use indexledger_tables::counted;
use indexledger_tables::table::joined;

/// How far each witness and authority has signed, by the log's own account.
pub fn witnessed(signers: &[Witnessed]) -> Vec<String> {
    let line = |Witnessed { by, is_time_stamp, commits, time, later_changes, .. }: &Witnessed| {
        let deed = if *is_time_stamp { "Time-stamped" } else { "Witnessed" };
        format!("{deed} through commit {commits} by {by} at {time}{}.", but_not(*later_changes))
    };
    let none = signers.iter().all(|signer| signer.is_time_stamp).then(|| "No witness has cosigned this ledger.".into());
    none.into_iter().chain(signers.iter().map(line)).collect()
}

fn but_not(later_changes: u64) -> String {
    if later_changes == 0 {
        String::new()
    } else {
        format!(", which leaves out {}", counted(later_changes, "later commit"))
    }
}

pub fn corroborated(found: &Corroborated) -> Vec<String> {
    let witnessed = found.witnessed.zip(found.unwitnessed_changes).map(|(commits, later)| {
        format!("The policy's quorum of witnesses has cosigned through commit {commits}{}.", but_not(later))
    });
    let stamped = found.stamped.zip(found.unstamped_changes).map(|(commits, later)| {
        format!("An authority under the roots has time-stamped through commit {commits}{}.", but_not(later))
    });
    let asked = (!found.asked.is_empty()).then(|| {
        format!("Asked just now, {} had cosigned nothing that the ledger lacks.", joined(&found.asked, " and "))
    });
    let wait = found.longest_wait.map(|wait| {
        let (commit, time) = (wait.commit, duration(wait.seconds));
        format!("The longest time from a recording to the proof of it is {time}, for commit {commit}.")
    });
    [witnessed, stamped, asked, wait].into_iter().flatten().collect()
}

pub fn commits_of(run: &Existence) -> String {
    if run.first == run.last { run.first.to_string() } else { format!("{} to {}", run.first, run.last) }
}

/// Rounded up, since it is a bound.
fn duration(seconds: u64) -> String {
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let (length, unit) = units.into_iter().find(|(length, _)| seconds >= 2 * length).unwrap_or((1, "second"));
    counted(seconds.div_ceil(length), unit)
}

/// Nothing if all that follows a checkpoint is the keeping of checkpoints.
pub fn not_covered(signed: &Extended) -> Option<String> {
    let later = counted(signed.later_commits, "commit");
    (signed.later_changes > 0).then(|| format!("The checkpoint does not cover the last {later}."))
}

/// What an operator who holds every key could still have done.
pub fn left_open(verified: &Verified) -> &'static str {
    let found = verified.corroborated.as_ref();
    if found.is_some_and(|found| !found.asked.is_empty()) {
        "The witnesses know only of the commits that they were shown."
    } else if verified.checkpoint.is_some() || verified.more_checkpoints > 0 {
        "A checkpoint rules out a cut-off tail or a rewritten history only up to its own last commit."
    } else if found.is_some_and(|found| found.witnessed.is_some()) {
        "Not ruled out without --ask-witnesses or --checkpoint: a cut-off tail."
    } else {
        "Not ruled out without --checkpoint: a cut-off tail, or a history rewritten with the ledger's own keys."
    }
}
