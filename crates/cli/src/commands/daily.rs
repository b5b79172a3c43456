use std::path::PathBuf;

use indexledger_ledger::{Daily, OpeningPosition, StoreError};
use indexledger_model::{Date, FactKind, IndexId};
use indexledger_presentation::{facts, positions};
use indexledger_tables::{InputKind, fields};

use super::{Outcome, refused};
use crate::context::{Context, Past};
use crate::files::{check_is_new, write_new};
use crate::output::Format;
use crate::table::{Column, Table, figure, row, text};

/// Write the day's files for clients: the closing and the next opening composition, and the coming actions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger daily SMI --date 2024-06-14 --output outbox --format xlsx\n\n\
    The files are CSV unless --format says otherwise.")]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The day of the close [default: the last one published]
    #[arg(long)]
    date: Option<Date>,
    /// The folder for the three files
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    #[command(flatten)]
    past: Past,
}

type Content = (Vec<Column>, Vec<Vec<String>>);

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let date = self.date.or(ledger.index(&self.index)?.last_published);
        let date =
            date.ok_or_else(|| refused(format!("{} is not published yet", self.index), "run `indexledger publish`"))?;
        let daily = ledger.daily(&self.index, date)?;
        let format = if context.output.is_for_people() { Format::Csv } else { context.output.format };
        let failed = |error: std::io::Error| StoreError::System {
            action: format!("write to {}", self.output.display()),
            cause: error.to_string(),
        };
        let mut files = Vec::new();
        for (name, (columns, rows)) in
            [("closing", closing(&daily, date)), ("opening", opening(&daily)), ("actions", actions(&daily))]
        {
            let (path, mut bytes) =
                (self.output.join(format!("{}-{date}-{name}.{}", self.index, format.extension())), Vec::new());
            check_is_new(&path)?;
            let columns = std::iter::once(text("index")).chain(columns).collect();
            let table = Table { columns, rows: rows.into_iter().map(|row| [row![self.index], row].concat()) };
            format.write(table, &mut bytes).map_err(failed)?;
            files.push((path, bytes));
        }
        std::fs::create_dir_all(&self.output).map_err(failed)?;
        for (path, bytes) in files {
            write_new(&path, &bytes)?;
            context.output.line(&format!("Wrote {}.", path.display()));
        }
        super::note_marks(&ledger, &self.index, context)
    }
}

fn closing(Daily { closing, .. }: &Daily, date: Date) -> Content {
    let rows = closing
        .positions
        .iter()
        .map(|position| [row![date], positions::cells(position, closing.weighting, false)].concat());
    (std::iter::once(text("date")).chain(positions::columns()).collect(), rows.collect())
}

fn opening(daily: &Daily) -> Content {
    let mut columns: Vec<_> = ["date", "variant", "instrument"].map(text).into();
    columns.extend(["weight", "shares", "free_float", "factor", "cap", "price"].map(figure));
    columns.extend([text("currency"), figure("rate"), figure("divisor")]);
    let cells = |position: &OpeningPosition| {
        row![
            position.date,
            position.variant,
            position.instrument,
            position.weight,
            position.shares,
            position.free_float,
            position.factor,
            position.cap,
            position.price,
            position.currency,
            position.rate,
            position.divisor
        ]
    };
    (columns, daily.opening.iter().map(cells).collect())
}

fn actions(daily: &Daily) -> Content {
    let names: Vec<&str> = InputKind::of(FactKind::Action).iter().flat_map(InputKind::columns).collect();
    let rows = daily
        .actions
        .iter()
        .map(fields)
        .map(|mut fields| names.iter().map(|name| fields.remove(*name).unwrap_or_default()).collect());
    (names.iter().map(|name| facts::column(name)).collect(), rows.collect())
}
