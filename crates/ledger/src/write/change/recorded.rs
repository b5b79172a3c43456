//! A change as it is on record.

use indexledger_model::{CommitNumber, Record, RecordKind};

use super::report::{Changed, drawn_in, reviews_in};
use super::treat::judged;
use crate::Error;
use crate::history::History;

impl History {
    /// All but the facts of the change that a commit holds. Of an approved proposal, the treatments are the approval's.
    pub(crate) fn recorded_change(&self, content: CommitNumber) -> Result<Changed, Error> {
        let settled =
            Some(self.proposals.counts_from(content)).filter(|_| self.proposals.counts(content)).unwrap_or(content);
        let records = |commit, kinds: &[RecordKind]| {
            self.parts.records_in(
                self.parts.of_commit(commit).iter().filter(|part| kinds.iter().any(|kind| part.is(*kind))),
                Some,
            )
        };
        let mut changed = Changed {
            commit: Some(content),
            is_proposal: self.proposals.states.contains_key(&content),
            ..Changed::default()
        };
        let (before, mut corrections, mut draw_ins) = (self.as_of(settled.previous()), Vec::new(), Vec::new());
        let detected = self.parts.log.commit(content)?.header.recorded.date();
        let own = records(content, &[RecordKind::Key, RecordKind::Recalculation])?;
        for record in own.into_iter().chain(records(
            settled,
            &[RecordKind::DrawIn, RecordKind::Correction, RecordKind::Impact, RecordKind::Waiver],
        )?) {
            match record.value {
                Record::Key(grant) => changed.keys.push(grant),
                Record::Recalculation(by) => changed.recalculates = Some(by.engine),
                Record::Waiver(waiver) => changed.waivers.push(waiver),
                Record::DrawIn(draw_in) => draw_ins.push(draw_in),
                Record::Correction(correction) => corrections.push(correction),
                Record::Impact(impact) => {
                    let Some(correction) = corrections.iter().find(|correction| correction.index == impact.index)
                    else {
                        continue;
                    };
                    changed.reviews.extend(reviews_in(&impact));
                    let mut index = judged(&before, impact, correction.last_published, detected)?;
                    index.treatment = Some(correction.treatment);
                    changed.indices.push(index);
                }
                _ => {}
            }
        }
        Ok(Changed { draws_in: drawn_in(self, &draw_ins)?, ..changed })
    }
}
