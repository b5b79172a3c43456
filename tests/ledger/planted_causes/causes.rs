//! The causes that are planted, and how a diagnosis names each.

use fastrand::Rng;
use indexledger_ledger::CauseKind::{self, *};
use indexledger_ledger::{CorrectRequest, Date, Decision, DecisionType, InputFile, Variant};

use super::market::{HALTED_DAYS, INDICES, LIST, Market, list_rules, row};

pub enum Change {
    Correction(Box<CorrectRequest>),
    Decision(Decision),
}

/// What sets the twin apart.
pub struct Planted {
    pub change: Change,
    pub index: &'static str,
    pub variant: Variant,
    pub instrument: Option<String>,
    /// Words that the true cause has, such as its day.
    pub words: String,
    /// The last day that is compared. A setting has few values, so its trials differ in this.
    pub through: Option<Date>,
}

pub struct Kind {
    pub name: &'static str,
    pub plant: fn(&mut Draw) -> Option<Planted>,
    /// What it is called if their side has it, and if ours has. Without a name, it is not planted on that side.
    pub names: [&'static [CauseKind]; 2],
    /// Another member could nearly always have caused the same levels.
    pub is_hidden: bool,
}

const fn kind(
    name: &'static str,
    plant: fn(&mut Draw) -> Option<Planted>,
    theirs: &'static [CauseKind],
    ours: &'static [CauseKind],
) -> Kind {
    Kind { name, plant, names: [theirs, ours], is_hidden: false }
}

pub const KINDS: [Kind; 19] = [
    kind("a dividend left out by them", |draw| draw.action("dividend", |_, _| None), &[ActionLeftOut], &[]),
    kind(
        "a dividend doubled",
        |draw| draw.action("dividend", |_, old| scaled(old, 5, 2.0)),
        &[ActionDoubled],
        &[ActionTerms],
    ),
    kind("a dividend a day early or late", |draw| draw.action("dividend", Draw::moved), &[ActionMoved], &[ActionMoved]),
    kind("a split left out", |draw| draw.action("split", |_, _| None), &[ActionLeftOut], &[ActionMissing]),
    kind("a split a day early or late", |draw| draw.action("split", Draw::moved), &[ActionMoved], &[ActionMoved]),
    kind("a split with inverted terms", |draw| draw.action("split", inverted), &[ActionInverted], &[ActionInverted]),
    kind("a close that is stale for one to three days", |draw| draw.stale(), &[StaleClose], &[CarriedPrice]),
    kind("a halted share carried at another price", |draw| draw.carried(), &[CarriedPrice], &[StaleClose]),
    kind("a close with a slipped decimal point", |draw| draw.wrong_close(&[0.1, 10.0]), &[WrongClose], &[WrongClose]),
    kind(
        "a close of ours that is off by 10% to 30%",
        |draw| draw.wrong_close(&[0.7, 0.8, 0.9, 1.1, 1.2, 1.3]),
        &[],
        &[WrongClose],
    ),
    kind("a rate of the day before", |draw| draw.rate(), &[RateOfAnotherDay], &[WrongRate]),
    kind("a change of members on another day", |draw| draw.rows_moved("members"), &[MembersMoved], &[MembersMoved]),
    kind("a change of shares on another day", |draw| draw.rows_moved("shares"), &[SharesMoved], &[SharesMoved]),
    kind("a review one to three days late", |draw| draw.review(), &[ReviewMoved], &[]),
    kind("another tax rate", |draw| draw.tax(), &[TaxRate], &[TaxRate]),
    kind(
        "another dividend method",
        |draw| draw.setting("[dividends]\nreinvest", &["\"at-close\""]),
        &[DividendMethod],
        &[DividendMethod],
    ),
    kind("closes or rates rounded", |draw| draw.rounding(), &[Rounding], &[Rounding]),
    Kind {
        is_hidden: true,
        ..kind(
            "a close of theirs that is off by 10% to 30%",
            |draw| draw.wrong_close(&[0.7, 0.8, 0.9, 1.1, 1.2, 1.3]),
            &[WrongClose],
            &[],
        )
    },
    Kind {
        is_hidden: true,
        ..kind("a dividend left out by us", |draw| draw.action("dividend", |_, _| None), &[], &[ActionMissing])
    },
];

type Row = Vec<String>;

fn scaled(old: &Row, column: usize, factor: f64) -> Option<Row> {
    let mut new = old.clone();
    new[column] = format!("{:.4}", old[column].parse::<f64>().unwrap() * factor);
    Some(new)
}

fn inverted(_: &mut Draw, old: &Row) -> Option<Row> {
    let mut new = old.clone();
    new.swap(3, 4);
    Some(new)
}

/// Picks the index, the day and the member of one trial. It gives `None` where they do not go together.
pub struct Draw<'a> {
    pub market: &'a Market,
    pub random: Rng,
}

impl Draw<'_> {
    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.random.choice(items).cloned()
    }

    /// The place of a day with some days on either side.
    fn day(&mut self) -> usize {
        self.random.usize(5..self.market.days.len() - 8)
    }

    fn members(&self, index: &str, day: &str) -> Vec<String> {
        let composition = self.market.books[index].ledger().composition(&index.parse().unwrap(), day.parse().unwrap());
        composition.unwrap().positions.iter().map(|member| member.instrument.to_string()).collect()
    }

    fn rows_of_the_year(&self, kind: &str, is_wanted: impl Fn(&Row) -> bool) -> Vec<Row> {
        let days = &self.market.days[5..self.market.days.len() - 8];
        self.market.rows(kind).iter().filter(|row| days.contains(&row[0]) && is_wanted(row)).cloned().collect()
    }

    fn close(&self, id: &str, day: usize) -> Option<Row> {
        self.market.rows("prices").iter().find(|row| row[1] == id && row[0] == self.market.days[day]).cloned()
    }

    fn replacing(&self, kind: &str, old: &[Row], new: &[Row], index: &'static str) -> Planted {
        let mut request = CorrectRequest::default();
        request.retractions.files.extend((!old.is_empty()).then(|| self.market.file(kind, old)));
        request.input.files.extend((!new.is_empty()).then(|| self.market.file(kind, new)));
        let first = new.first().or(old.first()).unwrap();
        let instrument = ["actions", "prices"].contains(&kind).then(|| first[1].clone());
        Planted {
            change: Change::Correction(request.into()),
            index,
            variant: Variant::Gross,
            instrument,
            words: first[0].clone(),
            through: None,
        }
    }

    fn moved(&mut self, old: &Row) -> Option<Row> {
        let place = self.market.days.iter().position(|day| *day == old[0])?;
        let day = &self.market.days[if self.random.bool() { place + 1 } else { place - 1 }];
        Some([std::slice::from_ref(day), &old[1..]].concat())
    }

    fn action(&mut self, kind: &str, change: fn(&mut Self, &Row) -> Option<Row>) -> Option<Planted> {
        let index = self.pick(&INDICES)?;
        let members = self.members(index, "2024-06-28");
        let old = self.pick(&self.rows_of_the_year("actions", |row| row[2] == kind && members.contains(&row[1])))?;
        let new = Vec::from_iter(change(self, &old));
        let is_amended = new.first().is_some_and(|new| new[0] == old[0]);
        Some(self.replacing("actions", &Vec::from_iter((!is_amended).then_some(old)), &new, index))
    }

    fn member_on_a_day(&mut self) -> Option<(&'static str, String, usize)> {
        let (index, day) = (self.pick(&INDICES)?, self.day());
        Some((index, self.pick(&self.members(index, &self.market.days[day]))?, day))
    }

    fn stale(&mut self) -> Option<Planted> {
        let (index, id, day) = self.member_on_a_day()?;
        let (last, length) = (self.close(&id, day - 1)?, self.random.usize(1..=3));
        let stale = |day| self.close(&id, day).map(|own| [&own[..2], &last[2..3], &own[3..]].concat());
        Some(self.replacing("prices", &[], &(day..day + length).map(stale).collect::<Option<Vec<_>>>()?, index))
    }

    fn wrong_close(&mut self, factors: &[f64]) -> Option<Planted> {
        let (index, id, day) = self.member_on_a_day()?;
        let new = scaled(&self.close(&id, day)?, 2, self.pick(factors)?)?;
        Some(self.replacing("prices", &[], &[new], index))
    }

    fn carried(&mut self) -> Option<Planted> {
        let ((id, first), index) = (self.pick(&self.market.halts)?, self.pick(&["SLI", "SPI", LIST])?);
        let price = scaled(&self.close(&id, first - 1)?, 2, self.pick(&[0.8, 0.9, 0.95, 1.05])?)?.swap_remove(2);
        let days = &self.market.days[first..first + HALTED_DAYS];
        Some(self.replacing(
            "prices",
            &[],
            &Vec::from_iter(days.iter().map(|day| row(&format!("{day},{id},{price},")))),
            index,
        ))
    }

    fn rate(&mut self) -> Option<Planted> {
        let (index, day, currency) =
            (self.pick(&["SOLACTIVE-ETHOS", LIST])?, self.day(), self.pick(&["USD", "EUR", "GBP", "JPY"])?);
        let rates = Vec::from_iter(self.market.rows("fx").iter().filter(|row| row[1] == currency));
        let place = rates.iter().position(|row| row[0] == self.market.days[day])?;
        let new = [&rates[place][..3], &rates[place - 1][3..]].concat();
        Some(Planted { words: format!("{currency}/CHF"), ..self.replacing("fx", &[], &[new], index) })
    }

    /// Members move in pairs, and shares one at a time.
    fn rows_moved(&mut self, kind: &'static str) -> Option<Planted> {
        let members = self.members(LIST, "2024-06-28");
        let one = self.pick(&self.rows_of_the_year(kind, |row| kind == "members" || members.contains(&row[1])))?;
        let old = self.rows_of_the_year(kind, |row| row[..2] == one[..2]);
        let place = self.market.days.iter().position(|day| *day == one[0])?;
        let day = self.market.days[place.checked_add_signed(self.pick(&[-3, -1, 1, 2, 5])?)?].clone();
        let new = Vec::from_iter(old.iter().map(|row| [std::slice::from_ref(&day), &row[1..]].concat()));
        let instrument = (kind == "shares").then(|| one[1].clone());
        let is_member = instrument.as_ref().is_none_or(|id| self.members(LIST, &day).contains(id));
        is_member.then(|| Planted { instrument, ..self.replacing(kind, &old, &new, LIST) })
    }

    fn review(&mut self) -> Option<Planted> {
        let (index, date) = (self.pick(&["SLI", "SPI"])?, self.pick(&["2024-03-18", "2024-06-24", "2024-09-23"])?);
        let until = &self.market.days[self.market.days.iter().position(|day| day == date)? + self.random.usize(1..=3)];
        let mut decision = Decision::new(DecisionType::Postpone, date.parse().unwrap(), "A trial");
        (decision.index, decision.until) = (index.parse().ok(), until.parse().ok());
        Some(Planted {
            change: Change::Decision(decision),
            index,
            variant: Variant::Gross,
            instrument: None,
            words: until.clone(),
            through: None,
        })
    }

    fn tax(&mut self) -> Option<Planted> {
        let (index, mut new) = (self.pick(&["SOLACTIVE-ETHOS", LIST])?, self.pick(self.market.rows("tax"))?);
        new[2] = format!("{}%", self.random.u8(0..45));
        Some(Planted {
            variant: Variant::Net,
            words: format!("tax of {}", new[1]),
            ..self.replacing("tax", &[], &[new], index)
        })
    }

    fn rounding(&mut self) -> Option<Planted> {
        match self.random.bool() {
            true => self
                .setting("[rounding]\nprice", &["0", "1"])
                .map(|planted| Planted { words: "closes".into(), ..planted }),
            false => self
                .setting("[rounding]\nrate", &["2", "3", "4"])
                .map(|planted| Planted { words: "rates".into(), ..planted }),
        }
    }

    fn setting(&mut self, setting: &str, values: &[&str]) -> Option<Planted> {
        let (mut request, value) = (CorrectRequest::default(), self.pick(values)?);
        request.input.files.push(InputFile::new("rules.toml", format!("{}\n{setting} = {value}\n", list_rules())));
        let through = self.pick(&self.market.days[100..])?.parse().ok();
        let variant = self.pick(&[Variant::Net, Variant::Gross])?;
        Some(Planted {
            change: Change::Correction(request.into()),
            index: LIST,
            variant,
            instrument: None,
            words: String::new(),
            through,
        })
    }
}
