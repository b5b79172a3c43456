//! The use cases that only read.

pub(crate) mod browse;
pub(crate) mod day;
pub(crate) mod explain;
pub(crate) mod facts;
pub(crate) mod levels;
pub(crate) mod reconcile;
