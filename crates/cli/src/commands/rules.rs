use std::path::Path;

use clap::Subcommand;
use indexledger_ledger::{Error, IndexSummary, PreviewRow, RuleOptions, RuleSource};
use indexledger_model::{Date, Fact, IndexId, Level, Number, RuleVersion};
use indexledger_tables::{InputFile, counted, few};
use serde_json::json;

use super::{Outcome, refused};
use crate::change::outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{Column, cell, figure, joined, row, signed, text};

const AFTER_HELP: &str = r#"A rule file:
  id = "TECH"
  name = "Technology Index"
  version = "1"
  currency = "CHF"
  calendar = "XSWX"          # XEUR, XLON, XNYS, XSWX, XTKS, "weekdays", or one of your holidays file
  variants = ["price"]       # also "net" and "gross"

  [base]
  date = 2024-01-03
  level = "1000"             # or: divisor = "0.15"

  [members]
  from = "list"              # the rows of a members file

  [weighting]
  by = "free-float-cap"      # or "price" or "factor"

`indexledger rules show SMI` prints one with screens, a selection, caps and a schedule.

Examples:
  indexledger rules add tech.toml
  indexledger rules add SMI --base-date 2023-12-29 --base-level 1000"#;

/// Add, check and show the rules of indices
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(subcommand)]
    command: RulesCommand,
}

/// Where rules start.
#[derive(clap::Args)]
struct Start {
    /// Start on this day, and not on the one in the rules. The index is then marked as rebased
    #[arg(long, value_name = "DATE")]
    base_date: Option<Date>,
    /// Start at this level [default: the one in the rules, else 1000]
    #[arg(long, value_name = "LEVEL")]
    base_level: Option<Number>,
    /// A parent whose members come from `members` rows, and are not derived
    #[arg(long, value_name = "PARENT")]
    supplied: Vec<IndexId>,
}

#[derive(Subcommand)]
enum RulesCommand {
    /// Record rule files or built-in indices, with the parents that they need
    #[command(after_help = "Examples:\n  indexledger rules add tech.toml\n  indexledger rules add SREI --supplied SPI")]
    Add {
        /// Rule files, or ids of built-in indices
        #[arg(value_name = "FILE|NAME", required = true)]
        rules: Vec<String>,
        #[command(flatten)]
        start: Start,
        /// Adopt the present built-in rules from this day on, for an index that is on record with older ones
        #[arg(long, value_name = "DATE")]
        effective: Option<Date>,
        /// A note to keep with the commit
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
        /// Adopt a new version at shorter notice than the rules ask, and record why
        #[arg(long, value_name = "REASON")]
        waive_notice: Option<String>,
        /// Check it against the ledger and write nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Calculate an index as if these rules had always held, beside the rules on record. It writes nothing
    #[command(after_help = "Example:\n  indexledger rules preview tech-2.toml --format csv")]
    Preview {
        /// A rule file, or the id of a built-in index
        #[arg(value_name = "FILE|NAME")]
        rules: String,
        #[command(flatten)]
        start: Start,
    },
    /// Check a rule file. This needs no ledger
    #[command(after_help = "Example:\n  indexledger rules check tech.toml")]
    Check {
        /// A rule file, or the id of a built-in index
        #[arg(value_name = "FILE|NAME")]
        rules: String,
    },
    /// Print an index's rule file: as it was recorded, or else the built-in one
    #[command(after_help = "Example:\n  indexledger rules show SMI")]
    Show {
        /// The index's id
        index: IndexId,
        /// Which version [default: the latest]
        #[arg(long)]
        version: Option<String>,
        /// The built-in file of this release, even if the ledger has the index
        #[arg(long)]
        built_in: bool,
        #[command(flatten)]
        past: Past,
    },
    /// List the built-in indices and the ledger's own
    #[command(after_help = "Example:\n  indexledger rules list")]
    List {
        /// Only those that the ledger has
        #[arg(long)]
        added: bool,
        #[command(flatten)]
        past: Past,
    },
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self.command {
            RulesCommand::Add { rules, start, effective, reason, waive_notice, dry_run } => {
                let rules: Vec<_> = rules.iter().map(|name| source(name)).collect::<Result<_, _>>()?;
                let mut options = start.options();
                (options.reason, options.waive_notice) = (reason.unwrap_or_default(), waive_notice);
                options.effective = effective;
                add(&rules, &options, dry_run, context)
            }
            RulesCommand::Preview { rules, start } => {
                let rules = source(&rules)?;
                preview(&context.open()?.preview(&rules, &start.options())?, context)
            }
            RulesCommand::Check { rules } => check(&rules, context),
            RulesCommand::Show { index, version, built_in, past } => {
                let indices = if built_in { IndexSummary::built_in() } else { all_indices(&past, context)? };
                show(&index, version.as_deref(), &indices, context)
            }
            RulesCommand::List { added, past } => list(added, &past, context),
        }
    }
}

impl Start {
    fn options(self) -> RuleOptions {
        let mut options = RuleOptions::default();
        (options.base_date, options.base_level, options.supplied) =
            (self.base_date, self.base_level.map(Level), self.supplied);
        options
    }
}

/// A word without a point or a slash is a built-in index, unless a file has that name.
fn source(name: &str) -> Result<RuleSource, Error> {
    match name.parse().ok().filter(|_| !name.contains('.') && !Path::new(name).is_file()) {
        Some(index) => Ok(RuleSource::BuiltIn(index)),
        None => Ok(RuleSource::File(InputFile::read_small(Path::new(name))?)),
    }
}

fn columns() -> Vec<Column> {
    let mut columns: Vec<_> = ["index", "name", "version", "effective", "base_date"].map(text).into();
    columns.extend([figure("base_level")].into_iter().chain(["marks", "parent", "currency", "variants"].map(text)));
    columns
}

fn cells(version: &RuleVersion) -> Vec<String> {
    let (rules, marks) = (&version.definition, super::marks(version.is_rebased(), false));
    let (date, level) = (
        cell((!rules.base.is_open()).then_some(rules.base.date)),
        cell(rules.variants.first().and_then(|first| rules.base.level_of(*first)).map(|level| level.0)),
    );
    let supplied = |parent| {
        if rules.members.supplied.contains(parent) { format!("{parent} (supplied)") } else { parent.to_string() }
    };
    let parent = cell(rules.members.parent.as_ref().map(supplied));
    row![
        rules.id,
        rules.name,
        rules.version,
        cell(rules.effective),
        date,
        level,
        marks,
        parent,
        rules.currency,
        joined(&rules.variants, " ")
    ]
}

fn add(rules: &[RuleSource], options: &RuleOptions, dry_run: bool, context: &mut Context) -> Outcome {
    let changed = context.writing(dry_run, |ledger, run| ledger.add_rules(rules, options, run))?;
    context.warn_of(changed.warnings.iter().cloned());
    let versions: Vec<_> = changed
        .facts
        .iter()
        .filter_map(|fact| if let Some(Fact::Rules(version)) = &fact.new { Some(version) } else { None })
        .collect();
    context.output.report(&changed, columns(), versions.iter().map(|version| cells(version)));
    context.output.line(&outcome(&changed, &counted(versions.len(), "rule version")));
    Ok(Exit::Done)
}

fn preview(rows: &[PreviewRow], context: &mut Context) -> Outcome {
    let deviation = |row: &PreviewRow| row.preview.0.deviation_bp(row.current?.0).ok();
    let columns =
        ["date", "index", "variant"].map(text).into_iter().chain(["current", "preview", "deviation_bp"].map(figure));
    context.output.rows(
        columns.collect(),
        rows.iter().map(|previewed| {
            let (current, bp) = (
                cell(previewed.current.map(|level| level.0.padded(previewed.places))),
                cell(deviation(previewed).map(|bp| bp.rounded(2).padded(2))),
            );
            row![
                previewed.date,
                previewed.index,
                previewed.variant,
                current,
                previewed.preview.0.padded(previewed.places),
                bp
            ]
        }),
    );
    if let Some((bp, previewed)) =
        rows.iter().rev().filter_map(|row| Some((deviation(row)?, row))).max_by_key(|(bp, _)| bp.abs())
    {
        context.output.line(&format!(
            "Largest deviation: {} {} bp on {}.",
            previewed.variant,
            signed(bp, 2),
            previewed.date
        ));
    }
    context.output.line("This is a preview. Nothing was written.");
    Ok(Exit::Done)
}

fn check(name: &str, context: &mut Context) -> Outcome {
    let (versions, warnings) = source(name)?.check()?;
    context.warn_of(warnings);
    let definitions: Vec<_> = versions.iter().map(|version| &version.definition).collect();
    context.output.report(&definitions, columns(), versions.iter().map(cells));
    context.output.line(&format!("The rules of {name} are valid."));
    Ok(Exit::Done)
}

/// The built-in indices in their order, each as the ledger has it if it does, and then the ledger's own.
fn all_indices(past: &Past, context: &Context) -> Result<Vec<IndexSummary>, Error> {
    let mut own = match context.open_at(past) {
        Err(Error::NoLedger(_)) => Vec::new(),
        ledger => ledger?.indices()?,
    };
    let mut recorded =
        |index: &IndexSummary| own.iter().position(|added| added.id() == index.id()).map(|at| own.remove(at));
    let built_in: Vec<_> =
        IndexSummary::built_in().into_iter().map(|index| recorded(&index).unwrap_or(index)).collect();
    Ok([built_in, own].concat())
}

fn show(id: &IndexId, version: Option<&str>, indices: &[IndexSummary], context: &mut Context) -> Outcome {
    let unknown = || Error::UnknownIndex {
        index: id.clone(),
        known: indices.iter().map(|summary| summary.id().clone()).collect(),
    };
    let versions = &indices.iter().find(|summary| summary.id() == id).ok_or_else(unknown)?.versions;
    let found =
        versions.iter().rfind(|(candidate, _)| version.is_none_or(|version| version == candidate.definition.version));
    let (found, event) = found.ok_or_else(|| {
        refused(
            "there is no such version",
            format!(
                "the versions are {}",
                joined(versions.iter().map(|(candidate, _)| &candidate.definition.version), ", ")
            ),
        )
    })?;
    if context.output.is_for_people() {
        found.text.lines().for_each(|line| context.output.line(&line.replace('\t', "    ")));
        let base = found.adaptation.base.map(|(date, level)| format!(" It is rebased to {} on {date}.", level.0));
        let supplied = found.adaptation.supplied.iter().map(|parent| format!(" {parent} is supplied."));
        let place = event.map_or("built in".into(), |event| format!("in event {event}"));
        context.output.note(&format!(
            "Version {} of {id}, {place}.{}{}",
            found.definition.version,
            cell(base),
            joined(supplied, "")
        ));
    }
    let mut document = json!(found);
    document["event"] = json!(event);
    context
        .output
        .record(&document, columns().into_iter().zip(cells(found)).chain([(text("event"), cell(*event))]).collect());
    Ok(Exit::Done)
}

fn list(only_added: bool, past: &Past, context: &mut Context) -> Outcome {
    let mut indices = all_indices(past, context)?;
    indices.retain(|index| index.is_recorded() || !only_added);
    let rows = indices.iter().map(|summary| {
        [
            cells(summary.latest()),
            row![
                cell(summary.is_recorded().then_some("yes")),
                cell(summary.last_published),
                cell(summary.has_moved_on().then_some("moved on"))
            ],
        ]
        .concat()
    });
    context
        .output
        .rows(columns().into_iter().chain(["added", "published_through", "built_in"].map(text)).collect(), rows);
    let older = Vec::from_iter(indices.iter().filter(|summary| summary.has_moved_on()).map(IndexSummary::id));
    if let Some(first) = older.first() {
        context.output.note(&format!(
            "The built-in rules of {} have moved on. Those on record hold until you adopt the new ones:",
            few(&older, 8)
        ));
        context.output.note(&format!("  read them:    indexledger rules show {first} --built-in"));
        context.output.note(&format!("  try them:     indexledger rules preview {first}"));
        context.output.note(&format!("  adopt them:   indexledger rules add {first} --effective DATE"));
    }
    if indices.is_empty() {
        context.output.note("The ledger has no index yet. Add one with: indexledger rules add FILE|NAME");
    }
    Ok(Exit::Done)
}
