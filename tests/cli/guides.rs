//! Follows the guides as a reader would, one after the other in one folder, and compares what is printed.
//!
//! A code block with `file=NAME` after its language is saved under that name. In a `console` block, each line that
//! starts with `$ ` is run by a shell, and the lines after it are its output.

use std::fs;
use std::path::Path;
use std::process::Command;

use regex::{Captures, Regex};

use crate::support::generated::assert_is_current;
use crate::support::site::Site;

const GUIDES: [&str; 3] = ["first-index.md", "operators-day.md", "auditing-an-index.md"];

/// Keys, hashes and times of recording differ from run to run. The guides' own dates are all in 2024.
const VARYING: &str = r"[0-9a-f]{12,}|[A-Za-z0-9+/]{43,}=*|20(2[5-9]|[3-9]\d)-\d\d-\d\d(T[\d:.]+Z)?";

fn run(site: &Site, command: &str) -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_indexledger")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {command}")])
        .current_dir(site.path(""))
        .env_clear()
        .env("PATH", format!("{}:/usr/bin:/bin", programs.display()))
        .env("HOME", site.path("home"))
        .env("USER", "operator")
        .output()
        .unwrap();
    let printed = String::from_utf8(output.stdout).unwrap().replace(site.path("home").to_str().unwrap(), "~");
    let status = output.status.code().filter(|status| *status != 0).map(|status| format!("[exit status {status}]\n"));
    format!("$ {command}\n{printed}{}", status.unwrap_or_default())
}

#[test]
fn the_guides_print_what_they_say() {
    let blocks = Regex::new(r"(?ms)^```(?<language>\w+)(?: file=(?<file>\S+))?\n(?<text>.*?)^```$").unwrap();
    let (site, varying) = (Site::empty(), Regex::new(VARYING).unwrap());
    let steady = |text: &str| varying.replace_all(text, "…").split_whitespace().collect::<Vec<_>>().join(" ");
    for guide in GUIDES.map(|name| Path::new("docs/guides").join(name)) {
        let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(&guide)).unwrap();
        let mut commands_run = 0;
        let followed = blocks.replace_all(&text, |block: &Captures| {
            if let Some(file) = block.name("file") {
                site.write(file.as_str(), &block["text"]);
            } else if &block["language"] == "console" {
                let commands = block["text"].lines().filter_map(|line| line.strip_prefix("$ "));
                let printed: String =
                    commands.inspect(|_| commands_run += 1).map(|command| run(&site, command)).collect();
                if steady(&printed) != steady(&block["text"]) {
                    return format!("```console\n{printed}```");
                }
            }
            block[0].to_owned()
        });
        assert!(commands_run > 0, "{} has no command", guide.display());
        assert_is_current(&guide, &followed);
    }
}
