//! The use cases that only read.

pub(crate) mod browse;
pub(crate) mod changes;
pub mod daily;
pub(crate) mod day;
pub(crate) mod diff;
pub(crate) mod explain;
pub(crate) mod facts;
pub(crate) mod indices;
pub(crate) mod intraday;
pub(crate) mod left_standing;
pub(crate) mod levels;
pub(crate) mod preview;
pub(crate) mod reconcile;
pub(crate) mod review;
pub(crate) mod standing;
mod workbook;
