//! What a page and a route of the API both look up.

use std::sync::Arc;

use indexledger_ledger::{CommitSummary, Date, DayStatus, Fact, FactsQuery, Recorded, RecordedChange};
use indexledger_presentation::commit;

use super::call::Call;
use crate::fields::names::{COMMIT, DATE, FROM, INSTRUMENT, SEARCH, TO};
use crate::problem::Problem;

/// Facts are held in memory until they are sent.
pub const MAX_FACTS: usize = 500_000;

pub fn search_commits(call: &Call) -> Result<impl DoubleEndedIterator<Item = CommitSummary>, Problem> {
    let (words, days) =
        (call.text(SEARCH.0).to_lowercase(), call.get(FROM)?.unwrap_or(Date::MIN)..=call.get(TO)?.unwrap_or(Date::MAX));
    let has_words = move |CommitSummary { hash, header, .. }: &CommitSummary| {
        let sources = header.sources.iter().map(|source| format!("{} {} ", source.name, source.hash));
        let kinds = commit::runs(header).map(|(kind, ..)| format!("{kind} "));
        let all = format!(
            "{} {} {} {}",
            header.actor.name,
            header.command,
            header.reason,
            sources.chain(kinds).collect::<String>()
        )
        .to_lowercase();
        words.split_whitespace().all(|word| all.contains(word) || word.len() >= 8 && hash.to_string().starts_with(word))
    };
    let is_searched = !call.text(SEARCH.0).is_empty();
    Ok(call
        .ledger()
        .commits()?
        .filter(move |summary| days.contains(&summary.header.recorded.date()) && (!is_searched || has_words(summary))))
}

pub fn one_change(call: &Call) -> Result<RecordedChange, Problem> {
    let number = call.need(COMMIT)?;
    if call.ledger().commit(number)?.header.parts.iter().map(|part| part.lines as usize).sum::<usize>() > MAX_FACTS {
        return Err(Problem::bad_request(
            format!("commit {number} is too large to be given whole"),
            "page through its events",
        ));
    }
    Ok(call.ledger().change(number)?)
}

/// The first so many facts that a request's fields ask for.
pub fn first_facts(
    call: &Call,
    kind: indexledger_tables::InputKind,
    limit: usize,
) -> Result<Vec<Recorded<Fact>>, Problem> {
    if limit > MAX_FACTS + 1 {
        return Err(too_many());
    }
    let mut query = FactsQuery::default();
    (query.instrument, query.from, query.to, query.limit) =
        (call.get(INSTRUMENT)?, call.get(FROM)?, call.get(TO)?, Some(limit));
    Ok(call.ledger().facts(kind.fact, &query)?)
}

pub fn too_many() -> Problem {
    Problem::bad_request(
        format!("that takes more than {MAX_FACTS} facts at once"),
        "narrow the days, or use `indexledger facts`",
    )
}

/// Of the request's day, by default today.
pub fn day_status(call: &Call) -> Result<Arc<DayStatus>, Problem> {
    Ok(match call.get(DATE)? {
        None if call.past.is_none() => call.visit.now.status_today()?,
        date => call.ledger().status(date)?.into(),
    })
}
