//! What a verification has shown about who signed, and no more.

use indexledger_ledger::{KeyCommit, Verified};
use indexledger_tables::table::joined;

/// Nothing for a ledger without four eyes.
pub fn four_eyes(verified: &Verified) -> Vec<String> {
    let keys = &verified.keys;
    let Some(first) = &keys.first_approver else {
        let unstaffed = "The ledger asks for four eyes, and has had no approver yet.";
        return Vec::from_iter(verified.four_eyes.then(|| unstaffed.into()));
    };
    let but = if keys.recoveries.is_empty() { "" } else { ", but for those that a recovery key admitted" };
    let approver = joined(first.admitted.iter().map(|grant| &grant.name), ", ");
    let doubt = (!keys.doubtful_approvals.is_empty()).then(|| {
        format!("That name looks like the proposer's own in commit {}.", joined(&keys.doubtful_approvals, ", "))
    });
    let approved = format!(
        "Each correction, decision and rule version in force has the approval of a second key, under another name. So \
         has each key after the first approver's{but}."
    );
    let unshown = format!(
        "The first approver, {approver}, was admitted in commit {} by {} alone. The log cannot show that different \
         people hold the keys, or who has seen a token.",
        first.commit, first.by
    );
    std::iter::once(approved).chain(doubt).chain([unshown]).collect()
}

pub fn recovery_keys(verified: &Verified) -> Option<String> {
    let names = &verified.keys.recovery_keys;
    (!names.is_empty()).then(|| {
        format!("Whoever holds the recovery key ({}) can admit and revoke any key alone.", joined(names, ", "))
    })
}

pub fn recovery(used: &KeyCommit) -> String {
    let admitted =
        used.admitted.iter().map(|grant| format!("admitted {} as {}", grant.name, joined(&grant.roles, ", ")));
    let deeds = joined(admitted.chain(used.revoked.iter().map(|name| format!("revoked a key of {name}"))), " and ");
    format!(
        "RECOVERY KEY USED in commit {} at {}: {} {deeds}, without an approval. The reason given: {}",
        used.commit, used.recorded, used.by, used.reason
    )
}
