//! The corrections that a person has begun in the console, and not yet recorded.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_ledger::{Changed, InputFile};

use crate::fields::Fields;
use crate::problem::Problem;

const MAX_DRAFTS: usize = 3;

#[derive(Default)]
pub struct Drafts {
    last: u32,
    all: BTreeMap<u32, Arc<CorrectionDraft>>,
}

pub struct CorrectionDraft {
    /// Counts up with each look at the impact, so that an old tab cannot record what a newer one showed.
    pub version: u32,
    pub form: Fields,
    pub files: Arc<Vec<InputFile>>,
    pub outcome: Result<Changed, Problem>,
    /// It was to be recorded, and its impact had become another.
    pub has_moved: bool,
}

impl Drafts {
    pub fn get(&self, number: u32) -> Option<Arc<CorrectionDraft>> {
        self.all.get(&number).cloned()
    }

    /// Keeps a draft under its number, or under a new one, which is returned. The oldest makes room.
    pub fn store(&mut self, number: Option<u32>, draft: CorrectionDraft) -> u32 {
        self.last += 1;
        let number = number.unwrap_or(self.last);
        self.all.insert(number, Arc::new(draft));
        if self.all.len() > MAX_DRAFTS {
            self.all.pop_first();
        }
        number
    }
}
