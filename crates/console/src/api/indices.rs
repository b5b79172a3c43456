//! Queries about indices.

use indexledger_ledger::{Composition, DivisorDay, Explanation, IndexSummary, LevelRow, LevelsQuery, Review};
use indexledger_model::{Address, Currency, Date, IndexId, Intraday, Recorded, RuleVersion, Variant};
use indexledger_presentation::{day, levels, positions, review};
use indexledger_tables::table::{figure, joined, row, text};
use schemars::JsonSchema;
use serde::Serialize;

use super::get;
use super::paging::{Page, Sheet, list};
use crate::fields::names::*;
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Route;

/// An index under its latest rules.
#[derive(Serialize, JsonSchema)]
struct Index {
    index: IndexId,
    name: String,
    currency: Currency,
    variants: Vec<Variant>,
    /// The version of the rules.
    rules: String,
    /// Its first day, which may be still to come.
    rules_from: Date,
    base_date: Date,
    end: Option<Date>,
    last_published: Option<Date>,
}

/// A run of intraday values.
#[derive(Serialize, JsonSchema)]
struct IntradayRun {
    /// Absent if the values are not yet published.
    event: Option<Address>,
    value: Intraday,
}

pub fn routes() -> Vec<Route> {
    let (range, on_day) = ([INDEX.0, FROM.0, TO.0], [INDEX.0, DATE.0]);
    vec![
        list("/api/v1/indices", |call| Page::of(call, call.ledger().indices()?.iter().map(index)))
            .about("indices", "The indices, by id"),
        get("/api/v1/indices/{index}", |call| Ok(index(&call.ledger().index(&call.need(INDEX)?)?)))
            .takes(&[INDEX.0])
            .about("index", "One index"),
        list("/api/v1/indices/{index}/rules", rules)
            .takes(&[INDEX.0])
            .about("rules", "The versions of an index's rules, from the first"),
        list("/api/v1/indices/{index}/levels", |call| Page::of(call, level_rows(call)?))
            .takes(&range)
            .takes(&[VARIANT.0, VIEW.0])
            .or_table(level_sheet)
            .about("levels", "Levels and divisors, by day and variant"),
        list("/api/v1/indices/{index}/left-standing", left_standing)
            .takes(&[INDEX.0, FROM.0])
            .about("left_standing", "The corrections that left published levels as they were"),
        list("/api/v1/indices/{index}/divisors", |call| Page::of(call, divisors(call)?))
            .takes(&range)
            .or_table(divisor_sheet)
            .long()
            .about("divisors", "The days on which a divisor changed, and why"),
        list("/api/v1/indices/{index}/reviews", |call| {
            let id = call.need(INDEX)?;
            call.ledger().index(&id)?;
            Page::of(call, call.ledger().schedule(&id, call.get(FROM)?, call.get(TO)?)?)
        })
        .takes(&range)
        .about("schedule", "The dates of reviews; by default from the base date to a year from today"),
        get("/api/v1/indices/{index}/reviews/{date}", one_review)
            .takes(&on_day)
            .or_table(review_sheet)
            .long()
            .about("review", "The first review that takes effect on or after a day, with its reasons"),
        get("/api/v1/indices/{index}/days/{date}/composition", composition)
            .takes(&on_day)
            .or_table(composition_sheet)
            .about("composition", "The members and their weights at a close"),
        get("/api/v1/indices/{index}/days/{date}/explanation", explanation)
            .takes(&on_day)
            .takes(&[INSTRUMENT.0])
            .or_table(explanation_sheet)
            .about("explain", "Why a level is what it is, with the events used"),
        list("/api/v1/indices/{index}/days/{date}/intraday", |call| {
            let runs = call.ledger().intraday(&call.need(INDEX)?, call.need(DATE)?, call.or_default(VIEW)?)?.runs;
            Page::of(call, runs.into_iter().map(|(value, event)| IntradayRun { event, value }))
        })
        .takes(&on_day)
        .takes(&[VIEW.0])
        .long()
        .about("intraday", "A day's intraday values"),
    ]
}

fn index(summary: &IndexSummary) -> Index {
    let rules = summary.latest().definition.clone();
    Index {
        rules_from: rules.first_day(),
        end: summary.end,
        index: rules.id,
        name: rules.name,
        currency: rules.currency,
        variants: rules.variants,
        rules: rules.version,
        base_date: rules.base.date,
        last_published: summary.last_published,
    }
}

fn rules(call: &Call) -> Result<Page<Recorded<RuleVersion>>, Problem> {
    let versions = call.ledger().index(&call.need(INDEX)?)?.versions.into_iter();
    Page::of(call, versions.filter_map(|(value, address)| Some(Recorded { address: address?, value })))
}

fn level_rows(call: &Call) -> Result<Vec<LevelRow>, Problem> {
    let mut query = LevelsQuery::default();
    (query.view, query.variant, query.from, query.to) =
        (call.or_default(VIEW)?, call.get(VARIANT)?, call.get(FROM)?, call.get(TO)?);
    Ok(call.ledger().levels(&call.need(INDEX)?, &query)?)
}

fn named(call: &Call, what: &str) -> String {
    joined([call.text(INDEX.0), call.text(DATE.0), call.text(VIEW.0), what].iter().filter(|part| !part.is_empty()), "-")
}

fn left_standing(call: &Call) -> Result<Page<indexledger_ledger::LeftStanding>, Problem> {
    Page::of(call, call.ledger().left_standing(&call.need(INDEX)?, call.get(FROM)?)?)
}

fn level_sheet(call: &Call) -> Sheet {
    Ok((
        named(call, "levels"),
        levels::columns(),
        level_rows(call)?.iter().map(|row| levels::cells(row, false)).collect(),
    ))
}

fn divisors(call: &Call) -> Result<Vec<DivisorDay>, Problem> {
    Ok(call.ledger().divisors(&call.need(INDEX)?, call.get(FROM)?, call.get(TO)?)?)
}

fn divisor_sheet(call: &Call) -> Sheet {
    let mut rows = Vec::new();
    for day in divisors(call)? {
        let causes =
            day.causes.iter().map(|(cause, (instruments, _))| format!("{}: {cause}", joined(instruments, ", ")));
        let causes = joined(causes.chain(day.is_corrected.then(|| "a correction takes effect".into())), "; ");
        let events = joined(day.causes.values().flat_map(|(_, events)| events), " ");
        rows.extend(day.levels.iter().map(|figures| row![day.date, figures.variant, figures.divisor, causes, events]));
    }
    Ok((
        named(call, "divisors"),
        vec![text("date"), text("variant"), figure("divisor"), text("causes"), text("events")],
        rows,
    ))
}

fn one_review(call: &Call) -> Result<Review, Problem> {
    Ok(call.ledger().review(&call.need(INDEX)?, call.need(DATE)?)?)
}

fn review_sheet(call: &Call) -> Sheet {
    let reviewed = one_review(call)?;
    let name = named(call, if reviewed.publication.is_some() { "review" } else { "review-pro-forma" });
    Ok((name, review::columns(), reviewed.lines.iter().map(|line| review::cells(line, false)).collect()))
}

fn composition(call: &Call) -> Result<Composition, Problem> {
    Ok(call.ledger().composition(&call.need(INDEX)?, call.need(DATE)?)?)
}

fn composition_sheet(call: &Call) -> Sheet {
    let members = composition(call)?;
    let name = named(call, if members.publication.is_some() { "composition" } else { "composition-unpublished" });
    Ok((
        name,
        positions::columns(),
        members.positions.iter().map(|position| positions::cells(position, members.weighting, false)).collect(),
    ))
}

fn explanation(call: &Call) -> Result<Explanation, Problem> {
    Ok(call.ledger().explain(&call.need(INDEX)?, call.need(DATE)?, call.get(INSTRUMENT)?.as_ref())?)
}

fn explanation_sheet(call: &Call) -> Sheet {
    Ok((named(call, "explanation"), day::flat_columns(), day::flat_rows(&explanation(call)?)))
}
