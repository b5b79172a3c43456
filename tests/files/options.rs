//! The general options of reading.

use crate::support::reading::{imports, reads, refuses};
use crate::support::served::{Served, bearer, staffed};
use crate::support::site::Site;

#[test]
fn fill_gives_a_missing_column_and_overrules_none() {
    let file = "date,instrument,shares\n2024-05-02,A,100\n2024-05-02,B,\n";
    refuses("shares.csv", file, &["--fill free_float=VALUE"]);
    assert_eq!(reads("x.csv --fill free_float=85%", file, "shares"), "2024-05-02 A 100 0.85");
    refuses("shares.csv --fill free_float=1 --fill shares=5", file, &["an option gives it too"]);
    refuses("shares.csv --fill flaot=1", file, &["flaot is none of the columns"]);
    imports("x.csv --fill free_float=1 --fill index=T", file).mentions(&["--fill plays no part for index"]);
}

#[test]
fn where_picks_rows_before_they_are_checked() {
    let file =
        "date,instrument,close,series\n2024-05-02,A,1,EQ\n2024-05-02,A,9,N6\n2024-05-02,B,2,BE\n2024-05-02,Z,x,N7\n";
    for conditions in
        ["--where Series=eq --where series=BE", "--where series!=N*", "--where series=* --where series!=N?"]
    {
        assert_eq!(reads(&format!("x.csv {conditions}"), file, "prices"), "2024-05-02 A 1, 2024-05-02 B 2");
    }
    let plain = "date,instrument,close\n2024-05-02,A,1\n2024-05-02,B,2\n";
    assert_eq!(reads("x.csv --where instrument=B", plain, "prices"), "2024-05-02 B 2");
    imports("x.csv --where series=E", file).mentions(&["no row has series=E"]);
    refuses("x.csv --where serie=EQ", file, &["no column serie", "close, series"]);
    refuses("x.csv --where series=EQ", file.replace("BE", "#REF!"), &["x.csv:4", "#REF!"]);
}

#[test]
fn signed_closes_are_midpoints_and_a_zero_is_none() {
    let file = "date,instrument,close\n2024-05-02,A,-41.75\n2024-05-03,A,0\n";
    refuses("x.csv", file, &["--signed-closes"]);
    assert_eq!(reads("x.csv --signed-closes", file, "prices"), "2024-05-02 A 41.75");
}

#[test]
fn a_stated_scale_must_agree_with_the_file() {
    for file in [
        "in millions\ndate,instrument,shares,free_float\n2024-05-02,A,26.5,85\n",
        "date,instrument,shares,free_float\n,,Mio.,\n2024-05-02,A,26.5,85\n",
    ] {
        refuses("shares.csv", file, &["--scale shares=1000000"]);
        refuses("shares.csv --scale shares=thousands", file, &["does not agree"]);
        refuses("shares.csv --scale shares=millions", file, &["--scale free_float=0.01"]);
        let options = "--scale shares=millions --scale free_float=0.01";
        assert_eq!(reads(&format!("shares.csv {options}"), file, "shares"), "2024-05-02 A 26500000 0.85");
    }
    assert_eq!(
        reads("x.csv --scale close=0.01", "date,instrument,close\n2024-05-02,A,150\n", "prices"),
        "2024-05-02 A 1.5"
    );
    let rates = "date,base,quote,unit,rate\n2024-05-02,JPY,CHF,100,0.58\n2024-05-02,EUR,CHF,1,0.97\n";
    refuses("fx.csv --scale rate=0.01", rates, &["--where unit=100"]);
    assert_eq!(reads("fx.csv --where unit=100 --scale rate=0.01", rates, "fx"), "2024-05-02 JPY CHF 0.0058");
    imports("shares.csv --fill free_float=1", "date,ticker,SHROUT\n2024-05-02,A,2750\n")
        .mentions(&["--scale shares=thousands"]);
}

#[test]
fn a_zone_gives_a_moment_its_day() {
    for (zone, heading, written, day) in [
        ("Europe/Paris", "Date", "2024-05-05 22:00:00+00:00", "2024-05-06"),
        ("Asia/Tokyo", "Date", "2024-05-05T15:00:00Z", "2024-05-06"),
        ("America/New_York", "Date", "2024-05-07T01:00:00.000Z", "2024-05-06"),
        ("Europe/Paris", "Date (UTC)", "2024-05-05 22:00", "2024-05-06"),
        ("Europe/Paris", "timestamp", "1714946400000", "2024-05-06"),
        // Midnight names a day, and a time without an offset is local.
        ("America/New_York", "Date", "2024-05-06T00:00:00Z", "2024-05-06"),
        ("Asia/Tokyo", "Date", "2024-05-06 22:00", "2024-05-06"),
    ] {
        let file = format!("{heading},Close\n{written},1\n");
        assert_eq!(reads(&format!("A.csv --zone {zone}"), file, "prices"), format!("{day} A 1"), "{written}");
    }
    imports("A.csv", "Date,Close\n2024-05-05T15:00:00Z,1\n").mentions(&["--zone"]);
}

#[test]
fn reconcile_takes_them_too() {
    let site = Site::published();
    site.table("theirs.csv", "date,level,kind 2024-05-06T22:00:00Z,101000,close 2024-05-06T22:00:00Z,5,open");
    let options = "--where kind=close --scale level=0.01 --zone Europe/Zurich --fill variant=price";
    site.ok(&format!("reconcile theirs.csv {options}")).mentions(&["T price: compared 1 day, all agree"]);
}

#[test]
fn the_server_takes_them_too() {
    let (site, [token, ..]) = staffed();
    let (server, file) =
        (Served::start(&site, ""), ("d.csv", "date,ticker,shares,kind 2024-05-20,A,2,own 2024-05-20,A,9,other"));
    let upload = |fields: &[(&str, &str)]| server.upload(&bearer(&token), "/api/v1/imports", fields, file);
    upload(&[("scale", "shares=many")]).is(400).mentions(&["has no scale"]);
    let profile = "[[feed]]\nfiles = '*.csv'\nfill = ['free_float=1']";
    upload(&[("where", "kind=own"), ("scale", "shares=thousands"), ("profile", profile)]).is(200);
    assert!(site.ok("facts shares --format csv").out.contains("2024-05-20,A,2000,1"));
    assert!(server.get(&bearer(&token), "/api/v1/indices/T/levels?format=parquet").is(200).text().starts_with("PAR1"));
}
