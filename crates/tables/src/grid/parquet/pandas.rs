//! What pandas notes in a Parquet file beside its columns, and how it names them.

use std::collections::BTreeMap;

use indexledger_model::Zone;
use parquet::file::metadata::ParquetMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use super::values::Meaning;
use crate::grid::Line;

const MAX_NOTE_BYTES: usize = 8 << 20;

/// Under each column's name.
pub(super) struct Notes(BTreeMap<String, Value>);

impl Notes {
    pub fn of(metadata: &ParquetMetaData) -> Self {
        let notes = metadata.file_metadata().key_value_metadata().into_iter().flatten();
        let json = notes.filter(|note| note.key == "pandas").find_map(|note| note.value.as_deref());
        let json = json.filter(|json| json.len() <= MAX_NOTE_BYTES);
        let mut pandas: Value = json.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        let columns = pandas.get_mut("columns").and_then(Value::as_array_mut).map(std::mem::take).unwrap_or_default();
        Self(
            columns
                .into_iter()
                .filter_map(|column| Some((column["field_name"].as_str()?.to_owned(), column)))
                .collect(),
        )
    }

    /// Times are stored in UTC. The zone in which a column had them decides their days.
    pub fn zone(&self, column: &ColumnDescriptor) -> Option<Zone> {
        Zone::named(self.0.get(column.name())?["metadata"]["timezone"].as_str()?).ok()
    }

    /// A period is stored as a bare count since 1970.
    pub fn meaning(&self, column: &ColumnDescriptor) -> Meaning {
        match (Meaning::of(column), self.0.get(column.name()).and_then(|note| note["numpy_type"].as_str())) {
            (Meaning::Plain, Some("period[D]")) => Meaning::Day,
            (_, Some(other)) if other.starts_with("period[") => Meaning::Unsupported,
            (meaning, _) => meaning,
        }
    }

    /// Two rows where the names are pairs such as `('Close', 'ALVO')`, and else one.
    pub fn header(&self, columns: &[std::sync::Arc<ColumnDescriptor>]) -> Vec<Line> {
        let (upper, lower): (Vec<&str>, Vec<&str>) = columns.iter().map(|column| self.headings(column)).unzip();
        let upper = upper.iter().any(|heading| !heading.is_empty()).then(|| Line::of(0, &upper));
        upper.into_iter().chain([Line::of(0, lower)]).collect()
    }

    fn headings<'c>(&self, column: &'c ColumnDescriptor) -> (&'c str, &'c str) {
        let name = column.path().parts().first().map_or("", String::as_str);
        let pair = name.strip_prefix("('").and_then(|rest| rest.strip_suffix("')")?.split_once("', '"));
        match (pair, self.meaning(column)) {
            (Some((only, "")), _) => ("", only),
            (Some(pair), _) => pair,
            // An index without a name
            (None, Meaning::Day | Meaning::Moment { .. }) if name.starts_with("__index_level_") => ("", "date"),
            (None, _) if name.starts_with("__index_level_") => ("", ""),
            (None, _) => ("", name),
        }
    }
}
