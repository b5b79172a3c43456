//! Fails each file operation of a commit in turn, and cuts the power after it.
#![allow(clippy::unwrap_used, clippy::print_stdout)]

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexledger_model::CommitNumber;
use parking_lot::Mutex;
use tempfile::{NamedTempFile, TempDir};

use crate::disk::{Disk, RealDisk};
use crate::{FileStorage, Storage};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    /// The operation does nothing and says so.
    Refused,
    /// It is done, and reported as failed.
    Unconfirmed,
    /// Half of a write gets through.
    DiskFull,
    /// Nothing happens from here on, not even tidying up.
    Death,
}

/// A real disk that knows what is not yet durable.
#[derive(Default)]
struct Flaky(Mutex<State>);

#[derive(Default)]
struct State {
    /// The fault, and how many operations still succeed.
    due: Option<(Fault, usize)>,
    has_struck: bool,
    unsynced_names: BTreeSet<PathBuf>,
    unsynced_content: BTreeSet<PathBuf>,
}

impl Flaky {
    fn step<T>(&self, work: impl FnOnce(&mut State) -> io::Result<T>) -> io::Result<T> {
        let state = &mut *self.0.lock();
        let Some((fault, 0)) = state.due else {
            state.due = state.due.map(|(fault, left)| (fault, left - 1));
            return work(state);
        };
        (state.has_struck, state.due) = (true, state.due.filter(|_| fault == Fault::Death));
        if fault == Fault::Unconfirmed {
            work(state)?;
        }
        Err(if fault == Fault::DiskFull { ErrorKind::StorageFull } else { ErrorKind::Other }.into())
    }

    /// Drops unsynced content, and those unsynced names whose bit is set. Returns how many names were at stake.
    fn cut_power(&self, lost: u32) -> usize {
        let state = std::mem::take(&mut *self.0.lock());
        for path in state.unsynced_content.iter().filter(|path| path.exists()) {
            fs::remove_file(path).and_then(|()| fs::write(path, "torn")).unwrap();
        }
        for (_, path) in state.unsynced_names.iter().enumerate().filter(|(bit, _)| lost >> bit & 1 == 1) {
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
        }
        state.unsynced_names.len()
    }
}

impl Disk for Flaky {
    fn create_folder(&self, folder: &Path, mode: u32) -> io::Result<()> {
        self.step(|state| RealDisk.create_folder(folder, mode).map(|()| _ = state.unsynced_names.insert(folder.into())))
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        self.step(|state| {
            fs::metadata(folder).map(|_| state.unsynced_names.retain(|name| name.parent() != Some(folder)))
        })
    }

    fn create_temporary(&self, folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
        let dies = matches!(self.0.lock().due, Some((Fault::Death, _)));
        let mut file = self.step(|_| RealDisk.create_temporary(folder, mode))?;
        file.disable_cleanup(dies);
        Ok(file)
    }

    fn write(&self, file: &mut NamedTempFile, bytes: &[u8]) -> io::Result<()> {
        let (first, second) = bytes.split_at(bytes.len() / 2);
        self.0.lock().unsynced_content.insert(file.path().into());
        RealDisk.write(file, first)?;
        self.step(|_| RealDisk.write(file, second))
    }

    fn sync(&self, file: &NamedTempFile) -> io::Result<()> {
        self.step(|state| Ok(_ = state.unsynced_content.remove(file.path())))
    }

    fn name(&self, file: NamedTempFile, path: &Path) -> io::Result<()> {
        self.step(|state| {
            let is_unsynced = state.unsynced_content.remove(file.path());
            RealDisk.name(file, path)?;
            state.unsynced_content.extend(is_unsynced.then(|| path.into()));
            Ok(_ = state.unsynced_names.insert(path.into()))
        })
    }
}

fn content(commit: u32) -> Vec<u8> {
    format!("the bytes of commit {commit}").into()
}

/// The last commit, once all from `first` are seen to be whole.
fn whole_through(storage: &FileStorage, first: u32) -> u32 {
    assert_eq!(storage.strays().unwrap(), [""; 0]);
    let last = storage.last().unwrap().map_or(first - 1, |last| last.0);
    for commit in first..=last {
        assert_eq!(storage.read(CommitNumber(commit), 0..100).unwrap(), content(commit));
    }
    last
}

/// What the user does between the fault and the power cut.
#[derive(Clone, Copy, PartialEq)]
enum Then {
    Nothing,
    SameCommand,
    NextCommand,
}

/// Returns how many names were at stake, or `None` if the commit has fewer steps.
fn survives((first, struck): (u32, u32), fault: (Fault, usize), then: Then, lost: u32) -> Option<usize> {
    let (folder, disk) = (TempDir::new().unwrap(), Arc::new(Flaky::default()));
    let storage = FileStorage::on(&folder.path().join("ledger"), disk.clone());
    let append = |commit| storage.append(CommitNumber(commit), &content(commit));
    (first..struck).for_each(|commit| append(commit).unwrap());
    disk.0.lock().due = Some(fault);
    let outcome = append(struck);
    disk.0.lock().due = None;
    if !disk.0.lock().has_struck {
        return None;
    }
    assert!(outcome.is_err(), "{fault:?} went unreported");
    let last = whole_through(&storage, first);
    let acknowledged = match then {
        Then::Nothing => struck - 1,
        Then::SameCommand if last == struck => storage.settle(CommitNumber(last)).map(|()| last).unwrap(),
        _ => append(last + 1).map(|()| last + 1).unwrap(),
    };
    let at_stake = disk.cut_power(lost);
    let last = whole_through(&storage, first);
    assert!(last >= acknowledged, "commit {acknowledged} is lost after {fault:?}");
    append(last + 1).unwrap();
    assert_eq!(whole_through(&storage, first), last + 1);
    Some(at_stake)
}

#[test]
fn no_fault_in_a_commit_loses_an_acknowledged_one_or_leaves_half_of_one() {
    let mut tried = 0;
    // The first commit, an ordinary one, and the last and first of a folder
    for commits in [(1, 1), (1, 2), (998, 999), (998, 1000)] {
        for fault in [Fault::Refused, Fault::Unconfirmed, Fault::DiskFull, Fault::Death] {
            for then in [Then::Nothing, Then::SameCommand, Then::NextCommand] {
                for step in 0.. {
                    let Some(at_stake) = survives(commits, (fault, step), then, 0) else { break };
                    tried +=
                        1 + (1..1 << at_stake).filter_map(|lost| survives(commits, (fault, step), then, lost)).count();
                }
            }
        }
    }
    println!("{tried} faults tried and survived");
    assert!(tried > 400);
}
