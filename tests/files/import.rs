//! `import` and `facts`.

use crate::support::site::{Site, csv};

fn site() -> Site {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency NESN,CHF NOVN,CHF");
    site
}

#[test]
fn every_bad_row_is_listed_and_nothing_is_recorded() {
    let site = site();
    site.import("prices.csv", "date,instrument,close 2024-05-06,NESN,95.12");
    site.table(
        "in/shares.csv",
        "date,instrument,shares,free_float 2024-05-06,NESN,10,80 2024-05-06,NOVN,0,1 2024-05-07,NOVN,5,1",
    );
    site.table(
        "in/prices.csv",
        "date,instrument,close 2024-05-06,NOVM,1 2024-05-06,NESN,95.21 0000-00-00,NESN,1 2024-05-07,NESN,-1 \
         2024-05-08,NESN,1,234.5 2024-05-09,NESN,1 2024-05-09,NESN,2 2024-05-13,NESN,1 2024-05-10,NESN, \
         2024-05-10,NOVN,100000000000000000000000000000",
    );
    site.table(
        "in/actions.csv",
        "ex_date,instrument,type,held,received,other 2024-05-06,NESN,split,0,2, 2024-05-06,NESN,spin_off,1,1,NESN \
         2024-05-06,NESN,dividend,,, 2024-05-06,NESN,bonus,1,1,",
    );
    insta::assert_snapshot!(site.fails(2, "import in", &[]).err);
}

#[test]
fn a_long_list_is_summed_up_and_shows_each_kind_of_problem() {
    let site = site();
    let strangers: String = (0..100).map(|number| format!(" 2024-05-06,X{number},1")).collect();
    site.table("prices.csv", &format!("date,instrument,close{strangers} 2024-05-06,NESN,x"));
    let done = site.fails(2, "import prices.csv", &["prices.csv:102", "and 80 more", "100 × unknown instrument"]);
    assert_eq!(done.err.lines().count(), 23);
    assert_eq!(site.fails(2, "import prices.csv --all", &[]).err.lines().count(), 102);
}

#[test]
fn the_same_facts_again_write_nothing() {
    let site = Site::published();
    let before = site.log();
    site.ok("import data").mentions(&["Nothing new"]);
    site.import("again.csv", "close,instrument,date 102.00,A,2024-05-07 102,A,2024-05-07");
    site.ok("rules add rules.toml");
    site.ok("publish");
    assert_eq!(site.log(), before);
}

#[test]
fn a_dry_run_writes_nothing() {
    let site = site();
    site.table("prices.csv", "date,instrument,close 2024-05-06,NESN,1");
    site.ok("import prices.csv --dry-run").mentions(&["would record 1 new fact"]);
    assert_eq!(site.log().len(), 2);
}

#[test]
fn a_late_row_is_welcome_only_if_no_publication_changes() {
    let site = Site::published();
    site.import("prices.csv", "date,instrument,close 2024-05-07,C,5");
    site.table("actions.csv", "ex_date,instrument,type,amount 2024-05-08,A,dividend,0.0001");
    site.fails(2, "import actions.csv", &["3 published days of T from 2024-05-08", "actions.csv:2", "correct"]);
    site.table("actions.csv", "ex_date,instrument,type,amount 2024-05-08,A,dividend,500");
    site.fails(2, "import actions.csv", &["could not be calculated", "correct"]);
    site.ok("verify");
}

#[test]
fn every_kind_comes_out_as_it_went_in() {
    let site = site();
    for (kind, rows) in [
        ("prices", "date,instrument,close,turnover 2024-05-06,NESN,1.5,2000 2024-05-06,NOVN,2,"),
        ("shares", "date,instrument,shares,free_float 2024-05-06,NESN,10,0.8"),
        ("fx", "date,base,quote,rate 2024-05-06,EUR,CHF,0.97"),
        (
            "actions",
            "ex_date,instrument,type,held,received,amount,currency,price,other,tax_rate,ref,announced \
             2024-05-06,NOVN,dividend,,,3,USD,,,0,Z,2024-02-01 2024-05-07,NESN,spin_off,5,1,,,7,NOVN,,'=1+1,",
        ),
        ("tax", "date,country,rate 2024-05-06,CH,0.35"),
        ("members", "date,index,instrument,change,factor 2024-05-06,ANY,NESN,add,2"),
        ("ratings", "date,instrument,provider,rating 2024-05-06,NESN,ethos,A-"),
        ("involvement", "date,instrument,provider,activity,revenue_pct 2024-05-06,NESN,ethos,tobacco,5.1"),
        ("attributes", "date,instrument,name,value 2024-05-06,NESN,earnings,-1.5"),
        ("eff", "date,instrument,eff,index,announced 2024-05-06,NESN,0.9,ANY,2024-04-01"),
        ("holidays", "calendar,date,kind XKAR,2024-05-06,closed"),
    ] {
        // The name says nothing, so the columns decide.
        site.import("file.csv", rows).mentions(&[kind]);
        assert_eq!(site.ok(&format!("facts {kind} --format csv")).out, csv(rows));
    }
    site.ok("verify");
}

#[test]
fn further_columns_of_instruments_are_attributes_and_absent_ones_say_nothing() {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency,country,Sector A,GBp,gb,Banks");
    site.import("instruments.csv", "instrument,currency A,GBp").mentions(&["Nothing new"]);
    let expected = "instrument,currency,name,isin,issuer,exchange,country,listed,sector A,GBp,,,,,GB,,Banks";
    assert_eq!(site.ok("facts instruments --format csv").out, csv(expected));
}

#[test]
fn marks_line_ends_separators_and_padding_make_no_difference() {
    let plain = "date,instrument,close\n\n2024-05-06,NESN,1.5\n2024-05-07,NESN,x\n";
    let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spellings =
        [plain.replace('\n', "\r\n"), plain.replace('\n', "\r"), plain.replace(',', " ; "), plain.replace(',', "\t")];
    for bytes in
        spellings.map(String::into_bytes).into_iter().chain([utf16, format!("\u{feff}{}", plain.to_uppercase()).into()])
    {
        let site = site();
        site.write("prices.csv", bytes);
        site.fails(2, "import prices.csv", &["1 problem", "prices.csv:4  NESN on 2024-05-07, close"]);
    }
}

#[test]
fn options_stand_in_for_columns_and_go_on_record() {
    let site = site();
    site.table("a.csv", "instrument,close NESN,1 XXXX,2");
    site.ok("import a.csv --date 2024-05-06 --skip-unknown")
        .mentions(&["left out 1 row of 1 unknown instrument: XXXX"]);
    site.ok("show 3").mentions(&["date given as 2024-05-06", "XXXX"]);
    site.fails(2, "import a.csv --date 2024-05-06 --instrument NOVN", &["an option gives it too"]);
}

#[test]
fn a_file_that_could_be_misread_is_refused() {
    let site = site();
    for (name, content, words) in [
        ("actions.csv", &b"ex_date,instrument,type,amount,tax_rte\n"[..], "did you mean tax_rate?"),
        ("prices.csv", b"date,instrument,close,Close\n", "two columns are named close"),
        ("prices.csv", b"date,instrument\n", "the column close is missing"),
        ("instruments.csv", b"instrument,currency,name\nA,CHF,\"Open\nB,CHF,Lost\n", "a quote that is not closed"),
        ("x.csv", b"a,b\n1,2\n", "--kind"),
        ("x.csv", b"", "empty"),
    ] {
        site.write(name, content);
        site.fails(2, &format!("import {name}"), &[words]);
    }
    site.fails(2, "import absent.csv", &["absent.csv", "cannot be read"]);
}

#[test]
fn writers_at_once_all_land() {
    let site = site();
    let start = |day| {
        site.table(&format!("{day}.csv"), &format!("date,instrument,close 2024-05-0{day},NESN,{day}"));
        site.command(&format!("import {day}.csv")).stdout(std::process::Stdio::null()).spawn().unwrap()
    };
    let writers: Vec<_> = (1..=6).map(start).collect();
    assert!(writers.into_iter().all(|mut writer| writer.wait().unwrap().success()));
    assert_eq!(site.column("facts prices", "close"), "1 2 3 4 5 6");
    site.ok("verify").mentions(&["8 commits"]);
}
