//! Exchange rates, withholding tax and the rounding settings.

use crate::support::book::Book;
use crate::support::site::{RULES, prices};

const DIVIDEND: &str = "ex_date,instrument,type,amount,currency";

fn book(currency: &str, tables: &[(&str, &str)], rules: &str) -> Book {
    let instruments = format!("instrument,currency,country A,{currency},US B,CHF,CH");
    let usual = [("instruments", instruments.as_str()), ("tax", "date,country,rate 2024-01-01,US,0.3")];
    Book::with(&[&usual, tables].concat(), rules)
}

#[test]
fn a_rate_may_be_direct_inverted_or_crossed() {
    // The dollar goes from 1 to 1.25 francs: 225 over 200.
    for rates in [
        "2024-05-06,USD,CHF,1 2024-05-07,USD,CHF,1.25",
        "2024-05-06,CHF,USD,1 2024-05-07,CHF,USD,0.8",
        "2024-05-06,EUR,USD,1.1 2024-05-06,EUR,CHF,1.1 2024-05-07,EUR,USD,0.8 2024-05-07,EUR,CHF,1",
        // A cross of the day is newer than a direct rate of the day before.
        "2024-05-06,USD,CHF,1 2024-05-07,USD,EUR,2.5 2024-05-07,CHF,EUR,2",
    ] {
        let tables = [("fx", &*format!("date,base,quote,rate {rates}")), ("prices", &prices("A 100 100, B 100 100"))];
        assert_eq!(book("USD", &tables, RULES).last_levels(), "1125.00 1125.00 1125.00", "{rates}");
    }
}

#[test]
fn a_missing_rate_is_the_last_one_and_draws_a_warning() {
    // 110 × 0.5 + 100 over 150
    let tables = [("fx", "date,base,quote,rate 2024-05-06,USD,CHF,0.5"), ("prices", &prices("A 100 110, B 100 100"))];
    let book = book("USD", &tables, RULES);
    assert_eq!(book.last_levels(), "1033.33 1033.33 1033.33");
    assert_eq!(book.warnings(), "2024-05-07 no rate for USD; the one of 2024-05-06 counts\n");
}

#[test]
fn pence_are_a_hundredth_of_a_pound_in_closes_and_dividends() {
    // A is worth 100 francs, and pays 4: 196 over 200, over 197.2 and over 196.
    for (currency, dividend) in [("GBp", "2,GBP"), ("GBX", "200,"), ("GBp", "4,CHF")] {
        let tables = [
            ("fx", "date,base,quote,rate 2024-05-06,GBP,CHF,2"),
            ("actions", &format!("{DIVIDEND} 2024-05-07,A,dividend,{dividend}")),
            ("prices", &prices("A 5000 4800, B 100 100")),
        ];
        assert_eq!(book(currency, &tables, RULES).last_levels(), "980.00 993.91 1000.00");
    }
}

#[test]
fn a_foreign_dividend_converts_at_the_previous_close_and_is_taxed_as_on_its_ex_date() {
    // 8 dollars are 4 francs, taxed at 50%: 196 over 198.
    let tables = [
        ("fx", "date,base,quote,rate 2024-05-06,USD,CHF,0.5 2024-05-07,USD,CHF,0.6"),
        ("new-tax", "date,country,rate 2024-05-07,US,50% 2024-05-08,US,10%"),
        ("actions", &format!("{DIVIDEND} 2024-05-07,A,dividend,8,USD")),
        ("prices", &prices("A 100 96, B 100 100")),
    ];
    assert_eq!(book("CHF", &tables, RULES).last_levels(), "980.00 989.90 1000.00");
}

#[test]
fn a_missing_rate_or_tax_is_refused_only_where_it_is_needed() {
    let closes = prices("A 100 96, B 100 100");
    let error = book("USD", &[("prices", &closes)], RULES).publish().unwrap_err().to_string();
    assert!(error.contains("A on 2024-05-06: there is no exchange rate from USD to CHF"), "{error}");

    let tables = [("actions", &*format!("{DIVIDEND} 2024-05-07,B,dividend,4,")), ("prices", &closes)];
    let error = book("CHF", &tables, RULES).publish().unwrap_err().to_string();
    assert!(error.contains("B on 2024-05-07: the net variant needs the withholding tax of CH"), "{error}");
    assert_eq!(book("CHF", &tables, &RULES.replace("\"net\", ", "")).last_levels(), "980.00 1000.00");
}

#[test]
fn each_rounding_setting_rounds_its_own_figure() {
    // Unrounded, the divisor is 212.34 and the level (100.5 × 1.1234 + 100) / 0.21234.
    let tables =
        [("fx", "date,base,quote,rate 2024-05-06,USD,CHF,1.1234"), ("prices", &prices("A 100 100.5, B 100 100"))];
    for (setting, level) in [
        ("level = 4", "1002.6453"),
        ("level = 0", "1003"),
        ("price = 0", "1005.29"),   // 101 × 1.1234 + 100 over 0.21234
        ("rate = 1", "1002.62"),    // 100.5 × 1.1 + 100 over 0.21
        ("divisor = 0", "1004.25"), // 212,901.7 over 212
    ] {
        let rules = format!("{RULES}[rounding]\n{setting}");
        assert_eq!(book("USD", &tables, &rules).last_levels(), [level; 3].join(" "), "{setting}");
    }
}
