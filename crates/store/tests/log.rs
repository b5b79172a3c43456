//! The log through its public interface: one suite, on real files and on a real PostgreSQL server.
#![allow(clippy::unwrap_used, clippy::panic)]

#[path = "../../../tests/support/cluster.rs"]
mod cluster;

use std::fs;
use std::sync::Arc;

use indexledger_model::{CommitNumber, Date, Digest};
use indexledger_store::{Draft, Error, FileStorage, Location, Log, Provenance, Signer, Storage};
use tempfile::TempDir;

use crate::cluster::Cluster;

const NOW: &str = "2024-06-14T20:00:00Z";

/// A storage, with a way round it.
struct Place {
    storage: Arc<dyn Storage>,
    replace: Box<Replace>,
}

/// Gives a commit other bytes, or removes it.
type Replace = dyn Fn(u32, Option<&[u8]>);

impl Place {
    fn folder() -> Self {
        let folder = TempDir::new().unwrap();
        let storage = Arc::new(FileStorage::new(folder.path()));
        let replace = move |commit, bytes: Option<&[u8]>| {
            let path = FileStorage::new(folder.path()).path(CommitNumber(commit));
            fs::remove_file(&path).and_then(|()| bytes.map_or(Ok(()), |bytes| fs::write(path, bytes))).unwrap();
        };
        Self { storage, replace: Box::new(replace) }
    }

    fn database() -> Self {
        let cluster = Cluster::start();
        let storage = Location::new(cluster.url("owner")).unwrap().storage();
        storage.prepare().unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let mut login = tokio_postgres::Config::new();
        login.host_path(cluster.path("")).port(cluster.port).user("postgres").dbname("indices");
        let (superuser, driver) = runtime.block_on(login.connect(tokio_postgres::NoTls)).unwrap();
        runtime.spawn(driver);
        let armed = std::sync::Once::new();
        let replace = move |commit, bytes: Option<&[u8]>| {
            armed.call_once(|| cluster.disarm());
            let mut sql = format!(
                "SET synchronous_commit = off; DELETE FROM ledger.chunks WHERE commit = {commit}; DELETE FROM \
                 ledger.commits WHERE number = {commit};"
            );
            if let Some((size, hex)) = bytes.map(|bytes| (bytes.len().max(1), hex::encode(bytes))) {
                sql += &format!(
                    "INSERT INTO ledger.commits (number, size) VALUES ({commit}, {size}); INSERT INTO ledger.chunks \
                     VALUES ({commit}, 0, {size}, '\\x{hex}')"
                );
            }
            runtime.block_on(superuser.batch_execute(&sql)).unwrap();
        };
        Self { storage, replace: Box::new(replace) }
    }

    fn open(&self) -> Log {
        Log::open(self.storage.clone()).unwrap()
    }

    fn with(self, words: [&str; 3]) -> Self {
        let mut log = self.open();
        words.iter().for_each(|word| _ = append(&mut log, NOW, &[word, "and more"]).unwrap());
        self
    }

    fn bytes(&self, commit: u32) -> Vec<u8> {
        self.storage.read(CommitNumber(commit), 0..u64::MAX / 2).unwrap()
    }

    fn first_damage(&self) -> Option<u32> {
        let (log, broken) = Log::open_sound_start(self.storage.clone()).unwrap();
        let failed =
            log.commits().unwrap().into_iter().find_map(|commit| log.check::<Error>(commit, |_, _| Ok(())).err());
        failed.or(broken).map(|error| match error {
            Error::Damaged { commit, .. } => commit.0,
            other => panic!("{other}"),
        })
    }
}

fn append(log: &mut Log, time: &str, words: &[&str]) -> Result<Digest, Error> {
    let mut draft = Draft::default();
    draft.push("word", words, |word| (word, Date::new(2024, 6, 14)))?;
    let provenance = Provenance {
        recorded: time.parse().unwrap(),
        actor: "operator".into(),
        command: "import".into(),
        reason: String::new(),
        sources: Vec::new(),
    };
    log.append(&draft, provenance, &Signer::from_seed([7; 32])).map(|commit| commit.hash)
}

macro_rules! on_both {
    ($(fn $name:ident($place:ident) $body:block)+) => {
        $(fn $name($place: Place) $body)+

        mod files {
            $(#[test] fn $name() { super::$name(super::Place::folder()) })+
        }

        mod postgres_server {
            $(#[test] #[ignore = "needs PostgreSQL"] fn $name() { super::$name(super::Place::database()) })+
        }
    };
}

on_both! {
    fn plain_zstd_gives_the_header_and_the_lines_that_its_hashes_cover(place) {
        let place = place.with(["a", "b", "c"]);
        let (text, log) = (zstd::decode_all(&place.bytes(2)[..]).unwrap(), place.open());
        let (header, events) = text.split_at(text.iter().position(|byte| *byte == b'\n').unwrap() + 1);
        assert_eq!(events, b"\"b\"\n\"and more\"\n");
        assert_eq!(log.commit(CommitNumber(2)).unwrap().header.events, Digest::of(events));
        assert_eq!(log.head().unwrap().header.previous, Some(Digest::of(header)));
    }

    fn every_flipped_bit_and_every_cut_is_laid_to_its_commit(place) {
        let place = place.with(["a", "b", "c"]);
        let sound = place.bytes(2);
        assert_eq!(place.first_damage(), None);
        for position in 0..sound.len() {
            for bit in 0..8 {
                let mut bytes = sound.clone();
                bytes[position] ^= 1 << bit;
                (place.replace)(2, Some(&bytes));
                assert_eq!(place.first_damage(), Some(2), "byte {position}, bit {bit}");
            }
            (place.replace)(2, Some(&sound[..position]));
            assert_eq!(place.first_damage(), Some(2), "cut at {position}");
        }
        (place.replace)(2, Some(&[&sound[..], b"\0"].concat()));
        assert_eq!(place.first_damage(), Some(2));
    }

    fn a_removed_swapped_or_foreign_commit_breaks_the_chain(place) {
        let (place, foreign) = (place.with(["a", "b", "c"]), Place::folder().with(["x", "b", "c"]));
        for other in [Some(place.bytes(3)), Some(foreign.bytes(2)), None] {
            (place.replace)(2, other.as_deref());
            assert_eq!(place.first_damage(), Some(2));
        }
    }

    fn kept_contents_count_only_if_a_later_header_has_their_hash(place) {
        let place = place.with(["a", "b", "c"]);
        let (sound, open) = (place.open().contents().to_vec(), |kept| Log::open_after(place.storage.clone(), kept));
        let (log, headers_read) = open(sound.clone()).unwrap();
        assert_eq!(
            (headers_read, log.read_part(CommitNumber::FIRST, 0).unwrap()), (1, b"\"a\"\n\"and more\"\n".to_vec())
        );
        for position in 0..sound.len() {
            let mut bytes = sound.clone();
            bytes[position] ^= 1;
            assert!(open(bytes).is_none(), "byte {position}");
        }
        (place.replace)(1, Some(&Place::folder().with(["x", "b", "c"]).bytes(1)));
        assert!(open(sound.clone()).unwrap().0.read_part(CommitNumber::FIRST, 0).is_err());
        (place.replace)(3, None);
        assert!(open(sound).is_none());
    }

    fn a_newer_format_is_refused_by_its_number(place) {
        let place = place.with(["a", "b", "c"]);
        (place.replace)(3, Some(&zstd::encode_all(&b"{\"format\":3,\"new\":[]}\n"[..], 1).unwrap()));
        assert!(matches!(Log::open(place.storage), Err(Error::NewerFormat { commit: CommitNumber(3), format: 3 })));
    }

    fn of_two_writers_one_wins_and_the_other_leaves_nothing(place) {
        let place = place.with(["a", "b", "c"]);
        let (mut first, mut second) = (place.open(), place.open());
        let won = append(&mut first, NOW, &["first"]).unwrap();
        assert!(matches!(append(&mut second, NOW, &["second"]), Err(Error::Taken { .. })));
        assert_eq!((first.is_current().unwrap(), second.is_current().unwrap()), (true, false));
        assert_eq!(second.caught_up().unwrap().head().unwrap().hash, won);
        assert_eq!((place.storage.strays().unwrap().len(), place.first_damage()), (0, None));
    }

    fn the_time_of_recording_never_runs_backwards(place) {
        let place = place.with(["a", "b", "c"]);
        let mut log = place.open();
        append(&mut log, "2024-06-14T19:59:00Z", &["d"]).unwrap();
        assert_eq!(log.head().unwrap().header.recorded.to_string(), NOW);
    }

    fn a_large_commit_is_read_in_any_slice(place) {
        let words: Vec<String> = (0..80_000_u32).map(|number| Digest::of(&number.to_le_bytes()).to_string()).collect();
        let (words, copy) = (Vec::from_iter(words.iter().map(String::as_str)), Place::folder());
        [&place, &copy].iter().for_each(|place| _ = append(&mut place.open(), NOW, &words).unwrap());
        let part = place.open().read_part(CommitNumber::FIRST, 2).unwrap();
        assert!(part.starts_with(format!("\"{}\"\n", words[2500]).as_bytes()));
        let (whole, chunk) = (copy.bytes(1), 1 << 20);
        assert!(whole.len() > 2 * chunk && place.first_damage().is_none());
        let cuts = [0, 1, chunk - 1, chunk, chunk + 1, 2 * chunk, whole.len() - 1, whole.len(), whole.len() + 9];
        for (start, end) in cuts.iter().flat_map(|start| cuts.map(|end| (*start, end.max(*start)))) {
            let read = place.storage.read(CommitNumber::FIRST, start as u64..end as u64).unwrap();
            assert!(read == whole[start.min(whole.len())..end.min(whole.len())], "{start}..{end}");
        }
    }

    fn a_whole_log_is_brought_in_or_nothing_is(place) {
        let source = Place::folder().with(["a", "b", "c"]);
        let copy = |staged: Arc<dyn Storage>| source.open().copy_after(CommitNumber(0), &*staged);
        let broken = |staged| copy(staged).and(Err(Error::TooLarge { what: "this" }));
        assert!(place.storage.create_whole(&broken).is_err() && place.open().head().is_none());
        place.storage.create_whole(&copy).unwrap();
        assert_eq!([1, 2, 3].map(|commit| place.bytes(commit)), [1, 2, 3].map(|commit| source.bytes(commit)));
    }
}

/// As after a failover to a standby that lagged.
#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_takes_no_commit_on_top_of_another_than_it_was_made_for() {
    let place = Place::database().with(["a", "b", "c"]);
    let mut stale = place.open();
    (place.replace)(3, None);
    assert!(matches!(append(&mut stale, NOW, &["d"]), Err(Error::Taken { .. })));
    append(&mut place.open(), NOW, &["other"]).unwrap();
    assert!(matches!(append(&mut stale, NOW, &["d"]), Err(Error::Taken { .. })));
    append(&mut stale.caught_up().unwrap(), NOW, &["d"]).unwrap();
    assert_eq!(place.first_damage(), None);
}

#[cfg(unix)]
#[test]
fn a_key_file_is_made_once_and_for_its_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("config/signing.key");
    let key = Signer::load_or_create(&path).unwrap().public_key();
    assert_eq!(Signer::load_or_create(&path).unwrap().public_key(), key);
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    assert!(matches!(Signer::load(&path), Err(Error::BadKeyFile { .. })));
}
