//! Results that many indices and reviews share. Each follows from the facts alone, so keeping it changes no digit.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_model::{CalendarId, Currency, Date, IndexId, Number, Rules};
use parking_lot::Mutex;

use super::facts::Slot;
use crate::Error;

/// What has been worked out from one set of facts.
#[derive(Default)]
pub struct Memo(Cache<Basis, Arc<SharedResults>>);

/// The settings that bear on prices and sizes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Basis {
    currency: Currency,
    calendar: CalendarId,
    places: [Option<u8>; 2],
    default_price: Option<Number>,
    full_float_kinds: Vec<String>,
}

/// The first and the last close of a period.
pub(crate) type CloseToClose = (Date, Date);
/// Candidates, trading days, and whether turnover counts.
type Sample = (Vec<Slot>, Vec<Date>, bool);

#[derive(Default)]
pub(crate) struct SharedResults {
    pub averages: Cache<Sample, Arc<BTreeMap<Slot, Average>>>,
    pub returns: Cache<(Slot, CloseToClose), Option<f64>>,
    /// By index, whether it is supplied, the day of its weights, and period.
    pub index_returns: Cache<(IndexId, bool, Date, CloseToClose), f64>,
}

pub(crate) struct Cache<K, V>(Mutex<BTreeMap<K, V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Ord, V: Clone> Cache<K, V> {
    /// The lock is not held during the work, which may need the cache too.
    pub fn get(&self, key: K, work: impl FnOnce(&K) -> Result<V, Error>) -> Result<V, Error> {
        if let Some(known) = self.0.lock().get(&key) {
            return Ok(known.clone());
        }
        let value = work(&key)?;
        Ok(self.0.lock().entry(key).or_insert(value).clone())
    }
}

impl Memo {
    /// What has been worked out under the same settings as these rules have.
    pub(crate) fn for_rules(&self, rules: &Rules) -> Result<Arc<SharedResults>, Error> {
        let basis = Basis {
            currency: rules.currency,
            calendar: rules.calendar.clone(),
            places: [rules.rounding.price, rules.rounding.rate],
            default_price: rules.spin_offs.default_price,
            full_float_kinds: rules.shares.full_float_kinds.clone(),
        };
        self.0.get(basis, |_| Ok(Arc::default()))
    }
}

/// A candidate's size and turnover over a period, in the index's currency.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Average {
    /// The mean free-float capitalisation over its own trading days.
    pub size: Number,
    /// For a new listing, extrapolated to the whole period.
    pub turnover: Number,
    pub daily_turnover: Number,
}
