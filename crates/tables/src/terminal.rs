//! Users' text, made unable to act on a terminal.

use std::borrow::Cow;

/// Control characters, and the marks that turn the direction of text around.
fn acts_on_a_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaped(text: &str, is_unsafe: impl Fn(char) -> bool) -> Cow<'_, str> {
    let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & (b' '..=b'~').contains(&byte));
    if is_plain || !text.contains(&is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() }).collect()
}

pub fn harmless(text: &str) -> Cow<'_, str> {
    escaped(text, acts_on_a_terminal)
}

/// JSON escapes the first 32 characters itself. The others can stand only in its strings, where an escape is valid.
pub fn harmless_json(json: &str) -> Cow<'_, str> {
    escaped(json, |c| c > ' ' && acts_on_a_terminal(c))
}
