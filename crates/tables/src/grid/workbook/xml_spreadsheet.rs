//! The XML spreadsheets of Excel 2003, which fund houses deliver under the name `.xls`.

use std::collections::BTreeSet;

use indexledger_model::Invalid;

use super::values::{CellValue, shows_percent};
use super::xml::{Attributes, Node, extend, walk};
use crate::grid::sheet::SheetWriter;
use crate::limits::too_large;
use crate::spelling::errors::UNCALCULATED;

const MAX_PERCENT_STYLES: usize = 100_000;

#[derive(Default)]
struct Reader {
    /// The style that is being defined, and those that show a percent sign.
    style: String,
    percent_styles: BTreeSet<String>,
    is_sheet_wanted: bool,
    /// Counted from 1.
    row: u32,
    /// The columns of the row so far.
    width: u32,
    cell: OpenCell,
    is_in_comment: bool,
}

#[derive(Default)]
struct OpenCell {
    column: u32,
    is_percent: bool,
    has_formula: bool,
    data_type: Option<String>,
    is_in_data: bool,
    text: String,
}

pub(super) fn read(text: &str, writer: &mut SheetWriter) -> Result<(), Invalid> {
    // The text is decoded already, whatever its declaration says.
    let text = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>")).map_or(text, |(_, rest)| rest);
    let mut reader = Reader::default();
    walk(text.as_bytes(), |node| reader.visit(node, writer))
}

impl Reader {
    fn visit(&mut self, node: Node, writer: &mut SheetWriter) -> Result<(), Invalid> {
        match node {
            Node::Open("Comment", _) => self.is_in_comment = true,
            Node::Close("Comment") => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            Node::Open("Style", style) => {
                self.style = style.get("ID").filter(|id| id.len() < 256).unwrap_or_default().into_owned();
            }
            Node::Open("NumberFormat", format) => self.note_format(&format.get("Format").unwrap_or_default())?,
            Node::Open("Worksheet", sheet) => {
                // Whether it is hidden stands only after its cells.
                self.is_sheet_wanted = writer.start_sheet(&sheet.get("Name").unwrap_or_default(), true)?;
                self.row = 0;
            }
            _ if !self.is_sheet_wanted => {}
            Node::Open("Row", row) => {
                let number = row.count("Index")?.unwrap_or(0).max(self.row.saturating_add(1));
                writer.start_row(number, row.is_set("Hidden"));
                (self.row, self.width) = (number.saturating_add(row.count("Span")?.unwrap_or(0)), 0);
            }
            Node::Open("Cell", cell) => self.open_cell(&cell)?,
            Node::Open("Data", data) => {
                self.cell.data_type = Some(data.get("Type").unwrap_or_default().into_owned());
                self.cell.is_in_data = true;
            }
            Node::Text(text) if self.cell.is_in_data => extend(&mut self.cell.text, text)?,
            Node::Close("Data") => self.cell.is_in_data = false,
            Node::Close("Cell") => {
                let cell = std::mem::take(&mut self.cell);
                writer.put(cell.column as usize, cell.value().cell())?;
            }
            _ => {}
        }
        Ok(())
    }

    fn note_format(&mut self, format: &str) -> Result<(), Invalid> {
        self.percent_styles.extend((format == "Percent" || shows_percent(format)).then(|| self.style.clone()));
        match self.percent_styles.len() > MAX_PERCENT_STYLES {
            true => Err(too_large(format!("{MAX_PERCENT_STYLES} styles"))),
            false => Ok(()),
        }
    }

    fn open_cell(&mut self, cell: &Attributes) -> Result<(), Invalid> {
        let column = cell.count("Index")?.map_or(self.width, |index| index.saturating_sub(1));
        self.width = column.saturating_add(1).saturating_add(cell.count("MergeAcross")?.unwrap_or(0));
        let is_percent = cell.get("StyleID").is_some_and(|style| self.percent_styles.contains(&*style));
        self.cell = OpenCell { column, is_percent, has_formula: cell.get("Formula").is_some(), ..OpenCell::default() };
        Ok(())
    }
}

impl OpenCell {
    fn value(&self) -> CellValue<'_> {
        match self.data_type.as_deref() {
            None | Some("Number") if self.has_formula && self.text.is_empty() => CellValue::text(UNCALCULATED),
            Some("Number") => CellValue::written_number(&self.text, self.is_percent),
            Some("DateTime") => CellValue::text(self.text.trim_end_matches(".000").trim_end_matches("T00:00:00")),
            Some("Boolean") => CellValue::text(if self.text == "1" { "true" } else { "false" }),
            Some("Error") => CellValue::error(&self.text),
            _ => CellValue::text(&self.text),
        }
    }
}
