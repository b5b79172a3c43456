//! What the pages of one index share, and the two plain ones: its divisors and its rules.

use indexledger_ledger::IndexSummary;
use indexledger_model::{Date, IndexId, Rules};
use maud::{Markup, html};

use super::frame::{self, hidden};
use super::links::{self, Pager, choices, downloads, events, panel, tag};
use crate::fields::names::{FROM, INDEX, PAGE, TO};
use crate::fields::{Field, field};
use crate::parts::{few, grouped, joined, or_blank, table};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

pub const PERIOD: Field<String> = field("period", "The time up to the last close");
const PERIODS: [(&str, Option<i32>); 5] =
    [("1m", Some(1)), ("3m", Some(3)), ("1y", Some(12)), ("5y", Some(60)), ("all", None)];
const TABS: [(&str, &str); 5] = [
    ("Levels", ""),
    ("Composition", "/composition"),
    ("Divisors", "/divisors"),
    ("Reviews", "/reviews"),
    ("Rules", "/rules"),
];

pub struct IndexPage {
    pub id: IndexId,
    pub summary: IndexSummary,
}

pub struct ChartPeriod {
    pub from: Option<Date>,
    pub to: Option<Date>,
    pub controls: Markup,
}

impl ChartPeriod {
    pub fn fields(&self) -> Vec<(&'static str, String)> {
        vec![(FROM.0.name, or_blank(self.from)), (TO.0.name, or_blank(self.to))]
    }
}

impl IndexPage {
    pub fn of(call: &Call) -> Result<Self, Problem> {
        let id = call.need(INDEX)?;
        Ok(Self { summary: call.ledger().index(&id)?, id })
    }

    pub fn rules(&self) -> &Rules {
        &self.summary.latest().definition
    }

    /// `tab` is the one that the page lies under.
    pub fn page(&self, call: &Call, tab: &str, title: &str, content: Markup) -> Answer {
        let rules = self.rules();
        frame::page(
            call,
            &format!("{} {title}", self.id),
            html! {
                h1 { (self.id) " " bdi.name { (rules.name) } }
                p.aside {
                    "In " (rules.currency) ", calendar " (rules.calendar) ", from " (rules.base.date) ", rules version "
                    bdi { (rules.version) }
                    @if let Some(effective) = rules.effective { " from " (effective) } ". "
                    @if let Some(end) = self.summary.end { (tag("warn", format!("its last day is {end}"))) }
                    @if let Some((date, level)) = self.summary.latest().adaptation.base {
                        (tag("", format!("rebased to {} on {date}", level.0)))
                    }
                    @if let Some(live) = rules.live.filter(|live| *live > rules.base.date) {
                        (tag("", format!("back-tested before {live}")))
                    }
                }
                nav.tabs aria-label="Pages of the index" {
                    @for (name, path) in TABS {
                        a href=(call.link(
                            format!("/indices/{}{path}", self.id), &[]
                        )) aria-current=[(name == tab).then_some("page")] { (name) }
                    }
                }
                (content)
            },
        )
    }

    /// A year, unless the request names another period or days.
    pub fn period(&self, call: &Call) -> Result<ChartPeriod, Problem> {
        let (mut from, to) = (call.get(FROM)?, call.get(TO)?);
        let named = call.get(PERIOD)?.or(from.or(to).is_none().then(|| "1y".into()));
        if let Some(name) = &named {
            let period = PERIODS.iter().find(|(own, _)| own == name);
            let (_, months) = period.ok_or_else(|| {
                Problem::bad_request(
                    format!("there is no period {name}"),
                    format!("choose one of {}", joined(PERIODS.map(|(name, _)| name))),
                )
            })?;
            from = months
                .zip(to.or(self.summary.last_published))
                .map(|(months, last)| last.plus_months(-months).max(self.rules().base.date.min(last)));
        }
        let cleared = |name: &str| {
            call.here(&[
                (PERIOD.0.name, name.into()),
                (FROM.0.name, String::new()),
                (TO.0.name, String::new()),
                (PAGE.0.name, String::new()),
            ])
        };
        let controls = html! {
            (choices("Period", PERIODS.map(|(name, _)| (name.into(), cleared(name), named.as_deref() == Some(name)))))
            form {
                (hidden(call, &[PERIOD.0.name, FROM.0.name, TO.0.name]))
                (day_input("From", FROM.0.name, &or_blank(from))) (day_input("To", TO.0.name, &or_blank(to)))
                button { "Show" }
            }
        };
        Ok(ChartPeriod { from, to, controls })
    }
}

/// A browser's own date control would show the day in the order of its locale.
pub fn day_input(label: &str, name: &str, value: &str) -> Markup {
    html! {
        label { (label) " " input.day name=(name) value=(value) placeholder="YYYY-MM-DD" pattern=r"\d{4}-\d{2}-\d{2}"; }
    }
}

pub fn divisors(call: &Call) -> Answer {
    let (index, pager) = (IndexPage::of(call)?, Pager::new(call, 50)?);
    let period = index.period(call)?;
    let days = call.ledger().divisors(&index.id, period.from, period.to)?;
    let variants: Vec<_> = index.rules().variants.iter().map(|variant| format!(">{variant}")).collect();
    let columns: Vec<&str> =
        ["Day", "Cause and events"].into_iter().chain(variants.iter().map(String::as_str)).collect();
    let rows = pager.rows(days.iter().rev()).map(|day| {
        let causes = html! {
            @for (cause, (instruments, used)) in &day.causes {
                div {
                    bdi { (few(instruments, 6)) } ": " (cause) " " (events(call, &used[..used.len().min(4)]))
                    @if used.len() > 4 { "…" }
                }
            }
            @if day.is_corrected { div { "A correction takes effect" } }
        };
        [links::day(call, &index.id, day.date), causes]
            .into_iter()
            .chain(day.levels.iter().map(|figures| {
                html! {
                    (grouped(figures.divisor.0.rounded(6).padded(6)))
                }
            }))
            .collect()
    });
    let controls =
        html! { (period.controls) (downloads(call, &format!("/indices/{}/divisors", index.id), &period.fields())) };
    let content =
        html! { (table(&columns, rows, "No divisor changed in this period.")) (pager.links(call, days.len())) };
    index.page(call, "Divisors", "divisors", panel("New divisors", controls, content))
}

pub fn rules(call: &Call) -> Answer {
    let index = IndexPage::of(call)?;
    index.page(call, "Rules", "rules", html! {
        @for (version, event) in index.summary.versions.iter().rev() {
            @let (rules, supplied) = (&version.definition, &version.adaptation.supplied);
            @let controls = html! { @if let Some(event) = event { span { "Event " (links::event(call, *event)) } } };
            (panel(&format!("Version {}, from {}", rules.version, rules.first_day()), controls, html! {
                @if let Some(rulebook) = &rules.rulebook { p { "Its sections refer to " bdi { (rulebook) } "." } }
                @if rules.parents().next().is_some() {
                    p { "It draws on " @for parent in rules.parents() { (links::index(call, parent)) " " } }
                }
                @if let Some((date, level)) = version.adaptation.base {
                    p { "It was added with the base " (level.0) " on " (date) ", in place of any below." }
                }
                @if !supplied.is_empty() { p { "The members of " (joined(supplied)) " are supplied." } }
                pre { (version.text) }
            }))
        }
    })
}
