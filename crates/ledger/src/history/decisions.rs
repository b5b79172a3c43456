//! Decisions, and those among them that change what the engine is given: prices and disregarded inputs.

use indexledger_engine::{Close, Slot};
use indexledger_model::{Address, Decision, DecisionType, Fact, InstrumentId, Recorded};
use rustc_hash::FxHashMap;

/// Every version of every decision.
pub(crate) struct Decisions {
    /// In the order of their dates, then keys.
    pub all: Vec<Recorded<Decision>>,
    /// In the order of their dates.
    pub prices: Vec<Recorded<Close>>,
    /// For each input, the decisions to disregard it.
    pub disregards: FxHashMap<Address, Vec<Address>>,
}

impl Decisions {
    pub fn new(mut facts: Vec<Recorded<Fact>>, slots: &FxHashMap<InstrumentId, Slot>) -> Self {
        facts.sort_by(|left, right| left.value.cmp_keys(&right.value));
        let mut decisions = Self { all: Vec::new(), prices: Vec::new(), disregards: FxHashMap::default() };
        for Recorded { address, value } in facts {
            let Fact::Decision(decision) = value else { continue };
            let slot = decision.instrument.as_ref().and_then(|id| slots.get(id));
            if let (DecisionType::Price, Some(&slot), Some(price)) = (decision.kind, slot, decision.price) {
                decisions.prices.push(Recorded { address, value: Close { date: decision.date, slot, price } });
            }
            if let Some(input) = decision.input {
                decisions.disregards.entry(input.address).or_default().push(address);
            }
            decisions.all.push(Recorded { address, value: *decision });
        }
        decisions
    }
}
