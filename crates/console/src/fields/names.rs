//! The fields that several routes take. They are named like the options of the command line.

use indexledger_ledger::{KnownAt, View};
use indexledger_model::{
    Address, CommitNumber, Currency, Date, Digest, IndexId, InstrumentId, Treatment, Variant, Zone,
};
use indexledger_tables::{DateSpelling, DecimalMark, EndDates, InputKind, RatioOrder};

use super::{Field, Format, IndexTreatment, Pair, field};

pub const INDEX: Field<IndexId> = field("index", "The index's id");
pub const INDICES: Field<IndexId> = field("indices", "By default, all");
pub const THROUGH: Field<Date> = field("through", "The last day to publish; by default the last with prices");
pub const DATE: Field<Date> = field("date", "The day");
pub const COMMIT: Field<CommitNumber> = field("commit", "The commit's number");
pub const EVENT: Field<Address> = field("event", "An event's commit and line");
pub const HASH: Field<Digest> = field("hash", "The document's hash");
pub const KIND: Field<InputKind> = field("kind", "The kind of facts");
pub const KNOWN_AT: Field<KnownAt> =
    field("known_at", "Answers as the ledger would have at a commit, at a time, or at the end of a UTC day");
pub const FROM: Field<Date> = field("from", "The first day");
pub const TO: Field<Date> = field("to", "The last day");
pub const VARIANT: Field<Variant> = field("variant", "Only this variant");
pub const VIEW: Field<View> = field("view", "Which history to show; by default the official one");
pub const INSTRUMENT: Field<InstrumentId> = field("instrument", "An instrument's id");
pub const SEARCH: Field<String> = field("search", "Words that must all occur");
pub const FORMAT: Field<Format> = field("format", "Gives all rows as a file, in the columns of the command line");
pub const LIMIT: Field<u32> = field("limit", "How many items a page has: from 1 to 10000, by default 1000");
pub const OFFSET: Field<u32> = field("offset", "How many items to pass over");
pub const PAGE: Field<u32> = field("page", "The page, from 1");
pub const DRY_RUN: Field<bool> = field("dry_run", "Checks and reports everything, and writes nothing");
pub const WITNESSED: Field<bool> =
    field("witnessed", "Takes the last checkpoint that the ledger keeps, with its cosignatures, in place of a new one");
pub const IF_HEAD: Field<CommitNumber> = field("if_head", "Refuses with 409 unless this is still the last commit");
pub const REASON: Field<String> = field("reason", "Why. It stays on record");
pub const ACCEPT: Field<String> =
    field("accept", "Why a move by a factor of ten or more, or an input that looks wrong, is right");
pub const WAIVE_NOTICE: Field<String> = field("waive_notice", "Why it may come at shorter notice than the rules ask");
pub const TREATMENT: Field<Treatment> = field("treatment", "In place of what each index's policy proposes");
pub const TREATMENTS: Field<IndexTreatment> =
    field("treatments", "The treatment of one index, as in SMI=restate, in place of `treatment` and of its policy");
pub const RESTATE: Field<CommitNumber> = field("restate", "A correction whose standing levels are now to be restated");
pub const RESTATE_IN: Field<IndexId> = field("restate_in", "With `restate`: only in these indices");
pub const RECALCULATE: Field<bool> =
    field("recalculate", "Works every published day out again with this release's engine");
pub const KEEP_REVIEWS: Field<bool> =
    field("keep_reviews", "Keeps each review whose result would change as it was announced");
pub const RETRACT: Field<bool> = field("retract", "The files, or the event, name facts that never held");
pub const SET: Field<Pair> =
    field("set", "The right value of a column, as in close=95.21: for the event, or for the instrument and date");
pub const UNDO: Field<CommitNumber> = field("undo", "A commit whose facts are to be as they were before it");
pub const BASE: Field<Currency> = field("base", "The base currency, for an fx file without that column");
pub const QUOTE: Field<Currency> = field("quote", "The quote currency, for an fx file without that column");
pub const BENCHMARK: Field<String> = field("benchmark", "For an interest file without that column");
pub const ZONE: Field<Zone> =
    field("zone", "The time zone that gives a date with a time its day, and of ticks without an offset");
pub const FILL: Field<String> = field("fill", "The value of a column that the file lacks, as in free_float=1");
pub const WHERE: Field<String> =
    field("where", "Reads only the rows with a value, as in SERIES=EQ. != leaves rows out");
pub const SCALE: Field<String> = field("scale", "What a column's figures are multiplied by, as in shares=thousands");
pub const MEANS: Field<String> = field("means", "What a file's words stand for, as in Return of Capital=dividend");
pub const SIGNED_CLOSES: Field<bool> = field("signed_closes", "A close with a minus sign is the middle of bid and ask");
pub const RATIO: Field<RatioOrder> = field("ratio", "For ratios that can be read two ways");
pub const END_DATES: Field<EndDates> = field("end_dates", "What the end of a membership is");
pub const PROFILE: Field<String> =
    field("profile", "The text of a profile, with options for each pattern of file names");
pub const SHEET: Field<String> = field("sheet", "The sheet of a workbook that has several");
pub const MAP: Field<Pair> = field("map", "A column's heading in the file, as in close=Kurs");
pub const DATES: Field<DateSpelling> = field("dates", "For dates that can be read two ways");
pub const DECIMAL: Field<DecimalMark> = field("decimal", "For numbers that can be read two ways");
pub const SKIP_UNKNOWN: Field<bool> =
    field("skip_unknown", "Leaves out the rows of unknown instruments, and records that");
pub const KEEP_SOURCE: Field<bool> = field("keep_source", "Keeps the files in the ledger for good");
pub const CSRF: Field<String> = field("csrf", "The session's secret, which another site cannot know");
