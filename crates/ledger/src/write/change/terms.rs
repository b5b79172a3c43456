//! What the operator says about a change.

use std::collections::BTreeMap;

use indexledger_model::{IndexId, Proposal, Treatment};

use crate::Error;
use crate::invariants::check_reason;

/// Why a change is made, and how it is to be treated.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Terms {
    pub reason: String,
    /// In place of what the policies propose.
    pub treatment: Option<Treatment>,
    /// For single indices, in place of `treatment` and of their policies.
    pub treatments: BTreeMap<IndexId, Treatment>,
    /// Why moves by a factor of ten or more on restated days are right.
    pub accept: Option<String>,
    /// Why it may come at shorter notice than the rules ask.
    pub waive_notice: Option<String>,
    /// Records a decision to keep each review whose result would change as it was announced.
    pub keep_reviews: bool,
}

impl Terms {
    /// Sets the treatment of one index, or of all others. It refuses a second one that differs.
    pub fn choose(&mut self, index: Option<IndexId>, treatment: Treatment) -> Result<(), Error> {
        let (whose, earlier) = match index {
            Some(index) => (format!(" for {index}"), self.treatments.insert(index, treatment)),
            None => (String::new(), self.treatment.replace(treatment)),
        };
        match earlier.filter(|earlier| *earlier != treatment) {
            Some(earlier) => {
                Err(Error::refused(format!("both {earlier} and {treatment} are given{whose}"), "choose one"))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn as_proposal(&self) -> Proposal {
        Proposal {
            treatment: self.treatment,
            treatments: self.treatments.clone(),
            accepted: self.accept.clone(),
            waiver: self.waive_notice.clone(),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        [Some(&self.reason), self.accept.as_ref()].into_iter().flatten().try_for_each(|reason| check_reason(reason))
    }
}
