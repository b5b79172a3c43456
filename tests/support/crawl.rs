//! Follows the links of the console.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::support::served::{NOBODY, Served};

pub fn links(page: &str) -> impl Iterator<Item = String> {
    let targets = page.split(" href=\"").skip(1).map(|rest| rest.split('"').next().unwrap().replace("&amp;", "&"));
    targets.filter(|target| target.starts_with('/'))
}

/// Follows so many links of each shape, and returns the pages. None may fail.
pub fn crawl(server: &Served, start: &str, per_shape: usize) -> BTreeMap<String, String> {
    let shape =
        |address: &str| address.replace(|c: char| c.is_ascii_digit() || c.is_ascii_uppercase() || ".-".contains(c), "");
    let (mut waiting, mut seen, mut shapes, mut pages) =
        (VecDeque::from([start.to_owned()]), BTreeSet::new(), BTreeMap::new(), BTreeMap::new());
    while let Some(address) = waiting.pop_front() {
        let reply = server.get(NOBODY, &address);
        assert!(
            reply.status == 200 || reply.status == 303 && address.starts_with("/drafts"),
            "{address}: {}",
            reply.text()
        );
        if reply.header("content-type").starts_with("text/html") && !address.starts_with("/api/") {
            for link in links(&reply.text()).filter(|link| !link.contains("/report") && !link.starts_with("/login")) {
                let count = shapes.entry(shape(link.split('=').next().unwrap())).or_insert(0);
                if *count < per_shape && seen.insert(link.clone()) {
                    *count += 1;
                    waiting.push_back(link);
                }
            }
            pages.insert(address, reply.text());
        }
    }
    pages
}
