use std::path::{Path, PathBuf};

use indexledger_ledger::{
    AttestOptions, Attested, BackedUp, Error, Imported, Ledger, Location, Operator, PublishRequest, Published, Run,
    Severity,
};
use indexledger_model::Date;
use indexledger_tables::{counted, data_and_other_files, may_hold_data, unread_in_archive};
use serde::Serialize;

use super::{Outcome, publish, recorded, refused};
use crate::context::Context;
use crate::evidence::{Attesters, signatures};
use crate::failure::{Exit, report};
use crate::outbox::{Delivery, Outbox};
use crate::reading::{Reading, progress};

const AFTER_HELP: &str = "\
Example:
  indexledger end-of-day inbox --output outbox --backup /mnt/archive/ledger

It is safe to run again, and to run before a late market has closed. The inbox is only read. The exit status is 0 if
every index that is due is out, 2 if a file was refused and nothing was done, and 4 if something is still open.";

/// Import an inbox, publish what passes the strict checks, and write the client files, a checkpoint and a backup
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The folder in which the day's files arrive
    inbox: PathBuf,
    /// The last day to publish [default: today, in UTC]
    #[arg(long, value_name = "DATE")]
    through: Option<Date>,
    /// The folder for the client files, which gets a folder for each day
    #[arg(short, long, value_name = "DIR", default_value = "outbox")]
    output: PathBuf,
    /// The backup's folder or URL [default: the ledger's folder with -backup added, or ./ledger-backup]
    #[arg(long, value_name = "DIR|URL")]
    backup: Option<PathBuf>,
    #[command(flatten)]
    attesters: Attesters,
    #[command(flatten)]
    reading: Reading,
}

/// A step that failed has no result.
#[derive(Serialize)]
struct Evening<'a> {
    imported: Option<Imported>,
    published: Option<&'a Published>,
    deliveries: Vec<Delivery>,
    attested: Option<Attested>,
    backup: Option<BackedUp>,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (mut ledger, operator) = (context.open()?, Operator::load(&context.key_file()?)?);
        let (through, backup) = (self.through.unwrap_or(ledger.today()), self.backup_location(context)?);
        if through > ledger.today() {
            let cause = format!("{through} is after today, {}", ledger.today());
            return Err(refused(cause, "a level cannot be published ahead of its day"));
        }
        let attesters = self.attesters.options()?;
        attesters.iter().try_for_each(|options| options.check(&ledger))?;
        // A refused file may hold the day's dividends, so nothing goes out without it.
        let imported = self.import(&mut ledger, &operator, context)?;

        // From here on each step is tried whatever became of the one before: the backup matters most on a bad day.
        let (mut request, mut failures) = (PublishRequest::default(), Vec::new());
        (request.through, request.strict, request.keep_going) = (Some(through), true, true);
        let published = ledger.publish(&request, Run::As(&operator)).map_err(|error| failures.push(error)).ok();
        let mut deliveries = self.deliver(&ledger, &operator, through, &mut failures);
        let mut backed_up = ledger.back_up(&backup).map_err(|error| failures.push(error)).ok();
        // Witnesses come last. None can then hold up a level, and the backup has had its turn: a ledger that was
        // restored without a commit that they know could never be cosigned again.
        let attest =
            |options: AttestOptions| ledger.attest(&options, &operator).map_err(|error| failures.push(error)).ok();
        let attested = attesters.and_then(attest);
        if attested.as_ref().is_some_and(|attested| attested.kept_in.is_some()) {
            let again = self.deliver(&ledger, &operator, through, &mut failures);
            Delivery::add(&mut deliveries, again);
            let before = backed_up.map_or(0, |done| done.copied);
            backed_up = ledger.back_up(&backup).map_err(|error| failures.push(error)).ok();
            backed_up.iter_mut().for_each(|done| done.copied += before);
        }

        let evening = Evening { imported, published: published.as_ref(), deliveries, attested, backup: backed_up };
        let exit = match evening.published {
            Some(published) => publish::show(published, &evening, context),
            None => {
                context.output.report(&evening, Vec::new(), std::iter::empty());
                Exit::InPart
            }
        };
        evening.deliveries.iter().for_each(|delivery| context.output.line(&delivery.to_string()));
        if let Some(attested) = &evening.attested {
            signatures(attested).iter().for_each(|line| context.output.line(line));
            context.warn_of(attested.warnings.iter().cloned());
        }
        if let Some(done) = &evening.backup {
            context.output.line(&format!("Copied {} to {backup}, and checked it.", counted(done.copied, "new commit")));
        }
        // A step that was run twice may have failed twice.
        let mut told = std::collections::BTreeSet::new();
        failures.iter().filter(|error| told.insert(error.to_string())).for_each(|error| _ = report(error, context));
        let mut of_the_system = failures.iter().filter(|error| error.severity() == Severity::System).peekable();
        Ok(match of_the_system.peek().is_some() {
            true if of_the_system.all(Error::is_behind) => Exit::Behind,
            true => Exit::System,
            false if failures.is_empty() && evening.attested.is_none_or(|attested| attested.is_complete) => exit,
            false => Exit::InPart,
        })
    }

    fn deliver(&self, ledger: &Ledger, operator: &Operator, through: Date, failures: &mut Vec<Error>) -> Vec<Delivery> {
        let delivered = Outbox::open(&self.output)
            .and_then(|outbox| outbox.deliver(&ledger.caught_up()?, operator, through, failures));
        delivered.map_err(|error| failures.push(error)).unwrap_or_default()
    }

    fn backup_location(&self, context: &Context) -> Result<Location, Error> {
        let ledger = context.location()?;
        let beside_it = || {
            let folder = ledger.folder().unwrap_or(Path::new("ledger"));
            let folder = if folder.file_name().is_some() {
                folder.to_owned()
            } else {
                folder.canonicalize().unwrap_or_default()
            };
            let mut name = folder.file_name().unwrap_or_default().to_owned();
            name.push("-backup");
            folder.with_file_name(name)
        };
        Ok(Location::new(self.backup.clone().unwrap_or_else(beside_it))?)
    }

    /// `None` if the inbox has no file that is new.
    fn import(
        &self,
        ledger: &mut Ledger,
        operator: &Operator,
        context: &mut Context,
    ) -> Result<Option<Imported>, Error> {
        if !self.inbox.is_dir() {
            return Err(refused(
                format!("{} is no folder", self.inbox.display()),
                "name the folder in which the day's files arrive",
            ));
        }
        let (data, other) = data_and_other_files(&self.inbox, self.reading.profile()?.as_ref())?;
        refuse_unread_data(other)?;
        if data.is_empty() {
            context.output.line(&format!("{} holds no data file.", self.inbox.display()));
            return Ok(None);
        }
        let mut input = self.reading.input(std::slice::from_ref(&self.inbox), context)?;
        let earlier = ledger.take_recorded_files(&mut input)?.len();
        if earlier > 0 {
            context.output.line(&format!("Passed over {} that the ledger has already.", counted(earlier, "file")));
        }
        if input.files.is_empty() {
            return Ok(None);
        }
        let archived = input.files.iter().flat_map(|file| unread_in_archive(file, input.profile.as_ref()));
        refuse_unread_data(archived.map(PathBuf::from))?;
        let imported = {
            let _shown = progress(&input);
            ledger.import(&input, &Default::default(), Run::As(operator))?
        };
        context.warn_of(imported.warnings.iter().cloned());
        let files = counted(imported.files.len(), "file");
        context.output.line(&match imported.files.iter().map(|file| file.new).sum::<u64>() {
            0 => format!("Read {files}, with nothing new to record."),
            new => recorded(imported.commit, &format!("{} from {files}", counted(new, "new fact"))),
        });
        Ok(Some(imported))
    }
}

fn refuse_unread_data(unread: impl IntoIterator<Item = PathBuf>) -> Result<(), Error> {
    let Some(unread) = unread.into_iter().find(|path| may_hold_data(path)) else { return Ok(()) };
    let cause = format!("{} may hold data for the day, and is of a type that is not read", unread.display());
    Err(refused(cause, "name it in a feed of the profile, convert it, or take it out of the inbox"))
}
