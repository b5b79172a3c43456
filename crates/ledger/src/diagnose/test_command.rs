//! The command by which anyone can test a cause on the ledger itself, parents and all.

use std::collections::BTreeSet;

use indexledger_model::{Fact, FactKind, Recorded, RuleVersion};
use indexledger_tables::{CsvWriter, InputKind, differences, fields};
use schemars::JsonSchema;
use serde::Serialize;

use super::hypothesis::Change;
use super::supposed::Edit;

/// A dry run of the correction that a cause amounts to.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TestCommand {
    /// Those of the program `indexledger`.
    pub arguments: Vec<String>,
    /// The files that the arguments name.
    pub files: Vec<TestFile>,
}

/// An input file of a test.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TestFile {
    /// A relative path.
    pub name: String,
    pub text: String,
}

impl TestCommand {
    /// Its files go into a folder of this name.
    pub(super) fn of(change: &Change, folder: &str) -> Option<Self> {
        let mut test = match (change, change.edit()) {
            (Change::Factors(_, commit), _) => Self::of_words(&format!("correct --restate {}", (*commit)?)),
            (_, edit) => Self::of_edit(edit?, folder)?,
        };
        test.arguments.extend(["--reason", "test", "--treatment", "restate", "--dry-run"].map(String::from));
        Some(test)
    }

    fn of_words(words: &str) -> Self {
        Self { arguments: words.split(' ').map(String::from).collect(), files: Vec::new() }
    }

    fn with_values(mut self, values: impl IntoIterator<Item = (String, String)>) -> Self {
        self.arguments
            .extend(values.into_iter().flat_map(|(column, value)| ["--set".into(), format!("{column}={value}")]));
        self
    }

    fn of_edit(edit: &Edit, folder: &str) -> Option<Self> {
        Some(match (&edit.removed[..], &edit.added[..]) {
            (_, [Fact::Decision(decision)]) => Self::of_words(&format!(
                "decide postpone {} --date {} --to {}",
                decision.index.as_ref()?,
                decision.date,
                decision.until?
            )),
            (_, [Fact::Rules(_), ..]) => Self::with_files(Vec::new(), rule_files(&edit.added, folder)?),
            ([old], []) => Self::of_words(&format!("correct --event {} --retract", old.address)),
            ([Recorded { address, value: old }], [new]) => {
                let changed = differences(Some(old), Some(new)).into_iter().map(|(column, _, value)| (column, value));
                Self::of_words(&format!("correct --event {address}")).with_values(changed)
            }
            ([], [new]) => {
                Self::of_words(&format!("correct --kind {}", InputKind::of(new.kind())?.name)).with_values(fields(new))
            }
            (removed, added) => {
                let kept = BTreeSet::from_iter(added.iter().map(Fact::key));
                let gone = removed.iter().map(|old| &old.value).filter(|old| !kept.contains(&old.key()));
                Self::with_files(tables(gone, &format!("{folder}/old"))?, tables(added.iter(), folder)?)
            }
        })
    }

    fn with_files(old: Vec<TestFile>, new: Vec<TestFile>) -> Self {
        let mut arguments =
            Vec::from_iter(std::iter::once("correct".to_owned()).chain(new.iter().map(|file| file.name.clone())));
        for file in &old {
            arguments
                .extend((!new.is_empty()).then(|| "--replacing".to_owned()).into_iter().chain([file.name.clone()]));
        }
        arguments.extend(new.is_empty().then(|| "--retract".to_owned()));
        Self { arguments, files: [new, old].concat() }
    }
}

/// `None` if a version's text does not give its definition, so that no file says what was tried.
fn rule_files(versions: &[Fact], folder: &str) -> Option<Vec<TestFile>> {
    let file = |(number, fact): (u32, &Fact)| {
        let Fact::Rules(version) = fact else { return None };
        let is_faithful =
            RuleVersion::adapted(&version.text, version.adaptation.clone()).is_ok_and(|read| read == **version);
        is_faithful.then(|| TestFile { name: format!("{folder}/rules-{number}.toml"), text: version.text.clone() })
    };
    (1..).zip(versions).map(file).collect()
}

/// One for each kind.
fn tables<'f>(facts: impl Iterator<Item = &'f Fact>, folder: &str) -> Option<Vec<TestFile>> {
    let facts = Vec::from_iter(facts);
    let table = |kind: FactKind| {
        let (input, mut bytes) = (InputKind::of(kind)?, Vec::new());
        let rows = Vec::from_iter(facts.iter().filter(|fact| fact.kind() == kind).map(|fact| fields(fact)));
        let columns = Vec::from_iter(input.columns().filter(|column| rows.iter().any(|row| row.contains_key(*column))));
        let mut writer = CsvWriter::new(&mut bytes);
        writer.row(&columns).ok()?;
        for row in &rows {
            writer.row(columns.iter().map(|column| row.get(*column).map_or("", String::as_str))).ok()?;
        }
        writer.finish().ok()?;
        Some(TestFile { name: format!("{folder}/{}.csv", input.name), text: String::from_utf8(bytes).ok()? })
    };
    BTreeSet::from_iter(facts.iter().map(|fact| fact.kind())).into_iter().map(table).collect()
}
