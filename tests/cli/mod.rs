//! What the commands print and write for people.

pub mod command_line;
mod explain;
mod reference;
pub mod report;
