//! Rows under names that are no instrument's, and titles that name another instrument than their rows.

use std::collections::BTreeSet;

use indexledger_model::{InstrumentId, Invalid};
use indexledger_tables::{Row, counted, few};

use super::Intake;
use crate::history::Identifiers;

impl Intake {
    /// Replaces each ISIN or ticker by its instrument's id.
    pub(super) fn identify(&mut self, rows: &mut Vec<Row>, mut identifiers: Identifiers) {
        // A stranger is named once for each file, however many rows it has.
        let mut refused = BTreeSet::new();
        let mut skipped = self.settle_unclear_rows(&identifiers);
        rows.retain_mut(|row| {
            let Err(unknown) = identifiers.resolve(&mut row.fact) else { return true };
            let file = &mut self.files[row.file as usize];
            if self.clues.get(row.file as usize).is_some_and(|clues| clues.is_named_by_file) {
                let cause = format!("the file has no column instrument, and its name {} is not one", unknown.name);
                let invalid = Invalid::new(
                    cause,
                    "give the option `instrument`, or name the column with the option `map = instrument=HEADING`",
                );
                if refused.insert((row.file, unknown.name)) {
                    self.problems.push(self.problem(row, "unknown instrument", invalid));
                }
            } else if file.feed.0.skip_unknown && unknown.is_unheard_of {
                file.skipped += 1;
                skipped[row.file as usize].insert(unknown.name);
            } else if !unknown.is_unheard_of || refused.insert((row.file, unknown.name.clone())) {
                self.problems.push(self.problem(row, "unknown instrument", identifiers.explain(unknown)));
            }
            false
        });
        for ((names, file), source) in
            skipped.iter().zip(&self.files).zip(&mut self.sources).filter(|((names, _), _)| !names.is_empty())
        {
            let rows =
                format!("left out {} of {}", counted(file.skipped, "row"), counted(names.len(), "unknown instrument"));
            let list = |most| {
                let listed: Vec<&str> = names.iter().take(most).map(|name| name.as_str()).collect();
                listed.join(", ") + if names.len() > most { ", ..." } else { "" }
            };
            self.warnings.push(format!("{}: {rows}: {}", file.file, list(5)));
            source.notes.push(format!("{rows}: {}", list(1000)));
        }
    }

    /// An exchange lists the actions of companies that nobody here follows. Returns those of each file that are left
    /// out.
    fn settle_unclear_rows(&mut self, identifiers: &Identifiers) -> Vec<BTreeSet<InstrumentId>> {
        let mut skipped = vec![BTreeSet::new(); self.files.len()];
        for ((clues, file), skipped) in self.clues.iter_mut().zip(&mut self.files).zip(&mut skipped) {
            for (name, problem) in std::mem::take(&mut clues.unclear) {
                if file.feed.0.skip_unknown
                    && !clues.is_named_by_file
                    && identifiers.ever_named(name.as_str()).is_empty()
                {
                    file.skipped += 1;
                    skipped.insert(name);
                } else {
                    self.problems.push(problem);
                }
            }
        }
        skipped
    }

    /// A title can name an index or a peer beside its own instrument, so only one that lacks its own is in doubt.
    pub(super) fn check_titles(&mut self, identifiers: &Identifiers) {
        for (clues, file) in self.clues.iter().zip(&self.files) {
            let Some(given) = file.first.first().and_then(|fact| fact.instrument()) else { continue };
            let own = identifiers.ever_named(given.as_str());
            let others = |words: &BTreeSet<String>| {
                let named = BTreeSet::from_iter(words.iter().flat_map(|word| identifiers.ever_named(word)));
                Vec::from_iter(named.iter().filter(|_| named.is_disjoint(&own)).copied())
            };
            if let Some(others) = clues.titles.iter().map(others).find(|others| !others.is_empty() && !own.is_empty()) {
                self.warnings.push(format!(
                    "{}: its rows are taken to be of {given}, although its title, sheet or name says {}",
                    file.file,
                    few(&others, 3)
                ));
            }
        }
    }
}
