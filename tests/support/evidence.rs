//! A ledger's key, and a checkpoint of it.

use crate::support::forging::own_key;
use crate::support::site::Site;

pub fn key(site: &Site) -> String {
    own_key(site).public_key().to_string()
}

/// The options that check against a new checkpoint.
pub fn pin(site: &Site) -> String {
    site.write("kept", site.ok("checkpoint").out);
    format!("--checkpoint kept --key {}", key(site))
}
