//! `reconcile`. The week's levels are 1000, 1010, 1020, 1030 and 1040.

use crate::support::site::Site;
use crate::support::workbooks::zipped;

#[test]
fn it_names_the_days_that_differ_and_those_that_are_missing() {
    let site = Site::published();
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108");
    site.ok("publish");
    site.table(
        "theirs.csv",
        "date,level 2024-05-03,990 2024-05-06,1000 2024-05-07,1000 2024-05-10,1040 2024-05-11,1040",
    );
    insta::assert_snapshot!(site.fails(1, "reconcile theirs.csv --variant price", &["100.0000"]).out);
    site.ok("reconcile theirs.csv --variant price --tolerance 10").mentions(&["compared 3 days, all agree"]);
    site.fails(1, "reconcile theirs.csv --variant price --tolerance 9.99", &[]);
    site.fails(1, "reconcile theirs.csv --variant price --tolerance 10 --strict", &[]);
}

#[test]
fn our_own_levels_agree() {
    let site = Site::published();
    site.write("ours.csv", site.ok("levels T --format csv").out);
    assert_eq!(site.ok("reconcile ours.csv").out.matches("compared 5 days, all agree").count(), 3);
}

#[test]
fn comparing_no_day_or_guessing_a_variant_is_refused() {
    let site = Site::published();
    site.table("theirs.csv", "date,close,other 2023-05-03,990,1");
    site.fails(2, "reconcile theirs.csv", &["--variant"]);
    site.table("theirs.csv", "date,fixing,other 2023-05-03,990,1");
    site.fails(2, "reconcile theirs.csv", &["--column"]);
    site.fails(2, "reconcile theirs.csv --column fixing", &["--variant"]);
    site.fails(2, "reconcile theirs.csv --column fixing --variant net", &["no day could be compared"]);
}

#[test]
fn a_publishers_file_is_read_by_a_name_in_any_row_of_its_header() {
    let site = Site::published();
    site.write(
        "theirs.csv",
        "SYMBOL;T;TR\nTYPE;Price;Total Return\nDATE;Close;Close\n07.05.2024;1'010.00;1\n06.05.2024;1'000.00;1\n",
    );
    site.ok("reconcile theirs.csv --column T --variant price").mentions(&["2 days"]);
    site.fails(1, "reconcile theirs.csv --column TR --variant price", &["differs"]);
    site.fails(2, "reconcile theirs.csv --variant price", &["--column"]);
}

#[test]
fn a_file_of_an_archive_that_is_not_read_is_named() {
    let site = Site::published();
    let archived = [("may.csv", "date,level\n2024-05-07,1010\n"), ("june.xml", "<level/>")];
    site.write("theirs.zip", zipped(archived.map(|(name, text)| (name.into(), text.into())).into()));
    site.ok("reconcile theirs.zip --variant price").mentions(&["1 day", "theirs.zip/june.xml is not a data file"]);
}
