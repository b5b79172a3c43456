//! What the official level of a day leaves out: the corrections that left it standing, less what later commits have
//! drawn in of them.

use std::sync::Arc;

use indexledger_model::{Address, CommitNumber, IndexId, Recorded};

use super::History;

/// The events that are in force and not seen. Equal values give the same facts, whichever index they are for.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Hidden {
    /// In order. Under four eyes these are the approvals.
    pub commits: Vec<CommitNumber>,
    /// Events of those commits that are seen all the same, in order.
    pub exceptions: Arc<[Address]>,
}

impl Hidden {
    /// `content` is the commit that holds the events: under four eyes, the proposal.
    pub fn exceptions_in(&self, content: CommitNumber) -> &[Address] {
        let rest = &self.exceptions[self.exceptions.partition_point(|address| address.commit < content)..];
        &rest[..rest.partition_point(|address| address.commit == content)]
    }

    /// The commits of which one of the two hides an event that the other does not.
    pub fn differences<'a>(&'a self, other: &'a Self, history: &'a History) -> impl Iterator<Item = CommitNumber> {
        self.commits.iter().chain(&other.commits).copied().filter(move |commit| {
            let content = history.proposals.content_of(*commit).unwrap_or(*commit);
            self.commits.contains(commit) != other.commits.contains(commit)
                || self.exceptions_in(content) != other.exceptions_in(content)
        })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Omissions {
    /// The corrections that were to be left out, before anything was drawn in.
    pub left_out: Vec<CommitNumber>,
    pub hidden: Hidden,
    /// The corrections that count as restated, because a commit that is seen has drawn them in whole.
    pub restated: Vec<CommitNumber>,
}

impl Omissions {
    /// For one index, with the draw-ins up to a commit.
    pub fn new(history: &History, index: &IndexId, through: CommitNumber, left_out: Vec<CommitNumber>) -> Self {
        let (mut commits, mut exceptions, mut restated) = (left_out.clone(), Vec::new(), Vec::new());
        // From the latest, because a correction that is drawn in whole brings its own draw-ins with it.
        for Recorded { address, value: draw_in } in history.draw_ins.iter().rev() {
            if draw_in.index != *index || address.commit > through || commits.contains(&address.commit) {
                continue;
            }
            if draw_in.is_whole() {
                commits.retain(|commit| *commit != draw_in.correction);
                restated.push(draw_in.correction);
            } else {
                exceptions.extend(&draw_in.events);
            }
        }
        exceptions.retain(|event: &Address| commits.contains(&history.proposals.counts_from(event.commit)));
        exceptions.sort_unstable();
        exceptions.dedup();
        commits.sort_unstable();
        Self { left_out, hidden: Hidden { commits, exceptions: exceptions.into() }, restated }
    }
}
