use indexledger_ledger::FactsQuery;
use indexledger_model::{Date, InstrumentId};
use indexledger_presentation::facts::{cells, column};
use indexledger_tables::{InputKind, columns_of};

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::text;

/// Show the facts that hold today, in the columns of their input file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger facts actions\n  indexledger facts prices --instrument NESN --format csv"
)]
pub struct Args {
    /// instruments, prices, shares, fx, actions, tax, members, ratings, involvement, attributes, eff, holidays,
    /// interest or ticks
    kind: InputKind,
    /// Only this instrument's
    #[arg(long, value_name = "ID")]
    instrument: Option<InstrumentId>,
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Add each fact's address to CSV and JSON, as the table has it
    #[arg(long)]
    events: bool,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut query = FactsQuery::default();
        (query.instrument, query.from, query.to) = (self.instrument, self.from, self.to);
        let facts = context.open_at(&self.past)?.facts(self.kind.fact, &query)?;
        let names = columns_of(self.kind, facts.iter().map(|fact| &fact.value));
        let events = self.events || context.output.is_for_people();
        let columns = names.iter().map(|name| column(name));
        let rows = facts.iter().map(|fact| cells(fact, &names, events));
        context.output.rows(columns.chain(events.then(|| text("event"))).collect(), rows);
        if facts.is_empty() {
            context.output.note(&format!("No such {} are on record.", self.kind));
        }
        Ok(Exit::Done)
    }
}
