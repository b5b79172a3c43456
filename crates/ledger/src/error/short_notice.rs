//! A change that comes too late for its notice period.

use indexledger_model::{Address, Date, IndexId, Period, Waiver};

/// A change that comes at shorter notice than an index's rules ask.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShortNotice {
    pub index: IndexId,
    pub change: Address,
    pub about: String,
    pub first_day: Date,
    #[doc(hidden)]
    pub notice: Period,
    /// The first day that would have been in time.
    pub earliest: Date,
}

impl std::fmt::Display for ShortNotice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the {} needs {} notice, so {} is the earliest day", self.about, self.notice, self.earliest)
    }
}

impl ShortNotice {
    pub(crate) fn waived(self, reason: &str) -> Waiver {
        Waiver {
            index: self.index,
            change: self.change,
            first_day: self.first_day,
            notice: self.notice,
            reason: reason.to_owned(),
        }
    }
}
