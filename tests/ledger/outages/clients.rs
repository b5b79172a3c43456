//! Writers, readers and streams, and what each was told.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::served::{NOBODY, Served, Who};
use crate::support::site::Site;

const BETWEEN_WRITES: Duration = Duration::from_millis(1500);
const BETWEEN_READS: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Told {
    pub is_over: AtomicBool,
    /// The last commit that anyone has been told of.
    pub floor: AtomicU64,
    /// The reason of each commit that was acknowledged.
    pub acknowledged: Mutex<BTreeMap<u64, String>>,
    /// The hash of each commit that was read as the last.
    pub read: Mutex<BTreeMap<u64, String>>,
    /// How often each answer came.
    pub answers: Mutex<BTreeMap<String, u64>>,
    pub slowest_health: Mutex<Duration>,
}

impl Told {
    fn rounds(&self, pause: Duration) -> impl Iterator<Item = u64> {
        (0..).inspect(move |_| sleep(pause)).take_while(|_| !self.is_over.load(SeqCst))
    }

    fn count(&self, answer: String) {
        *self.answers.lock().unwrap().entry(answer).or_default() += 1;
    }

    fn acknowledge(&self, answer: &Value, reason: String) {
        let Some(commit) = answer["commit"].as_u64() else { return };
        assert_eq!(
            self.acknowledged.lock().unwrap().insert(commit, reason),
            None,
            "commit {commit} was acknowledged twice"
        );
        self.floor.fetch_max(commit, SeqCst);
    }

    /// Restates a level, and gives whether that was acknowledged.
    pub fn correct(&self, server: &Served, who: &Who, reason: String) -> bool {
        let close = format!(
            "close=100.{:04}",
            fastrand::Rng::with_seed(self.floor.load(SeqCst) + reason.len() as u64).u32(..10_000)
        );
        let body =
            json!({ "instrument": "A", "date": "2024-05-10", "set": close, "reason": reason, "treatment": "restate" });
        let reply = server.post(who, "/corrections", body);
        assert!([200, 503, 504].contains(&reply.status), "{}", reply.text());
        self.count(format!("write {}", reply.status));
        self.acknowledge(&reply.json(), reason);
        reply.status == 200
    }

    pub fn keep_correcting(&self, server: &Served, who: &Who) {
        self.rounds(BETWEEN_WRITES)
            .for_each(|round| _ = self.correct(server, who, format!("{} {round}", server.address)));
    }

    pub fn keep_importing(&self, site: &Site) {
        for round in self.rounds(BETWEEN_WRITES) {
            site.table("new/instruments.csv", &format!("instrument,currency N{round},CHF"));
            let done = site.command(&format!("import new --reason n{round} --format json")).output().unwrap();
            assert!(matches!(done.status.code(), Some(0 | 3 | 5)), "{}", String::from_utf8_lossy(&done.stderr));
            self.count(format!("import, {}", done.status));
            self.acknowledge(&serde_json::from_slice(&done.stdout).unwrap_or_default(), format!("n{round}"));
        }
    }

    pub fn keep_verifying(&self, site: &Site, servers: &[Served], who: &Who) {
        for round in self.rounds(4 * BETWEEN_WRITES) {
            let done = site.command("verify").output().unwrap();
            assert!(matches!(done.status.code(), Some(0 | 3 | 5)), "{}", String::from_utf8_lossy(&done.stderr));
            self.count(format!("verify, {}", done.status));
            servers[round as usize % servers.len()].post(who, "/verification", json!({}));
        }
    }

    /// Gives whether it was answered.
    pub fn read(&self, server: &Served) -> bool {
        let (floor, reply) = (self.floor.load(SeqCst), server.get(NOBODY, "/api/v1/ledger"));
        assert!(
            [200, 503, 504].contains(&reply.status) && reply.header("ledger-verification").is_empty(),
            "{}",
            reply.text()
        );
        self.count(format!("read {}", reply.status));
        let state = reply.json();
        let Some((head, hash)) = state["head"].as_u64().zip(state["hash"].as_str()) else { return false };
        assert!(head >= floor, "a reader went back from commit {floor} to {head}");
        assert_eq!(self.read.lock().unwrap().entry(head).or_insert(hash.into()), hash);
        self.floor.fetch_max(head, SeqCst);
        true
    }

    pub fn keep_reading(&self, servers: &[Served]) {
        for round in self.rounds(BETWEEN_READS) {
            let server = &servers[round as usize % servers.len()];
            self.read(server);
            let (started, health) = (Instant::now(), server.get(NOBODY, "/health"));
            assert!(!health.text().contains("damage"), "{}", health.text());
            let mut slowest = self.slowest_health.lock().unwrap();
            *slowest = started.elapsed().max(*slowest);
        }
    }

    /// The address and hash of each event. A stream that ends is taken up again where it was.
    pub fn follow(&self, server: &Served, last_commit: &AtomicU64) -> Vec<(String, String)> {
        let mut events: Vec<(String, String)> = Vec::new();
        let has_all = |events: &[(String, String)]| {
            events.last().is_some_and(|(address, _)| address.starts_with(&format!("{}.", last_commit.load(SeqCst))))
        };
        while !has_all(&events) && last_commit.load(SeqCst) != u64::MAX {
            let resume = events.last().map(|(address, _)| format!("Last-Event-ID: {address}\r\n")).unwrap_or_default();
            let stream: TcpStream = server.open("GET /api/v1/stream?after=1", &resume, b"");
            stream.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
            for line in BufReader::new(stream).lines().map_while(Result::ok) {
                let event = line.strip_prefix("data: ").map(|data| serde_json::from_str::<Value>(data).unwrap());
                events.extend(
                    event.map(|event| {
                        (event["address"].as_str().unwrap().into(), event["hash"].as_str().unwrap().into())
                    }),
                );
                if has_all(&events) || last_commit.load(SeqCst) == u64::MAX {
                    break;
                }
            }
            sleep(BETWEEN_READS);
        }
        events
    }
}
