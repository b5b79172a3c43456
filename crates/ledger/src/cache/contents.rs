//! A copy of the log's table of contents, which spares a command from reading every header.

use indexledger_store::{Location, Log};

use super::files;
use crate::Error;

const NAME: &str = "contents";
/// A command that has read so many headers leaves a new copy.
const STALE_AFTER: u32 = 32;

pub(crate) fn open_log(location: &Location) -> Result<Log, Error> {
    let storage = location.storage();
    let Some(home) = location.home_of_views(|| Log::first_hash(&*storage)) else { return Ok(Log::open(storage)?) };
    let (log, headers_read) = match files::read(&home, NAME).and_then(|kept| Log::open_after(storage.clone(), kept)) {
        Some(opened) => opened,
        None => Log::open(storage).map(|log| (log.clone(), log.last().0))?,
    };
    if headers_read >= STALE_AFTER {
        files::write(&home, NAME, log.contents());
    }
    Ok(log)
}
