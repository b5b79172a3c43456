//! Someone else's holdings, to reconcile with: a provider's closing file, or a fund's list.

use indexledger_model::{Currency, Date, Invalid, Number};

use crate::choose::only_table;
use crate::layout::{HOLDINGS, Origin, Wanted};
use crate::record::Record;
use crate::records::InputTable;
use crate::spelling::is_absent;
use crate::values::{Fraction, Text};
use crate::{Contents, InputFile, Problem, Problems, ReadOptions, Unpacked, unpack};

pub(crate) const OPTIONAL: &[&str] = &[
    "isin",
    "name",
    "date",
    "index",
    "type",
    "currency",
    "shares",
    "index_shares",
    "free_float",
    "factor",
    "cap",
    "close",
    "rate",
    "value",
    "weight",
];

/// A figure, with what shows how far it was rounded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Written {
    pub value: Number,
    /// From the first digit that is not zero to the last that is written.
    pub digits: u8,
}

/// One row of a list of holdings.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileHolding {
    pub line: u32,
    /// An id, a ticker or an ISIN. A fund's cash often has none.
    pub instrument: Option<String>,
    pub isin: Option<String>,
    pub name: Option<String>,
    pub date: Option<Date>,
    pub index: Option<String>,
    /// As in "Equity" or "Cash".
    pub asset_class: Option<String>,
    pub currency: Option<Currency>,
    pub shares: Option<Written>,
    pub index_shares: Option<Written>,
    pub free_float: Option<Written>,
    pub factor: Option<Written>,
    pub cap: Option<Written>,
    pub price: Option<Written>,
    pub rate: Option<Written>,
    pub value: Option<Written>,
    pub weight: Option<Written>,
}

/// The holdings of a file, and how it was read.
#[derive(Debug, Clone)]
pub struct FileHoldings {
    pub rows: Vec<FileHolding>,
    /// A percent sign or a scale says what the weights are. Else they may be fractions or percent.
    pub has_unit_of_weights: bool,
    pub unread_headings: Vec<String>,
    pub warnings: Vec<String>,
}

/// Reads the column `instrument`, and whichever of the others the file has.
pub fn read_holdings(file: &InputFile, options: &ReadOptions) -> Result<FileHoldings, Problems> {
    let wanted = Wanted::new(HOLDINGS, &["instrument"], &[], OPTIONAL, options);
    let contents = unpack(std::slice::from_ref(file), None);
    let mut warnings = Vec::from_iter(contents.warnings());
    let Contents { files, mut problems, .. } = contents;
    let [Unpacked { file, .. }] = &files[..] else {
        if problems.is_empty() {
            let invalid = Invalid::new(format!("it holds {} tables", files.len()), "unpack it, and give one of them");
            problems.push(Problem::new(&file.name, None, "several files", invalid));
        }
        return Err(problems);
    };
    let (grid, (wanted, layout)) = only_table(file, options, |grid| wanted.lay_out_long(grid))?;
    let (table, mut rows) = (InputTable { file: &file.name, grid: &grid, layout: &layout, wanted }, Vec::new());
    let reading = table.read(&mut rows, &mut problems, |record, rows| {
        let has_percent_sign = record.written("weight").is_some_and(|weight| weight.ends_with('%'));
        rows.push((holding(record)?, has_percent_sign));
        Ok(())
    })?;
    if !problems.is_empty() {
        return Err(problems);
    }
    warnings.extend(reading.warnings.iter().map(|warning| format!("{}: {warning}", file.name)));
    let beside_weights =
        layout.origin("weight").and(layout.position("value")).map(|_| layout.heading("value").to_owned());
    Ok(FileHoldings {
        has_unit_of_weights: matches!(layout.origin("weight"), Some(Origin::Percent(_)))
            || options.scale_of("weight").is_some()
            || rows.iter().any(|(_, has_percent_sign)| *has_percent_sign),
        rows: rows.into_iter().map(|(row, _)| row).collect(),
        unread_headings: layout.others.iter().map(|(heading, _)| heading.clone()).chain(beside_weights).collect(),
        warnings,
    })
}

fn holding(record: &Record) -> Result<FileHolding, Invalid> {
    let text = |column| {
        let text = record.optional::<Text>(column)?.map(|Text(text)| text);
        Ok::<_, Invalid>(text.filter(|text| !is_absent(text, false)))
    };
    let written =
        |column, value: Option<Number>| Some(Written { value: value?, digits: digits(record.written(column)?) });
    let number = |column| Ok::<_, Invalid>(written(column, record.optional(column)?));
    let fraction = |column| Ok::<_, Invalid>(written(column, record.optional(column)?.map(|Fraction(value)| value)));
    Ok(FileHolding {
        line: record.line.number,
        instrument: text("instrument")?,
        isin: text("isin")?,
        name: text("name")?,
        date: record.optional("date")?,
        index: text("index")?,
        asset_class: text("type")?,
        currency: record.optional("currency")?,
        shares: number("shares")?,
        index_shares: number("index_shares")?,
        free_float: fraction("free_float")?,
        factor: number("factor")?,
        cap: fraction("cap")?,
        price: number("close")?,
        rate: number("rate")?,
        value: number("value")?,
        weight: fraction("weight")?,
    })
}

fn digits(figure: &str) -> u8 {
    let from_first_digit = figure.trim_start_matches(|c: char| !('1'..='9').contains(&c));
    let before_exponent = from_first_digit.split(['e', 'E']).next().unwrap_or_default();
    u8::try_from(before_exponent.bytes().filter(u8::is_ascii_digit).count()).unwrap_or(u8::MAX)
}

#[cfg(test)]
mod tests {
    #[test]
    fn zeros_count_as_digits_only_after_another() {
        let figures = ["25.00", "0.0250", "1'000", "2.5E-03", "CHF 95,10", "0.00", "12 %"];
        assert_eq!(figures.map(super::digits), [4, 3, 4, 2, 4, 0, 2]);
    }
}
