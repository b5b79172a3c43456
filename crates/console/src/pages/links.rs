//! Links between pages, and the small controls that are made of links. All keep the request's "known at".

use indexledger_model::{Address, CommitNumber, Date, IndexId, InstrumentId, Number, Timestamp, Variant};
use indexledger_tables::table::signed;
use maud::{Markup, html};

use crate::fields::names::{FORMAT, INSTRUMENT, PAGE, VARIANT};
use crate::problem::Problem;
use crate::request::call::Call;

pub fn event(call: &Call, address: Address) -> Markup {
    html! { a.word href=(call.link(format!("/events/{address}"), &[])) { (address) } }
}

pub fn events(call: &Call, addresses: &[Address]) -> Markup {
    let mut addresses = addresses.to_vec();
    addresses.sort();
    addresses.dedup();
    html! { @for address in addresses { (event(call, address)) " " } }
}

pub fn commit(call: &Call, number: CommitNumber) -> Markup {
    html! { a href=(call.link(format!("/log/{number}"), &[])) { (number) } }
}

/// A tag that leads to a correction.
pub fn correction(call: &Call, commit: CommitNumber) -> Markup {
    html! { a.tag.warn href=(call.link(format!("/corrections/{commit}"), &[])) { "correction " (commit) } }
}

pub fn index(call: &Call, id: &IndexId) -> Markup {
    html! { a.word href=(call.link(format!("/indices/{id}"), &[])) { (id) } }
}

pub fn day_address(call: &Call, id: &IndexId, date: Date, instrument: Option<&InstrumentId>) -> String {
    let fields =
        [(VARIANT.0.name, call.text(VARIANT.0).to_owned()), (INSTRUMENT.0.name, crate::parts::or_blank(instrument))];
    call.link(format!("/indices/{id}/days/{date}"), &fields)
}

pub fn day(call: &Call, id: &IndexId, date: Date) -> Markup {
    html! { a.word href=(day_address(call, id, date, None)) { (date) } }
}

/// To why it is in the index or out of it on that day.
pub fn member(call: &Call, id: &IndexId, date: Date, instrument: &InstrumentId) -> Markup {
    html! { a.word href=(day_address(call, id, date, Some(instrument))) { bdi { (instrument) } } (name(call, instrument)) }
}

/// An id with its name.
pub fn instrument(call: &Call, id: &InstrumentId) -> Markup {
    html! { bdi.word { (id) } (name(call, id)) }
}

/// What follows an instrument's id. A page that has got this far has read the instruments, so the look-up cannot fail.
pub fn name(call: &Call, id: &InstrumentId) -> Markup {
    html! { @if let Ok(Some(name)) = call.ledger().instrument_name(id) { " " bdi.aside { (name) } } }
}

/// The notice of what has this path in the API.
pub fn notice_files(call: &Call, path: &str) -> Markup {
    let path = format!("{path}/notice");
    html! {
        (download(call, &path, &[], "Notice as text"))
        (download(call, &path, &[("html", "true".into())], "Notice as HTML"))
    }
}

/// A table of the API, as files.
pub fn downloads(call: &Call, path: &str, fields: &[(&str, String)]) -> Markup {
    html! {
        @for (format, name) in [("csv", "CSV"), ("xlsx", "Excel")] {
            a.download href=(call.link(
                format!("/api/v1{path}"), &[fields, &[(FORMAT.0.name, format.into())]].concat()
            )) { (name) }
        }
    }
}

pub fn download(call: &Call, path: &str, fields: &[(&str, String)], name: &str) -> Markup {
    html! { a.download href=(call.link(format!("/api/v1{path}"), fields)) { (name) } }
}

/// Each choice is a name, an address, and whether it is the present one.
pub fn choices(label: &str, choices: impl IntoIterator<Item = (String, String, bool)>) -> Markup {
    html! {
        nav.choices aria-label=(label) {
            @for (name, address, is_chosen) in choices {
                a href=(address) aria-current=[is_chosen.then_some("true")] { (name) }
            }
        }
    }
}

/// The variant that the request asks for, else the first; and the links to the others.
pub fn variant(call: &Call, variants: &[Variant]) -> Result<(Variant, Markup), Problem> {
    let chosen = call.get(VARIANT)?.or(variants.first().copied()).filter(|variant| variants.contains(variant));
    let chosen = chosen.ok_or_else(|| {
        Problem::not_found("there is no such variant here", format!("choose one of {}", crate::parts::joined(variants)))
    })?;
    let links = variants
        .iter()
        .map(|variant| (variant.to_string(), call.here(&[(VARIANT.0.name, variant.to_string())]), *variant == chosen));
    Ok((chosen, choices("Variant", links)))
}

/// The rows of the request's page.
pub struct Pager {
    pub start: usize,
    pub size: usize,
    name: &'static str,
}

impl Pager {
    pub fn new(call: &Call, size: usize) -> Result<Self, Problem> {
        Self::by(call, PAGE, size)
    }

    /// For a second list on a page.
    pub fn by(call: &Call, page: crate::fields::Field<u32>, size: usize) -> Result<Self, Problem> {
        Ok(Self { name: page.0.name, start: call.or_default(page)?.saturating_sub(1) as usize * size, size })
    }

    pub fn rows<T>(&self, all: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        all.into_iter().skip(self.start).take(self.size)
    }

    pub fn links(&self, call: &Call, total: usize) -> Markup {
        self.links_to(call, total, true)
    }

    /// Where the total is not known, `known` is how many rows there are at least.
    pub fn links_to(&self, call: &Call, known: usize, is_all: bool) -> Markup {
        let (page, pages) = (self.start / self.size + 1, known.div_ceil(self.size).max(1));
        let to = |page: usize| call.here(&[(self.name, page.to_string())]);
        html! {
            @if pages > 1 || page > 1 {
                nav.pager aria-label="Pages" {
                    @if page > 1 { a href=(to((page - 1).min(pages))) rel="prev" { "Previous" } }
                    @if page <= pages {
                        span {
                            "Rows " (self.start + 1) " to " (known.min(self.start + self.size))
                            @if is_all { " of " (known) }
                        }
                    } @else { span { "There is no page " (page) "." } }
                    @if page < pages { a href=(to(page + 1)) rel="next" { "Next" } }
                }
            }
        }
    }
}

/// To the second.
pub fn time(time: Timestamp) -> Markup {
    html! { time.word datetime=(time) { (time.to_string()[..19].replace('T', " ")) } }
}

pub fn movement(change: Option<Number>, places: u8, unit: &str) -> Markup {
    html! {
        @if let Some(change) = change {
            span.down[change.rounded(places).is_negative()] { (signed(change, places)) (unit) }
        }
    }
}

pub fn percent_change(old: Number, new: Number) -> Markup {
    movement(new.deviation_bp(old).and_then(|bp| bp.over(100.into())).ok(), 2, "%")
}

pub fn tag(class: &str, text: impl ToString) -> Markup {
    html! { span class={ "tag " (class) } { (text.to_string()) } }
}

/// A titled part of a page, with its controls beside the title.
pub fn panel(title: &str, controls: Markup, content: Markup) -> Markup {
    html! { section.panel { header { h2 { (title) } div.controls { (controls) } } div.content { (content) } } }
}

pub fn list(items: Vec<Markup>, if_empty: &str) -> Markup {
    html! { @if items.is_empty() { p.none { (if_empty) } } @else { ul.plain { @for item in items { li { (item) } } } } }
}
