//! A writer with a bug, as no use case is meant to be.

use indexledger_model::{Fact, Record, Role};
use indexledger_store::Draft;
use indexledger_tables::InputFile;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::command::Command;
use super::init::InitOptions;
use super::intake::Input;
use super::rules::RuleSource;
use super::transaction::PreparedCommit;
use crate::Error;
use crate::error::Severity;
use crate::history::{push_facts, push_records};
use crate::ledger::{Clock, Ledger};
use crate::operator::{Operator, Run};

const RULES: &str = "id = 'T'\nname = 'T'\nversion = '1'\ncurrency = 'CHF'\ncalendar = 'weekdays'\n\
    variants = ['price']\n[base]\ndate = 2024-05-06\nlevel = '1000'\n[members]\nfrom = 'list'\n\
    [weighting]\nby = 'price'\n";

/// Published for 6 and 7 May. The closes are the events 2.2 and 2.3.
fn published(folder: &TempDir) -> (Ledger, Operator) {
    let (path, clock) = (folder.path().join("ledger"), Clock::Simulated("2024-05-10T20:00:00Z".parse().unwrap()));
    let operator = Operator::load_or_create(&folder.path().join("key"), &path).unwrap();
    let options = InitOptions { name: "operator".into(), simulated_clock: true, ..InitOptions::default() };
    let mut ledger = Ledger::init(&path, &options, &operator, clock).unwrap();
    let file = |name: &str, text: &str| InputFile { name: name.into(), bytes: text.into() };
    let input = Input::from_iter([
        file("instruments.csv", "instrument,currency\nA,CHF\n"),
        file("prices.csv", "date,instrument,close\n2024-05-06,A,100\n2024-05-07,A,101\n"),
        file("members.csv", "date,index,instrument,change\n2024-05-06,T,A,add\n"),
    ]);
    ledger.import(&input, &Default::default(), Run::As(&operator)).unwrap();
    ledger.add_rules(&[RuleSource::File(file("t.toml", RULES))], &Default::default(), Run::As(&operator)).unwrap();
    ledger.publish(&Default::default(), Run::As(&operator)).unwrap();
    (ledger, operator)
}

fn write(ledger: &mut Ledger, operator: &Operator, event: &Value, command: Command, reason: &str) -> Result<(), Error> {
    let mut draft = Draft::default();
    match serde_json::from_value::<Fact>(event.clone()) {
        Ok(fact) => push_facts(&mut draft, &[fact], |fact| fact)?,
        Err(_) => push_records(&mut draft, vec![serde_json::from_value::<Record>(event.clone()).unwrap()])?,
    }
    let pending = || PreparedCommit::new(draft.clone(), command, reason);
    ledger.write(Run::As(operator), Some(Role::Operator), |_| Ok((Some(pending()), ()))).map(drop)
}

#[test]
fn a_draft_that_verify_would_refuse_is_not_stored_and_is_called_our_bug() {
    let folder = TempDir::new().unwrap();
    let (mut ledger, operator) = published(&folder);
    let price = |date, instrument| json!({ "price": { "date": date, "instrument": instrument, "close": "90" } });
    let version = |address: &str| ledger.versions(address.parse().unwrap()).unwrap().pop().unwrap();
    let cited = |address| json!({ "address": address, "hash": version(address).hash });
    let amendment = |address, fact| json!({ "amendment": { "supersedes": cited(address), "fact": fact } });
    let mut next_day = json!(version("4.2").event);
    next_day["publication"]["date"] = "2024-05-08".into();
    let drafts = [
        (price("2024-05-07", "A"), Command::Correct, "why", "repeats the key of event 2.3"),
        (price("2024-05-08", "Z"), Command::Import, "", "unknown instrument Z"),
        (price("2024-05-13", "A"), Command::Import, "", "dated after its commit"),
        (amendment("2.2", price("2024-05-07", "A")), Command::Correct, "why", "does not cite the last version"),
        (amendment("2.3", price("2024-05-07", "A")), Command::Correct, "why", "no correction says so"),
        (amendment("3.1", json!(version("3.1").event)), Command::AddRules, " ", "gives no reason"),
        (next_day, Command::Publish, "", "2024-05-08 does not recalculate"),
        (
            json!({ "draw_in": { "index": "T", "correction": 2 } }),
            Command::Correct,
            "why",
            "no part of a standing correction",
        ),
        (json!({ "proposal": {} }), Command::Correct, "why", "a proposal where there can be none"),
    ];
    for (event, command, reason, cause) in drafts {
        let error = write(&mut ledger, &operator, &event, command, reason).unwrap_err();
        let message = error.to_string();
        assert!(message.starts_with("a bug in indexledger") && message.contains(cause), "{event}: {message}");
        assert_eq!(error.severity(), Severity::System);
    }
    assert_eq!(ledger.verify_again().unwrap().commits, 4);
    write(&mut ledger, &operator, &price("2024-05-08", "A"), Command::Import, "").unwrap();
    assert_eq!(ledger.verify_again().unwrap().commits, 5);
}
