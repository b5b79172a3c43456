//! Any bytes as the first commit of a log, as its header, or as the lines of its events. The first byte chooses.
#![no_main]

use std::ops::Range;
use std::sync::Arc;

use indexledger_model::{CommitNumber, Event, Fact, Record};
use indexledger_store::{Error, Log, Storage, lines};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes {
    [b'e', text @ ..] => lines(text).for_each(read_event),
    [b'h', header @ ..] => read_log(zstd::bulk::compress(header, 1).unwrap_or_default()),
    [_, stored @ ..] => read_log(stored.to_vec()),
    [] => {}
});

fn read_log(stored: Vec<u8>) {
    let Ok(log) = Log::open(Arc::new(OneCommit(stored))) else { return };
    for (at, _) in log.head().iter().flat_map(|head| &head.header.parts).enumerate() {
        log.read_part(CommitNumber(1), at).iter().flat_map(|text| lines(text)).for_each(read_event);
    }
}

/// What is read must be written in a form that reads as the same again.
fn read_event(line: &[u8]) {
    if let Ok(fact) = serde_json::from_slice::<Fact>(line) {
        drop((fact.check(), fact.key(), fact.format(), indexledger_tables::fields(&fact)));
        let again = serde_json::to_vec(&fact).and_then(|line| serde_json::from_slice::<Fact>(&line));
        assert_eq!(again.ok().as_ref(), Some(&fact));
        drop(Event::Fact(fact).to_string());
    } else if let Ok(record) = serde_json::from_slice::<Record>(line) {
        let again = serde_json::to_vec(&record).and_then(|line| serde_json::from_slice::<Record>(&line));
        assert_eq!(again.ok().as_ref(), Some(&record));
        drop((record.format(), Event::Record(record).to_string()));
    }
}

/// It cannot be written to.
struct OneCommit(Vec<u8>);

impl Storage for OneCommit {
    fn last(&self) -> Result<Option<CommitNumber>, Error> {
        Ok(Some(CommitNumber(1)))
    }

    fn count(&self) -> Result<u64, Error> {
        Ok(1)
    }

    fn strays(&self) -> Result<Vec<String>, Error> {
        Ok(Vec::new())
    }

    fn size(&self, commit: CommitNumber) -> Result<Option<u64>, Error> {
        Ok((commit.0 == 1).then_some(self.0.len() as u64))
    }

    fn read(&self, _: CommitNumber, range: Range<u64>) -> Result<Vec<u8>, Error> {
        Ok(self.0.get(range.start as usize..self.0.len().min(range.end as usize)).unwrap_or_default().to_vec())
    }

    fn prepare(&self) -> Result<(), Error> {
        Err(read_only())
    }

    fn create_whole(&self, _: &dyn Fn(Arc<dyn Storage>) -> Result<(), Error>) -> Result<(), Error> {
        Err(read_only())
    }

    fn append(&self, _: CommitNumber, _: &[u8]) -> Result<(), Error> {
        Err(read_only())
    }

    fn settle(&self, _: CommitNumber) -> Result<(), Error> {
        Ok(())
    }
}

fn read_only() -> Error {
    Error::System { action: "write".into(), cause: "the storage is read-only".into() }
}
