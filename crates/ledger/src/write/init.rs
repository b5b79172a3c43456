//! Starting a ledger.

use indexledger_model::{Digest, Fact, FactKind, Genesis, KeyGrant, PublicKey, Record, Role};
use indexledger_store as store;
use indexledger_store::{Draft, Location, Log, Provenance};

use super::command::Command;
use super::keys::{check_can_sign, check_is_unmistakable, check_name};
use crate::cache::Snapshots;
use crate::history::push_records;
use crate::ledger::{Clock, Ledger};
use crate::operator::Operator;
use crate::{Error, invariants};

const RECOVERY_NAME: &str = "recovery";

/// How a new ledger is set up. Its clock and its need for four eyes cannot be changed later.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct InitOptions {
    /// The name that goes with the first key.
    pub name: String,
    pub simulated_clock: bool,
    /// Corrections, decisions, rules and keys then need the approval of a second key.
    pub four_eyes: bool,
    pub reason: String,
    /// A key that can only [recover](Ledger::recover) the ledger. One can also be admitted later.
    pub recovery_key: Option<PublicKey>,
}

impl Ledger {
    /// Starts a ledger with the operator's key.
    pub fn init(
        location: impl Into<Location>,
        options: &InitOptions,
        operator: &Operator,
        clock: Clock,
    ) -> Result<Self, Error> {
        let location = &location.into();
        Self::check_init(location, options, clock)?;
        let ledger = Digest(store::random_bytes()?);
        let genesis = Genesis { ledger, simulated_clock: options.simulated_clock, four_eyes: options.four_eyes };
        // Under four eyes, the first approver is somebody else.
        let roles: Vec<_> =
            [Role::Admin, Role::Operator].into_iter().chain((!options.four_eyes).then_some(Role::Approver)).collect();
        let grant = KeyGrant::new(&options.name, operator.public_key(), &roles);
        let mut draft = Draft::default();
        if options.recovery_key == Some(grant.key) {
            return Err(Error::refused(
                "the recovery key is your own signing key",
                "make another, and keep it elsewhere",
            ));
        }
        let recovery =
            options.recovery_key.map(|key| Record::Key(KeyGrant::new(RECOVERY_NAME, key, &[Role::Recovery])));
        push_records(&mut draft, [Record::Genesis(genesis), Record::Key(grant)].into_iter().chain(recovery).collect())?;
        let calendars: Vec<_> =
            indexledger_rulebooks::calendars().into_iter().map(|calendar| Fact::Calendar(Box::new(calendar))).collect();
        draft.push(FactKind::Calendar.as_str(), &calendars, |calendar| (calendar, None))?;
        let provenance = Provenance {
            recorded: clock.now(),
            actor: options.name.clone(),
            command: Command::Init.as_str().into(),
            reason: options.reason.clone(),
            sources: Vec::new(),
        };
        let sealed = Log::empty(location.storage()).seal(&draft, provenance, &operator.signer)?;
        invariants::check_draft(None, sealed.log(), &Snapshots::default(), &[])?;
        location.storage().prepare()?;
        let log = match sealed.store() {
            Err(store::Error::Taken { .. }) => return Err(Error::LedgerExists(location.clone())),
            stored => stored?,
        };
        Self::of(location, clock, log)
    }

    /// Refuses what [`Self::init`] would refuse, before a key is made for it.
    #[doc(hidden)]
    pub fn check_init(location: impl Into<Location>, options: &InitOptions, clock: Clock) -> Result<(), Error> {
        let location = &location.into();
        clock.check(options.simulated_clock)?;
        check_name(&options.name)?;
        if let Some(key) = options.recovery_key {
            check_can_sign(key)?;
            check_is_unmistakable(&options.name, std::iter::once(RECOVERY_NAME))?;
        }
        check_is_no_file(location)?;
        match location.storage().last()? {
            Some(_) => Err(Error::LedgerExists(location.clone())),
            None => Ok(()),
        }
    }
}

pub(crate) fn check_is_no_file(location: &Location) -> Result<(), Error> {
    if location.folder().is_some_and(|folder| folder.exists() && !folder.is_dir()) {
        return Err(Error::refused(format!("{location} is a file"), "name a folder for the ledger"));
    }
    Ok(())
}
