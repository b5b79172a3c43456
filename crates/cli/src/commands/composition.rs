use indexledger_model::{Date, IndexId};
use indexledger_presentation::positions::{cells, columns};

use super::Outcome;
use crate::context::{Context, Past};

/// Show an index's members and their weights at a close
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger composition TECH --date 2024-06-14")]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The day of the close
    #[arg(long)]
    date: Date,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let composition = ledger.composition(&self.index, self.date)?;
        let for_people = context.output.is_for_people();
        let rows = composition.positions.iter().map(|position| cells(position, composition.weighting, for_people));
        context.output.rows(columns(), rows);
        if composition.publication.is_none() {
            context
                .output
                .warn(&format!("{} is not yet published for {}, so this may still change", self.index, self.date));
        }
        super::note_marks(&ledger, &self.index, context)
    }
}
