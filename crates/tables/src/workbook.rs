//! Results as an xlsx workbook.

use indexledger_model::{Date, Number};
use rust_xlsxwriter::{Color, ExcelDateTime, Format, Formula, Workbook, XlsxError};

/// Excel holds no more in one cell.
const MAX_CELL_CHARS: usize = 32_767;

/// One sheet, from its first row and column.
pub struct Worksheet {
    pub name: &'static str,
    /// In characters.
    pub widths: Vec<u8>,
    pub rows: Vec<Vec<WorksheetCell>>,
    /// The first row stays in view.
    pub has_header: bool,
}

pub enum WorksheetCell {
    Heading(String),
    /// Never read as a formula, whatever it starts with.
    Text(String),
    Day(Date),
    Number(Number),
    /// An input, in blue, with the decimal places to show. It keeps the 15 digits that a spreadsheet has.
    Figure(Number, Option<u8>),
    /// `value` is for viewers that do not calculate.
    Formula {
        text: String,
        value: Number,
        places: u8,
    },
}

pub fn workbook(sheets: &[Worksheet]) -> Result<Vec<u8>, String> {
    let write = || {
        let mut book = Workbook::new();
        sheets.iter().try_for_each(|sheet| add_sheet(&mut book, sheet))?;
        book.save_to_buffer()
    };
    write().map_err(|error| error.to_string())
}

fn add_sheet(book: &mut Workbook, sheet: &Worksheet) -> Result<(), XlsxError> {
    let out = book.add_worksheet().set_name(sheet.name)?.set_landscape().set_print_fit_to_pages(1, 0);
    for (column, width) in (0..).zip(&sheet.widths) {
        out.set_column_width(column, *width)?;
    }
    if sheet.has_header {
        out.set_freeze_panes(1, 0)?;
    }
    let cut = |text: &str| text.chars().take(MAX_CELL_CHARS).collect::<String>();
    for (row, cells) in (0..).zip(&sheet.rows) {
        for (column, cell) in (0..).zip(cells) {
            match cell {
                WorksheetCell::Heading(text) => {
                    out.write_string_with_format(row, column, cut(text), &Format::new().set_bold())
                }
                WorksheetCell::Text(text) => out.write_string(row, column, cut(text)),
                // A spreadsheet's calendar starts in 1900.
                WorksheetCell::Day(date) if date.year() < 1900 => out.write_string(row, column, date.to_string()),
                WorksheetCell::Day(date) => out.write_datetime_with_format(
                    row,
                    column,
                    ExcelDateTime::parse_from_str(&date.to_string())?,
                    &Format::new().set_num_format("yyyy-mm-dd"),
                ),
                WorksheetCell::Number(number) => out.write_number(row, column, float(*number)?),
                WorksheetCell::Figure(number, places) => out.write_number_with_format(
                    row,
                    column,
                    float(*number)?,
                    &places.map(shown).unwrap_or_default().set_font_color(Color::Blue),
                ),
                WorksheetCell::Formula { text, value, places } => out.write_formula_with_format(
                    row,
                    column,
                    Formula::new(text).set_result(value.to_string()),
                    &shown(*places),
                ),
            }?;
        }
    }
    Ok(())
}

fn float(number: Number) -> Result<f64, XlsxError> {
    number.to_string().parse().map_err(|_| XlsxError::ParameterError(format!("{number} is no float")))
}

fn shown(places: u8) -> Format {
    Format::new().set_num_format(format!("#,##0.{}", "0".repeat(places.into())).trim_end_matches('.'))
}
