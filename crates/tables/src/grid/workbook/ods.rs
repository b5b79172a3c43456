//! OpenDocument spreadsheets (OASIS OpenDocument 1.3, part 3, section 9.1).

use std::collections::BTreeSet;
use std::io::Read;

use indexledger_model::Invalid;

use super::values::CellValue;
use super::xml::{Attributes, Node, extend, walk};
use crate::grid::sheet::SheetWriter;
use crate::limits::{MAX_COLUMNS, MAX_ROW_BYTES, row_too_large};
use crate::spelling::errors::UNCALCULATED;

const MAX_HIDING_STYLES: usize = 5000;

#[derive(Default)]
struct Reader {
    /// The style that is being defined, and those that hide a sheet.
    style: String,
    hiding_styles: BTreeSet<String>,
    is_sheet_wanted: bool,
    rows_done: u32,
    row: OpenRow,
    cell: Option<OpenCell>,
    is_in_comment: bool,
}

#[derive(Default)]
struct OpenRow {
    repeats: u32,
    is_hidden: bool,
    width: usize,
    bytes: usize,
    /// Each value with the columns that it fills.
    values: Vec<(std::ops::Range<usize>, CellValue<'static>)>,
}

struct OpenCell {
    repeats: usize,
    /// From its attributes. Without one, the text that it shows is its value.
    value: Option<CellValue<'static>>,
    is_error: bool,
    is_uncalculated: bool,
    shown: String,
    paragraphs: usize,
    is_in_paragraph: bool,
}

pub(super) fn read(content: impl Read, writer: &mut SheetWriter) -> Result<(), Invalid> {
    let mut reader = Reader::default();
    walk(content, |node| reader.visit(node, writer))
}

impl Reader {
    fn visit(&mut self, node: Node, writer: &mut SheetWriter) -> Result<(), Invalid> {
        match node {
            Node::Open("annotation", _) => self.is_in_comment = true,
            Node::Close("annotation") => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            Node::Close("table-cell" | "covered-table-cell") => self.close_cell()?,
            _ if self.cell.is_some() => self.cell.iter_mut().try_for_each(|cell| cell.show(&node))?,
            Node::Open("style", style) => {
                self.style = style.get("name").filter(|name| name.len() < 256).unwrap_or_default().into_owned();
            }
            Node::Open("table-properties", properties) if self.hiding_styles.len() < MAX_HIDING_STYLES => {
                let hides = properties.get("display").is_some_and(|display| display == "false");
                self.hiding_styles.extend(hides.then(|| self.style.clone()));
            }
            Node::Open("table", table) => {
                let is_hidden = table.get("style-name").is_some_and(|style| self.hiding_styles.contains(&*style));
                let name = table.get("name");
                self.is_sheet_wanted = name.map_or(Ok(false), |name| writer.start_sheet(&name, !is_hidden))?;
                self.rows_done = 0;
            }
            _ if !self.is_sheet_wanted => {}
            Node::Open("table-row", row) => {
                let repeats = row.count("number-rows-repeated")?.unwrap_or(1);
                let is_hidden = row.get("visibility").is_some_and(|visibility| visibility != "visible");
                self.row = OpenRow { repeats, is_hidden, ..OpenRow::default() };
            }
            Node::Open("table-cell" | "covered-table-cell", cell) => self.cell = Some(OpenCell::of(&cell)?),
            Node::Close("table-row") => self.close_row(writer)?,
            _ => {}
        }
        Ok(())
    }

    fn close_cell(&mut self) -> Result<(), Invalid> {
        let Some(cell) = self.cell.take() else { return Ok(()) };
        let columns = self.row.width..self.row.width.saturating_add(cell.repeats);
        let value = match cell.value {
            _ if cell.is_error => CellValue::error(&cell.shown),
            Some(value) => value,
            None if cell.is_uncalculated && cell.paragraphs == 0 => CellValue::text(UNCALCULATED),
            None => CellValue::text(cell.shown),
        };
        self.row.width = columns.end;
        self.row.bytes += value.cell().text.len();
        if value.cell().text.is_empty() || columns.is_empty() {
            return Ok(());
        }
        if columns.end > MAX_COLUMNS || self.row.bytes > MAX_ROW_BYTES {
            return Err(row_too_large());
        }
        self.row.values.push((columns, value));
        Ok(())
    }

    fn close_row(&mut self, writer: &mut SheetWriter) -> Result<(), Invalid> {
        let (row, first) = (std::mem::take(&mut self.row), self.rows_done.saturating_add(1));
        self.rows_done = self.rows_done.saturating_add(row.repeats);
        for number in (first..=self.rows_done).take_while(|_| !row.values.is_empty()) {
            writer.start_row(number, row.is_hidden);
            for (columns, value) in &row.values {
                columns.clone().try_for_each(|column| writer.put(column, value.cell()))?;
            }
        }
        Ok(())
    }
}

impl OpenCell {
    fn of(cell: &Attributes) -> Result<Self, Invalid> {
        let has_type = |wanted: &str| cell.all("value-type").any(|own| own == wanted);
        let number = cell.get("value").map(|number| CellValue::written_number(&number, has_type("percentage")));
        let other = ["string-value", "date-value", "time-value", "boolean-value"].into_iter();
        let other = || other.filter_map(|name| cell.get(name)).map(|text| CellValue::text(text.into_owned())).next();
        Ok(Self {
            repeats: cell.count("number-columns-repeated")?.unwrap_or(1) as usize,
            value: number.or_else(other),
            is_error: has_type("error"),
            is_uncalculated: cell.get("formula").is_some() && cell.get("value-type").is_none(),
            shown: String::new(),
            paragraphs: 0,
            is_in_paragraph: false,
        })
    }

    fn show(&mut self, node: &Node) -> Result<(), Invalid> {
        let piece = match node {
            Node::Open("p", _) => {
                (self.paragraphs, self.is_in_paragraph) = (self.paragraphs + 1, true);
                if self.paragraphs > 1 { "\n" } else { "" }
            }
            Node::Close("p") => {
                self.is_in_paragraph = false;
                ""
            }
            Node::Open("s", spaces) => &" ".repeat(spaces.count("c")?.unwrap_or(1).min(1000) as usize),
            Node::Open("tab", _) => "\t",
            Node::Open("line-break", _) => "\n",
            Node::Text(text) if self.is_in_paragraph => text,
            _ => "",
        };
        extend(&mut self.shown, piece)
    }
}
