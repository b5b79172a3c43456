//! From the fields and files of a request to what the ledger's writing use cases take.

use indexledger_ledger::{CorrectRequest, Input};
use indexledger_model::Invalid;
use indexledger_tables::{InputFile, Profile, pairs as written};

use super::names::*;
use super::{Field, Fields, IndexTreatment, Pair, Spec};
use crate::problem::Problem;

pub const READING: [Spec; 21] = [
    KIND.0,
    INSTRUMENT.0,
    DATE.0,
    BASE.0,
    QUOTE.0,
    BENCHMARK.0,
    ZONE.0,
    SHEET.0,
    MAP.0.repeated(),
    FILL.0.repeated(),
    WHERE.0.repeated(),
    SCALE.0.repeated(),
    MEANS.0.repeated(),
    SIGNED_CLOSES.0,
    RATIO.0,
    END_DATES.0,
    PROFILE.0,
    DATES.0,
    DECIMAL.0,
    SKIP_UNKNOWN.0,
    KEEP_SOURCE.0,
];
pub const CORRECTING: [Spec; 13] = [
    REASON.0.required(),
    EVENT.0,
    SET.0.repeated(),
    RETRACT.0,
    UNDO.0,
    RESTATE.0,
    RESTATE_IN.0.repeated(),
    RECALCULATE.0,
    TREATMENT.0,
    TREATMENTS.0.repeated(),
    KEEP_REVIEWS.0,
    ACCEPT.0,
    WAIVE_NOTICE.0,
];

fn pairs(pairs: Vec<Pair>) -> Vec<(String, String)> {
    pairs.into_iter().map(|Pair(name, value)| (name, value)).collect()
}

fn parsed<T>(fields: &Fields, field: Field<String>, parse: fn(&str) -> Result<T, Invalid>) -> Result<Vec<T>, Problem> {
    let spec = field.0;
    fields.all(field)?.iter().map(|text| parse(text).map_err(|invalid| spec.refuse(invalid))).collect()
}

pub fn input(fields: &Fields, files: Vec<InputFile>) -> Result<Input, Problem> {
    let mut input = Input::default();
    (input.files, input.skip_unknown, input.keep_source) =
        (files, fields.or_default(SKIP_UNKNOWN)?, fields.or_default(KEEP_SOURCE)?);
    let options = &mut input.options;
    (options.kind, options.instrument, options.date) = (fields.get(KIND)?, fields.get(INSTRUMENT)?, fields.get(DATE)?);
    (options.base, options.quote, options.benchmark) = (fields.get(BASE)?, fields.get(QUOTE)?, fields.get(BENCHMARK)?);
    (options.zone, options.sheet, options.map) = (fields.get(ZONE)?, fields.get(SHEET)?, pairs(fields.all(MAP)?));
    (options.dates, options.decimal) = (fields.get(DATES)?, fields.get(DECIMAL)?);
    (options.fill, options.r#where) =
        (parsed(fields, FILL, written::filling)?, parsed(fields, WHERE, written::condition)?);
    (options.scale, options.means) = (parsed(fields, SCALE, written::scale)?, parsed(fields, MEANS, written::meaning)?);
    (options.ratio, options.end_dates) = (fields.get(RATIO)?, fields.get(END_DATES)?);
    options.signed_closes = fields.or_default(SIGNED_CLOSES)?;
    let profile = fields.get(PROFILE)?.map(|text| Profile::parse(InputFile::new("profile.toml", text)));
    input.profile = profile.transpose().map_err(indexledger_ledger::Error::from)?;
    Ok(input)
}

pub fn correction(fields: &Fields, files: Vec<InputFile>) -> Result<CorrectRequest, Problem> {
    let (event, retracts, mut request) = (fields.get(EVENT)?, fields.or_default(RETRACT)?, CorrectRequest::default());
    (request.values, request.undo) = (pairs(fields.all(SET)?), fields.get(UNDO)?);
    (request.restate, request.restate_in) = (fields.get(RESTATE)?, fields.all(RESTATE_IN)?);
    request.recalculate = fields.or_default(RECALCULATE)?;
    let ways = [
        !files.is_empty(),
        !request.values.is_empty(),
        event.is_some() && retracts,
        request.undo.is_some(),
        request.restate.is_some(),
    ];
    let ways_used = ways.iter().filter(|is_used| **is_used).count();
    let is_clear = (ways_used == 1 || ways_used == 0 && request.recalculate)
        && (request.restate_in.is_empty() || request.restate.is_some())
        && (event.is_none() || ways[1] || ways[2])
        && (!retracts || ways[0] || ways[2]);
    if !is_clear {
        return Err(Problem::bad_request(
            "it is not clear what to correct",
            "give one of these: files, a value to set, an event to retract, a commit to undo or to restate, \
             or a recalculation",
        ));
    }
    if retracts {
        (request.retractions, request.retracted_events) = (input(fields, files)?, Vec::from_iter(event));
    } else {
        (request.input, request.event) = (input(fields, files)?, event);
    }
    let terms = &mut request.terms;
    (terms.reason, terms.treatment, terms.keep_reviews) =
        (fields.need(REASON)?, fields.get(TREATMENT)?, fields.or_default(KEEP_REVIEWS)?);
    (terms.accept, terms.waive_notice) = (fields.get(ACCEPT)?, fields.get(WAIVE_NOTICE)?);
    for IndexTreatment(index, treatment) in fields.all(TREATMENTS)? {
        terms.choose(Some(index), treatment)?;
    }
    Ok(request)
}
