//! `reconcile --holdings`. On 7 May, A is worth 1250 × 0.8 × 120 = 120,000 and B 1000 × 80 = 80,000.

use crate::support::site::{RULES, Site};

const COMPARE: &str = "reconcile theirs.csv --holdings --date 2024-05-07";

fn site() -> Site {
    let site = Site::with("A 100 120, B 100 80, C 50 40", RULES);
    site.ok("publish");
    site
}

/// Each finding as its instrument, aspect and effect.
fn findings(site: &Site, file: &str, options: &str) -> Vec<String> {
    site.write("theirs.csv", file);
    let done = site.run(&format!("{COMPARE} {options} --format csv"));
    let rows = done.out.lines().skip(1).map(|line| Vec::from_iter(line.split(',')));
    let found = Vec::from_iter(rows.map(|cells| format!("{} {} {}", cells[0], cells[1], cells[4])));
    assert_eq!(done.code, i32::from(!found.is_empty()), "{}", done.err);
    found
}

#[test]
fn each_difference_has_its_part_of_our_market_value() {
    // A quarter less free float takes a quarter of 60%, 2% more on the price adds 2% of 40%, and C adds 4,000.
    let file = "instrument,shares,free_float,close\nA,1250,0.6,120\nB,1000,1,81.6\nC,100,1,40\n";
    assert_eq!(findings(&site(), file, ""), ["C only_theirs -200", "A free_float 1500", "B price -80"]);
    assert_eq!(findings(&site(), file, "--tolerance 80"), ["C only_theirs -200", "A free_float 1500"]);
    assert_eq!(findings(&site(), "instrument\nA\nZ\n", ""), ["B only_ours 4000", "Z only_theirs "]);
}

#[test]
fn a_member_that_only_they_have_counts_at_our_close() {
    assert_eq!(findings(&site(), "instrument,shares\nA,1250\nB,1000\nC,500\n", ""), ["C only_theirs -1000"]);
}

#[test]
fn weights_are_read_in_any_unit_and_to_their_own_precision() {
    let site = site();
    for same in
        ["weight\nA,0.6\nB,0.4", "weight\nA,60\nB,40", "Weight (%)\nA,60.0\nB,40.0", "Market Value\nA,300\nB,200"]
    {
        assert_eq!(findings(&site, &format!("instrument,{same}\n"), ""), [""; 0], "{same}");
    }
    assert_eq!(findings(&site, "instrument;Gewicht\nA;60,01%\nB;39,99%\n", ""), ["A weight -1", "B weight 1"]);
}

#[test]
fn index_shares_have_the_free_float_in_them() {
    let site = site();
    assert_eq!(findings(&site, "ticker,shares\nA,1000\nB,1000\n", ""), [""; 0]);
    site.ok(COMPARE).mentions(&["shares is compared with our shares × free_float"]);
    // Beside a column of free floats, they cannot have.
    assert_eq!(findings(&site, "ticker,shares,free float\nA,1000,80\nB,1000,100\n", ""), ["A shares 1200"]);
}

#[test]
fn only_what_the_index_holds_counts_in_proportion() {
    let site = site();
    // The fund ignores the free float, and the provider's counts are all 5% too high.
    assert_eq!(findings(&site, "ticker,quantity\nA,125\nB,100\n", "").len(), 1);
    assert_eq!(
        findings(&site, "ticker,shares,free float\nA,1312.5,0.8\nB,1050,1\n", ""),
        ["A shares -300", "B shares -200"]
    );
    assert_eq!(findings(&site, "ticker,shares,index shares\nA,1250,1000\nB,1000,1020\n", ""), ["B index_shares -80"]);
}

#[test]
fn no_company_is_taken_for_cash() {
    for row in ["-,Galderma AG", "CASH,Pathward Financial", "FCFS,First Cash Holdings"] {
        let found = findings(&site(), &format!("ticker,name,weight\nA,Alpha,54\nB,Beta,36\n{row},10\n"), "");
        assert!(found[0].ends_with("only_theirs -1000"), "{found:?}");
    }
    assert_eq!(findings(&site(), "ticker,name,weight\nA,Alpha,58.8\nB,Beta,39.2\n-,USD Cash,2\n", ""), [""; 0]);
}

#[test]
fn a_figure_that_is_not_compared_is_named() {
    let site = site();
    site.write("theirs.csv", "date,instrument,close\n05/07/2024,A,120\n05/07/2024,B,n/a\n");
    site.ok(COMPARE).mentions(&["price (only 1 of 2, of which all agree)", "warning: price is not compared for B"]);
}

#[test]
fn rounding_excuses_no_coarse_figure() {
    let site = Site::with("A 100 120.004, B 100 80.4", RULES);
    site.ok("publish");
    let found = findings(&site, "instrument,close\nA,120\nB,80\n", "");
    assert!(matches!(&found[..], [only] if only.starts_with("B price 19.9596")), "{found:?}");
}

#[test]
fn a_funds_list_is_compared_in_proportion_and_without_its_cash() {
    let site = site();
    let file = "Example Fund\nTicker Symbol:,EXF\n\nTicker,Name,Asset Class,Weight (%),Quantity,Price\n\
        A SW,Alpha,Equity,58.80,30,120.00\nB.S,Beta,Equity,39.20,30,80.00\nCHF,Swiss franc,Cash,2.00,122,1.00\n";
    assert_eq!(findings(&site, file, ""), [""; 0]);
    site.ok(COMPARE).mentions(&["ours times 0.03", "A SW as A", "cash or derivatives: CHF", "scaled up for the 2%"]);
    let found = findings(&site, &file.replace("58.80", "57.80").replace("39.20", "40.20"), "");
    assert!(found[0].starts_with("A weight 102.04"), "{found:?}");
}

#[test]
fn our_own_closing_file_agrees_and_names_its_index_and_day() {
    let site = site();
    site.ok("daily T --date 2024-05-07");
    site.ok("reconcile T-2024-05-07-closing.csv --holdings")
        .mentions(&["2 members on both sides", "weight (all agree)"]);
    site.fails(2, "reconcile T-2024-05-07-closing.csv --holdings --date 2024-05-06", &["no row of 2024-05-06"]);
}

#[test]
fn a_correction_counts_as_the_official_composition_has_it() {
    let site = site();
    site.table("fix.csv", "date,instrument,close 2024-05-07,B,90");
    site.ok("correct fix.csv --reason late --treatment restate");
    let file = "instrument,close\nA,120\nB,80\n";
    assert_eq!(findings(&site, file, "--known-at 4"), [""; 0]);
    assert!(findings(&site, file, "")[0].starts_with("B price 476.19"));
}

#[test]
fn a_file_that_cannot_be_compared_is_refused_with_a_remedy() {
    let site = site();
    let refused = [
        ("instrument,weight\nA,1\nA,2\n", "A is in line 2 too"),
        ("instrument,weight\nX,1\nY,2\n", "knows none of X, Y"),
        ("instrument,weight\n", "has no holding"),
        ("company,weight\nA,1\n", "--map instrument=HEADING"),
        ("instrument,shares\nA,many\n", "theirs.csv:2"),
        ("index,instrument\nU,A\nV,B\n", "--where"),
    ];
    for (file, words) in refused {
        site.write("theirs.csv", file);
        site.fails(2, COMPARE, &[words]);
    }
    site.write("theirs.csv", "instrument\nA\n");
    site.fails(2, "reconcile theirs.csv --holdings", &["--date"]);
}
