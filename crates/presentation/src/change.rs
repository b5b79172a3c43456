//! A correction, decision, rule version or key: before it is made, to its approver, and afterwards.

use std::collections::BTreeSet;

use indexledger_ledger::{Changed, ChangedIndex, ChangedReview, CommitSummary, RecordedChange};
use indexledger_model::{
    Date, Figures, IndexId, InstrumentId, Moves, Number, ReviewResult, Treatment, Variant, VariantImpact,
};
use indexledger_tables::table::{Column, cell, figure, joined, row, signed, text};
use indexledger_tables::{counted, few};

const SHOWN: usize = 8;

/// A line for each thing that the change records.
pub fn contents(changed: &Changed) -> impl Iterator<Item = String> {
    let keys = changed
        .keys
        .iter()
        .map(|grant| format!("Admit the key {} of {} as {}", grant.key, grant.name, joined(&grant.roles, ", ")));
    let engine = changed
        .recalculates
        .iter()
        .map(|engine| format!("Recalculate every published day with engine version {engine}"));
    let waivers = changed.waivers.iter().map(|waiver| {
        format!(
            "Waive the notice of {} for {} from {}: {}",
            waiver.notice, waiver.index, waiver.first_day, waiver.reason
        )
    });
    keys.chain(engine).chain(waivers).chain(changed.facts.iter().map(ToString::to_string)).chain(drawn_in(changed))
}

/// What the change brings into published days of earlier corrections. What alters no such day is not worth a line.
pub fn drawn_in(changed: &Changed) -> Vec<String> {
    let mut lines = Vec::new();
    for drawn in &changed.draws_in {
        let is_affected = |id: &&IndexId| changed.indices.iter().any(|index| index.impact.index == **id);
        let indices = Vec::from_iter(drawn.indices.iter().filter(|id| changed.facts.is_empty() || is_affected(id)));
        if indices.is_empty() {
            continue;
        }
        let extent = if drawn.is_whole { "all" } else { "this part" };
        lines.push(format!(
            "Draw in {extent} of commit {}, which had left the published levels of {} standing:",
            drawn.correction,
            few(&indices, SHOWN)
        ));
        lines.extend(drawn.facts.iter().take(SHOWN).map(|fact| format!("  {fact}")));
        lines.extend((drawn.facts.len() > SHOWN).then(|| format!("  and {} more", drawn.facts.len() - SHOWN)));
    }
    lines
}

pub fn review(review: &ChangedReview) -> String {
    let (index, effective) = (&review.index, review.effective);
    match review.moved_from {
        _ if review.result.new.0.is_empty() => {
            return format!("The review of {index} that counted from {effective} no longer falls on a published day.");
        }
        _ if review.result.old.0.is_empty() => return format!("A review of {index} now counts from {effective}."),
        Some(old) if !review.can_be_kept() => {
            return format!("The review of {index} counts from {effective} instead of {old}, with the same result.");
        }
        _ => {}
    }
    let ids = |result: &ReviewResult| result.0.iter().map(|member| member.instrument.clone()).collect::<BTreeSet<_>>();
    let (old, new) = (ids(&review.result.old), ids(&review.result.new));
    let reweighted = review
        .result
        .new
        .0
        .iter()
        .filter(|member| old.contains(&member.instrument) && !review.result.old.0.contains(member));
    let lists: [(Vec<&InstrumentId>, _); 3] = [
        (new.difference(&old).collect(), "in"),
        (old.difference(&new).collect(), "out"),
        (reweighted.map(|member| &member.instrument).collect(), "with another cap, factor or number of shares"),
    ];
    let parts =
        lists.iter().filter(|(ids, _)| !ids.is_empty()).map(|(ids, what)| format!("{} {what}", few(ids, SHOWN)));
    let which = if review.is_coming { "announced review" } else { "review" };
    let instead = cell(review.moved_from.map(|old| format!(" instead of {old}")));
    format!("The {which} of {index} that counts from {effective}{instead} changes: {}.", joined(parts, "; "))
}

/// A sentence for the days that are no calculation days after all, and one for those that are.
pub fn days_lost_and_gained(index: &ChangedIndex) -> Vec<String> {
    let days_without = |side: fn(&VariantImpact) -> Option<Figures>| {
        let days = index.impact.days.iter().filter(|day| day.variants.iter().all(|variant| side(variant).is_none()));
        Some(Vec::from_iter(days.map(|day| day.date))).filter(|days| !days.is_empty()).map(|days| few(&days, SHOWN))
    };
    let stands = index.treatment.is_some_and(|treatment| treatment != Treatment::Restate);
    let lost = days_without(|variant| variant.new).map(|days| {
        let fate = if stands { "stand all the same" } else { "are withdrawn" };
        format!("No calculation day after all: {days}. The levels published for that time {fate}.")
    });
    let gained = days_without(|variant| variant.old).map(|days| {
        let fate = if stands { "No level is published for that time." } else { "The levels for that time are added." };
        format!("A calculation day after all: {days}. {fate}")
    });
    lost.into_iter().chain(gained).collect()
}

pub fn period(index: &ChangedIndex) -> String {
    match &index.impact.days[..] {
        [first, .., last] => format!("from {} to {}", first.date, last.date),
        days => format!("on {}", cell(days.first().map(|day| day.date))),
    }
}

/// Each variant's largest deviation in basis points, and its first day.
pub fn largest_deviations(index: &ChangedIndex) -> impl Iterator<Item = (Variant, Number, Date)> {
    Variant::ALL.iter().filter_map(|variant| {
        let of_days = index.impact.days.iter().flat_map(|day| {
            day.variants.iter().filter(|effect| effect.variant == *variant).map(|effect| (effect, day.date))
        });
        of_days
            .filter_map(|(effect, date)| Some((*variant, effect.deviation_bp()?, date)))
            .rev()
            .max_by_key(|(_, bp, _)| bp.abs())
    })
}

pub fn summary(index: &ChangedIndex) -> Vec<String> {
    let (id, days) = (&index.impact.index, &index.impact.days);
    let largest = largest_deviations(index).map(|(variant, bp, date)| {
        if bp.is_zero() { format!("{variant} none") } else { format!("{variant} {} bp on {date}", signed(bp, 2)) }
    });
    let largest = Some(joined(largest, ", ")).filter(|largest| !largest.is_empty());
    let side = |moves: &Moves| match (&moves.joined[..], &moves.left[..]) {
        ([], []) => "no change".into(),
        (joined, left) => {
            let lists = [(joined, "in"), (left, "out")].into_iter().filter(|(ids, _)| !ids.is_empty());
            indexledger_tables::table::joined(lists.map(|(ids, way)| format!("{} {way}", few(ids, SHOWN))), " and ")
        }
    };
    let members = days.iter().filter_map(|day| {
        day.moves
            .as_ref()
            .map(|moves| format!("Members on {}: {}, in place of {}.", day.date, side(&moves.new), side(&moves.old)))
    });
    let heading = format!("{id}: {} affected, {}.", counted(days.len(), "published day"), period(index));
    [heading]
        .into_iter()
        .chain(largest.map(|largest| format!("Largest deviation: {largest}.")))
        .chain(days_lost_and_gained(index))
        .chain(members)
        .chain([treatment(index)])
        .collect()
}

pub fn treatment(index: &ChangedIndex) -> String {
    let why = cell(index.clause.as_ref());
    match (index.treatment, index.policy) {
        (None, _) => "Its rules have no policy, so choose a treatment: restate, catch-up or carry-on.".into(),
        (Some(treatment), None) => format!("Treatment: {treatment}, by decision. Its rules have no policy."),
        (Some(treatment), Some(policy)) if policy.treatment == treatment => {
            format!("Treatment: {treatment}, as the policy proposes, because {why}.")
        }
        (Some(treatment), Some(policy)) => {
            format!("Treatment: {treatment}, by decision. The policy proposes {}, because {why}.", policy.treatment)
        }
    }
}

pub fn columns() -> Vec<Column> {
    let figures = ["old_level", "new_level", "deviation_bp", "old_divisor", "new_divisor"].map(figure);
    ["date", "index", "variant"].map(text).into_iter().chain(figures).chain([text("treatment")]).collect()
}

/// People see divisors only where they change, and the index and treatment only once, above the table.
pub fn rows(index: &ChangedIndex, for_people: bool) -> impl Iterator<Item = Vec<String>> {
    let cells = move |date: Date, effect: &VariantImpact| {
        let level = |side: Option<Figures>| {
            cell(side.map(|figures| figures.level.0.padded(index.places)).or(for_people.then(|| "none".into())))
        };
        let [old, new] = [effect.old, effect.new].map(|side| side.map(|figures| figures.divisor.0));
        let divisor = |side: Option<Number>| {
            cell(if for_people { side.filter(|_| old != new).map(|divisor| divisor.significant(14)) } else { side })
        };
        let deviation = cell(effect.deviation_bp().map(|deviation| deviation.rounded(2).padded(2)));
        let [id, treatment] =
            [index.impact.index.to_string(), cell(index.treatment)].map(|text| cell((!for_people).then_some(text)));
        row![
            date,
            id,
            effect.variant,
            level(effect.old),
            level(effect.new),
            deviation,
            divisor(old),
            divisor(new),
            treatment
        ]
    };
    index.impact.days.iter().flat_map(move |day| day.variants.iter().map(move |effect| cells(day.date, effect)))
}

pub fn state(proposal: &RecordedChange) -> String {
    let by = |verb, summary: &CommitSummary| {
        format!("{verb} by {} in commit {}", summary.header.actor.name, summary.header.commit)
    };
    match (&proposal.approved, &proposal.rejected) {
        (Some(approval), _) => by("approved", approval),
        (_, Some(rejection)) => format!("{}: {}", by("rejected", rejection), rejection.header.reason),
        _ if proposal.is_pending() => "pending".into(),
        _ => "no proposal".into(),
    }
}

/// The rule files that the change records.
pub fn rule_files(changed: &Changed) -> impl Iterator<Item = &indexledger_model::RuleVersion> {
    changed.facts.iter().filter_map(|fact| {
        if let Some(indexledger_model::Fact::Rules(version)) = &fact.new { Some(&**version) } else { None }
    })
}
