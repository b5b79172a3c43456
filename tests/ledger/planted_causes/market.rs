//! The demo's market in 2024, with what the trial needs in addition: halts, splits, large changes of shares, and an index from a list.

use std::collections::BTreeMap;
use std::fs;

use fastrand::Rng;
use indexledger_ledger::{Date, Input, InputFile, Level, RuleOptions, RuleSource, Run};

use crate::support::book::Book;
use crate::support::site::{RULES, Site};

/// A capped index of 30 members, one of about 200, one in six currencies, and one from a list.
pub const INDICES: [&str; 4] = ["SLI", "SPI", "SOLACTIVE-ETHOS", LIST];
pub const LIST: &str = "T";
const BASE_DATE: &str = "2023-12-29";
const LISTED: usize = 25;
pub const HALTED_DAYS: usize = 4;

/// The cells of a file's rows, without its header.
pub type Rows = Vec<Vec<String>>;

pub struct Market {
    /// A ledger for each index, so that a trial replays no more than it needs.
    pub books: BTreeMap<&'static str, Book>,
    /// The same before they were published, so that a twin has no restatement that gives the cause away.
    pub unpublished: BTreeMap<&'static str, Book>,
    /// Those of the Swiss exchange in 2024.
    pub days: Vec<String>,
    /// By the kind of their file, each with its header.
    pub tables: BTreeMap<String, (String, Rows)>,
    /// Each instrument with the place of its first day without a close.
    pub halts: Vec<(String, usize)>,
}

pub fn row(text: &str) -> Vec<String> {
    text.split(',').map(String::from).collect()
}

pub fn list_rules() -> String {
    RULES.replace("2024-05-06", BASE_DATE).replace("weekdays", "XSWX").replace("\"1000\"", "\"10000\"")
}

impl Market {
    pub fn new() -> Self {
        let demo = Site::empty();
        demo.ok("demo ledger");
        let read = |entry: std::io::Result<fs::DirEntry>| {
            let (path, text) = entry.map(|entry| (entry.path(), fs::read_to_string(entry.path()).unwrap())).unwrap();
            let (header, rows) = text.split_once('\n').unwrap();
            (
                path.file_stem().unwrap().to_str().unwrap().to_owned(),
                (header.to_owned(), rows.lines().map(row).collect()),
            )
        };
        let tables = fs::read_dir(demo.path("ledger/inputs/history")).unwrap().map(read).collect();
        let days = demo.column("levels SLI --variant price --from 2024-01-01 --to 2024-12-18", "date");
        let days = days.split(' ').map(String::from).collect();
        let mut market = Self { books: BTreeMap::new(), unpublished: BTreeMap::new(), days, tables, halts: Vec::new() };
        let members = |index| {
            row(&demo.column(&format!("composition {index} --date 2024-12-18"), "instrument").replace(' ', ","))
        };
        let mut random = Rng::with_seed(1);
        let mut swiss = members("SLI");
        // Their own actions would meet those that are added.
        swiss.retain(|id| !["BRZA", "BRVO"].contains(&id.as_str()));
        market.add_halts_and_splits(&swiss, &mut random);
        let mut candidates = [swiss, members("SOLACTIVE-ETHOS")[..12].to_vec()].concat();
        random.shuffle(&mut candidates);
        market.add_list(&candidates);
        market.add_changes_of_shares(&candidates[..LISTED], &mut random);
        market.unpublished = INDICES.map(|index| (index, market.book_of(index))).into();
        market.books = INDICES.map(|index| (index, market.unpublished[index].copy())).into();
        market.books.values().for_each(|book| book.publish().unwrap());
        market
    }

    pub fn rows(&self, kind: &str) -> &Rows {
        &self.tables[kind].1
    }

    fn rows_mut(&mut self, kind: &str) -> &mut Rows {
        &mut self.tables.get_mut(kind).unwrap().1
    }

    pub fn file(&self, kind: &str, rows: &[Vec<String>]) -> InputFile {
        let lines = rows.iter().map(|row| row.join(",") + "\n");
        InputFile::new(format!("{kind}.csv"), format!("{}\n{}", self.tables[kind].0, String::from_iter(lines)))
    }

    fn add_halts_and_splits(&mut self, members: &[String], random: &mut Rng) {
        for (number, id) in members.iter().enumerate() {
            let first = 10 + 8 * (number * 11 % members.len());
            let days = self.days[first..first + HALTED_DAYS].to_vec();
            if number % 2 == 0 {
                self.rows_mut("prices").retain(|row| row[1] != *id || !days.contains(&row[0]));
                self.halts.push((id.clone(), first));
                continue;
            }
            let (held, received) = *random.choice(&[(1, 2), (1, 5), (2, 3), (4, 1)]).unwrap();
            let ratio = f64::from(received) / f64::from(held);
            for (kind, column, factor, places) in
                [("prices", 2, 1.0 / ratio, 2), ("actions", 5, 1.0 / ratio, 2), ("shares", 2, ratio, 0)]
            {
                let later = self.rows_mut(kind).iter_mut().filter(|row| row[1] == *id && row[0] >= days[0]);
                later
                    .for_each(|row| row[column] = format!("{:.places$}", row[column].parse::<f64>().unwrap() * factor));
            }
            self.rows_mut("actions").push(row(&format!("{},{id},split,{held},{received},,,,", days[0])));
        }
    }

    /// One member is replaced about every month.
    fn add_list(&mut self, candidates: &[String]) {
        let (first, later) = candidates.split_at(LISTED);
        let mut rows = Vec::from_iter(first.iter().map(|id| format!("{BASE_DATE},{LIST},{id},add")));
        for ((day, old), new) in self.days.iter().skip(15).step_by(19).zip(first).zip(later) {
            rows.extend([format!("{day},{LIST},{old},remove"), format!("{day},{LIST},{new},add")]);
        }
        self.rows_mut("members").extend(rows.iter().map(|text| row(text)));
    }

    /// The demo's own are of a percent or so, which a day's levels hardly show.
    fn add_changes_of_shares(&mut self, members: &[String], random: &mut Rng) {
        for id in members {
            let day = self.days[random.usize(10..self.days.len() - 10)].clone();
            let has_split = self.rows("actions").iter().any(|row| row[1] == *id && row[2] == "split");
            let last = self.rows("shares").iter().filter(|row| row[1] == *id && row[0] <= day).max().unwrap().clone();
            let shares = last[2].parse::<f64>().unwrap() * random.choice(&[0.7, 0.85, 1.2, 1.5]).unwrap();
            if !has_split && last[0] != day {
                self.rows_mut("shares").push(row(&format!("{day},{id},{shares:.0},{}", last[3])));
            }
        }
    }

    fn book_of(&self, index: &str) -> Book {
        let (book, mut input, mut start) =
            (Book::new("2024-12-19T08:00:00Z"), Input::default(), RuleOptions::default());
        let (mut ledger, run) = (book.ledger(), Run::As(&book.operator));
        input.files = self.tables.iter().map(|(kind, (_, rows))| self.file(kind, rows)).collect();
        ledger.import(&input, &Default::default(), run).unwrap();
        (start.base_date, start.base_level) = (Some(BASE_DATE.parse::<Date>().unwrap()), Some(Level(1000.into())));
        match index {
            LIST => book.add_rules(&list_rules()).unwrap(),
            _ => drop(ledger.add_rules(&[RuleSource::BuiltIn(index.parse().unwrap())], &start, run).unwrap()),
        }
        book
    }
}
