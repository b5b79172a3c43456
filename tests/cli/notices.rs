//! Notices for clients.

use crate::support::site::{POLICY, RULES, Site, weekdays};

#[test]
fn a_long_correction_starts_with_a_summary_and_only_its_html_has_every_level() {
    let mut site = Site::with("A 100, B 100", &format!("{RULES}{POLICY}"));
    site.now = Some("2024-07-31T20:00:00Z".into());
    let closes = |close| String::from_iter(weekdays().skip(1).take(40).map(|day| format!(" {day},{close},100")));
    site.import("prices.csv", &format!("date,A,B{}", closes(100)));
    site.ok("publish");
    site.table("prices.csv", &format!("date,A,B{}", closes(102)));
    site.ok("correct prices.csv --reason <b>feed");
    let text = site.ok("notice 6").out;
    let summary = text.lines().skip_while(|line| *line != "Summary").nth(2).unwrap();
    assert_eq!(
        Vec::from_iter(summary.split_whitespace()),
        ["T", "Test", "2024-05-07", "2024-07-01", "40", "+100.00", "restated"]
    );
    assert!(text.lines().count() < 70 && text.contains("and 100 more"), "{text}");
    let html = site.ok("notice 6 --html").out;
    assert_eq!([&html, &site.ok("notice 6 --all").out].map(|whole| whole.matches("1010.00").count()), [120, 120]);
    assert!(html.contains("&lt;b&gt;feed") && !html.contains("<b>") && html.contains("simulated clock"));
    site.fails(2, "notice 6 --html --format csv", &["give one of them"]);
}

#[test]
fn new_rules_and_an_end_have_a_notice_and_an_import_has_none() {
    let site = Site::published();
    let next = RULES.replace("\"1\"", "\"2\"\neffective = 2024-06-03").replace("free-float-cap", "price");
    site.write("next.toml", format!("{next}{POLICY}"));
    site.ok("rules add next.toml --reason consultation");
    let text = site.ok("notice 5").out.split_whitespace().collect::<Vec<_>>().join(" ");
    for words in [
        "NOTICE OF A RULE CHANGE",
        "consultation",
        "T Test 2024-06-03 version 2 takes effect",
        "T weighting.by free-float-cap price",
    ] {
        assert!(text.contains(words), "{words}: {text}");
    }
    site.ok("decide end T --date 2024-12-20 --reason unused");
    site.ok("notice 6").mentions(&["NOTICE OF THE END OF AN INDEX", "2024-12-20  the index ends", "unused"]);
    site.ok("correct --undo 6 --reason reprieved");
    site.ok("notice 7").mentions(&["the end is withdrawn"]);
    site.fails(2, "notice 2", &["changes no published day"]);
}

#[test]
fn a_review_has_a_notice_that_says_whether_it_is_final() {
    let review = "[capping]\nlimit = \"0.55\"\nmonths = [5]\nprices = \"1 trading day before\"\n[schedule]\nmonths = [5]\n\
        day = \"second Wednesday\"\nif_closed = \"earlier\"\ncut_off = \"1 trading day before\"";
    let site = Site::with("A 100 150 150 150, B 100 100 100 100", &format!("{RULES}{review}"));
    site.ok("publish --through 2024-05-08");
    // A goes from 150 in 250 to its cap.
    site.ok("notice --review T --date 2024-05-08").mentions(&[
        "REVIEW NOTICE",
        "5.00%",
        "60.00%",
        "55.00%",
        "may still change",
    ]);
    site.ok("publish");
    let html = site.ok("notice --review T --date 2024-05-08 --html").out;
    assert!(html.contains("55.00%") && !html.contains("may still change"));
}
