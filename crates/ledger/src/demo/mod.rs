//! A ledger on an invented market, taken through a bad feed and its correction by the same use cases as any other.

mod companies;
mod market;
mod research;
mod ticks;
mod witness;

use std::fs;
use std::path::{Path, PathBuf};

use indexledger_model::{Date, IndexId, InstrumentId, Level, Timestamp};
use indexledger_store::Location;
use indexledger_tables::InputFile;
use serde::Serialize;

use self::market::{InventedMarket, RIGHTS_DAY, cents};
use self::witness::DemoWitness;
use crate::Error;
use crate::evidence::Attested;
use crate::ledger::{Clock, Ledger};
use crate::operator::{Operator, Run};
use crate::queries::IndexSummary;
use crate::verify::Verified;
use crate::write::{
    Changed, CorrectRequest, ImportOptions, Imported, InitOptions, Input, PublishRequest, Published, RuleOptions,
    RuleSource, Terms,
};

/// The first day of data, the base date of every index, the day of the bad feed and the morning after.
const DAYS: [&str; 4] = ["2021-07-01", "2021-12-30", "2024-12-19", "2024-12-20"];

/// The indices whose intraday values are published.
const WITH_TICKS: [&str; 3] = ["SMI", "SMIM", "SLI"];

/// What the demo did, step by step.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Demo {
    /// Where the invented files are kept, as examples.
    pub inputs: PathBuf,
    pub imported: Imported,
    /// The indices that were published, and the days that each had.
    pub published: Vec<(IndexId, usize)>,
    /// A day with a corporate action that changes divisors.
    pub eventful_day: Date,
    /// The day of the bad feed, and the company whose close it gave 10% too high.
    pub day: Date,
    pub instrument: InstrumentId,
    pub published_wrongly: Published,
    pub corrected: Changed,
    /// The checkpoint after the correction, and the file that names its witness.
    pub attested: Attested,
    pub policy: PathBuf,
    pub verified: Verified,
}

#[doc(hidden)]
impl Ledger {
    /// Builds the demo, with every built-in index, in a place that holds no ledger yet.
    pub fn demo(location: impl Into<Location>, name: &str, operator: &Operator) -> Result<Demo, Error> {
        let location = &location.into();
        let inputs = location.folder().map_or("demo-inputs".into(), |folder| folder.join("inputs"));
        let [first, base, day, next] = DAYS.map(|day| day.parse().unwrap_or(Date::MIN));
        let (run, mut market) = (Run::As(operator), invent(first, day));
        let reason = "Demo on an invented market".into();
        let options = InitOptions { name: name.to_owned(), simulated_clock: true, reason, ..InitOptions::default() };
        let mut ledger = Self::init(location, &options, operator, Clock::Simulated(Timestamp::at(day, 8, 0)))?;
        let (mut history, ticks) = (Input::default(), market.ticks(day));
        for (name, text) in market.tables {
            history.files.push(save(&inputs.join("history"), &format!("{name}.csv"), text)?);
        }
        let imported = ledger.import(&history, &ImportOptions::default(), run)?;
        let start =
            RuleOptions { base_date: Some(base), base_level: Some(Level(1000.into())), ..RuleOptions::default() };
        let built_in = IndexSummary::built_in().into_iter().map(|index| index.latest().definition.id.clone());
        ledger.add_rules(&built_in.map(RuleSource::BuiltIn).collect::<Vec<_>>(), &start, run)?;
        let published = ledger.publish(&PublishRequest::default(), run)?.indices.into_iter();
        let published = published.map(|index| (index.index, index.days.len())).collect();

        let prices = |closes: &[(String, i64, i64)]| {
            let rows = closes.iter().map(|(id, close, turnover)| format!("{day},{id},{},{turnover}\n", cents(*close)));
            format!("date,instrument,close,turnover\n{}", rows.collect::<String>())
        };
        let (mut feed, fix) = (market.last_closes.clone(), prices(&market.last_closes[..1]));
        feed[0].1 += feed[0].1 / 10;
        ledger.clock = Clock::Simulated(Timestamp::at(day, 22, 0));
        let input = Input {
            files: vec![save(&inputs, "prices-feed.csv", prices(&feed))?, save(&inputs, "ticks.csv", ticks)?],
            ..Input::default()
        };
        ledger.import(&input, &ImportOptions::default(), run)?;
        let published_wrongly = ledger.publish(&PublishRequest::default(), run)?;
        let indices = WITH_TICKS.iter().map(|id| id.parse()).collect::<Result<_, _>>().map_err(Error::Refused)?;
        ledger.publish_intraday(day, &PublishRequest { indices, ..PublishRequest::default() }, run)?;

        ledger.clock = Clock::Simulated(Timestamp::at(next, 7, 30));
        let input = Input { files: vec![save(&inputs, "prices-fix.csv", fix)?], ..Input::default() };
        let terms = Terms {
            reason: format!("The feed's close of {} differs from the exchange's", feed[0].0),
            ..Terms::default()
        };
        let corrected = ledger.correct(&CorrectRequest { input, terms, ..CorrectRequest::default() }, run)?;
        let (eventful_day, instrument) =
            (RIGHTS_DAY.parse().map_err(Error::Refused)?, feed[0].0.parse().map_err(Error::Refused)?);
        let witness = DemoWitness::following(&ledger, operator, &inputs)?;
        let attested = witness.cosign(&mut ledger, operator)?;
        let (verified, policy) =
            (Self::verify_against(location, Clock::System, &witness.evidence())?, witness.policy_file);
        Ok(Demo {
            inputs,
            imported,
            published,
            eventful_day,
            day,
            instrument,
            published_wrongly,
            corrected,
            attested,
            policy,
            verified,
        })
    }
}

fn invent(first: Date, last: Date) -> InventedMarket {
    let calendars = indexledger_rulebooks::calendars();
    let is_open = |exchange: &str, day| {
        calendars
            .iter()
            .all(|calendar| calendar.calendar.as_str() != exchange || calendar.closed.binary_search(&day).is_err())
    };
    InventedMarket::invent(&first.through(last).filter(|day| !day.is_weekend()).collect::<Vec<_>>(), is_open)
}

fn save(folder: &Path, name: &str, text: String) -> Result<InputFile, Error> {
    let path = folder.join(name);
    fs::create_dir_all(folder).and_then(|()| fs::write(&path, &text)).map_err(|error| {
        indexledger_store::Error::System { action: format!("write {}", path.display()), cause: error.to_string() }
    })?;
    Ok(InputFile { name: path.display().to_string(), bytes: text.into_bytes() })
}
