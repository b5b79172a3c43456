//! A notice for clients as HTML.

use indexledger_presentation::notice::{Notice, Section};
use indexledger_tables::harmless;
use maud::{Markup, html};

use super::document;
use crate::parts::filled_table;

/// One file without scripts or links to others.
pub fn notice_page(notice: &Notice) -> String {
    document(notice.title, html! { h1 { (notice.title) } (notice_content(notice)) })
}

/// All but the title.
pub fn notice_content(notice: &Notice) -> Markup {
    html! {
        @for (label, value) in &notice.head { p { strong { (label) ": " } bdi { (harmless(value)) } } }
        @for section in &notice.sections {
            h2 { (section.heading) }
            @if section.is_long() {
                details {
                    summary { "Show all " (section.sentences.len() + section.rows.len()) }
                    (content(section))
                }
            } @else { (content(section)) }
        }
        @for line in &notice.closing { p.aside { (line) } }
    }
}

fn content(section: &Section) -> Markup {
    let cell = |text: &String| html! { @if !text.is_empty() { bdi.word[!text.contains(' ') && text.len() < 24] { (harmless(text)) } } };
    html! {
        @for sentence in &section.sentences { p { (harmless(sentence)) } }
        @if !section.rows.is_empty() {
            (filled_table(section.columns, section.rows.iter().map(|row| row.iter().map(cell).collect()), ""))
        }
    }
}
