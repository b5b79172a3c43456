//! The TOML file that rules are written in.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::de::{DeTable, DeValue};

use super::{Base, Rules, is_default};
use crate::{Date, IndexId, Invalid, Level};

const MAX_RULE_FILE_BYTES: usize = 1 << 20;

/// A rule file as recorded. Its key is the index's `id` and the `version`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RuleVersion {
    /// What the engine follows: the text with its defaults and its adaptation.
    pub definition: Rules,
    /// The file as it was written, with its comments.
    pub text: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub adaptation: Adaptation,
}

/// What was set when the rules were added, in place of what their text says.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Adaptation {
    /// An index with a base of its own is marked as rebased.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base: Option<(Date, Level)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub supplied: Vec<IndexId>,
    /// The index was added only because another needs it.
    #[serde(skip_serializing_if = "is_default")]
    pub as_parent: bool,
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
        Self::adapted(text, Adaptation::default())
    }

    pub fn adapted(text: &str, mut adaptation: Adaptation) -> Result<Self, RuleFileError> {
        if text.len() > MAX_RULE_FILE_BYTES {
            let invalid = Invalid::new("the file is larger than 1 MiB", "check that it is a rule file");
            return Err(RuleFileError { line: 1, invalid });
        }
        let mut definition: Rules = toml::from_str(text).map_err(|error| RuleFileError {
            line: line_at(text, error.span().map_or(0, |span| span.start)),
            invalid: Invalid::new(error.message().trim(), "the help of `Ledger::add_rules` shows a complete rule file"),
        })?;
        definition.variants.sort();
        let base = adaptation.base.map(|(date, level)| Base { date, level: Some(level), ..Base::default() });
        match base.filter(|base| *base != definition.base) {
            Some(base) => {
                (definition.effective, definition.base) = (definition.effective.filter(|day| *day > base.date), base)
            }
            None => adaptation.base = None,
        }
        adaptation
            .supplied
            .retain(|supplied| definition.needs().any(|needed| needed == supplied && *needed != definition.id));
        adaptation.supplied.sort();
        adaptation.supplied.dedup();
        definition.members.supplied.extend(adaptation.supplied.iter().cloned());
        definition
            .check()
            .map_err(|fault| RuleFileError { line: line_of(text, &fault.path), invalid: fault.invalid })?;
        Ok(Self { definition, text: text.to_owned(), adaptation })
    }

    /// Whether the index starts elsewhere than its rule file says.
    pub fn is_rebased(&self) -> bool {
        self.adaptation.base.is_some()
    }

    /// The line on which these rules name another index.
    pub fn line_naming(&self, index: &IndexId) -> u32 {
        let (members, selection) = (&self.definition.members, self.definition.selection.as_ref());
        let path = match () {
            () if members.parent.as_ref() == Some(index) => "members.parent",
            () if members.plus.contains(index) => "members.plus",
            () if self.definition.peers().any(|peer| peer == index) => "shortlist.members_of",
            () if self
                .definition
                .shortlist
                .as_ref()
                .is_some_and(|shortlist| shortlist.list_of.as_ref() == Some(index)) =>
            {
                "shortlist.list_of"
            }
            () if self.definition.targets.as_ref().is_some_and(|targets| targets.against.as_ref() == Some(index)) => {
                "targets.against"
            }
            () if members.less.contains(index) => "members.less",
            () if selection.is_some_and(|selection| selection.includes.as_ref() == Some(index)) => "selection.includes",
            () => "selection.prefers",
        };
        line_of(&self.text, path)
    }

    /// The text must say what the definition says, or `rules show` would mislead.
    pub(crate) fn check(&self) -> Result<(), Invalid> {
        if self.definition.base.is_open() {
            return Err(Invalid::new(
                "the rules have no base",
                "give one with the option `base_date` and the option `base_level`",
            ));
        }
        if Self::adapted(&self.text, self.adaptation.clone()).map_err(|error| error.invalid)? != *self {
            return Err(Invalid::new("the text of the rules differs from their definition", "add the rule file again"));
        }
        Ok(())
    }
}

fn line_at(text: &str, offset: usize) -> u32 {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() as u32 + 1
}

/// The line of the last step of a path that the file has.
fn line_of(text: &str, path: &str) -> u32 {
    let Ok(table) = DeTable::parse(text) else { return 1 };
    let root = DeValue::Table(table.into_inner());
    let (mut value, mut offset) = (&root, 0);
    for step in path.split('.') {
        let found = match value {
            DeValue::Table(table) => {
                table.iter().find(|(key, _)| key.get_ref() == step).map(|(key, value)| (key.span(), value))
            }
            DeValue::Array(items) => {
                step.parse().ok().and_then(|at: usize| items.get(at)).map(|item| (item.span(), item))
            }
            _ => None,
        };
        let Some((span, inner)) = found else { break };
        (value, offset) = (inner.get_ref(), span.start);
    }
    line_at(text, offset)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Variant, WeightingBy};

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
