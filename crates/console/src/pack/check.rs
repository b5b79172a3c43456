//! Checks a pack: on its own, and against a ledger.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_ledger::{
    Checkpoint, Error, Evidence, KnownAt, Ledger, Proven, Stamp, StoreError, TrustedKey, Verified,
};
use indexledger_model::{Date, Digest, Event, IndexId, Invalid, Number, Record, Variant};
use indexledger_tables::{InputFile, few, unzip_all};
use serde::{Deserialize, Serialize};

use super::manifest::{self, Manifest};
use super::{CHECKPOINT, LAST_WITNESSED, READ_ME, from_the_ledger, lists, report_name, reports, sample};

/// What a file manager leaves in a folder that was looked at.
const LITTER: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];
/// The part of a workbook that says when it was written.
const WORKBOOK_PROPERTIES: &str = "docProps/core.xml";

/// A pack whose files, checkpoint and sample hold.
#[derive(Serialize)]
pub struct CheckedPack {
    pub manifest: Manifest,
    pub manifest_hash: Digest,
    pub checkpoint: Checkpoint,
    /// A key or a policy from elsewhere vouches for the checkpoint. Else only the pack itself does.
    pub is_trusted: bool,
    pub stamp: Option<Stamp>,
    pub receipts: usize,
    #[serde(skip)]
    files: BTreeMap<String, Vec<u8>>,
}

/// What is read back of a row of the publications.
#[derive(Deserialize)]
struct Listed {
    index: IndexId,
    date: Date,
    variant: Variant,
    level: String,
    divisor: String,
    status: String,
}

fn unproven(cause: String) -> Error {
    StoreError::Unproven { cause }.into()
}

/// Each file has its path in the pack, which may lie in one folder more.
pub fn check(files: Vec<InputFile>, evidence: &Evidence) -> Result<CheckedPack, Error> {
    let mut files = by_path(files)?;
    let text = files.remove(manifest::NAME).unwrap_or_default();
    let manifest = read_manifest(&text)?;
    check_hashes(&manifest, &files)?;
    let file = |name: &str| files.get(name).ok_or_else(|| unproven(format!("the pack lacks {name}")));
    let key = evidence.key.clone().unwrap_or(TrustedKey::from(manifest.key));
    let checkpoint = match &evidence.policy {
        Some(policy) => policy.open(file(CHECKPOINT)?, evidence.key.as_ref())?,
        None => Checkpoint::open(file(CHECKPOINT)?, &key)?,
    };
    if checkpoint.origin != manifest.origin || checkpoint.commits > manifest.commit.0.into() {
        return Err(unproven("the manifest is not of the ledger and the commits that the checkpoint is of".into()));
    }
    let mut with_stamp = evidence.clone();
    with_stamp.stamp = evidence.roots.as_ref().map(|_| file(&format!("{CHECKPOINT}.tsr")).cloned()).transpose()?;
    let stamp = with_stamp.stamp.as_ref().zip(evidence.roots.as_ref());
    let stamp = stamp.map(|(stamp, roots)| Stamp::open(stamp, &checkpoint, roots)).transpose()?;
    let (levels, mut drawn) = (official_levels(file(&lists::path(lists::PUBLICATIONS))?)?, Vec::new());
    for index in &manifest.scope.indices {
        let days = levels.get(index).ok_or_else(|| unproven(format!("the pack lists no level of {index}")))?;
        drawn.extend(sample::draw(&manifest.scope, index, days.keys().copied()).into_iter().map(|date| (index, date)));
    }
    check_names(&manifest, &drawn)?;
    for &(index, date) in &drawn {
        let name = sample::receipt_name(index, date);
        let proven =
            Proven::by(file(&name)?, &checkpoint.key.into()).map_err(|error| unproven(format!("{name}: {error}")))?;
        let is_as_listed = matches!(&proven.event, Event::Record(Record::Publication(day))
            if (&day.index, day.date) == (index, date)
                && day.levels.iter().map(|own| (own.variant, own.level.0, own.divisor.0)).eq(levels[index][&date].iter().copied()));
        if proven.checkpoint.note != checkpoint.note || !is_as_listed {
            return Err(unproven(format!("{name} does not prove the listed levels under the pack's checkpoint")));
        }
        with_stamp.check_times_of(&proven)?;
    }
    let receipts = drawn.len();
    let is_trusted = evidence.key.is_some() || evidence.policy.is_some();
    Ok(CheckedPack { manifest, manifest_hash: Digest::of(&text), checkpoint, is_trusted, stamp, receipts, files })
}

fn by_path(files: Vec<InputFile>) -> Result<BTreeMap<String, Vec<u8>>, Error> {
    let folders = files.iter().filter_map(|file| file.name.strip_suffix(manifest::NAME));
    let folder = folders.filter(|folder| folder.is_empty() || folder.ends_with('/')).min_by_key(|folder| folder.len());
    let folder = folder.map(str::to_owned).ok_or_else(|| {
        Error::Refused(Invalid::new(
            format!("there is no {}", manifest::NAME),
            "name a folder or a zip from `audit-pack`",
        ))
    })?;
    let is_litter =
        |name: &str| name.starts_with("__MACOSX/") || LITTER.contains(&name.rsplit('/').next().unwrap_or(name));
    let mut by_path = BTreeMap::new();
    for InputFile { name, bytes } in files.into_iter().filter(|file| !is_litter(&file.name)) {
        let path = name.strip_prefix(&folder).map_or_else(|| format!("../{name}"), str::to_owned);
        if by_path.insert(path, bytes).is_some() {
            return Err(unproven(format!("the pack has two files {name}")));
        }
    }
    Ok(by_path)
}

fn read_manifest(text: &[u8]) -> Result<Manifest, Error> {
    let format = serde_json::from_slice::<serde_json::Value>(text).ok().and_then(|json| json["audit_pack"].as_u64());
    if let Some(format) = format.filter(|format| *format > manifest::FORMAT.into()) {
        let cause = format!("the pack is in format {format}, and this release reads format {}", manifest::FORMAT);
        return Err(Error::Refused(Invalid::new(cause, "use a later release")));
    }
    serde_json::from_slice(text).map_err(|error| unproven(format!("{} cannot be read: {error}", manifest::NAME)))
}

fn check_hashes(manifest: &Manifest, files: &BTreeMap<String, Vec<u8>>) -> Result<(), Error> {
    let names = BTreeSet::from_iter(manifest.files.keys().chain(files.keys()));
    let fault = |name: &String| match (manifest.files.get(name), files.get(name)) {
        (Some(hash), Some(bytes)) => (*hash != Digest::of(bytes)).then(|| format!("{name} was changed")),
        (Some(_), None) => Some(format!("{name} is missing")),
        (None, _) => Some(format!("{name} was added")),
    };
    let faults = Vec::from_iter(names.into_iter().filter_map(fault));
    if faults.is_empty() {
        Ok(())
    } else {
        Err(unproven(format!("the pack is not as its manifest says: {}", few(&faults, 10))))
    }
}

/// A pack has the files that follow from its scope and its sample, and no others.
fn check_names(manifest: &Manifest, drawn: &[(&IndexId, Date)]) -> Result<(), Error> {
    let of_days = drawn
        .iter()
        .flat_map(|(index, date)| [sample::receipt_name(index, *date), sample::workbook_name(index, *date)]);
    let mut due = BTreeSet::from_iter(
        of_days.chain(lists::NAMES.map(lists::path)).chain([READ_ME, CHECKPOINT].map(String::from)),
    );
    due.extend(manifest.scope.indices.iter().map(report_name));
    let optional = [format!("{CHECKPOINT}.tsr"), LAST_WITNESSED.into(), format!("{LAST_WITNESSED}.tsr")];
    let lacking = due.iter().find(|name| !manifest.files.contains_key(*name));
    match (lacking, manifest.files.keys().find(|name| !due.contains(*name) && !optional.contains(name))) {
        (Some(name), _) => Err(unproven(format!("the pack lacks {name}"))),
        (_, Some(name)) => Err(unproven(format!("{name} is no file of such a pack"))),
        _ if drawn.is_empty() => Err(unproven("the pack has no sample".into())),
        _ => Ok(()),
    }
}

/// Each variant with its level and its divisor.
type LevelsByDay = BTreeMap<Date, Vec<(Variant, Number, Number)>>;

fn official_levels(list: &[u8]) -> Result<BTreeMap<IndexId, LevelsByDay>, Error> {
    let unreadable = |cause: String| unproven(format!("{} cannot be read: {cause}", lists::path(lists::PUBLICATIONS)));
    let mut levels = BTreeMap::<IndexId, LevelsByDay>::new();
    for row in csv::Reader::from_reader(list).into_deserialize() {
        let Listed { index, date, variant, level, divisor, status } =
            row.map_err(|error| unreadable(error.to_string()))?;
        if status == lists::OFFICIAL {
            let number = |text: String| text.parse().map_err(|invalid: Invalid| unreadable(invalid.cause));
            levels.entry(index).or_default().entry(date).or_default().push((variant, number(level)?, number(divisor)?));
        }
    }
    Ok(levels)
}

impl CheckedPack {
    /// Verifies a ledger against the pack's checkpoint, and makes the lists and the sample again from it.
    pub fn check_against(&self, ledger: &Ledger, evidence: &Evidence) -> Result<Verified, Error> {
        let mut evidence = evidence.clone();
        evidence.checkpoint = Some(self.checkpoint.clone());
        evidence.stamp = self.stamp.as_ref().map(|stamp| stamp.bytes.clone());
        let verified = ledger.verify_for_reports(&evidence)?;
        if ledger.head() < self.manifest.commit {
            let cause = format!(
                "the pack is as of commit {}, and the ledger ends with {}",
                self.manifest.commit,
                ledger.head()
            );
            return Err(unproven(cause));
        }
        let (then, scope) = (ledger.known_at(KnownAt::Commit(self.manifest.commit))?, &self.manifest.scope);
        let (made_again, _) = from_the_ledger(&then, scope, &reports(&then, scope, &verified)?, &self.checkpoint)?;
        let differs = |file: &&InputFile| self.files.get(&file.name).is_none_or(|own| !is_alike(file, own));
        let differing = Vec::from_iter(made_again.iter().filter(differs).map(|file| &file.name));
        if differing.is_empty() {
            return Ok(verified);
        }
        let version = Some(&self.manifest.made_by).filter(|version| *version != env!("CARGO_PKG_VERSION"));
        let version = version.map(|version| format!("; version {version} made it, and may have worded them otherwise"));
        Err(unproven(format!(
            "the ledger gives other files than the pack has: {}{}",
            few(&differing, 10),
            version.unwrap_or_default()
        )))
    }
}

fn is_alike(made_again: &InputFile, own: &[u8]) -> bool {
    let parts = |workbook: &[u8]| {
        let parts = unzip_all(workbook).ok()?.into_iter().filter(|part| part.name != WORKBOOK_PROPERTIES);
        Some(Vec::from_iter(parts.map(|part| (part.name, part.bytes))))
    };
    made_again.bytes == own || made_again.name.ends_with(".xlsx") && parts(&made_again.bytes) == parts(own)
}
