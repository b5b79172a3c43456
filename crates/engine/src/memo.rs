//! Results that many indices and reviews share. Each follows from the facts alone, so keeping it changes no digit.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_model::{CalendarId, Currency, Date, IndexId, Number};
use parking_lot::Mutex;

use crate::Error;
use crate::facts::Slot;
use crate::market::Market;
use crate::selection::averages::Average;

/// What has been worked out from one set of facts.
#[derive(Default)]
pub struct Memo(Cache<Basis, Arc<Sheet>>);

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
pub(crate) type Period = (Date, Date);
/// Candidates, trading days, and whether turnover counts.
type Sample = (Vec<Slot>, Vec<Date>, bool);

#[derive(Default)]
pub(crate) struct Sheet {
    pub averages: Cache<Sample, Arc<BTreeMap<Slot, Average>>>,
    pub returns: Cache<(Slot, Period), Option<f64>>,
    /// By index, whether it is supplied, the day of its weights, and period.
    pub index_returns: Cache<(IndexId, bool, Date, Period), f64>,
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

impl Market<'_, '_> {
    pub fn sheet(&self) -> Result<Arc<Sheet>, Error> {
        let rules = self.rules;
        let basis = Basis {
            currency: rules.currency,
            calendar: rules.calendar.clone(),
            places: [rules.rounding.price, rules.rounding.rate],
            default_price: rules.spin_offs.default_price,
            full_float_kinds: rules.shares.full_float_kinds.clone(),
        };
        self.facts.memo().0.get(basis, |_| Ok(Arc::default()))
    }
}
