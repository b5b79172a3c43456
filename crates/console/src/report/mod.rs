//! The audit report: one file without scripts or links to others, arranged by Regulation (EU) 2016/1011, Article 8(1).
//! Notices for clients are files of the same make.

mod evidence;
mod figures;
mod notice;
mod records;

use indexledger_ledger::{Checkpoint, Extended, Report};
use indexledger_presentation::SIMULATED_CLOCK;
use indexledger_presentation::evidence::corroborated;
use indexledger_tables::counted;
use maud::{DOCTYPE, Markup, PreEscaped, html};

pub use self::notice::{notice_content, notice_page};
use crate::parts::joined;

/// `new_checkpoint` is one that is made with the report, for its reader to keep.
pub fn report(report: &Report, new_checkpoint: Option<&Checkpoint>) -> String {
    let (rules, (from, to)) = (&report.rules.definition, report.days);
    let sections = [
        ("levels", "Levels", figures::overview(report)),
        ("esg", "Members and ESG figures", figures::members(report)),
        ("a", "(a) Input data and its use", records::inputs(report)),
        ("b", "(b) Methodology", records::methodology(report)),
        ("c", "(c) Judgement and discretion", records::judgement(report)),
        ("d", "(d) Disregarded inputs", records::disregarded(report)),
        ("e", "(e) Departures from procedure", records::departures(report)),
        ("f", "(f) Who did what", records::people(report)),
        ("g", "(g) Complaints", records::complaints(report)),
        ("h", "(h) Communications with contributors", records::messages(report)),
        ("times", "By when each commit existed", evidence::existence(&report.verified)),
        ("daily", "Appendix: daily levels", figures::daily(report)),
        ("intraday", "Appendix: intraday values", figures::intraday(report)),
        ("rules", "Appendix: rule files", records::rule_files(report)),
    ];
    let body = html! {
        h1 { bdi { (rules.name) } }
        p { "Audit report for " (report.index) " from " (from) " to " (to) ", in " (rules.currency) "." }
        (verdict(report, new_checkpoint))
        (caveats(report))
        nav { @for (id, title, _) in &sections { a href={ "#" (id) } { (title) } } }
        p.aside {
            "Sections (a) to (h) follow the records listed in Article 8(1) of Regulation (EU) 2016/1011. The \
             report supports such records and is no statement of compliance. An event is cited by commit and \
             line, as "
            code { "indexledger show 17.204" } " takes it."
        }
        @for (id, title, content) in &sections {
            section.appendix[title.starts_with("Appendix")] id=(id) { h2 { (title) } (content) }
        }
    };
    document(&format!("{}, {from} to {to}: audit report", report.index), body)
}

fn document(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { (body) }
        }
    };
    page.into_string()
}

fn verdict(Report { verified, .. }: &Report, new_checkpoint: Option<&Checkpoint>) -> Markup {
    let is_contradicted = verified.corroborated.as_ref().is_some_and(|found| !found.contradictions.is_empty());
    html! {
        div.verdict.alarm[is_contradicted] {
            p {
                strong { @if is_contradicted { "The levels verify, but not every time of recording. " } @else { "The \
                 ledger verifies. " } }
                "Every hash and signature of " (counted(verified.commits, "commit")) " with "
                (counted(verified.events, "event"))
                " holds. " (counted(verified.levels, "published level")) " of " (counted(verified.indices, "index"))
                " came out the same when recalculated. Published by engine version " (joined(&verified.engines))
                "; checked by indexledger " (env!("CARGO_PKG_VERSION")) "."
            }
            p { "Commit " (verified.commits) " has the hash " code { (verified.head) } "." }
            @if let Some(Extended { checkpoint, signer, .. }) = &verified.checkpoint {
                p {
                    "It starts with the " (counted(checkpoint.commits, "commit")) " of this checkpoint, signed by "
                    @if let Some(signer) = signer { (signer.name) ", with " } "the key " code { (checkpoint.key) } ":"
                }
                pre { (checkpoint.note) }
            }
            @for sentence in verified.corroborated.iter().flat_map(corroborated) { p { (sentence) } }
            @if let Some(checkpoint) = new_checkpoint {
                p {
                    "This checkpoint was made with the report, under the key " code { (checkpoint.key) }
                    ". Keep it, to check later copies:"
                }
                pre { (checkpoint.note) }
            }
        }
    }
}

fn caveats(report: &Report) -> Markup {
    let (verified, rules) = (&report.verified, &report.rules);
    let revoked = verified.checkpoint.as_ref().and_then(|extended| extended.signer.as_ref()?.revoked);
    html! {
        (evidence::alarms(verified))
        p.caveat { (evidence::left_open(verified)) " This file is not signed: make it again from the ledger to be \
         sure of it." }
        @if let Some(commit) = revoked { p.caveat { "The checkpoint's key was revoked in commit " (commit) "." } }
        @if verified.simulated_clock { p.caveat { (SIMULATED_CLOCK) } }
        @if let Some((date, level)) = rules.adaptation.base {
            p.caveat { "The index is rebased to " (level.0) " on " (date) "." }
        }
        @if let Some(live) = rules.definition.live.filter(|live| *live > report.days.0) {
            p.caveat { "Levels before " (live) " are back-tested." }
        }
        @for finding in verified.superseded_engines.iter().chain(&verified.notes) { p.caveat { (finding) } }
    }
}
