//! A walk through XML that holds one tag or one run of text at a time, and only one of a bounded length.

use std::borrow::Cow;
use std::io::{BufReader, Read};

use indexledger_model::Invalid;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::unreadable;
use crate::limits::{MAX_DEPTH, MAX_ROW_BYTES, row_too_large, too_large};

const MAX_NAME_BYTES: usize = 256;

/// Names are without their prefixes.
pub(super) enum Node<'a> {
    Open(&'a str, Attributes<'a>),
    Close(&'a str),
    Text(&'a str),
}

pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl<'a> Attributes<'a> {
    /// One name can come under several prefixes.
    pub fn all(&self, name: &'static str) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        let mut attributes = self.0.attributes();
        // The check for repeated names takes quadratic time.
        attributes.with_checks(false);
        let named = attributes.map_while(Result::ok).filter(move |found| found.key.local_name().as_ref() == name);
        named.map(|found| match unescape(&found.value) {
            Ok(Cow::Owned(unescaped)) => unescaped.into(),
            _ => found.value,
        })
    }

    pub fn get(&self, name: &'static str) -> Option<Cow<'a, str>> {
        self.all(name).next()
    }

    pub fn is_set(&self, name: &'static str) -> bool {
        self.get(name).is_some_and(|value| value == "1" || value == "true")
    }

    pub fn count(&self, name: &'static str) -> Result<Option<u32>, Invalid> {
        self.get(name).map(|value| value.parse().map_err(|_| unreadable(format!("its {name} is no count")))).transpose()
    }

    pub fn bytes(&self) -> usize {
        self.0.attributes_raw().len()
    }
}

pub(super) fn walk(source: impl Read, mut visit: impl FnMut(Node) -> Result<(), Invalid>) -> Result<(), Invalid> {
    let (mut reader, mut buffer, mut depth) = (Reader::from_reader(BufReader::new(source).take(0)), Vec::new(), 0);
    let config = reader.config_mut();
    // Some vendors write a bare & in a name.
    (config.expand_empty_elements, config.check_end_names, config.allow_dangling_amp) = (true, false, true);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(row_too_large());
        }
        match event.map_err(unreadable)? {
            Event::Start(tag) if depth == MAX_DEPTH || tag.name().as_ref().len() > MAX_NAME_BYTES => {
                return Err(too_large(format!(
                    "{MAX_DEPTH} levels of tags, or {MAX_NAME_BYTES} bytes in a tag's name"
                )));
            }
            Event::Start(tag) => {
                depth += 1;
                visit(Node::Open(tag.local_name().as_ref(), Attributes(&tag)))?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Node::Close(tag.local_name().as_ref()))?;
            }
            Event::Text(text) => visit(Node::Text(&text))?,
            Event::CData(text) => visit(Node::Text(&text))?,
            Event::GeneralRef(name) => {
                let written = format!("&{};", &*name);
                visit(Node::Text(&unescape(&written).unwrap_or(Cow::Borrowed(&written))))?;
            }
            Event::Eof if depth > 0 => return Err(unreadable("it is cut off")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// Adds to the text of a cell, which can come in any number of pieces.
pub(super) fn extend(text: &mut String, piece: &str) -> Result<(), Invalid> {
    if text.len() + piece.len() > MAX_ROW_BYTES {
        return Err(row_too_large());
    }
    text.push_str(piece);
    Ok(())
}
