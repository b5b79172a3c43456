//! What could pass for a fact and is none.

use rust_xlsxwriter::{Formula, Workbook};

use crate::support::evidence::key;
use crate::support::reading::{imports, reads, refuses};
use crate::support::site::Site;
use crate::support::workbooks::{ods, ods_row, workbook, xml_row, xml_spreadsheet};

const HEADER: [&str; 4] = ["date", "instrument", "name", "value"];

/// One attribute of A, whose value `write` puts in.
fn xlsx(write: impl Fn(&mut rust_xlsxwriter::Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    write(
        book.add_worksheet().write_row(0, 0, HEADER).unwrap().write_row(1, 0, ["2024-05-02", "A", "sector"]).unwrap(),
    );
    book.save_to_buffer().unwrap()
}

fn in_ods(attributes: &str, value: &str) -> Vec<u8> {
    ods(&(ods_row("", &HEADER) + &ods_row(attributes, &["2024-05-02", "A", "sector", value])))
}

fn in_xml(attributes: &str, value: &str) -> Vec<u8> {
    xml_spreadsheet(&(xml_row("", &HEADER) + &xml_row(attributes, &["2024-05-02", "A", "sector", value]))).into()
}

#[test]
fn a_spreadsheet_error_is_no_text() {
    for error in ["#REF!", "#NAME?", "#BEZUG!", "#DIV/0!", "Err:502", "#####"] {
        refuses("attributes.csv", format!("{}\n2024-05-02,A,sector,{error}\n", HEADER.join(",")), &[":2", error]);
        refuses("instruments.csv", format!("instrument,currency,sector\nC,CHF,{error}\n"), &[":2", error]);
        refuses("prices.csv --skip-unknown", format!("date,A,{error}\n2024-05-02,1,2\n"), &[error]);
    }
    refuses("x.xlsx", xlsx(|sheet| _ = sheet.write_formula(1, 3, Formula::new("A9").set_result("#REF!"))), &["#REF!"]);
    refuses(
        "x.ods",
        in_ods("", "<table:table-cell calcext:value-type=\"error\"><text:p>Fout</text:p></table:table-cell>"),
        &["#ERROR!"],
    );
    refuses("x.xls", in_xml("", "<Cell><Data ss:Type=\"Error\">#VALUE!</Data></Cell>"), &["#VALUE!"]);
    assert_eq!(reads("x.xls", in_xml("", "#1 in food"), "attributes"), "2024-05-02 A sector #1 in food");
    imports("x.xls", in_xml("", "#N/A")).mentions(&["#N/A is read as no value in line 2"]);
}

#[test]
fn a_formula_that_was_never_calculated_is_no_zero() {
    for file in [
        xlsx(|sheet| _ = sheet.write_formula(1, 3, "1+0.15")),
        in_ods("", "<table:table-cell table:formula=\"of:=1+1\"/>"),
        in_xml("", "<Cell ss:Formula=\"=1+1\"/>"),
    ] {
        refuses("x.xls", file, &["x.xls:2", "never calculated"]);
    }
    let with_result = xlsx(|sheet| _ = sheet.write_formula(1, 3, Formula::new("1+1").set_result("2")));
    assert_eq!(reads("x.xlsx", with_result, "attributes"), "2024-05-02 A sector 2");
    assert_eq!(reads("x.xlsx", xlsx(|sheet| _ = sheet.write(1, 3, 0)), "attributes"), "2024-05-02 A sector 0");
}

#[test]
fn a_hidden_row_is_read_with_a_warning() {
    for file in [
        xlsx(|sheet| _ = sheet.write(1, 3, "food").unwrap().set_row_hidden(1)),
        in_ods("table:visibility=\"filter\"", "food"),
        in_xml("ss:Hidden=\"1\"", "food"),
    ] {
        imports("x.xls", file).mentions(&["hidden rows are read like the others: line 2", "1 new fact"]);
    }
    assert!(!imports("x.xls", in_xml("", "food")).err.contains("hidden"));
}

#[test]
fn a_funds_prices_in_its_own_currency_draw_a_warning() {
    let file = |worth_of_low: &str, cash: &str| {
        format!(
            "Ticker,Market Value,Weight (%),Shares,Price,Market Currency\nA,850,85,10,85,CHF\nLOW,{worth_of_low},14,1,140,USD\n{cash}"
        )
    };
    let warnings = |file| imports("x.csv --kind prices --date 2024-05-02 --skip-unknown", file).err;
    assert!(warnings(file("140", "CHF,10,1,10,100,CHF")).contains("check LOW (USD)\n"));
    assert!(warnings(file("140", "USD,9,1,10,90,USD")).contains("check LOW (USD)\n"));
    assert!(warnings(file("140", "")).contains("check A (CHF), LOW (USD)\n"));
    // Only the worth is converted here, so the price is a local one.
    assert!(!warnings(file("126", "")).contains("fund"));
    imports("A.csv", "Date,Close\n2024-05-02,$7\n").mentions(&["quotes A in $"]);
}

#[test]
fn a_title_sheet_or_name_of_another_instrument_draws_a_warning() {
    for (command, content) in [
        ("x.csv --instrument A", "Ticker: LOW\nDate,Close\n2024-05-02,1\n"),
        ("x.csv --instrument A --kind prices", ",LOW UN Equity\nDates,PX_LAST\n2024-05-02,1\n"),
        ("prices.csv --instrument A", "Date,LOW.N\n2024-05-02,1\n"),
        ("LOW.csv --instrument A", "Date,Close\n2024-05-02,1\n"),
        ("A_dividends.csv", "Dividends of LOW\nDate,Dividends\n2024-05-02,1\n"),
    ] {
        imports(command, content).mentions(&["taken to be of A, although its title, sheet or name says LOW"]);
    }
    imports("x.xlsx --instrument A --map instrument= --where Ticker=A", workbook(&["LOW"])).mentions(&["says LOW"]);
    assert_eq!(imports("x.csv --instrument LOW", "A list of closes of LOW\nDate,Close\n2024-05-02,1\n").err, "");
}

#[test]
fn a_checkpoint_and_a_receipt_are_read_as_powershell_saves_them() {
    let site = Site::published();
    site.ok("prove T --date 2024-05-08 --output receipt");
    let (checkpoint, receipt) = (site.ok("checkpoint").out, std::fs::read_to_string(site.path("receipt")).unwrap());
    for dash in ["—", "ΓÇö", "ÔÇö"] {
        for (option, text) in [("checkpoint", &checkpoint), ("receipt", &receipt)] {
            let saved = format!("\u{feff}{}", text.replace('—', dash).replace('\n', "\r\n"));
            site.write("saved", Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes)));
            site.ok(&format!("verify --{option} saved --key {}", key(&site)));
        }
    }
}
