//! Why a level is what it is. Every input is a link to its event.

use indexledger_ledger::{ExplainedVariant, Explanation, LevelsQuery, Topic};
use indexledger_model::{Address, InstrumentId, Number};
use indexledger_presentation::day::{citation, divisor_formula, points, short, short_money};
use indexledger_tables::counted;
use maud::{Markup, html};

use super::composition;
use super::frame::hidden;
use super::index::IndexPage;
use super::links::{self, Pager, download, downloads, events, movement, panel, tag};
use crate::fields::names::{DATE, INSTRUMENT, PAGE};
use crate::parts::{filled_table, grouped, or_blank, row, table, word};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

pub fn page(call: &Call) -> Answer {
    let (index, date, instrument) = (IndexPage::of(call)?, call.need(DATE)?, call.get(INSTRUMENT)?);
    let day = call.ledger().explain(&index.id, date, instrument.as_ref())?;
    let (variant, variants) =
        links::variant(call, &Vec::from_iter(day.variants.iter().map(|explained| explained.variant)))?;
    let Some(explained) = day.variants.iter().find(|explained| explained.variant == variant) else {
        return Err(Problem::not_found("the day has no level", "choose another"));
    };
    let search = html! {
        (variants)
        form {
            (hidden(call, &[INSTRUMENT.0.name]))
            label {
                "Why is it in or out? " input name=(INSTRUMENT.0.name) value=(call.text(
                    INSTRUMENT.0
                )) placeholder="Instrument" size="12";
            }
            button { "Show" }
        }
        @if instrument.is_some() {
            a href=(call.here(&[(INSTRUMENT.0.name, String::new()), (PAGE.0.name, String::new())])) { "All members" }
        }
    };
    index.page(
        call,
        "Levels",
        &date.to_string(),
        html! {
            (headline(call, &index, &day)?)
            @if let Some(instrument) = &instrument { (grounds(call, &day, instrument)) }
            (panel(
                &format!("Members, and their points in the {variant} variant"),
                search,
                members(call, &day, explained, instrument.is_none())?
            ))
            (panel(&format!("Steps of the {variant} divisor"), html! {}, steps(call, &day, explained, instrument.is_none())))
            @if !day.attribution.is_empty() { (panel("Terms of the attribution formula", html! {}, attribution(call, &day))) }
            @if instrument.is_some() {
                (panel(
                    "The events used",
                    html! {},
                    table(
                        &["Event", "About", "Hash"],
                        day.events.iter().map(
                            |used| row![links::event(call, used.address), used.about, html! { code { (used.hash) } }]
                        ),
                        ""
                    )
                ))
            }
        },
    )
}

fn headline(call: &Call, index: &IndexPage, day: &Explanation) -> Result<Markup, Problem> {
    let mut query = LevelsQuery::default();
    (query.from, query.to) = (Some(day.date.next()), Some(day.date.plus_months(1)));
    let next = call.ledger().levels(&day.index, &query)?.first().map(|row| row.date);
    let (path, instrument) = (format!("/indices/{}/days/{}", day.index, day.date), call.get(INSTRUMENT)?);
    let controls = html! {
        @for (date, name) in [(day.previous_date, "Previous day"), (next, "Next day")] {
            @if let Some(date) = date {
                a href=(links::day_address(call, &day.index, date, instrument.as_ref())) { (name) }
            }
        }
        @if index.rules().intraday.is_some() && day.previous_date.is_some() {
            a href=(call.link(format!("{path}/intraday"), &[])) { "Intraday" }
        }
        (downloads(call, &format!("{path}/explanation"), &[]))
        @if let Some(event) = day.publication {
            (download(call, &format!("{path}/workbook"), &[], "Workbook with formulas"))
            (download(call, &format!("/events/{event}/receipt"), &[], "Receipt"))
        }
    };
    let rows = day.variants.iter().map(|explained| {
        row![
            explained.variant,
            html! { strong { (explained.level.0.padded(day.places)) } },
            movement(explained.change, day.places, ""),
            grouped(short_money(day.worth)),
            grouped(short(explained.divisor.0)),
            short(explained.unrounded),
        ]
    });
    let rules = index
        .summary
        .versions
        .iter()
        .find(|(version, _)| version.definition.version == day.rules)
        .and_then(|(_, event)| *event);
    Ok(panel(
        &format!("The close of {}", day.date),
        controls,
        html! {
            (table(
                &[
                    "Variant",
                    ">Level",
                    ">Change",
                    &format!(">Worth in {}", day.currency),
                    ">Divisor",
                    ">Worth / divisor"
                ],
                rows,
                ""
            ))
            p {
                @match (day.publication, &day.supersedes[..]) {
                    (None, _) => { (tag("warn", "not yet published")) "It is calculated from the facts so far," }
                    (Some(event), []) => { "Published in event " (links::event(call, event)) "," }
                    (Some(event), earlier) => {
                        (tag("bad", "restated")) "Published in event " (links::event(call, event)) " in place of "
                        (events(call, earlier))
                    }
                }
                " under version " bdi { (day.rules) } " of the rules"
                @if let Some(event) = rules { " (event " (links::event(call, event)) ")" } ". "
                @if day.back_tested { (tag("", "back-tested")) }
            }
            @for correction in &day.corrections {
                p { (links::correction(call, correction.commit)) (or_blank(correction.remark(day.date, day.previous_date))) }
            }
            @for warning in &day.warnings { p { (tag("warn", "warning")) (warning) } }
        },
    ))
}

/// Each input under the first word of what it is, such as "price".
fn inputs(call: &Call, day: &Explanation, addresses: &[Address]) -> Markup {
    let used = addresses.iter().filter_map(|address| {
        day.events.binary_search_by_key(address, |used| used.address).ok().map(|at| &day.events[at])
    });
    html! {
        @for used in used {
            @let address = call.link(format!("/events/{}", used.address), &[]);
            a.input href=(address) title={ (used.about) ", event " (used.address) } {
                (used.about.trim_start_matches("amended ").split(' ').next().unwrap_or_default())
            }
            " "
        }
    }
}

fn members(call: &Call, day: &Explanation, explained: &ExplainedVariant, is_whole: bool) -> Result<Markup, Problem> {
    let (pager, places, mut positions) =
        (Pager::new(call, 100)?, day.places + Explanation::EXTRA_PLACES, Vec::from_iter(&day.positions));
    positions.sort_by_key(|position| std::cmp::Reverse(position.weight));
    let rows = pager.rows(&positions).map(|position| {
        let part = explained.contributions.iter().find(|part| part.instrument == position.instrument);
        let mut cells = composition::cells(
            links::member(call, &day.index, day.date, &position.instrument),
            position,
            day.weighting,
        );
        cells.insert(2, movement(part.map(|part| part.points), places, ""));
        cells.extend([
            inputs(call, day, &position.events),
            part.map(|part| inputs(call, day, &part.events)).unwrap_or_default(),
        ]);
        cells
    });
    let columns =
        [&composition::COLUMNS[..2], &[">Points"], &composition::COLUMNS[2..], &["Inputs", "Previous close"]].concat();
    let mut others = points(explained);
    others.retain(|(name, _)| day.positions.iter().all(|position| position.instrument.as_str() != *name));
    Ok(html! {
        (filled_table(&columns, rows, "It is no member at this close."))
        (pager.links(call, positions.len()))
        @if let Some(change) = explained.change.filter(|_| is_whole || !others.is_empty()) {
            p.aside {
                @for (name, points) in others {
                    "Points of " bdi { (name) } ": " (movement(Some(points), places, "")) ". "
                }
                @if is_whole {
                    "With the points of " (counted(positions.len(), "member")) ", that makes the change of "
                    (movement(Some(change), day.places, "")) "."
                }
            }
        }
    })
}

fn steps(call: &Call, day: &Explanation, explained: &ExplainedVariant, is_whole: bool) -> Markup {
    let rows = explained.divisor_changes.iter().map(|step| {
        let working = html! { @for line in &step.working { div { (line) } } div { (divisor_formula(step)) } };
        row![
            links::member(call, &day.index, day.date, &step.instrument),
            step.cause,
            working,
            word(or_blank(citation(step))),
            events(call, &step.events)
        ]
    });
    let none = day.previous_date.map_or("This is the base date, so the rules set the divisor.".into(), |previous| {
        let is_corrected = day.corrections.iter().any(|correction| correction.last_published == previous);
        format!(
            "No action or change of holdings since the close of {previous}{}.",
            if is_corrected { ", as corrected" } else { "" }
        )
    });
    table(
        &["Instrument", "Cause", "Working", "Rulebook", "Events"],
        rows,
        if is_whole { &none } else { "None concerns this instrument." },
    )
}

fn attribution(call: &Call, day: &Explanation) -> Markup {
    let exact = |number: Number| number.rounded(10).padded(10);
    let rows = day.attribution.iter().map(|attributed| {
        row![
            links::instrument(call, &attributed.instrument),
            exact(attributed.weight),
            short_money(attributed.previous),
            short(attributed.adjustment),
            short_money(attributed.price),
            exact(attributed.term)
        ]
    });
    html! {
        (table(&["Instrument", ">Weight", ">Previous", ">Adjustment", ">Price", ">Term"], rows, ""))
        p.aside {
            "Term = weight × (price / (previous × adjustment) − 1). The level is the previous one times (1 + the sum \
             of all terms)."
        }
    }
}

fn grounds(call: &Call, day: &Explanation, instrument: &InstrumentId) -> Markup {
    let mut grounds: Vec<_> = day.grounds.iter().collect();
    grounds.sort_by_key(|ground| (ground.index != day.index, ground.topic == Topic::ScreenPassed));
    let rows = grounds.into_iter().map(|ground| {
        let verdict = match ground.topic {
            Topic::ScreenPassed => tag("good", "passes"),
            Topic::ScreenFailed => tag("bad", "fails"),
            _ => html! {},
        };
        row![
            word(ground.date),
            links::index(call, &ground.index),
            html! { (verdict) (ground.text) },
            or_blank(ground.rule.as_ref()),
            events(call, &ground.events)
        ]
    });
    let title = format!("Why {instrument} is {}", if day.positions.is_empty() { "no member" } else { "a member" });
    panel(
        &title,
        html! {},
        table(&["Day", "Index", "Finding", "Rule", "Events"], rows, "No rule has anything to note about it."),
    )
}
