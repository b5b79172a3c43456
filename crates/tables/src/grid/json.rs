//! JSON Lines, or one array of objects. Numbers keep their digits.

use std::fmt;

use csv::StringRecord;
use indexledger_model::Invalid;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Line, TYPED};
use crate::Problem;

/// Every row gets a cell for each name, so their number must be bounded.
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

/// The first line has the names.
pub(super) fn read(file: &str, text: &str) -> Result<Vec<Line>, Problem> {
    let refuse = |line, cause| {
        Problem::new(file, Some(line), "unreadable file", Invalid::new(cause, "write one JSON object on each line"))
    };
    let objects: Result<Vec<&RawValue>, _> = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)
    } else {
        serde_json::Deserializer::from_str(text).into_iter().collect()
    };
    let (mut names, mut lines, mut counted) = (Vec::<String>::new(), Vec::new(), (0, 1));
    for object in objects.map_err(|error| refuse(error.line() as u32, error.to_string()))? {
        let offset = object.get().as_ptr().addr() - text.as_ptr().addr();
        counted = (offset, counted.1 + text[counted.0..offset].matches('\n').count() as u32);
        let Object(members) =
            serde_json::from_str(object.get()).map_err(|_| refuse(counted.1, "this is no object".into()))?;
        let mut cells: Vec<Option<String>> = vec![None; names.len()];
        for (name, value) in members {
            let at = names.iter().position(|known| *known == name).unwrap_or_else(|| {
                names.push(name);
                cells.push(None);
                cells.len() - 1
            });
            if cells[at].replace(cell(value.get())).is_some() || names.len() > MAX_NAMES {
                return Err(refuse(
                    counted.1,
                    format!("the name {} is given twice, or is one of over {MAX_NAMES}", names[at]),
                ));
            }
        }
        lines.push(Line { number: counted.1, record: cells.into_iter().map(Option::unwrap_or_default).collect() });
    }
    lines.insert(0, Line { number: 0, record: StringRecord::from(names) });
    Ok(lines)
}

fn cell(json: &str) -> String {
    match serde_json::from_str::<Option<String>>(json) {
        Ok(text) => text.unwrap_or_default().replace(TYPED, "\u{1}"),
        Err(_) if json.starts_with(|c: char| c == '-' || c.is_ascii_digit()) => format!("{TYPED}{json}"),
        Err(_) => json.into(),
    }
}
