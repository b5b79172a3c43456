//! Files as people have them. Each gives the facts of a clean one, or a message with the flag that settles it.

use std::io::Write;
use std::process::Stdio;

use rust_xlsxwriter::{Format, Workbook};

use crate::support::reading::{facts, reads, refuses};
use crate::support::site::Site;
use crate::support::workbooks::{site, workbook, zipped};

const CLOSES: &str = "2024-05-02 A 1234.5, 2024-05-02 B 40.2, 2024-05-03 A 1240";

#[test]
fn every_shape_and_spelling_gives_the_same_closes() {
    for content in [
        "Schlusskurse, Mai\n\nDatum;Symbol;Schlusskurs \
         (CHF)\n02.05.2024;A;1'234.50\n02.05.2024;B;40.20\n03.05.2024;A;1’240.00\n;;\nQuelle: Börse\n",
        "sep=|\nDate|Titre|Clôture\n2 mai 2024|A|1\u{a0}234,50\n2 mai 2024|B|40,2\n3 mai 2024|A|1 240\n",
        "DATE\tRIC\tPX_LAST\n\t\tCHF\n20240502\tA\t1.234,5\n20240502\tB\t40,2\n20240503\tA\t1.240\n20240503\tB\t#N/A \
         N/A\nTotal\t\t2.514,7\n",
        "date,ticker,adj close,close\n2024-05-02T17:30:00Z,A,1,\"$1,234.50\"\n2024-05-02 \
         17:30,B,1,4.02E+01\n2024-05-03,A,1,1240\n",
        "Date,A,B,\n\"May 2, 2024\",1234.5,40.2,\n\"May 3, 2024\",1240,N/A,\n",
        ",A,B\n45414,1234.5,40.2\n45415,1240,null\n",
        "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n2024-05-02,1234.5,40.2,1,1\n2024-05-03,1240,,1,1\n",
        ",A,,B,\nDate,Open,Close,Open,Close\n2024-05-02,1,1234.5,1,40.2\n2024-05-03,1,1240,,\n",
        "A;;B;\nDates;PX_LAST;Dates;PX_LAST\n03.05.2024;1240;02.05.2024;40.2\n02.05.2024;1234.5;;\n",
        ",Close,,Volume,\nDate,A,B,A,B\n2024-05-02,1234.5,40.2,1,1\n2024-05-03,1240,,1,1\n",
        "Date,A,B\n2024-05-02,1234.5,40.2\nDate,A,B\n2024-05-03,1240,\n",
        "date,instrument,close\n,,-\n2024-05-02,A,1234.5\n2024-05-02,B,40.2\n2024-05-03,A,1240\n",
        "Ticker,Name,2024-05-02,2024-05-03\nA,First,1234.5,1240\nB,Second,40.2,\n",
        "{\"date\":\"2024-05-02\",\"instrument\":\"A\",\"close\":1234.50}\n{\"instrument\":\"B\",\"date\":\"2024-05-02\",\"close\":\"40.2\"}\n\
         {\"date\":\"2024-05-03\",\"instrument\":\"A\",\"close\":1.24e3,\"turnover\":null}\n",
    ] {
        assert_eq!(reads("prices.csv", content, "prices"), CLOSES, "{content}");
    }
    assert_eq!(
        reads("x.csv --map close=Fixing --dates mdy", "date,instrument,Fixing\n5/2/24,A,7\n", "prices"),
        "2024-05-02 A 7"
    );
    assert_eq!(reads("prices.csv", "Date,A,LOW\n2024-05-02,1,2\n", "prices"), "2024-05-02 A 1, 2024-05-02 LOW 2");
}

#[test]
fn a_folder_may_have_a_file_for_each_instrument() {
    let site = site();
    site.write("in/A.csv", "Date,Open,Close,Adj Close\n2024-05-02,1,1234.5,1\n2024-05-03,1,1240,1\n");
    site.write("in/prices-B.csv", "Date,Close\n2024-05-02,40.2\n");
    site.ok("import in");
    assert_eq!(facts(&site, "prices"), CLOSES);
    refuses("download.csv --skip-unknown", "Date,Close\n2024-05-02,40.2\n", &["--instrument"]);
}

#[test]
fn other_kinds_are_read_alike() {
    assert_eq!(reads("x.csv --base EUR", "Date,USD,CYP,\n2024-05-02,1.07,N/A,\n", "fx"), "2024-05-02 EUR USD 1.07");
    assert_eq!(
        reads("fx.csv", "Date,EUR/USD,GBPCHF=X\n2024-05-02,1.07,1.1\n", "fx"),
        "2024-05-02 EUR USD 1.07, 2024-05-02 GBP CHF 1.1"
    );
    assert_eq!(
        reads("shares.csv", "Datum;Valor;Anzahl Aktien;Streubesitz in %\n02.05.2024;A;1.2E+09;0,9\n", "shares"),
        "2024-05-02 A 1200000000 0.009"
    );
    assert_eq!(
        reads(
            "ratings.csv",
            "date,instrument,provider,rating\n2024-05-02,A,Inrate,b−\n2024-05-02,B,Inrate,n/a\n",
            "ratings"
        ),
        "2024-05-02 A inrate B-"
    );
    assert_eq!(
        reads("actions.csv", "Ex-Date,Ticker,Type,Amount,Currency\n2024-05-02,A,Cash Dividend,5,GBp\n", "actions"),
        "2024-05-02 A dividend 5 GBp"
    );
    let legacy = b"Company;Symbol;Traded Currency;Primary listing;UNGC fail\nZ\xfcrich;NA;chf;WAHR;No\n";
    assert!(reads("x.csv", legacy, "instruments").ends_with("NA CHF Zürich true false"));
}

#[test]
fn what_can_be_read_two_ways_names_the_flag_that_settles_it() {
    for (rows, flag, settled) in [
        ("01/02/2024;A;5", "--dates dmy", "2024-02-01 A 5"),
        ("01/02/2024;A;5", "--dates mdy", "2024-01-02 A 5"),
        ("43000;A;5", "--dates 1904", "2021-09-23 A 5"),
        ("2024-05-02;A;1.234", "--decimal comma", "2024-05-02 A 1234"),
        ("2024-05-02;A;1,234", "--decimal point", "2024-05-02 A 1234"),
    ] {
        let content = format!("date;instrument;close\n{rows}\n");
        refuses("prices.csv", &content, &[flag]);
        assert_eq!(reads(&format!("prices.csv {flag}"), &content, "prices"), settled);
    }
}

#[test]
fn nothing_that_may_be_data_is_passed_over() {
    for (content, words) in [
        ("date,instrument,close\n2024-05-02,A,1\n2024-13-03,A,\n", "prices.csv:3"),
        ("date,instrument,close\n2024-05-02,A,1\n2024-05-0\n", "prices.csv:3"),
        ("date,instrument,close\n2024-05-02,A,1\nyesterday,A,2\n", "prices.csv:3"),
        ("date,instrument,close\n2024-05-02,A,1\nSource: a vendor\n2024-05-03,A,2\n", "prices.csv:3"),
        ("date,instrument,close\n2024-05-02,A,1\n2024-05-03,,2\n", "instrument is empty"),
        ("date,instrument,close\n2024-05-02,A,1\n2024-05-03,A,2\n13/04/2024,A,3\n", "not a date with the year first"),
        (
            "date;instrument;close\n2024-05-02;A;1.5\n2024-05-03;A;2.5\n2024-05-06;A;3,5\n",
            "not a number with a decimal point",
        ),
        ("date,instrument,close,\n2024-05-02,A,1,5\n", "the row has 4 cells"),
        ("date,instrument,close\n2024-05-02,A,#DIV/0!\n", "#DIV/0!"),
        ("date,instrument,close,turnover\n,,CHF,in millions\n2024-05-02,A,1,5\n", "prices.csv:2"),
        ("date,instrument,close,note\n2024-05-02,A,1,\"open\n2024-05-03,A,2,x\n", "a quote that is not closed"),
        ("Date,Ticker,Adj Close\n2024-05-02,A,1\n", "adjusted closes are never taken"),
        ("Price,Adj Close\nTicker,A\nDate,\n2024-05-02,1\n", "only adjusted closes"),
        ("<html><table><tr></tr></table></html>", "web page"),
    ] {
        refuses("prices.csv", content, &[words]);
    }
    refuses(
        "prices.csv",
        b"date,instrument,close,note\n2024-05-02,A,1,\xc3\xbc\n2024-05-03,A,1,\xfc\n",
        &["prices.csv:3", "mixes"],
    );
    refuses("instruments.csv", "instrument,currency\nC,CHF\nD\n", &["instruments.csv:3"]);
}

#[test]
fn figures_that_are_not_what_their_column_promises_are_refused() {
    for (command, content, words) in [
        (
            "prices.csv",
            "Security,A\nDate,PX_LAST\n2024-05-02,1\n\nSecurity,B\nDate,PX_LAST\n2024-05-03,2\n",
            "prices.csv:5",
        ),
        ("prices.csv", "2024-05-02,A,1\ndate,instrument,close\n2024-05-03,A,2\n", "above the header"),
        ("prices.csv", "Adjusted Close\nDate,A,B\n2024-05-02,1,2\n", "no closes as traded"),
        ("prices.csv", "Price,CUR_MKT_CAP\nTicker,A\nDate,\n2024-05-02,1\n", "none of its fields is close"),
        ("prices.csv", "Date,A,B\n,Volume,Volume\n2024-05-02,1,2\n", "none of its fields is close"),
        ("prices.csv", "instrument,field,2024-05-02\nA,PX_LAST,1\nB,PX_VOLUME,2\n", "another field"),
        ("prices.csv", "Date;Ticker;Close;Turnover\n;;CHF;CHF Mio.\n2024-05-02;A;1;2\n", "scaled"),
        ("shares.csv", "(in millions)\ndate,instrument,shares,free_float\n2024-05-02,A,26,1\n", "scaled"),
        ("shares.csv --map shares=Shares(m)", "date,instrument,Shares(m),free_float\n2024-05-02,A,26,1\n", "scaled"),
        ("actions.csv", "ex_date,instrument,type,amount\n2024-05-02,A,dividend,USD 3.00\n", "the instrument is in CHF"),
        ("actions.csv", "ex_date,instrument,type,Amount (USD)\n2024-05-02,A,dividend,3\n", "the instrument is in CHF"),
        ("fx.csv", "Date,JPY/CHF (100)\n2024-05-02,0.58\n", "no plain currency"),
        ("fx.csv", "date,base,quote,unit,rate\n2024-05-02,JPY,CHF,100,0.58\n", "100 or 1000 units"),
        ("fx.csv --base USD", "Date,EUR=,CHF=\n2024-05-02,1.07,0.9\n", "no plain currency"),
    ] {
        refuses(command, content, &[words]);
    }
    assert_eq!(
        reads("x.csv --base EUR --quote CHF", "Date,Price,Open\n2024-05-02,0.97,1\n", "fx"),
        "2024-05-02 EUR CHF 0.97"
    );
}

#[test]
fn a_dry_run_shows_the_reading_and_the_commit_keeps_it_with_the_file() {
    let (site, content) = (site(), "Kurse\nDatum;Ticker;Kurs\n13.04.2024;A;71,01365661\n14.04.2024;A;-\nQuelle: X\n");
    site.write("k.csv", content);
    let notes = [
        "read as prices",
        "semicolons",
        "close from \"Kurs\"",
        "decimal comma",
        "day first",
        "left out line 5",
        "want of a value: 1",
    ];
    let shown = site.ok("import k.csv --dry-run");
    shown.mentions(&notes);
    shown.mentions(&["close 71.01365661, date 2024-04-13", "more decimals than any tick size"]);
    assert_eq!(site.json("import k.csv --keep-source")["files"][0]["empty"], 1);
    site.ok("show 3").mentions(&notes);
    site.ok(&format!("records get {} again", site.json("show 3")["sources"][0]["hash"].as_str().unwrap()));
    assert_eq!(std::fs::read_to_string(site.path("again")).unwrap(), content);
    site.ok("import k.csv --keep-source").mentions(&["Nothing new"]);
    site.write("k.csv", content.replace("71,", "72,"));
    site.ok("correct k.csv --keep-source --reason mistyped");
    site.ok(&format!("records get {} second", site.json("show 4")["sources"][0]["hash"].as_str().unwrap()));
    site.ok("verify");
}

#[test]
fn a_close_that_is_quoted_in_another_currency_draws_one_warning() {
    let site = site();
    site.import("instruments.csv", "instrument,currency P,GBp Q,GBp");
    let rows = "date,instrument,close,ccy 2024-05-02,A,1,CHF 2024-05-02,P,1,GBX 2024-05-02,Q,1,GBP 2024-05-03,Q,1,GBP";
    let done = site.import("prices.csv", rows);
    done.mentions(&["prices.csv:4: the file quotes Q in GBP"]);
    assert_eq!(done.err.matches("quotes").count(), 1);
}

#[test]
fn standard_input_is_a_file() {
    let site = site();
    let mut child = site.command("import -").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"date,instrument,close\n2024-05-02,A,7\n").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(facts(&site, "prices"), "2024-05-02 A 7");
}

#[test]
fn a_workbook_is_known_by_its_content_and_its_sheet_by_its_table() {
    assert_eq!(reads("x.csv", workbook(&["May"]), "prices"), CLOSES);
    let site = site();
    site.write("x.xlsx", workbook(&["May"]));
    site.ok("import x.xlsx").mentions(&["sheets not read: Sheet1"]);
    refuses("x.xlsx", workbook(&["May", "June"]), &["May, June", "--sheet"]);
    refuses("x.xlsx --sheet July", workbook(&["May"]), &["no sheet July"]);
    assert_eq!(reads("x.xlsx --sheet june", workbook(&["May", "June"]), "prices"), CLOSES);
    let uncalculated = |(name, text): (String, String)| (name, text.replace("<v>1240</v>", "<f>1+1</f>"));
    refuses(
        "x.xlsx",
        zipped(crate::support::workbooks::unzipped(workbook(&["May"])).into_iter().map(uncalculated).collect()),
        &["never calculated"],
    );
    let from_1904 = |(name, text): (String, String)| {
        (
            name,
            text.replace("<workbookPr ", "<workbookPr date1904=\"1\" ")
                .replace("45414", "43952")
                .replace("45415", "43953"),
        )
    };
    assert_eq!(
        reads(
            "x.xlsx",
            zipped(crate::support::workbooks::unzipped(workbook(&["May"])).into_iter().map(from_1904).collect()),
            "prices"
        ),
        CLOSES
    );
}

#[test]
fn a_percent_cell_of_a_workbook_is_not_taken_for_a_hundredth_of_itself() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["date", "instrument", "provider", "activity", "revenue_pct"]).unwrap();
    sheet.write_row(1, 0, ["2024-05-02", "A", "own", "coal"]).unwrap();
    sheet.write_with_format(1, 4, 0.051, &Format::new().set_num_format("0.0%")).unwrap();
    sheet.write_row(2, 0, ["2024-05-02", "B", "own", "coal"]).unwrap().write(2, 4, 0.5).unwrap();
    assert_eq!(
        reads("involvement.xlsx", book.save_to_buffer().unwrap(), "involvement"),
        "2024-05-02 A own coal 5.1, 2024-05-02 B own coal 0.5"
    );
}

#[test]
fn what_is_written_for_excel_stays_text_and_imports_again() {
    let site = site();
    site.write(
        "instruments.csv",
        "instrument,currency,name,listed\n=1+1,CHF,@Zürich,2024-05-02\n007,GBp,-x;=1;b,1896-05-26\n",
    );
    site.ok("import instruments.csv");
    site.import("prices.csv", "date,instrument,close 2024-05-02,=1+1,1.234 2024-05-02,007,0.1 1896-05-26,007,40.94");
    for (kind, format) in ["instruments", "prices"]
        .iter()
        .flat_map(|kind| ["csv", "excel-csv", "json", "xlsx", "parquet"].map(|format| (kind, format)))
    {
        let bytes = site.command(&format!("facts {kind} --format {format}")).output().unwrap().stdout;
        assert_eq!(bytes.starts_with("\u{feff}".as_bytes()), format == "excel-csv");
        assert!(!format.ends_with("csv") || !String::from_utf8_lossy(&bytes).contains(";="));
        assert!(
            format != "xlsx"
                || crate::support::workbooks::unzipped(bytes.clone()).iter().all(|(_, text)| !text.contains("<f>"))
        );
        site.write(kind, bytes);
        site.ok(&format!("import {kind}")).mentions(&["Nothing new"]);
    }
}

#[test]
fn the_daily_files_show_the_next_opening_as_it_will_be_calculated() {
    let site = Site::published();
    site.import(
        "actions.csv",
        "ex_date,instrument,type,amount 2024-05-13,A,dividend,8 2024-05-20,B,dividend,1 2024-05-20,C,dividend,1",
    );
    site.ok("daily T --output out");
    let file = |name: &str| std::fs::read_to_string(site.path(&format!("out/T-2024-05-10-{name}.csv"))).unwrap();
    assert_eq!([file("closing").lines().count(), file("actions").lines().count()], [3, 3]);
    // Without its dividend A is worth as much as B, and the divisor falls to 200 × 200 / 208.
    let gross = file("opening").lines().find(|row| row.contains("gross,A")).unwrap().to_owned();
    assert!(gross.starts_with("T,2024-05-13,gross,A,0.5,1250,0.8,1,1,100,CHF,1,192.307692"), "{gross}");
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,100 2024-05-13,B,100");
    site.ok("publish");
    assert!(gross.ends_with(&site.column("levels T --variant gross --from 2024-05-13", "divisor")));
    site.fails(2, "daily T --date 2024-05-10 --output out", &["exists already"]);
}

#[test]
fn the_manuals_examples_import() {
    let (manual, site) = (include_str!("../../docs/input-files.md"), Site::new());
    let examples: Vec<_> =
        manual.split("```").find(|block| block.starts_with("text")).unwrap().split("\n# ").skip(1).collect();
    for (name, rows) in examples.iter().map(|example| example.split_once('\n').unwrap()) {
        site.write(&format!("in/{name}"), rows);
    }
    assert_eq!(site.json("import in")["files"].as_array().unwrap().len(), indexledger_tables::InputKind::ALL.len());
}
