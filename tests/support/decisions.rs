//! Decisions and spin-offs on the Swiss test market.

use indexledger_ledger::{Run, Terms};
use indexledger_model::{Decision, DecisionType};

use crate::support::book::Book;
use crate::support::swiss::{Swiss, day};

pub fn last_level(book: &Book, index: &str) -> String {
    let levels = book.ledger().levels(&index.parse().unwrap(), &Default::default()).unwrap();
    levels.last().unwrap().level.0.padded(2).to_string()
}

/// `id` falls from 100 to 76 on the ex-date, and NEW closes at 24.
pub fn spin_off(market: Swiss, id: &str, date: &str, price: &str) -> Swiss {
    let market = market.describe("NEW", ",CHF,XSWX,CH").quote("NEW", date, "24", 1).quote(id, date, "76", 990);
    market.with("actions", &format!("{date},{id},spin_off,1,1,{price},NEW"))
}

pub fn decided(market: &Swiss, indices: &str, what: (DecisionType, &str, &str), terms: [&str; 3]) -> Book {
    let book = market.book();
    book.add_built_in(indices, "").unwrap();
    decide(&book, what, terms);
    book.publish().unwrap();
    book
}

pub fn decide(book: &Book, (kind, index, id): (DecisionType, &str, &str), [date, until, price]: [&str; 3]) {
    let (mut decision, mut terms) = (Decision::new(kind, day(date), "the committee"), Terms::default());
    (decision.index, decision.instrument) = (index.parse().ok(), id.parse().ok());
    (decision.until, decision.price, terms.reason) = (until.parse().ok(), price.parse().ok(), "because".into());
    terms.waive_notice = Some("urgent".into());
    book.ledger().decide(&decision, &terms, Run::As(&book.operator)).unwrap();
}
