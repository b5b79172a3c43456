use clap::CommandFactory;
use clap_complete::Shell;

use super::Outcome;
use crate::Cli;
use crate::context::Context;
use crate::failure::Exit;

const AFTER_HELP: &str = "\
Examples:
  source <(indexledger completions bash)
  indexledger completions zsh > ~/.zfunc/_indexledger
  indexledger completions fish > ~/.config/fish/completions/indexledger.fish";

/// Print the script with which a shell completes commands and options
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    shell: Shell,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        // The generator panics where it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "indexledger", &mut script);
        context.output.verbatim(&script);
        Ok(Exit::Done)
    }
}
