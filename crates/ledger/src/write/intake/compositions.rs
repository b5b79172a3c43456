//! From whole compositions to the changes of members that lead to them, given the rows that are on record.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Change, Date, Fact, FactKind, IndexId, InstrumentId, Invalid, Membership, Number};
use indexledger_tables::{Row, counted, few};

use super::{Intake, Purpose};
use crate::Error;
use crate::history::FactsAsOf;

/// All members of an index on one day, as one file lists them.
struct Composition {
    file: u32,
    /// Each with its factor and its line.
    members: BTreeMap<InstrumentId, (Option<Number>, u32)>,
}

type ByIndexAndDay<T> = BTreeMap<IndexId, BTreeMap<Date, T>>;
/// The rows of one day that come from no composition.
type Changes = BTreeMap<InstrumentId, Membership>;

impl Composition {
    fn has_members_of(&self, other: &Self) -> bool {
        let factors = |own: &Self| Vec::from_iter(own.members.iter().map(|(id, (factor, _))| (id.clone(), *factor)));
        factors(self) == factors(other)
    }
}

impl Intake {
    /// Replaces the rows of compositions. Where one contradicts a row on record for its own day, it gives the opposite
    /// row, so that the two clash.
    pub(super) fn derive_changes(
        &mut self,
        rows: &mut Vec<Row>,
        purpose: Purpose,
        known: &FactsAsOf,
    ) -> Result<(), Error> {
        let is_listed = |row: &mut Row| self.clues.get(row.file as usize).is_some_and(|clues| clues.is_composition);
        if !self.clues.iter().any(|clues| clues.is_composition) {
            return Ok(());
        }
        let listed = rows.extract_if(.., is_listed).collect();
        let compositions = self.compositions(listed);
        let of_these = |fact: Fact| match fact {
            Fact::Member(row) if compositions.contains_key(&row.index) => Some(*row),
            _ => None,
        };
        let recorded = known.scan(FactKind::Member, Date::MIN, Date::MAX, |fact| of_these(fact.value))?;
        let given =
            rows.iter().filter(|row| row.fact.kind() == FactKind::Member).filter_map(|row| of_these(row.fact.clone()));
        let mut others = ByIndexAndDay::<Changes>::new();
        for row in recorded.into_iter().chain(given) {
            others
                .entry(row.index.clone())
                .or_default()
                .entry(row.date)
                .or_default()
                .insert(row.instrument.clone(), row);
        }
        for (index, compositions) in compositions {
            let others = others.remove(&index).unwrap_or_default();
            let changes = self.changes_of(&index, &compositions, &others);
            self.describe_changes(&index, &changes, &others, compositions.keys().next_back(), purpose);
            rows.extend(changes);
        }
        Ok(())
    }

    fn compositions(&mut self, listed: Vec<Row>) -> ByIndexAndDay<Composition> {
        let mut by_file: BTreeMap<(IndexId, Date, u32), Composition> = BTreeMap::new();
        for row in listed {
            let Fact::Member(member) = &row.fact else { continue };
            let composition = by_file.entry((member.index.clone(), member.date, row.file));
            let members = &mut composition.or_insert(Composition { file: row.file, members: BTreeMap::new() }).members;
            match members.insert(member.instrument.clone(), (member.factor, row.line)) {
                None => {}
                Some((factor, _)) if factor == member.factor => self.files[row.file as usize].known += 1,
                Some((_, line)) => {
                    let invalid =
                        Invalid::new(format!("{} has another factor in line {line}", member.instrument), "keep one");
                    self.problems.push(self.problem(&row, "two rows with one key", invalid));
                }
            }
        }
        let mut compositions = ByIndexAndDay::<Composition>::new();
        for ((index, date, file), composition) in by_file {
            match compositions.entry(index.clone()).or_default().entry(date) {
                Entry::Vacant(place) => _ = place.insert(composition),
                Entry::Occupied(first) if first.get().has_members_of(&composition) => {
                    self.files[file as usize].known += composition.members.len() as u64;
                }
                Entry::Occupied(first) => {
                    let other = &self.files[first.get().file as usize].file;
                    let invalid = Invalid::new(
                        format!("{other} gives another composition of {index} on {date}"),
                        "keep the file that is right, or join the two",
                    );
                    let name = &self.files[file as usize].file;
                    self.problems.push(indexledger_tables::Problem::new(name, None, "two rows with one key", invalid));
                }
            }
        }
        compositions
    }

    fn changes_of(
        &mut self,
        index: &IndexId,
        compositions: &BTreeMap<Date, Composition>,
        others: &BTreeMap<Date, Changes>,
    ) -> Vec<Row> {
        let (mut held, mut earlier, mut rows) =
            (BTreeMap::<InstrumentId, Option<Number>>::new(), others.iter().peekable(), Vec::new());
        for (date, Composition { file, members }) in compositions {
            while let Some((_, changes)) = earlier.next_if(|(day, _)| *day < date) {
                changes.values().for_each(|row| apply(&mut held, row));
            }
            let same_day = earlier.next_if(|(day, _)| *day == date).map(|(_, changes)| changes);
            let on_record = |id: &InstrumentId| same_day.and_then(|changes| changes.get(id));
            let mut changes = Vec::new();
            for (id, (factor, line)) in members {
                match held.get(id) {
                    Some(old) if on_record(id).is_none() && (factor.is_none() || factor == old) => {
                        self.files[*file as usize].known += 1
                    }
                    _ => changes.push((
                        id.clone(),
                        Change::Add,
                        factor.or(on_record(id).and_then(|row| row.factor)),
                        *line,
                    )),
                }
            }
            let first_line = members.values().map(|(_, line)| *line).min().unwrap_or(0);
            let named = held.keys().chain(same_day.into_iter().flat_map(Changes::keys));
            let leavers = BTreeSet::from_iter(named.filter(|id| !members.contains_key(*id)));
            changes.extend(leavers.into_iter().map(|id| (id.clone(), Change::Remove, None, first_line)));
            for (instrument, change, factor, line) in changes {
                let row = Membership { date: *date, index: index.clone(), instrument, change, factor };
                apply(&mut held, &row);
                rows.push(Row { fact: Fact::Member(Box::new(row)), file: *file, line });
            }
        }
        rows
    }

    /// Nobody has written these rows, so the user is told what they do.
    fn describe_changes(
        &mut self,
        index: &IndexId,
        changes: &[Row],
        others: &BTreeMap<Date, Changes>,
        last: Option<&Date>,
        purpose: Purpose,
    ) {
        let is_new = |row: &Membership| others.get(&row.date).and_then(|rows| rows.get(&row.instrument)) != Some(row);
        let members =
            changes.iter().filter_map(|row| if let Fact::Member(member) = &row.fact { Some(&**member) } else { None });
        let new: Vec<&Membership> = members.filter(|row| is_new(row)).collect();
        let leavers = new.iter().filter(|row| row.change == Change::Remove);
        let leavers = Vec::from_iter(leavers.map(|row| format!("{} on {}", row.instrument, row.date)));
        if !leavers.is_empty() {
            self.warnings.push(format!(
                "each day's list is read as the whole composition of {index}, which removes {}: {}",
                counted(leavers.len(), "member"),
                few(&leavers, 5)
            ));
        }
        if let Some(last) = last
            .filter(|last| !new.is_empty() && (purpose == Purpose::Correct || others.keys().next_back() > Some(last)))
        {
            self.warnings.push(format!(
                "the changes to {index} last beyond {last}, until a later row undoes them; if later compositions \
                 differ, give those too"
            ));
        }
    }
}

fn apply(held: &mut BTreeMap<InstrumentId, Option<Number>>, row: &Membership) {
    match row.change {
        Change::Add => {
            let factor = held.entry(row.instrument.clone()).or_default();
            *factor = row.factor.or(*factor);
        }
        Change::Remove => _ = held.remove(&row.instrument),
    }
}
