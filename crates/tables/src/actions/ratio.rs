//! From a ratio as it is written to the shares held and received. A direction is never guessed.

use indexledger_model::{ActionType, Invalid, Number};

use crate::RatioOrder;

/// A vendor's 0.33333 is a third. With fewer places than this, a figure is taken as it stands.
const PLACES_OF_A_ROUNDED_FRACTION: u8 = 5;
const MAX_DENOMINATOR: i64 = 300;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ratio {
    /// 2-for-1.
    NewForOld(Number, Number),
    /// 2:1, which has the new shares first in English and the old ones first in German.
    Colon(Number, Number),
    /// 2/1 or "2 to 1". Yahoo has written 1/7 for seven new shares, and 7/1 too.
    Unordered(Number, Number),
    /// The face value before and after.
    FaceValues(Number, Number),
    /// 2 or 0.5: the new shares for one old.
    Factor(Number),
    Percent(Number),
}

/// What the words around a ratio say about its direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Wording {
    Plain,
    /// There are more shares afterwards.
    Forward,
    /// There are fewer.
    Reverse,
    /// Exchanges that say "bonus" put the new shares first.
    Bonus,
    /// Rights or a buyback, which are for fewer shares than are held, if not always.
    Offer,
    /// Not in English.
    Foreign,
    /// Yahoo's heading "Stock Splits", under which a colon has the new shares first.
    NewFirst,
}

impl Ratio {
    /// The shares held and received.
    pub fn terms(
        self,
        kind: ActionType,
        wording: Wording,
        order: Option<RatioOrder>,
    ) -> Result<(Number, Number), Invalid> {
        let is_split = kind == ActionType::Split;
        let terms = match (self, order) {
            (Self::Percent(percent), _) => Some((100.into(), percent)).filter(|_| kind == ActionType::StockDividend),
            (Self::FaceValues(before, after), _) => {
                Some(reduced(after, before)).filter(|_| is_split && (before > after) != (wording == Wording::Reverse))
            }
            // A stock dividend of 21 for 20 more likely gives one new share than 21.
            (Self::NewForOld(new, old), _) => Some((old, new))
                .filter(|_| kind != ActionType::StockDividend || wording == Wording::Bonus || new <= old),
            (Self::Factor(factor), _) if kind == ActionType::StockDividend && factor >= Number::ONE => None,
            (Self::Factor(factor), Some(RatioOrder::OldFirst)) => {
                Some(swapped(fraction(factor))).filter(|_| kind != ActionType::StockDividend)
            }
            (Self::Factor(factor), None) if wording == Wording::Reverse && factor > Number::ONE => {
                Some(swapped(fraction(factor)))
            }
            (Self::Factor(factor), _) => Some(fraction(factor)),
            (Self::Colon(left, right) | Self::Unordered(left, right), Some(order)) => {
                Some(if order == RatioOrder::NewFirst { (right, left) } else { (left, right) })
            }
            (Self::Colon(left, right) | Self::Unordered(left, right), None) => {
                return self.by_wording(left, right, is_split, wording).ok_or_else(|| {
                    Invalid::new(
                        format!("the ratio may give {left} for every {right} held, or {right} for every {left}"),
                        "give the option `ratio = new:old` or the option `ratio = old:new`",
                    )
                });
            }
        };
        terms.filter(|(held, received)| agrees(wording, *held, *received)).ok_or_else(|| {
            let remedy = "give the columns held and received, or reword it with the option `means = WORDS=MEANING`";
            Invalid::new(format!("the ratio does not clearly give the new shares of a {kind}"), remedy)
        })
    }

    fn by_wording(self, left: Number, right: Number, is_split: bool, wording: Wording) -> Option<(Number, Number)> {
        let (fewer, more, has_colon) = (left.min(right), left.max(right), matches!(self, Self::Colon(..)));
        let is_new_first = match wording {
            _ if left == right => true,
            Wording::Forward => return Some((fewer, more)),
            Wording::Reverse => return Some((more, fewer)),
            Wording::Bonus | Wording::NewFirst => has_colon,
            Wording::Offer => has_colon && left < right,
            Wording::Plain => has_colon && is_split && left > right,
            Wording::Foreign => false,
        };
        is_new_first.then_some((right, left))
    }
}

pub(super) fn agrees(wording: Wording, held: Number, received: Number) -> bool {
    !(wording == Wording::Forward && received < held || wording == Wording::Reverse && received > held)
}

fn swapped((held, received): (Number, Number)) -> (Number, Number) {
    (received, held)
}

/// With a 1 on one side, if the other is then whole.
fn reduced(held: Number, received: Number) -> (Number, Number) {
    let whole =
        |quotient: Result<Number, _>| quotient.ok().filter(|quotient: &Number| quotient.rounded(0) == *quotient);
    match (whole(received.over(held)), whole(held.over(received))) {
        (Some(received), _) => (Number::ONE, received),
        (_, Some(held)) => (held, Number::ONE),
        _ => (held, received),
    }
}

/// The plain fraction of which a long factor is the rounding, or else the factor for one share.
fn fraction(factor: Number) -> (Number, Number) {
    let places = (0..=28).find(|places| factor.rounded(*places) == factor).unwrap_or(28).min(12);
    let gives_it = |held: Number| {
        let received = factor.times(held).ok()?.rounded(0);
        let is_plain = received.is_positive() && received.min(held) < Number::from(10);
        (is_plain && received.over(held).ok()?.rounded(places) == factor.rounded(places)).then_some((held, received))
    };
    let denominators = (2..=MAX_DENOMINATOR).take_while(|_| places >= PLACES_OF_A_ROUNDED_FRACTION);
    denominators.map(Number::from).find_map(gives_it).unwrap_or((Number::ONE, factor))
}
