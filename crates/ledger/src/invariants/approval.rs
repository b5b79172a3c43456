//! An approval is for the impact that its proposal showed.

use indexledger_model::{CommitNumber, Correction, DrawIn, Impact, Proposal, Record, RecordKind};

use crate::Error;
use crate::history::History;

/// What a proposal asked for, and what it showed.
#[derive(Default)]
pub(crate) struct ProposalContents {
    pub terms: Proposal,
    /// The standing corrections that it draws in whole.
    pub restated: Vec<DrawIn>,
    pub corrections: Vec<Correction>,
    pub impacts: Vec<Impact>,
}

pub(crate) fn as_proposed(history: &History, proposal: CommitNumber) -> Result<ProposalContents, Error> {
    let kinds = [RecordKind::Proposal, RecordKind::DrawIn, RecordKind::Correction, RecordKind::Impact];
    let parts = history.parts.of_commit(proposal).iter().filter(|part| kinds.iter().any(|kind| part.is(*kind)));
    let mut shown = ProposalContents::default();
    for record in history.parts.records_in(parts, Some)? {
        match record.value {
            Record::Proposal(proposal) => shown.terms = proposal,
            Record::DrawIn(draw_in) if draw_in.is_whole() => shown.restated.push(draw_in),
            Record::Correction(correction) => shown.corrections.push(correction),
            Record::Impact(impact) => shown.impacts.push(impact),
            _ => {}
        }
    }
    Ok(shown)
}

impl ProposalContents {
    /// Whether an approval with these records does what was shown. More days may have been published, if they are not
    /// affected.
    pub fn is_met_by(&self, corrections: &[Correction], impacts: &[Impact]) -> bool {
        let treatment = |correction: &Correction| (correction.index.clone(), correction.treatment, correction.policy);
        self.impacts == impacts && self.corrections.iter().map(treatment).eq(corrections.iter().map(treatment))
    }
}
