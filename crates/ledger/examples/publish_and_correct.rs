//! Publishes an index of two shares, corrects a close, and verifies the ledger:
//! `cargo run --example publish_and_correct`
#![allow(clippy::print_stdout)]

use indexledger_ledger::{
    Clock, CorrectRequest, InitOptions, Input, InputFile, KnownAt, Ledger, LevelsQuery, Operator, RuleSource, Run,
    Treatment,
};

const RULES: &str = r#"
id = "PAIR"
name = "Two Shares"
version = "1"
currency = "CHF"
calendar = "weekdays"
variants = ["price"]
base = { date = 2024-05-06, level = "1000" }
members = { from = "list" }
weighting = { by = "price" }
"#;

const MARKET: [(&str, &str); 3] = [
    ("instruments.csv", "instrument,currency\nA,CHF\nB,CHF"),
    ("members.csv", "date,index,instrument,change\n2024-05-06,PAIR,A,add\n2024-05-06,PAIR,B,add"),
    ("prices.csv", "date,instrument,close\n2024-05-06,A,60\n2024-05-06,B,40\n2024-05-07,A,66\n2024-05-07,B,41"),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let place = folder.path().join("ledger");
    let operator = Operator::load_or_create(&folder.path().join("signing.key"), &place)?;
    let (run, mut options) = (Run::As(&operator), InitOptions::default());
    options.name = "operator".into();
    let mut ledger = Ledger::init(&place, &options, &operator, Clock::System)?;

    let market = Input::from_iter(MARKET.map(|(name, text)| InputFile::new(name, text)));
    ledger.import(&market, &Default::default(), run)?;
    ledger.add_rules(&[RuleSource::File(InputFile::new("pair.toml", RULES))], &Default::default(), run)?;
    ledger.publish(&Default::default(), run)?;
    let before = ledger.known_at(KnownAt::Commit(ledger.head()))?;

    let mut fix = CorrectRequest::default();
    fix.input = Input::from_iter([InputFile::new("prices.csv", "date,instrument,close\n2024-05-07,A,61")]);
    (fix.terms.reason, fix.terms.treatment) = ("The feed had the wrong close".into(), Some(Treatment::Restate));
    ledger.correct(&fix, run)?;

    let index = "PAIR".parse()?;
    for (then, now) in
        before.levels(&index, &LevelsQuery::default())?.iter().zip(ledger.levels(&index, &LevelsQuery::default())?)
    {
        println!("{}: {} before the correction, {} after", now.date, then.level.0.padded(2), now.level.0.padded(2));
    }
    println!("{} levels verified", Ledger::verify(&place, Clock::System)?.levels);
    Ok(())
}
