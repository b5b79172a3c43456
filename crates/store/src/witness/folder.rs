//! What a witness keeps. Each file is written once, whole and durably:
//!
//! ```text
//! witness.key                        the secret key
//! verifier-key.txt                   the public key, under the witness's name
//! logs/HASH/keys/KEY.txt             each verifier key that may sign the log with this hash of its origin
//! logs/HASH/cosigned/SIZE.checkpoint the first cosignature of each size; the largest is the witness's state
//! logs/HASH/conflicts/NAME.txt       each signed checkpoint that was refused, with the one that it conflicts with
//! ```

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use indexledger_model::Timestamp;
use serde::Serialize;
use signed_note::is_key_name_valid;

use super::origin_hash;
use crate::disk::{Disk, RealDisk, create_folders, parent, write_new_file};
use crate::note::{self, KeyType, NamedKey};
use crate::{Error, Signer, TreeHead, TrustedKey, can_sign};

const SECRET_KEY: &str = "witness.key";
const VERIFIER_KEY: &str = "verifier-key.txt";
const MAX_NAME_BYTES: usize = 200;

/// A witness, by the folder that has its key and all that it has seen. Key and memory belong together: with the key
/// alone, it would cosign any history.
pub struct Witness {
    folder: PathBuf,
    pub(super) key: NamedKey,
    pub(super) signer: Signer,
}

/// A log that a witness cosigns for.
#[derive(Debug, Clone, Serialize)]
pub struct FollowedLog {
    pub origin: String,
    pub keys: Vec<String>,
    /// Of the last checkpoint that it has cosigned.
    pub commits: Option<u64>,
    pub cosigned: Option<Timestamp>,
    /// The folder of all that it has cosigned.
    pub checkpoints: Option<PathBuf>,
    pub conflicts: Vec<(Conflict, PathBuf)>,
}

/// Why a checkpoint with a valid signature was refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Conflict {
    /// Another root at a size that was cosigned. The two signed checkpoints prove two histories.
    Fork,
    /// Fewer commits than were cosigned. The log was cut off, or somebody has sent an old checkpoint again.
    Rollback,
    /// More commits, with a proof that fails. The log was rewritten, or somebody has garbled the proof.
    FailedProof,
}

impl Conflict {
    const ALL: [Self; 3] = [Self::Fork, Self::Rollback, Self::FailedProof];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Fork => "fork",
            Self::Rollback => "rollback",
            Self::FailedProof => "failed-proof",
        }
    }
}

/// The folder of one log.
pub(super) struct LogFolder(PathBuf);

/// A checkpoint under the log's signature and the witness's.
pub(super) struct Cosigned {
    pub head: TreeHead,
    pub note: String,
}

impl Witness {
    /// Makes a key and a folder. For the same name again, it opens the witness that is there.
    pub fn create(folder: &Path, name: &str) -> Result<Self, Error> {
        if !is_key_name_valid(name) || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            let cause = "a witness's name is one short word without a plus sign";
            return Err(Error::refused(cause, "take an address of your own, as in audit.example.com/witness"));
        }
        if folder.is_file() {
            return Err(Error::refused(format!("{} is a file", folder.display()), "name a folder for the witness"));
        }
        let signer = Signer::load_or_create(&folder.join(SECRET_KEY))?;
        let key = NamedKey { name: name.into(), key: signer.public_key(), key_type: KeyType::Witness };
        write_once(&folder.join(VERIFIER_KEY), &format!("{key}\n"))?;
        let witness = Self::open(folder)?;
        if witness.key != key {
            let cause = format!("{} holds the witness {} already", folder.display(), witness.key.name);
            return Err(Error::refused(cause, "name another folder"));
        }
        Ok(witness)
    }

    pub fn open(folder: &Path) -> Result<Self, Error> {
        let (signer, public) = (Signer::load(&folder.join(SECRET_KEY))?, folder.join(VERIFIER_KEY));
        let Some(signer) = signer.filter(|_| public.exists()) else {
            let cause = format!("there is no witness in {}", folder.display());
            return Err(Error::refused(cause, "start one with `indexledger witness init NAME`, or name its folder"));
        };
        let key = read_key(&public)?;
        if key.key != signer.public_key() {
            let cause = format!("{} is not the public half of {SECRET_KEY}", public.display());
            return Err(Error::refused(cause, "put the witness's own files back, or start a new witness"));
        }
        Ok(Self { folder: folder.to_owned(), key, signer })
    }

    pub fn name(&self) -> &str {
        &self.key.name
    }

    pub fn verifier_key(&self) -> String {
        self.key.to_string()
    }

    /// Cosigns for a log from now on, if it signs with this key. Returns false if it did so before.
    pub fn follow(&self, key: &TrustedKey) -> Result<bool, Error> {
        let key = key.named().filter(|key| key.key_type == KeyType::Log && can_sign(key.key)).ok_or_else(|| {
            Error::refused(
                "it is not the verifier key of a log",
                "the operator's `indexledger keys mine --verifier` prints it",
            )
        })?;
        write_once(&self.log(&key.name).0.join("keys").join(format!("{}.txt", key.key)), &format!("{key}\n"))
    }

    pub fn logs(&self) -> Result<Vec<FollowedLog>, Error> {
        let mut logs = Vec::new();
        for log in files_in(&self.folder.join("logs"))?.into_iter().map(LogFolder) {
            let (keys, last) = (log.keys()?, log.last()?);
            let named = keys.first().map(|key| &key.name).or(last.as_ref().map(|last| &last.head.origin));
            let Some(origin) = named.cloned() else { continue };
            let cosigned = last.as_ref().map(|last| self.key.cosigned_at(&note::parse(last.note.as_bytes())?));
            logs.push(FollowedLog {
                origin,
                keys: keys.iter().map(NamedKey::to_string).collect(),
                commits: last.as_ref().map(|last| last.head.commits),
                cosigned: cosigned.transpose()?.flatten(),
                checkpoints: last.map(|_| log.0.join("cosigned")),
                conflicts: log.conflicts()?,
            });
        }
        Ok(logs)
    }

    /// The last checkpoint that it has cosigned, for the origin with this SHA-256 hash.
    pub fn last_cosigned(&self, origin_hash: &str) -> Result<Option<String>, Error> {
        let Ok(hash) = hex::decode_to_array::<_, 32>(origin_hash) else { return Ok(None) };
        Ok(LogFolder(self.folder.join("logs").join(hex::encode(hash))).last()?.map(|last| last.note))
    }

    pub(super) fn log(&self, origin: &str) -> LogFolder {
        LogFolder(self.folder.join("logs").join(origin_hash(origin)))
    }
}

impl LogFolder {
    pub fn keys(&self) -> Result<Vec<NamedKey>, Error> {
        files_in(&self.0.join("keys"))?.iter().map(|path| read_key(path)).collect()
    }

    /// No other thread or process gets this lock while the file is open.
    pub fn lock(&self) -> Result<File, Error> {
        let path = self.0.join("lock");
        File::create(&path).and_then(|file| file.lock().map(|()| file)).map_err(Error::io("lock", &path))
    }

    fn path_of(&self, commits: u64) -> PathBuf {
        self.0.join("cosigned").join(format!("{commits:020}.checkpoint"))
    }

    pub fn last(&self) -> Result<Option<Cosigned>, Error> {
        let size = |path: &PathBuf| path.file_name()?.to_str()?.strip_suffix(".checkpoint")?.parse::<u64>().ok();
        let largest = files_in(&self.0.join("cosigned"))?.iter().filter_map(size).max();
        largest.map(|commits| self.read(commits)).transpose()
    }

    pub fn at(&self, commits: u64) -> Result<Option<Cosigned>, Error> {
        self.path_of(commits).exists().then(|| self.read(commits)).transpose()
    }

    /// A file that cannot be read must not pass for a log that was never seen.
    fn read(&self, commits: u64) -> Result<Cosigned, Error> {
        let path = self.path_of(commits);
        let note = fs::read_to_string(&path).map_err(Error::io("read", &path))?;
        let head = TreeHead::of_note(note.as_bytes()).ok().filter(|head| head.commits == commits);
        let head = head.ok_or_else(|| Error::system(&format!("read {}", path.display()), "it is damaged"))?;
        Ok(Cosigned { head, note })
    }

    pub fn keep(&self, commits: u64, note: &str) -> Result<(), Error> {
        write_once(&self.path_of(commits), note).map(drop)
    }

    /// One file for each root that the log has signed, so that a stranger cannot fill the disk.
    pub fn keep_conflict(&self, conflict: Conflict, refused: &TreeHead, text: &str) -> Result<(), Error> {
        let name = format!("{}-{}-{}.txt", conflict.as_str(), refused.commits, hex::encode(refused.root));
        write_once(&self.0.join("conflicts").join(name), text).map(drop)
    }

    fn conflicts(&self) -> Result<Vec<(Conflict, PathBuf)>, Error> {
        let read = |path: PathBuf| {
            let name = path.file_name()?.to_str()?;
            Some((Conflict::ALL.into_iter().find(|conflict| name.starts_with(conflict.as_str()))?, path))
        };
        Ok(files_in(&self.0.join("conflicts"))?.into_iter().filter_map(read).collect())
    }
}

fn read_key(path: &Path) -> Result<NamedKey, Error> {
    let text = fs::read_to_string(path).map_err(Error::io("read", path))?;
    NamedKey::read(text.trim())
        .ok_or_else(|| Error::system(&format!("read {}", path.display()), "it is no verifier key"))
}

/// Returns false if the file was there. Its writer may have died before it made the name durable, so that is done anew.
fn write_once(path: &Path, text: &str) -> Result<bool, Error> {
    let folder = parent(path);
    let write = || {
        create_folders(&RealDisk, folder, 0o777)?;
        let is_new = !path.exists() && write_new_file(&RealDisk, folder, path, text.as_bytes(), 0o444)?;
        RealDisk.sync_folder(folder).map(|()| is_new)
    };
    write().map_err(Error::io("write", path))
}

/// In the order of their names, without hidden and temporary ones.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut paths: Vec<_> = match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        listed => listed.and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect()),
    }
    .map_err(Error::io("list", folder))?;
    paths.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
    paths.sort();
    Ok(paths)
}
