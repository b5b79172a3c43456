//! An anomaly in words: what was seen, and its effect.

use std::fmt;

use super::{Anomaly, Sign};
use crate::warning::Few;

impl fmt::Display for Anomaly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.sign)?;
        if let Some(effect) = self.effect_bp {
            let plus = if effect.is_positive() { "+" } else { "" };
            match self.sign {
                Sign::SharesJump { .. } | Sign::SharesIgnoreAction { .. } | Sign::FreeFloatJump { .. } => {
                    write!(f, " ({plus}{effect} bp of weight)")
                }
                Sign::MissingRate { .. }
                | Sign::SelectedOnAJump { .. }
                | Sign::RepeatedCloses { .. }
                | Sign::MissingCloses { .. }
                | Sign::LongCarried { .. }
                | Sign::StrayRows { .. }
                | Sign::LastMemberLeft { .. } => write!(f, " ({effect} bp of weight)"),
                _ => write!(f, " ({plus}{effect} bp on the level)"),
            }?;
        }
        write!(f, "; likely cause: {}", self.likely_cause())
    }
}

impl fmt::Display for Sign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PriceJump { instrument, from, to } => {
                write!(f, "the close of {instrument} jumps from {from} to {to}")
            }
            Self::SelectedOnAJump { instrument, cut_off, from, to } => {
                write!(
                    f,
                    "{instrument} is selected, and its close jumped from {from} to {to} on the cut-off, {cut_off}"
                )
            }
            Self::ExitPrice { instrument, close, price } => {
                write!(f, "{instrument} leaves at {price}, and last closed at {close}")
            }
            Self::SharesJump { instrument, from, to } => {
                write!(f, "the shares of {instrument} jump from {from} to {to}, with no action up to that day")
            }
            Self::SharesIgnoreAction { instrument, action, ex_date, from, to } => {
                write!(f, "the shares of {instrument} go from {from} back to {to}, as before its {action} of {ex_date}")
            }
            Self::FreeFloatJump { instrument, from, to } => {
                write!(f, "the free float of {instrument} jumps from {from} to {to}")
            }
            Self::RateSpike { currency, from, to } => write!(f, "the rate of {currency} jumps from {from} to {to}"),
            Self::RateInverted { currency, from, to } => {
                write!(f, "the rate of {currency} goes from {from} to {to}, which is about its inverse")
            }
            Self::RateAgainstCross { currency, rate, cross, via: Some(via) } => {
                write!(f, "the rate of {currency} is {rate}, and its cross through {via} gives {cross}")
            }
            Self::RateAgainstCross { currency, rate, cross, via: None } => {
                write!(f, "the rate of {currency} is {rate}, and the one quoted the other way round gives {cross}")
            }
            Self::MissingRate { currency, since } => write!(f, "{currency} has had no rate since {since}"),
            Self::ActionContradicted { instrument, action, previous, implied, close } => {
                write!(
                    f,
                    "the {action} of {instrument} takes its price from {previous} to {implied}, and it closes at {close}"
                )
            }
            Self::ActionRepeated { instrument, action, first, previous, implied } => write!(
                f,
                "the {action} of {instrument} has the terms of an action of {first}, and takes its price from \
                 {previous} to {implied}"
            ),
            Self::OrderOfTerms { instrument, action, implied, otherwise, close } => write!(
                f,
                "the terms of the {action} of {instrument} are taken to refer to the shares before that day's split or \
                 bonus issue, which gives a price of {implied}; on the new shares they give {otherwise}, and it closes \
                 at {close}"
            ),
            Self::RepeatedCloses { instruments, closes } => {
                write!(f, "{} of {closes} closes are those of the day before: {}", instruments.len(), Few(instruments))
            }
            Self::MissingCloses { instruments } => write!(f, "closes are missing for {}", Few(instruments)),
            Self::LongCarried { instrument, days, price } => {
                write!(f, "{instrument} has had no close for at least {days} trading days, and counts at {price}")
            }
            Self::StrayRows { kind, named, instruments, .. } => {
                write!(f, "{kind} rows of {} name the index \"{named}\", which has no rules", Few(instruments))
            }
            Self::LastMemberLeft { instrument, action } => {
                write!(f, "the last member, {instrument}, leaves by its {action}")
            }
        }
    }
}
