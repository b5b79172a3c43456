use std::path::PathBuf;

use clap::Subcommand;
use indexledger_ledger::{Error, IndexSummary, check_rule_file};
use indexledger_model::{IndexId, Invalid, Rules};
use indexledger_tables::InputFile;

use super::{Outcome, recorded};
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{Column, cell, row, text};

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

Example:
  indexledger rules add tech.toml"#;

/// Add, check and show the rules of indices
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Record a version of an index's rules
    #[command(after_help = "Example:\n  indexledger rules add tech.toml")]
    Add {
        file: PathBuf,
        /// A note to keep with the commit
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
        /// Check it against the ledger and write nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Check a rule file. This needs no ledger
    #[command(after_help = "Example:\n  indexledger rules check tech.toml")]
    Check { file: PathBuf },
    /// Print an index's rule file as it was recorded
    #[command(after_help = "Example:\n  indexledger rules show TECH")]
    Show {
        index: IndexId,
        /// Which version [default: the latest]
        #[arg(long)]
        version: Option<String>,
        #[command(flatten)]
        past: Past,
    },
    /// List the ledger's indices
    #[command(after_help = "Example:\n  indexledger rules list")]
    List {
        #[command(flatten)]
        past: Past,
    },
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self.action {
            Action::Add { file, reason, dry_run } => {
                add(&InputFile::read(&file)?, &reason.unwrap_or_default(), dry_run, context)
            }
            Action::Check { file } => check(&InputFile::read(&file)?, context),
            Action::Show { index, version, past } => {
                show(&context.open_at(&past)?.index(&index)?, version.as_deref(), context)
            }
            Action::List { past } => list(&context.open_at(&past)?.indices()?, context),
        }
    }
}

fn columns() -> Vec<Column> {
    ["index", "name", "version", "from", "currency", "calendar", "variants", "weighting"].map(text).into()
}

fn cells(rules: &Rules) -> Vec<String> {
    let variants = rules.variants.iter().map(|variant| variant.as_str()).collect::<Vec<_>>().join(" ");
    row![
        rules.id,
        rules.name,
        rules.version,
        rules.first_day(),
        rules.currency,
        rules.calendar,
        variants,
        rules.weighting.by
    ]
}

fn add(file: &InputFile, reason: &str, dry_run: bool, context: &mut Context) -> Outcome {
    let added = context.writing(dry_run, |ledger, run| ledger.add_rules(file, reason, run))?;
    context.warn_of(added.warnings.iter().cloned());
    context.output.report(&added, columns(), std::iter::once(cells(&added.rules)));
    let what = format!("version {} of the rules of {}", added.rules.version, added.rules.id);
    context.output.line(&match added.known_in {
        Some(address) => format!("Nothing new to record: {what} is in event {address}."),
        None => recorded(added.commit, &what),
    });
    Ok(Exit::Done)
}

fn check(file: &InputFile, context: &mut Context) -> Outcome {
    let (rules, warnings) = check_rule_file(file)?;
    context.warn_of(warnings);
    context.output.report(&rules, columns(), std::iter::once(cells(&rules)));
    context.output.line(&format!("{} is a valid rule file.", file.name));
    Ok(Exit::Done)
}

fn show(index: &IndexSummary, version: Option<&str>, context: &mut Context) -> Outcome {
    let found =
        index.versions.iter().rfind(|found| version.is_none_or(|version| version == found.value.definition.version));
    let found = found.ok_or_else(|| {
        let versions: Vec<_> = index.versions.iter().map(|found| found.value.definition.version.as_str()).collect();
        Error::Refused(Invalid::new("there is no such version", format!("the versions are {}", versions.join(", "))))
    })?;
    let (rules, address) = (&found.value.definition, found.address);
    if context.output.is_for_people() {
        found.value.text.lines().for_each(|line| context.output.line(&line.replace('\t', "    ")));
        context.output.note(&format!(
            "Version {} of {}, from {}, in event {address}.",
            rules.version,
            rules.id,
            rules.first_day()
        ));
    }
    let fields = columns().into_iter().zip(cells(rules)).chain([(text("event"), address.to_string())]);
    context.output.record(found, fields.collect());
    Ok(Exit::Done)
}

fn list(indices: &[IndexSummary], context: &mut Context) -> Outcome {
    let rows = indices.iter().filter_map(|index| {
        Some([cells(&index.versions.last()?.value.definition), vec![cell(index.last_published)]].concat())
    });
    context.output.rows(columns().into_iter().chain([text("published_through")]).collect(), rows);
    if indices.is_empty() {
        context.output.note("The ledger has no index yet. Add one with: indexledger rules add FILE");
    }
    Ok(Exit::Done)
}
