//! Small files that stand for huge tables. Each is refused for its size, in an address space of 1 GiB.

use std::io::{Cursor, Write};
use std::process::Command;
use std::sync::Arc;

use parquet::data_type::ByteArrayType;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::support::reading::refuses;
use crate::support::workbooks::{gzipped, ods, ods_row, site, unzipped, workbook, xml_spreadsheet, zipped};

const MIB: usize = 1 << 20;

#[track_caller]
fn refuses_under_a_cap(name: &str, content: impl AsRef<[u8]>, words: &str) {
    let site = site();
    site.write(name, content);
    let program = site.command("");
    let mut capped = Command::new("bash");
    capped
        .args(["-c", "ulimit -c 0 -v 1048576; exec \"$0\" import --dry-run \"$1\""])
        .arg(program.get_program())
        .arg(name);
    capped.envs(program.get_envs().filter_map(|(name, value)| Some((name, value?)))).current_dir(site.path(""));
    // Each thread has a stack and an arena of its own, which count although they are not used.
    let output = capped.env("MALLOC_ARENA_MAX", "2").env("RAYON_NUM_THREADS", "2").output().unwrap();
    let printed = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(2) && printed.contains(words) && printed.len() < MIB / 8,
        "{name}: {printed:.2000}"
    );
}

#[test]
fn a_file_or_a_cell_beyond_its_limit_is_refused_unread() {
    let site = site();
    std::fs::File::create(site.path("prices.csv")).unwrap().set_len(5 << 30).unwrap();
    site.fails(2, "import prices.csv", &["larger than 4 GiB"]);
    refuses("prices.csv", format!("date,instrument,close\n2024-05-02,A,{}\n", "1".repeat(5000)), &["4096 bytes"]);
}

#[test]
fn nothing_is_unpacked_beyond_the_limit() {
    let zeros = vec![0; 8 * MIB];
    refuses_under_a_cap("prices.csv.gz", gzipped(&zeros).repeat(129), "1 GiB when it is unpacked");
    refuses_under_a_cap(
        "prices.csv.zst",
        zstd::encode_all(&zeros[..], 1).unwrap().repeat(129),
        "1 GiB when it is unpacked",
    );
    for part in ["prices.csv", "content.xml"] {
        let mut bomb = zipped(vec![(part.into(), "a".repeat(5000))]);
        let directory = bomb.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
        for (size, words) in [(u32::MAX - 1, "1 GiB"), (10, "cannot be unpacked")] {
            bomb[directory + 24..][..4].copy_from_slice(&size.to_le_bytes());
            refuses_under_a_cap("prices.zip", &bomb, words);
        }
    }
}

#[test]
fn repeated_cells_are_counted_before_they_are_kept() {
    let cells = |text: &str| {
        let cell = format!("<table:table-cell table:number-columns-repeated=\"100\" office:string-value=\"{text}\"/>");
        ods(&ods_row("table:number-rows-repeated=\"4000000000\"", &[&cell]))
    };
    refuses_under_a_cap("prices.ods", cells(&"x".repeat(4000)), "1 GiB in its cells");
    let far = ["<table:table-cell table:number-columns-repeated=\"40000\"/>", "x"];
    refuses_under_a_cap("prices.ods", ods(&ods_row("table:number-rows-repeated=\"9000\"", &far)), "100000000 cells");
    let rows = format!("<row>{}</row>", "<c t=\"s\"><v>0</v></c>".repeat(100)).repeat(400);
    let with_long_text = |(name, text): (String, String)| match name.as_str() {
        "xl/sharedStrings.xml" => (name, format!("<sst><si><t>{}</t></si></sst>", "x".repeat(32_000))),
        "xl/worksheets/sheet1.xml" => (name, format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
        _ => (name, text),
    };
    let book = zipped(unzipped(workbook(&[])).into_iter().map(with_long_text).collect());
    refuses_under_a_cap("prices.xlsx", book, "1 GiB in its cells");
    let header =
        ods_row("", &["date", "<table:table-cell table:number-columns-repeated=\"9000\" office:string-value=\"A\"/>"]);
    let days = ods_row("table:number-rows-repeated=\"20000\"", &["2024-05-02"]);
    refuses_under_a_cap("prices.ods", ods(&(header + &days)), "cells below its header");
    let far_cell = "<Row><Cell ss:Index=\"4000000000\"><Data>x</Data></Cell></Row>";
    refuses_under_a_cap("prices.xls", xml_spreadsheet(far_cell), "50000 cells");
}

#[test]
fn the_styles_of_a_workbook_cannot_multiply_a_long_name() {
    let styles = format!(
        "<styleSheet><fonts><font><name val=\"{}\"/></font></fonts><cellXfs>{}</cellXfs></styleSheet>",
        "x".repeat(100_000),
        "<xf fontId=\"0\"/>".repeat(50_000)
    );
    let restyled =
        |(name, text): (String, String)| if name == "xl/styles.xml" { (name, styles.clone()) } else { (name, text) };
    refuses_under_a_cap(
        "prices.xlsx",
        zipped(unzipped(workbook(&[])).into_iter().map(restyled).collect()),
        "shared texts and styles",
    );
}

#[test]
fn an_xls_file_cannot_multiply_a_long_text_span_a_huge_range_or_panic() {
    let record = |kind: u16, data: &[u8]| [&kind.to_le_bytes()[..], &(data.len() as u16).to_le_bytes(), data].concat();
    let xls = |cells: Vec<u8>| {
        let (start, end) = (record(0x809, &[0, 6, 5, 0]), record(0x00a, &[]));
        let strings = record(0x0fc, &[&[0; 8][..], &8000_u16.to_le_bytes(), &[0], &[b'x'; 8000]].concat());
        let offset = (start.len() + strings.len() + 13 + end.len()) as u32;
        let sheet = record(0x085, &[&offset.to_le_bytes()[..], &[0, 0, 1, 0, b'S']].concat());
        let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
        file.create_stream("Workbook")
            .unwrap()
            .write_all(&[start.clone(), strings, sheet, end.clone(), start, cells, end].concat())
            .unwrap();
        file.into_inner().into_inner()
    };
    // calamine reads past the end of a record of merged cells that is cut short.
    refuses_under_a_cap("prices.xls", xls(record(0x0e5, &[1])), "cannot be read as a workbook");
    refuses_under_a_cap("prices.xls", xls(record(0x0fd, &[0; 10]).repeat(200_000)), "1 GiB");
    refuses_under_a_cap(
        "prices.xls",
        xls([record(0x27e, &[0; 10]), record(0x27e, &[255, 255, 255, 3, 0, 0, 0, 0, 0, 0])].concat()),
        "1 GiB",
    );
}

#[test]
fn a_parquet_file_cannot_multiply_a_long_text_or_nest_without_end() {
    let write = |schema: &str, rows: usize| {
        let schema = Arc::new(parse_message_type(schema).unwrap());
        let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
        if rows > 0 {
            let mut group = file.next_row_group().unwrap();
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<ByteArrayType>().write_batch(&vec![vec![b'x'; 100_000].into(); rows], None, None).unwrap();
            column.close().unwrap();
            group.close().unwrap();
        }
        file.into_inner().unwrap()
    };
    refuses_under_a_cap(
        "prices.parquet",
        write("message m { required binary instrument; }", 11_000),
        "1 GiB in its cells",
    );
    let nested = format!("message m {{ {} required int32 a; {} }}", "required group g {".repeat(210), "}".repeat(210));
    refuses_under_a_cap("prices.parquet", write(&nested, 0), "too many parts");
}

#[test]
fn long_rows_wide_headers_and_deep_nesting_are_refused() {
    let header = "date,instrument,close";
    refuses_under_a_cap(
        "prices.csv",
        format!("{header}\n2024-05-02,A,\"{}", "1\n".repeat(3 * MIB)),
        "prices.csv:2  a row is longer",
    );
    refuses_under_a_cap(
        "prices.csv",
        format!("{header}\n{}{}", "2024-05-02,A,1\n".repeat(99), ",".repeat(5 * MIB)),
        "prices.csv:101",
    );
    refuses_under_a_cap("x.csv", "date,".repeat(60_000), "50000 cells");
    refuses_under_a_cap("x.csv", format!("{}\n", "date,price,".repeat(24_000)).repeat(60), "x.csv:1");
    refuses_under_a_cap("x.csv", format!("{header},{}\n2024-05-02,A,1,2\n", "h".repeat(MIB)), "4096 bytes");
    refuses_under_a_cap("x.jsonl", format!("{{\"a\":{}{}}}", "[".repeat(200), "]".repeat(200)), "128 levels");
    let names = serde_json::Value::Object((0..990).map(|number| (format!("n{number}"), 1.into())).collect());
    refuses_under_a_cap("x.jsonl", format!("{names}\n{}", "{\"n989\":1}\n".repeat(110_000)), "100000000 cells");
    refuses_under_a_cap("x.xls", xml_spreadsheet(&"<a>".repeat(200)), "128 levels");
}
