//! A ledger on an invented market, taken through a bad feed and its correction by the same use cases as any other.

mod market;

use std::fs;
use std::path::{Path, PathBuf};

use indexledger_model::{Date, IndexId, Timestamp};
use indexledger_tables::InputFile;
use serde::Serialize;

use self::market::{Market, RULES, invent, prices_file};
use crate::{
    Clock, CorrectRequest, Corrected, Error, Imported, InitOptions, Input, Ledger, Operator, PublishRequest, Published,
    Run, Verified,
};

const REASON: &str = "Demo on an invented market";
/// The feed of the last day gives this company's close 10% too high.
const WRONG: &str = "BRUX";

/// What the demo did, step by step.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Demo {
    pub index: IndexId,
    /// Where the invented files are kept, as examples.
    pub inputs: PathBuf,
    pub imported: Imported,
    pub published: Published,
    /// A day with a corporate action that changes the divisor.
    pub eventful_day: Date,
    /// The day of the bad feed.
    pub day: Date,
    pub published_wrongly: Published,
    pub corrected: Corrected,
    pub verified: Verified,
}

impl Ledger {
    /// Builds the demo in a folder that holds no ledger yet.
    pub fn demo(folder: &Path, name: &str, operator: &Operator) -> Result<Demo, Error> {
        let [first, eventful_day, day, next] =
            [(1, 3), (6, 18), (12, 19), (12, 20)].map(|(month, day)| Date::new(2024, month, day).unwrap_or(Date::MIN));
        let (run, inputs) = (Run::As(operator), folder.join("inputs"));
        let Market { mut closes, files } = invent(&trading_days(first, day));
        let mut last_closes = closes.split_off(&(day, ""));
        let fix = prices_file(last_closes.iter().filter(|((_, id), _)| *id == WRONG));
        last_closes.entry((day, WRONG)).and_modify(|cents| *cents += *cents / 10);

        let options = InitOptions { name: name.to_owned(), simulated_clock: true, reason: REASON.into() };
        let mut ledger = Self::init(folder, &options, operator, Clock::Simulated(Timestamp::at(day, 8, 0)))?;
        let mut history = Input::default();
        for (name, text) in files.into_iter().chain([("prices.csv", prices_file(closes.iter()))]) {
            history.files.push(save(&inputs.join("history"), name, text)?);
        }
        let imported = ledger.import(&history, "", run)?;
        let index = ledger.add_rules(&save(&inputs, "rules.toml", RULES.into())?, "", run)?.rules.id;
        let published = ledger.publish(&PublishRequest::default(), run)?;

        ledger.clock = Clock::Simulated(Timestamp::at(day, 17, 0));
        let feed = save(&inputs, "prices-feed.csv", prices_file(last_closes.iter()))?;
        ledger.import(&Input { files: vec![feed], ..Input::default() }, "", run)?;
        let published_wrongly = ledger.publish(&PublishRequest::default(), run)?;

        ledger.clock = Clock::Simulated(Timestamp::at(next, 7, 30));
        let input = Input { files: vec![save(&inputs, "prices-fix.csv", fix)?], ..Input::default() };
        let reason = format!("The feed's close of {WRONG} differs from the exchange's");
        let corrected = ledger.correct(&CorrectRequest { input, reason, ..CorrectRequest::default() }, run)?;
        let verified = Self::verify(folder, Clock::System)?;
        Ok(Demo { index, inputs, imported, published, eventful_day, day, published_wrongly, corrected, verified })
    }
}

fn trading_days(first: Date, last: Date) -> Vec<Date> {
    let zurich = indexledger_rulebooks::calendars().into_iter().find(|calendar| calendar.calendar.as_str() == "XSWX");
    let closed = zurich.map(|calendar| calendar.closed).unwrap_or_default();
    first.through(last).filter(|day| !day.is_weekend() && !closed.contains(day)).collect()
}

fn save(folder: &Path, name: &str, text: String) -> Result<InputFile, Error> {
    let path = folder.join(name);
    fs::create_dir_all(folder).and_then(|()| fs::write(&path, &text)).map_err(|error| {
        indexledger_store::Error::System { action: format!("write {}", path.display()), cause: error.to_string() }
    })?;
    Ok(InputFile { name: path.display().to_string(), bytes: text.into_bytes() })
}
