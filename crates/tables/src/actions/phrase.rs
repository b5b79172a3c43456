//! A type of action with its terms in words, as in "Stock Split From Rs.10/- to Rs.2/-".
//!
//! A phrase is cut into clauses, and a clause into words and figures. Every word must be known, and the figures must
//! stand in one of a few forms. Anything else is in doubt, so "Bonus debentures 1:1" is no bonus issue.

use indexledger_model::{ActionType, Number};

use super::ratio::{Ratio, Wording};
use super::words::{Named, named};
use crate::spelling::folded;
use crate::spelling::signs::CurrencySign;

const MAX_PHRASE_BYTES: usize = 500;

/// One action of a phrase.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Clause {
    pub kind: ActionType,
    pub wording: Wording,
    pub terms: Terms,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Terms {
    pub ratio: Option<Ratio>,
    /// A dividend's amount, or the price of an offer.
    pub cash: Option<Number>,
    pub sign: Option<CurrencySign>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Token {
    Word(String),
    Sign(CurrencySign),
    /// With whether it is written with decimals.
    Figure(Number, bool),
    Colon,
    Slash,
    Percent,
    For,
    To,
    At,
    /// Between two clauses.
    And,
}

/// Its actions, which can be none. `None` if it is in doubt.
pub(super) fn read(phrase: &str) -> Option<Vec<Clause>> {
    if let Ok(kind) = phrase.parse() {
        let wording = if ActionType::is_offer(kind) { Wording::Offer } else { Wording::Plain };
        return Some(vec![Clause { kind, wording, terms: Terms::default() }]);
    }
    let (mut clauses, mut is_known) = (Vec::<Clause>::new(), false);
    for tokens in tokens(phrase)?.split(|token| *token == Token::And) {
        let (words, terms) = words_and_terms(tokens)?;
        match named(&words)? {
            Named::Action(kind, wording) => add(&mut clauses, Clause { kind, wording, terms })?,
            _ if terms != Terms::default() => return None,
            Named::NoAction => {}
            Named::Nothing => continue,
        }
        is_known = true;
    }
    // A column of the row could hold the terms of any of them.
    let is_clear = clauses.len() < 2 || clauses.iter().all(|clause| clause.terms != Terms::default());
    (is_known && is_clear).then_some(clauses)
}

/// A cell that holds only a ratio, or that and the name of its action.
pub(super) fn ratio(text: &str) -> Option<(Ratio, Option<Wording>)> {
    let (words, terms) = words_and_terms(&tokens(text)?)?;
    let wording = match named(&words)? {
        Named::Action(ActionType::Split, wording) => Some(wording).filter(|wording| *wording != Wording::Plain),
        Named::Nothing => None,
        Named::Action(..) | Named::NoAction => return None,
    };
    terms.ratio.filter(|_| terms.cash.is_none()).map(|ratio| (ratio, wording))
}

/// An interim and a final dividend of one day are one payment.
fn add(clauses: &mut Vec<Clause>, clause: Clause) -> Option<()> {
    let Terms { ratio, cash, .. } = clause.terms;
    let fits = match clause.kind {
        ActionType::Dividend | ActionType::SpecialDividend => ratio.is_none(),
        ActionType::Rights | ActionType::Buyback => true,
        ActionType::Split | ActionType::StockDividend | ActionType::SpinOff | ActionType::Distribution => {
            cash.is_none()
        }
        ActionType::Merger | ActionType::Delisting | ActionType::Nationalisation | ActionType::Insolvency => {
            clause.terms == Terms::default()
        }
    };
    match clauses.iter_mut().find(|earlier| earlier.kind == clause.kind) {
        _ if !fits => return None,
        None => clauses.push(clause),
        Some(earlier) if clause.kind.is_cash_dividend() && earlier.terms.sign == clause.terms.sign => {
            earlier.terms.cash = Some(earlier.terms.cash?.plus(cash?).ok()?);
        }
        Some(_) => return None,
    }
    Some(())
}

fn words_and_terms(tokens: &[Token]) -> Option<(Vec<String>, Terms)> {
    use Token::{At, Colon, Figure, For, Percent, Slash, To};
    let (mut words, mut form, mut signs) = (Vec::new(), Vec::new(), Vec::new());
    for token in tokens {
        match token {
            // "2 new for 1 old". The other way round, these stay unknown words.
            Token::Word(word) if word == "new" && matches!(form[..], [Figure(..)]) => {}
            Token::Word(word) if ["old", "held", "existing"].contains(&word.as_str()) && form.contains(&For) => {}
            Token::Word(word)
                if ["from", "frm"].contains(&word.as_str()) && form.is_empty() && tokens.contains(&To) => {}
            Token::Word(word) => words.push(word.clone()),
            // "Tickerchange to" and "Dividend for the year" have no terms.
            For | To | At | Colon if form.is_empty() => words.extend((*token == To).then(|| "to".to_owned())),
            Token::Sign(sign) => signs.push(*sign),
            other => form.push(other.clone()),
        }
    }
    let sign = signs.first().copied();
    let is_sure = |sign: Option<CurrencySign>| signs.iter().all(|other| same_currency(Some(*other), sign));
    let says = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    let (ratio, rest) = match form[..] {
        [Figure(left, _), Colon, Figure(right, _), ..] => (Some(Ratio::Colon(left, right)), &form[3..]),
        [Figure(left, has_decimals), Slash, Figure(right, _), ..] => {
            // EODHD writes 2.000000/1.000000, with the new shares first.
            (Some(if has_decimals { Ratio::NewForOld(left, right) } else { Ratio::Unordered(left, right) }), &form[3..])
        }
        [Figure(new, _), For, Figure(old, _), ..] => (Some(Ratio::NewForOld(new, old)), &form[3..]),
        [Figure(from, _), To, Figure(to, _)] if sign.is_some() || says(&["face", "fv", "fvsplt", "nominal", "par"]) => {
            (Some(Ratio::FaceValues(from, to)), &form[3..])
        }
        [Figure(left, _), To, Figure(right, _)] => (Some(Ratio::Unordered(left, right)), &form[3..]),
        [Figure(percent, _), Percent] => (Some(Ratio::Percent(percent)), &form[2..]),
        _ => (None, &form[..]),
    };
    let cash = match (ratio, rest) {
        (_, []) => None,
        (Some(_), [At, Figure(price, _)]) => Some(*price),
        // A whole number alone could be a year.
        (None, [Figure(amount, has_decimals)]) if sign.is_some() || *has_decimals || says(&["per", "pro", "je"]) => {
            Some(*amount)
        }
        _ => return None,
    };
    is_sure(sign).then_some((words, Terms { ratio, cash, sign: sign.filter(|_| cash.is_some()) }))
}

/// One rupee is Re, and more are Rs.
fn same_currency(left: Option<CurrencySign>, right: Option<CurrencySign>) -> bool {
    match (left, right) {
        (Some(CurrencySign::Symbol(_, left)), Some(CurrencySign::Symbol(_, right))) => left == right,
        _ => left == right,
    }
}

fn tokens(phrase: &str) -> Option<Vec<Token>> {
    let text = Some(phrase).filter(|phrase| phrase.len() <= MAX_PHRASE_BYTES)?.replace("/-", " ");
    let (mut tokens, mut rest, mut before) = (Vec::new(), text.as_str(), ' ');
    while let Some(next) = rest.chars().next() {
        let after = &rest[next.len_utf8()..];
        let is_digit_next = after.trim_start().starts_with(|c: char| c.is_ascii_digit());
        // The point of "Rs.50" ends an abbreviation.
        let starts_figure = next.is_ascii_digit()
            || next == '.' && !before.is_alphabetic() && after.starts_with(|c: char| c.is_ascii_digit());
        let length = match next {
            _ if starts_figure => {
                rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').unwrap_or(rest.len())
            }
            _ if next.is_alphabetic() => rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()),
            _ => next.len_utf8(),
        };
        let (piece, later) = rest.split_at(length);
        let is_ordinal = ["st ", "nd ", "rd ", "th "].iter().any(|end| later.to_lowercase().starts_with(end));
        // "Dividend Rs 9 Special Dividend Rs 18" has nothing between its clauses.
        let clause = || tokens.rsplit(|token| *token == Token::And).next().unwrap_or_default().iter();
        let is_whole = || {
            clause().any(|token| matches!(token, Token::Figure(..))) && clause().any(|token| *token == word("dividend"))
        };
        if piece.eq_ignore_ascii_case("special") && is_whole() {
            tokens.push(Token::And);
        }
        tokens.extend(match next {
            _ if starts_figure && is_ordinal => None,
            _ if starts_figure => Some(figure(piece, tokens.last() == Some(&Token::Colon))?),
            _ if next.is_alphabetic() => Some(word(piece)),
            ':' => Some(Token::Colon),
            '%' => Some(Token::Percent),
            '@' => Some(Token::At),
            '/' if is_digit_next && matches!(tokens.last(), Some(Token::Figure(..))) => Some(Token::Slash),
            '/' if folded(after).starts_with("sh") => Some(Token::Word("per".into())),
            '/' | '+' | '&' | ';' => Some(Token::And),
            '-' | '–' | '.' | ',' | '(' | ')' | '_' => None,
            _ if next.is_whitespace() => None,
            _ => Some(Token::Sign(CurrencySign::of_word(piece)?)),
        });
        (rest, before) = (later, piece.chars().next_back().unwrap_or(next));
    }
    Some(tokens)
}

fn word(text: &str) -> Token {
    match (folded(text).as_str(), CurrencySign::of_word(text)) {
        (_, Some(sign)) => Token::Sign(sign),
        ("for", _) => Token::For,
        ("to", _) => Token::To,
        ("at", _) => Token::At,
        ("and" | "plus" | "und", _) => Token::And,
        (word, _) => Token::Word(word.into()),
    }
}

fn figure(text: &str, follows_colon: bool) -> Option<Token> {
    let text = text.trim_end_matches(['.', ',']);
    // 1,250 has two readings. And 2:01 is a ratio that a spreadsheet has taken for a time.
    let may_have_thousands = text.split_once(',').is_some_and(|(_, rest)| rest.len() == 3 || rest.contains(['.', ',']));
    let is_minutes = follows_colon && text.len() == 2 && text.starts_with('0');
    let number = text.replace(',', ".").parse().ok().filter(|_| !may_have_thousands && !is_minutes)?;
    Some(Token::Figure(number, text.contains(['.', ','])))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(phrase: &str) -> Option<String> {
        let clause = |clause: Clause| {
            let ratio = clause.terms.ratio.map(|ratio| ratio.terms(clause.kind, clause.wording, None));
            let ratio = ratio.transpose().ok()?.map(|(held, received)| format!(" {received} for {held}"));
            let cash = clause.terms.cash.map(|cash| format!(" {cash}"));
            Some(format!("{}{}{}", clause.kind, ratio.unwrap_or_default(), cash.unwrap_or_default()))
        };
        Some(read(phrase)?.into_iter().map(clause).collect::<Option<Vec<_>>>()?.join(", "))
    }

    #[test]
    fn a_clear_phrase_gives_its_actions() {
        for (phrase, actions) in [
            ("Stock  Split From Rs.10/- to Rs.2/-", "split 5 for 1"),
            ("Face Value Split (Sub-Division) - From Rs 5/- Per Share To Re 1/- Per Share", "split 5 for 1"),
            ("FV SPLT FRM RS 5 TO RS 2", "split 5 for 2"),
            ("Consolidation from Re.1/- to Rs.10/-", "split 1 for 10"),
            ("Final Dividend - Rs. - 1.2500", "dividend 1.25"),
            ("2nd Interim Dividend Rs.50/Share", "dividend 50"),
            ("Cash dividend of $.24", "dividend 0.24"),
            ("Dividende CHF 2,80 pro Aktie", "dividend 2.8"),
            ("Annual General Meeting/Dividend - Rs 5 Per Share", "dividend 5"),
            ("Interim Dividend Rs 2 And Final Dividend Rs 3 + Special Dividend Rs 7", "dividend 5, special_dividend 7"),
            ("Dividend - Rs 9 Per Share Special Dividend - Rs 18 Per Share", "dividend 9, special_dividend 18"),
            ("Bonus issue 1:2", "stock_dividend 1 for 2"),
            ("5% Stock Dividend", "stock_dividend 5 for 100"),
            ("3-for-2 stock split", "split 3 for 2"),
            ("Reverse Split 10:1", "split 1 for 10"),
            ("Reverse Split 1:10", "split 1 for 10"),
            ("Rights 1 new share for every 4 held at EUR 12.50", "rights 1 for 4 12.5"),
            ("Regular Cash", "dividend"),
            ("Special Cash", "special_dividend"),
            ("Spin-off", "spin_off"),
            ("E.G.M.", ""),
            ("tickerchangeto", ""),
        ] {
            assert_eq!(shown(phrase).as_deref(), Some(actions), "{phrase}");
        }
    }

    #[test]
    fn a_phrase_with_two_meanings_or_an_unknown_word_has_none() {
        for phrase in [
            "Bonus debentures 1:1",
            "Dividend 50%",
            "Dividend 2023",
            "Dividend Rs 1,250",
            "Dividend 25 cents per share",
            "Dividend Rs 5 cancelled",
            "Rights 1:5 @ Premium Rs 50/-",
            "Split 1:10",
            "Split 2/1",
            "Split 2:01",
            "Split from 1 to 10",
            "Split from Rs 1 to Rs 10",
            "Split 1 old for 10 new",
            "Aktiensplit 10:1",
            "21-for-20 stock dividend",
            "Cash and stock dividend",
            "Return of Capital",
            "Stock",
            "Spl",
            "per share",
        ] {
            assert_eq!(shown(phrase), None, "{phrase}");
        }
    }
}
