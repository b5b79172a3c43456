//! What the commands print and write for people.

mod command_line;
mod explain;
mod guides;
mod layout;
mod reference;
mod report;
