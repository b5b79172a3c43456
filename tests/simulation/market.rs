//! An invented market in June and July 2024, and five indices on it.

use fastrand::Rng;
use indexledger_model::{Date, Fact, FactKind, Number};
use serde_json::{Value, json};

use crate::office::{AS_APPROVER, Office};

/// Weekdays with closes at the start. They cover the June review, and July's comes up during most histories.
pub const LOADED_DAYS: usize = 15;
const BASE_DAY: usize = 2;

/// Listed from the start. The last one trades in euros.
pub const FOUNDERS: [&str; 7] = ["A", "B", "C", "D", "F", "H", "J"];
/// Their listings are missed and come by correction. Of the first, the instrument alone is on file. The last one trades
/// in dollars, for which no rate is on file.
pub const LATECOMERS: [&str; 3] = ["M", "N", "U"];
/// A parent, a selected child, a grandchild with factors, a list, and equal targets. The last is added in the history.
pub const INDICES: [&str; 5] = ["P", "K", "G", "L", "E"];
const RATINGS: [&str; 4] = ["D", "C", "B", "A"];

/// The weekdays, counted from Thursday 30 May.
pub fn day(number: usize) -> Date {
    weekdays(Date::new(2024, 5, 30).unwrap(), Date::MAX).nth(number).unwrap()
}

pub fn weekdays(first: Date, last: Date) -> impl Iterator<Item = Date> {
    first.through(last).filter(|day| !day.is_weekend())
}

pub fn base_date() -> Date {
    day(BASE_DAY)
}

pub fn fact(kind: FactKind, columns: Value) -> Fact {
    serde_json::from_value(json!({ kind.as_str(): columns })).unwrap()
}

pub fn with_column(old: &Fact, column: &str, value: impl ToString) -> Fact {
    let mut columns = serde_json::to_value(old).unwrap()[old.kind().as_str()].take();
    columns[column] = value.to_string().into();
    fact(old.kind(), columns)
}

/// A number with two decimals.
pub fn cents(random: &mut Rng, range: std::ops::Range<i64>) -> Number {
    Number::scaled(random.i64(range), 2)
}

/// Up to 4% more or less.
pub fn nudged(random: &mut Rng, number: Number) -> Number {
    number.times(Number::scaled(random.i64(9600..10400), 4)).unwrap().rounded(2)
}

pub fn close(date: Date, id: &str, close: Number) -> Fact {
    fact(FactKind::Price, json!({ "date": date, "instrument": id, "close": close }))
}

pub fn rate(random: &mut Rng, date: Date, base: &str) -> Fact {
    fact(FactKind::Fx, json!({ "date": date, "base": base, "quote": "CHF", "rate": cents(random, 90..99) }))
}

/// The kinds of fact that [`dated_fact`] makes.
pub const DATED_KINDS: [FactKind; 12] = {
    use FactKind::*;
    [Price, Shares, Fx, Tax, Member, Rating, Involvement, Attribute, Eff, Holiday, Interest, Tick]
};

/// A fact with random values.
pub fn dated_fact(random: &mut Rng, kind: FactKind, date: Date, id: &str) -> Fact {
    let mut columns = match kind {
        FactKind::Price => return close(date, id, cents(random, 8000..12000)),
        FactKind::Fx => return rate(random, date, "EUR"),
        FactKind::Tick => {
            let time = format!("{date}T{:02}:{:02}:00Z", random.u8(8..15), random.u8(..60));
            let price = cents(random, 8000..12000);
            return fact(kind, json!({ "time": time, "instrument": id, "kind": "trade", "price": price }));
        }
        FactKind::Shares => {
            json!({ "shares": random.u32(500..4000).to_string(), "free_float": cents(random, 50..101) })
        }
        FactKind::Member => json!({ "index": "L", "change": if random.u8(..3) == 0 { "remove" } else { "add" } }),
        FactKind::Rating => json!({ "provider": "house", "rating": random.choice(RATINGS) }),
        FactKind::Involvement => {
            json!({ "provider": "house", "activity": "tobacco", "revenue_pct": cents(random, 0..700) })
        }
        FactKind::Attribute => json!({ "name": "barred", "value": (random.u8(..3) == 0).to_string() }),
        FactKind::Eff => json!({ "eff": cents(random, 50..150) }),
        FactKind::Tax => json!({ "country": "CH", "rate": cents(random, 20..40) }),
        FactKind::Holiday => json!({ "calendar": "HOME", "kind": random.choice(["closed", "closed", "early_close"]) }),
        FactKind::Interest => json!({ "benchmark": "saron", "rate_pct": cents(random, 50..200) }),
        other => panic!("a fact of the kind {other} has no maker"),
    };
    columns["date"] = json!(date);
    if ![FactKind::Tax, FactKind::Holiday, FactKind::Interest].contains(&kind) {
        columns["instrument"] = id.into();
    }
    fact(kind, columns)
}

/// An action of any type but a spin-off. `tag` is a day of announcement that no other action has, so the checks know
/// it again wherever it is moved.
pub fn action(random: &mut Rng, ex_date: Date, id: &str, tag: Date) -> Fact {
    let other = random.choice(FOUNDERS.iter().filter(|other| **other != id).collect::<Vec<_>>());
    let mut columns = match random.u8(..24) {
        0..12 => json!({ "type": "dividend", "amount": cents(random, 50..400) }),
        12..15 => json!({ "type": "special_dividend", "amount": cents(random, 50..400) }),
        15 | 16 => json!({ "type": "split", "held": "4", "received": "5" }),
        17 => json!({ "type": "stock_dividend", "held": "10", "received": "1" }),
        18 => json!({ "type": "rights", "held": "5", "received": "1", "price": "40" }),
        19 => json!({ "type": "buyback", "held": "20", "received": "1", "price": "150" }),
        20 => json!({ "type": "distribution", "held": "50", "received": "1", "other": other }),
        21 => json!({ "type": "merger", "held": "1", "received": "1", "other": other }),
        _ => json!({ "type": random.choice(["delisting", "nationalisation", "insolvency"]), "price": "50" }),
    };
    (columns["ex_date"], columns["instrument"], columns["announced"]) = (json!(ex_date), id.into(), json!(tag));
    if random.u8(..4) == 0 {
        columns["ref"] = format!("r{}", tag.digits()).into();
    }
    fact(FactKind::Action, columns)
}

/// An instrument that trades on these days, and then all that an index needs of it.
pub fn listing(random: &mut Rng, id: &str, days: &[Date]) -> Vec<Fact> {
    let currency = match id {
        "J" => "EUR",
        "U" => "USD",
        _ => "CHF",
    };
    let mut facts = vec![
        fact(FactKind::Instrument, json!({ "instrument": id, "currency": currency, "country": "CH" })),
        with_column(
            &dated_fact(random, FactKind::Rating, days[0], id),
            "rating",
            random.choice(&RATINGS[1..]).unwrap(),
        ),
        dated_fact(random, FactKind::Shares, days[0], id),
        dated_fact(random, FactKind::Eff, days[0], id),
    ];
    let mut last = cents(random, 8000..12000);
    for date in days {
        last = nudged(random, last);
        facts.push(close(*date, id, last));
        facts.extend((currency != "CHF").then(|| rate(random, *date, currency)));
    }
    facts
}

const SCHEDULE: &str = r#"
[schedule]
months = [6, 7]
day = "first Friday"
if_closed = "earlier"
cut_off = "3 days before"
announced = "2 days before"
"#;

/// `setting` varies a figure that changes levels.
pub fn rules(index: &str, version: usize, effective: Option<Date>, setting: u8) -> String {
    let limit = 24 + setting;
    let (calendar, variants, otherwise, blocks) = match index {
        "P" => (
            "HOME",
            r#""price", "net", "gross""#,
            "catch-up",
            format!(
                r#"members = {{ from = "market" }}
                weighting = {{ by = "free-float-cap" }}
                capping = {{ limit = "0.{limit}", months = [6, 7], prices = "2 days before" }}
                intraday = {{ zone = "UTC0", opens = "07:00:00", starts = "07:00:00", ends = "16:00:00" }}
                {SCHEDULE}"#
            ),
        ),
        "K" => (
            "HOME",
            r#""gross""#,
            "carry-on",
            format!(
                r#"members = {{ from = "parent", parent = "P", months = [6, 7] }}
                scales = {{ house = {RATINGS:?} }}
                screens = [
                    {{ rating = "house", at_least = "C" }},
                    {{ revenue = "house", activities = ["tobacco"], at_most = "5" }},
                    {{ attribute = "barred", none_of = ["true"] }},
                ]
                selection = {{ rank_by = "size", count = 4, buffer = [3, 5], replace_leavers = true, allow_fewer = true }}
                weighting = {{ by = "free-float-cap" }}
                shares = {{ follow = "reviews" }}
                capping = {{ limit = "0.{}", months = [6, 7], prices = "2 days before", equal_up_to = 2 }}
                {SCHEDULE}"#,
                limit + 10
            ),
        ),
        "G" => (
            "weekdays",
            r#""net""#,
            "catch-up",
            format!(
                r#"members = {{ from = "parent", parent = "K" }}
                weighting = {{ by = "free-float-cap" }}
                factors = {{ from = "eff" }}
                rounding = {{ level = {} }}"#,
                2 + setting
            ),
        ),
        "L" => (
            "XSWX",
            r#""gross""#,
            "carry-on",
            format!(
                r#"members = {{ from = "list" }}
                weighting = {{ by = "price" }}
                notice = {{ rules = "2 trading days", members = "2 trading days" }}
                rounding = {{ divisor = {} }}"#,
                6 + setting
            ),
        ),
        _ => (
            "HOME",
            r#""price""#,
            "catch-up",
            format!(
                r#"members = {{ from = "parent", parent = "P", months = [6, 7] }}
                weighting = {{ by = "factor" }}
                targets = {{ from = "equal", prices = "{} days before" }}
                {SCHEDULE}"#,
                2 + setting % 2
            ),
        ),
    };
    let (effective, base) = (effective.map_or(String::new(), |day| format!("effective = {day}")), base_date());
    format!(
        r#"id = "{index}"
        name = "Index {index}"
        version = "{version}"
        currency = "CHF"
        calendar = "{calendar}"
        variants = [{variants}]
        {effective}
        base = {{ date = {base}, level = "1000" }}
        corrections = {{ window_days = 2, significant_bp = "150", otherwise = "{otherwise}" }}
        {blocks}"#
    )
}

/// The day of announcement that tags an action.
pub fn tag(number: usize) -> Date {
    Date::new(2023, 1, 1).unwrap().plus_days(number as i64)
}

/// So many tags are used up by [`set_up`].
pub const FIRST_ACTIONS: usize = 3;

/// A ledger with the first four indices published.
pub fn set_up(office: &mut Office, random: &mut Rng) -> Result<(), String> {
    office.insist(if office.has_four_eyes {
        "init --simulated-clock --four-eyes"
    } else {
        "init --simulated-clock"
    })?;
    let key = office.insist(&format!("keys mine {AS_APPROVER}"))?;
    office.insist(&format!("keys add approver {} --role approver", key.trim()))?;
    let days = Vec::from_iter((0..LOADED_DAYS).map(day));
    let mut facts = Vec::from_iter(FOUNDERS.iter().flat_map(|id| listing(random, id, &days)));
    facts.push(listing(random, LATECOMERS[0], &days).remove(0));
    facts.push(dated_fact(random, FactKind::Tax, days[0], ""));
    facts.push(dated_fact(random, FactKind::Holiday, days[0].plus_days(-100), ""));
    for id in &FOUNDERS[..4] {
        facts.push(with_column(&dated_fact(random, FactKind::Member, base_date(), id), "change", "add"));
    }
    for (number, id) in FOUNDERS.iter().enumerate().take(FIRST_ACTIONS) {
        let (ex_date, amount) = (day(random.usize(BASE_DAY + 1..LOADED_DAYS)), cents(random, 50..400));
        let (kind, announced) = ("dividend", tag(number));
        let columns =
            json!({ "ex_date": ex_date, "instrument": id, "type": kind, "amount": amount, "announced": announced });
        facts.push(fact(FactKind::Action, columns));
    }
    let files = office.write_facts(&facts);
    office.insist(&format!("import {files}"))?;
    let files = INDICES[..4].iter().map(|index| office.write(&format!("{index}.toml"), &rules(index, 1, None, 0)));
    let files = Vec::from_iter(files).join(" ");
    office.insist(&format!("rules add {files}"))?;
    office.approve_if_needed()?;
    office.insist("publish").map(drop)
}
