//! Headers of several rows, and blocks.

use crate::support::reading::{facts, imports, reads, refuses};
use crate::support::workbooks::site;

#[test]
fn every_kind_with_dates_can_have_a_column_for_each_subject() {
    for (command, content, kind, expected) in [
        (
            "shares.csv",
            ",A,,B,\nDate,Shares,Free Float %,Shares,Free Float %\n2024-05-02,100,85,200,50\n",
            "shares",
            "2024-05-02 A 100 0.85, 2024-05-02 B 200 0.5",
        ),
        ("shares.csv --fill free_float=1", "Date,A,B\n2024-05-02,100,\n", "shares", "2024-05-02 A 100 1"),
        (
            "ratings.csv --fill provider=own",
            "Date,A,B\n2024-05-02,b+,C\n",
            "ratings",
            "2024-05-02 A own B+, 2024-05-02 B own C",
        ),
        ("attributes.csv --fill name=sector", "Date,A\n2024-05-02,food\n", "attributes", "2024-05-02 A sector food"),
        ("tax.csv", "Date,CH,US\n2024-05-02,35%,0.3\n", "tax", "2024-05-02 CH 0.35, 2024-05-02 US 0.3"),
        ("interest.csv", "observation_date,SOFR\n2024-05-02,5.31\n", "interest", "2024-05-02 SOFR 5.31"),
        ("x.csv --benchmark SOFR", "DATE,VALUE\n2024-05-02,5.31\n", "interest", "2024-05-02 SOFR 5.31"),
        (
            "x.csv --base USD --quote CHF",
            "DATE,DEXXXUS\n2024-05-02,0.9\n2024-05-03,.\n",
            "fx",
            "2024-05-02 USD CHF 0.9",
        ),
        (
            "x.csv --kind instruments",
            "Security,Traded\nSymbol,Currency\nC,EUR\n",
            "instruments",
            "A CHF, B CHF, C EUR, LOW USD",
        ),
        (
            "x.csv --kind shares",
            ",,Shares,Free\nDate,Ticker,Outstanding,Float\n2024-05-02,A,5,1\n",
            "shares",
            "2024-05-02 A 5 1",
        ),
    ] {
        assert_eq!(reads(command, content, kind), expected, "{content}");
    }
    refuses("ratings.csv", "Date,A,B\n2024-05-02,A,C\n", &["--fill provider=VALUE"]);
    refuses("x.csv --base USD --quote CHF", "DATE,CHFUSD\n2024-05-02,1.1\n", &["names both currencies"]);
    refuses("prices.csv", ",,Adj\nDate,Ticker,Close\n2024-05-02,A,1\n", &["no closes as traded"]);
}

#[test]
fn a_rate_is_picked_from_a_publishers_series_by_any_of_its_names() {
    let file = "ISIN;X1;;X2;X3\nSYMBOL;ONE;;TWO;IDX\nDate;Close;Fixing 12:00;Close;Close;Volume\n02.05.2024; 1.5; 1.4; -0.1; 90.5; 7\n";
    assert_eq!(reads("x.csv --kind interest --benchmark ONE", file, "interest"), "2024-05-02 ONE 1.5");
    assert_eq!(reads("x.csv --benchmark two", file, "interest"), "2024-05-02 two -0.1");
    refuses("x.csv --kind interest", file, &["--benchmark with one of ONE, TWO, IDX"]);
    refuses("x.csv --benchmark THREE", file, &["none of its columns is named THREE"]);
}

#[test]
fn a_series_that_may_be_another_is_noticed() {
    imports("x.csv --benchmark SARON", "Date,SOFR\n2024-05-02,5.3\n").mentions(&["their column is named SOFR"]);
    imports("x.csv --benchmark SARON", "Date;D0;Value\n2024-05-02;SARON;1.5\n2024-05-03;1TGT;1.6\n")
        .mentions(&["D0 has 1TGT, SARON"]);
    refuses("x.csv --base USD --quote EUR", "DATE,DEXUSEU\n2024-05-02,1.08\n", &["--quote USD"]);
    refuses("x.csv --base JPY --quote CHF", "Date;D1;Value\n2024-05-02;JPY100;0.59\n", &["--scale rate=0.01"]);
    assert_eq!(reads("x.csv", "PERMNO,date,PRC\nA,20240502,1.5\n", "prices"), "2024-05-02 A 1.5");
}

#[test]
fn a_benchmark_keeps_its_first_spelling() {
    let (own, publishers) = (
        ("own.csv", "date,benchmark,rate_pct 2024-05-02,SARON,1"),
        ("interest.csv", "Date,SARON 2024-05-02,1 2024-05-03,2"),
    );
    for (files, name, format) in [([own, publishers], "saron", 1), ([publishers, own], "SARON", 2)] {
        let site = site();
        files.iter().for_each(|(name, rows)| _ = site.import(name, rows));
        assert_eq!(facts(&site, "interest"), format!("2024-05-02 {name} 1, 2024-05-03 {name} 2"));
        assert_eq!(site.json("show 3")["format"], format);
        site.table("own.csv", &own.1.replace(",1", ",3"));
        site.fails(2, "import own.csv", &["would change a recorded fact"]);
        site.ok("verify");
    }
}

#[test]
fn names_can_stand_below_rows_that_describe_them() {
    let file = "Closes\nDate;Large;Large\n;North;\n;A;B\n02.05.2024;1.5;2.5\n";
    assert_eq!(reads("prices.csv", file, "prices"), "2024-05-02 A 1.5, 2024-05-02 B 2.5");
    assert_eq!(reads("prices.csv", "Date;A;B\n;CHF;EUR\n02.05.2024;1.5;\n", "prices"), "2024-05-02 A 1.5");
}

#[test]
fn a_block_with_its_fields_down_has_its_own_dates() {
    for content in [
        "A;Dates;02.05.2024;03.05.2024\n;Volume;7;8\n;Last Price;1.5;2.5\n\nB;Dates;03.05.2024;06.05.2024\n;Last Price;3.5;#N/A N/A\n",
        "A,,\nDates,2024-05-02,2024-05-03\nPX_LAST,1.5,2.5\nB,,\nDates,2024-05-03,\nPX_LAST,3.5,\n",
        "Security,A,\nDates,2024-05-02,2024-05-03\nPX_LAST,1.5,2.5\nSecurity,B,\nDates,2024-05-03,\nPX_LAST,3.5,\n",
        ",Dates,2024-05-02,2024-05-03\nA,PX_LAST,1.5,2.5\n,PX_BID,1,2\nB,PX_LAST,,3.5\n",
    ] {
        assert_eq!(
            reads("x.csv", content, "prices"),
            "2024-05-02 A 1.5, 2024-05-03 A 2.5, 2024-05-03 B 3.5",
            "{content}"
        );
    }
    refuses("x.csv", "A,Dates,2024-05-02\n,PX_LAST,1\n,PX_LAST,2\n", &["x.csv:3", "has already"]);
    refuses("x.csv", "A,Dates,2024-05-02\n,PX_LAST,1,2\n", &["date is empty"]);
}

#[test]
fn a_list_of_headings_says_when_it_is_cut() {
    let headings = Vec::from_iter((1..=30).map(|number| format!("h{number}"))).join(",");
    refuses("tax.csv", format!("{headings}\n"), &["h20 and 10 more"]);
}
