//! The values of a Parquet column as text.

use chrono::{DateTime, NaiveTime};
use indexledger_model::{Invalid, Timestamp, Zone};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::schema::types::ColumnDescriptor;

use super::unreadable;
use crate::grid::Cell;
use crate::spelling::errors::UNSUPPORTED;

const SECONDS_A_DAY: i128 = 86_400;
const MAX_DECIMAL_PLACES: usize = 76;

/// What the numbers or bytes of a column stand for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal {
        places: usize,
    },
    Day,
    Moment {
        per_second: i128,
        is_utc: bool,
    },
    TimeOfDay {
        per_second: i128,
    },
    /// It is refused only if the column is read.
    Unsupported,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let per_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            _ if column.path().parts().len() > 1 || column.max_rep_level() > 0 => Self::Unsupported,
            _ if column.physical_type() == Type::INT96 => Self::Moment { per_second: 1_000_000, is_utc: true },
            (Some(LogicalType::Timestamp(time)), _) => {
                Self::Moment { per_second: per_second(&time.unit), is_utc: time.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(time)), _) => Self::TimeOfDay { per_second: per_second(&time.unit) },
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment { per_second: 1000, is_utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment { per_second: 1_000_000, is_utc: true },
            (_, ConvertedType::TIME_MILLIS) => Self::TimeOfDay { per_second: 1000 },
            (_, ConvertedType::TIME_MICROS) => Self::TimeOfDay { per_second: 1_000_000 },
            (_, ConvertedType::DATE) => Self::Day,
            (_, ConvertedType::DECIMAL) => match usize::try_from(column.type_scale()) {
                Ok(places @ ..=MAX_DECIMAL_PLACES) => Self::Decimal { places },
                _ => Self::Unsupported,
            },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ if column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY => Self::Unsupported,
            _ => Self::Plain,
        }
    }
}

pub(super) struct Column {
    pub reader: ColumnReader,
    pub meaning: Meaning,
    pub zone: Option<Zone>,
}

enum Value {
    Null,
    Text(String),
    Number(String),
    Bytes(parquet::data_type::ByteArray),
}

impl Column {
    pub fn write_next(&mut self, write: impl FnOnce(Cell) -> Result<(), Invalid>) -> Result<(), Invalid> {
        if matches!(self.meaning, Meaning::Unsupported) {
            return write(Cell::text(UNSUPPORTED));
        }
        match self.next()? {
            Value::Null => Ok(()),
            Value::Text(text) => write(Cell::text(&text)),
            Value::Number(digits) => write(Cell::number(&digits)),
            Value::Bytes(bytes) => write(Cell::text(bytes.as_utf8().unwrap_or(UNSUPPORTED))),
        }
    }

    fn next(&mut self) -> Result<Value, Invalid> {
        let (meaning, zone) = (self.meaning, self.zone.as_ref());
        let is_unsigned = matches!(meaning, Meaning::Unsigned);
        let whole = |number: i128| whole_number(number, meaning, zone).unwrap_or(Value::Text(UNSUPPORTED.into()));
        let bytes = |bytes: parquet::data_type::ByteArray| match meaning {
            Meaning::Decimal { .. } => twos_complement(bytes.data()).map_or(Value::Text(UNSUPPORTED.into()), whole),
            _ => Value::Bytes(bytes),
        };
        let value = match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => one(reader)?.map(|flag| Value::Text(flag.to_string())),
            ColumnReader::Int32ColumnReader(reader) => {
                one(reader)?.map(|number| whole(if is_unsigned { (number as u32).into() } else { number.into() }))
            }
            ColumnReader::Int64ColumnReader(reader) => {
                one(reader)?.map(|number| whole(if is_unsigned { (number as u64).into() } else { number.into() }))
            }
            ColumnReader::Int96ColumnReader(reader) => one(reader)?.map(|time| whole(time.to_micros().into())),
            ColumnReader::FloatColumnReader(reader) => one(reader)?.map(|number| Value::Number(number.to_string())),
            ColumnReader::DoubleColumnReader(reader) => one(reader)?.map(|number| Value::Number(number.to_string())),
            ColumnReader::ByteArrayColumnReader(reader) => one(reader)?.map(bytes),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => one(reader)?.map(|fixed| bytes(fixed.into())),
        };
        Ok(value.unwrap_or(Value::Null))
    }
}

/// One at a time, because each text of a page can be as long as the page.
fn one<T: DataType>(reader: &mut ColumnReaderImpl<T>) -> Result<Option<T::T>, Invalid> {
    let mut values = Vec::new();
    match reader.read_records(1, Some(&mut Vec::new()), None, &mut values) {
        Ok((0, ..)) => Err(unreadable("a column is shorter than the others")),
        Ok(_) => Ok(values.pop()),
        Err(ParquetError::External(error)) => Err(error.downcast().map_or_else(unreadable, |invalid| *invalid)),
        Err(error) => Err(unreadable(error)),
    }
}

/// `None` beyond 128 bits.
fn twos_complement(bytes: &[u8]) -> Option<i128> {
    let sign = if *bytes.first()? >= 0x80 { -1 } else { 0 };
    bytes.iter().try_fold(sign, |number: i128, byte| number.checked_mul(256)?.checked_add((*byte).into()))
}

/// `None` for a time beyond the calendar.
fn whole_number(number: i128, meaning: Meaning, zone: Option<&Zone>) -> Option<Value> {
    let since_1970 = |units: i128, per_second: i128| {
        let nanoseconds = units.rem_euclid(per_second) * (1_000_000_000 / per_second);
        DateTime::from_timestamp(units.div_euclid(per_second).try_into().ok()?, nanoseconds.try_into().ok()?)
    };
    Some(match meaning {
        Meaning::Plain | Meaning::Unsigned | Meaning::Unsupported => Value::Number(number.to_string()),
        Meaning::Decimal { places } => {
            let digits = format!("{:0>width$}", number.unsigned_abs(), width = places + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places);
            let text = format!("{}{whole}.{}", if number < 0 { "-" } else { "" }, fraction.trim_end_matches('0'));
            Value::Number(text.trim_end_matches('.').into())
        }
        Meaning::Day => Value::Text(since_1970(number.checked_mul(SECONDS_A_DAY)?, 1)?.date_naive().to_string()),
        Meaning::TimeOfDay { per_second } => Value::Text(since_1970(number, per_second)?.time().to_string()),
        Meaning::Moment { per_second, is_utc } => {
            let time = since_1970(number, per_second)?;
            let written = format!("{}T{}", time.date_naive(), time.time());
            Value::Text(match zone.zip(format!("{written}Z").parse::<Timestamp>().ok()) {
                Some((zone, moment)) if is_utc => zone.local(moment),
                _ if is_utc => written + "Z",
                _ if time.time() == NaiveTime::MIN => time.date_naive().to_string(),
                _ => written,
            })
        }
    })
}
