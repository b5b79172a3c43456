//! Office Open XML workbooks (ECMA-376, part 1, section 18), and their binary form.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsb, Xlsx};
use indexledger_model::Invalid;

use super::unreadable;
use super::values::{CellValue, is_visible, shows_percent};
use super::xml::{Node, walk};
use crate::archive::Archive;
use crate::grid::sheet::{Sheet, gather};
use crate::limits::{MAX_CELLS, MAX_ROW_BYTES, has_room, out_of_memory, row_too_large, too_large};
use crate::spelling::errors::UNCALCULATED;

/// The ends of the names of the parts that calamine keeps in memory, beside the workbook's main part.
const KEPT_PARTS: [&str; 3] = ["sharedstrings.xml", "styles.xml", "theme1.xml"];
const MAX_KEPT_BYTES: usize = 384 << 20;
/// More than calamine keeps for a tag, and for a style.
const BYTES_FOR_A_TAG: usize = 40;
const BYTES_FOR_A_STYLE: usize = 500;

/// What the parts beside the sheets say.
#[derive(Default)]
struct Survey {
    /// The file names, in lower case and without folders, of the main part and of the sheet under each id.
    main_part: String,
    sheet_parts: BTreeMap<String, String>,
    /// The id of the sheet under each name.
    sheet_ids: BTreeMap<String, String>,
    /// The program that wrote it has calculated nothing, and may have stored 0 for each formula.
    asks_for_calculation: bool,
    kept_bytes: usize,
    styles: usize,
    longest_style_bytes: usize,
}

/// What calamine does not tell of a cell.
#[derive(Clone, Copy, Default)]
struct CellMarks {
    is_hidden: bool,
    has_formula: bool,
}

/// The chosen sheet, or all that are visible.
pub(super) fn read(
    bytes: &[u8],
    archive: &mut Archive,
    names: &[String],
    chosen: Option<&str>,
) -> Result<Vec<Sheet>, Invalid> {
    let survey = Survey::of(archive, names)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = book.sheets_metadata().to_vec();
    gather(chosen, |writer| {
        // Each is taken out as it is read, so that no two sheets can share a part.
        let mut parts: BTreeMap<String, usize> = names.iter().map(|name| file_name(name)).zip(0..).collect();
        for sheet in &sheets {
            if !writer.start_sheet(&sheet.name, is_visible(sheet))? {
                continue;
            }
            let part = survey.sheet_ids.get(&sheet.name).and_then(|id| parts.remove(survey.sheet_parts.get(id)?));
            let part = part.ok_or_else(|| unreadable(format!("the sheet {} is missing", sheet.name)))?;
            let mut marks = marks_of_cells(archive.by_index(part).map_err(unreadable)?)?.into_iter();
            // Cell by cell, since one stray cell far out would make the whole range huge.
            let mut cells = book.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
                let marks = marks.next().unwrap_or_default();
                let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
                let value = match cell.get_value() {
                    data if marks.has_formula && survey.is_placeholder(data) => CellValue::text(UNCALCULATED),
                    data => CellValue::of(data, format.is_some_and(|format| shows_percent(&format.format_code))),
                };
                writer.put_at(cell.get_position(), marks.is_hidden, value.cell())?;
            }
        }
        Ok(())
    })
}

/// An xlsb file, of which only the values are known.
pub(super) fn read_binary(
    bytes: &[u8],
    names: &[String],
    sizes: &[usize],
    chosen: Option<&str>,
) -> Result<Vec<Sheet>, Invalid> {
    let kept = names.iter().zip(sizes).filter(|(name, _)| !name.contains("worksheets/") && !name.contains("media/"));
    // The shortest record has 7 bytes, and calamine keeps 24 for it, in a list that doubles.
    check_kept(7 * kept.map(|(_, size)| size).sum::<usize>())?;
    let mut book = Xlsb::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = book.sheets_metadata().to_vec();
    gather(chosen, |writer| {
        for sheet in &sheets {
            if writer.start_sheet(&sheet.name, is_visible(sheet))? {
                let mut cells = book.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
                while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                    writer.put_at(cell.get_position(), false, CellValue::of(cell.get_value(), false).cell())?;
                }
            }
        }
        Ok(())
    })
}

fn file_name(path: &str) -> String {
    path.rsplit('/').next().unwrap_or_default().to_lowercase()
}

fn check_kept(bytes: usize) -> Result<(), Invalid> {
    match bytes {
        ..=MAX_KEPT_BYTES if has_room(2 * bytes) => Ok(()),
        ..=MAX_KEPT_BYTES => Err(out_of_memory()),
        _ => Err(too_large("384 MiB of shared texts and styles")),
    }
}

impl Survey {
    fn of(archive: &mut Archive, names: &[String]) -> Result<Self, Invalid> {
        let mut survey = Self::default();
        for at in (0..names.len()).filter(|at| file_name(&names[*at]).ends_with(".rels")) {
            walk(archive.by_index(at).map_err(unreadable)?, |node| survey.visit(node, false))?;
        }
        for (at, name) in names.iter().map(|name| file_name(name)).enumerate() {
            if name == survey.main_part || KEPT_PARTS.iter().any(|part| name.ends_with(part)) {
                let has_styles = name.ends_with("styles.xml");
                walk(archive.by_index(at).map_err(unreadable)?, |node| survey.visit(node, has_styles))?;
            }
        }
        check_kept(survey.memory()).map(|()| survey)
    }

    /// Each style gets a copy of its font's name and of its format.
    fn memory(&self) -> usize {
        self.kept_bytes.saturating_add(self.styles.saturating_mul(BYTES_FOR_A_STYLE + 2 * self.longest_style_bytes))
    }

    fn visit(&mut self, node: Node, is_in_styles: bool) -> Result<(), Invalid> {
        match node {
            Node::Text(text) => self.kept_bytes += text.len(),
            Node::Close(_) => {}
            Node::Open(name, attributes) => {
                self.kept_bytes += BYTES_FOR_A_TAG + attributes.bytes();
                let value = |name| attributes.get(name).unwrap_or_default().into_owned();
                match name {
                    "Relationship" if value("Type").ends_with("/officeDocument") => {
                        self.main_part = file_name(&value("Target"));
                    }
                    "Relationship" if value("Type").ends_with("/worksheet") => {
                        self.sheet_parts.insert(value("Id"), file_name(&value("Target")));
                    }
                    "sheet" => _ = self.sheet_ids.insert(value("name"), value("id")),
                    "calcPr" => self.asks_for_calculation = attributes.is_set("fullCalcOnLoad"),
                    "xf" | "font" | "fill" | "border" if is_in_styles => self.styles += 1,
                    "name" | "numFmt" => self.longest_style_bytes = self.longest_style_bytes.max(attributes.bytes()),
                    _ => {}
                }
            }
        }
        if self.memory() > MAX_KEPT_BYTES { check_kept(self.memory()) } else { Ok(()) }
    }

    /// Whether a formula with this result has none.
    fn is_placeholder(&self, result: &DataRef) -> bool {
        *result == DataRef::Empty
            || self.asks_for_calculation && [DataRef::Int(0), DataRef::Float(0.0)].contains(result)
    }
}

/// For each cell of a sheet, in the order of the file.
fn marks_of_cells(sheet: impl Read) -> Result<Vec<CellMarks>, Invalid> {
    let (mut marks, mut is_hidden, mut cell_bytes) = (Vec::<CellMarks>::new(), false, 0);
    walk(sheet, |node| {
        match node {
            Node::Open("row", row) => is_hidden = row.is_set("hidden"),
            Node::Open("c", _) if marks.len() == MAX_CELLS => return Err(too_large(format!("{MAX_CELLS} cells"))),
            Node::Open("c", _) => {
                marks.try_reserve(1).map_err(|_| out_of_memory())?;
                marks.push(CellMarks { is_hidden, has_formula: false });
                cell_bytes = 0;
            }
            Node::Open("f", _) => marks.last_mut().into_iter().for_each(|cell| cell.has_formula = true),
            Node::Text(text) => cell_bytes += text.len(),
            Node::Close("c") if cell_bytes > MAX_ROW_BYTES => return Err(row_too_large()),
            _ => {}
        }
        Ok(())
    })?;
    Ok(marks)
}
