//! The definition of an index, and the TOML file that it is written in.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;
use crate::{CalendarId, Currency, Date, Divisor, IndexId, Invalid, Level, Number, Treatment};

const MAX_RULE_FILE_BYTES: usize = 1 << 20;
const MAX_LEVEL_PLACES: u8 = 10;
const MAX_PLACES: u8 = 20;

words! {
    /// How dividends count (SIX rulebook 4.3.1).
    Variant, "a variant", {
        /// Regular dividends are lost.
        Price = "price",
        /// Dividends are reinvested after withholding tax.
        Net = "net",
        /// Dividends are reinvested in full.
        Gross = "gross",
    }
}

/// One version of an index's rules.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    pub id: IndexId,
    pub name: String,
    pub version: String,
    /// The first day under this version. The first version has none: it holds from the base date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    pub currency: Currency,
    /// A built-in calendar, "weekdays", or the name of a calendar given by `holidays` rows.
    pub calendar: CalendarId,
    pub variants: Vec<Variant>,
    pub base: Base,
    pub members: Members,
    pub weighting: Weighting,
    #[serde(default)]
    pub rounding: Rounding,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrections: Option<Policy>,
}

/// Where the index starts: at a level, or with a divisor.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Base {
    pub date: Date,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divisor: Option<Divisor>,
}

/// Who is in the index.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Members {
    pub from: MemberSource,
}

words! {
    /// Where the members come from.
    MemberSource, "a source of members", {
        /// The `members` rows of this index.
        List = "list",
    }
}

/// How much of each member the index holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Weighting {
    pub by: WeightingBy,
}

words! {
    /// What a member's price is multiplied by.
    WeightingBy, "a weighting", {
        /// One share of each.
        Price = "price",
        /// Shares times free float (SIX rulebook 4.1.1).
        FreeFloatCap = "free-float-cap",
        /// The factor of its `members` row (SIX rulebook 4.1.2).
        Factor = "factor",
    }
}

/// Decimal places, rounded half up. What has no setting is not rounded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Rounding {
    /// Of published levels. The calculation goes on from the unrounded level.
    pub level: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divisor: Option<u8>,
    /// Of closes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<u8>,
    /// Of the rate that turns one unit of a member's currency into the index's. For pence, of the pound's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<u8>,
}

impl Default for Rounding {
    fn default() -> Self {
        Self { level: 2, divisor: None, price: None, rate: None }
    }
}

/// When a correction restates published levels (SIX rulebook 9.2).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Policy {
    /// Restate if the first day affected is at most this many calculation days before the correction.
    pub window_days: u32,
    /// Restate if any published level moves by this many basis points or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub significant_bp: Option<Number>,
    /// The treatment in every other case.
    pub otherwise: Treatment,
}

impl Rules {
    /// The first day under this version.
    pub fn first_day(&self) -> Date {
        self.effective.unwrap_or(self.base.date)
    }

    /// The first setting that is wrong, by its path in the file.
    fn fault(&self) -> Option<(&'static str, Invalid)> {
        let fault = |key, cause: &str, remedy: &str| Some((key, Invalid::new(cause, remedy)));
        let Rounding { level, divisor, price, rate } = self.rounding;
        let start = self.base.level.map(|level| level.0).xor(self.base.divisor.map(|divisor| divisor.0));
        let significant = self.corrections.as_ref().and_then(|policy| policy.significant_bp);
        if self.name.trim().is_empty() {
            fault("name", "the name is empty", "give the index's full name")
        } else if self.version.trim().is_empty() || self.version.len() > 64 || self.version.contains(char::is_control) {
            fault("version", "the version is empty or no short text", "write one such as \"1\" or \"2.10\"")
        } else if self.currency.is_pence() {
            fault("currency", "an index is not calculated in pence", "write \"GBP\"")
        } else if self.variants.is_empty() || self.variants.windows(2).any(|pair| pair[0] == pair[1]) {
            fault("variants", "the variants are missing or repeated", "list \"price\", \"net\" or \"gross\", each once")
        } else if start.is_none() {
            fault("base", "the base needs either a level or a divisor", "give exactly one, as in level = \"1000\"")
        } else if start.is_some_and(|start| !start.is_positive()) {
            fault("base", "the base level or divisor is not above zero", "give a positive number")
        } else if self.effective.is_some_and(|effective| effective <= self.base.date) {
            fault("effective", "effective is not after the base date", "leave it out in the first version")
        } else if level > MAX_LEVEL_PLACES || [divisor, price, rate].iter().flatten().any(|places| *places > MAX_PLACES)
        {
            let remedy = format!("use up to {MAX_LEVEL_PLACES} for the level and {MAX_PLACES} for the rest");
            fault("rounding", "these are too many decimal places", &remedy)
        } else if significant.is_some_and(Number::is_negative) {
            fault("corrections", "significant_bp is negative", "give zero or more basis points")
        } else {
            None
        }
    }
}

/// A rule file as recorded. Its key is the index's `id` and the `version`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RuleVersion {
    /// What the engine follows, with every default filled in.
    pub definition: Rules,
    /// The file as it was written, with its comments.
    pub text: String,
}

/// A mistake in a rule file.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {invalid}")]
pub struct RuleFileError {
    pub line: u32,
    pub invalid: Invalid,
}

impl RuleVersion {
    pub fn parse(text: &str) -> Result<Self, RuleFileError> {
        let at = |offset: usize, invalid| {
            let line = text.bytes().take(offset).filter(|byte| *byte == b'\n').count() as u32 + 1;
            RuleFileError { line, invalid }
        };
        if text.len() > MAX_RULE_FILE_BYTES {
            return Err(at(0, Invalid::new("the file is larger than 1 MiB", "check that it is a rule file")));
        }
        let mut definition: Rules = toml::from_str(text).map_err(|error| {
            let invalid = Invalid::new(error.message().trim(), "`indexledger rules --help` shows a complete rule file");
            at(error.span().map_or(0, |span| span.start), invalid)
        })?;
        definition.variants.sort();
        match definition.fault() {
            Some((key, invalid)) => Err(at(offset_of(text, key).unwrap_or(0), invalid)),
            None => Ok(Self { definition, text: text.to_owned() }),
        }
    }

    /// The text must say what the definition says, or `rules show` would mislead.
    pub(crate) fn check(&self) -> Result<(), Invalid> {
        if Self::parse(&self.text).map_err(|error| error.invalid)?.definition != self.definition {
            return Err(Invalid::new("the text of the rules differs from their definition", "add the rule file again"));
        }
        Ok(())
    }
}

fn offset_of(text: &str, key: &str) -> Option<usize> {
    let table = toml::de::DeTable::parse(text).ok()?;
    table.get_ref().keys().find(|found| found.get_ref() == key).map(|found| found.span().start)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = r#"id = "t"
name = "Test"
version = "1"
currency = "CHF"
calendar = "XSWX"
variants = ["gross", "price"]

[base]
date = 2024-06-03
level = "1000"

[members]
from = "list"

[weighting]
by = "price"
"#;

    #[test]
    fn a_rule_file_gets_its_defaults_and_a_fixed_order_of_variants() {
        let rules = RuleVersion::parse(FILE).unwrap().definition;
        assert_eq!((rules.id.as_str(), rules.rounding.level), ("T", 2));
        assert_eq!(rules.variants, [Variant::Price, Variant::Gross]);
        assert_eq!(Some(rules.base.date), Date::new(2024, 6, 3));
    }

    #[test]
    fn each_mistake_is_reported_with_its_line() {
        for (right, wrong, line, words) in [
            ("by = \"price\"", "by = \"size\"", 16, "free-float-cap"),
            ("from =", "form =", 13, "unknown field `form`"),
            ("\"1000\"", "1000.5", 10, "in quotes"),
            ("\"1000\"", "\"0\"", 8, "above zero"),
            ("level = \"1000\"", "level = \"1\"\ndivisor = \"1\"", 8, "exactly one"),
            ("2024-06-03", "2024-06-03T10:00:00", 9, "not a date"),
            ("\"gross\"", "\"price\"", 6, "repeated"),
            ("\"CHF\"", "\"GBp\"", 4, "pence"),
            ("version = \"1\"", "version = \"1\"\neffective = 2024-06-03", 4, "first version"),
        ] {
            let error = RuleVersion::parse(&FILE.replace(right, wrong)).unwrap_err();
            assert!(error.line == line && error.to_string().contains(words), "{wrong}: {error}");
        }
    }

    #[test]
    fn a_text_that_differs_from_its_definition_is_caught() {
        let mut version = RuleVersion::parse(FILE).unwrap();
        assert_eq!(version.check(), Ok(()));
        version.definition.weighting.by = WeightingBy::Factor;
        assert!(version.check().is_err());
    }
}
