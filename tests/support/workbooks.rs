//! Workbooks, whole and as the files in their archive.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::site::Site;

pub fn site() -> Site {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency A,CHF B,CHF LOW,USD");
    site
}

/// A sheet of notes, and a sheet of closes under each name. One close is stored as text.
pub fn workbook(sheets: &[&str]) -> Vec<u8> {
    let (mut book, day) = (Workbook::new(), Format::new().set_num_format("dd.mm.yy"));
    book.add_worksheet().write(0, 0, "About this file").unwrap();
    for name in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        sheet.write(0, 0, "Closes").unwrap().write_row(2, 1, ["Date", "Ticker", "Close"]).unwrap();
        for (row, (date, id)) in (3..).zip([(2, "A"), (2, "B"), (3, "A")]) {
            sheet
                .write_with_format(row, 1, ExcelDateTime::from_ymd(2024, 5, date).unwrap(), &day)
                .unwrap()
                .write(row, 2, id)
                .unwrap();
        }
        sheet.write(3, 3, 1234.5).unwrap().write(4, 3, "40,20").unwrap().write(5, 3, 1240).unwrap();
    }
    book.save_to_buffer().unwrap()
}

pub fn zipped(files: Vec<(String, String)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The files in a workbook.
pub fn unzipped(bytes: Vec<u8>) -> Vec<(String, String)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let count = archive.len();
    let file = |at| {
        let (mut file, mut text) = (archive.by_index(at).unwrap(), String::new());
        file.read_to_string(&mut text).unwrap();
        (file.name().unwrap().into_owned(), text)
    };
    (0..count).map(file).collect()
}

/// An ods file with one sheet of these rows.
pub fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><table:table table:name=\"S\">{rows}</table:table></office:document-content>"
    );
    zipped(vec![("content.xml".into(), content)])
}

pub fn ods_row(attributes: &str, cells: &[&str]) -> String {
    let cell = |text: &&str| match text.starts_with('<') {
        true => (*text).to_owned(),
        false => format!("<table:table-cell office:value-type=\"string\"><text:p>{text}</text:p></table:table-cell>"),
    };
    format!("<table:table-row {attributes}>{}</table:table-row>", String::from_iter(cells.iter().map(cell)))
}

/// An XML spreadsheet with one sheet of these rows, and the style `p` for percents.
pub fn xml_spreadsheet(rows: &str) -> String {
    let styles = "<Styles><Style ss:ID=\"p\"><NumberFormat ss:Format=\"0.0%\"/></Style></Styles>";
    format!(
        "\u{feff}\u{feff}<?xml version=\"1.0\"?>\n<Workbook xmlns:ss=\"urn:schemas-microsoft-com:office:spreadsheet\">{styles}\
         <Worksheet ss:Name=\"S\"><Table>{rows}</Table></Worksheet></Workbook>"
    )
}

pub fn xml_row(attributes: &str, cells: &[&str]) -> String {
    let cell = |text: &&str| match text.starts_with('<') {
        true => (*text).to_owned(),
        false => format!("<Cell>\n<Data ss:Type=\"String\">{text}</Data>\n</Cell>"),
    };
    format!("<Row {attributes}>{}</Row>", String::from_iter(cells.iter().map(cell)))
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
}
