//! What every command has in common, and `init` and `demo`.

use std::process::Stdio;

use crate::support::eventful::QUERIES;
use crate::support::site::Site;

#[test]
fn the_demo_runs_and_so_does_each_command_that_it_suggests() {
    let site = Site::empty();
    let out = site.ok("demo").out.replace(env!("CARGO_BIN_EXE_indexledger"), "indexledger");
    insta::assert_snapshot!(out);
    let suggestions: Vec<_> = out.lines().filter_map(|line| line.strip_prefix("  indexledger ")).collect();
    let (serve, queries) = suggestions.split_last().unwrap();
    assert!(queries.len() > 3 && queries.iter().all(|command| !site.ok(command).out.is_empty()));
    let server = crate::support::served::Served::start(&site, serve.strip_prefix("serve").unwrap());
    crate::support::crawl::crawl(&server, "/", 4);
    site.fails(2, "demo", &["holds a ledger already"]);
}

#[test]
fn each_command_writes_one_json_document_or_one_csv_table() {
    let site = Site::published();
    site.write("ours.csv", site.ok("levels T --format csv").out);
    site.table("fix.csv", "date,instrument,close 2024-05-10,A,110");
    let others = [
        "import data",
        "rules add rules.toml",
        "publish",
        "correct fix.csv --reason x --dry-run",
        "decide end T --date 2024-06-28 --reason x --dry-run",
        "rules preview rules.toml",
        "reconcile ours.csv",
    ];
    for format in ["json", "csv"] {
        let starts = [format!("init --simulated-clock --ledger new-{format}")];
        for command in QUERIES.into_iter().chain(others).chain(starts.iter().map(String::as_str)) {
            let out = site.ok(&format!("{command} --format {format}")).out;
            if format == "json" {
                assert!(serde_json::from_str::<serde_json::Value>(&out).is_ok(), "{command}: {out}");
            } else {
                let mut reader = csv::Reader::from_reader(out.as_bytes());
                assert!(
                    reader.headers().unwrap().len() > 2 && reader.records().all(|row| row.is_ok()),
                    "{command}: {out}"
                );
            }
        }
    }
}

#[test]
fn a_closed_pipe_is_no_error_and_hides_no_difference() {
    let site = Site::published();
    site.table("theirs.csv", "date,variant,level 2024-05-06,net,1");
    for (command, code) in QUERIES.map(|query| (query, 0)).into_iter().chain([("reconcile theirs.csv", 1)]) {
        for format in ["table", "csv", "json"] {
            let (_, closed) = std::io::pipe().unwrap();
            let output = site
                .command(&format!("{command} --format {format}"))
                .stdout(closed)
                .stderr(Stdio::piped())
                .output()
                .unwrap();
            assert!(
                output.status.code() == Some(code) && !String::from_utf8_lossy(&output.stderr).contains("error"),
                "{command}"
            );
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_a_failure_of_the_system() {
    let full = std::fs::File::create("/dev/full").unwrap();
    assert_eq!(Site::published().command("levels T").stdout(full).output().unwrap().status.code(), Some(3));
}

#[test]
fn tracing_is_off_until_asked_for() {
    let site = Site::published();
    assert_eq!(site.ok("levels T").err, "");
    assert!(site.ok("levels T -v").err.contains("opened the log"));
}

#[test]
fn users_text_reaches_neither_the_terminal_nor_a_formula() {
    let site = Site::published();
    site.table("prices.csv", "date,instrument,close 2024-05-10,A,110");
    site.ok("correct prices.csv --reason ==cmd|\u{1b}[2J\u{9b}\u{202e}");
    for format in ["table", "csv", "json"] {
        let out = site.ok(&format!("log --format {format}")).out;
        assert!(out.contains("cmd") && !out.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{out}");
    }
    assert!(site.ok("log --format csv").out.contains(",'==cmd"));
}

#[test]
fn only_a_simulated_clock_can_be_set_and_never_backwards() {
    let mut site = Site::empty();
    site.now = Some("2024-05-10T20:00:00Z".into());
    site.fails(2, "init", &["INDEXLEDGER_NOW"]);
    assert!(!site.path("home").exists());
    let now = site.now.take();
    site.ok("init");
    assert!(!site.ok("verify").out.contains("simulated"));
    site.now = now;
    site.fails(2, "log", &["INDEXLEDGER_NOW"]);
    site.fails(2, "verify", &["INDEXLEDGER_NOW"]);

    let mut site = Site::published();
    site.ok("verify").mentions(&["simulated clock"]);
    site.now = Some("2024-05-10T19:00:00Z".into());
    site.fails(2, "publish", &["before the last commit"]);
}

#[test]
fn init_keeps_the_key_outside_the_ledger_and_never_starts_twice() {
    let site = Site::empty();
    site.fails(2, "levels T", &["no ledger", "init"]);
    site.fails(2, "init --key-file ledger/keys/mine", &["inside the ledger"]);
    site.fails(2, "init --ledger .", &["inside the ledger"]);
    site.ok("init");
    assert!(site.path("home/.config/indexledger/signing.key").is_file());
    site.fails(2, "init", &["holds a ledger already"]);
}

#[test]
fn what_does_not_exist_is_refused_with_a_way_out() {
    let site = Site::published();
    for (command, words) in [
        ("levels U", "rules list"),
        ("publish U", "rules list"),
        ("levels T --known-at 9", "1 to 4"),
        ("levels T --known-at 2020-01-01", "did not exist"),
        ("levels T --from 2024-05-08 --to 2024-05-07", "swap"),
        ("show 4.6", "lines 1 to 5"),
        ("show 0", "1 to 4"),
        ("facts weather", "prices"),
    ] {
        site.fails(2, command, &[words]);
    }
}
