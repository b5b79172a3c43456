//! Which rows of the file count, and which of our members each stands for.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_engine::Position;
use indexledger_model::{Currency, Date, IndexId, InstrumentId, Invalid, Number};
use indexledger_tables::{FileHolding, FileHoldings, Problem, Problems, counted, few};

use crate::Error;
use crate::history::Identifiers;
use crate::queries::Composition;

/// In lower case, as they stand within a fund's words for what is no stock.
const OTHER_ASSETS: [&str; 10] =
    ["cash", "money market", "future", "forward", "fx", "currenc", "geldmarkt", "barmittel", "derivat", "liquidit"];

const WORDS_FOR_CASH: &str = "cash and other net current assets liabilities equivalents collateral margin barmittel \
    usd eur chf gbp jpy us u s dollar dollars euro swiss franc francs pound sterling british japanese yen currency";

pub(super) struct Close {
    pub price: Number,
    pub currency: Currency,
}

pub(super) struct TheirRow {
    pub written: FileHolding,
    /// Absent if the ledger does not know it.
    pub id: Option<InstrumentId>,
    /// Only where it is not our member.
    pub our_close: Option<Close>,
}

impl TheirRow {
    pub fn name(&self) -> String {
        let FileHolding { instrument, isin, name, line, .. } = &self.written;
        let own = self.id.as_ref().map(InstrumentId::to_string);
        own.or(instrument.clone()).or(isin.clone()).or(name.clone()).unwrap_or(format!("line {line}"))
    }

    /// Cash, a future or the like. A row that names one of our instruments is never that.
    fn is_other_asset(&self) -> bool {
        let FileHolding { instrument, name, asset_class, currency, .. } = &self.written;
        let says_so = |text: &String| OTHER_ASSETS.iter().any(|word| text.to_lowercase().contains(word));
        let is_its_currency = currency.is_some_and(|currency| instrument.as_deref() == Some(currency.as_str()));
        match asset_class {
            _ if self.id.is_some() => false,
            Some(class) => says_so(class),
            None => is_its_currency || name.as_ref().or(instrument.as_ref()).is_none_or(|name| names_only_cash(name)),
        }
    }
}

/// "USD CASH" and "Swiss franc" do. "First Cash Holdings" does not.
fn names_only_cash(name: &str) -> bool {
    let mut words = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    words.all(|word| WORDS_FOR_CASH.split(' ').any(|own| own.eq_ignore_ascii_case(word)))
}

pub(super) struct Matched<'a> {
    pub pairs: Vec<(&'a Position, TheirRow)>,
    pub only_ours: Vec<&'a Position>,
    pub only_theirs: Vec<TheirRow>,
    /// Cash, futures and the like.
    pub other_assets: Vec<TheirRow>,
    pub notes: Vec<String>,
}

/// Settles the index, and drops the rows of others. A provider may call it otherwise than we do.
pub(super) fn keep_one_index(
    theirs: &mut FileHoldings,
    wanted: Option<&IndexId>,
    ours: &[IndexId],
) -> Result<IndexId, Error> {
    let named = Vec::from_iter(BTreeSet::from_iter(theirs.rows.iter().filter_map(|row| row.index.clone())));
    let named_of_ours = Vec::from_iter(ours.iter().filter(|index| named.iter().any(|name| name == index.as_str())));
    let index = match (wanted, &named_of_ours[..], ours) {
        (Some(index), ..) | (None, &[index], _) | (None, [], [index]) => index.clone(),
        (None, ..) => {
            let cause = format!(
                "the file does not name one index of ours, and the ledger has {}",
                counted(ours.len(), "index")
            );
            return Err(Error::refused(cause, "name it with the option `index`"));
        }
    };
    if named.iter().any(|name| name == index.as_str()) {
        theirs.rows.retain(|row| row.index.as_ref().is_none_or(|name| name == index.as_str()));
    } else if named.len() > 1 {
        let cause = format!("the file has the indices {}, and none is called {index}", few(&named, 8));
        return Err(Error::refused(cause, "pick the rows of one with the option `where = HEADING=NAME`"));
    } else if let [other] = named_of_ours[..] {
        theirs.warnings.push(format!("the file says that it is of {other}, and is compared with {index}"));
    }
    Ok(index)
}

/// Settles the day, and drops the rows of others.
pub(super) fn keep_one_day(theirs: &mut FileHoldings, wanted: Option<Date>) -> Result<Date, Error> {
    let named = Vec::from_iter(BTreeSet::from_iter(theirs.rows.iter().filter_map(|row| row.date)));
    let date = match (wanted, &named[..]) {
        (Some(date), []) | (None, &[date]) => date,
        (Some(date), _) if named.contains(&date) => date,
        (Some(date), _) => {
            let remedy = "choose one of those days, or leave the file's dates out with the option `map = date=`";
            return Err(Error::refused(format!("the file has no row of {date}, only of {}", few(&named, 8)), remedy));
        }
        (None, _) => {
            return Err(Error::refused("the file does not name one day", "name the close with the option `date`"));
        }
    };
    theirs.rows.retain(|row| row.date.is_none_or(|own| own == date));
    Ok(date)
}

pub(super) fn match_up<'a>(
    file: &str,
    theirs: &mut FileHoldings,
    ours: &'a Composition,
    identifiers: &Identifiers,
    date: Date,
) -> Result<Matched<'a>, Error> {
    let mut members = BTreeMap::from_iter(ours.positions.iter().map(|position| (&position.instrument, position)));
    let (rows, guessed) = identify(std::mem::take(&mut theirs.rows), &members, identifiers, date);
    let (other_assets, mut stocks): (Vec<_>, Vec<_>) = rows.into_iter().partition(TheirRow::is_other_asset);
    check_each_is_there_once(file, &stocks)?;
    // A provider lists a leaver once more, with nothing.
    let holds_nothing = |row: &TheirRow| {
        let is_zero = row.written.shares.is_some_and(|shares| shares.value.is_zero());
        is_zero && row.id.as_ref().is_none_or(|id| !members.contains_key(id))
    };
    stocks.retain(|row| !holds_nothing(row));
    if stocks.is_empty() {
        return Err(Error::refused(format!("{file} has no holding"), "give a file with a row for each member"));
    }
    let mut notes = Vec::new();
    if !guessed.is_empty() {
        notes.push(format!("Read without their exchange: {}.", few(&guessed, 8)));
    }
    if !other_assets.is_empty() {
        let names = Vec::from_iter(other_assets.iter().map(TheirRow::name));
        notes.push(format!("Left out as cash or derivatives: {}.", few(&names, 20)));
    }
    let (mut pairs, mut only_theirs) = (Vec::new(), Vec::new());
    for row in stocks {
        match row.id.as_ref().and_then(|id| members.remove(id)) {
            Some(position) => pairs.push((position, row)),
            None => only_theirs.push(row),
        }
    }
    if pairs.is_empty() && only_theirs.iter().all(|row| row.id.is_none()) {
        let names = Vec::from_iter(only_theirs.iter().map(TheirRow::name));
        let remedy = "name the column with our ids, ISINs or tickers with the option `map = instrument=HEADING`";
        return Err(Error::refused(format!("the ledger knows none of {}", few(&names, 5)), remedy));
    }
    Ok(Matched { pairs, only_ours: members.into_values().collect(), only_theirs, other_assets, notes })
}

/// An ISIN comes before a ticker. Also gives the names that were only found without their ending, as NESN.S is.
fn identify(
    rows: Vec<FileHolding>,
    members: &BTreeMap<&InstrumentId, &Position>,
    identifiers: &Identifiers,
    date: Date,
) -> (Vec<TheirRow>, Vec<String>) {
    let identified = |written: FileHolding| {
        let id = written.isin.iter().chain(&written.instrument).find_map(|name| identifiers.id_on(name, date));
        TheirRow { written, id, our_close: None }
    };
    let (mut rows, mut guessed) = (Vec::from_iter(rows.into_iter().map(identified)), Vec::new());
    let mut taken = BTreeSet::from_iter(rows.iter().filter_map(|row| row.id.clone()));
    for row in rows.iter_mut().filter(|row| row.id.is_none() && !row.is_other_asset()) {
        let Some(name) = &row.written.instrument else { continue };
        let stems = [name.split_once(' '), name.rsplit_once('.')].into_iter().flatten().map(|(stem, _)| stem);
        let mut ids = stems.filter_map(|stem| identifiers.id_on(stem, date));
        row.id = ids.find(|id| members.contains_key(id) && taken.insert(id.clone()));
        guessed.extend(row.id.as_ref().map(|id| format!("{name} as {id}")));
    }
    (rows, guessed)
}

fn check_each_is_there_once(file: &str, rows: &[TheirRow]) -> Result<(), Problems> {
    let (mut lines, mut problems) = (BTreeMap::new(), Problems::default());
    for row in rows {
        let Some(id) = &row.id else { continue };
        if let Some(first) = lines.insert(id, row.written.line) {
            let remedy = "keep one, or pick the rows of one index and variant with the option `where`";
            let invalid = Invalid::new(format!("{id} is in line {first} too"), remedy);
            problems.push(Problem::new(file, Some(row.written.line), "two rows with one key", invalid));
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}
