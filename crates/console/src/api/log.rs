//! Queries about the log: commits, events, facts, changes and keys.

use indexledger_ledger::{CommitSummary, EventVersion};
use indexledger_model::{Address, Fact, RecordKind, Recorded};
use indexledger_presentation::{change, commit, facts};
use indexledger_tables::columns_of;
use indexledger_tables::table::text;

use super::get;
use super::paging::{Page, Sheet, list, window};
use crate::fields::names::*;
use crate::fields::{Field, field};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::lookups::{MAX_FACTS, first_facts, one_change, search_commits, too_many};
use crate::request::route::Route;

const PENDING: Field<bool> = field("pending", "Only those that wait for an approver");

pub fn routes() -> Vec<Route> {
    vec![
        list("/api/v1/commits", |call| Page::of(call, search_commits(call)?))
            .takes(&[SEARCH.0, FROM.0, TO.0])
            .or_table(commit_sheet)
            .about("commits", "The commits, from the first, by words in their headers and by their day of recording"),
        get("/api/v1/commits/{commit}", |call| Ok(call.ledger().commit(call.need(COMMIT)?)?))
            .takes(&[COMMIT.0])
            .about("commit", "One commit's header"),
        list("/api/v1/commits/{commit}/events", events).takes(&[COMMIT.0]).about("events", "The events of a commit"),
        get("/api/v1/commits/{commit}/change", one_change)
            .takes(&[COMMIT.0])
            .or_table(impact_sheet)
            .long()
            .about("change", "What a commit changed, proposed or approved, with its impact"),
        list("/api/v1/events/{event}", |call| Page::of(call, call.ledger().versions(call.need(EVENT)?)?))
            .takes(&[EVENT.0])
            .about("versions", "An event among all versions of its fact or published day"),
        list("/api/v1/facts/{kind}", fact_page)
            .takes(&[KIND.0, INSTRUMENT.0, FROM.0, TO.0])
            .or_table(fact_sheet)
            .long()
            .about("facts", "The facts that hold, by day"),
        list("/api/v1/proposals", proposals)
            .takes(&[PENDING.0])
            .about("proposals", "The commits that are proposals, from the first"),
        list("/api/v1/keys", |call| Page::of(call, call.ledger().keys()?))
            .about("keys", "The keys that were admitted, revoked ones included"),
        list("/api/v1/records", |call| Page::of(call, call.ledger().filings()?))
            .about("records", "Complaints, consultations, messages and annual reviews"),
    ]
}

fn commit_sheet(call: &Call) -> Sheet {
    Ok(("log".into(), commit::columns(), search_commits(call)?.map(|summary| commit::cells(&summary, false)).collect()))
}

fn events(call: &Call) -> Result<Page<EventVersion>, Problem> {
    let (offset, limit) = window(call)?;
    let first = Address { commit: call.need(COMMIT)?, line: (offset as u32).saturating_add(1) };
    Page::from_offset(call, call.ledger().events(first, limit as u32 + 1)?)
}

fn impact_sheet(call: &Call) -> Sheet {
    let recorded = one_change(call)?;
    let rows = recorded.change.indices.iter().flat_map(|index| change::rows(index, false));
    Ok((format!("impact-{}", recorded.made.header.commit), change::columns(), rows.collect()))
}

/// The next page starts from its own first day, so that a late page costs no more than an early one.
fn fact_page(call: &Call) -> Result<Page<Recorded<Fact>>, Problem> {
    let (offset, limit) = window(call)?;
    let mut facts = first_facts(call, call.need(KIND)?, offset + limit + 1)?;
    let next = facts.get(offset + limit).map(|next| {
        let same_day = facts[..offset + limit].iter().filter(|fact| fact.value.date() == next.value.date()).count();
        vec![(FROM.0.name, crate::parts::or_blank(next.value.date())), (OFFSET.0.name, same_day.to_string())]
    });
    facts.truncate(offset + limit);
    Ok(Page::until(call, facts.into_iter().skip(offset).collect(), next))
}

fn fact_sheet(call: &Call) -> Sheet {
    let kind = call.need(KIND)?;
    let all =
        Some(first_facts(call, kind, MAX_FACTS + 1)?).filter(|all| all.len() <= MAX_FACTS).ok_or_else(too_many)?;
    let names = columns_of(kind, all.iter().map(|fact| &fact.value));
    let columns = names.iter().map(|name| facts::column(name)).chain([text("event")]).collect();
    Ok((kind.to_string(), columns, all.iter().map(|fact| facts::cells(fact, &names, true)).collect()))
}

fn proposals(call: &Call) -> Result<Page<CommitSummary>, Problem> {
    if call.or_default(PENDING)? {
        return Page::of(call, call.ledger().pending()?);
    }
    Page::of(
        call,
        call.ledger()
            .commits()?
            .filter(|summary| summary.header.parts.iter().any(|part| part.kind == RecordKind::Proposal.as_str())),
    )
}
