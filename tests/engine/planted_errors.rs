//! How many planted errors a strict publication stops, in a market that moves as real ones do.
//!
//! An error counts if it puts a level out by 10 bp or more within three weeks, which a second ledger with the true
//! inputs shows. docs/checks.md has the table that this makes.

use std::collections::BTreeMap;
use std::path::Path;

use fastrand::Rng;
use indexledger_ledger::{Date, Error, PublishRequest, Run};

use crate::support::book::Book;
use crate::support::generated::assert_is_current;
use crate::support::site::{RULES, weekdays};

const MEMBERS: usize = 30;
const DAYS: usize = 18;
/// The day of the error.
const DAY: usize = 2;
const TRIALS: usize = 20;
const LEAST_BP: f64 = 10.0;

/// The inputs of one index. Every third member is quoted in dollars.
#[derive(Clone)]
struct Inputs {
    closes: Vec<[Option<f64>; DAYS]>,
    /// Dollars in francs, and euros in dollars and in francs.
    rates: [[f64; 3]; DAYS],
    sizes: Vec<(f64, f64)>,
    /// Further rows by the kind of their file.
    rows: BTreeMap<&'static str, String>,
}

fn date(day: usize) -> Date {
    weekdays().nth(day).unwrap()
}

/// Student's t with four degrees of freedom, scaled to a variance of 1, for the fat tails of daily returns.
fn shock(random: &mut Rng) -> f64 {
    let mut normal = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
    normal() / ((0..4).map(|_| normal().powi(2)).sum::<f64>() / 2.0).sqrt()
}

fn between(random: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * random.f64()
}

/// A factor that is too high or too low by so much.
fn off_by(random: &mut Rng, least: f64, most: f64) -> f64 {
    (1.0 + between(random, least, most)).powi(if random.bool() { 1 } else { -1 })
}

impl Inputs {
    /// A day's volatility is 1% for the market, 1.5% for each member on top, and 0.5% for the rates.
    fn new(random: &mut Rng) -> Self {
        let market = [(); DAYS].map(|()| 0.01 * shock(random));
        let (mut closes, mut sizes) = (Vec::new(), Vec::new());
        for member in 0..MEMBERS {
            let mut close = between(random, 20.0, 300.0);
            sizes.push(((1e10 / (member + 2) as f64 / close).round(), between(random, 0.3, 1.0)));
            closes.push(market.map(|common| {
                close *= 1.0 + (common + 0.015 * shock(random)).max(-0.5);
                Some(close)
            }));
        }
        let (mut dollar, mut euro) = (0.88, 0.96);
        let rates = [(); DAYS].map(|()| {
            (dollar, euro) = (dollar * (1.0 + 0.005 * shock(random)), euro * (1.0 + 0.005 * shock(random)));
            [dollar, euro / dollar, euro]
        });
        Self { closes, rates, sizes, rows: BTreeMap::new() }
    }

    fn with_row(mut self, kind: &'static str, day: usize, row: String) -> Self {
        *self.rows.entry(kind).or_default() += &format!(" {},{row}", date(day));
        self
    }

    fn with_action(self, day: usize, member: usize, terms: &str) -> Self {
        self.with_row("actions", day, format!("M{member},{terms}"))
    }

    /// The member's closes step by a factor on the day of the error, as an action makes them.
    fn stepped(mut self, member: usize, factor: f64) -> Self {
        self.closes[member][DAY..].iter_mut().flatten().for_each(|close| *close *= factor);
        self
    }

    fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut changed = self.clone();
        change(&mut changed);
        changed
    }

    fn book(&self) -> Book {
        let each = |row: &dyn Fn(usize) -> String| String::from_iter((0..MEMBERS).map(row));
        let more = |kind| self.rows.get(kind).map_or("", String::as_str);
        let base = date(0);
        let instruments = each(&|member| format!(" M{member},{},CH", if member % 3 == 1 { "USD" } else { "CHF" }));
        let shares = each(&|member| format!(" {base},M{member},{},{:.2}", self.sizes[member].0, self.sizes[member].1));
        let members = each(&|member| format!(" {base},T,M{member},add"));
        let prices = each(&|member| {
            let closes = weekdays().zip(self.closes[member]).filter_map(|(day, close)| Some((day, close?)));
            String::from_iter(closes.map(|(day, close)| format!(" {day},M{member},{close:.4}")))
        });
        let fx = String::from_iter(weekdays().zip(self.rates).map(|(day, [dollar, cross, euro])| {
            format!(" {day},USD,CHF,{dollar:.4} {day},EUR,USD,{cross:.4} {day},EUR,CHF,{euro:.4}")
        }));
        Book::with(
            &[
                ("instruments", &format!("instrument,currency,country{instruments}")),
                ("shares", &format!("date,instrument,shares,free_float{shares}{}", more("shares"))),
                ("members", &format!("date,index,instrument,change{members}{}", more("members"))),
                ("actions", &format!("ex_date,instrument,type,held,received,amount,price{}", more("actions"))),
                ("prices", &format!("date,instrument,close{prices}")),
                ("fx", &format!("date,base,quote,rate{fx}")),
            ],
            RULES,
        )
    }

    /// The gross levels, and the anomalies that a strict publication would stop at, with their days.
    fn outcome(&self) -> (Vec<f64>, Vec<(Date, String)>) {
        let book = self.book();
        let (mut ledger, mut request) = (book.ledger(), PublishRequest::default());
        request.strict = true;
        let stops = match ledger.publish(&request, Run::Dry) {
            Err(Error::Objections(objections)) => objections.into_iter().map(|stop| (stop.date, stop.cause)).collect(),
            published => published.map(|_| Vec::new()).unwrap(),
        };
        request.accept = Some("to see the levels".into());
        let days = ledger.publish(&request, Run::Dry).unwrap().indices.remove(0).days;
        (days.iter().map(|day| day.levels[2].level.0.to_float()).collect(), stops)
    }
}

/// Makes the true inputs and the wrong ones from a quiet market and one of its members.
type Plant = fn(Inputs, usize, &mut Rng) -> [Inputs; 2];

fn with_size(inputs: Inputs, member: usize, change: impl FnOnce(f64, f64) -> (f64, f64)) -> [Inputs; 2] {
    let (shares, free_float) = change(inputs.sizes[member].0, inputs.sizes[member].1);
    [inputs.clone(), inputs.with_row("shares", DAY, format!("M{member},{shares:.0},{:.2}", free_float.max(0.01)))]
}

/// The market after a split of 5 for 4 up to 4 for 1, with its terms and with them upside down.
fn split(inputs: Inputs, member: usize, random: &mut Rng) -> (Inputs, String, String) {
    let (held, received) = random.choice([(4, 5), (2, 3), (1, 2), (1, 3), (1, 4)]).unwrap();
    let inputs = inputs.stepped(member, f64::from(held) / f64::from(received));
    (inputs, format!("split,{held},{received},,"), format!("split,{received},{held},,"))
}

/// The market after a dividend of 1% to 5%, with its amount.
fn dividend(inputs: Inputs, member: usize, random: &mut Rng) -> (Inputs, f64) {
    let share = between(random, 0.01, 0.05);
    let amount = inputs.closes[member][DAY - 1].unwrap() * share;
    (inputs.stepped(member, 1.0 - share), amount)
}

fn paying(amount: f64) -> String {
    format!("dividend,,,{amount:.2},")
}

/// Each kind of error, and the percentage of them that must be caught.
const KINDS: [(&str, usize, Plant); 19] = [
    ("a close in another unit, by a factor of 10 or 100", 100, |inputs, member, random| {
        let factor = random.choice([0.01, 0.1, 10.0, 100.0]).unwrap();
        [inputs.clone(), inputs.stepped(member, factor)]
    }),
    ("one close that is off by 2% to 60%", 30, |inputs, member, random| {
        let factor = off_by(random, 0.02, 0.6);
        [
            inputs.clone(),
            inputs.changed(|wrong| wrong.closes[member][DAY] = wrong.closes[member][DAY].map(|close| close * factor)),
        ]
    }),
    ("yesterday's file under today's date", 100, |inputs, _, _| {
        [
            inputs.clone(),
            inputs.changed(|wrong| wrong.closes.iter_mut().for_each(|closes| closes[DAY] = closes[DAY - 1])),
        ]
    }),
    ("a file of closes that is cut off", 90, |inputs, member, _| {
        [
            inputs.clone(),
            inputs.changed(|wrong| wrong.closes[member.max(1)..].iter_mut().for_each(|closes| closes[DAY] = None)),
        ]
    }),
    ("a member that drops out of the feed", 100, |inputs, member, _| {
        [inputs.clone(), inputs.changed(|wrong| wrong.closes[member][DAY..].fill(None))]
    }),
    ("shares in another unit, by a factor of 10 to 10,000", 100, |inputs, member, random| {
        let factor = 10_f64.powi(random.choice([-4, -3, -1, 1, 3, 4]).unwrap());
        with_size(inputs, member, |shares, free_float| (shares * factor, free_float))
    }),
    ("shares that are off by 5% to 100%", 80, |inputs, member, random| {
        with_size(inputs, member, |shares, free_float| (shares * off_by(random, 0.05, 1.0), free_float))
    }),
    ("a shares row that ignores a split", 100, |inputs, member, random| {
        let (inputs, terms, _) = split(inputs, member, random);
        with_size(inputs.with_action(DAY, member, &terms), member, |shares, free_float| (shares, free_float))
    }),
    ("the part that does not float, as the free float", 80, |inputs, member, _| {
        with_size(inputs, member, |shares, free_float| (shares, 1.0 - free_float))
    }),
    ("a rate that is inverted", 100, |inputs, _, _| {
        [inputs.clone(), inputs.changed(|wrong| wrong.rates[DAY][0] = wrong.rates[DAY][0].recip())]
    }),
    ("a rate that is off by up to 10%, with a cross on file", 80, |inputs, _, random| {
        let factor = off_by(random, 0.0, 0.1);
        [inputs.clone(), inputs.changed(|wrong| wrong.rates[DAY][0] *= factor)]
    }),
    ("a split that is upside down", 100, |inputs, member, random| {
        let (inputs, terms, upside_down) = split(inputs, member, random);
        [inputs.clone().with_action(DAY, member, &terms), inputs.with_action(DAY, member, &upside_down)]
    }),
    ("a split that is a day early", 100, |inputs, member, random| {
        let (inputs, terms, _) = split(inputs, member, random);
        [inputs.clone().with_action(DAY, member, &terms), inputs.with_action(DAY - 1, member, &terms)]
    }),
    ("a split that is not on file", 60, |inputs, member, random| {
        let (inputs, terms, _) = split(inputs, member, random);
        [inputs.clone().with_action(DAY, member, &terms), inputs]
    }),
    ("rights whose terms refer to the shares after a split", 100, |inputs, member, random| {
        let (close, discount) = (inputs.closes[member][DAY - 1].unwrap(), between(random, 0.5, 0.9));
        let inputs = inputs.stepped(member, (4.0 + discount) / 10.0).with_action(DAY, member, "split,1,2,,");
        [close * discount, close * discount / 2.0]
            .map(|price| inputs.clone().with_action(DAY, member, &format!("rights,4,1,,{price:.2}")))
    }),
    ("a dividend that is ten times too large", 90, |inputs, member, random| {
        let (inputs, amount) = dividend(inputs, member, random);
        [amount, amount * 10.0].map(|amount| inputs.clone().with_action(DAY, member, &paying(amount)))
    }),
    ("a dividend that comes again within a week", 100, |inputs, member, random| {
        let (inputs, amount) = dividend(inputs, member, random);
        let right = inputs.with_action(DAY, member, &paying(amount));
        [right.clone(), right.with_action(DAY + random.usize(1..=5), member, &paying(amount))]
    }),
    ("a dividend that is not on file", 0, |inputs, member, random| {
        let (inputs, amount) = dividend(inputs, member, random);
        [inputs.clone().with_action(DAY, member, &paying(amount)), inputs]
    }),
    ("a members row with a slip in its index", 100, |inputs, member, _| {
        ["T", "T."].map(|index| inputs.clone().with_row("members", DAY, format!("{index},M{member},remove")))
    }),
];

/// How many errors were caught, and of the days with true inputs how many there were and how many were stopped.
fn try_out(seed: u64, plant: Plant) -> [usize; 3] {
    let (mut random, mut trials, mut tally) = (Rng::with_seed(seed), 0, [0; 3]);
    while trials < TRIALS {
        // An error worth 10 bp is seldom one of the smallest members'.
        let member = random.usize(..MEMBERS).min(random.usize(..MEMBERS));
        let [(true_levels, false_alarms), (levels, stops)] =
            plant(Inputs::new(&mut random), member, &mut random).map(|inputs| inputs.outcome());
        if true_levels.iter().zip(&levels).all(|(right, wrong)| (wrong / right - 1.0).abs() * 10_000.0 < LEAST_BP) {
            continue;
        }
        // An alarm of the true inputs is none of the error's, unless the error has changed what it says.
        let about = |(day, cause): &(Date, String)| (*day, cause.split(" (").next().unwrap().to_owned());
        let is_caught = stops.iter().any(|stop| false_alarms.iter().all(|alarm| about(alarm) != about(stop)));
        let days_stopped = weekdays().take(DAYS).filter(|day| false_alarms.iter().any(|(on, _)| on == day)).count();
        (trials, tally) = (trials + 1, [tally[0] + usize::from(is_caught), tally[1] + DAYS, tally[2] + days_stopped]);
    }
    tally
}

#[test]
fn the_docs_give_the_share_of_each_kind_of_error_that_is_caught() {
    let (mut table, mut days, mut days_stopped) =
        (format!("| planted error | caught, of {TRIALS} |\n|---|---|\n"), 0, 0);
    for (seed, (name, least_percent, plant)) in (1..).zip(KINDS) {
        let [caught, true_days, stopped] = try_out(seed, plant);
        assert!(caught * 100 >= least_percent * TRIALS, "{name}: {caught} of {TRIALS}");
        table += &format!("| {name} | {caught} |\n");
        // Rights on the day of a split are stopped even where they are right, since no figure can tell.
        if !name.starts_with("rights") {
            (days, days_stopped) = (days + true_days, days_stopped + stopped);
        }
    }
    assert!(days_stopped * 100 < days, "{days_stopped} false alarms in {days} days");
    table += &format!("\nWith the true inputs, {days_stopped} of {days} days were stopped.\n");
    let file = Path::new("docs/checks.md");
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(file)).unwrap();
    let generated = regex::Regex::new(r"(?s)\| planted error .*? days were stopped\.\n").unwrap();
    assert!(generated.is_match(&text));
    assert_is_current(file, &generated.replace(&text, table));
}
