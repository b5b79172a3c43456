//! A rule version tried over history before it is adopted.

use indexledger_model::{Date, Fact, FactKind, IndexId, Level, Variant};
use indexledger_store::Draft;
use indexledger_tables::InputFile;
use serde::Serialize;

use crate::Error;
use crate::cache::Snapshots;
use crate::history::FactsAsOf;
use crate::ledger::Ledger;
use crate::replay::{Replayed, Series};
use crate::write::{RuleOptions, RuleSource, with_parents};

/// One level as it is, and as it would have been.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PreviewRow {
    pub date: Date,
    pub index: IndexId,
    pub variant: Variant,
    /// The decimal places of the new levels.
    pub places: u8,
    /// From today's facts under the rules on record, so that only the rules make the difference.
    pub current: Option<Level>,
    pub preview: Level,
}

impl Ledger {
    /// Calculates an index as if these rules had held from its base date, to the last day with prices. It writes
    /// nothing.
    pub fn preview(&self, rules: &RuleSource, options: &RuleOptions) -> Result<Vec<PreviewRow>, Error> {
        self.replaying(|replayer| {
            let known = replayer.history.latest();
            let source = [present_file(&known, rules).unwrap_or_else(|| rules.clone())];
            let (mut versions, _): (Vec<_>, Vec<_>) =
                with_parents(replayer.history, &source, options)?.into_iter().unzip();
            let id = versions[0].definition.id.clone();
            let old = known.rule_versions(&id).unwrap_or_default();
            if !old.is_empty() {
                versions.drain(..versions.iter().rposition(|version| version.definition.id == id).unwrap_or(0));
                versions[0].definition.effective = None;
            }
            let places = versions[0].definition.rounding.level;
            let mut draft = Draft::default();
            let facts: Vec<_> = versions.into_iter().map(|version| Fact::Rules(Box::new(version))).collect();
            draft.push(FactKind::Rules.as_str(), &facts, |fact| (fact, None))?;
            let staged = replayer.history.with_draft(&draft)?;
            let is_replaced = |index: &IndexId| {
                facts.iter().any(|fact| matches!(fact, Fact::Rules(new) if new.definition.id == *index))
            };
            let mut tried = staged.latest();
            for index in known.indices()?.iter().filter(|index| is_replaced(index)) {
                tried.masked.extend(known.rule_versions(index)?.iter().map(|version| version.address));
            }

            let through = known.last_day_with_prices()?.unwrap_or(Date::MIN);
            let (mut current, mut preview, snapshots) =
                (Replayed::default(), Replayed::default(), Snapshots::default());
            Series::official(staged.published(&id, tried.through), &snapshots).run(
                &tried,
                None,
                through,
                &mut preview,
            )?;
            if !old.is_empty() {
                Series::official(replayer.history.published(&id, known.through), &snapshots).run(
                    &known,
                    None,
                    through,
                    &mut current,
                )?;
            }
            let level_now = |date, variant| {
                let at = current.publications.binary_search_by_key(&date, |day| day.date).ok()?;
                Some(current.publications[at].figures(variant)?.level)
            };
            let rows = preview.publications.iter().flat_map(|day| day.levels.iter().map(|figures| (day.date, figures)));
            Ok(rows
                .map(|(date, figures)| PreviewRow {
                    date,
                    index: id.clone(),
                    variant: figures.variant,
                    places,
                    current: level_now(date, figures.variant),
                    preview: figures.level,
                })
                .collect())
        })
    }
}

/// A built-in index on record is tried with the file of this release, which may have moved on since.
fn present_file(known: &FactsAsOf, rules: &RuleSource) -> Option<RuleSource> {
    let RuleSource::BuiltIn(id) = rules else { return None };
    known.rule_versions(id).ok()?;
    let latest = indexledger_rulebooks::versions(id).pop()?;
    Some(RuleSource::File(InputFile { name: id.to_string(), bytes: latest.text.into() }))
}
