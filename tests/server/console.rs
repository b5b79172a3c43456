//! The console's pages. The way through a real browser is in tools/console.

use std::collections::BTreeSet;

use crate::support::crawl::{crawl, links};
use crate::support::served::{NOBODY, Served, staffed};
use crate::support::site::{RULES, Site};

#[test]
fn two_clicks_lead_from_a_level_to_a_price_with_its_file_author_and_hash() {
    let site = Site::published();
    let server = Served::start(&site, "");
    let follow = |page: &str, text: &str| {
        let link = page[..page.find(text).unwrap()].rsplit("<a").next().unwrap();
        server.get(NOBODY, &links(link).next().unwrap()).is(200).text()
    };
    let event = follow(&follow(&server.get(NOBODY, "/").text(), ">1040.00</a>"), "price of A on 2024-05-10");
    let file = indexledger_model::Digest::of(&std::fs::read(site.path("data/prices.csv")).unwrap()).to_string();
    let hash = indexledger_model::Digest::of(
        b"{\"price\":{\"date\":\"2024-05-10\",\"instrument\":\"A\",\"close\":\"108\"}}\n",
    )
    .to_string();
    for words in ["prices.csv", &file, "operator", &hash] {
        assert!(event.contains(words), "{words}");
    }
    assert!(!event.contains("shares.csv"));
}

#[test]
fn no_page_that_looks_back_shows_what_came_later() {
    let site = Site::published();
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason misprint");
    let server = Served::start(&site, "");
    server.get(NOBODY, "/indices/T").mentions(&["1050.00", "1040.00", "<circle class=\"restated\""]);
    let page = |address: &str| server.get(NOBODY, address).is(200).text();
    let (mut waiting, mut seen) = (vec!["/?known_at=4".to_owned()], BTreeSet::new());
    while let Some(address) = waiting.pop() {
        let text = page(&address);
        assert!(
            text.contains("looking at the past") && !text.contains("1050.00") && !text.contains("misprint"),
            "{address}"
        );
        // Only the banner leads out of that past.
        let (above, below) = (text.split("banner past").next().unwrap(), text.split("Back to now").nth(1).unwrap());
        for link in links(above).chain(links(below)).filter(|link| {
            !link.starts_with("/login") && ![".css", ".svg", ".json"].iter().any(|end| link.ends_with(end))
        }) {
            assert!(link.contains("known_at=4"), "{link} on {address}");
            waiting.extend(
                (!link.starts_with("/api/") && seen.insert(link.split('?').next().unwrap().to_owned())).then_some(link),
            );
        }
    }
    assert!(seen.len() > 30);
}

#[test]
fn names_and_reasons_stay_text_on_every_page() {
    let mut site =
        Site::with("A 100 102, B 100 100", &RULES.replace("\"Test\"", "\"<i>name\"").replace("\"1\"", "\"<i>v\""));
    site.import("instruments.csv", "instrument,currency,name,<i>column <i>id,CHF,<i>name,x");
    site.import("<i>shares.csv", "date,instrument,shares,free_float 2024-05-06,<i>id,10,1");
    site.import("prices.csv", "date,instrument,close 2024-05-06,<i>id,10");
    site.import("members.csv", "date,index,instrument,change 2024-05-07,T,<i>id,add");
    site.ok("publish");
    site.now = Some("2024-05-11T07:00:00Z".into());
    site.ok("correct --instrument <i>id --date 2024-05-06 --set close=11 --reason \"><i>reason --treatment restate");
    site.ok("keys token <i>person --role auditor");
    site.ok("records add complaint --date 2024-05-10 --summary <i>summary --party <i>party --document <i>shares.csv");
    let server = Served::start(&site, "");
    let mut pages = crawl(&server, "/", 25);
    for address in [
        "/facts?kind=instruments",
        "/log?search=%22%3E%3Ci%3E",
        "/indices/%3Ci%3E",
        "/?%3Ci%3E=1",
        "/login?next=%22%3E%3Ci%3E",
    ] {
        pages.insert(address.into(), server.get(NOBODY, address).text());
    }
    assert!(pages.iter().all(|(address, page)| !page.contains("<i>") || panic!("{address}")));
    for text in ["name", "v", "id", "column", "shares.csv", "reason", "person", "summary", "party"] {
        assert!(pages.values().any(|page| page.contains(&format!("&lt;i&gt;{text}"))), "{text}");
    }
}

#[test]
fn a_draft_is_recorded_only_with_the_impact_that_was_shown() {
    let (mut site, [maker, ..]) = staffed();
    site.now = Some("2024-05-13T20:00:00Z".into());
    let server = Served::start(&site, "");
    let (maker, secret) = server.log_in(&maker);
    let send = |path: &str, fields: &str| {
        server.form(&maker, path, &format!("csrf={secret}&{fields}")).is(303).header("location").to_owned()
    };
    let draft = send("/drafts/new", "instrument=A&date=2024-05-10&value=1100&reason=wrong");
    server.get(&maker, &draft).mentions(&["factor of ten", "value=\"1100\""]);
    let right = "instrument=A&date=2024-05-10&value=110&reason=wrong";
    send(&draft, right);
    server.get(&maker, &draft).mentions(&["1040.00", "1050.00", "name=\"record\" value=\"2\""]);
    // Monday carries Friday's close, so the correction now reaches a second day.
    site.import("prices.csv", "date,instrument,close 2024-05-13,B,100");
    site.ok("publish");
    assert_eq!(send(&draft, &format!("{right}&record=2")), draft);
    server.get(&maker, &draft).mentions(&["no longer the one that you saw", "2 published days"]);
    assert_eq!(send(&draft, &format!("{right}&record=2")), draft);
    assert_eq!(send(&draft, &format!("{}&record=4", right.replace("110", "111"))), draft);
    send(&draft, right);
    for _ in 0..2 {
        assert_eq!(send(&draft, &format!("{right}&record=6")), "/corrections/15");
    }
    server.get(&maker, "/corrections/15").mentions(&["pending", "someone else must approve"]);
    server.get(&maker, "/events/15.2").mentions(&["not in force"]);
}

#[test]
fn a_level_that_a_correction_left_standing_says_so() {
    let mut site = Site::published();
    site.ok("correct --instrument A --date 2024-05-08 --set close=120 --reason wrong --treatment carry-on");
    site.now = Some("2024-05-13T20:00:00Z".into());
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108 2024-05-13,B,100");
    site.ok("publish");
    let server = Served::start(&site, "");
    for (day, words) in [("08", "left the day standing"), ("13", "commit 5 takes effect")] {
        site.ok(&format!("explain T --date 2024-05-{day}")).mentions(&[words]);
        server.get(NOBODY, &format!("/indices/T/days/2024-05-{day}")).mentions(&[words, "/corrections/5"]);
    }
    assert!(!server.get(NOBODY, "/indices/T/days/2024-05-09").text().contains("/corrections/5"));
    assert_eq!(server.get(NOBODY, "/indices/T").text().matches("/corrections/5").count(), 2);
    assert_eq!(server.json("/indices/T/left-standing")["items"][0]["days"], serde_json::json!(["2024-05-08"]));
}
