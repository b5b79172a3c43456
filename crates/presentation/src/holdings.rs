//! Someone else's holdings against ours.

use indexledger_ledger::{Aspect, Compared, HoldingDifference, ReconciledHoldings};
use indexledger_model::Number;
use indexledger_tables::counted;
use indexledger_tables::table::{Column, cell, count, figure, joined, row, signed, text};

const EFFECT: &str = "An effect is the part of our market value that the difference accounts for: ours less theirs.";
const WEIGHTS_FOLLOW: &str = "Weights follow from the other figures, so one difference there moves all of them.";

pub fn columns() -> Vec<Column> {
    let mut columns = vec![text("instrument"), text("finding")];
    columns.extend(["ours", "theirs", "effect_bp"].map(figure));
    columns.extend([count("line"), text("note")]);
    columns
}

pub fn cells(found: &HoldingDifference, for_people: bool) -> Vec<String> {
    let is_weight = found.aspect == Aspect::Weight || found.aspect.is_membership();
    let shown = |number: Number| match (for_people, is_weight) {
        (true, true) => number.rounded(8).padded(6),
        (true, false) => number.significant(12).to_string(),
        (false, _) => number.to_string(),
    };
    let effect = found.effect_bp.map(|bp| if for_people { signed(bp, 4) } else { bp.to_string() });
    let [ours, theirs] = [found.ours, found.theirs].map(|figure| cell(figure.map(shown)));
    row![found.instrument, found.aspect, ours, theirs, cell(effect), cell(found.line), cell(found.note.as_ref())]
}

/// What was compared and found, and then how to read it.
pub fn summary(outcome: &ReconciledHoldings) -> Vec<String> {
    let found = |aspect| outcome.differences.iter().filter(|found| found.aspect == aspect).count();
    let sides = [(Aspect::OnlyOurs, "only ours"), (Aspect::OnlyTheirs, "only theirs")];
    let sides = sides
        .iter()
        .filter(|(aspect, _)| found(*aspect) > 0)
        .map(|(aspect, side)| format!(", {} {side}", found(*aspect)));
    let mut lines = vec![format!(
        "{} on {}: {} on both sides{}.",
        outcome.index,
        outcome.date,
        counted(outcome.in_both, "member"),
        String::from_iter(sides)
    )];
    let verdict = |Compared { aspect, members, .. }: &Compared| {
        let part = (*members < outcome.in_both).then(|| format!("only {members} of {}, of which ", outcome.in_both));
        let differ = match found(*aspect) {
            0 => "all agree".into(),
            1 => "1 differs".into(),
            several => format!("{several} differ"),
        };
        format!("{aspect} ({}{differ})", part.unwrap_or_default())
    };
    lines.push(match outcome.compared.is_empty() {
        true => "The file has no figure to compare.".into(),
        false => format!("Compared: {}.", joined(outcome.compared.iter().map(verdict), ", ")),
    });
    lines.extend(
        outcome.publication.is_none().then(|| "That day is not yet published, so ours may still change.".into()),
    );
    lines.extend(outcome.notes.iter().cloned());
    lines.extend((!outcome.differences.is_empty()).then(|| EFFECT.into()));
    lines.extend((1..outcome.differences.len()).contains(&found(Aspect::Weight)).then(|| WEIGHTS_FOLLOW.into()));
    lines
}
