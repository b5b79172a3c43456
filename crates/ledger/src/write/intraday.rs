//! Recording the intraday values that are due.

use indexledger_engine::Index;
use indexledger_model::{CommitNumber, Date, Intraday, Record, Role};
use indexledger_store::Draft;
use schemars::JsonSchema;
use serde::Serialize;

use super::command::Command;
use super::publish::{PublishRequest, chosen};
use super::transaction::PreparedCommit;
use crate::Error;
use crate::history::push_records;
use crate::invariants::{check_reason, objections_to_intraday, tenfold_moves};
use crate::ledger::Ledger;
use crate::operator::Run;
use crate::replay::{Series, trades_on};

/// The intraday values that were recorded, or would be.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PublishedIntraday {
    /// Absent if nothing was due, or in a dry run.
    pub commit: Option<CommitNumber>,
    /// By index, then time.
    pub events: Vec<Intraday>,
}

impl Ledger {
    /// Records the values of one day that come after those on record. Without named indices, it takes all that have an
    /// intraday calculation on that day.
    pub fn publish_intraday(
        &mut self,
        date: Date,
        request: &PublishRequest,
        run: Run,
    ) -> Result<PublishedIntraday, Error> {
        request.accept.as_deref().map_or(Ok(()), check_reason)?;
        if request.strict || request.keep_going {
            let remedy = "leave the option `strict` and the option `keep_going` out";
            return Err(Error::refused("intraday values are published all or none, with their own checks", remedy));
        }
        let (commit, events) = self.write(run, Some(Role::Operator), |transaction| {
            let known = transaction.history.latest();
            let mut indices = chosen(transaction, request)?;
            indices.retain(|index| {
                !request.indices.is_empty()
                    || Index::new(&known, index).is_ok_and(|definition| trades_on(&definition, date))
            });
            let calculated = known.parents_first(
                &indices,
                |index| index,
                |index| {
                    Series::official(transaction.history.published(index, known.through), transaction.snapshots)
                        .publishable(date)
                },
            );
            let mut events = calculated.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
            for event in events.iter_mut().filter(|event| tenfold_moves(&event.warnings).next().is_some()) {
                event.accepted.clone_from(&request.accept);
            }
            let objections: Vec<_> = events.iter().flat_map(objections_to_intraday).collect();
            if !objections.is_empty() {
                return Err(Error::Objections(objections));
            }
            let mut draft = Draft::default();
            push_records(&mut draft, events.iter().map(|event| Record::Intraday(Box::new(event.clone()))).collect())?;
            let pending = PreparedCommit::new(draft, Command::Publish, "");
            Ok((Some(pending).filter(|_| !events.is_empty()), events))
        })?;
        Ok(PublishedIntraday { commit, events })
    }
}
