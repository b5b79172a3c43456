//! The actions of one row.

use indexledger_model::{Action, ActionType, Invalid, Number};

use super::phrase::{self, Clause, Terms};
use super::ratio::{Ratio, Wording, agrees};
use super::{Entry, ReadAction};
use crate::few;
use crate::layout::names::rank;
use crate::record::{Record, parse};
use crate::spelling::folded;
use crate::values::{Fraction, Text};

pub(super) enum Fault {
    /// It may only be in another spelling than was thought.
    BadCell(Invalid),
    /// It does not matter if the instrument is left out.
    Unclear(Invalid),
}

impl From<Invalid> for Fault {
    fn from(invalid: Invalid) -> Self {
        Self::BadCell(invalid)
    }
}

struct RowReader<'a> {
    record: &'a Record<'a>,
    /// The columns whose figures have gone into an action.
    used: Vec<&'static str>,
}

/// None, if its only figures are a dividend of 0 and a split of 0 or 1.
pub(super) fn read_row(record: &Record) -> Result<Vec<Entry>, Fault> {
    let (mut reader, mut actions) = (RowReader { record, used: Vec::new() }, Vec::new());
    let Text(words) = match record.optional("type")? {
        None if record.has_column("dividend") || record.has_column("split") => Text(String::new()),
        None => record.get("type")?,
        Some(words) => words,
    };
    let clauses = match record.options().meaning_of(&words) {
        Some("") | None => Vec::new(),
        Some(meant) => phrase::read(meant).ok_or_else(|| Fault::Unclear(unknown(meant)))?,
    };
    if clauses.is_empty() && !words.is_empty() {
        return Ok(vec![Entry::NoAction(words)]);
    }
    for clause in &clauses {
        actions.extend(if clauses.len() == 1 {
            reader.with_columns(*clause)?
        } else {
            Some(reader.in_words(*clause)?)
        });
    }
    // Beside a column of types, "Dividend Amount" holds the figure of any type. So does "Split Ratio", but for
    // dividends.
    let is_typed = !clauses.is_empty() && record.layout.position("type").is_some();
    let pays_only_cash = clauses.iter().all(|clause| clause.kind.is_cash_dividend());
    for (column, kind) in [("dividend", ActionType::Dividend), ("split", ActionType::Split)] {
        let is_spent = reader.used.contains(&column)
            || actions.iter().any(|read| read.action.kind == kind)
            || is_typed && (kind == ActionType::Dividend || !pays_only_cash);
        actions.extend(if is_spent { None } else { reader.of_series(column, kind)? });
    }
    actions.iter().try_for_each(|read| check_description(record, &read.action))?;
    if actions.len() > 1 {
        // One reference cannot be the key of two actions.
        let named = actions.iter_mut().filter_map(|read| Some((read.action.kind, read.action.reference.as_mut()?)));
        named.for_each(|(kind, reference)| *reference = format!("{reference} {kind}"));
    }
    Ok(actions.into_iter().map(|read| Entry::Action(Box::new(read))).collect())
}

fn unknown(words: &str) -> Invalid {
    let types = Vec::from_iter(ActionType::ALL.iter().map(|kind| kind.as_str())).join(", ");
    Invalid::new(
        format!("type: \"{words}\" is not a type of action, or not clearly one with its terms"),
        format!(
            "say what it means with the option `means = WORDS=MEANING`: none, or one of {types}, with any terms as \
             in \"split 2-for-1\""
        ),
    )
}

fn contradiction(what: &str) -> Fault {
    Fault::Unclear(Invalid::new(format!("its type and its columns give different {what}"), "correct one of them"))
}

impl RowReader<'_> {
    /// Without any terms.
    fn blank(&self, kind: ActionType) -> Result<ReadAction, Invalid> {
        let record = self.record;
        let (ex_date, instrument, announced) =
            (record.get("ex_date")?, record.get("instrument")?, record.optional("announced")?);
        let reference = record.optional::<Text>("ref")?.map(|text| text.0);
        let mut action = Action { reference, announced, ..Action::without_terms(ex_date, instrument, kind) };
        if kind.is_cash_dividend() || kind.is_offer() {
            action.currency = record.optional("currency")?;
        }
        if kind.is_cash_dividend() {
            action.tax_rate = record.optional::<Fraction>("tax_rate")?.map(|rate| rate.0);
        }
        Ok(ReadAction { action, sign: None, is_from_a_series: false })
    }

    /// With the terms that its words give.
    fn in_words(
        &self,
        Clause { kind, wording, terms: Terms { ratio, cash, sign } }: Clause,
    ) -> Result<ReadAction, Fault> {
        let mut read = ReadAction { sign, ..self.blank(kind)? };
        let terms = ratio.map(|ratio| ratio.terms(kind, wording, self.record.options().ratio));
        (read.action.held, read.action.received) = terms.transpose().map_err(Fault::Unclear)?.unzip();
        *(if kind.is_offer() { &mut read.action.price } else { &mut read.action.amount }) = cash;
        Ok(read)
    }

    /// With the terms of its words and of the row's columns, which must agree.
    fn with_columns(&mut self, clause: Clause) -> Result<Option<ReadAction>, Fault> {
        let (record, kind, mut read) = (self.record, clause.kind, self.in_words(clause)?);
        let stated = read.action.clone();
        let action = &mut read.action;
        (action.held, action.received) = self.held_and_received(clause)?;
        if action.held.is_none() && action.received.is_none() {
            let column = self.ratio_column(kind, stated.held.is_some());
            let terms = column.map(|column| self.ratio(column, kind, clause.wording)).transpose()?;
            let is_blank = terms == Some(None) || terms.is_none() && self.is_typed_from_outside("split");
            if is_blank && kind.only_recuts_shares() && stated.held.is_none() {
                return Ok(None);
            }
            (action.held, action.received) = terms.flatten().or(stated.held.zip(stated.received)).unzip();
            read.is_from_a_series = column.is_some();
        }
        let cash_columns: &[&'static str] =
            if kind.is_cash_dividend() { &["amount", "dividend", "value"] } else { &["amount"] };
        let cash_column =
            cash_columns.iter().copied().find(|column| !self.used.contains(column) && record.written(column).is_some());
        if let Some(column) = cash_column {
            action.amount = self.cash(column)?;
            read.is_from_a_series |= column != "amount" || record.layout.position("type").is_none();
        }
        let is_own_amount = cash_column == Some("amount") && record.layout.position("type").is_some();
        if action.amount.is_some_and(Number::is_zero) && !is_own_amount && stated.amount.is_none() {
            return Ok(None);
        }
        if kind.is_cash_dividend()
            && action.amount.or(stated.amount).is_none()
            && self.is_typed_from_outside("dividend")
        {
            return Ok(None);
        }
        let is_wide_and_blank =
            record.layout.series.len() > 1 && action.amount.or(action.held).is_none_or(Number::is_zero);
        if is_wide_and_blank {
            return Ok(None);
        }
        (action.price, action.currency) = (record.optional("price")?, record.optional("currency")?);
        action.tax_rate = record.optional::<Fraction>("tax_rate")?.map(|rate| rate.0);
        action.other = record.optional("other")?;
        if action.other.is_none() && [ActionType::SpinOff, ActionType::Distribution].contains(&kind) {
            action.other = record.optional("counterpart")?;
        }
        (action.amount, action.price) = (action.amount.or(stated.amount), action.price.or(stated.price));
        check_agreement(action, &stated, clause.wording)?;
        self.check_terms_have_a_column(action)?;
        let signs = cash_column.into_iter().chain(["price"]).filter_map(|column| record.currency_sign(column));
        let signs: Vec<_> = signs.chain(read.sign).collect();
        if signs.windows(2).any(|pair| pair[0] != pair[1]) {
            return Err(contradiction("currencies"));
        }
        Ok(Some(ReadAction { sign: signs.first().copied(), ..read }))
    }

    /// Whether the row is one of a series that is mostly empty, and has its type from an option or the file's name.
    fn is_typed_from_outside(&self, series: &str) -> bool {
        self.record.has_column(series) && self.record.layout.position("type").is_none()
    }

    /// A vendor's columns for splits count all shares afterwards, and a stock dividend only the new ones.
    fn held_and_received(&self, clause: Clause) -> Result<(Option<Number>, Option<Number>), Fault> {
        let record = self.record;
        let (held, received): (Option<Number>, Option<Number>) =
            (record.optional("held")?, record.optional("received")?);
        let is_vendors = rank("received", record.heading("received")).is_none()
            && record.options().map.iter().all(|(own, _)| own != "received");
        if clause.kind == ActionType::StockDividend && clause.wording != Wording::Bonus && is_vendors && received > held
        {
            let heading = record.heading("received");
            return Err(Fault::Unclear(Invalid::new(
                format!("{heading} may count all shares after the stock dividend, or only the new ones"),
                format!(
                    "give the option `means = stock*=split` for all, or the option `map = received={heading}` for \
                     the new"
                ),
            )));
        }
        Ok((held, received))
    }

    /// "Fill in amount" is no help where the amounts stand under a heading that is not known.
    fn check_terms_have_a_column(&self, action: &Action) -> Result<(), Fault> {
        let (column, named): (_, &[&str]) = match action.kind {
            kind if kind.is_cash_dividend() && action.amount.is_none() => ("amount", &["amount", "dividend", "value"]),
            ActionType::Split if action.held.is_none() => ("ratio", &["held", "ratio", "split", "value"]),
            _ => return Ok(()),
        };
        let unread = Vec::from_iter(self.record.layout.others.iter().take(100).map(|(heading, _)| heading));
        if unread.is_empty() || named.iter().any(|column| self.record.has_column(column)) {
            return Ok(());
        }
        let cause = format!("the {column} of the {} is missing, and {} are not read", action.kind, few(&unread, 8));
        Err(Fault::Unclear(Invalid::new(cause, format!("name its column with the option `map = {column}=HEADING`"))))
    }

    /// From a column of dividends or of split ratios.
    fn of_series(&mut self, column: &'static str, kind: ActionType) -> Result<Option<ReadAction>, Fault> {
        let (mut amount, mut terms) = (None, None);
        match kind {
            _ if self.record.written(column).is_none() => {}
            ActionType::Dividend => amount = self.cash(column)?.filter(|amount| !amount.is_zero()),
            _ => terms = self.ratio(column, kind, Wording::Plain)?,
        }
        if amount.is_none() && terms.is_none() {
            return Ok(None);
        }
        let mut read =
            ReadAction { is_from_a_series: true, sign: self.record.currency_sign(column), ..self.blank(kind)? };
        (read.action.amount, (read.action.held, read.action.received)) = (amount, terms.unzip());
        Ok(Some(read))
    }

    fn cash(&mut self, column: &'static str) -> Result<Option<Number>, Invalid> {
        self.used.push(column);
        self.record.scaled(column, self.record.options().scale_of("amount"))
    }

    /// Where the row has the ratio of such an action. A value of rights could be their price, and one of a merger its
    /// worth.
    fn ratio_column(&self, kind: ActionType, is_in_words: bool) -> Option<&'static str> {
        let is_typed = self.record.layout.position("type").is_some();
        let columns: &[&'static str] = match kind {
            ActionType::Split | ActionType::StockDividend if is_in_words => &["ratio", "split"],
            ActionType::Split | ActionType::StockDividend if !is_typed => &["ratio", "split", "value", "amount"],
            ActionType::Split | ActionType::StockDividend => &["ratio", "split", "value", "amount", "dividend"],
            ActionType::SpinOff | ActionType::Distribution if self.record.has_column("counterpart") => {
                &["ratio", "value"]
            }
            ActionType::SpinOff | ActionType::Distribution | ActionType::Rights | ActionType::Buyback => &["ratio"],
            ActionType::Dividend | ActionType::SpecialDividend => &[],
            ActionType::Merger | ActionType::Delisting | ActionType::Nationalisation | ActionType::Insolvency => &[],
        };
        columns.iter().copied().find(|column| self.record.written(column).is_some())
    }

    /// The shares held and received. `None` for the 0 or 1 that vendors write on a day without a split.
    fn ratio(
        &mut self,
        column: &'static str,
        kind: ActionType,
        wording: Wording,
    ) -> Result<Option<(Number, Number)>, Fault> {
        self.used.push(column);
        let (record, Text(text)) = (self.record, parse(column, self.record.written(column).unwrap_or_default())?);
        let is_number = !text.contains(|c: char| ":/%".contains(c) || c.is_alphabetic() && !"eE".contains(c));
        let (ratio, own_wording) = match is_number && record.currency_sign(column).is_none() {
            true => (Ratio::Factor(record.scaled(column, None)?.unwrap_or_default()), None),
            false => phrase::ratio(&text).ok_or_else(|| {
                let remedy = "write it like 2-for-1; a spreadsheet may have taken it for a time or a date";
                Fault::Unclear(Invalid::new(format!("{column}: \"{text}\" is not a ratio"), remedy))
            })?,
        };
        if ratio == Ratio::Factor(Number::default()) || kind == ActionType::Split && ratio == Ratio::Factor(Number::ONE)
        {
            return Ok(None);
        }
        let may_be_cash = kind == ActionType::StockDividend || record.written("currency").is_some();
        let is_bare_amount = ["amount", "dividend"].contains(&column) && matches!(ratio, Ratio::Factor(_));
        if is_bare_amount && may_be_cash && record.options().ratio.is_none() {
            let remedy = "give the option `ratio = new:old` if it is one, or else the option `means = WORDS=dividend`";
            return Err(Fault::Unclear(Invalid::new(
                format!("{column} {text} may be cash, and no ratio of a {kind}"),
                remedy,
            )));
        }
        let wording = match folded(record.heading(column)).as_str() {
            _ if wording != Wording::Plain => wording,
            "stocksplits" => own_wording.unwrap_or(Wording::NewFirst),
            "verhaltnis" | "bezugsverhaltnis" | "parite" => own_wording.unwrap_or(Wording::Foreign),
            _ => own_wording.unwrap_or(wording),
        };
        let in_cell =
            |invalid: Invalid| Invalid::new(format!("{column} \"{text}\": {}", invalid.cause), invalid.remedy);
        ratio.terms(kind, wording, record.options().ratio).map(Some).map_err(|invalid| Fault::Unclear(in_cell(invalid)))
    }
}

/// A text beside the terms, such as "4-for-1 split", is no source of them. Where it is clear, they must agree with it.
fn check_description(record: &Record, action: &Action) -> Result<(), Fault> {
    let clauses = record.written("description").and_then(phrase::read).unwrap_or_default();
    let described =
        clauses.iter().filter(|clause| clause.kind == action.kind).find_map(|clause| match clause.terms.ratio {
            Some(Ratio::NewForOld(new, old)) => new.over(old).ok(),
            _ => None,
        });
    let own = action.received.zip(action.held).and_then(|(received, held)| received.over(held).ok());
    match described.zip(own).filter(|(described, own)| described.strays_from(*own, 200) != Ok(false)) {
        None => Ok(()),
        Some(_) => Err(Fault::Unclear(Invalid::new(
            "its description and its columns give different ratios",
            "if the file has its ratios the other way round, give the option `ratio = old:new`",
        ))),
    }
}

/// `stated` has only the terms of the words.
fn check_agreement(action: &Action, stated: &Action, wording: Wording) -> Result<(), Fault> {
    let quotient = |action: &Action| action.received?.over(action.held?).ok();
    let differs = |own: Option<Number>, stated: Option<Number>| stated.is_some() && own != stated;
    let is_against_words =
        action.held.zip(action.received).is_some_and(|(held, received)| !agrees(wording, held, received));
    if differs(quotient(action), quotient(stated)) || is_against_words {
        Err(contradiction("ratios"))
    } else if differs(action.amount, stated.amount) || differs(action.price, stated.price) {
        Err(contradiction("amounts"))
    } else {
        Ok(())
    }
}
