//! Any file as rows of cells, told apart by its content.
//!
//! A [`Grid`] is one table. Delimited text is read from its bytes whenever its rows are needed. Every other form is put
//! into a `sheet` first, which applies the limits. Start reading in [`Grid::all_in`].

mod delimited;
mod json;
mod line;
mod parquet;
pub(crate) mod sheet;
mod workbook;

use std::ops::ControlFlow;

use indexledger_model::Invalid;

use self::delimited::Delimited;
pub(crate) use self::line::{Cell, Line};
use self::sheet::Sheet;
use crate::archive::is_packed;
use crate::limits::row_too_large;
use crate::text::with_encoding;
use crate::{InputFile, Problem};

/// A header is looked for among so many rows, and in very wide tables among fewer.
const HEAD_ROWS: usize = 60;
const HEAD_CELLS: usize = 400_000;
const HEAD_BYTES: usize = 32 << 20;

enum Content<'a> {
    Text(Delimited<'a>),
    /// Where the names of the columns stand in no row of the file, they are line 0.
    Sheet(Vec<Line>, Sheet),
}

/// One table: a text file, or one sheet of a workbook.
pub(crate) struct Grid<'a> {
    content: Content<'a>,
    pub sheet: Option<String>,
    /// What kind of file it is.
    pub form: String,
    /// It is UTF-8 text with commas.
    pub is_usual: bool,
    /// A number with a point in it has no thousands, as in CSV with commas and in JSON.
    pub prefers_points: bool,
    /// The formats of its cells are not known.
    pub hides_percents: bool,
    pub doubts: Vec<String>,
    /// Its first rows.
    pub head: Vec<Line>,
}

impl<'a> Grid<'a> {
    /// The tables of a file that are not empty: the chosen sheet, or all that are visible.
    pub fn all_in(file: &'a InputFile, sheet: Option<&str>) -> Result<Vec<Self>, Problem> {
        let unreadable = |invalid| Problem::new(&file.name, None, "unreadable file", invalid);
        let mut grids = if is_packed(&file.bytes) {
            return Err(unreadable(Invalid::new("it is packed twice", "unpack it once")));
        } else if workbook::is_workbook(&file.bytes) {
            Self::of_workbook(workbook::read(&file.bytes, sheet).map_err(unreadable)?)
        } else if parquet::is_parquet(&file.bytes) {
            let (names, rows) = parquet::read(&file.bytes).map_err(unreadable)?;
            vec![Self { prefers_points: true, ..Self::new(Content::Sheet(names, rows), "Parquet".into()) }]
        } else {
            Self::of_text(file, sheet)?
        };
        if let Some(line) = grids.iter().flat_map(|grid| &grid.head).find(|line| line.is_too_large) {
            return Err(Problem::new(&file.name, Some(line.number), "unreadable file", row_too_large()));
        }
        grids.retain(|grid| !grid.head.is_empty());
        if grids.is_empty() {
            Err(unreadable(Invalid::new("the file is empty", "give it a header line and rows")))
        } else {
            Ok(grids)
        }
    }

    fn of_workbook(book: workbook::Workbook) -> Vec<Self> {
        let grid = |sheet: Sheet| Self {
            sheet: Some(sheet.name.clone()),
            form: format!("the sheet {} of a workbook", sheet.name),
            hides_percents: book.hides_percents,
            ..Self::new(Content::Sheet(Vec::new(), sheet), String::new())
        };
        let mut cells = 0;
        // Each head is held beside its sheet, so thousands of wide sheets look no further than their first row.
        let within_limit = |mut grid: Self| {
            cells += grid.head.iter().map(Line::width).sum::<usize>();
            if cells > 25 * HEAD_CELLS {
                grid.head.truncate(1);
            }
            grid
        };
        book.sheets.into_iter().map(grid).map(within_limit).collect()
    }

    fn of_text(file: &'a InputFile, sheet: Option<&str>) -> Result<Vec<Self>, Problem> {
        let unreadable = |invalid| Problem::new(&file.name, None, "unreadable file", invalid);
        let (text, encoding) = with_encoding(file)?;
        let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if workbook::is_xml_spreadsheet(start) {
            return Ok(Self::of_workbook(workbook::read_xml_spreadsheet(start, sheet).map_err(unreadable)?));
        }
        if start.starts_with('<') && start.get(..400).unwrap_or(start).contains("</") || start.starts_with("<?xml") {
            let remedy = "open it in a spreadsheet and save it as xlsx or CSV";
            return Err(unreadable(Invalid::new("it is a web page or XML", remedy)));
        }
        if start.trim_start_matches('[').trim_start().starts_with('{') {
            let (names, rows) = json::read(&file.name, &text)?;
            return Ok(vec![Self {
                prefers_points: true,
                ..Self::new(Content::Sheet(vec![names], rows), "JSON".into())
            }]);
        }
        let text = Delimited::new(text);
        let form = format!("{encoding} text with {}", text.delimiter_name());
        let doubt = (encoding == "windows-1252").then(|| "it is not UTF-8, and is read as Windows-1252".into());
        Ok(vec![Self {
            is_usual: encoding == "UTF-8" && text.delimiter == b',',
            prefers_points: text.delimiter == b',',
            doubts: doubt.into_iter().collect(),
            ..Self::new(Content::Text(text), form)
        }])
    }

    fn new(content: Content<'a>, form: String) -> Self {
        let (is_usual, prefers_points, hides_percents, doubts, head) = Default::default();
        let grid = Self { content, sheet: None, form, is_usual, prefers_points, hides_percents, doubts, head };
        let (mut head, mut cells, mut bytes) = (Vec::new(), 0, 0);
        grid.for_each(|line| {
            head.push(line.clone());
            (cells, bytes) = (cells + line.width(), bytes + line.bytes());
            let has_more_room = head.len() < HEAD_ROWS && cells < HEAD_CELLS && bytes < HEAD_BYTES;
            if has_more_room { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        Self { head, ..grid }
    }

    /// The same table in another arrangement.
    pub fn rearranged(self, names: Line, rows: Sheet, arrangement: &str) -> Self {
        let new = Self::new(Content::Sheet(vec![names], rows), format!("{}; {arrangement}", self.form));
        Self { content: new.content, form: new.form, head: new.head, is_usual: false, ..self }
    }

    pub fn for_each(&self, mut visit: impl FnMut(&Line) -> ControlFlow<()>) {
        let mut visit = |line: &Line| if line.is_blank() { ControlFlow::Continue(()) } else { visit(line) };
        let _ = match &self.content {
            Content::Text(text) => text.try_for_each(visit),
            Content::Sheet(names, rows) => match names.iter().try_for_each(&mut visit) {
                ControlFlow::Continue(()) => rows.try_for_each(visit),
                stopped => stopped,
            },
        };
    }

    /// The rows that can be shorter than the header without being refused for it.
    pub fn rows_in_memory(&self) -> usize {
        if let Content::Sheet(_, rows) = &self.content { rows.row_count() } else { 0 }
    }

    /// The text below a header that is the first line of a usual file.
    pub fn usual_body(&self, header: &Line) -> Option<&[u8]> {
        let Content::Text(text) = &self.content else { return None };
        text.below_first_line().filter(|_| self.is_usual && header.number == 1 && !header.has_line_break())
    }

    /// Only in delimited text can a cell slip into its neighbour's place.
    pub fn delimiter(&self) -> Option<u8> {
        if let Content::Text(text) = &self.content { Some(text.delimiter) } else { None }
    }
}
