//! The chain of commits.

use std::sync::{Arc, OnceLock};
use std::thread;

use indexledger_model::{CommitNumber, Digest, Timestamp};
use rayon::prelude::*;

use crate::commit::unpack;
use crate::contents::{Contents, Outline};
use crate::draft::PARTS_AT_ONCE;
use crate::frames::{self, MAX_HEADER_BYTES};
use crate::sealed::WithUnstored;
use crate::{Actor, Commit, Draft, Error, FIRST_FORMAT, Header, Sealed, Signer, Source, Storage};

const HEADERS_AT_ONCE: u32 = 1024;

/// When, by whom and why a commit is made.
#[derive(Debug, Clone)]
pub struct Provenance {
    pub recorded: Timestamp,
    pub actor: String,
    pub command: String,
    pub reason: String,
    pub sources: Vec<Source>,
}

/// The commits that a storage held when it was opened. Clones share them.
#[derive(Clone)]
pub struct Log {
    storage: Arc<dyn Storage>,
    /// It may go on beyond this log's last commit.
    chain: Arc<Chain>,
    head: Option<Arc<Commit>>,
}

#[derive(Clone, Default)]
struct Chain {
    contents: Contents,
    /// Those that kept contents stand in for are read when they are first needed.
    commits: Vec<OnceLock<Arc<Commit>>>,
}

impl Chain {
    fn of(contents: Contents) -> Self {
        Self { commits: vec![OnceLock::new(); contents.len()], contents }
    }
}

impl Log {
    /// A log before its first commit.
    pub fn empty(storage: Arc<dyn Storage>) -> Self {
        Self { storage, chain: Arc::default(), head: None }
    }

    /// Reads every header and checks the chain, and the last signature, which covers the rest.
    pub fn open(storage: Arc<dyn Storage>) -> Result<Self, Error> {
        Self::empty(storage).caught_up()
    }

    /// Reads only the headers after some earlier [`Self::contents`], and says how many those were. `None` unless they
    /// vouch for these contents and nothing is wrong.
    pub fn open_after(storage: Arc<dyn Storage>, contents: Vec<u8>) -> Option<(Self, u32)> {
        let chain = Arc::new(Chain::of(Contents::from_bytes(contents)?));
        let last = CommitNumber(chain.commits.len().try_into().ok()?);
        let mut log = Self { storage, chain, head: None };
        log.head = Some(log.header(last).ok()?.clone());
        let log = log.read_on_checked().ok()?;
        Some(log.last().0 - last.0).filter(|read| *read > 0).map(|read| (log, read))
    }

    /// The table of contents that the last header vouches for.
    pub fn contents(&self) -> &[u8] {
        self.chain.contents.bytes_of(self.last().previous().0 as usize)
    }

    /// The hash of the first commit in a storage, unchecked.
    pub fn first_hash(storage: &dyn Storage) -> Option<Digest> {
        Commit::read(storage, 1..2).ok()?.pop()?.ok().map(|first| first.hash)
    }

    /// Whether the storage still has this log's last commit, and whether it has a next one.
    fn glance(&self) -> Result<(bool, bool), Error> {
        let Some(head) = self.head() else { return Ok((true, true)) };
        let number = head.header.commit;
        let mut starts = self.storage.starts(number.0..number.next().next().0, frames::START_BYTES)?.into_iter();
        let (own, has_next) =
            (starts.next().flatten().filter(|start| start.size == head.size), starts.next().flatten().is_some());
        match own.map(|start| frames::first_line(number, &start.bytes, |wanted| self.storage.read(number, 0..wanted))) {
            Some(Err(Error::Damaged { .. })) | None => Ok((false, has_next)),
            Some(read) => Ok((read?.0 == head.first_line(), has_next)),
        }
    }

    /// Whether the storage still ends with this log's last commit.
    pub fn is_current(&self) -> Result<bool, Error> {
        Ok(self.glance()? == (true, false))
    }

    /// The log as it stands now. Only new headers are read, unless the last known commit has gone or been replaced.
    pub fn caught_up(&self) -> Result<Self, Error> {
        if self.glance()?.0 { self.clone() } else { Self::empty(self.storage.clone()) }.read_on_checked()
    }

    /// Reads headers up to the first that breaks the chain, and returns that damage beside the commits before it.
    pub fn open_sound_start(storage: Arc<dyn Storage>) -> Result<(Self, Option<Error>), Error> {
        Self::empty(storage).read_on()
    }

    fn read_on_checked(self) -> Result<Self, Error> {
        let (log, damage) = self.read_on()?;
        damage.map_or(Ok(()), Err)?;
        log.head().map_or(Ok(()), Commit::check_signature)?;
        Ok(log)
    }

    fn read_on(mut self) -> Result<(Self, Option<Error>), Error> {
        let last = self.storage.last()?.map_or(0, |last| last.0);
        for start in (self.next_number().0..=last).step_by(HEADERS_AT_ONCE as usize) {
            let numbers = start..last.saturating_add(1).min(start.saturating_add(HEADERS_AT_ONCE));
            for commit in Commit::read(&*self.storage, numbers)? {
                let contents = self.own_chain().contents.digest();
                match commit.and_then(|commit| commit.check_follows(self.head(), contents).map(|()| commit)) {
                    Ok(commit) => _ = self.push(commit),
                    Err(damage @ Error::Damaged { .. }) => return Ok((self, Some(damage))),
                    Err(error) => return Err(error),
                }
            }
        }
        tracing::debug!(commits = self.last().0, "opened the log");
        Ok((self, None))
    }

    /// A chain that ends with this log's last commit, to add to.
    fn own_chain(&mut self) -> &mut Chain {
        let (count, chain) = (self.last().0 as usize, Arc::make_mut(&mut self.chain));
        if chain.commits.len() > count {
            chain.commits.truncate(count);
            chain.contents = Contents::from_bytes(chain.contents.bytes_of(count).to_vec()).unwrap_or_default();
        }
        chain
    }

    fn push(&mut self, commit: Commit) -> &Commit {
        let (commit, chain) = (Arc::new(commit), self.own_chain());
        chain.contents.push(&commit);
        chain.commits.push(commit.clone().into());
        self.head.insert(commit)
    }

    /// The header of a commit that the contents list.
    fn header(&self, number: CommitNumber) -> Result<&Arc<Commit>, Error> {
        let missing = || Error::damaged(number, "it is missing");
        let place = self.chain.commits.get(number.0.wrapping_sub(1) as usize).ok_or_else(missing)?;
        match place.get() {
            Some(commit) => Ok(commit),
            None => self.adopt(Commit::read(&*self.storage, number.0..number.next().0)?.pop().ok_or_else(missing)??),
        }
    }

    fn adopt(&self, commit: Commit) -> Result<&Arc<Commit>, Error> {
        let number = commit.header.commit;
        if self.chain.contents.hash(number) != Some(commit.hash) {
            return Err(Error::damaged(number, "it is not the commit that later ones follow from"));
        }
        Ok(self.chain.commits[number.0 as usize - 1].get_or_init(|| Arc::new(commit)))
    }

    /// From the first. It reads the headers that kept contents have stood in for.
    pub fn commits(&self) -> Result<Vec<&Commit>, Error> {
        let own = &self.chain.commits[..self.last().0 as usize];
        for (first, run) in (1..).step_by(HEADERS_AT_ONCE as usize).zip(own.chunks(HEADERS_AT_ONCE as usize)) {
            if let Some(last) = run.iter().rposition(|commit| commit.get().is_none()) {
                for commit in Commit::read(&*self.storage, first..first + last as u32 + 1)? {
                    self.adopt(commit?)?;
                }
            }
        }
        Ok(own.iter().filter_map(OnceLock::get).map(Arc::as_ref).collect())
    }

    /// Does some work, and meanwhile checks that no commit has gone whose header was not read.
    pub fn checking_for_gaps<T, E: From<Error>>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        if self.chain.commits.iter().all(|commit| commit.get().is_some()) {
            return work();
        }
        let (count, done) = thread::scope(|scope| {
            let counting = thread::Builder::new().spawn_scoped(scope, || self.storage.count());
            let done = work();
            (counting.ok().and_then(|counting| counting.join().ok()?.ok()), done)
        });
        // Reading them all names the one that is missing. It also settles a count that another writer has raised.
        if count != Some(self.last().0.into()) {
            self.commits()?;
        }
        done
    }

    /// A number that [`Self::hash`] does not know counts as a missing commit.
    pub fn commit(&self, number: CommitNumber) -> Result<&Commit, Error> {
        self.hash(number).ok_or_else(|| Error::damaged(number, "it is missing"))?;
        self.header(number).map(Arc::as_ref)
    }

    pub fn hash(&self, number: CommitNumber) -> Option<Digest> {
        self.chain.contents.hash(number).filter(|_| number <= self.last())
    }

    /// The parts of a commit, without reading its header.
    pub fn outline(&self, number: CommitNumber) -> impl Iterator<Item = Outline<'_>> {
        self.chain.contents.outline(if number <= self.last() { number } else { CommitNumber(0) })
    }

    pub fn head(&self) -> Option<&Commit> {
        self.head.as_deref()
    }

    /// 0 if there is no commit.
    pub fn last(&self) -> CommitNumber {
        self.head().map_or(CommitNumber(0), |head| head.header.commit)
    }

    pub fn next_number(&self) -> CommitNumber {
        self.last().next()
    }

    /// The log as it stood after a commit.
    pub fn through(&self, last: CommitNumber) -> Result<Self, Error> {
        let last = Some(last.min(self.last())).filter(|last| *last >= CommitNumber::FIRST);
        let head = last.map(|last| self.header(last)).transpose()?.cloned();
        head.iter().filter(|_| self.head().is_some_and(Commit::is_settled)).for_each(|head| head.note_settled());
        Ok(Self { head, ..self.clone() })
    }

    /// The lines of one part, checked against the hash in its header.
    pub fn read_part(&self, number: CommitNumber, position: usize) -> Result<Vec<u8>, Error> {
        self.commit(number)?.read_part(&*self.storage, position)
    }

    /// The lines of one part of a draft, exactly as they would be read once it is the next commit.
    pub fn read_draft_part(&self, draft: &Draft, position: usize) -> Result<Vec<u8>, Error> {
        let found = draft.parts.get(position).zip(draft.frames.get(position));
        let (part, frame) = found.ok_or_else(|| Error::damaged(self.next_number(), "it lacks a part"))?;
        unpack(self.next_number(), part, frame)
    }

    /// Checks the signature and every byte of a commit, and hands each part to `inspect`, several at once.
    pub fn check<E: From<Error> + Send>(
        &self,
        commit: &Commit,
        inspect: impl Fn(usize, &[u8]) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let (number, parts) = (commit.header.commit, commit.header.parts.len());
        commit.check_signature()?;
        commit.read_offsets(&*self.storage)?;
        let mut hasher = blake3::Hasher::new();
        for start in (0..parts).step_by(PARTS_AT_ONCE) {
            let read = |position| {
                let text = self.read_part(number, position)?;
                inspect(position, &text).map(|()| text)
            };
            let texts: Vec<Result<_, E>> = (start..parts.min(start + PARTS_AT_ONCE))
                .into_par_iter()
                .with_min_len(if commit.size < 1 << 18 { PARTS_AT_ONCE } else { 1 })
                .map(read)
                .collect();
            for text in texts {
                hasher.update(&text?);
            }
        }
        if commit.header.events != hasher.finalize().into() {
            return Err(Error::damaged(number, "its events do not match the hash in its header").into());
        }
        Ok(frames::check_stored_bytes(&*self.storage, number, commit.size)?)
    }

    /// Checks the signature and every byte of each commit after `after`.
    pub fn check_after(&self, after: CommitNumber) -> Result<(), Error> {
        let later = self.commits()?.into_par_iter().skip(after.0 as usize);
        later.find_map_first(|commit| self.check(commit, |_, _| Ok(())).err()).map_or(Ok(()), Err)
    }

    /// Stores the commits after `after` in another place, byte for byte. A number that is taken there is left alone.
    pub fn copy_after(&self, after: CommitNumber, target: &dyn Storage) -> Result<(), Error> {
        for commit in self.commits()?.into_iter().skip(after.0 as usize) {
            let number = commit.header.commit;
            match target.append(number, &self.storage.read(number, 0..commit.size)?) {
                Err(Error::Taken { .. }) => {}
                copied => copied?,
            }
        }
        Ok(())
    }

    /// Makes sure that neither a power cut nor a failover can take the last commit away, before anyone is told to rely
    /// on it. It does that only once for a commit.
    pub fn settle(&self) -> Result<(), Error> {
        let Some(head) = self.head().filter(|head| !head.is_settled()) else { return Ok(()) };
        self.storage.settle(head.header.commit)?;
        // After a failover, it is another server that has just been waited for.
        if !self.glance()?.0 {
            return Err(Error::damaged(head.header.commit, "it has gone or been replaced since this process read it"));
        }
        head.note_settled();
        Ok(())
    }

    /// Fails with [`Error::Behind`] if so many commits are known to exist, and this log ends sooner on a standby.
    pub fn check_does_not_lag(&self, commits: u64) -> Result<(), Error> {
        if u64::from(self.last().0) < commits && self.storage.is_a_standby()? {
            return Err(Error::behind(format!(
                "this is a standby that ends with commit {}, and there are {commits}",
                self.last()
            )));
        }
        Ok(())
    }

    /// Signs a draft and stores it as the next commit. Fails with [`Error::Taken`] if another writer came first.
    pub fn append(&mut self, draft: &Draft, provenance: Provenance, signer: &Signer) -> Result<&Commit, Error> {
        *self = self.seal(draft, provenance, signer)?.store()?;
        self.commit(self.last())
    }

    /// Signs a draft as the next commit, and does not store it yet.
    pub fn seal(&self, draft: &Draft, provenance: Provenance, signer: &Signer) -> Result<Sealed, Error> {
        let mut log = self.clone();
        let contents = log.own_chain().contents.digest();
        let (number, head) = (self.next_number(), self.head());
        let header = Header {
            // A reader may skip to the last header, so that one has to tell what the whole log needs.
            format: draft.format.max(head.map(|head| head.header.format)).unwrap_or(FIRST_FORMAT),
            commit: number,
            previous: head.map(|head| head.hash),
            contents,
            recorded: head.map_or(provenance.recorded, |head| head.header.recorded.max(provenance.recorded)),
            actor: Actor { name: provenance.actor, key: signer.public_key() },
            command: provenance.command,
            reason: provenance.reason,
            sources: provenance.sources,
            events: draft.hasher.finalize().into(),
            parts: draft.parts.clone(),
        };
        let line = header.signed_line(signer)?;
        if line.len() >= MAX_HEADER_BYTES {
            return Err(Error::TooLarge { what: "the commit's header" });
        }
        let header_frame = frames::compress(&line, 1)?;
        let bytes =
            frames::assemble(std::iter::once(&header_frame[..]).chain(draft.frames.iter().map(|frame| &frame[..])));
        let commit = Commit::new(header, line, bytes.len() as u64, header_frame.len() as u64);
        commit.check_follows(head, contents)?;
        log.push(commit);
        let unstored = Arc::new(WithUnstored { storage: self.storage.clone(), number, bytes });
        Ok(Sealed { log: log.kept_in(unstored.clone()), unstored })
    }

    /// The same commits, read from another storage that has them.
    pub(crate) fn kept_in(self, storage: Arc<dyn Storage>) -> Self {
        Self { storage, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FileStorage;

    #[test]
    fn a_signed_header_that_misstates_the_contents_is_damage() {
        let (folder, signer) = (tempfile::TempDir::new().unwrap(), Signer::from_seed([7; 32]));
        let (recorded, [actor, command, reason]) = ("2024-06-14T20:00:00Z".parse().unwrap(), Default::default());
        let provenance = Provenance { recorded, actor, command, reason, sources: Vec::new() };
        let mut log = Log::empty(Arc::new(FileStorage::new(folder.path())));
        log.append(&Draft::default(), provenance.clone(), &signer).unwrap();
        log.own_chain().contents = Contents::from_bytes(vec![0; 36]).unwrap();
        log.append(&Draft::default(), provenance, &signer).unwrap();
        let error = Log::open(log.storage).err().unwrap().to_string();
        assert!(error.contains("commit 2") && error.contains("misstates the contents"), "{error}");
    }
}
