//! The performance attribution formula (SIX rulebook 4.2).

use indexledger_ledger::View;
use indexledger_model::Number;

use crate::support::book::Book;
use crate::support::site::{RULES, Site, prices, weekdays};
use crate::support::swiss::number;

fn rules(by: &str, variant: &str) -> String {
    RULES.replace("free-float-cap", by).replace("\"price\", \"net\", \"gross\"", &format!("\"{variant}\""))
}

#[test]
fn the_weights_are_the_same_every_day() {
    let site = Site::with("A 100 110 100, B 100 100 100", &rules("attribution", "gross"));
    site.ok("publish");
    assert_eq!([site.gross(""), site.column("levels T", "divisor")], ["1000.00 1050.00 1002.27", "1 1 1"]);
    site.ok("explain T --date 2024-05-08").mentions(&["0.5000000000", "-0.0454545455"]);
    site.write("three.toml", RULES.replace("free-float-cap", "attribution"));
    site.fails(2, "rules check three.toml", &["three.toml:6", "a rule file for each variant"]);
}

#[test]
fn it_gives_the_levels_of_a_laspeyres_index_with_the_same_daily_weights_through_a_split_and_a_dividend() {
    let closes = prices("A 100 104 53 51 55, B 80 78 79 77 76");
    let actions = "ex_date,instrument,type,held,received,amount 2024-05-08,A,split,1,2, 2024-05-09,B,dividend,,,4";
    // Each day's previous close, as the variant adjusts it. B pays 4, which is 2.6 after tax.
    for (variant, before_dividend, last) in
        [("price", "79", "1061.61"), ("net", "76.4", "1070.73"), ("gross", "75", "1075.90")]
    {
        let levels = |by, members: &str| {
            let tables = [("prices", closes.as_str()), ("actions", actions), ("members", members)];
            let book = Book::with(&tables, &(rules(by, variant) + "[rounding]\nlevel = 10\n"));
            book.last_levels();
            book.levels(View::Official).into_iter().map(|row| row.level.0).collect::<Vec<_>>()
        };
        let mut daily = String::from("date,index,instrument,change,factor");
        for (id, weight, opening) in
            [("A", 75, ["100", "100", "52", "53", "51"]), ("B", 25, ["80", "80", "78", before_dividend, "77"])]
        {
            for (day, price) in weekdays().zip(opening) {
                daily += &format!(" {day},T,{id},add,{}", Number::from(weight).over(number(price)).unwrap());
            }
        }
        let attributed =
            levels("attribution", "date,index,instrument,change,factor 2024-05-06,T,A,add,3 2024-05-06,T,B,add,1");
        assert_eq!(attributed, levels("factor", &daily), "{variant}");
        assert_eq!(attributed[4].rounded(2), number(last), "{variant}");
    }
}

#[test]
fn a_spin_off_only_adjusts_the_price_and_a_leaver_s_weight_goes_to_the_others() {
    let closes = prices("A 100 99 108.9, B 100 100 100, C - 55 60");
    let actions =
        "ex_date,instrument,type,held,received,price,other 2024-05-07,A,spin_off,5,1,50,C 2024-05-08,B,delisting,,,,";
    let book = Book::with(&[("prices", &closes), ("actions", actions)], &rules("attribution", "gross"));
    // A half at 99 / 90, and then all at 108.9 / 99
    assert_eq!(book.last_levels(), "1155.00");
}

#[test]
fn an_entrant_among_equal_weights_comes_to_their_mean() {
    let equal = r#"
        [schedule]
        months = [3]
        day = "third Friday"
        if_closed = "earlier"
        cut_off = "first trading day"
        [capping]
        limit = "0.1"
        months = [3]
        prices = "2 days before"
        equal_up_to = 10
    "#;
    let in_steps = format!("{}{equal}[entry]\nsteps = 2\n", rules("free-float-cap", "gross"));
    // At half of a third member's weight, it has 0.5 of 2.5.
    for (rules, weights) in [(rules("attribution", "gross") + equal, ["0.333333"; 2]), (in_steps, ["0.2", "0.333333"])]
    {
        let site = Site::with("A 100 100 100 100, B 100 100 100 100, C - 7 7 7", &rules);
        site.import("more-shares.csv", "date,instrument,shares,free_float 2024-05-07,C,10,1");
        site.import("more-members.csv", "date,index,instrument,change 2024-05-08,T,C,add");
        site.ok("publish");
        let weight_on = |day| {
            let members = site.json(&format!("composition T --date {day}"));
            let rows = members.get("positions").unwrap_or(&members).as_array().unwrap();
            let entrant = rows.iter().find(|row| row["instrument"] == "C").unwrap();
            entrant["weight"].as_str().unwrap().parse::<Number>().unwrap().rounded(6).to_string()
        };
        assert_eq!(["2024-05-08", "2024-05-09"].map(weight_on), weights);
    }
}
