use indexledger_ledger::{ChangedFact, ChangedLevel, KnownAt};
use indexledger_model::Figures;
use indexledger_tables::{counted, differences};

use super::Outcome;
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{cell, figure, row, text};

/// Show which facts and official levels differ between two commits or times
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger diff 17\n  indexledger diff 2024-06-14 2024-06-17T07:00:00Z --format csv"
)]
pub struct Args {
    /// A commit, a time, or the end of a UTC day
    from: KnownAt,
    /// The later point [default: now]
    to: Option<KnownAt>,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let now = context.open()?;
        let then = self.to.map_or(Ok(now.clone()), |to| now.known_at(to))?;
        if now.known_at(self.from)?.head() > then.head() {
            return Err(super::refused("the first point is after the second", "swap the two"));
        }
        let difference = then.diff(self.from)?;
        let (facts, mut levels) = (&difference.facts, Vec::from_iter(&difference.levels));
        if context.output.is_for_people() {
            // What replaces something matters more than what is merely new.
            let (revised, new): (Vec<_>, Vec<_>) = facts.iter().partition(|change| change.old.is_some());
            context.list(revised.into_iter().chain(new).map(ToString::to_string));
            levels.sort_by_key(|level| level.old.is_none());
            let columns = vec![
                text("date"),
                text("index"),
                text("variant"),
                figure("old_level"),
                figure("new_level"),
                figure("deviation_bp"),
            ];
            context.short_table(
                columns,
                levels.iter().map(|changed| {
                    let deviation =
                        changed.old.zip(changed.new).and_then(|(old, new)| new.level.0.deviation_bp(old.level.0).ok());
                    row![
                        changed.date,
                        changed.index,
                        changed.variant,
                        level(changed, changed.old),
                        level(changed, changed.new),
                        cell(deviation.map(|bp| bp.rounded(2).padded(2)))
                    ]
                }),
            );
        } else {
            let rows = facts.iter().flat_map(fact_rows).chain(levels.iter().flat_map(|level| level_rows(level)));
            context.output.report(
                &difference,
                ["kind", "date", "about", "column", "old", "new"].map(text).into(),
                rows,
            );
        }
        let (facts, levels) = (counted(facts.len(), "fact"), counted(levels.len(), "level"));
        context.output.line(&format!(
            "From commit {} to commit {}: {facts} and {levels} are new or changed.",
            difference.from, difference.to
        ));
        Ok(Exit::Done)
    }
}

fn level(changed: &ChangedLevel, side: Option<Figures>) -> String {
    cell(side.map(|figures| figures.level.0.padded(changed.places)))
}

fn fact_rows(change: &ChangedFact) -> Vec<Vec<String>> {
    let Some(fact) = change.fact() else { return Vec::new() };
    let columns = differences(change.old.as_ref(), change.new.as_ref()).into_iter();
    columns.map(|(column, old, new)| row![fact.kind(), cell(fact.date()), fact, column, old, new]).collect()
}

fn level_rows(changed: &ChangedLevel) -> Vec<Vec<String>> {
    let divisors = [changed.old, changed.new].map(|side| cell(side.map(|figures| figures.divisor)));
    let columns =
        [("level", [level(changed, changed.old), level(changed, changed.new)]), ("divisor", divisors)].into_iter();
    let about = format!("{} {}", changed.index, changed.variant);
    columns
        .filter(|(_, [old, new])| old != new)
        .map(|(column, [old, new])| row!["level", changed.date, about, column, old, new])
        .collect()
}
