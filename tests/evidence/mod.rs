//! What does not rest on the operator: witnesses, time stamps, and keys that are what they seem.

mod agent;
mod dishonest;
mod keys;
mod pack;
mod protocol;
mod recovery;
mod stamps;
mod witnesses;
