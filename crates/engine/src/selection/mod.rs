//! From candidates to members: screens, a ranking and a buffer.

pub(crate) mod averages;
pub(crate) mod buffer;
mod grace;
pub(crate) mod ranking;
mod scores;
pub(crate) mod screens;
