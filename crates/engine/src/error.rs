//! Why a calculation can stop.

use std::fmt;
use std::sync::Arc;

use indexledger_model::{Date, IndexId, InstrumentId, OutOfRange};

/// Why a calculation stopped.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// The source of facts failed. The engine only passes this on.
    #[error(transparent)]
    Unreadable(Arc<dyn std::error::Error + Send + Sync>),
    #[error(transparent)]
    Obstacle(Box<Obstacle>),
}

/// A fact that is missing or that cannot be right.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Obstacle {
    pub date: Option<Date>,
    pub instrument: Option<InstrumentId>,
    /// The parent or peer whose calculation stopped, if it was not this index's own.
    pub failed_parent: Option<IndexId>,
    /// Where parents are missing, start too late or form a cycle: the indices concerned.
    pub family: Vec<IndexId>,
    pub cause: String,
    pub remedy: String,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.instrument, self.date) {
            (Some(instrument), Some(date)) => write!(f, "{instrument} on {date}: "),
            (Some(instrument), None) => write!(f, "{instrument}: "),
            (None, Some(date)) => write!(f, "on {date}, "),
            (None, None) => Ok(()),
        }?;
        f.write_str(&self.cause)
    }
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Obstacle(Box::new(Obstacle {
            date: None,
            instrument: None,
            failed_parent: None,
            family: Vec::new(),
            cause: cause.into(),
            remedy: remedy.into(),
        }))
    }

    /// Names the day, unless one is named already.
    pub(crate) fn on(mut self, date: Date) -> Self {
        if let Self::Obstacle(obstacle) = &mut self {
            obstacle.date.get_or_insert(date);
        }
        self
    }

    /// Names the indices whose rules do not fit together.
    pub(crate) fn among<'a>(mut self, family: impl IntoIterator<Item = &'a IndexId>) -> Self {
        if let Self::Obstacle(obstacle) = &mut self {
            obstacle.family.extend(family.into_iter().cloned());
        }
        self
    }

    /// Says that it was a parent's or a peer's calculation that stopped.
    pub fn within(mut self, parent: &IndexId) -> Self {
        if let Self::Obstacle(obstacle) = &mut self
            && obstacle.failed_parent.is_none()
        {
            obstacle.failed_parent = Some(parent.clone());
            obstacle.cause = format!("it depends on {parent}, where {}", obstacle.cause);
        }
        self
    }

    /// Names the instrument, unless one is named already.
    pub(crate) fn about(mut self, instrument: &InstrumentId) -> Self {
        if let Self::Obstacle(obstacle) = &mut self {
            obstacle.instrument.get_or_insert_with(|| instrument.clone());
        }
        self
    }
}

impl From<OutOfRange> for Error {
    fn from(error: OutOfRange) -> Self {
        Self::new(error.to_string(), "check the prices, shares, rates and terms for a misplaced decimal point")
    }
}
