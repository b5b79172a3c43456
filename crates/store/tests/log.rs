//! The log through its public interface, on real files.
#![allow(clippy::unwrap_used, clippy::panic)]

use std::fs;
use std::path::Path;
use std::sync::Arc;

use indexledger_model::{CommitNumber, Date, Digest};
use indexledger_store::{Draft, Error, FileStorage, Log, Provenance, Signer, Storage};
use tempfile::TempDir;

fn open(folder: &Path) -> Result<Log, Error> {
    Log::open(Arc::new(FileStorage::new(folder)))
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

fn three_commits(words: [&str; 3]) -> (TempDir, FileStorage) {
    let folder = TempDir::new().unwrap();
    let mut log = open(folder.path()).unwrap();
    for word in words {
        append(&mut log, "2024-06-14T20:00:00Z", &[word, "and more"]).unwrap();
    }
    let storage = FileStorage::new(folder.path());
    (folder, storage)
}

fn replace(path: &Path, bytes: &[u8]) {
    fs::remove_file(path).unwrap();
    fs::write(path, bytes).unwrap();
}

fn first_damage(folder: &Path) -> Option<u32> {
    let (log, broken) = Log::open_sound_start(Arc::new(FileStorage::new(folder))).unwrap();
    let failed = log.commits().find_map(|commit| log.check::<Error>(commit, |_, _| Ok(())).err());
    failed.or(broken).map(|error| match error {
        Error::Damaged { commit, .. } => commit.0,
        other => panic!("{other}"),
    })
}

#[test]
fn plain_zstd_gives_the_header_and_the_lines_that_its_hashes_cover() {
    let (folder, storage) = three_commits(["a", "b", "c"]);
    let text = zstd::decode_all(fs::read(storage.path(CommitNumber(2))).unwrap().as_slice()).unwrap();
    let (header, events) = text.split_at(text.iter().position(|byte| *byte == b'\n').unwrap() + 1);
    let log = open(folder.path()).unwrap();
    assert_eq!(events, b"\"b\"\n\"and more\"\n");
    assert_eq!(log.commit(CommitNumber(2)).unwrap().header.events, Digest::of(events));
    assert_eq!(log.head().unwrap().header.previous, Some(Digest::of(header)));
}

#[test]
fn every_flipped_bit_and_every_cut_is_laid_to_its_commit() {
    let (folder, storage) = three_commits(["a", "b", "c"]);
    let path = storage.path(CommitNumber(2));
    let sound = fs::read(&path).unwrap();
    assert_eq!(first_damage(folder.path()), None);
    for position in 0..sound.len() {
        for bit in 0..8 {
            let mut bytes = sound.clone();
            bytes[position] ^= 1 << bit;
            replace(&path, &bytes);
            assert_eq!(first_damage(folder.path()), Some(2), "byte {position}, bit {bit}");
        }
        replace(&path, &sound[..position]);
        assert_eq!(first_damage(folder.path()), Some(2), "cut at {position}");
    }
    replace(&path, &[&sound[..], b"\0"].concat());
    assert_eq!(first_damage(folder.path()), Some(2));
}

#[test]
fn a_removed_swapped_or_foreign_commit_breaks_the_chain() {
    let (folder, storage) = three_commits(["a", "b", "c"]);
    let (_kept, foreign) = three_commits(["x", "b", "c"]);
    let second = storage.path(CommitNumber(2));
    for other in [storage.path(CommitNumber(3)), foreign.path(CommitNumber(2))] {
        replace(&second, &fs::read(other).unwrap());
        assert_eq!(first_damage(folder.path()), Some(2));
    }
    fs::remove_file(second).unwrap();
    assert_eq!(first_damage(folder.path()), Some(2));
}

#[test]
fn a_newer_format_is_refused_by_its_number() {
    let (folder, storage) = three_commits(["a", "b", "c"]);
    replace(&storage.path(CommitNumber(3)), &zstd::encode_all(&b"{\"format\":2,\"new\":[]}\n"[..], 1).unwrap());
    assert!(matches!(open(folder.path()), Err(Error::NewerFormat { commit: CommitNumber(3), format: 2 })));
}

#[test]
fn of_two_writers_one_wins_and_the_other_leaves_nothing() {
    let (folder, storage) = three_commits(["a", "b", "c"]);
    let (mut first, mut second) = (open(folder.path()).unwrap(), open(folder.path()).unwrap());
    let won = append(&mut first, "2024-06-14T21:00:00Z", &["first"]).unwrap();
    assert!(matches!(append(&mut second, "2024-06-14T21:00:00Z", &["second"]), Err(Error::Taken { .. })));
    assert_eq!(open(folder.path()).unwrap().head().unwrap().hash, won);
    assert_eq!(fs::read_dir(folder.path().join("tmp")).unwrap().count(), 0);
    assert!(storage.list().unwrap().strays.is_empty());
}

#[test]
fn the_time_of_recording_never_runs_backwards() {
    let (folder, _) = three_commits(["a", "b", "c"]);
    let mut log = open(folder.path()).unwrap();
    append(&mut log, "2024-06-14T19:59:00Z", &["d"]).unwrap();
    assert_eq!(log.head().unwrap().header.recorded.to_string(), "2024-06-14T20:00:00Z");
}

#[test]
fn a_large_commit_is_read_part_by_part() {
    let folder = TempDir::new().unwrap();
    let words: Vec<String> = (0..20_000).map(|number| number.to_string()).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    append(&mut open(folder.path()).unwrap(), "2024-06-14T20:00:00Z", &words).unwrap();
    let log = open(folder.path()).unwrap();
    assert!(log.read_part(CommitNumber::FIRST, 2).unwrap().starts_with(b"\"16384\"\n"));
    assert_eq!((log.head().unwrap().event_count(), first_damage(folder.path())), (20_000, None));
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
