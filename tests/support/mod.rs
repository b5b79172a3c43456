//! What the tests stand on: the built program in a folder of its own, a ledger driven through the library, markets,
//! servers, and a way to write untrue commits.

pub mod authority;
pub mod book;
pub mod cluster;
pub mod crawl;
pub mod decisions;
pub mod eventful;
pub mod evidence;
pub mod family;
pub mod forging;
pub mod four_eyes;
pub mod generated;
pub mod mock;
pub mod programs;
pub mod random_market;
pub mod reading;
pub mod served;
pub mod site;
pub mod swiss;
pub mod ticks;
pub mod week;
pub mod witness;
pub mod workbooks;
pub mod writers;
