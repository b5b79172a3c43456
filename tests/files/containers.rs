//! Packed files, Parquet and the workbooks that are XML.

use std::process::Command;
use std::sync::Arc;

use parquet::basic::{LogicalType, Repetition, TimeUnit};
use parquet::data_type::Int64Type;
use parquet::file::metadata::KeyValue;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::support::programs::{convert, printed};
use crate::support::reading::{facts, imports, reads, refuses};
use crate::support::site::Site;
use crate::support::workbooks::{gzipped, ods, ods_row, site, workbook, xml_row, xml_spreadsheet, zipped};

const CLOSE: &str = "Date,Close\n2024-05-02,7\n";

#[test]
fn a_packed_file_is_read_like_the_file_in_it() {
    let zip = zipped(vec![("2024/A.txt".into(), CLOSE.into())]);
    for (name, bytes) in [
        ("A.csv.gz", gzipped(CLOSE.as_bytes())),
        ("A.csv.zst", zstd::encode_all(CLOSE.as_bytes(), 1).unwrap()),
        ("x.zip", zip),
    ] {
        let site = site();
        site.write(&format!("in/{name}"), &bytes);
        site.ok("import in --keep-source");
        assert_eq!(facts(&site, "prices"), "2024-05-02 A 7");
        site.ok(&format!("records get {} again", site.json("show 3")["sources"][0]["hash"].as_str().unwrap()));
        assert_eq!(std::fs::read(site.path("again")).unwrap(), bytes);
        refuses(name, &bytes[..bytes.len() - 5], &["cannot be unpacked"]);
        refuses("x.gz", gzipped(&bytes), &["packed twice"]);
    }
    imports("x.gz", gzipped(&workbook(&["May"]))).mentions(&["3 new facts"]);
}

#[test]
fn an_archive_stands_for_its_files() {
    let files = [("A.csv", CLOSE), ("B.csv", CLOSE), ("README.md", "Closes"), ("__MACOSX/._A.csv", "\0")];
    let archive = zipped(Vec::from_iter(files.map(|(name, text)| (name.into(), text.into()))));
    imports("x.zip", archive).mentions(&["x.zip/B.csv", "x.zip/README.md is not a data file", "2 new facts"]);
    refuses("x.zip", zipped(vec![("A.csv".into(), format!("{CLOSE}2024-05-03,x"))]), &["x.zip/A.csv:3"]);
    let site = Site::published();
    site.write("theirs.csv.gz", gzipped(b"date,level\n2024-05-07,1010\n"));
    site.ok("reconcile theirs.csv.gz --variant price").mentions(&["1 day, all agree"]);
}

#[test]
fn xml_and_ods_keep_the_places_and_types_of_their_cells() {
    let header = ["date", "note", "instrument", "shares", "free_float"];
    let xml = xml_row("", &header)
        + &xml_row(
            "ss:Index=\"5\"",
            &[
                "<Cell><Data ss:Type=\"DateTime\">2024-05-02T00:00:00.000</Data><Comment><Data>Late</Data></Comment></Cell>",
                "<Cell ss:Index=\"3\"><Data ss:Type=\"String\">&#65;</Data></Cell>",
                "<Cell><Data ss:Type=\"Number\">1.2E+3</Data></Cell>",
                "<Cell ss:StyleID=\"p\"><Data ss:Type=\"Number\">0.85</Data></Cell>",
                "S&P",
            ],
        );
    let ods = ods(&(ods_row("", &header)
        + &ods_row(
            "table:number-rows-repeated=\"1000000\"",
            &["<table:table-cell table:number-columns-repeated=\"16384\"/>"],
        )
        + &ods_row(
            "",
            &[
                "<table:table-cell office:date-value=\"2024-05-02\"><text:p>2.5.24</text:p></table:table-cell>",
                "<table:covered-table-cell/>",
                "<table:table-cell><office:annotation><text:p>Late</text:p></office:annotation><text:p>A</text:p></table:table-cell>",
                "<table:table-cell office:value=\"1200\"><text:p>1.200</text:p></table:table-cell>",
                "<table:table-cell office:value-type=\"percentage\" office:value=\"0.85\"/>",
            ],
        )));
    let xml = xml_spreadsheet(&xml);
    assert_eq!(reads("x.xls", &xml, "shares"), "2024-05-02 A 1200 0.85");
    assert_eq!(reads("x.ods", ods, "shares"), "2024-05-02 A 1200 0.85");
    refuses("x.xls", xml.strip_suffix("</Table></Worksheet></Workbook>").unwrap(), &["cut off"]);
}

#[test]
fn the_names_zones_and_periods_of_pandas_are_known() {
    let file = |date_type: Option<LogicalType>, note: &str, time: i64| {
        let field = |name, logical| {
            let field = Type::primitive_type_builder(name, parquet::basic::Type::INT64).with_logical_type(logical);
            Arc::new(field.with_repetition(Repetition::REQUIRED).build().unwrap())
        };
        let fields =
            vec![field("('Close', 'A')", None), field("('Volume', 'A')", None), field("__index_level_0__", date_type)];
        let schema = Arc::new(Type::group_type_builder("m").with_fields(fields).build().unwrap());
        let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
        let note = format!("{{\"columns\": [{{\"field_name\": \"__index_level_0__\", {note}}}]}}");
        file.append_key_value_metadata(KeyValue::new("pandas".into(), note));
        let mut group = file.next_row_group().unwrap();
        for value in [7, 900, time] {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int64Type>().write_batch(&[value], None, None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
        file.into_inner().unwrap()
    };
    // 15:00 UTC on 5 May, and the 19,849th day after 1 January 1970
    let in_tokyo = file(
        Some(LogicalType::timestamp(true, TimeUnit::MILLIS)),
        r#""metadata": {"timezone": "Asia/Tokyo"}"#,
        1_714_921_200_000,
    );
    for file in [in_tokyo, file(None, r#""numpy_type": "period[D]""#, 19_849)] {
        assert_eq!(reads("x.parquet", &file, "prices"), "2024-05-06 A 7");
        refuses("x.parquet", &file[..file.len() - 1], &["cut off"]);
    }
}

#[test]
#[ignore = "needs DuckDB in target/venv"]
fn outside_duckdb_and_we_read_each_others_parquet() {
    let site = site();
    let duckdb = |query: &str| {
        let python = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/venv/bin/python");
        let script = "import duckdb, sys; print(*(duckdb.execute(sys.argv[1]).fetchone()))";
        printed(Command::new(python).args(["-c", script, query]).current_dir(site.path("")).output().unwrap())
    };
    // No float holds this turnover.
    let row =
        "'A' instrument, 0.1::float as close, '12345678901234567.000000001'::decimal(38, 9) turnover, [1] as nested";
    for (day, date, options) in [
        (2, "date '2024-05-02'", "compression snappy"),
        (3, "timestamp '2024-05-03 17:30'", "compression zstd, parquet_version v2"),
        (6, "timestamptz '2024-05-05 22:00:00+00'", "compression gzip"),
    ] {
        duckdb(&format!("copy (select {date} as date, {row}) to 'x.parquet' ({options})"));
        site.ok("import x.parquet --zone Europe/Zurich");
        assert!(facts(&site, "prices").ends_with(&format!("2024-05-0{day} A 0.1 12345678901234567.000000001")));
    }
    site.write("ours.parquet", site.command("facts prices --format parquet").output().unwrap().stdout);
    assert_eq!(
        duckdb(
            "select max(date), sum(close), sum(turnover), typeof(max(date)), typeof(max(close)) from 'ours.parquet'"
        ),
        "2024-05-06 0.3 37037036703703701.000000003 DATE DECIMAL(38,1)\n"
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn outside_what_libreoffice_saves_gives_the_same_facts_and_warning() {
    let (site, mut book) = (site(), rust_xlsxwriter::Workbook::new());
    let sheet = book.add_worksheet().write_row(0, 0, ["date", "instrument", "name", "value"]).unwrap();
    // So many long texts spread the table of an xls file over several records.
    let value = |row: u32| format!("{row} {}", if row.is_multiple_of(2) { "é€" } else { "x" }.repeat(300));
    for row in 1..=100 {
        sheet.write_row(row, 0, ["2024-05-02", "A", &format!("n{row}"), &value(row)]).unwrap();
    }
    sheet.set_row_hidden(7).unwrap();
    book.add_worksheet().set_hidden(true).write_row(0, 0, ["date", "instrument", "name", "value"]).unwrap();
    site.write("x.xlsx", book.save_to_buffer().unwrap());
    site.ok("import x.xlsx");
    for format in ["ods", "xls"] {
        convert(&site, "x.xlsx", format);
        let done = site.ok(&format!("import x.{format} --format csv"));
        done.mentions(&["attributes,100,0,100", "hidden rows are read like the others: line 8"]);
    }
}
