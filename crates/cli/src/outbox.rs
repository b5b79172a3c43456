//! The folder that clients fetch from: a folder for each day, with every index's files, all levels, a checkpoint and a
//! manifest of their hashes.
//!
//! What is due is worked out from the ledger and the folder alone, so a run that was killed is made good by the next.
//! A day's manifest is removed before any of its files changes, and written after the last: while it is there, the
//! folder is whole.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use indexledger_ledger::{Error, Ledger, LevelRow, LevelsQuery, Operator, StoreError};
use indexledger_model::{Date, IndexId};
use indexledger_presentation::daily::{ClientTable, NAMES, closing_table, file_name, tables};
use indexledger_presentation::levels;
use indexledger_tables::counted;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::table::Table;

/// A day's folder follows late publications and restatements for so long. After that, a notice has to.
const DAYS_KEPT_UP: i64 = 31;
const LEVELS: &str = "levels.csv";
const CHECKPOINT: &str = "checkpoint.txt";
const STAMP: &str = "checkpoint.txt.tsr";
/// In the form that `sha256sum --check` reads.
const MANIFEST: &str = "manifest.sha256";

/// Contents by their names.
type Files = BTreeMap<String, Vec<u8>>;

/// What became of one day's folder.
#[derive(Serialize)]
pub struct Delivery {
    date: Date,
    folder: PathBuf,
    indices: usize,
    /// The files that were new or had changed.
    #[serde(serialize_with = "as_count")]
    written: BTreeSet<String>,
}

fn as_count<S: serde::Serializer>(names: &BTreeSet<String>, serializer: S) -> Result<S::Ok, S::Error> {
    names.len().serialize(serializer)
}

impl Delivery {
    /// Takes a second delivery together with the first.
    pub fn add(first: &mut Vec<Self>, second: Vec<Self>) {
        for later in second {
            match first.iter_mut().find(|earlier| earlier.date == later.date) {
                Some(earlier) => earlier.written.extend(later.written),
                None => first.push(later),
            }
        }
    }
}

impl fmt::Display for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (folder, indices) = (self.folder.display(), counted(self.indices, "index"));
        match self.written.len() {
            0 => write!(f, "{folder} is up to date, with {indices}."),
            written => write!(f, "Wrote {} to {folder}, which has {indices}.", counted(written, "file")),
        }
    }
}

/// No other run writes to the folder while this lives.
pub struct Outbox {
    root: PathBuf,
    _lock: File,
}

impl Outbox {
    pub fn open(root: &Path) -> Result<Self, Error> {
        let open = || {
            fs::create_dir_all(root)?;
            let lock = File::create(root.join(".lock"))?;
            // Some network drives have no locks.
            lock.lock().or_else(|error| if error.kind() == ErrorKind::Unsupported { Ok(()) } else { Err(error) })?;
            Ok(Self { root: root.to_owned(), _lock: lock })
        };
        open().map_err(failed(root))
    }

    /// Brings the folders of the last published days up to date. An index whose next opening cannot be calculated gets
    /// its closing file alone, and the cause is added to `failures`.
    pub fn deliver(
        &self,
        ledger: &Ledger,
        operator: &Operator,
        through: Date,
        failures: &mut Vec<Error>,
    ) -> Result<Vec<Delivery>, Error> {
        let mut days = published_days(ledger, through)?;
        let Some(latest) = days.keys().next_back().copied() else { return Ok(Vec::new()) };
        let existing = self.existing_days().map_err(failed(&self.root))?;
        // A day that was withdrawn keeps its folder, with no level in it.
        let kept_up = existing.iter().filter(|day| (latest.plus_days(-DAYS_KEPT_UP)..=through).contains(day));
        kept_up.for_each(|day| _ = days.entry(*day).or_default());
        let first = existing.first().map_or(latest, |first| latest.min(*first));
        let last_days = BTreeMap::from_iter(days.values().flatten().map(|row| (&row.index, row.date)));
        let (checkpoint, mut deliveries) = (checkpoint_files(ledger, operator)?, Vec::new());
        for (&date, rows) in
            days.iter().filter(|(day, _)| **day >= first || last_days.values().any(|last| last == *day))
        {
            let folder = self.root.join(date.to_string());
            let (sent, mut files) = (files_as_sent(&folder), Files::new());
            files.insert(LEVELS.to_owned(), level_file(rows).map_err(failed(&folder))?);
            let of_each = Vec::from_iter(rows.chunk_by(|left, right| left.index == right.index));
            for own in &of_each {
                let (index, names) = (&own[0].index, NAMES.map(|name| file_name(&own[0].index, date, name, "csv")));
                // The opening and the actions after an index's last day change with facts that come after its levels.
                let is_settled =
                    last_days.get(index) != Some(&date) && has_these_levels(&sent, own).map_err(failed(&folder))?;
                if is_settled && names.iter().all(|name| sent.contains_key(name)) {
                    files.extend(names.map(|name| (name.clone(), sent[&name].clone())));
                    continue;
                }
                for (name, table) in names.into_iter().zip(client_tables(ledger, index, date, failures)) {
                    files.insert(name, csv(table).map_err(failed(&folder))?);
                }
            }
            let is_evidence = |name: &String| [CHECKPOINT, STAMP].contains(&name.as_str());
            let is_as_sent = files.iter().eq(sent.iter().filter(|(name, _)| !is_evidence(name)));
            // The checkpoint of an earlier day stays, but for gaining the signatures of others.
            let stays = |old: &Vec<u8>| checkpoint[CHECKPOINT] == *old || !checkpoint[CHECKPOINT].starts_with(old);
            if date != latest && is_as_sent && sent.get(CHECKPOINT).is_some_and(stays) {
                continue;
            }
            files.extend(checkpoint.clone());
            let written = self.replace(&folder, date, &files).map_err(failed(&folder))?;
            deliveries.push(Delivery { date, folder, indices: of_each.len(), written });
        }
        Ok(deliveries)
    }

    fn existing_days(&self) -> io::Result<BTreeSet<Date>> {
        Ok(names_in(&self.root)?.iter().filter_map(|name| name.parse().ok()).collect())
    }

    /// Leaves each file that is right as it is, so that a client's mirror fetches only what has changed.
    fn replace(&self, folder: &Path, date: Date, files: &Files) -> io::Result<BTreeSet<String>> {
        fs::create_dir_all(folder)?;
        let holds = |name: &str, bytes: &[u8]| fs::read(folder.join(name)).is_ok_and(|old| old == bytes);
        let changed = Vec::from_iter(files.iter().filter(|(name, bytes)| !holds(name, bytes)));
        let manifest = String::from_iter(files.iter().map(|(name, bytes)| manifest_line(name, bytes)));
        let present = names_in(folder)?;
        let is_a_client_file =
            |name: &str| name == STAMP || NAMES.iter().any(|own| name.ends_with(&format!("-{date}-{own}.csv")));
        let outdated =
            Vec::from_iter(present.iter().filter(|name| is_a_client_file(name) && !files.contains_key(*name)));
        if changed.is_empty() && outdated.is_empty() && holds(MANIFEST, manifest.as_bytes()) {
            return Ok(BTreeSet::new());
        }
        let old_manifest = present.iter().filter(|name| *name == MANIFEST);
        old_manifest.chain(outdated).try_for_each(|name| fs::remove_file(folder.join(name)))?;
        changed.iter().try_for_each(|(name, bytes)| self.put(&folder.join(name), bytes))?;
        self.put(&folder.join(MANIFEST), manifest.as_bytes())?;
        Ok(changed.into_iter().map(|(name, _)| name.clone()).chain([MANIFEST.into()]).collect())
    }

    /// A reader sees the old file or the new one, and never a half.
    fn put(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let unfinished = self.root.join(".unfinished");
        let mut file = File::create(&unfinished)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        drop(file);
        fs::rename(unfinished, path)
    }
}

/// The checkpoint that others have signed, if nothing has happened since. Else a new one.
fn checkpoint_files(ledger: &Ledger, operator: &Operator) -> Result<Files, Error> {
    let (signed, stamp) = match ledger.kept_checkpoint_of_all_changes()? {
        Some(kept) => (kept.signed, kept.stamp),
        None => (ledger.checkpoint(operator)?, None),
    };
    let files = [(CHECKPOINT, Some(signed.checkpoint.note.into_bytes())), (STAMP, stamp)];
    Ok(files.into_iter().filter_map(|(name, bytes)| Some((name.to_owned(), bytes?))).collect())
}

/// The official levels of the days that are kept up, each day's in the order of the indices.
fn published_days(ledger: &Ledger, through: Date) -> Result<BTreeMap<Date, Vec<LevelRow>>, Error> {
    let (indices, mut query, mut days) = (ledger.indices()?, LevelsQuery::default(), BTreeMap::<_, Vec<_>>::new());
    let Some(last) = indices.iter().filter_map(|index| index.last_published).max() else { return Ok(days) };
    (query.from, query.to) = (Some(last.min(through).plus_days(-DAYS_KEPT_UP)), Some(through));
    for index in &indices {
        ledger.levels(index.id(), &query)?.into_iter().for_each(|row| days.entry(row.date).or_default().push(row));
    }
    Ok(days)
}

/// As many of an index's files as can be made, in the order of their names.
fn client_tables(ledger: &Ledger, index: &IndexId, date: Date, failures: &mut Vec<Error>) -> Vec<ClientTable> {
    match ledger.daily(index, date) {
        Ok(daily) => tables(index, date, &daily).into(),
        Err(error) => {
            failures.push(error);
            Vec::from_iter(ledger.composition(index, date).ok().map(|closing| closing_table(index, date, &closing)))
        }
    }
}

/// The files of a folder that are as its manifest says. None if it has no manifest.
fn files_as_sent(folder: &Path) -> Files {
    let manifest = fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
    let lines = BTreeSet::from_iter(manifest.split_inclusive('\n'));
    let read = |name: String| Some((fs::read(folder.join(&name)).ok()?, name));
    let files = names_in(folder).unwrap_or_default().into_iter().filter_map(read);
    files
        .filter(|(bytes, name)| lines.contains(manifest_line(name, bytes).as_str()))
        .map(|(bytes, name)| (name, bytes))
        .collect()
}

/// Each row names its publication, so a restated one is another row.
fn has_these_levels(sent: &Files, rows: &[LevelRow]) -> io::Result<bool> {
    let lines = |file: &'_ [u8]| BTreeSet::from_iter(file.split(|byte| *byte == b'\n').map(<[u8]>::to_vec));
    let own = lines(&level_file(rows)?);
    Ok(sent.get(LEVELS).is_some_and(|old| own.is_subset(&lines(old))))
}

/// The columns of `levels`, less the last: warnings are the operator's business.
fn level_file(rows: &[LevelRow]) -> io::Result<Vec<u8>> {
    let mut columns = levels::columns();
    columns.pop();
    let rows = Vec::from_iter(rows.iter().map(|row| levels::cells(row, false)[..columns.len()].to_vec()));
    csv(Table { columns, rows: rows.into_iter() })
}

fn csv(table: ClientTable) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    table.write_csv(&mut bytes).map(|()| bytes)
}

fn manifest_line(name: &str, bytes: &[u8]) -> String {
    format!("{:x}  {name}\n", Sha256::digest(bytes))
}

fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| StoreError::System { action: format!("write to {}", path.display()), cause: error.to_string() }.into()
}
