//! The complete lists. Each is one CSV file for all indices of the pack.

use std::collections::BTreeMap;

use indexledger_ledger::{CommitSummary, Error, Ledger, ListedFact, Lists, RecordedChange, Report};
use indexledger_model::{CommitNumber, Decision, Fact, FactKind, Recorded};
use indexledger_presentation::{facts, review};
use indexledger_tables::table::{Table, cell, joined, row, text};
use indexledger_tables::{InputFile, InputKind};

use super::{Scope, cannot_write};

pub(super) const PUBLICATIONS: &str = "publications";
pub(super) const NAMES: [&str; 8] =
    [PUBLICATIONS, "corrections", "corrected-facts", "decisions", "approvals", "actions", "reviews", "members"];
pub(super) const OFFICIAL: &str = "official";
/// The columns that say who made a commit, and who approved it.
const SIGNED: &str = "recorded by approved_in approved_by";
/// The columns that say whether a version of a fact counts today, and whether it does in the official level of its day.
const STANDING: &str = "holds in_official_levels";

type Rows = Vec<Vec<String>>;

/// One index of the pack.
struct Subject<'a> {
    ledger: &'a Ledger,
    report: &'a Report,
    lists: Lists,
}

pub(super) fn files(ledger: &Ledger, scope: &Scope, reports: &[Report]) -> Result<Vec<InputFile>, Error> {
    let subject =
        |report| Ok::<_, Error>(Subject { ledger, report, lists: ledger.lists(report, scope.from, scope.to)? });
    let subjects = reports.iter().map(subject).collect::<Result<Vec<_>, _>>()?;
    let of_each = |name: &str, columns: String, rows: &dyn Fn(&Subject) -> Result<Rows, Error>| {
        let mut all = Rows::new();
        for subject in &subjects {
            all.extend(rows(subject)?.into_iter().map(|cells| [row![subject.report.index], cells].concat()));
        }
        file(name, &format!("index {columns}"), all)
    };
    let of_actions =
        Vec::from_iter(InputKind::of(FactKind::Action).iter().flat_map(InputKind::columns).map(String::from));
    let actions = |subject: &Subject| {
        let cells = |listed: &ListedFact| [facts::cells(&listed.fact, &of_actions, true), standing(listed)].concat();
        Ok(subject.lists.actions.iter().map(cells).collect())
    };
    let of_reviews = joined(review::columns().iter().map(|column| column.name()), " ");
    [
        of_each(
            PUBLICATIONS,
            format!("date variant level divisor status rules event {SIGNED} warnings"),
            &publications,
        ),
        of_each(
            "corrections",
            format!("commit {SIGNED} reason treatment proposed days first_day last_day largest_bp"),
            &corrections,
        ),
        of_each("corrected-facts", "commit change".into(), &|subject| Ok(corrected_facts(subject))),
        of_each(
            "decisions",
            format!("date type instrument price factor until input reason event {STANDING} {SIGNED}"),
            &decisions,
        ),
        file(
            "approvals",
            "proposal recorded by command reason state decided_in decided decided_by note",
            approvals(&subjects),
        ),
        of_each("actions", format!("{} event {STANDING}", of_actions.join(" ")), &actions),
        of_each("reviews", format!("date scope event {of_reviews}"), &|subject| Ok(reviews(subject))),
        of_each("members", "date instrument change event".into(), &|subject| Ok(members(subject))),
    ]
    .into_iter()
    .collect()
}

pub(super) fn path(name: &str) -> String {
    format!("lists/{name}.csv")
}

fn file(name: &str, columns: &str, rows: Rows) -> Result<InputFile, Error> {
    let (table, mut bytes) =
        (Table { columns: columns.split(' ').map(text).collect(), rows: rows.into_iter() }, Vec::new());
    table.write_excel_csv(&mut bytes).map_err(cannot_write)?;
    Ok(InputFile::new(path(name), bytes))
}

impl Subject<'_> {
    /// The cells under [`SIGNED`].
    fn signed(&self, commit: CommitNumber) -> Result<Vec<String>, Error> {
        let header = self.ledger.commit(commit)?.header;
        let approval = self.ledger.counts_from(commit)?.filter(|approval| *approval != commit);
        let approver =
            approval.map(|approval| self.ledger.commit(approval)).transpose()?.map(|made| made.header.actor.name);
        Ok(row![header.recorded, header.actor.name, cell(approval), cell(approver)])
    }
}

fn publications(subject: &Subject) -> Result<Rows, Error> {
    let Subject { report, lists, .. } = subject;
    let official = BTreeMap::from_iter(report.publications.iter().map(|day| (day.value.date, day.address)));
    let places = BTreeMap::from_iter(report.levels.iter().map(|level| (level.date, level.places)));
    let mut rows = Rows::new();
    for Recorded { address, value: day } in &lists.versions {
        let status = match official.get(&day.date) {
            Some(own) if own == address => OFFICIAL,
            Some(_) => "superseded",
            None => "withdrawn",
        };
        let (signed, warnings) = (subject.signed(address.commit)?, joined(&day.warnings, " | "));
        for figures in &day.levels {
            let level = figures.level.0.padded(places.get(&day.date).copied().unwrap_or_default());
            let own = row![day.date, figures.variant, level, figures.divisor, status, day.rules, address];
            rows.push([own, signed.clone(), row![warnings]].concat());
        }
    }
    Ok(rows)
}

fn corrections(subject: &Subject) -> Result<Rows, Error> {
    let mut rows = Rows::new();
    for RecordedChange { made: CommitSummary { header, .. }, change, .. } in &subject.report.corrections {
        for changed in &change.indices {
            let days = &changed.impact.days;
            let deviations = days.iter().flat_map(|day| &day.variants).filter_map(|effect| effect.deviation_bp());
            let largest = deviations.max_by_key(|bp| bp.abs()).map(|bp| bp.rounded(4));
            let [first, last] = [days.first(), days.last()].map(|day| cell(day.map(|day| day.date)));
            let proposed = cell(changed.policy.map(|policy| policy.treatment));
            let effect = row![header.reason, cell(changed.treatment), proposed, days.len(), first, last, cell(largest)];
            rows.push([row![header.commit], subject.signed(header.commit)?, effect].concat());
        }
    }
    Ok(rows)
}

fn corrected_facts(subject: &Subject) -> Rows {
    let facts = |RecordedChange { made, change, .. }: &RecordedChange| {
        let drawn_in = change.draws_in.iter().flat_map(|drawn| &drawn.facts);
        Vec::from_iter(change.facts.iter().chain(drawn_in).map(|fact| row![made.header.commit, fact]))
    };
    subject.report.corrections.iter().flat_map(facts).collect()
}

/// The cells under [`STANDING`].
fn standing(listed: &ListedFact) -> Vec<String> {
    row![listed.holds, listed.is_official]
}

fn decisions(subject: &Subject) -> Result<Rows, Error> {
    let mut rows = Rows::new();
    for listed in &subject.lists.decisions {
        let Recorded { address, value: Fact::Decision(decision) } = &listed.fact else { continue };
        let Decision { date, kind, instrument, price, factor, until, input, reason, .. } = &**decision;
        let input = cell(input.map(|input| input.address));
        let own = row![
            date,
            kind,
            cell(instrument.as_ref()),
            cell(*price),
            cell(*factor),
            cell(*until),
            input,
            reason,
            address
        ];
        rows.push([own, standing(listed), subject.signed(address.commit)?].concat());
    }
    Ok(rows)
}

/// A proposal can be of several indices, and is listed once.
fn approvals(subjects: &[Subject]) -> Rows {
    let proposals = subjects.iter().flat_map(|subject| &subject.lists.proposals);
    let proposals = BTreeMap::from_iter(proposals.map(|proposal| (proposal.made.header.commit, proposal)));
    let cells = |RecordedChange { made: CommitSummary { header, .. }, approved, rejected, .. }: &RecordedChange| {
        let decided =
            approved.iter().map(|by| ("approved", by)).chain(rejected.iter().map(|by| ("rejected", by))).next();
        let outcome = decided.map_or(row!["pending", "", "", "", ""], |(state, CommitSummary { header, .. })| {
            row![state, header.commit, header.recorded, header.actor.name, header.reason]
        });
        [row![header.commit, header.recorded, header.actor.name, header.command, header.reason], outcome].concat()
    };
    proposals.into_values().map(cells).collect()
}

fn reviews(subject: &Subject) -> Rows {
    let mut rows = Rows::new();
    for found in &subject.lists.reviews {
        let shared = row![found.dates.effective, review::scope(&found.dates), cell(found.publication)];
        rows.extend(found.lines.iter().map(|line| [shared.clone(), review::cells(line, false)].concat()));
    }
    rows
}

fn members(subject: &Subject) -> Rows {
    let mut rows = Rows::new();
    for Recorded { address, value: day } in &subject.report.publications {
        for (change, instruments) in [("joins", &day.moves.joined), ("leaves", &day.moves.left)] {
            rows.extend(instruments.iter().map(|instrument| row![day.date, instrument, change, address]));
        }
    }
    rows
}
