//! The first page: every index, and whatever needs attention.

use std::collections::BTreeMap;

use indexledger_ledger::{FactsQuery, IndexSummary, LevelsQuery, Status};
use indexledger_model::{Date, Fact, FactKind, IndexId};
use indexledger_tables::counted;
use maud::{Markup, html};

use super::frame::{self, hidden};
use super::links::{self, Pager, list, movement, panel, percent_change, tag};
use super::oversight;
use crate::chart::sparkline;
use crate::fields::names::{FROM, KIND, SEARCH};
use crate::parts::{few, row, table, word};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

const SHOWN: usize = 6;

pub fn page(call: &Call) -> Answer {
    let (all, pager, words) = (call.ledger().indices()?, Pager::new(call, 100)?, call.text(SEARCH.0).to_lowercase());
    let is_found = |index: &&IndexSummary| {
        let rules = &index.latest().definition;
        words.split_whitespace().all(|word| format!("{} {}", rules.id, rules.name).to_lowercase().contains(word))
    };
    let (found, last) =
        (Vec::from_iter(all.iter().filter(is_found)), all.iter().filter_map(|index| index.last_published).max());
    let rows: Vec<_> = pager.rows(&found).map(|index| index_row(call, index, last)).collect::<Result<_, _>>()?;
    let search = html! {
        form role="search" {
            (hidden(
                call, &[SEARCH.0.name]
            )) input type="search" name=(SEARCH.0.name) value=(call.text(
                SEARCH.0
            )) placeholder="Id or name" aria-label="Find an index";
            button { "Find" }
        }
    };
    let if_empty = if all.is_empty() {
        "The ledger has no index yet. Add one with: indexledger rules add FILE"
    } else {
        "No index has those words in its id or name."
    };
    let indices = html! {
        (table(&["Index", "Day", "Variant", ">Level", ">Change", ">%", "Three months", "Notes"], rows, if_empty))
        (pager.links(call, found.len()))
    };
    frame::page(
        call,
        "Overview",
        html! {
            h1 { "Overview" }
            div.columns {
                (panel(&counted(found.len(), "index"), search, indices))
                aside {
                    (panel("Last verification", html! {}, oversight::verdict(call)))
                    (pending(call)?)
                    (reviews(call, &all)?)
                    (actions(call, last)?)
                }
            }
        },
    )
}

fn index_row(call: &Call, index: &IndexSummary, latest: Option<Date>) -> Result<Vec<Markup>, Problem> {
    let (rules, mut query) = (&index.latest().definition, LevelsQuery::default());
    (query.variant, query.from) =
        (rules.variants.first().copied(), index.last_published.map(|last| last.plus_months(-3)));
    let (levels, name) = (
        call.ledger().levels(&rules.id, &query)?,
        html! { (links::index(call, &rules.id)) br; bdi.aside { (rules.name) } },
    );
    let Some(last) = levels.last() else { return Ok(row![name, "", "", "", "", "", "", tag("", "not yet published")]) };
    let before = levels.iter().nth_back(1).map(|row| row.level.0);
    let notes = html! {
        @if last.status == Status::Restated { (tag("bad", "restated")) }
        @if !last.warnings.is_empty() { (tag("warn", counted(last.warnings.len(), "warning"))) }
        @if index.end.is_some_and(|end| end <= last.date) { (tag("", "ended")) }
        @else if Some(last.date) < latest { (tag("warn", "older day")) }
        @if last.rebased { (tag("", "rebased")) }
        @if last.back_tested { (tag("", "back-tested")) }
    };
    Ok(row![
        name,
        word(last.date),
        last.variant,
        html! { a href=(links::day_address(call, &rules.id, last.date, None)) { (last.level.0.padded(last.places)) } },
        movement(before.and_then(|before| last.level.0.minus(before).ok()), last.places, ""),
        before.map(|before| percent_change(before, last.level.0)).unwrap_or_default(),
        sparkline(&Vec::from_iter(levels.iter().map(|row| row.level.0))),
        notes,
    ])
}

fn pending(call: &Call) -> Result<Markup, Problem> {
    let pending = call.ledger().pending()?;
    let items = pending.iter().take(SHOWN).map(|proposal| {
        html! {
            a href=(call.link(format!("/corrections/{}", proposal.header.commit), &[])) { "Proposal " (proposal.header.commit) }
            " by " bdi { (proposal.header.actor.name) } br; bdi.aside { (proposal.header.command) ": " (proposal.header.reason) }
        }
    });
    let none = if call.ledger().has_four_eyes() {
        "Nothing waits for approval."
    } else {
        "This ledger asks for no second person."
    };
    let all =
        html! { @if pending.len() > SHOWN { a href=(call.link("/corrections", &[])) { "All " (pending.len()) } } };
    Ok(panel("Pending approvals", all, list(items.collect(), none)))
}

fn reviews(call: &Call, indices: &[IndexSummary]) -> Result<Markup, Problem> {
    let mut days: BTreeMap<Date, Vec<&IndexId>> = BTreeMap::new();
    for index in indices {
        let (rules, from) = (&index.latest().definition, index.last_published.map(Date::next));
        let from = from.unwrap_or(rules.base.date);
        // Beyond its calendar, an index has no review that could be named.
        let next = call.ledger().schedule(&rules.id, Some(from), Some(from.plus_months(6))).unwrap_or_default();
        next.first().into_iter().for_each(|review| days.entry(review.effective).or_default().push(&rules.id));
    }
    let items = days.iter().take(SHOWN).map(|(day, ids)| {
        html! {
            details {
                summary { (word(day)) " " span.aside { (few(ids, 1)) } }
                @for id in ids { a.word href=(call.link(format!("/indices/{id}/reviews/{day}"), &[])) { (id) } " " }
            }
        }
    });
    Ok(panel("Coming reviews", html! {}, list(items.collect(), "None within six months of the last close.")))
}

fn actions(call: &Call, last: Option<Date>) -> Result<Markup, Problem> {
    let mut query = FactsQuery::default();
    (query.from, query.limit) = (last.map(Date::next), Some(SHOWN));
    let items = call.ledger().facts(FactKind::Action, &query)?.into_iter().filter_map(|fact| {
        let Fact::Action(action) = fact.value else { return None };
        let about = format!("{}, {}", action.instrument, action.kind.as_str().replace('_', " "));
        Some(html! {
            (word(action.ex_date)) " " a href=(call.link(format!("/events/{}", fact.address), &[])) { bdi { (about) } }
            (links::name(call, &action.instrument))
        })
    });
    let all = html! {
        a href=(call.link(
            "/facts", &[(KIND.0.name, "actions".into()), (FROM.0.name, crate::parts::or_blank(query.from))]
        )) { "All" }
    };
    Ok(panel("Coming actions", all, list(items.collect(), "None is on record after the last close.")))
}
