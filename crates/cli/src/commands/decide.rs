use clap::Subcommand;
use indexledger_ledger::{ExclusionGround, FactsQuery};
use indexledger_model::{Address, Date, Decision, DecisionType, Fact, FactKind, IndexId, InstrumentId, Number};

use super::Outcome;
use crate::change::{TermsArgs, conclude};
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{cell, figure, row, text};

const AFTER_HELP: &str = "\
A decision about a published day is treated like a correction. To withdraw one: correct --retract --event ADDRESS

Example:
  indexledger decide exclude SMI ALVO --date 2024-06-24 --reason \"Takeover offer accepted by 98%\"";

/// Record discretion: a price, a disregarded input, an inclusion or exclusion, a disruption, a postponement, an end
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(subcommand)]
    command: DecideCommand,
}

/// One instrument in one index, from a day.
#[derive(clap::Args)]
struct MemberArgs {
    /// The index's id
    index: IndexId,
    /// The instrument's id
    instrument: InstrumentId,
    /// The first day on which it counts
    #[arg(long)]
    date: Date,
}

#[derive(Subcommand)]
enum DecideCommand {
    /// Set the price that counts as an instrument's close, in every index
    #[command(
        after_help = "Example:\n  indexledger decide price ALVO 91.40 --date 2024-06-14 --reason \"The auction failed\""
    )]
    Price {
        /// The instrument's id
        instrument: InstrumentId,
        /// In the instrument's currency
        price: Number,
        /// The day of the close
        #[arg(long)]
        date: Date,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// Keep an input on record and do not use it
    #[command(after_help = "Example:\n  indexledger decide disregard 17.204 --reason \"A mistrade set the close\"")]
    Disregard {
        /// The input's event, as `facts` shows it
        address: Address,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// Put an instrument into an index, on top of a fixed number of members
    #[command(
        after_help = "Example:\n  indexledger decide include SMI LUMV --date 2024-10-07 --until 2024-12-20 --reason \
            \"A large spin-off\""
    )]
    Include {
        #[command(flatten)]
        member: MemberArgs,
        /// Its last day [default: until a selection or a members row takes it out]
        #[arg(long, value_name = "DATE")]
        until: Option<Date>,
        /// Its factor, in an index that is weighted by factor
        #[arg(long)]
        factor: Option<Number>,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// Take an instrument out of an index
    #[command(
        after_help = "Example:\n  indexledger decide exclude TECH ALVO --date 2024-06-24 --price 0 --reason \"Halted \
            for 60 days\""
    )]
    Exclude {
        #[command(flatten)]
        member: MemberArgs,
        /// The price at which it leaves; the index bears the difference [default: its last close]
        #[arg(long)]
        price: Option<Number>,
        /// `criteria` if it no longer meets them, else `other`. Some rules ask longer notice for the first [default: criteria]
        #[arg(long)]
        ground: Option<ExclusionGround>,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// Record a market disruption, so that days without prices can be published from the last ones
    #[command(
        after_help = "Example:\n  indexledger decide disruption --date 2024-07-31 --reason \"Trading was suspended\""
    )]
    Disruption {
        /// The index's id [default: every index]
        index: Option<IndexId>,
        /// Its first day
        #[arg(long)]
        date: Date,
        /// Its last day [default: the first]
        #[arg(long, value_name = "DATE")]
        until: Option<Date>,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// Let a review, or a day's members rows, count from a later day
    #[command(
        after_help = "Example:\n  indexledger decide postpone --date 2024-09-23 --to 2024-09-30 --reason \"Market \
            turmoil\""
    )]
    Postpone {
        /// The index's id [default: every index]
        index: Option<IndexId>,
        /// The day from which it would have counted
        #[arg(long)]
        date: Date,
        /// The day from which it is to count
        #[arg(long, value_name = "DATE")]
        to: Date,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// End an index
    #[command(
        after_help = "Example:\n  indexledger decide end TECH --date 2024-12-30 --reason \"No product tracks it\""
    )]
    End {
        /// The index's id
        index: IndexId,
        /// Its last day
        #[arg(long)]
        date: Date,
        #[command(flatten)]
        terms: TermsArgs,
    },
    /// List the decisions that are in force, with their reasons and authors
    #[command(after_help = "Example:\n  indexledger decide list")]
    List {
        #[command(flatten)]
        past: Past,
    },
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let new = |kind, date, index, instrument| {
            let mut decision = Decision::new(kind, date, "");
            (decision.index, decision.instrument) = (index, instrument);
            decision
        };
        let at = |kind, member: MemberArgs| new(kind, member.date, Some(member.index), Some(member.instrument));
        let (mut decision, terms) = match self.command {
            DecideCommand::Price { instrument, date, price, terms } => {
                let mut decision = new(DecisionType::Price, date, None, Some(instrument));
                decision.price = Some(price);
                (decision, terms)
            }
            DecideCommand::Include { member, until, factor, terms } => {
                let mut decision = at(DecisionType::Include, member);
                (decision.until, decision.factor) = (until, factor);
                (decision, terms)
            }
            DecideCommand::Exclude { member, price, ground, terms } => {
                let mut decision = at(DecisionType::Exclude, member);
                (decision.price, decision.ground) = (price, ground);
                (decision, terms)
            }
            DecideCommand::Disruption { index, date, until, terms } => {
                let mut decision = new(DecisionType::Disruption, date, index, None);
                decision.until = until;
                (decision, terms)
            }
            DecideCommand::Postpone { index, date, to, terms } => {
                let mut decision = new(DecisionType::Postpone, date, index, None);
                decision.until = Some(to);
                (decision, terms)
            }
            DecideCommand::End { index, date, terms } => (new(DecisionType::End, date, Some(index), None), terms),
            DecideCommand::Disregard { address, terms } => {
                let (dry_run, terms) = (terms.dry_run, terms.terms()?);
                let changed = context.writing(dry_run, |ledger, run| ledger.disregard(address, &terms, run))?;
                conclude(&changed, "a decision", context);
                return Ok(Exit::Done);
            }
            DecideCommand::List { past } => return list(&past, context),
        };
        let (dry_run, terms) = (terms.dry_run, terms.terms()?);
        decision.reason.clone_from(&terms.reason);
        let changed = context.writing(dry_run, |ledger, run| ledger.decide(&decision, &terms, run))?;
        conclude(&changed, "a decision", context);
        Ok(Exit::Done)
    }
}

fn list(past: &Past, context: &mut Context) -> Outcome {
    let (ledger, mut rows) = (context.open_at(past)?, Vec::new());
    for fact in ledger.facts(FactKind::Decision, &FactsQuery::default())? {
        let (Fact::Decision(decision), author) = (fact.value, ledger.commit(fact.address.commit)?.header.actor.name)
        else {
            continue;
        };
        let input = cell(decision.input.map(|input| input.address));
        rows.push(row![
            decision.date,
            decision.kind,
            cell(decision.index),
            cell(decision.instrument),
            cell(decision.price),
            cell(decision.factor),
            cell(decision.until),
            input,
            author,
            fact.address,
            decision.reason
        ]);
    }
    if rows.is_empty() {
        context.output.note("No decision is on record.");
    }
    let columns = ["date", "type", "index", "instrument"].map(text).into_iter().chain(["price", "factor"].map(figure));
    context
        .output
        .rows(columns.chain(["until", "input", "author", "event", "reason"].map(text)).collect(), rows.into_iter());
    Ok(Exit::Done)
}
