//! The engine, run over a history.
//!
//! A [`Series`] is one index, calculated from the facts up to a commit. It resumes from a snapshot where a publication
//! *vouches* for one, that is, holds its hash. An [`Assessment`] is what the facts of one commit would change in the
//! published days of an index. A *roster* is the list of a parent's members on a day. Nothing here writes to the log.
//! Start reading in `series`.

mod engine_facts;
mod impact;
mod intraday;
mod link;
mod rosters;
mod series;
use indexledger_model::IndexId;

pub(crate) use self::impact::{Assessment, Horizon, assess_index};
pub(crate) use self::intraday::trades_on;
pub(crate) use self::series::{NewDays, Replayed, Series, disagreement};
use crate::cache::Snapshots;
use crate::history::History;

/// What a query replays with.
pub(crate) struct Replayer<'a> {
    pub history: &'a History,
    pub snapshots: &'a Snapshots,
}

impl<'a> Replayer<'a> {
    /// The official series of an index after the last commit.
    pub fn series(&self, index: &'a IndexId) -> Series<'a> {
        Series::official(self.history.published(index, self.history.parts.last()), self.snapshots)
    }
}
