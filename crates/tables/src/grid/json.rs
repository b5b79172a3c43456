//! JSON Lines, or one array of objects. Numbers keep their digits.

use std::collections::BTreeMap;
use std::fmt;

use indexledger_model::Invalid;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::sheet::{Sheet, SheetWriter, gather_one};
use super::{Cell, Line};
use crate::Problem;
use crate::limits::{MAX_CELL_BYTES, MAX_DEPTH, MAX_ROW_BYTES, row_too_large};

const MAX_NAMES: usize = 1000;

/// The members as they were written, so that a repeated name shows.
struct Object<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some(member) = members.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Writes each object as a row.
struct Rows<'r, 'w> {
    text: &'r str,
    writer: &'r mut SheetWriter<'w>,
    /// Each name with its column.
    names: BTreeMap<String, usize>,
    /// The line of the last object, and where in the text that object starts.
    line: u32,
    offset: usize,
    fault: Option<Invalid>,
}

/// The names, and the rows.
pub(super) fn read(file: &str, text: &str) -> Result<(Line, Sheet), Problem> {
    let (mut names, mut line) = (BTreeMap::new(), 1);
    let rows = gather_one(|writer| {
        let mut rows = Rows { text, writer, names: BTreeMap::new(), line: 1, offset: 0, fault: None };
        let outcome = rows.read_all();
        (names, line) = (rows.names, rows.line);
        match (rows.fault, outcome) {
            (Some(fault), _) => Err(fault),
            (None, Err(error)) => {
                line = error.line() as u32;
                Err(no_table(error.to_string()))
            }
            (None, Ok(())) => Ok(()),
        }
    });
    let rows = rows.map_err(|invalid| Problem::new(file, Some(line), "unreadable file", invalid))?;
    let by_column: BTreeMap<usize, String> = names.into_iter().map(|(name, column)| (column, name)).collect();
    Ok((Line::of(0, by_column.values()), rows))
}

fn no_table(cause: impl Into<String>) -> Invalid {
    Invalid::new(cause, "write one JSON object on each line")
}

impl<'r> Rows<'r, '_> {
    fn read_all(&mut self) -> Result<(), serde_json::Error> {
        let mut json = serde_json::Deserializer::from_str(self.text);
        if self.text.trim_start().starts_with('[') {
            json.deserialize_seq(self).and_then(|()| json.end())
        } else {
            json.into_iter().try_for_each(|object| self.add_or_stop(object?))
        }
    }

    /// The parser has no room for a remedy in its errors, so the fault is kept here.
    fn add_or_stop<E: Error>(&mut self, object: &RawValue) -> Result<(), E> {
        self.fault = self.add(object.get()).err();
        self.fault.as_ref().map_or(Ok(()), |fault| Err(E::custom(fault)))
    }

    fn add(&mut self, object: &str) -> Result<(), Invalid> {
        let offset = object.as_ptr().addr() - self.text.as_ptr().addr();
        self.line = self.line.saturating_add(self.text[self.offset..offset].matches('\n').count() as u32);
        self.offset = offset;
        if object.len() > MAX_ROW_BYTES {
            return Err(row_too_large());
        }
        if depth(object) > MAX_DEPTH {
            return Err(no_table(format!("it is nested more than {MAX_DEPTH} levels deep")));
        }
        let Object(members) = serde_json::from_str(object).map_err(|_| no_table("this is no object"))?;
        let mut cells = BTreeMap::new();
        for (name, value) in members {
            let column = self.names.get(&name).copied().unwrap_or(self.names.len());
            if column == MAX_NAMES || name.len() > MAX_CELL_BYTES {
                return Err(no_table(format!("it has over {MAX_NAMES} names, or one of over {MAX_CELL_BYTES} bytes")));
            }
            if cells.insert(column, value.get()).is_some() {
                return Err(no_table(format!("the name {name} is given twice")));
            }
            self.names.entry(name).or_insert(column);
        }
        self.writer.start_row(self.line, false);
        cells.into_iter().try_for_each(|(column, json)| match json.as_bytes()[0] {
            b'-' | b'0'..=b'9' => self.writer.put(column, Cell::number(json)),
            _ => match serde_json::from_str::<Option<String>>(json) {
                Ok(text) => self.writer.put(column, Cell::text(&text.unwrap_or_default())),
                Err(_) => self.writer.put(column, Cell::text(json)),
            },
        })
    }
}

impl<'r> Visitor<'r> for &mut Rows<'r, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array of objects")
    }

    fn visit_seq<A: SeqAccess<'r>>(self, mut objects: A) -> Result<(), A::Error> {
        while let Some(object) = objects.next_element()? {
            self.add_or_stop(object)?;
        }
        Ok(())
    }
}

/// Of valid JSON. serde_json counts the levels only of what it builds, and here it builds nothing.
fn depth(json: &str) -> usize {
    let (mut bytes, mut is_in_string, mut depth, mut deepest) = (json.bytes(), false, 0_usize, 0);
    while let Some(byte) = bytes.next() {
        match (byte, is_in_string) {
            (b'"', _) => is_in_string = !is_in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
