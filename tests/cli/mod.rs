//! What the commands print and write for people.

mod command_line;
mod diagnosis;
mod end_of_day;
mod explain;
mod guides;
mod holdings;
mod layout;
mod notices;
mod reference;
mod report;
mod status;
