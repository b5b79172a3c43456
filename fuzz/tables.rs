//! Any bytes as a user's file. The first byte chooses what they are wrapped in, and the second the options.
//!
//! A checksum would stop nearly every change to a workbook, so its parts are fuzzed unpacked.
#![no_main]

use std::io::{self, Cursor, Write};

use indexledger_tables::{InputFile, InputKind, Problems, Profile, ReadOptions, read_facts, read_levels, unpack};

const NAMES: [&str; 4] = ["x.csv", "A.csv", "dividends.csv", "prices.csv"];
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

libfuzzer_sys::fuzz_target!(
    // The readers catch the panics of their libraries. One that escapes them still ends the run, silently.
    init: std::panic::set_hook(Box::new(|_| {})),
    |bytes: &[u8]| {
        if let [wrapping, choice, content @ ..] = bytes {
            read(*wrapping, *choice, content);
        }
    }
);

fn read(wrapping: u8, choice: u8, content: &[u8]) {
    let bytes = match wrapping {
        b'o' => archive(&[("content.xml", content)]),
        b's' => xlsx("xl/worksheets/sheet1.xml", content),
        b'f' => xlsx("xl/styles.xml", content),
        b'b' => compound_file(content),
        b'p' => return drop(Profile::parse(InputFile::new("feeds.toml", content))),
        _ => Ok(content.to_vec()),
    };
    let file = InputFile::new(NAMES[usize::from(choice) % NAMES.len()], bytes.unwrap_or_default());
    let options = options(choice);
    if choice == b'l' {
        return drop(read_levels(&file, &options));
    }
    for unpacked in unpack(&[file], None).files {
        drop(read_facts(0, &unpacked.file, &options, choice == b'k', &mut Vec::new(), &mut Problems::default()));
    }
}

/// Capitals name the kinds, and the highest bit adds the other options.
fn options(choice: u8) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.kind = InputKind::ALL.get(usize::from((choice & 0x7f).wrapping_sub(b'A'))).copied();
    options.fill = vec![("index".into(), "T".into()), ("provider".into(), "own".into())];
    if choice >= 0x80 {
        (options.zone, options.signed_closes) = (indexledger_model::Zone::named("Asia/Tokyo").ok(), true);
        (options.scale, options.r#where) = (vec![("close".into(), 1000.into())], vec![("date!".into(), "*9".into())]);
        options.ratio = "old:new".parse().ok();
    }
    options
}

fn archive(parts: &[(&str, &[u8])]) -> io::Result<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in parts {
        archive.start_file(*name, stored)?;
        archive.write_all(content)?;
    }
    Ok(archive.finish()?.into_inner())
}

/// With this content for one of its parts.
fn xlsx(part: &str, content: &[u8]) -> io::Result<Vec<u8>> {
    let link = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"r\" Type=\"{RELATIONSHIPS}/{kind}\" \
             Target=\"{target}\"/></Relationships>"
        )
    };
    let (to_book, to_sheet) = (link("officeDocument", "xl/workbook.xml"), link("worksheet", "worksheets/sheet1.xml"));
    let parts = [
        ("_rels/.rels", to_book.as_str()),
        ("xl/_rels/workbook.xml.rels", &to_sheet),
        ("xl/workbook.xml", "<workbook><sheets><sheet name=\"S\" r:id=\"r\"/></sheets></workbook>"),
        ("xl/sharedStrings.xml", "<sst><si><t>date</t></si><si><t>instrument</t></si><si><t>close</t></si></sst>"),
        ("xl/styles.xml", "<styleSheet><cellXfs><xf/><xf numFmtId=\"14\"/><xf numFmtId=\"9\"/></cellXfs></styleSheet>"),
        (
            "xl/worksheets/sheet1.xml",
            "<worksheet><sheetData><row><c s=\"1\"><v>45414</v></c></row></sheetData></worksheet>",
        ),
    ];
    archive(&parts.map(|(name, own)| (name, if name == part { content } else { own.as_bytes() })))
}

fn compound_file(records: &[u8]) -> io::Result<Vec<u8>> {
    let mut file = cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new()))?;
    file.create_stream("Workbook")?.write_all(records)?;
    Ok(file.into_inner().into_inner())
}
