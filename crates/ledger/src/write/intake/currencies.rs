//! Closes and actions that their file gives in another currency than their instrument has.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Currency, Fact, InstrumentId, Invalid};
use indexledger_tables::{CurrencySign, Row, few};

use super::Intake;
use crate::history::FactsAsOf;

impl Intake {
    pub(super) fn check_currencies(&mut self, rows: &[Row], known: &FactsAsOf) {
        if !self.names_currencies() {
            return;
        }
        let recorded = known.instruments().map(|instrument| &instrument.value);
        let new = rows.iter().filter_map(|row| if let Fact::Instrument(new) = &row.fact { Some(&**new) } else { None });
        let own: BTreeMap<&InstrumentId, Currency> =
            recorded.chain(new).map(|instrument| (&instrument.instrument, instrument.currency)).collect();
        let (mut warned_of, mut in_funds) = (BTreeSet::new(), BTreeMap::<u32, BTreeMap<_, _>>::new());
        for row in rows {
            let Some(((id, ours), clues)) =
                row.fact.instrument().and_then(|id| own.get_key_value(id)).zip(self.clues.get(row.file as usize))
            else {
                continue;
            };
            if clues.fund.is_some() {
                in_funds.entry(row.file).or_default().insert(*id, *ours);
            }
            let sign =
                clues.currencies.binary_search_by_key(&row.line, |(line, _)| *line).map(|at| clues.currencies[at].1);
            match (&row.fact, sign) {
                (Fact::Action(action), Ok(sign)) if !sign.fits(action.currency.unwrap_or(*ours)) => {
                    let invalid = disagreement(row, sign, action.currency, *ours);
                    self.problems.push(self.problem(row, "wrong currency", invalid));
                }
                // Some vendors' column is not the close's, so it is no error.
                (Fact::Price(_), Ok(sign)) if !sign.fits(*ours) && warned_of.insert(*id) => {
                    let text = format!(
                        "the file quotes {id} in {sign}, and its close is taken to be in its own currency, {ours}"
                    );
                    self.warn_at(row, &text);
                }
                _ => {}
            }
        }
        in_funds.into_iter().for_each(|(file, instruments)| self.warn_of_fund(file as usize, &instruments));
    }

    pub(super) fn names_currencies(&self) -> bool {
        self.clues.iter().any(|clues| !clues.currencies.is_empty() || clues.fund.is_some())
    }

    fn warn_of_fund(&mut self, file: usize, instruments: &BTreeMap<&InstrumentId, Currency>) {
        let (Some(fund), all) = (&self.clues[file].fund, instruments.values().copied().collect()) else { return };
        let doubtful = instruments.iter().filter(|(_, currency)| fund.may_have_converted(**currency, &all));
        let doubtful = Vec::from_iter(doubtful.map(|(id, currency)| format!("{id} ({currency})")));
        if !doubtful.is_empty() {
            self.warnings.push(format!(
                "{}: a fund's holdings give every price in the fund's currency, and each close is taken to be in its \
                 instrument's own; leave out those that differ, with the option `where`: check {}",
                self.files[file].file,
                few(&doubtful, 10)
            ));
        }
    }
}

fn disagreement(row: &Row, sign: CurrencySign, stated: Option<Currency>, own: Currency) -> Invalid {
    let (other, remedy) = match stated {
        Some(stated) => (format!("its currency is given as {stated}"), "correct one of them"),
        None => (
            format!("the instrument is in {own}"),
            "if it is paid in another currency, say which in a column currency, or with the option `fill = \
             currency=CODE`",
        ),
    };
    Invalid::new(format!("{}: it is written in {sign}, and {other}", row.fact), remedy)
}
