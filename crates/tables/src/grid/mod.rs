//! Any file as rows of cells, told apart by its content.

mod delimited;
mod json;
mod sheets;

use std::ops::ControlFlow;

use csv::StringRecord;
use indexledger_model::Invalid;

use self::delimited::Delimited;
use crate::text::with_encoding;
use crate::write::unguarded;
use crate::{InputFile, Problem};

/// A header is looked for among so many rows.
const HEAD_ROWS: usize = 60;
/// Starts a cell that its file has typed as a number, whatever the spelling of the text around it. No text holds it.
const TYPED: char = '\0';

/// A row that is not blank.
#[derive(Clone)]
pub(crate) struct Line {
    pub number: u32,
    record: StringRecord,
}

/// A cell without its padding.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    pub is_typed: bool,
}

impl Line {
    pub fn width(&self) -> usize {
        self.record.len()
    }

    pub fn cell(&self, position: usize) -> Cell<'_> {
        let raw = self.record.get(position).unwrap_or_default();
        if raw.starts_with(|c: char| c.is_ascii_alphanumeric()) && raw.ends_with(|c: char| c.is_ascii_alphanumeric()) {
            return Cell { text: raw, is_typed: false };
        }
        let mut text = raw.trim_matches(|c: char| c.is_whitespace() || matches!(c, TYPED | '\u{feff}' | '\u{200b}'));
        // The CSV reader leaves quotes alone that follow a space.
        if raw.starts_with(' ') {
            text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        }
        Cell { text: unguarded(text), is_typed: raw.starts_with(TYPED) }
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|position| self.cell(position).text)
    }

    pub fn has_line_break(&self) -> bool {
        self.record.as_slice().bytes().any(|byte| byte == b'\n' || byte == b'\r')
    }

    fn is_blank(&self) -> bool {
        self.texts().all(str::is_empty)
    }
}

enum Content<'a> {
    Text(Delimited<'a>),
    Lines(Vec<Line>),
}

/// One table: a text file, or one sheet of a workbook.
pub(crate) struct Grid<'a> {
    content: Content<'a>,
    pub sheet: Option<String>,
    /// What kind of file it is.
    pub form: String,
    /// It is UTF-8 text with commas.
    pub is_usual: bool,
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
        let mut grids = Vec::new();
        if sheets::is_workbook(&file.bytes) {
            let (sheets, hides_percents) = sheets::read(&file.bytes, sheet).map_err(unreadable)?;
            for (name, lines) in sheets {
                grids.push(Self {
                    hides_percents,
                    ..Self::new(Content::Lines(lines), format!("the sheet {name} of a workbook"), Some(name))
                });
            }
        } else {
            let (text, encoding) = with_encoding(file)?;
            let start = text.trim_start();
            if start.starts_with('<') && start.get(..400).unwrap_or(start).contains("</") || start.starts_with("<?xml")
            {
                return Err(unreadable(Invalid::new(
                    "it is a web page or XML",
                    "open it in a spreadsheet and save it as xlsx or CSV",
                )));
            }
            grids.push(if start.trim_start_matches('[').trim_start().starts_with('{') {
                Self::new(Content::Lines(json::read(&file.name, &text)?), "JSON".into(), None)
            } else {
                let text = Delimited::new(text);
                let form = format!("{encoding} text with {}", text.delimiter_name());
                let doubt = (encoding == "windows-1252").then(|| "it is not UTF-8, and is read as Windows-1252".into());
                Self {
                    is_usual: encoding == "UTF-8" && text.delimiter == b',',
                    doubts: doubt.into_iter().collect(),
                    ..Self::new(Content::Text(text), form, None)
                }
            });
        }
        grids.retain(|grid| !grid.head.is_empty());
        if grids.is_empty() {
            Err(unreadable(Invalid::new("the file is empty", "give it a header line and rows")))
        } else {
            Ok(grids)
        }
    }

    fn new(content: Content<'a>, form: String, sheet: Option<String>) -> Self {
        let (mut grid, mut head) = (
            Self { content, sheet, form, is_usual: false, hides_percents: false, doubts: Vec::new(), head: Vec::new() },
            Vec::new(),
        );
        grid.for_each(|line| {
            head.push(line.clone());
            if head.len() < HEAD_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        grid.head = head;
        grid
    }

    pub fn for_each(&self, mut visit: impl FnMut(&Line) -> ControlFlow<()>) {
        let mut visit = |line: &Line| if line.is_blank() { ControlFlow::Continue(()) } else { visit(line) };
        let _ = match &self.content {
            Content::Text(text) => text.try_for_each(visit),
            Content::Lines(lines) => lines.iter().try_for_each(&mut visit),
        };
    }

    pub fn is_json(&self) -> bool {
        self.sheet.is_none() && matches!(self.content, Content::Lines(_))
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
