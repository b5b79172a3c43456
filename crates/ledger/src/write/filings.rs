//! Complaints, consultations, messages and annual reviews, with their documents kept in the log under their hashes.

use indexledger_model::{Address, Digest, DocumentName, Filing, Record, Role};
use indexledger_store::Draft;
use indexledger_tables::InputFile;

use super::command::Command;
use super::transaction::PreparedCommit;
use crate::Error;
use crate::history::{filings, pieces, push_records};
use crate::invariants::check_reason;
use crate::ledger::Ledger;
use crate::operator::Run;

impl Ledger {
    /// Files a record with its documents, and returns its event. The same record again is the same event.
    pub fn file(&mut self, filing: &Filing, documents: &[InputFile], run: Run) -> Result<Option<Address>, Error> {
        check_reason(&filing.summary)?;
        let pieces = pieces(documents)?;
        let names =
            documents.iter().map(|file| DocumentName { name: file.base_name().into(), hash: Digest::of(&file.bytes) });
        let mut filing = filing.clone();
        filing.documents = names.collect();
        let (commit, known) = self.write(run, Some(Role::Operator), |transaction| {
            filing.index.iter().try_for_each(|index| transaction.history.latest().rule_versions(index).map(drop))?;
            if let Some(about) = filing.about
                && transaction.history.parts.event(about)?.is_none()
            {
                return Err(Error::refused(
                    format!("there is no event {about}"),
                    "`Ledger::filings` shows each record's event",
                ));
            }
            if let Some(known) = filings(&transaction.history.parts)?.into_iter().find(|known| known.value == filing) {
                return Ok((None, Some(known.address)));
            }
            let mut draft = Draft::default();
            push_records(&mut draft, [Record::Filing(filing.clone())].into_iter().chain(pieces.clone()).collect())?;
            Ok((Some(PreparedCommit::new(draft, Command::Record, "")), None))
        })?;
        Ok(commit.map(|commit| Address { commit, line: 1 }).or(known))
    }
}
