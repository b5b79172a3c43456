//! What a request asks: named values from its path, its query or its body.
//!
//! A [`Field`] has a name and a type. One description serves to read its value and to document it. `names` has the fields
//! that several routes take, and `input` and `auditing` turn them into what the ledger's use cases take.

pub mod auditing;
pub mod input;
pub mod names;

use std::marker::PhantomData;

use indexledger_ledger::{KnownAt, View};
use indexledger_model::{
    Address, CommitNumber, Currency, Date, Digest, IndexId, InstrumentId, Invalid, Number, Treatment, Variant, Zone,
};
use indexledger_tables::{DateSpelling, DecimalMark, EndDates, InputKind, RatioOrder};
use schemars::{Schema, SchemaGenerator, json_schema};

use crate::problem::Problem;

/// A type that a request can name.
pub trait Value: Sized {
    fn read(text: &str) -> Result<Self, Invalid>;
    fn schema(schemas: &mut SchemaGenerator) -> Schema;
}

macro_rules! value {
    ($($type:ty),+) => { $(value!($type: |text| text.parse(), |schemas| schemas.subschema_for::<$type>());)+ };
    ($type:ty: |$text:ident| $read:expr, |$schemas:pat_param| $schema:expr) => {
        impl Value for $type {
            fn read($text: &str) -> Result<Self, Invalid> {
                $read
            }

            fn schema($schemas: &mut SchemaGenerator) -> Schema {
                $schema
            }
        }
    };
}

fn one_of(words: &[&str]) -> Schema {
    json_schema!({ "type": "string", "enum": words })
}

fn not_a(text: &str, noun: &str, remedy: &str) -> Invalid {
    Invalid::new(format!("\"{text}\" is not {noun}"), remedy)
}

value!(Address, Currency, Date, Digest, IndexId, InstrumentId, Number, Treatment, Variant);
value!(String: |text| Ok(text.to_owned()), |_| json_schema!({ "type": "string" }));
value!(
    bool: |text| text.parse().map_err(|_| not_a(text, "a yes or no", "write true or false")),
    |_| json_schema!({ "type": "boolean" })
);
value!(
    u32: |text| text.parse().map_err(|_| not_a(text, "a count", "write a whole number")),
    |_| json_schema!({ "type": "integer", "minimum": 0, "maximum": u32::MAX })
);
value!(
    CommitNumber: |text| text.parse().map(CommitNumber).map_err(|_| not_a(text, "a commit", "write its number")),
    |schemas| u32::schema(schemas)
);
value!(
    KnownAt: |text| text.parse(),
    |_| json_schema!({ "type": "string", "pattern": "^([0-9]+|[0-9]{4}-[0-9]{2}-[0-9]{2}.*)$" })
);
value!(View: |text| text.parse(), |_| one_of(&["official", "first-published", "recalculated"]));
value!(InputKind: |text| text.parse(), |_| one_of(&Vec::from_iter(InputKind::ALL.iter().map(|kind| kind.name))));
value!(DateSpelling: |text| text.parse(), |_| one_of(&["dmy", "mdy", "ymd", "1900", "1904"]));
value!(DecimalMark: |text| text.parse(), |_| one_of(&["point", "comma"]));
value!(RatioOrder: |text| text.parse(), |_| one_of(&["new:old", "old:new"]));
value!(EndDates: |text| text.parse(), |_| one_of(&["last-day-in", "first-day-out"]));
value!(Zone: |text| Zone::named(text), |schemas| String::schema(schemas));
value!(Format: |text| match text {
    "csv" => Ok(Format::Csv),
    "xlsx" => Ok(Format::Xlsx),
    "parquet" => Ok(Format::Parquet),
    _ => Err(not_a(text, "a format", "write csv, xlsx or parquet")),
}, |_| one_of(&["csv", "xlsx", "parquet"]));
value!(Pair: |text| {
    let (name, value) = text.split_once('=').ok_or_else(
        || not_a(text, "a column and its value", "write it as in close=95.21")
    )?;
    Ok(Pair(name.trim().to_lowercase(), value.trim().to_owned()))
}, |_| json_schema!({ "type": "string", "pattern": "=" }));
value!(IndexTreatment: |text| {
    let (index, treatment) = text.rsplit_once('=').ok_or_else(
        || not_a(text, "an index and its treatment", "write it as in SMI=restate")
    )?;
    Ok(IndexTreatment(index.trim().parse()?, treatment.trim().parse()?))
}, |_| json_schema!({ "type": "string", "pattern": "^[^=]+=(restate|catch-up|carry-on)$" }));

pub struct IndexTreatment(pub IndexId, pub Treatment);

/// Of a download.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Xlsx,
    Parquet,
}

/// A column with a value or a heading.
pub struct Pair(pub String, pub String);

/// A field without its type.
#[derive(Clone, Copy)]
pub struct Spec {
    pub name: &'static str,
    pub about: &'static str,
    pub schema: fn(&mut SchemaGenerator) -> Schema,
    pub check: fn(&str) -> Result<(), Invalid>,
    pub is_required: bool,
    pub repeats: bool,
}

impl Spec {
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub const fn repeated(self) -> Self {
        Self { repeats: true, ..self }
    }

    fn refuse(&self, invalid: Invalid) -> Problem {
        Problem::bad_request(format!("{}: {}", self.name, invalid.cause), invalid.remedy)
    }

    fn missing(&self) -> Problem {
        Problem::bad_request(format!("{} is missing", self.name), format!("give it ({})", self.about))
    }
}

pub struct Field<T>(pub Spec, PhantomData<T>);

pub const fn field<T: Value>(name: &'static str, about: &'static str) -> Field<T> {
    let check = |text: &str| T::read(text).map(drop);
    Field(Spec { name, about, schema: T::schema, check, is_required: false, repeats: false }, PhantomData)
}

#[derive(Clone, Default)]
pub struct Fields(pub Vec<(String, String)>);

impl Fields {
    pub fn decoded(form: &[u8]) -> Self {
        Self(form_urlencoded::parse(form).into_owned().collect())
    }

    /// A mistyped `known_at` must not pass for a question about today, so every name must be known.
    pub fn check(&self, specs: &[Spec]) -> Result<(), Problem> {
        for (name, text) in &self.0 {
            let spec = specs.iter().find(|spec| spec.name == name).ok_or_else(|| {
                let names = crate::parts::joined(specs.iter().map(|spec| spec.name));
                Problem::bad_request(
                    format!("\"{name}\" is not known here"),
                    if names.is_empty() { "leave it out".into() } else { format!("use {names}") },
                )
            })?;
            (spec.check)(text).map_err(|invalid| spec.refuse(invalid))?;
        }
        specs.iter().try_for_each(|spec| match self.texts(spec.name).count() {
            0 if spec.is_required => Err(spec.missing()),
            2.. if !spec.repeats => Err(Problem::bad_request(format!("{} is given twice", spec.name), "give it once")),
            _ => Ok(()),
        })
    }

    fn texts(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(own, _)| own == name).map(|(_, text)| text.as_str())
    }

    /// As it was typed; empty if it was not.
    pub fn text(&self, spec: Spec) -> &str {
        self.texts(spec.name).next().unwrap_or_default()
    }

    pub fn all<T: Value>(&self, Field(spec, _): Field<T>) -> Result<Vec<T>, Problem> {
        self.texts(spec.name).map(|text| T::read(text).map_err(|invalid| spec.refuse(invalid))).collect()
    }

    pub fn get<T: Value>(&self, field: Field<T>) -> Result<Option<T>, Problem> {
        Ok(self.all(field)?.pop())
    }

    pub fn need<T: Value>(&self, field: Field<T>) -> Result<T, Problem> {
        let spec = field.0;
        self.get(field)?.ok_or_else(|| spec.missing())
    }

    pub fn or_default<T: Value + Default>(&self, field: Field<T>) -> Result<T, Problem> {
        Ok(self.get(field)?.unwrap_or_default())
    }
}
