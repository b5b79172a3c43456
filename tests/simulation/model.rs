//! What a log says, read by the rules of docs/log-format.md and by none of the ledger's own code.
//!
//! It shares the engine with the product, and nothing of the replay: it keeps every change in one list, picks the facts
//! of a day from that list afresh, and calculates each series from its base date.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexledger_engine::{Calculation, Error, Index, Watch};
use indexledger_ledger::Ledger;
use indexledger_model::{
    Address, CommitNumber, Correction, Date, DrawIn, Event, Fact, IndexId, Number, Publication, Record, Recorded,
    Treatment, Variant,
};

use crate::Tally;
use crate::plain_facts::PlainFacts;

/// A new version of a fact, or its retraction.
#[derive(Clone)]
pub struct Change {
    pub address: Address,
    /// From which it counts: under four eyes, the approval.
    pub commit: CommitNumber,
    /// The same number for all versions of a key.
    key: usize,
    pub fact: Fact,
    pub is_retraction: bool,
}

#[derive(Default)]
pub struct Model {
    pub head: u32,
    /// In the order in which they came into force.
    pub changes: Vec<Change>,
    keys: BTreeMap<String, usize>,
    pub proposals: BTreeMap<CommitNumber, Vec<Change>>,
    pub corrections: Vec<(CommitNumber, Correction)>,
    pub draw_ins: Vec<(CommitNumber, DrawIn)>,
    /// The last publication of each day. `None` once it is withdrawn.
    pub published: BTreeMap<IndexId, BTreeMap<Date, Option<Publication>>>,
    restated_under_a_standing_correction: usize,
    /// By the changes that each lacks. It is emptied by every commit.
    fact_sets: RefCell<BTreeMap<Vec<Address>, Rc<PlainFacts>>>,
}

/// The commits that an index leaves out on some day, before anything is drawn in.
#[derive(Clone)]
pub struct Sight<'m> {
    model: &'m Model,
    index: &'m IndexId,
    left_out: BTreeSet<CommitNumber>,
}

impl Model {
    /// Reads the new commits, and says whether there were any.
    pub fn read(&mut self, ledger: &Ledger) -> bool {
        let new = self.head + 1..=ledger.head().0;
        for commit in new.clone().map(CommitNumber) {
            let events = ledger.events(Address { commit, line: 1 }, u32::MAX).unwrap();
            self.read_commit(commit, events.into_iter().map(|version| (version.address, version.event)).collect());
            self.head = commit.0;
            self.fact_sets.get_mut().clear();
        }
        !new.is_empty()
    }

    fn read_commit(&mut self, commit: CommitNumber, events: Vec<(Address, Event)>) {
        let is_proposal = events.iter().any(|(_, event)| matches!(event, Event::Record(Record::Proposal(_))));
        let mut changes = Vec::new();
        for (address, event) in events {
            let (fact, is_retraction) = match event {
                Event::Fact(fact) => (fact, false),
                Event::Record(Record::Amendment(amendment)) => (amendment.fact, false),
                Event::Record(Record::Retraction(retraction)) => (retraction.fact, true),
                Event::Record(_) if is_proposal => continue,
                Event::Record(record) => {
                    self.read_record(commit, record);
                    continue;
                }
            };
            let next_key = self.keys.len();
            let key = *self.keys.entry(format!("{:?}", fact.key())).or_insert(next_key);
            changes.push(Change { address, commit, key, fact, is_retraction });
        }
        if is_proposal {
            self.proposals.insert(commit, changes);
        } else {
            self.changes.extend(changes);
        }
    }

    fn read_record(&mut self, commit: CommitNumber, record: Record) {
        match record {
            Record::Approval(verdict) => {
                let approved = self.proposals.remove(&verdict.proposal).unwrap();
                self.changes.extend(approved.into_iter().map(|change| Change { commit, ..change }));
            }
            Record::Rejection(verdict) => drop(self.proposals.remove(&verdict.proposal)),
            Record::Correction(correction) => self.corrections.push((commit, correction)),
            Record::DrawIn(draw_in) => self.draw_ins.push((commit, draw_in)),
            Record::Publication(day) => {
                let is_restatement = self.published.get(&day.index).is_some_and(|days| days.contains_key(&day.date));
                if is_restatement && !self.sight_on(&day.index, day.date).unseen().is_empty() {
                    self.restated_under_a_standing_correction += 1;
                }
                self.published.entry(day.index.clone()).or_default().insert(day.date, Some(*day));
            }
            Record::Withdrawal(day) => drop(self.published.entry(day.index).or_default().insert(day.date, None)),
            _ => {}
        }
    }

    /// The last version of each key among some changes, unless that is a retraction.
    pub fn current(&self, counts: impl Fn(&Change) -> bool) -> Vec<&Change> {
        let mut last = vec![None; self.keys.len()];
        self.changes.iter().filter(|change| counts(change)).for_each(|change| last[change.key] = Some(change));
        last.into_iter().flatten().filter(|change| !change.is_retraction).collect()
    }

    /// The same, less what a decision among them disregards.
    pub fn holding(&self, counts: impl Fn(&Change) -> bool) -> Vec<&Change> {
        let mut current = self.current(counts);
        let disregarded = Vec::from_iter(current.iter().filter_map(|change| change.disregards()));
        current.retain(|change| !disregarded.contains(&change.address));
        current
    }

    pub fn today(&self) -> Vec<&Change> {
        self.holding(|_| true)
    }

    /// The last day that any index has published.
    pub fn horizon(&self) -> Date {
        *self.published.values().filter_map(|days| days.keys().next_back()).max().unwrap()
    }

    pub fn standing(&self, index: &IndexId) -> impl Iterator<Item = &(CommitNumber, Correction)> {
        self.corrections
            .iter()
            .filter(move |(_, correction)| correction.index == *index && correction.treatment != Treatment::Restate)
    }

    pub fn sight_on<'m>(&'m self, index: &'m IndexId, date: Date) -> Sight<'m> {
        let later = self.standing(index).filter(|(_, correction)| correction.last_published >= date);
        Sight { model: self, index, left_out: later.map(|(commit, _)| *commit).collect() }
    }

    /// The last day of each run of published days that have the same facts.
    pub fn ends_of_stretches(&self, index: &IndexId) -> BTreeSet<Date> {
        let last = *self.published[index].keys().next_back().unwrap();
        self.standing(index).map(|(_, correction)| correction.last_published).chain([last]).collect()
    }

    /// Every calculation day up to the last that was ever published, as it should stand.
    pub fn official(&self, index: &IndexId) -> Result<Vec<Publication>, Error> {
        let (mut official, mut first) = (Vec::new(), Date::MIN);
        for end in self.ends_of_stretches(index) {
            official.extend(self.sight_on(index, end).series(end)?.days.into_iter().filter(|day| day.date >= first));
            first = end.next();
        }
        Ok(official)
    }

    pub fn tally(&self, tally: &mut Tally) {
        for (_, draw_in) in &self.draw_ins {
            tally.count(if draw_in.is_whole() { "draw-ins in whole" } else { "draw-ins in part" });
        }
        self.corrections.iter().for_each(|(_, correction)| tally.count(format!("treatment: {}", correction.treatment)));
        (0..self.restated_under_a_standing_correction)
            .for_each(|_| tally.count("days restated under a standing correction"));
    }
}

impl Change {
    pub fn disregards(&self) -> Option<Address> {
        match &self.fact {
            Fact::Decision(decision) => decision.input.map(|input| input.address),
            _ => None,
        }
    }
}

pub struct Series {
    pub days: Vec<Publication>,
    last_unrounded: Vec<(Variant, Number)>,
}

impl Sight<'_> {
    fn draw_ins_of(&self, correction: CommitNumber) -> impl Iterator<Item = &DrawIn> {
        let applies = move |(by, draw_in): &&(CommitNumber, DrawIn)| {
            draw_in.index == *self.index && draw_in.correction == correction && !self.hides(*by)
        };
        self.model.draw_ins.iter().filter(applies).map(|(_, draw_in)| draw_in)
    }

    fn is_drawn_in_whole(&self, commit: CommitNumber) -> bool {
        self.draw_ins_of(commit).any(DrawIn::is_whole)
    }

    fn hides(&self, commit: CommitNumber) -> bool {
        self.left_out.contains(&commit) && !self.is_drawn_in_whole(commit)
    }

    /// In order.
    pub fn unseen(&self) -> Vec<Address> {
        let is_drawn_in =
            |change: &Change| self.draw_ins_of(change.commit).any(|drawn| drawn.events.contains(&change.address));
        let unseen = self.model.changes.iter().filter(|change| self.hides(change.commit) && !is_drawn_in(change));
        Vec::from_iter(BTreeSet::from_iter(unseen.map(|change| change.address)))
    }

    fn facts(&self) -> Rc<PlainFacts> {
        let build = |unseen: &Vec<Address>| {
            let holding = self.model.holding(|change| unseen.binary_search(&change.address).is_err());
            let facts = holding.into_iter().map(|change| Recorded { address: change.address, value: &change.fact });
            Rc::new(PlainFacts::new(facts.collect(), self.model.horizon()))
        };
        self.model.fact_sets.borrow_mut().entry(self.unseen()).or_insert_with_key(build).clone()
    }

    /// From the base date. A link sets the divisors whatever they were, so only the last one is made, and the days
    /// before it are of no use.
    pub fn series(&self, through: Date) -> Result<Series, Error> {
        let (facts, mut days) = (self.facts(), Vec::new());
        let (mut calculation, base_day) = Calculation::start(Index::new(&*facts, self.index)?, Watch::Nobody)?;
        days.push(calculation.publication(&base_day)?);
        let mut advance = |calculation: &mut Calculation, through| {
            while let Some(day) = calculation.advance(through)? {
                days.push(calculation.publication(&day)?);
            }
            Ok::<_, Error>(())
        };
        let links = self.model.standing(self.index).filter(|(commit, correction)| {
            correction.treatment == Treatment::CarryOn && !self.hides(*commit) && !self.is_drawn_in_whole(*commit)
        });
        if let Some((date, commit)) = links.map(|(commit, correction)| (correction.last_published, *commit)).max() {
            let mut without = self.clone();
            without.left_out.insert(commit);
            advance(&mut calculation, date)?;
            calculation.link_to(&without.series(date)?.last_unrounded)?;
        }
        advance(&mut calculation, through)?;
        Ok(Series { days, last_unrounded: calculation.unrounded_levels()? })
    }

    /// Whether the facts give a level on every day, whatever the links.
    pub fn can_be_calculated(&self, through: Date) -> bool {
        indexledger_engine::Facts::roster(&*self.facts(), self.index, through).is_ok()
    }
}
