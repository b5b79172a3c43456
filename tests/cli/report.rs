//! `report` and `workbook`.

use std::fs;

use crate::support::eventful::eventful;
use crate::support::site::Site;
use crate::support::workbooks::unzipped;

#[test]
fn the_report_files_each_record_under_its_letter_and_keeps_text_as_text() {
    let site = eventful();
    site.ok("report t --from 2024-05-01 --to 2024-05-31");
    let page = fs::read_to_string(site.path("T-2024-05-06-2024-05-10.html")).unwrap();
    let section = |id: &str| page.split("<section").find(|section| section.contains(&format!("id=\"{id}\""))).unwrap();
    let expected: [(&str, &[&str]); 11] = [
        ("levels", &["<polyline", "1000.00", "restated"]),
        // A weighs 104 of 200.
        ("esg", &["POOR 52.00%", "mean 5.68"]),
        ("a", &["prices.csv", "B: dividend", ">197.4<"]),
        ("b", &["3.1</span> by <bdi>operator"]),
        ("c", &["price B at 97", "auction"]),
        ("d", &["price of A on 2024-05-09", "mistrade"]),
        ("e", &["close 150 → 104", "by the policy", "by discretion", "2024-05-08"]),
        ("f", &["operator", "correct"]),
        ("g", &["disputed", "&lt;script&gt;"]),
        ("h", &["resent", "fix.csv"]),
        ("rules", &["free-float-cap"]),
    ];
    for (id, words) in expected {
        words.iter().for_each(|words| assert!(section(id).contains(words), "no {words} in {}", section(id)));
    }
    assert!(page.contains(&site.ok("checkpoint").out) && page.contains("simulated clock"));
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("http:") && !page.contains("https:"));
    site.fails(2, "report T", &["exists already"]);
    site.fails(2, "report T --from 2025-01-01", &["no published day"]);
}

#[test]
fn a_report_needs_no_key_and_no_ledger_that_fails_gets_one() {
    let site = Site::published();
    site.ok("report T --from 2024-05-10 --key-file none --output page");
    assert!(fs::read_to_string(site.path("page")).unwrap().contains("Not ruled out without --checkpoint"));
    crate::support::forging::forge(&site, |events| events[0]["publication"]["levels"][0]["level"] = "1001".into());
    site.fails(1, "report T --from 2024-05-10 --output other", &["does not recalculate"]);
    assert!(!site.path("other").exists());
}

#[test]
fn a_workbook_has_formulas_and_none_from_users_text() {
    let site = eventful();
    site.ok("workbook T --date 2024-05-07");
    let files = unzipped(fs::read(site.path("T-2024-05-07.xlsx")).unwrap());
    let with = |words: &str| {
        files.iter().filter(|(_, text)| text.contains(words)).map(|(name, _)| name.as_str()).collect::<Vec<_>>()
    };
    assert_eq!(
        [with("alert(1)"), with("<f>SUM(Members!I2:I3)</f>")],
        [["xl/sharedStrings.xml"], ["xl/worksheets/sheet1.xml"]]
    );
    site.fails(2, "workbook T --date 2024-05-13", &["not published"]);
}

#[test]
fn attributes_written_as_percentages_have_a_mean() {
    let site = Site::published();
    site.import("attributes.csv", "date,instrument,name,value 2024-05-06,A,women,20% 2024-05-06,B,women,46%");
    site.ok("report T --from 2024-05-01 --to 2024-05-31");
    // (108 × 20% + 100 × 46%) / 208
    assert!(fs::read_to_string(site.path("T-2024-05-06-2024-05-10.html")).unwrap().contains("mean 32.50%"));
}
