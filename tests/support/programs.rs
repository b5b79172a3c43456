//! Other people's programs.

use std::process::{Command, Output};

use crate::support::site::Site;

pub fn printed(output: Output) -> String {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// With LibreOffice.
pub fn convert(site: &Site, name: &str, form: &str) {
    let mut office = Command::new("soffice");
    office.args(["--headless", "--convert-to", form, name]).env("HOME", site.path("home")).env("LC_ALL", "C.UTF-8");
    printed(office.current_dir(site.path("")).output().unwrap());
}
