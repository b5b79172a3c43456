//! What is done to a primary and its synchronous standby. Each fault ends with both at work again.

use std::thread::sleep;
use std::time::Duration;

use fastrand::Rng;

use crate::support::cluster::Cluster;

const IN_SYNC: &str = "SELECT count(*) = 1 FROM pg_stat_replication WHERE sync_state = 'sync'";
const CANCEL_WAITS: &str = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    FreezePrimary,
    FreezeStandby,
    RestartPrimary,
    StopStandby,
    Disconnect,
    /// While the standby does not replay.
    CrashPrimary,
    /// The same, and the standby is promoted.
    Promote,
    /// The old primary thaws, and for a while there are two.
    PromoteOverAFrozenPrimary,
    /// The primary dies with a commit that readers can see and that the standby lacks.
    DropACommit,
}

pub const FAULTS: [Fault; 9] = [
    Fault::FreezePrimary,
    Fault::FreezeStandby,
    Fault::RestartPrimary,
    Fault::StopStandby,
    Fault::Disconnect,
    Fault::CrashPrimary,
    Fault::Promote,
    Fault::PromoteOverAFrozenPrimary,
    Fault::DropACommit,
];

pub struct Pair {
    pub primary: Cluster,
    pub standby: Cluster,
}

impl Pair {
    /// Whichever is the primary acknowledges nothing without the other.
    pub fn of(primary: Cluster) -> Self {
        let standby = primary.synchronous_standby();
        standby.set("synchronous_standby_names = '*'");
        Self { primary, standby }
    }

    pub fn url(&self) -> String {
        self.primary.url("owner").replace("/indices", &format!(",127.0.0.1:{}/indices", self.standby.port))
    }

    /// `longest` is the most that a server stays away, in seconds.
    pub fn suffer(&mut self, fault: Fault, random: &mut Rng, longest: u64) {
        let mut wait = || sleep(Duration::from_millis(random.u64(500..1000 * longest)));
        let Self { primary, standby } = &*self;
        match fault {
            Fault::FreezePrimary | Fault::FreezeStandby => {
                let frozen = if fault == Fault::FreezePrimary { primary } else { standby };
                frozen.signal("STOP");
                wait();
                frozen.signal("CONT");
            }
            Fault::RestartPrimary | Fault::StopStandby => {
                let stopped = if fault == Fault::RestartPrimary { primary } else { standby };
                stopped.run("pg_ctl", "-D data -m fast stop");
                wait();
                stopped.launch();
            }
            Fault::Disconnect => {
                primary.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'owner' OR backend_type = 'walsender'");
            }
            Fault::CrashPrimary | Fault::Promote => {
                standby.sql("SELECT pg_wal_replay_pause()");
                sleep(Duration::from_secs(1));
                primary.kill();
                wait();
                if fault == Fault::Promote {
                    standby.run("pg_ctl", "-D data promote");
                    return self.swap();
                }
                primary.launch();
                standby.sql("SELECT pg_wal_replay_resume()");
            }
            Fault::PromoteOverAFrozenPrimary => {
                primary.signal("STOP");
                standby.run("pg_ctl", "-D data promote");
                wait();
                primary.signal("CONT");
                wait();
                primary.kill();
                return self.swap();
            }
            Fault::DropACommit => {
                standby.kill();
                sleep(Duration::from_secs(2));
                primary.sql(CANCEL_WAITS);
                wait();
                primary.kill();
                standby.launch();
                standby.run("pg_ctl", "-D data promote");
                return self.swap();
            }
        }
        self.primary.wait_until(IN_SYNC);
    }

    /// The old primary becomes the standby of the new one.
    fn swap(&mut self) {
        std::mem::swap(&mut self.primary, &mut self.standby);
        self.standby.follow(&self.primary);
        self.primary.wait_until(IN_SYNC);
    }
}
