//! The `indexledger` command: arguments, terminal output and exit codes. Every rule lives in the library.

mod change;
mod commands;
mod context;
mod diagnosis;
mod evidence;
mod failure;
mod files;
mod outbox;
mod output;
mod reading;
mod warnings;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use clap::Parser;
use indexledger_tables::table;

use crate::commands::Command;
use crate::context::{Context, Globals};
use crate::failure::Exit;

const AFTER_HELP: &str = "\
Start with:  indexledger demo

Exit status: 0 done; 1 a check found a difference or damage; 2 bad usage or refused input; 3 the system failed;
4 done for some indices only; 5 the database's standby is behind.
After 1 or 2 nothing was written. After 3 or 5 it is safe to run the command again.";

/// An event-sourced, audit-grade ledger for equity indices
#[derive(Parser)]
#[command(name = "indexledger", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(flatten)]
    globals: Globals,
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let Cli { globals, command } = match Cli::try_parse() {
        Ok(cli) => cli,
        // It may repeat a URL with its password.
        Err(error) if error.use_stderr() => {
            error.render().to_string().lines().for_each(output::to_stderr);
            return Exit::Refused.into();
        }
        Err(help) => help.exit(),
    };
    start_tracing(globals.verbose);
    silence_caught_panics();
    let mut context = Context::new(globals);
    let exit = match catch_unwind(AssertUnwindSafe(|| command.run(&mut context))) {
        Ok(Ok(exit)) => exit,
        Ok(Err(error)) => failure::report(&context.judged(error), &mut context),
        Err(_) => Exit::System,
    };
    match context.output.finish() {
        Ok(()) => exit,
        Err(error) => {
            output::to_stderr(&format!("error: cannot write the output: {error}"));
            Exit::System
        }
    }
    .into()
}

fn start_tracing(verbose: u8) {
    if verbose > 0 {
        let level = if verbose == 1 { tracing::Level::DEBUG } else { tracing::Level::TRACE };
        let timer = tracing_subscriber::fmt::time::uptime();
        let tracer = tracing_subscriber::fmt().with_max_level(level).with_timer(timer).log_internal_errors(false);
        tracer.with_writer(std::io::stderr).init();
        tracing::debug!(version = env!("CARGO_PKG_VERSION"), "started");
    } else {
        warnings::start_showing();
    }
}

/// sled may panic on damaged views, and calamine on a damaged workbook. The library catches both and deals with them.
fn silence_caught_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.location().is_some_and(|location| {
            ["sled-", "calamine-", "cfb-", "parquet-", "bytes-"].iter().any(|name| location.file().contains(name))
        }) {
            tracing::debug!(%panic, "a library panicked");
        } else {
            report(panic);
        }
    }));
}
