//! `decide`, notice periods and `records`. The week's levels are 1000, 1010, 1020, 1030 and 1040.

use indexledger_ledger::{Run, Terms};
use indexledger_model::{Decision, DecisionType};

use crate::support::book::Book;
use crate::support::forging::forge;
use crate::support::site::{RULES, Site};
use crate::support::swiss::{Swiss, day};

const CLOSES: &str = "A 100 102 104 106 108, B 100 100 100 100 100, C 100 100 100 100 100";

#[test]
fn a_decided_price_or_a_disregarded_one_counts_until_the_decision_is_withdrawn() {
    let site = Site::published();
    site.ok("decide price A 110 --date 2024-05-10 --reason auction")
        .mentions(&["Treatment: restate", "set by decision"]);
    assert_eq!(site.gross("--from 2024-05-10"), "1050.00");
    site.ok("explain T --date 2024-05-10").mentions(&["price decision for A"]);
    site.ok("correct --retract --event 5.1 --reason withdrawn");
    site.ok("decide disregard 2.12 --reason mistrade").mentions(&["no close for A"]);
    assert_eq!(site.gross("--from 2024-05-10"), "1030.00");
    site.ok("import data").mentions(&["Nothing new"]);
    assert_eq!(
        site.ok("decide list --format csv").out.lines().nth(1),
        Some("2024-05-10,disregard,,,,,,2.12,operator,7.1,mistrade")
    );
    site.fails(2, "decide disregard 2.1 --reason no", &["no dated input"]);
    site.fails(2, "decide price A 1 --date 2024-05-14 --reason early", &["after today"]);
    site.ok("verify");
}

#[test]
fn decisions_move_the_members_of_a_list() {
    let members = |decision: &str| {
        let site = Site::with(CLOSES, RULES);
        site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,C,1000,1");
        site.import("members.csv", "date,index,instrument,change 2024-05-09,T,A,remove");
        site.ok(&format!("decide {decision} --reason because"));
        site.ok("publish");
        site.ok("verify");
        (
            ["07", "08", "09", "10"]
                .map(|day| site.column(&format!("composition T --date 2024-05-{day}"), "instrument").replace(' ', ""))
                .join(" "),
            site,
        )
    };
    assert_eq!(members("include T C --date 2024-05-07 --until 2024-05-08").0, "ABC ABC B B");
    assert_eq!(members("postpone T --date 2024-05-09 --to 2024-05-10").0, "AB AB AB B");
    let (left, site) = members("exclude T A --date 2024-05-08 --price 0");
    assert_eq!((left.as_str(), site.gross("--from 2024-05-08 --to 2024-05-08").as_str()), ("AB B B B", "500.00"));
}

#[test]
fn a_disruption_lets_a_day_without_prices_be_published() {
    let site = Site::with("A 100 - - 110, B 100 - - 100", RULES);
    site.ok("decide disruption --date 2024-05-07 --reason outage");
    site.fails(2, "publish", &["2024-05-08"]);
    site.ok("decide disruption --date 2024-05-07 --until 2024-05-08 --reason outage");
    site.ok("publish").mentions(&["a market disruption is on record"]);
    assert_eq!(site.gross(""), "1000.00 1000.00 1000.00 1050.00");
    site.ok("verify");
}

#[test]
fn an_index_that_has_ended_has_no_later_level() {
    let site = Site::with(CLOSES, RULES);
    site.ok("decide end T --date 2024-05-08 --reason unused");
    site.ok("publish");
    site.ok("publish").mentions(&["Nothing new"]);
    assert_eq!(site.gross(""), "1000.00 1010.00 1020.00");
    site.fails(2, "composition T --date 2024-05-09", &["ended on 2024-05-08"]);
}

fn decide(book: &Book, kind: DecisionType, date: &str, (id, until): (&str, &str)) {
    let (mut decision, mut terms) = (Decision::new(kind, day(date), "the committee"), Terms::default());
    (decision.index, decision.instrument, decision.until) = ("SMI".parse().ok(), id.parse().ok(), until.parse().ok());
    terms.reason = decision.reason.clone();
    book.ledger().decide(&decision, &terms, Run::As(&book.operator)).unwrap();
}

#[test]
fn in_a_selected_index_a_decision_holds_until_a_selection_can_weigh_it() {
    let book = Swiss::new(24, "2024-10-01").book();
    book.add_built_in("SMI", "").unwrap();
    decide(&book, DecisionType::Include, "2023-11-01", ("N24", "2024-01-31"));
    decide(&book, DecisionType::Exclude, "2023-12-05", ("N03", ""));
    decide(&book, DecisionType::Postpone, "2024-09-20", ("", "2024-09-30"));
    book.publish().unwrap();
    assert_eq!(book.moves("SMI"), "2023-11-01 +N24; 2023-12-05 +N21 -N03; 2024-02-01 -N24; 2024-09-30 +N03 -N21");
    book.verify();
}

fn with_notice() -> Site {
    let mut site = Site::with(
        CLOSES,
        &format!("{RULES}[notice]\nmembers = \"5 trading days\"\nrules = \"3 months\"\nend = \"1 month\"\n"),
    );
    // History needs no notice.
    site.import("members.csv", "date,index,instrument,change 2024-05-08,T,B,remove 2024-05-09,T,B,add");
    site.ok("publish");
    site.now = Some("2024-05-13T07:00:00Z".into());
    site
}

#[test]
fn short_notice_is_refused_to_the_day() {
    let site = with_notice();
    for (command, late, in_time) in [
        ("decide exclude T A --reason x --date", "2024-05-17", "2024-05-20"),
        ("decide end T --reason x --date", "2024-06-11", "2024-06-12"),
    ] {
        site.fails(2, &format!("{command} {late}"), &["short notice", "--waive-notice"]);
        site.ok(&format!("{command} {in_time}"));
    }
    for (effective, code) in [("2024-08-12", 2), ("2024-08-13", 0)] {
        site.write("new.toml", RULES.replace("\"1\"", &format!("\"2\"\neffective = {effective}")));
        assert_eq!(site.run("rules add new.toml").code, code);
    }
    site.ok("verify");
}

#[test]
fn a_waiver_goes_on_record_and_verify_misses_it_if_it_does_not() {
    let site = with_notice();
    site.table("members.csv", "date,index,instrument,change 2024-05-14,T,A,remove");
    site.fails(2, "import members.csv", &["5 trading days notice, so 2024-05-20 is the earliest"]);
    site.fails(2, "correct members.csv --reason x", &["short notice"]);
    site.ok("import members.csv --waive-notice urgent");
    assert_eq!(site.json("show 6.2")["event"]["waiver"]["reason"], "urgent");
    site.ok("verify");
    forge(&site, |events| events.truncate(1));
    site.fails(1, "verify", &["commit 6", "no waiver"]);
}

#[test]
fn a_record_keeps_its_documents_under_their_hashes() {
    let site = Site::published();
    let letter: Vec<u8> = (0..1_000_000u32).map(|at| (at % 251) as u8).collect();
    site.write("letter.pdf", &letter);
    let add = "records add complaint --date 2024-05-13 --summary disputed --party Fund --index T --document letter.pdf";
    site.ok(add).mentions(&["event 5.1"]);
    site.ok(add).mentions(&["event 5.1"]);
    site.fails(2, "records add message --date 2024-05-13 --summary answered --about 9.9", &["no event 9.9"]);
    let hash = indexledger_model::Digest::of(&letter);
    site.ok("records list complaint").mentions(&["disputed", &hash.to_string()]);
    site.ok(&format!("records get {hash} copy.pdf"));
    assert_eq!(std::fs::read(site.path("copy.pdf")).unwrap(), letter);
    site.fails(2, &format!("records get {hash} copy.pdf"), &["cannot create"]);
    site.ok("verify");
    forge(&site, |events| drop(events.pop()));
    site.fails(1, "verify", &["does not have that hash"]);
}

#[test]
fn a_row_can_be_postponed_twice() {
    let site = Site::with(CLOSES, RULES);
    site.import("members.csv", "date,index,instrument,change 2024-05-07,T,A,remove 2024-05-08,T,B,add");
    site.ok("decide postpone T --date 2024-05-07 --to 2024-05-08 --reason outage");
    site.ok("decide postpone T --date 2024-05-08 --to 2024-05-10 --reason outage");
    site.ok("publish");
    assert_eq!(
        ["09", "10"].map(|day| site.column(&format!("composition T --date 2024-05-{day}"), "instrument")),
        ["A B", "B"]
    );
}
