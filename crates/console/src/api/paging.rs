//! Lists as pages of JSON, and as whole files.

use indexledger_model::CommitNumber;
use indexledger_tables::table::{Column, Table};
use schemars::JsonSchema;
use serde::Serialize;

use crate::fields::Format;
use crate::fields::names::{FORMAT, KNOWN_AT, LIMIT, OFFSET};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::{CSV, PARQUET, Route, XLSX, download};

const MAX_LIMIT: u32 = 10_000;

/// A part of a list.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PageOf{T}")]
pub struct Page<T> {
    /// The commit as of which it answers.
    pub known_at: CommitNumber,
    pub items: Vec<T>,
    /// The address of the next page. It answers as of the same commit, whatever is recorded meanwhile.
    pub next: Option<String>,
}

/// The offset and the limit.
pub fn window(call: &Call) -> Result<(usize, usize), Problem> {
    match call.get(LIMIT)?.unwrap_or(1000) {
        limit @ 1..=MAX_LIMIT => Ok((call.or_default(OFFSET)? as usize, limit as usize)),
        limit => Err(Problem::bad_request(format!("limit is {limit}"), format!("give one from 1 to {MAX_LIMIT}"))),
    }
}

impl<T> Page<T> {
    pub fn of(call: &Call, all: impl IntoIterator<Item = T>) -> Result<Self, Problem> {
        let (offset, _) = window(call)?;
        Self::from_offset(call, all.into_iter().skip(offset))
    }

    /// `rest` starts at the request's offset.
    pub fn from_offset(call: &Call, rest: impl IntoIterator<Item = T>) -> Result<Self, Problem> {
        let ((offset, limit), mut rest) = (window(call)?, rest.into_iter());
        let items = rest.by_ref().take(limit).collect();
        Ok(Self::until(call, items, rest.next().map(|_| vec![(OFFSET.0.name, (offset + limit).to_string())])))
    }

    /// `next` has the fields that lead to the next page.
    pub fn until(call: &Call, items: Vec<T>, next: Option<Vec<(&str, String)>>) -> Self {
        let known_at = call.ledger().head();
        Self {
            known_at,
            items,
            next: next.map(|next| call.here(&[next, vec![(KNOWN_AT.0.name, known_at.to_string())]].concat())),
        }
    }
}

pub fn list<T: Serialize + JsonSchema + 'static>(
    path: &'static str,
    answer: fn(&Call) -> Result<Page<T>, Problem>,
) -> Route {
    super::get(path, answer).takes(&[LIMIT.0, OFFSET.0])
}

/// A file's name without its ending, its columns and its rows.
pub type Sheet = Result<(String, Vec<Column>, Vec<Vec<String>>), Problem>;

impl Route {
    /// With `format`, the route gives this table instead.
    pub(super) fn or_table(self, sheet: fn(&Call) -> Sheet) -> Self {
        let route = self.takes(&[FORMAT.0]).gives(CSV).gives(XLSX).gives(PARQUET);
        let otherwise = route.answer;
        let answer = move |call: &Call| {
            let Some(format) = call.get(FORMAT)? else { return otherwise(call) };
            let ((name, columns, rows), mut bytes) = (sheet(call)?, Vec::new());
            let table = Table { columns, rows: rows.into_iter() };
            let (written, ending, media) = match format {
                Format::Csv => (table.write_csv(&mut bytes), "csv", CSV),
                Format::Xlsx => (table.write_xlsx(&mut bytes), "xlsx", XLSX),
                Format::Parquet => (table.write_parquet(&mut bytes), "parquet", PARQUET),
            };
            written.map_err(|error| {
                Problem::bad_request(format!("the file cannot be written: {error}"), "ask for fewer rows")
            })?;
            download(&format!("{name}-commit-{}.{ending}", call.ledger().head()), media, bytes)
        };
        Self { answer: Box::new(answer), ..route }
    }
}
