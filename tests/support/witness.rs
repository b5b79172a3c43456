//! Witnesses on loopback, and a ledger whose clock is near theirs.

use std::fs;
use std::time::SystemTime;

use indexledger_model::Timestamp;

use crate::support::served::Served;
use crate::support::site::Site;

pub const POLICY: &str = "--policy witnesses.policy";

pub fn minutes_from_now(minutes: i64) -> Option<String> {
    let seconds = Timestamp::from(SystemTime::now()).seconds() + 60 * minutes;
    Timestamp::from_seconds(seconds as u64).map(|time| time.to_string())
}

pub fn log_key(site: &Site) -> String {
    site.ok("keys mine --verifier").out.trim().to_owned()
}

pub struct Witness {
    pub name: &'static str,
    pub key: String,
    pub served: Served,
}

impl Witness {
    /// In a folder of its name, which may be there already.
    pub fn start(site: &Site, name: &'static str) -> Self {
        let key = site.ok(&format!("witness init {name}.example --folder {name}")).out.trim().to_owned();
        site.ok(&format!("witness follow {} --folder {name}", log_key(site)));
        Self {
            name,
            key,
            served: Served::running(site, &format!("witness serve --listen 127.0.0.1:0 --folder {name}")),
        }
    }

    pub fn line(&self) -> String {
        format!("witness {} {} http://{}\n", self.name, self.key, self.served.address)
    }
}

pub fn write_policy(site: &Site, lines: &str) {
    site.write("witnesses.policy", format!("log {}\n{lines}\n", log_key(site)));
}

/// The four commits of the published week, and a policy of one witness, `anna`. The ledger's clock is now the real one.
pub fn with_witness() -> (Site, Witness) {
    let mut site = Site::published();
    site.now = minutes_from_now(0);
    let witness = Witness::start(&site, "anna");
    write_policy(&site, &format!("{}quorum anna", witness.line()));
    (site, witness)
}

pub fn cut_to(site: &Site, commits: usize) {
    site.log().keys().skip(commits).for_each(|path| fs::remove_file(path).unwrap());
}

/// Adds a commit that is like no other.
pub fn add_commit(site: &Site, instrument: &str) {
    site.import("instruments.csv", &format!("instrument,currency {instrument},CHF"));
}
