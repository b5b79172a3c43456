//! What the operator does next.

mod corrections;
mod decisions;
mod routine;

use std::collections::VecDeque;

use fastrand::Rng;
use indexledger_model::{CommitNumber, Date, Fact, FactKind, Timestamp, Treatment};

use crate::market::{self, FOUNDERS, INDICES};
use crate::model::{Change, Model};
use crate::office::{AS_APPROVER, Office, THIS_BUILD};

/// Plans one step or a few, or none where the ledger offers nothing to do it to.
type Plan = fn(&mut Scene) -> Option<Vec<Step>>;

/// Each with its name and its weight in the draw.
pub const KINDS_OF_STEP: [(&str, u32, Plan); 21] = [
    ("new days", 12, routine::new_days),
    ("intraday values", 2, routine::intraday_values),
    ("rule version", 3, routine::rule_version),
    ("key or record", 2, routine::key_or_record),
    ("amendment", 16, corrections::amendment),
    ("move", 14, corrections::moved_date),
    ("move in two steps", 2, corrections::move_in_two_steps),
    ("retraction", 6, corrections::retraction),
    ("late fact", 10, corrections::late_fact),
    ("fact given again", 6, corrections::fact_given_again),
    ("batch", 2, corrections::batch),
    ("missed listing", 4, corrections::missed_listing),
    ("missed split", 2, corrections::missed_split),
    ("holiday", 3, corrections::holiday),
    ("corrected rules", 1, corrections::corrected_rules),
    ("undo", 7, corrections::undo),
    ("restatement of a standing correction", 3, corrections::restate_standing),
    ("recalculation", 1, corrections::recalculation),
    ("disregard", 7, decisions::disregard),
    ("decision", 9, decisions::decision),
    ("withdrawn decision", 3, decisions::withdrawal),
];

#[derive(Default)]
pub struct Step {
    pub kind: &'static str,
    arguments: String,
    /// The reason, treatment and so on.
    terms: String,
    /// Where the clock moves on first.
    pub now: Option<Timestamp>,
    /// What is to be on record afterwards, and what is not.
    pub adds: Vec<Fact>,
    pub removes: Vec<Fact>,
    /// For a step that picks a fact: whether an earlier step had changed that fact.
    pub is_about_a_touched_fact: Option<bool>,
}

impl Step {
    fn new(arguments: impl Into<String>) -> Self {
        Self { arguments: arguments.into(), ..Self::default() }
    }

    pub fn command(&self) -> String {
        format!("{} {}", self.arguments, self.terms)
    }

    pub fn keeps_reviews(&self) -> bool {
        self.terms.contains("--keep-reviews")
    }
}

pub struct Planner {
    random: Rng,
    waiting: VecDeque<Step>,
    /// The commits of corrections and decisions that are in force.
    changes: Vec<CommitNumber>,
    actions: usize,
}

impl Planner {
    pub fn new(random: Rng) -> Self {
        Self { random, waiting: VecDeque::new(), changes: Vec::new(), actions: market::FIRST_ACTIONS }
    }

    pub fn next(&mut self, model: &Model, office: &mut Office) -> Step {
        // Most proposals are settled at once. Some wait while the ledger moves on.
        if let Some(proposal) = self.random.choice(model.proposals.keys()).filter(|_| self.random.u8(..5) > 0) {
            let is_stale = proposal.0 + 3 < model.head && self.random.bool();
            let (kind, arguments) = match is_stale || self.random.u8(..20) == 0 {
                true => ("rejection", format!("reject {proposal} --reason no {AS_APPROVER}")),
                false => ("approval", format!("approve {proposal} {AS_APPROVER}")),
            };
            return Step { kind, ..Step::new(arguments) };
        }
        while self.waiting.is_empty() {
            let mut draw = self.random.u32(..KINDS_OF_STEP.iter().map(|(_, weight, _)| weight).sum::<u32>());
            let is_drawn = |(_, weight, _): &(_, u32, _)| draw.checked_sub(*weight).map(|rest| draw = rest).is_none();
            let (kind, _, plan) = KINDS_OF_STEP.into_iter().find(is_drawn).unwrap();
            let mut scene = Scene { planner: self, model, office, picked_a_touched_fact: None };
            let (steps, touched) = (plan(&mut scene).unwrap_or_default(), scene.picked_a_touched_fact);
            self.waiting.extend(steps.into_iter().map(|step| Step { kind, is_about_a_touched_fact: touched, ..step }));
        }
        self.waiting.pop_front().unwrap()
    }

    /// Takes note of a step that has written a commit.
    pub fn take_note(&mut self, step: &Step, model: &Model) {
        let head = CommitNumber(model.head);
        let has_changed_facts = model.changes.last().is_some_and(|change| change.commit == head);
        self.changes.extend((has_changed_facts && !step.arguments.starts_with("import")).then_some(head));
    }
}

/// What a plan can see and use.
pub struct Scene<'a> {
    planner: &'a mut Planner,
    model: &'a Model,
    office: &'a mut Office,
    picked_a_touched_fact: Option<bool>,
}

impl<'a> Scene<'a> {
    fn random(&mut self) -> &mut Rng {
        &mut self.planner.random
    }

    fn one_in(&mut self, cases: u8) -> bool {
        self.random().u8(..cases) == 0
    }

    fn today(&self) -> Date {
        self.office.now.date()
    }

    /// The weekdays from one on, up to today.
    fn days_from(&self, first: Date) -> Vec<Date> {
        market::weekdays(first, self.today()).collect()
    }

    /// After the base date. Today, and the days on which the reviews look at the market, come more often.
    fn past_day(&mut self) -> Date {
        let mut days = self.days_from(market::base_date().next());
        let in_a_review = days.iter().filter(|day| matches!(day.digits(), 20240604 | 20240605 | 20240702 | 20240703));
        days.extend(Vec::from_iter(in_a_review.copied().chain([self.today()])).repeat(2));
        self.random().choice(days).unwrap()
    }

    fn index(&mut self) -> &'static str {
        let count = self.model.published.len().clamp(4, INDICES.len());
        INDICES[self.random().usize(..count)]
    }

    /// Mostly one whose facts have been changed before.
    fn instrument(&mut self) -> String {
        let picked = self.pick(self.model.today(), |fact| fact.instrument().is_some());
        picked.and_then(|change| change.fact.instrument()).map_or(FOUNDERS[0].into(), ToString::to_string)
    }

    fn new_tag(&mut self) -> Date {
        self.planner.actions += 1;
        market::tag(self.planner.actions)
    }

    /// Four times in five, one that a correction or decision has brought. Each kind of fact is as likely as any other,
    /// except that closes and actions are likelier.
    fn pick(&mut self, mut among: Vec<&'a Change>, is_wanted: impl Fn(&Fact) -> bool) -> Option<&'a Change> {
        among.retain(|change| is_wanted(&change.fact));
        let touched =
            Vec::from_iter(among.iter().copied().filter(|change| self.planner.changes.contains(&change.commit)));
        let among = if touched.is_empty() || self.one_in(5) { among } else { touched };
        let mut kinds =
            Vec::from_iter(std::collections::BTreeSet::from_iter(among.iter().map(|change| change.fact.kind())));
        let likelier = kinds.iter().filter(|kind| [FactKind::Price, FactKind::Action].contains(kind));
        kinds.extend(Vec::from_iter(likelier.copied()).repeat(3));
        let kind = self.random().choice(kinds)?;
        let picked =
            self.random().choice(Vec::from_iter(among.into_iter().filter(|change| change.fact.kind() == kind)))?;
        self.picked_a_touched_fact = Some(self.planner.changes.contains(&picked.commit));
        Some(picked)
    }

    /// A step of `correct` or `decide`, with a treatment and other terms at random.
    fn change(&mut self, arguments: String) -> Step {
        let mut terms = String::from("--reason simulated");
        if !self.one_in(5) {
            terms += &format!(" --treatment {}", self.random().choice(Treatment::ALL).unwrap());
        }
        // An earlier release lacks this.
        if self.one_in(4) && self.office.program == THIS_BUILD {
            terms += &format!(" --treatment {}={}", self.index(), self.random().choice(Treatment::ALL).unwrap());
        }
        for (option, left_out_in) in [(" --accept yes", 4), (" --waive-notice urgent", 6)] {
            terms += if self.one_in(left_out_in) { "" } else { option };
        }
        terms += if self.one_in(3) { " --keep-reviews" } else { "" };
        Step { terms, ..Step::new(arguments) }
    }

    /// `correct` with files of these facts.
    fn correct(&mut self, facts: Vec<Fact>) -> Step {
        let files = self.office.write_facts(&facts);
        Step { adds: facts, ..self.change(format!("correct {files}")) }
    }
}
