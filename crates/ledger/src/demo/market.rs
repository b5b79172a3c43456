//! An invented market: made-up companies whose prices follow a seeded random walk through a year of corporate actions.

use std::collections::BTreeMap;
use std::fmt::Write;

use indexledger_model::{Date, Number};

const SEED: u64 = 20_240_103;

/// Id, name, currency, country, first price in cents, shares in millions, free float in percent.
type Company = (&'static str, &'static str, &'static str, &'static str, i64, i64, i64);

const COMPANIES: [Company; 12] = [
    ("ALVO", "Alvorin Pharma", "CHF", "CH", 9_140, 1_850, 92),
    ("BRUX", "Bruxhorn Foods", "CHF", "CH", 10_230, 1_420, 100),
    ("CALD", "Caldrevo Insurance", "CHF", "CH", 43_800, 146, 97),
    ("DORV", "Dorvanne Watches", "CHF", "CH", 118_400, 41, 58),
    ("ELMQ", "Elmquell Energy", "CHF", "CH", 6_475, 380, 45),
    ("FIRZ", "Firzacker Bank", "CHF", "CH", 2_610, 2_900, 94),
    ("GLAV", "Glavista Robotics", "CHF", "CH", 27_350, 160, 71),
    ("HOVR", "Hovrund Logistics", "EUR", "DE", 4_485, 940, 80),
    ("IXAL", "Ixalune Software", "USD", "US", 15_620, 310, 88),
    ("JUNV", "Junvaro Chemicals", "CHF", "CH", 7_890, 330, 66),
    ("KELZ", "Kelzmatt Medical", "CHF", "CH", 19_960, 120, 75),
    (SPIN_OFF.0, "Lumvela Diagnostics", "CHF", "CH", 4_200, 370, 92),
];

/// The company that is spun off, and its first trading day.
const SPIN_OFF: (&str, &str) = ("LUMV", "2024-10-04");
/// One member has no close on this day.
const HALT: (&str, &str) = ("ELMQ", "2024-08-14");

/// Ex-date, instrument, the row's other cells, and what becomes of a price in cents: times a, plus b, over c.
const ACTIONS: [(&str, &str, &str, [i64; 3]); 9] = [
    ("2024-03-07", "ALVO", "dividend,,,3.30,,", [1, -330, 1]),
    ("2024-04-12", "CALD", "dividend,,,22,,", [1, -2200, 1]),
    ("2024-04-22", "BRUX", "dividend,,,3,,", [1, -300, 1]),
    ("2024-05-06", "HOVR", "dividend,,,1.85,,", [1, -185, 1]),
    ("2024-05-15", "DORV", "split,1,10,,,", [1, 0, 10]),
    ("2024-06-18", "FIRZ", "rights,7,2,,15,", [7, 3000, 9]),
    ("2024-08-27", "GLAV", "special_dividend,,,12,,", [1, -1200, 1]),
    (SPIN_OFF.1, "ALVO", "spin_off,5,1,,42,LUMV", [1, -840, 1]),
    ("2024-11-12", "IXAL", "dividend,,,0.65,,", [1, -65, 1]),
];

pub(super) const RULES: &str = r#"id = "DEMO"
name = "Invented Market Index"
version = "1"
currency = "CHF"
calendar = "XSWX"
variants = ["price", "net", "gross"]

[base]
date = 2024-01-03
level = "1000"

[members]
from = "list"

[weighting]
by = "free-float-cap"

[corrections]
window_days = 1
significant_bp = "50"
otherwise = "catch-up"
"#;

/// Closes in cents, and the market's other files by name.
pub(super) struct Market {
    pub closes: BTreeMap<(Date, &'static str), i64>,
    pub files: Vec<(&'static str, String)>,
}

pub(super) fn prices_file<'a>(closes: impl Iterator<Item = (&'a (Date, &'static str), &'a i64)>) -> String {
    table(
        "date,instrument,close",
        closes.map(|((date, id), cents)| format!("{date},{id},{}", Number::scaled(*cents, 2).padded(2))),
    )
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.fold(format!("{header}\n"), |mut text, row| {
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{row}");
        text
    })
}

pub(super) fn invent(days: &[Date]) -> Market {
    let mut random = fastrand::Rng::with_seed(SEED);
    let mut moved =
        |value: i64, common_bp: i64, own_bp: i64| value + value * (common_bp + random.i64(-own_bp..=own_bp)) / 10_000;
    // In hundredths of a cent, so that small moves are not lost
    let mut prices = COMPANIES.map(|company| company.4 * 100);
    let (mut closes, mut fx, mut rates) = (BTreeMap::new(), Vec::new(), [("CHF", 932_000), ("USD", 1_092_000)]);
    for &date in days {
        let (day, common_bp) = (date.to_string(), moved(10_000, 4, 90) - 10_000);
        for (price, (id, ..)) in
            prices.iter_mut().zip(COMPANIES).filter(|(_, company)| company.0 != SPIN_OFF.0 || *day >= *SPIN_OFF.1)
        {
            for (.., [times, plus, over]) in ACTIONS.iter().filter(|action| (action.0, action.1) == (&day, id)) {
                *price = (*price * times + plus * 100) / over;
            }
            *price = moved(*price, common_bp, 120);
            closes.extend(((id, day.as_str()) != HALT).then_some(((date, id), *price / 100)));
        }
        for (quote, rate) in &mut rates {
            *rate = moved(*rate, 0, 40);
            fx.push(format!("{date},EUR,{quote},{}", Number::scaled(*rate / 100, 4)));
        }
    }
    Market {
        closes,
        files: [reference_files(), vec![("fx.csv", table("date,base,quote,rate", fx.into_iter()))]].concat(),
    }
}

fn reference_files() -> Vec<(&'static str, String)> {
    let (all, members) = (COMPANIES.iter(), COMPANIES[..10].iter());
    let changes = ["2024-09-23,DEMO,JUNV,remove", "2024-09-23,DEMO,KELZ,add"].map(str::to_owned);
    let taxes = ["CH,35%", "DE,26.375%", "US,30%"].iter().map(|rate| format!("2024-01-01,{rate}"));
    vec![
        (
            "instruments.csv",
            table("instrument,name,currency,country", all.map(|it| format!("{},{},{},{}", it.0, it.1, it.2, it.3))),
        ),
        (
            "shares.csv",
            table(
                "date,instrument,shares,free_float",
                COMPANIES[..11].iter().map(|it| format!("2024-01-03,{},{}000000,{}%", it.0, it.5, it.6)),
            ),
        ),
        (
            "members.csv",
            table(
                "date,index,instrument,change",
                members.map(|it| format!("2024-01-03,DEMO,{},add", it.0)).chain(changes),
            ),
        ),
        (
            "actions.csv",
            table(
                "ex_date,instrument,type,held,received,amount,price,other",
                ACTIONS.iter().map(|it| format!("{},{},{}", it.0, it.1, it.2)),
            ),
        ),
        ("tax.csv", table("date,country,rate", taxes)),
    ]
}
