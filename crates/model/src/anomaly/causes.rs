//! What most often lies behind an anomaly, and the way out.

use super::{Anomaly, Sign};
use crate::{ActionType, Number};

/// The ratios of the splits that are common, in tenths.
const SPLITS: [i64; 6] = [15, 20, 30, 40, 50, 200];

impl Anomaly {
    /// What most often lies behind such figures. It is a guess.
    pub fn likely_cause(&self) -> String {
        let cause = match &self.sign {
            Sign::PriceJump { from, to, .. } if is_power_of_ten(*from, *to) => {
                "a misplaced decimal point, another unit such as pence, or a split that is not on file"
            }
            Sign::PriceJump { from, to, .. } if is_split_ratio(*from, *to) => "a split that is not on file",
            Sign::PriceJump { .. } => "a wrong close, or an action that is not on file",
            Sign::SelectedOnAJump { .. } => "a wrong close on that day",
            Sign::ExitPrice { .. } => "a price in another currency or unit, or only the cash part of an offer",
            Sign::SharesJump { from, to, .. } if is_power_of_ten(*from, *to) => {
                "a count in another unit, such as thousands"
            }
            Sign::SharesJump { from, to, .. } if is_split_ratio(*from, *to) => {
                "a row that is dated before a split's ex-date, or a split that is not on file"
            }
            Sign::SharesJump { .. } => "another company's count, or an issue of shares that is not on file",
            Sign::SharesIgnoreAction { .. } => "the vendor has not yet applied the action",
            Sign::FreeFloatJump { from, to, .. } if is_power_of_ten(*from, *to) => "a misplaced decimal point",
            Sign::FreeFloatJump { from, to, .. } if from.plus(*to).is_ok_and(|sum| is_near(sum, Number::ONE, 2)) => {
                "the part that does not float"
            }
            Sign::FreeFloatJump { .. } => "a wrong row, or a large holder who has bought or sold",
            Sign::RateSpike { from, to, .. } if is_power_of_ten(*from, *to) => "a rate for another number of units",
            Sign::RateSpike { .. } => "a wrong rate, or that of another currency",
            Sign::RateInverted { .. } => "base and quote are swapped on one of the two days",
            Sign::RateAgainstCross { .. } => "one of these rates is wrong, or of another day",
            Sign::MissingRate { .. } => "the file of rates has not come",
            Sign::ActionContradicted { action, previous, implied, close, .. } => {
                cause_of_a_contradiction(*action, *previous, *implied, *close)
            }
            Sign::ActionRepeated { .. } => "one action that was delivered twice",
            Sign::OrderOfTerms { implied, otherwise, close, .. } => {
                let distance = |price: &Number| price.minus(*close).ok().map(Number::abs);
                if distance(otherwise) < distance(implied) {
                    "terms that refer to the new shares, since the close is nearer to that price"
                } else {
                    "none, since the close fits; the company's announcement settles it"
                }
            }
            Sign::RepeatedCloses { .. } => "an earlier file under a new date, or a holiday that is not on file",
            Sign::MissingCloses { .. } => "a file that is cut off or has not come, or a holiday that is not on file",
            Sign::LongCarried { .. } => "a suspension, a new id in the feed, or a delisting that is not on file",
            Sign::StrayRows { meant, .. } => return format!("a slip for {meant}"),
            Sign::LastMemberLeft { .. } => "the index has run out of members, and keeps its level from now on",
        };
        cause.into()
    }

    /// What to do if the input is wrong, in the terms of the library.
    pub fn remedy(&self) -> &'static str {
        match self.sign {
            Sign::PriceJump { .. } | Sign::SelectedOnAJump { .. } => {
                "put the close right with `Ledger::correct`, or import the missing action"
            }
            Sign::SharesJump { .. } | Sign::SharesIgnoreAction { .. } | Sign::FreeFloatJump { .. } => {
                "put the shares row right with `Ledger::correct`, or import the missing action"
            }
            Sign::RateSpike { .. } | Sign::RateInverted { .. } | Sign::RateAgainstCross { .. } => {
                "put the rate right with `Ledger::correct`"
            }
            Sign::MissingRate { .. } => "import the day's rates",
            Sign::ExitPrice { .. }
            | Sign::ActionContradicted { .. }
            | Sign::ActionRepeated { .. }
            | Sign::OrderOfTerms { .. } => "put the action right, or retract it, with `Ledger::correct`",
            Sign::RepeatedCloses { .. } => "give the day's right closes to `Ledger::correct`",
            Sign::MissingCloses { .. } => "import the missing closes, or a holidays row for their exchange",
            Sign::LongCarried { .. } => "import its closes or its exit, or set a price with `Ledger::decide(price)`",
            Sign::StrayRows { .. } => "import the rows under the right id, and retract these with `Ledger::correct`",
            Sign::LastMemberLeft { .. } => "end the index with `Ledger::decide(end)`",
        }
    }
}

fn cause_of_a_contradiction(action: ActionType, previous: Number, implied: Number, close: Number) -> &'static str {
    let upside_down = previous.over(implied).and_then(|ratio| ratio.times(previous));
    let distance = |price: Number| price.minus(close).ok().map(Number::abs);
    let fits_upside_down =
        upside_down.is_ok_and(|price| is_near(close, price, 10) && distance(price) < distance(previous));
    match action {
        ActionType::Split if fits_upside_down => "held and received are swapped",
        _ if action.is_cash_dividend() && distance(previous) < distance(implied) => {
            "a wrong amount, currency or ex-date"
        }
        _ if is_near(close, previous, 10) => {
            "a wrong ex-date, closes that are already adjusted, or an action of another share class"
        }
        _ => "wrong terms, or a wrong close",
    }
}

fn is_near(value: Number, reference: Number, percent: i64) -> bool {
    value.deviation_bp(reference).is_ok_and(|bp| bp.abs() <= Number::from(100 * percent))
}

/// Whether the larger is about so many times the smaller.
fn is_ratio(left: Number, right: Number, ratio: Number) -> bool {
    left.max(right).over(left.min(right)).is_ok_and(|own| is_near(own, ratio, 5))
}

fn is_power_of_ten(left: Number, right: Number) -> bool {
    (1..=12).any(|power| is_ratio(left, right, 10_i64.pow(power).into()))
}

fn is_split_ratio(left: Number, right: Number) -> bool {
    SPLITS.iter().any(|tenths| is_ratio(left, right, Number::scaled(*tenths, 1)))
}
