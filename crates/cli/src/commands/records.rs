use std::path::PathBuf;

use clap::Subcommand;
use indexledger_model::{Address, Date, Digest, Filing, FilingType, IndexId};
use indexledger_tables::InputFile;
use serde_json::json;

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::files::deliver;
use crate::table::{cell, joined, row, text};

/// File and list complaints, consultations, contributors' messages and annual reviews, with their documents
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger records list")]
pub struct Args {
    #[command(subcommand)]
    command: RecordsCommand,
}

#[derive(Subcommand)]
enum RecordsCommand {
    /// File a record. Its documents go into the log, from which nothing can be deleted
    #[command(
        after_help = "Example:\n  indexledger records add complaint --date 2024-06-17 --summary \"Friday's close is \
            disputed\" --document letter.pdf"
    )]
    Add {
        /// complaint, consultation, message or annual-review
        kind: FilingType,
        /// The day on which it was received, sent or held
        #[arg(long)]
        date: Date,
        /// What it is about, and any outcome
        #[arg(long, value_name = "TEXT")]
        summary: String,
        /// Who complained, wrote or was consulted
        #[arg(long, value_name = "NAME")]
        party: Option<String>,
        /// The index's id [default: every index]
        #[arg(long)]
        index: Option<IndexId>,
        /// An event that it concerns, such as the complaint that it answers
        #[arg(long, value_name = "ADDRESS")]
        about: Option<Address>,
        /// A file to keep under its hash
        #[arg(long = "document", value_name = "FILE")]
        documents: Vec<PathBuf>,
    },
    /// List the records
    #[command(after_help = "Example:\n  indexledger records list complaint")]
    List {
        /// Only this kind
        kind: Option<FilingType>,
        #[command(flatten)]
        past: Past,
    },
    /// Write a document to a new file, after checking it against its hash
    #[command(after_help = "Example:\n  indexledger records get 9f2c…41aa letter.pdf")]
    Get {
        /// The document's hash
        hash: Digest,
        /// A new file for it
        file: PathBuf,
    },
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self.command {
            RecordsCommand::Add { kind, date, summary, party, index, about, documents } => {
                let documents: Vec<_> = documents.iter().map(|path| InputFile::read(path)).collect::<Result<_, _>>()?;
                let mut filing = Filing::new(kind, date, &summary);
                (filing.index, filing.party, filing.about) = (index, party, about);
                let event = context.writing(false, |ledger, run| ledger.file(&filing, &documents, run))?;
                context.output.line(&format!("The {kind} is on record in event {}.", cell(event)));
                context.output.record(&json!({ "event": event }), vec![(text("event"), cell(event))]);
            }
            RecordsCommand::List { kind, past } => {
                let mut filings = context.open_at(&past)?.filings()?;
                filings.retain(|filing| kind.is_none_or(|kind| kind == filing.value.kind));
                let rows = filings.iter().map(|filing| {
                    let Filing { kind, date, index, party, summary, about, documents, .. } = &filing.value;
                    let documents =
                        joined(documents.iter().map(|document| format!("{} {}", document.name, document.hash)), "; ");
                    row![
                        filing.address,
                        date,
                        kind,
                        cell(index.as_ref()),
                        cell(party.as_ref()),
                        cell(*about),
                        summary,
                        documents
                    ]
                });
                let columns = ["event", "date", "type", "index", "party", "about", "summary", "documents"].map(text);
                context.output.report(&filings, columns.into(), rows);
                if filings.is_empty() {
                    context.output.note("No such record is on file.");
                }
            }
            RecordsCommand::Get { hash, file } => deliver(&file, &context.open()?.document(hash)?, context)?,
        }
        Ok(Exit::Done)
    }
}
