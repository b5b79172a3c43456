//! Reconciling and the audit pack, over the API and in the console.

use indexledger_model::Digest;

use crate::support::eventful::ATTACK;
use crate::support::served::{NOBODY, Served, Who, bearer, staffed};
use crate::support::site::Site;

/// Ours are 1000, 1010, 1020, 1030 and 1040. They have A at its close of the day before on 8 May.
const LEVELS: (&str, &str) =
    ("theirs.csv", "date,level 2024-05-06,1000 2024-05-07,1010 2024-05-08,1010 2024-05-09,1030 2024-05-10,1040");
const HOLDINGS: (&str, &str) = ("theirs.csv", "instrument,close A,102 B,100");

#[test]
fn the_api_answers_as_the_command_does_and_writes_nothing() {
    let site = Site::published();
    let (server, log) = (Served::start(&site, ""), site.log());
    let asked = [
        ("levels", ("variant", "price"), LEVELS, "--variant price"),
        ("diagnosis", ("variant", "price"), LEVELS, "--variant price --diagnose"),
        ("holdings", ("date", "2024-05-08"), HOLDINGS, "--holdings --date 2024-05-08"),
    ];
    for (path, field, file, options) in asked {
        site.table(file.0, file.1);
        let printed = site.fails(1, &format!("reconcile theirs.csv {options} --format json"), &[]).out;
        let reply = server.upload(NOBODY, &format!("/api/v1/reconciliations/{path}"), &[field], file).is(200);
        assert_eq!(reply.json(), serde_json::from_str::<serde_json::Value>(&printed).unwrap());
    }
    server.post(NOBODY, "/reconciliations/levels", serde_json::json!({})).is(400).mentions(&["not exactly one file"]);
    assert_eq!(site.log(), log);
}

#[test]
fn a_band_of_the_chart_leads_to_its_episodes_causes() {
    let site = Site::published();
    let server = Served::start(&site, "");
    server.upload(NOBODY, "/audit/levels", &[("variant", "price")], LEVELS).is(200).mentions(&[
        "href=\"#episode-1-1\"",
        "id=\"episode-1-1\"",
        "A counts at its last close, 102, on 2024-05-08",
        "guesses from levels alone",
    ]);
    server
        .upload(NOBODY, "/audit/levels", &[], LEVELS)
        .is(422)
        .mentions(&["does not name its variant", "Find the causes"]);
}

#[test]
fn their_names_stay_text_on_the_page() {
    let site = Site::published();
    let server = Served::start(&site, "");
    let rows = format!("instrument,{ATTACK} A,1 {ATTACK},1");
    let page = server.upload(NOBODY, "/audit/holdings", &[("date", "2024-05-08")], ("<b>.csv", &rows)).is(200);
    let page = page.mentions(&["only theirs", "&lt;script&gt;"]).text();
    assert!(!page.contains(ATTACK) && !page.contains("<b>"));
}

#[test]
fn an_auditor_downloads_a_pack_that_lists_the_approvals() {
    let (site, [.., auditor]) = staffed();
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason wrong");
    let (server, path) = (Served::start(&site, ""), "/api/v1/audit-pack?indices=T&seed=heron&sample=1");
    let stranger = &Who("X-Forwarded-For: 192.0.2.1\r\n".into());
    server.get(stranger, path).is(401);
    server.upload(stranger, "/api/v1/reconciliations/holdings", &[("date", "2024-05-08")], HOLDINGS).is(401);
    let reply = server.get(&bearer(&auditor), path).is(200);
    site.write("pack.zip", &reply.bytes);
    let files = indexledger_tables::unzip_all(&reply.bytes).unwrap();
    let text =
        |name: &str| String::from_utf8(files.iter().find(|file| file.name == name).unwrap().bytes.clone()).unwrap();
    assert_eq!(reply.header("pack-manifest"), Digest::of(text("manifest.json").as_bytes()).to_string());
    let approvals = text("lists/approvals.csv");
    assert!(approvals.contains(",correct,wrong,pending,") && approvals.contains(",approved,12,"), "{approvals}");
    site.ok("verify --pack pack.zip --with-ledger").mentions(&[reply.header("pack-manifest")]);
}
