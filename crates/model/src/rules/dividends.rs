//! When and where an index reinvests dividends.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;

words! {
    /// How a dividend is reinvested.
    #[derive(Default)]
    Reinvest, "a way to reinvest dividends", {
        /// Across the index, at the previous close less the dividend (SIX rulebook 4.3.1).
        #[default]
        AtOpen = "at-open",
        /// Across the index, at the close of the ex-date. Special dividends still count at the opening.
        AtClose = "at-close",
        /// In the member that pays it, at its previous close less the dividend.
        InPayer = "in-payer",
    }
}

/// How the variants that reinvest dividends do so.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Dividends {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub reinvest: Reinvest,
}
