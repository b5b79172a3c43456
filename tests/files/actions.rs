//! Corporate actions as vendors deliver them.

use crate::support::reading::{facts, imports, reads, refuses};
use crate::support::site::{RULES, Site};
use crate::support::workbooks::site;

const BOTH: &str = "2024-05-02 A dividend 0.5, 2024-05-03 A split 1 2";

#[test]
fn every_shape_gives_the_same_dividend_and_split() {
    for (command, content) in [
        (
            "A.csv --kind actions",
            "Date,Close,Dividends,Stock Splits\n2024-05-01,9,0.0,0.0\n2024-05-02,9,0.5,0.0\n2024-05-03,9,0,2.0\n",
        ),
        (
            "x.csv --kind actions",
            "ticker,date,close,divCash,splitFactor\nA,2024-05-02,9,0.5,1.0\nA,2024-05-03,9,0.0,2\n",
        ),
        (
            "x.csv",
            "date,action,ticker,value,contraticker\n2024-05-02,dividend,A,0.5,N/A\n2024-05-03,split,A,2.0,N/A\n2024-05-03,listed,A,,\n",
        ),
        (
            "x.csv --instrument A",
            "Ex-Date,Dividend Amount,Dividend Type\n2024-05-02,0.5,Regular Cash\n2024-05-03,2,Stock Split\n",
        ),
        ("x.csv", "ex_date,instrument,type,amount\n2024-05-02,A,Interim,CHF 0.50\n2024-05-03,A,split,2:1\n"),
        (
            "x.csv",
            "Ex-Tag;Valor;Art;Betrag;Verhältnis\n02.05.2024;A;Dividende;0,50;\n03.05.2024;A;Aktiensplit;;2-for-1\n",
        ),
        (
            "x.csv",
            "Symbol,Ex Date,Purpose\nA,02 May 2024,AGM/Dividend - Fr. 0.50 per share\nA,03 May 2024,Split From Fr. 10 to Fr. 5\n",
        ),
        (
            "x.csv --kind actions",
            "Price,Close,Dividends,Stock Splits\nTicker,A,A,A\nDate,,,\n2024-05-02,9,0.5,0\n2024-05-03,9,0,2\n",
        ),
        (
            "x.csv --kind actions",
            "Ex,Stock,Action,Action\nDate,Symbol,Type,Value\n2024-05-02,A,dividend,0.5\n2024-05-03,A,split,2\n",
        ),
    ] {
        assert_eq!(reads(command, content, "actions"), BOTH, "{content}");
    }
}

#[test]
fn a_file_of_one_type_needs_no_column_for_it() {
    for (command, content, actions) in [
        ("A_dividends.csv", "Date,Dividends\n2024-05-02 00:00:00-04:00,0.25\n", "2024-05-02 A dividend 0.25"),
        (
            "special_dividends.csv",
            "date,ticker,dividend\n2024-05-02,B,3\n2024-05-03,B,\n",
            "2024-05-02 B special_dividend 3",
        ),
        ("reverse_splits.csv", "date,ticker,split\n2024-05-02,B,10\n", "2024-05-02 B split 10 1"),
        ("dividends.csv", "date,ticker,value\n2024-05-02,B,3\n", "2024-05-02 B dividend 3"),
        (
            "dividends.csv",
            "Date,A,B\n2024-05-02,1,\n2024-05-03,0,2\n",
            "2024-05-02 A dividend 1, 2024-05-03 B dividend 2",
        ),
        (
            "x.csv --fill type=special_dividend",
            "ex_date,ticker,amount\n2024-05-02,B,3\n",
            "2024-05-02 B special_dividend 3",
        ),
        ("x.csv", "ticker,execution_date,split_from,split_to\nA,2024-05-02,10,1\n", "2024-05-02 A split 10 1"),
    ] {
        assert_eq!(reads(command, content, "actions"), actions, "{content}");
    }
    refuses("x.csv --kind actions", "ex_date,ticker,amount\n2024-05-02,B,3\n", &["--fill type=VALUE"]);
    refuses("dividend_stocks.csv", "Date,A,B\n2024-05-02,1,2\n", &["--kind"]);
    refuses("dividends.csv", "ticker,record_date,value\nA,2024-05-02,1\n", &["a record date"]);
}

#[test]
fn a_ratio_is_read_only_where_its_direction_is_clear() {
    let file = |heading: &str, ratio: &str| format!("ticker,date,{heading}\nA,2024-05-02,{ratio}\n");
    for (options, heading, ratio, terms) in [
        ("", "split", "3:2", "2 3"),
        ("", "split", "1-for-10", "10 1"),
        ("", "split", "0.5", "1 0.5"),
        ("", "split", "0.33333", "3 1"),
        ("", "split", "1:8 reverse split", "8 1"),
        ("", "Stock Splits", "1:8", "8 1"),
        ("", "Stock Splits", "7.000000/1.000000", "1 7"),
        ("--ratio old:new", "split", "1:10", "1 10"),
        ("--ratio new:old", "split", "1:10", "10 1"),
        ("--ratio old:new", "split", "0.25", "0.25 1"),
    ] {
        let actions = reads(&format!("x.csv {options}"), file(heading, ratio), "actions");
        assert_eq!(actions, format!("2024-05-02 A split {terms}"), "{ratio}");
    }
    for (heading, ratio, words) in [
        ("split", "1:10", "--ratio new:old"),
        ("Stock Splits", "1/7", "--ratio old:new"),
        ("split", "02:01:00", "taken it for a time"),
        ("split", "2-1", "is not a number"),
    ] {
        refuses("x.csv", file(heading, ratio), &[words]);
    }
    imports("x.csv", file("split", "1.061")).mentions(&["spin-offs"]);
}

#[test]
fn words_and_columns_that_disagree_are_refused() {
    for row in ["Dividend CHF 2,3,,", "Reverse Split,,1,10", "Split 2-for-1,,1,3"] {
        refuses(
            "x.csv",
            format!("ex_date,instrument,type,amount,held,received\n2024-05-02,A,{row}\n"),
            &["give different"],
        );
    }
}

#[test]
fn a_figure_that_may_mean_something_else_is_refused() {
    for (options, content, words) in [
        ("", "date,description,ratio\n2024-05-02,4-for-1 split,0.25\n", "--ratio old:new"),
        ("", "exDate,ratio,fromFactor,toFactor\n2024-05-02,0.25,1,4\n", "either way round"),
        ("", "ex_date,type,amount\n2024-05-02,Stock Dividend,0.27\n", "may be cash"),
        ("", "ex_date,type,split_from,split_to\n2024-05-02,stock_dividend,100,105\n", "or only the new ones"),
        ("--ratio old:new", "date,type,ratio\n2024-05-02,stock_dividend,0.05\n", "does not clearly give"),
        ("--map amount=Dividende_(Rp.)", "ex_date,type,Dividende (Rp.)\n2024-05-02,dividend,300\n", "in cents"),
        ("", "EXDT,DISTCD,DIVAMT\n2024-05-02,3763,5.9\n", "--means"),
        ("", "ex_date,type,Payout\n2024-05-02,dividend,3\n", "--map amount=HEADING"),
    ] {
        refuses(&format!("splits.csv --instrument A {options}"), content, &[words]);
    }
    for (command, content, actions) in [
        ("A_splits.csv --ratio old:new", "date,description,ratio\n2024-05-02,4-for-1 split,0.25\n", "split 0.25 1"),
        ("A_dividends.csv", "date,value,unadjustedValue\n2024-05-02,0.2,0.8\n", "dividend 0.8"),
        (
            "x.csv",
            "ex_date,ticker,type,amount,split_factor\n2024-05-02,A,dividend,1,2\n",
            "dividend 1, 2024-05-02 A split 1 2",
        ),
        (
            "x.csv --kind actions --fill type=split",
            "Price,Dividends,Dividends\nTicker,A,B\nDate,,\n2024-05-02,0.25,0\n",
            "dividend 0.25",
        ),
    ] {
        assert_eq!(reads(command, content, "actions"), format!("2024-05-02 A {actions}"), "{content}");
    }
}

#[test]
fn an_unclear_phrase_is_asked_about_unless_its_instrument_is_left_out() {
    let file = "Symbol,Ex Date,Purpose,Amount\nA,2024-05-02,Return of Capital,2\nZ,2024-05-02,Scheme of Arrangement,\n";
    refuses("x.csv --skip-unknown", file, &["x.csv:2", "Return of Capital", "--means"]);
    let settled = "x.csv --skip-unknown --means Return*=special_dividend";
    assert_eq!(reads(settled, file, "actions"), "2024-05-02 A special_dividend 2");
    imports("x.csv --means *=none", file).mentions(&["left out 2 rows that give no action"]);
}

#[test]
fn a_currency_sign_must_agree_with_the_instrument() {
    let site = site();
    site.import("instruments.csv", "instrument,currency P,GBp");
    let file = |id: &str, amount: &str| format!("ex_date,instrument,type,amount 2024-05-02,{id},Cash,{amount}");
    site.import("x.csv", &file("LOW", "$0.24"));
    for (id, amount) in [("A", "$0.24"), ("P", "£0.24")] {
        site.table("x.csv", &file(id, amount));
        site.fails(2, "import x.csv", &["--fill currency=CODE"]);
        site.fails(2, "import x.csv --fill currency=EUR", &["given as EUR"]);
    }
    site.ok("import x.csv --fill currency=GBP");
    assert_eq!(facts(&site, "actions"), "2024-05-02 LOW dividend 0.24, 2024-05-02 P dividend 0.24 GBP");
}

#[test]
fn dividends_beside_the_closes_reach_the_levels_and_can_be_corrected() {
    let site = Site::with("A 100, B 100 100 100", RULES);
    let file = "date,close,dividend,split 2024-05-07,92,8,1 2024-05-08,46,0,2";
    site.import("A.csv", file).mentions(&["dividend, split", "--kind actions reads them"]);
    site.ok("import A.csv --kind actions").mentions(&["adjust dividends for later splits, as of A in this file"]);
    site.ok("publish");
    assert_eq!(site.gross(""), "1000.00 1000.00 1000.00");
    site.table("A.csv", &file.replace(",8,", ",4,"));
    site.fails(2, "import A.csv --kind actions", &["correct"]);
    site.ok("correct A.csv --kind actions --reason halved --treatment restate");
    // 1000 × (92 + 100) / (96 + 100)
    assert_eq!(site.gross(""), "1000.00 979.59 979.59");
    site.ok("correct A.csv --kind actions --retract --where date=2024-05-07 --reason cancelled --treatment restate");
    assert_eq!(site.gross(""), "1000.00 960.00 960.00");
    site.ok("verify");
}

#[test]
fn two_spin_offs_of_one_day_are_told_to_take_a_ref() {
    let (site, header) = (site(), "ex_date,instrument,type,held,received,other");
    site.table("x.csv", &format!("{header} 2024-05-02,A,spin_off,1,1,B 2024-05-02,A,spin_off,1,1,LOW"));
    site.fails(2, "import x.csv", &["`ref`"]);
    site.ok("import x.csv --where other=B");
    site.fails(2, "import x.csv --where other=LOW", &["`ref`"]);
    site.ok("import x.csv --where other=LOW --fill ref=second");
}
