//! Our evidence in other people's programs. `.ci/run` installs them and runs these tests.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use indexledger_model::Number;

use crate::support::eventful::eventful;
use crate::support::programs::{convert, printed};
use crate::support::site::{RULES, Site};
use crate::support::workbooks::{unzipped, zipped};

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

#[test]
#[ignore = "needs zstd, jq and b3sum"]
fn outside_the_manuals_commands_check_a_commit() {
    let manual = fs::read_to_string(in_project("docs/auditing.md")).unwrap();
    let script =
        manual.split("```").find(|block| block.contains("b3sum --no-names")).unwrap().strip_prefix("sh").unwrap();
    let site = Site::published();
    let run = || Command::new("bash").args(["-c", script]).current_dir(site.path("")).output().unwrap();
    let (commit, event) = (site.json("show 2"), site.json("show 2.1"));
    let [own, event] = [&commit["hash"], &event["hash"]].map(|hash| hash.as_str().unwrap());
    assert_eq!(
        printed(run()),
        format!("{own}\nthe events are those of the header\nthe next commit follows from it\n{event}\n")
    );

    let (path, bytes) = site.log().into_iter().nth(1).unwrap();
    let text = String::from_utf8(zstd::decode_all(&bytes[..]).unwrap())
        .unwrap()
        .replace("\"108\"", "\"109\"")
        .replace("\"import\"", "\"other\"");
    fs::remove_file(&path).and_then(|()| fs::write(&path, zstd::encode_all(text.as_bytes(), 1)?)).unwrap();
    assert!(!String::from_utf8(run().stdout).unwrap().contains("the "));
}

#[test]
#[ignore = "needs Go and Debian's golang-golang-x-mod-dev"]
fn outside_go_accepts_our_checkpoint_and_gets_the_same_root() {
    let site = eventful();
    let signed = site.json("checkpoint --output kept");
    let mut hashes: Vec<_> = (1..=signed["commits"].as_u64().unwrap())
        .map(|commit| site.json(&format!("show {commit}"))["hash"].as_str().unwrap().to_owned())
        .collect();
    let run = |hashes: &[String]| {
        let mut go = Command::new("go");
        go.arg("run")
            .arg(in_project("tests/checkpoint.go"))
            .arg(site.path("kept"))
            .arg(signed["verifier_key"].as_str().unwrap())
            .args(hashes);
        go.envs([("GO111MODULE", "off"), ("GOPATH", "/usr/share/gocode")])
            .env("GOCACHE", site.path("go"))
            .output()
            .unwrap()
    };
    assert_eq!(printed(run(&hashes)), "accepted\n");
    hashes.swap(0, 1);
    assert!(!run(&hashes).status.success());
}

/// The first sheet as LibreOffice calculates it, without the results that we stored.
fn recalculated(site: &Site, name: &str, edit: impl Fn(&str, String) -> String) -> Vec<Vec<String>> {
    let without_results = |(name, text): (String, String)| {
        let mut pieces = text.split("</f><v>");
        let first = pieces.next().unwrap().to_owned();
        let text = edit(&name, pieces.fold(first, |text, piece| text + "</f>" + piece.split_once("</v>").unwrap().1));
        (name, text)
    };
    site.write(
        "bare.xlsx",
        zipped(unzipped(fs::read(site.path(name)).unwrap()).into_iter().map(without_results).collect()),
    );
    convert(site, "bare.xlsx", "csv");
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(site.path("bare.csv")).unwrap();
    reader
        .byte_records()
        .map(|row| row.unwrap().iter().map(|cell| String::from_utf8_lossy(cell).replace(',', "")).collect())
        .collect()
}

fn level(rows: Vec<Vec<String>>) -> String {
    let cells = rows.into_iter().find(|row| row[0] == "Level").unwrap();
    Vec::from_iter(cells[1..].iter().filter_map(|cell| Some(cell.parse::<Number>().ok()?.padded(2)))).join(" ")
}

#[test]
#[ignore = "needs LibreOffice"]
fn outside_libreoffice_recalculates_the_published_levels() {
    let site = eventful();
    site.ok("workbook T --date 2024-05-07 --output book");
    assert_eq!(
        level(recalculated(&site, "book", |_, text| text)),
        site.column("levels T --from 2024-05-07 --to 2024-05-07", "level")
    );
    // B at 98 instead of 96 makes the holdings worth 200,000, over a price divisor of 200.
    let dearer = |name: &str, text: String| {
        if name.ends_with("sheet2.xml") { text.replace("<v>96</v>", "<v>98</v>") } else { text }
    };
    assert!(level(recalculated(&site, "book", dearer)).starts_with("1000.00 "));

    let site = Site::empty();
    site.ok("demo ledger");
    for index in site.column("rules list --added", "index").split(' ').filter(|id| {
        ["SMI", "SOLACTIVE-ETHOS", "ESCGI", "SPI-MULTI-PREMIA", "SXI-SELECTED-FUNDS-NAV-CAPPED"].contains(id)
    }) {
        let days = site.json(&format!("levels {index} --variant gross"));
        let changed = days
            .as_array()
            .unwrap()
            .windows(2)
            .rfind(|pair| pair[0]["divisor"] != pair[1]["divisor"] || pair[1]["divisor"] == "1")
            .unwrap();
        let date = changed[1]["date"].as_str().unwrap();
        site.ok(&format!("workbook {index} --date {date} --output {index}"));
        assert_eq!(
            level(recalculated(&site, index, |_, text| text)),
            site.column(&format!("levels {index} --from {date} --to {date}"), "level")
        );
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn outside_libreoffice_works_each_step_out_from_the_actions_terms() {
    let all_at_once = "ex_date,instrument,type,held,received,amount,currency,price,other \
        2024-05-07,A,dividend,,,3.25,EUR,, 2024-05-07,A,special_dividend,,,2,,, 2024-05-07,A,rights,4,1,,,60, \
        2024-05-07,A,split,2,3,,,, 2024-05-07,B,spin_off,5,1,,,20,C 2024-05-07,B,buyback,10,1,,,120, \
        2024-05-07,B,stock_dividend,10,1,,,,";
    let exit = "ex_date,instrument,type,held,received,amount,price,other 2024-05-07,A,dividend,,,3.25,, \
        2024-05-07,A,distribution,10,1,,,C 2024-05-07,B,dividend,,,1,, 2024-05-07,B,insolvency,,,,30,";
    let dividend = "ex_date,instrument,type,amount 2024-05-07,A,dividend,3.25";
    let at_close = format!("{RULES}[dividends]\nreinvest = \"at-close\"\n");
    let in_payer = at_close.replace("at-close", "in-payer").replace("\"price\", \"net\", ", "");
    let cases =
        [(all_at_once, RULES), (exit, RULES), (dividend, &at_close), (all_at_once, &at_close), (dividend, &in_payer)];
    for (number, (actions, rules)) in cases.into_iter().enumerate() {
        let [own, twin] = [actions.to_owned(), actions.replace("3.25", "7.5")].map(|actions| {
            let site = Site::with("A 100 61, B 100 83, C 20 21", rules);
            site.import("fx.csv", "date,base,quote,rate 2024-05-06,EUR,CHF,0.96");
            site.import("actions.csv", &actions);
            site.ok("publish");
            site
        });
        let published = |site: &Site| site.column("levels T --from 2024-05-07", "level");
        own.ok("workbook T --date 2024-05-07 --output book");
        assert_eq!(level(recalculated(&own, "book", |_, text| text)), published(&own), "case {number}");
        // Another amount in the sheet gives the levels of a ledger with that amount. The last two cases hold the dividend
        // in a price or in a member's factor as well.
        if number < 3 {
            let edited = recalculated(&own, "book", |_, text| text.replace("<v>3.25</v>", "<v>7.5</v>"));
            assert_ne!(published(&own), published(&twin));
            assert_eq!(level(edited), published(&twin), "case {number}");
        }
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn outside_a_workbook_saved_as_xls_or_ods_gives_the_same_facts() {
    let site = crate::support::workbooks::site();
    site.write("prices.xlsx", crate::support::workbooks::workbook(&["May"]));
    site.ok("import prices.xlsx");
    for form in ["xls", "ods"] {
        convert(&site, "prices.xlsx", form);
        assert_eq!(site.json(&format!("import prices.{form}"))["files"][0]["known"], 3);
    }
}
