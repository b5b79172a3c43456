//! Why an instrument is in, out, ranked or capped: noted as the rule is applied, for those who ask.

use indexledger_model::{Address, Date, InstrumentId, Number, Warning};
use schemars::JsonSchema;
use serde::Serialize;

use crate::inputs::{Listing, Slot};

/// Whose reasons to keep. Putting them into words costs more than applying the rules does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Watch {
    #[default]
    Nobody,
    One(Slot),
    Everybody,
}

/// What a note is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Topic {
    /// It is no candidate.
    Universe,
    ScreenPassed,
    ScreenFailed,
    Rank,
    Membership,
    Factor,
    Cap,
    /// A target weight, or a step of an entry.
    Weight,
}

/// One rule as applied to one instrument.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Note {
    pub date: Date,
    pub instrument: InstrumentId,
    pub topic: Topic,
    /// With the figure and the limit.
    pub text: String,
    /// Of the index's rulebook.
    pub section: Option<String>,
    pub rank: Option<usize>,
    /// The indicator or score behind a rank, or the target weight.
    pub figure: Option<Number>,
    pub events: Vec<Address>,
}

#[derive(Debug, Clone)]
pub(crate) struct Notes {
    pub watch: Watch,
    pub date: Date,
    pub entries: Vec<Note>,
}

impl Default for Notes {
    fn default() -> Self {
        Self { watch: Watch::Nobody, date: Date::MIN, entries: Vec::new() }
    }
}

impl Notes {
    pub fn watches(&self, listing: Listing) -> bool {
        self.watch == Watch::Everybody || self.watch == Watch::One(listing.slot)
    }

    pub fn add(
        &mut self,
        listing: Listing,
        topic: Topic,
        section: &Option<String>,
        events: &[Address],
        text: impl FnOnce() -> String,
    ) -> Option<&mut Note> {
        if !self.watches(listing) {
            return None;
        }
        let (instrument, section, events) = (listing.id().clone(), section.clone(), events.to_vec());
        self.entries.push(Note {
            date: self.date,
            instrument,
            topic,
            text: text(),
            section,
            rank: None,
            figure: None,
            events,
        });
        self.entries.last_mut()
    }
}

/// What the rules have to say during an opening, beside its result.
#[derive(Debug, Default)]
pub(crate) struct Remarks {
    pub notes: Notes,
    pub warnings: Vec<Warning>,
}
