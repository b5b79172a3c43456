use std::path::PathBuf;

use indexledger_ledger::{Clock, Demo, Error, InitOptions, Ledger, Location, Operator};
use indexledger_model::Invalid;
use indexledger_presentation::evidence::corroborated;
use indexledger_tables::counted;

use super::{Outcome, verify};
use crate::context::{Context, user_name};
use crate::failure::{Exit, quoted};
use crate::table::cell;

/// Build a ledger on an invented market, and take it through a bad feed, its correction and an audit
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger demo")]
pub struct Args {
    /// Where to build it [default: --ledger if that is given, else ./demo-ledger]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let folder =
            Location::new(self.folder.or(context.globals.ledger.clone()).unwrap_or_else(|| "demo-ledger".into()))?;
        let mut options = InitOptions::default();
        options.name = user_name();
        Ledger::check_init(&folder, &options, Clock::System).map_err(|error| match error {
            Error::LedgerExists(_) => {
                Error::Refused(Invalid::new(error.to_string(), "name a new folder, as in: indexledger demo demo-2"))
            }
            other => other,
        })?;
        let operator = Operator::load_or_create(&context.key_file()?, &folder)?;
        let demo = Ledger::demo(&folder, &options.name, &operator)?;
        if context.output.format == crate::output::Format::Json {
            context.output.json(&demo);
            return Ok(Exit::Done);
        }
        narrate(&demo, context);
        suggest(&demo, &quoted(&folder.to_string()), context);
        Ok(Exit::Done)
    }
}

/// The index that the story follows.
const SHOWN: &str = "SMI";

fn narrate(demo: &Demo, context: &mut Context) {
    let (day, indices) = (demo.day, counted(demo.published.len(), "built-in index"));
    let facts: u64 = demo.imported.files.iter().map(|file| file.new).sum();
    let days = demo.published.iter().find(|(index, _)| index.as_str() == SHOWN).map_or(0, |(_, days)| *days);
    let shown = demo.published_wrongly.indices.iter().find(|index| index.index.as_str() == SHOWN);
    let wrong = shown.and_then(|index| Some(index.days.first()?.levels.first()?.level.0.padded(index.places)));
    let affected = counted(demo.corrected.indices.len(), "index");
    let lines = [
        format!(
            "1. Imported {} about an invented market. The files are in {}.",
            counted(facts, "fact"),
            demo.inputs.display()
        ),
        format!(
            "2. Derived and published {indices} for {}, through reviews, dividends, a takeover and a spin-off.",
            counted(days, "trading day")
        ),
        format!(
            "3. The feed of {day} had one wrong close, and the {SHOWN} was published at {}.",
            wrong.unwrap_or_default()
        ),
        format!("4. The next morning, the operator corrected it. That restated {affected}, among them:"),
        String::new(),
    ];
    lines.iter().for_each(|line| context.output.line(line));
    let mut corrected = demo.corrected.clone();
    corrected.indices.retain(|index| index.impact.index.as_str() == SHOWN);
    crate::change::show(&corrected, context);
    let [hashes, levels] = verify::summary(&demo.verified);
    let commits = counted(demo.attested.signed.checkpoint.commits, "commit");
    context.output.line(&format!(
        "5. A witness cosigned the checkpoint of these {commits}. It is the demo's own; a real one is somebody else's."
    ));
    context.output.line(&format!("6. {hashes}"));
    let witnessed = demo.verified.corroborated.iter().flat_map(corroborated).take(1);
    std::iter::once(levels).chain(witnessed).for_each(|line| context.output.line(&format!("   {line}")));
}

fn suggest(demo: &Demo, folder: &str, context: &mut Context) {
    let (day, commit) = (demo.day, cell(demo.corrected.commit));
    let commands = [
        "rules list".into(),
        format!("levels {SHOWN} --from {day} --view first-published"),
        format!("explain {SHOWN} --date {}", demo.eventful_day),
        format!("explain {SHOWN} --date {day} --instrument {}", demo.instrument),
        format!("review {SHOWN} --date 2024-09-20"),
        "review SPI-VALUE-PREMIUM --date 2024-09-20".into(),
        format!("intraday {SHOWN} --date {day} --variant price"),
        format!("notice {commit}"),
        format!("show {commit}.1"),
        format!("verify --policy {}", quoted(&demo.policy.to_string_lossy())),
        "serve".into(),
    ];
    context.output.line("");
    context.output.line("Try next:");
    let program = program();
    commands.iter().for_each(|command| context.output.line(&format!("  {program} {command} --ledger {folder}")));
}

/// The program as the user called it, which may not be on the path.
fn program() -> String {
    std::env::args_os().next().map_or_else(|| "indexledger".into(), |program| quoted(&program.to_string_lossy()))
}
