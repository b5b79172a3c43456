//! Results as a Parquet file. Figures are decimals with every digit, and never floats.

use std::sync::Arc;

use indexledger_model::{Date, Number};
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArrayType, DataType, FixedLenByteArrayType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use crate::table::{Column, Kind};

/// The most that 16 bytes hold, and that Spark, DuckDB and Arrow all read.
const DECIMAL_DIGITS: usize = 38;
const ROWS_IN_A_GROUP: usize = 1 << 20;

/// A type that holds every value of a column exactly.
#[derive(Clone, Copy)]
enum Storage {
    Text,
    Day,
    Count,
    Decimal { places: usize },
}

/// The cells of a column, end to end.
#[derive(Clone, Default)]
struct Cells {
    text: String,
    ends: Vec<usize>,
}

impl Cells {
    fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.ends.len()).map(|row| self.get(row)).filter(|cell| !cell.is_empty())
    }
}

pub(crate) fn parquet(columns: &[Column], rows: impl Iterator<Item = Vec<String>>) -> Result<Vec<u8>, ParquetError> {
    let (mut all, mut count) = (vec![Cells::default(); columns.len()], 0);
    for row in rows {
        for (at, cells) in all.iter_mut().enumerate() {
            cells.text.push_str(row.get(at).map_or("", String::as_str));
            cells.ends.push(cells.text.len());
        }
        count += 1;
    }
    let storages: Vec<Storage> = columns.iter().zip(&all).map(|(column, cells)| Storage::of(column, cells)).collect();
    let fields = columns.iter().zip(&storages).map(|(column, storage)| storage.field(&column.name).map(Arc::new));
    let schema = Type::group_type_builder("schema").with_fields(fields.collect::<Result<_, _>>()?).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties))?;
    for first in (0..count).step_by(ROWS_IN_A_GROUP) {
        let mut group = file.next_row_group()?;
        for (cells, storage) in all.iter().zip(&storages) {
            let writer = group.next_column()?.ok_or_else(|| ParquetError::General("a column is missing".into()))?;
            storage.write(writer, (first..count.min(first + ROWS_IN_A_GROUP)).map(|row| cells.get(row)))?;
        }
        group.close()?;
    }
    file.into_inner()
}

impl Storage {
    fn of(column: &Column, cells: &Cells) -> Self {
        let mut cells = cells.filled();
        match column.kind {
            Kind::Text if column.may_hold_days() && cells.all(|cell| cell.parse::<Date>().is_ok()) => Self::Day,
            Kind::Count if cells.all(|cell| cell.parse::<i64>().is_ok()) => Self::Count,
            Kind::Figure if cells.clone().all(|cell| cell.parse::<Number>().is_ok()) => {
                let places = cells.clone().map(|cell| digits(cell).1.len()).max().unwrap_or(0);
                let fits = |cell: &str| digits(cell).0.trim_start_matches(['-', '0']).len() + places <= DECIMAL_DIGITS;
                if cells.all(fits) { Self::Decimal { places } } else { Self::Text }
            }
            _ => Self::Text,
        }
    }

    fn field(self, name: &str) -> Result<Type, ParquetError> {
        let field = |physical, logical| Type::primitive_type_builder(name, physical).with_logical_type(logical);
        let field = match self {
            Self::Text => field(Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Self::Day => field(Physical::INT32, Some(LogicalType::Date)),
            Self::Count => field(Physical::INT64, None),
            Self::Decimal { places } => {
                let (scale, precision) = (places as i32, DECIMAL_DIGITS as i32);
                let decimal = field(Physical::FIXED_LEN_BYTE_ARRAY, Some(LogicalType::decimal(scale, precision)));
                decimal.with_length(16).with_scale(scale).with_precision(precision)
            }
        };
        field.with_repetition(Repetition::OPTIONAL).build()
    }

    fn write<'c>(
        self,
        writer: SerializedColumnWriter,
        cells: impl Iterator<Item = &'c str>,
    ) -> Result<(), ParquetError> {
        match self {
            Self::Text => write::<ByteArrayType>(writer, cells, |cell| Some(cell.into())),
            Self::Count => write::<Int64Type>(writer, cells, |cell| cell.parse().ok()),
            Self::Day => write::<Int32Type>(writer, cells, |cell| {
                (i64::from(cell.parse::<Date>().ok()?.number()) - i64::from(Date::new(1970, 1, 1)?.number()))
                    .try_into()
                    .ok()
            }),
            Self::Decimal { places } => write::<FixedLenByteArrayType>(writer, cells, |cell| {
                let (whole, fraction) = digits(cell);
                Some(format!("{whole}{fraction:0<places$}").parse::<i128>().ok()?.to_be_bytes().to_vec().into())
            }),
        }
    }
}

/// Before and after the point.
fn digits(number: &str) -> (&str, &str) {
    number.split_once('.').unwrap_or((number, ""))
}

/// An empty cell is a null.
fn write<'c, T: DataType>(
    mut writer: SerializedColumnWriter,
    cells: impl Iterator<Item = &'c str>,
    value: impl Fn(&str) -> Option<T::T>,
) -> Result<(), ParquetError> {
    let (mut values, mut is_filled) = (Vec::new(), Vec::new());
    for cell in cells {
        is_filled.push(i16::from(!cell.is_empty()));
        if !cell.is_empty() {
            values.push(value(cell).ok_or_else(|| ParquetError::General(format!("{cell} does not fit its column")))?);
        }
    }
    writer.typed::<T>().write_batch(&values, Some(&is_filled), None)?;
    writer.close()
}
