//! Members as vendors deliver them.

use crate::support::reading::{facts, imports, reads, refuses};
use crate::support::site::Site;
use crate::support::workbooks::site;

const COMMAND: &str = "x.csv --kind members --fill index=T";
const CHANGES: &str = "2024-05-02 T A add, 2024-05-02 T B add, 2024-05-07 T B remove, 2024-05-07 T LOW add";

#[test]
fn every_shape_gives_the_same_changes() {
    for content in [
        "date,add,remove\n2024-05-02,\"A, B\",\n2024-05-07,LOW,B\n",
        "Date,Added,,Removed,\n,Ticker,Security,Ticker,Security\n2024-05-02,A,First,,\n2024-05-02,B,Second,,\n2024-05-07,LOW,Third,B,Second\n",
        "Date,Added,Added,Removed,Removed\nDate,Ticker,Security,Ticker,Security\n2024-05-02,A;B,,,\n2024-05-07,LOW,,B,\n",
        "date,action,ticker\n2024-05-02,added,A\n2024-05-02,Inclusion into Index,B\n2024-05-07,deleted,B\n2024-05-07,IN,LOW\n",
        "ticker,start_date,end_date\nA,2024-05-02,\nB,2024-05-02,2024-05-07\nLOW,2024-05-07,9999-12-31\n",
        "ticker,start,end\nA,2024-05-02,\nB,2024-05-02,2024-05-06\nLOW,2024-05-07,\n",
        "ticker,from,thru\nA,2024-05-02,\nB,2024-05-02,2024-05-03\nB,2024-05-04,2024-05-06\nLOW,2024-05-07,\n",
        "date,tickers\n2024-05-02,\"A,B\"\n2024-05-03,\"['A', 'B']\"\n2024-05-07,\"LOW,A\"\n",
        "date,ticker\n2024-05-07,A\n2024-05-07,LOW\n2024-05-02,A\n2024-05-02,B\n",
        "date,A,B,LOW\n2024-05-02,1,1,0\n2024-05-07,1,,1\n",
    ] {
        assert_eq!(reads(COMMAND, content, "members").replace(", 2024-05-04 T B add", ""), CHANGES, "{content}");
    }
}

#[test]
fn the_meaning_of_an_end_is_stated_and_can_be_overruled() {
    let file = "ticker,start,end\nA,2024-05-02,\nB,2024-05-02,2024-05-07\n";
    imports(COMMAND, file).mentions(&["no longer counts", "--end-dates last-day-in"]);
    assert!(reads(&format!("{COMMAND} --end-dates last-day-in"), file, "members").ends_with("2024-05-08 T B remove"));
    imports(COMMAND, "ticker,from,thru\nA,2024-05-02,2024-05-07\n").mentions(&["no member remains"]);
    refuses(COMMAND, "ticker,start,end\nA,2024-05-02,\nA,2024-05-06,\n", &["x.csv:2", "line 3"]);
    refuses(COMMAND, "ticker,start,end\nA,2024-05-06,2024-05-02\n", &["ends before"]);
}

#[test]
fn a_list_of_changes_is_never_taken_for_a_composition() {
    refuses(COMMAND, "date,ticker,what\n2024-05-02,A,added\n", &["--map change=HEADING"]);
    refuses(COMMAND, "date,ticker,change\n2024-05-02,A,I\n", &["--means"]);
    refuses(COMMAND, "date,tickers\n2024-05-02,\n", &["is empty"]);
    refuses("members.csv", "date,add,remove\n2024-05-02,A,\n", &["--fill index=VALUE"]);
}

#[test]
fn leavers_under_an_unknown_heading_are_not_lost() {
    refuses(COMMAND, "Ticker,Date Added,Exit Day\nA,2024-05-02,2024-05-06\n", &["--map end=HEADING"]);
    refuses(COMMAND, "Date,Added,Dropped Ticker\n2024-05-02,A,B\n", &["--map remove=HEADING"]);
    let current = "ticker,start,ending\nA,2024-05-02,2024-05-07\n";
    assert_eq!(reads(&format!("{COMMAND} --means 2024-05-07=open"), current, "members"), "2024-05-02 T A add");
}

#[test]
fn a_funds_holdings_are_a_composition() {
    let file = "Holdings as of,\"May 2, 2024\"\nStock,-\n\nTicker,Sector,Class\nA,Food,Equity\nCHF,-,Cash\n";
    let command = |date: &str| format!("{COMMAND} --where Class=Equity --date {date}");
    assert_eq!(reads(&command("2024-05-02"), file, "members"), "2024-05-02 T A add");
    assert!(!imports(&command("2024-05-02"), file).err.contains("title"));
    imports(&command("2024-05-03"), file).mentions(&["its title says May 2, 2024"]);
}

#[test]
fn a_composition_is_set_against_the_members_on_record() {
    let site = site();
    let import = |date: &str, members: &str| {
        site.table("x.csv", &format!("ticker {members}"));
        site.run(&format!("import {COMMAND} --date {date}"))
    };
    import("2024-05-02", "A B");
    import("2024-05-03", "B A").mentions(&["Nothing new"]);
    import("2024-05-07", "A LOW").mentions(&["removes 1 member: B on 2024-05-07"]);
    import("2024-05-07", "A LOW").mentions(&["Nothing new"]);
    assert_eq!(facts(&site, "members"), CHANGES);
    import("2024-05-07", "A B").mentions(&["2 rows would change a recorded fact"]);
    import("2024-05-06", "B").mentions(&["last beyond 2024-05-06"]);
    site.table("y.csv", "ticker A");
    site.fails(2, &format!("import y.csv {COMMAND} --date 2024-05-08"), &["another composition of T"]);
}

#[test]
fn a_corrected_composition_restates_the_levels() {
    let site = Site::published();
    site.table("x.csv", "date,tickers 2024-05-09,B");
    site.fails(2, &format!("import {COMMAND}"), &["correct"]);
    site.ok(&format!("correct {COMMAND} --reason late --treatment restate"));
    assert_eq!(site.gross(""), "1000.00 1010.00 1020.00 1020.00 1020.00");
    site.table("x.csv", "date,tickers 2024-05-09,A;B");
    site.ok(&format!("correct {COMMAND} --reason wrong --treatment restate"));
    assert_eq!(site.gross(""), "1000.00 1010.00 1020.00 1030.00 1040.00");
    site.ok("verify");
}
