use clap::builder::{PossibleValuesParser, TypedValueParser};
use indexledger_ledger::{LevelsQuery, View};
use indexledger_model::{Date, IndexId, Variant};
use indexledger_presentation::levels::{cells, columns};

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;

const AFTER_HELP: &str = "\
Views:
  official         as published, with restatements
  first-published  as first published, whatever came later
  recalculated     the published days from today's facts, whatever was decided about history

Examples:
  indexledger levels TECH --from 2024-06-01
  indexledger levels TECH --view first-published --format csv";

/// Show an index's levels and divisors
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// Only this one: price, net or gross
    #[arg(long)]
    variant: Option<Variant>,
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Which history to show
    #[arg(long, default_value = "official", value_parser = views())]
    view: View,
    #[command(flatten)]
    past: Past,
}

pub fn views() -> impl TypedValueParser<Value = View> {
    PossibleValuesParser::new(["official", "first-published", "recalculated"]).try_map(|view| view.parse())
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut query = LevelsQuery::default();
        (query.view, query.variant, query.from, query.to) = (self.view, self.variant, self.from, self.to);
        let levels = context.open_at(&self.past)?.levels(&self.index, &query)?;
        let for_people = context.output.is_for_people();
        context.output.rows(columns(), levels.iter().map(|level| cells(level, for_people)));
        if levels.is_empty() {
            context.output.note(&format!(
                "{} has no published level there. `indexledger publish` records what is due.",
                self.index
            ));
        }
        Ok(Exit::Done)
    }
}
