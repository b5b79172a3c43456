//! Something that could have caused an episode.

use indexledger_model::{CommitNumber, InstrumentId};

use super::CauseKind;
use super::supposed::Edit;

/// An unknown figure could have had any of about so many orders of magnitude, in units of e.
const RANGE_OF_A_FIGURE: f64 = 7.0;

#[derive(Clone)]
pub(super) struct Hypothesis {
    pub kind: CauseKind,
    pub instrument: Option<InstrumentId>,
    pub description: String,
    pub change: Change,
    /// How often this very thing happens, against 1 for the commonest kinds of cause as a whole.
    pub prior: f64,
    pub fitted_figures: usize,
    pub other_members: usize,
}

#[derive(Clone)]
pub(super) enum Change {
    /// From this day on. Once it is over, the two series keep their ratio.
    Passing(Edit, usize),
    /// From this day on. It changes what the index holds, so it goes on acting.
    Lasting(Edit, usize),
    /// On every day, so it must fit the earlier ones too.
    Throughout(Edit),
    /// The same, where what it does on a day depends on all the days before. No short replay can rule it out.
    Cumulative(Edit),
    /// What each of our levels is multiplied by, which takes no replay. With a commit, that is its restatement.
    Factors(Vec<f64>, Option<CommitNumber>),
}

impl Hypothesis {
    pub fn new(kind: CauseKind, description: String, change: Change, prior: f64) -> Self {
        Self { kind, instrument: None, description, change, prior, fitted_figures: 0, other_members: 0 }
    }

    pub fn about(self, instrument: &InstrumentId) -> Self {
        Self { instrument: Some(instrument.clone()), ..self }
    }

    pub fn fitted(self, fitted_figures: usize) -> Self {
        Self { fitted_figures, prior: self.prior / RANGE_OF_A_FIGURE, ..self }
    }
}

impl Change {
    /// The first day that it can touch.
    pub fn first_day(&self) -> usize {
        match self {
            Self::Passing(_, day) | Self::Lasting(_, day) => *day,
            Self::Throughout(_) | Self::Cumulative(_) | Self::Factors(..) => 0,
        }
    }

    pub fn edit(&self) -> Option<&Edit> {
        match self {
            Self::Passing(edit, _) | Self::Lasting(edit, _) | Self::Throughout(edit) | Self::Cumulative(edit) => {
                Some(edit)
            }
            Self::Factors(..) => None,
        }
    }

    pub fn goes_on_acting(&self) -> bool {
        matches!(self, Self::Lasting(..) | Self::Throughout(_) | Self::Cumulative(_))
    }
}
