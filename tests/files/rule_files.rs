//! `rules`: built-in indices, parents, mistakes and previews.

use crate::support::site::{RULES, Site};

fn child(id: &str, parent: &str) -> String {
    RULES
        .replace("\"T\"", &format!("\"{id}\""))
        .replace("from = \"list\"", &format!("from = \"parent\"\nparent = \"{parent}\""))
}

#[test]
fn built_in_indices_are_listed_and_shown_without_a_ledger() {
    let site = Site::empty();
    assert_eq!(site.json("rules list").as_array().unwrap().len(), 82);
    site.write("mine.toml", site.ok("rules show srei --version 1.0").out);
    site.ok("rules check mine.toml").mentions(&["Swiss Responsible Equity Index"]);
    site.fails(2, "rules check SMJ", &["did you mean SMI?"]);
}

#[test]
fn adding_an_index_adds_its_parents_and_marks_what_is_rebased() {
    let site = Site::new();
    site.fails(2, "rules add SPI-LARGE", &["no base is known", "--base-date"]);
    site.fails(2, "rules add SMI", &["1988-06-30", "--base-date"]);
    site.ok("rules add SREI");
    let listed = |column| site.column("rules list --added", column);
    assert_eq!(
        [listed("index"), listed("base_level"), listed("marks")],
        ["SWISS-ALL-SHARE SPI SREI", "1000 1000 100", "rebased rebased -"]
    );
    site.ok("rules add SREI").mentions(&["Nothing new"]);
    // Parents that nobody asked for can still move.
    site.ok("rules add ESCGI --base-date 2020-01-03");
    site.ok("rules add SPI --base-date 2019-01-03 --base-level 5000");
    assert_eq!(listed("base_date"), "2019-01-03 2019-01-03 2023-12-29 2020-01-03");
    site.fails(2, "rules add SPI --base-date 2018-01-03", &["base.date"]);
    site.fails(2, "rules add SMI --base-date 2018-01-03", &["starts only on 2019-01-03"]);
    site.fails(2, "rules add SMI --base-date 2020-01-03 --supplied SLI", &["refers to SLI"]);
    site.ok("verify");
}

#[test]
fn a_missing_parent_or_a_cycle_is_reported_with_its_line() {
    let site = Site::with("A 100, B 100", RULES);
    site.write("u.toml", child("U", "V"));
    site.fails(2, "rules add u.toml", &["u.toml:14", "needs V, which has no rules"]);
    site.write("u.toml", child("U", "U"));
    site.fails(2, "rules check u.toml", &["u.toml:14", "cycle"]);
    site.write("u.toml", child("U", "T"));
    site.ok("rules add u.toml");
    site.write("t.toml", child("T", "U").replace("\"1\"", "\"2\"\neffective = 2024-06-03"));
    site.fails(2, "rules add t.toml", &["t.toml:15", "T → U → T"]);
}

#[test]
fn a_mistake_in_a_block_is_reported_with_its_line() {
    let site = Site::empty();
    let sli = site.ok("rules show SLI").out + "\n[[screens]]\nfigure = \"free_float\"\nat_least = \"0.3\"\n";
    for (right, wrong, words) in [
        ("buffer = [28, 33]", "buffer = [31, 33]", "around the count"),
        ("replace_leavers = true", "replace_leaver = true", "unknown field"),
        ("limit = \"0.045\"", "limit = \"4.5\"", "not a fraction"),
        ("months = [9]", "months = [8]", "no review in one of these months"),
        ("day = \"third Friday\"", "day = \"3rd Friday\"", "not a day"),
        ("[[screens]]\nfigure = \"free_float\"", "[[screens]]\nrating = \"ethos\"", "not on the scale"),
    ] {
        site.write("mine.toml", sli.replacen(right, wrong, 1));
        let line = sli[..sli.find(right).unwrap()].matches('\n').count() + 1;
        site.fails(2, "rules check mine.toml", &[&format!("mine.toml:{line} "), words]);
    }
}

#[test]
fn a_misspelt_rating_activity_or_flag_is_refused() {
    let site = Site::with("A 100, B 100", RULES);
    for (rows, words) in [
        ("date,instrument,provider,rating 2024-05-06,A,Ethos,B", "not a rating of ethos"),
        ("date,instrument,provider,rating 2024-05-06,A,inrat,B", "did you mean inrate?"),
        ("date,instrument,provider,activity,revenue_pct 2024-05-06,A,ethos,tabacco,6", "not an activity of ethos"),
        ("date,instrument,name,value 2024-05-06,A,ungc_fail,maybe", "true, false"),
        ("date,instrument,name,value 2024-05-06,A,svkk_exclusion,true", "did you mean svvk_exclusion?"),
    ] {
        site.table("file.csv", rows);
        site.fails(2, "import file.csv", &["file.csv:2", words]);
    }
    site.import("file.csv", "date,instrument,provider,rating 2024-05-06,A,house,Gold");
}

#[test]
fn a_correction_reaches_a_derived_index_under_its_own_policy() {
    let site = Site::published();
    site.write("u.toml", child("U", "T") + "[corrections]\nwindow_days = 0\notherwise = \"carry-on\"\n");
    site.ok("rules add u.toml");
    site.ok("publish");
    site.table("members.csv", "date,index,instrument,change 2024-05-10,T,B,remove");
    site.ok("correct members.csv --reason late").mentions(&[
        "Members on 2024-05-10: B out",
        "Treatment: restate",
        "Treatment: carry-on",
    ]);
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,118.8");
    site.ok("publish");
    // T: 1030 × 108 / 106, and then 10% more. U: 1040, and then 10% more.
    assert_eq!(
        [site.gross("--from 2024-05-10"), site.column("levels U --variant gross --from 2024-05-10", "level")],
        ["1049.43 1154.38", "1040.00 1144.00"]
    );
    assert_eq!(site.column("composition U --date 2024-05-10", "instrument"), "A B");
    site.ok("verify");
}

#[test]
fn a_version_can_be_previewed_over_history() {
    let site = Site::with("A 100 110, B 50 50", RULES);
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-07,B,2000,1");
    site.write("new.toml", RULES.replace("free-float-cap", "price").replace("\"1\"", "\"2\"\neffective = 2024-09-02"));
    let before = site.log();
    assert!(site.column("rules preview new.toml", "current").ends_with("1050.00"));
    assert!(site.column("rules preview new.toml", "preview").ends_with("1066.67"));
    assert_eq!(site.log(), before);
}

#[test]
fn indices_whose_shortlists_refer_to_each_other_are_added_one_by_one() {
    let site = Site::with("A 100, B 100", RULES);
    let blocks = "[shortlist]\nrank_by = \"size\"\ncount = 1\nbuffer = [1, 2]\nmembers_of = [\"U\", \
        \"V\"]\n[selection]\nrank_by = \"size\"\ncount = 1\n\
        [schedule]\nmonths = [6]\nday = \"third Friday\"\nif_closed = \"earlier\"\ncut_off = \"day 1\"\n";
    for id in ["U", "V"] {
        site.write(
            &format!("{id}.toml"),
            child(id, "T").replace("parent = \"T\"", "parent = \"T\"\nmonths = [6]") + blocks,
        );
    }
    site.ok("rules add U.toml");
    site.fails(2, "publish", &["V has no rules"]);
    site.ok("rules add V.toml");
    site.ok("publish");
}

#[test]
fn several_rule_files_make_one_commit_or_none() {
    let site = Site::published();
    for id in ["U", "V"] {
        site.write(&format!("{id}.toml"), RULES.replace("\"T\"", &format!("\"{id}\"")));
    }
    site.write("other-U.toml", RULES.replace("\"T\"", "\"U\"").replace("1000", "500"));
    site.write("other-T.toml", RULES.replace("1000", "500"));
    site.fails(2, "rules add U.toml other-U.toml", &["U.toml and other-U.toml differ"]);
    site.fails(2, "rules add U.toml other-T.toml", &["other-T.toml", "on record with other content"]);
    site.write("bad-1.toml", RULES.replace("currency", "curency"));
    site.write("bad-2.toml", RULES.replace("\"net\"", "\"nett\""));
    site.fails(2, "rules add bad-1.toml U.toml bad-2.toml", &["bad-1.toml:4", "bad-2.toml:6"]);
    site.ok("rules add U.toml V.toml").mentions(&["2 rule versions in commit 5"]);
}

#[test]
fn a_parent_that_several_new_indices_need_starts_with_the_earliest() {
    let site = Site::new();
    for (id, base) in [("U", "2024-05-07"), ("V", "2024-05-06"), ("W", "2024-05-08")] {
        let rules = RULES.replace("\"T\"", &format!("\"{id}\"")).replace("2024-05-06", base);
        site.write(&format!("{id}.toml"), rules.replace("from = \"list\"", "from = \"parent\"\nparent = \"SPI\""));
    }
    site.ok("rules add U.toml V.toml W.toml");
    let listed = site.json("rules list --added");
    assert_eq!(listed.as_array().unwrap().iter().find(|row| row["index"] == "SPI").unwrap()["base_date"], "2024-05-06");
}
