//! What files do not say themselves.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use indexledger_model::{Currency, Date, InstrumentId, Zone};

use crate::{DateSpelling, DecimalMark, InputKind};

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub kind: Option<InputKind>,
    /// For a file without an `instrument` column.
    pub instrument: Option<InstrumentId>,
    /// For a file without a `date` or `ex_date` column.
    pub date: Option<Date>,
    /// For a file without a `base` column.
    pub base: Option<Currency>,
    /// For a file without a `quote` column.
    pub quote: Option<Currency>,
    /// For a file without a `benchmark` column.
    pub benchmark: Option<String>,
    /// For times without an offset.
    pub zone: Option<Zone>,
    pub sheet: Option<String>,
    /// Our columns, each with its heading in the file. An empty heading leaves the column out.
    pub map: Vec<(String, String)>,
    pub dates: Option<DateSpelling>,
    pub decimal: Option<DecimalMark>,
    /// Rules out a reading of serial dates that lies years ahead.
    #[doc(hidden)]
    pub today: Option<Date>,
    /// Counts up while files are read, for whoever shows progress.
    #[doc(hidden)]
    pub rows_read: Arc<AtomicUsize>,
}
