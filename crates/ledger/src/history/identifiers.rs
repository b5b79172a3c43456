//! Finds an instrument by its lasting id, or by the ISIN or ticker that it had on a row's date.

use std::collections::BTreeSet;

use indexledger_model::{Date, Fact, FactKind, Instrument, InstrumentId, Invalid};
use indexledger_tables::{Row, nearest};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::history::FactsAsOf;

/// The attributes whose values name an instrument.
const SCHEMES: [&str; 2] = ["isin", "ticker"];
/// Looking for a near match costs a pass over all instruments, so a file full of strangers gets only so many.
const MAX_SUGGESTIONS: usize = 200;

/// From `from` on, an instrument goes by `name` under one of the schemes.
struct NameLookup {
    scheme: usize,
    from: Date,
    name: String,
}

#[derive(Default)]
pub(crate) struct Identifiers {
    /// Every instrument, with its namings in the order in which they were learnt.
    namings: FxHashMap<InstrumentId, Vec<NameLookup>>,
    /// The instruments that have ever gone by a name.
    bearers: FxHashMap<String, Vec<InstrumentId>>,
    suggestions: FxHashMap<InstrumentId, Option<String>>,
}

/// A name that leads to no one instrument.
pub(crate) struct Unknown {
    pub name: InstrumentId,
    pub is_unheard_of: bool,
    date: Date,
    candidates: Vec<InstrumentId>,
}

impl Identifiers {
    /// From the ledger, and then from the rows themselves.
    pub fn gather(known: &FactsAsOf, rows: &mut [Row]) -> Result<Self, Error> {
        let mut identifiers = Self::default();
        known.instruments().for_each(|instrument| identifiers.add_instrument(&instrument.value));
        let is_naming =
            |fact: &Fact| matches!(fact, Fact::Attribute(attribute) if SCHEMES.contains(&attribute.name.as_str()));
        let recorded = known
            .scan(FactKind::Attribute, Date::MIN, Date::MAX, |fact| is_naming(&fact.value).then_some(fact.value))?;
        recorded.iter().for_each(|fact| identifiers.add_naming(fact));
        let mut renamings = Vec::new();
        for Row { fact, .. } in rows {
            match fact {
                Fact::Instrument(instrument) => identifiers.add_instrument(instrument),
                _ if is_naming(fact) => renamings.push(fact),
                _ => {}
            }
        }
        // A row may give a third ISIN to an instrument that it names by its second.
        renamings.sort_by_key(|fact| fact.date());
        for fact in renamings {
            if identifiers.resolve(fact).is_ok() {
                identifiers.add_naming(fact);
            }
        }
        Ok(identifiers)
    }

    fn add_instrument(&mut self, instrument: &Instrument) {
        self.namings.entry(instrument.instrument.clone()).or_default();
        for (scheme, name) in [instrument.isin.as_ref(), instrument.attributes.get(SCHEMES[1])].into_iter().enumerate()
        {
            if let Some(name) = name {
                self.add(&instrument.instrument, NameLookup { scheme, from: Date::MIN, name: name.clone() });
            }
        }
    }

    fn add_naming(&mut self, fact: &Fact) {
        if let Fact::Attribute(attribute) = fact
            && let Some(scheme) = SCHEMES.iter().position(|scheme| *scheme == attribute.name)
        {
            self.add(&attribute.instrument, NameLookup { scheme, from: attribute.date, name: attribute.value.clone() });
        }
    }

    fn add(&mut self, id: &InstrumentId, naming: NameLookup) {
        let bearers = self.bearers.entry(naming.name.clone()).or_default();
        if let Err(at) = bearers.binary_search(id) {
            bearers.insert(at, id.clone());
        }
        self.namings.entry(id.clone()).or_default().push(naming);
    }

    fn name_on(&self, id: &InstrumentId, scheme: usize, date: Date) -> Option<&str> {
        let valid = self.namings.get(id)?.iter().filter(|naming| naming.scheme == scheme && naming.from <= date);
        valid.max_by_key(|naming| naming.from).map(|naming| naming.name.as_str())
    }

    fn goes_by(&self, id: &InstrumentId, name: &str, date: Date) -> bool {
        (0..SCHEMES.len()).any(|scheme| self.name_on(id, scheme, date) == Some(name))
    }

    /// Whether a name is a lasting id, and no other instrument has ever gone by it.
    pub fn is_always_itself(&self, name: &InstrumentId) -> bool {
        self.namings.contains_key(name)
            && self.bearers.get(name.as_str()).is_none_or(|bearers| bearers.iter().all(|id| id == name))
    }

    /// The instruments that have a name as their id, or have gone by it on any day.
    pub fn ever_named(&self, name: &str) -> BTreeSet<&InstrumentId> {
        let by_id = self.namings.get_key_value(name).map(|(id, _)| id);
        by_id.into_iter().chain(self.bearers.get(name).into_iter().flatten()).collect()
    }

    /// Puts lasting ids in the place of the names that a fact refers to.
    pub fn resolve(&self, fact: &mut Fact) -> Result<(), Unknown> {
        // The action that brings a new ISIN comes under the old one or the new, and so does the renaming itself.
        let (date, any_day) = (fact.date().unwrap_or(Date::MAX), matches!(fact, Fact::Action(_) | Fact::Attribute(_)));
        let mut first = None;
        for name in fact.references_mut() {
            if let Some(id) = self.find(name, date, any_day)? {
                name.clone_from(id);
            }
            // Two names can turn out to be one instrument.
            if any_day && first.replace(name.clone()).as_ref() == Some(name) {
                return Err(Unknown { name: name.clone(), is_unheard_of: false, date, candidates: Vec::new() });
            }
        }
        Ok(())
    }

    /// The one instrument that a name stands for on a day.
    pub fn id_on(&self, name: &str, date: Date) -> Option<InstrumentId> {
        let name: InstrumentId = name.parse().ok()?;
        Some(self.find(&name, date, true).ok()?.cloned().unwrap_or(name))
    }

    /// `None` where the name is the lasting id already.
    fn find(&self, name: &InstrumentId, date: Date, any_day: bool) -> Result<Option<&InstrumentId>, Unknown> {
        let (is_id, bearers) = (self.namings.contains_key(name), self.bearers.get(name.as_str()));
        let unknown = |candidates| Unknown { name: name.clone(), is_unheard_of: bearers.is_none(), date, candidates };
        let Some(bearers) = bearers else { return if is_id { Ok(None) } else { Err(unknown(Vec::new())) } };
        let current: Vec<_> = bearers.iter().filter(|id| self.goes_by(id, name.as_str(), date)).collect();
        match (&current[..], &bearers[..]) {
            // An id that is a ticker which has passed to another company could mean either.
            ([other], _) if is_id && *other != name && self.has_given_up(name, other, date) => {
                Err(unknown(vec![name.clone(), (*other).clone()]))
            }
            _ if is_id => Ok(None),
            ([only], _) => Ok(Some(only)),
            ([], [only]) if any_day => Ok(Some(only)),
            ([], _) => Err(unknown(bearers.clone())),
            _ => Err(unknown(current.into_iter().cloned().collect())),
        }
    }

    /// Whether `id` goes by something else under the scheme in which `other` now goes by `id`.
    fn has_given_up(&self, id: &InstrumentId, other: &InstrumentId, date: Date) -> bool {
        (0..SCHEMES.len()).any(|scheme| {
            self.name_on(other, scheme, date) == Some(id.as_str())
                && self.name_on(id, scheme, date).is_some_and(|own| own != id.as_str())
        })
    }

    pub fn explain(&mut self, Unknown { name, is_unheard_of, date, candidates }: Unknown) -> Invalid {
        let listed = candidates.iter().map(InstrumentId::as_str).collect::<Vec<_>>().join(" or ");
        match candidates.len() {
            0 if is_unheard_of => {
                if self.suggestions.len() < MAX_SUGGESTIONS && !self.suggestions.contains_key(&name) {
                    let meant = nearest(name.as_str(), self.namings.keys().map(InstrumentId::as_str));
                    self.suggestions.insert(name.clone(), meant.map(|meant| format!(" (did you mean {meant}?)")));
                }
                let meant = self.suggestions.get(&name).cloned().flatten().unwrap_or_default();
                let letters = name.as_str().replace('/', "").to_uppercase();
                let is_code = |code: &&str| ["CHF", "EUR", "USD", "GBP", "JPY"].contains(code);
                let remedy = match letters
                    .split_at_checked(3)
                    .filter(|(base, quote)| quote.len() == 3 && (is_code(base) || is_code(quote)))
                {
                    Some((base, quote)) => {
                        format!("add it to an instruments file; a tick of an exchange rate is written {base}/{quote}")
                    }
                    None => "add it to an instruments file, or give the option `skip_unknown`".into(),
                };
                Invalid::new(format!("unknown instrument {name}{meant}"), remedy)
            }
            0 => Invalid::new(format!("other is the instrument itself, {name}"), "name the other company"),
            1 => Invalid::new(
                format!("{name} is a name of {listed}, but not on {date}"),
                "use the id or the name of that day, or correct the date of the renaming",
            ),
            _ => {
                Invalid::new(format!("{name} on {date} could be {listed}"), "name it by an id or ISIN that only it has")
            }
        }
    }
}
