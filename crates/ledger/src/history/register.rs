//! Every instrument that was ever on record, each with a small number.

use std::collections::BTreeMap;

use indexledger_engine::Slot;
use indexledger_model::{CommitNumber, Fact, Instrument, InstrumentId, Recorded};
use rustc_hash::FxHashMap;

pub(crate) struct Register {
    /// The versions of each, by slot.
    pub versions: Vec<Vec<Recorded<Instrument>>>,
    pub slots: FxHashMap<InstrumentId, Slot>,
    /// By slot.
    pub ids: Vec<InstrumentId>,
}

impl Register {
    pub fn new(facts: Vec<Recorded<Fact>>) -> Self {
        let mut by_id: BTreeMap<InstrumentId, Vec<Recorded<Instrument>>> = BTreeMap::new();
        for Recorded { address, value } in facts {
            if let Fact::Instrument(value) = value {
                let versions = by_id.entry(value.instrument.clone()).or_insert_with(|| Vec::with_capacity(1));
                versions.push(Recorded { address, value: *value });
            }
        }
        let (ids, versions): (Vec<_>, _) = by_id.into_iter().unzip();
        Self { versions, slots: ids.iter().cloned().zip((0..).map(Slot)).collect(), ids }
    }

    /// The commit that first has an instrument.
    pub fn first_commit_of(&self, slot: Slot) -> Option<CommitNumber> {
        self.versions.get(slot.0 as usize)?.iter().map(|version| version.address.commit).min()
    }
}
