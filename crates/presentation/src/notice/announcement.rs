//! The notice of new rules, and of the end of an index.

use indexledger_ledger::{Changed, ChangedFact, Error, Ledger};
use indexledger_model::{Decision, DecisionType, Fact, RuleVersion};
use indexledger_tables::differences;
use indexledger_tables::table::{cell, row};

use super::Section;

const RULES: &[&str] = &["Index", "Name", "From", "Change"];
const SETTINGS: &[&str] = &["Index", "Setting", "Until now", "New"];
const ENDS: &[&str] = &["Index", "Name", "Last day", "Change"];

fn as_end(fact: Option<&Fact>) -> Option<&Decision> {
    fact.and_then(|fact| if let Fact::Decision(decision) = fact { Some(&**decision) } else { None })
        .filter(|decision| decision.kind == DecisionType::End)
}

fn as_rules(fact: Option<&Fact>) -> Option<&RuleVersion> {
    fact.and_then(|fact| if let Fact::Rules(version) = fact { Some(&**version) } else { None })
}

pub(super) fn is_announced(change: &ChangedFact) -> bool {
    as_rules(change.fact()).is_some() || as_end(change.fact()).is_some()
}

/// With the notice's title. `ledger` stands at the commit from which the change counts.
pub(super) fn sections(ledger: &Ledger, change: &Changed) -> Result<Option<(&'static str, Vec<Section>)>, Error> {
    let (mut versions, mut settings, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    for fact in &change.facts {
        if let Some(RuleVersion { definition: rules, .. }) = as_rules(fact.fact()) {
            let before = fact.old.clone().map_or_else(|| version_before(ledger, fact), |old| Ok(Some(old)))?;
            let what = match (&fact.old, &fact.new, &before) {
                (_, None, _) => format!("version {} is withdrawn", rules.version),
                (Some(_), ..) => format!("version {} is amended", rules.version),
                (None, _, Some(_)) => format!("version {} takes effect", rules.version),
                (None, _, None) => format!("the index starts, under version {}", rules.version),
            };
            versions.push(row![rules.id, rules.name, rules.first_day(), what]);
            let mut changed = before
                .as_ref()
                .zip(fact.new.as_ref())
                .map_or_else(Vec::new, |(old, new)| differences(Some(old), Some(new)));
            changed.retain(|(setting, ..)| fact.old.is_some() || !["version", "effective"].contains(&setting.as_str()));
            let or_none = |value: String| if value.is_empty() { "not set".to_owned() } else { value };
            settings.extend(
                changed.into_iter().map(|(setting, old, new)| row![rules.id, setting, or_none(old), or_none(new)]),
            );
        }
        if let Some(Decision { index: Some(id), date, .. }) = as_end(fact.fact()) {
            let name = cell(ledger.indices()?.iter().find(|index| index.id() == id).map(|index| index.name()));
            ends.push(row![id, name, date, if fact.new.is_some() { "the index ends" } else { "the end is withdrawn" }]);
        }
    }
    let title = match (versions.is_empty(), ends.is_empty()) {
        (true, true) => return Ok(None),
        (false, _) => "Notice of a rule change",
        (true, false) => "Notice of the end of an index",
    };
    let does_end = change.facts.iter().any(|fact| as_end(fact.new.as_ref()).is_some());
    let after_the_end =
        does_end.then(|| "No level is published after the close of the last day. Earlier levels stand.".to_owned());
    let is_summary = change.indices.is_empty();
    let sections = vec![
        Section::table(if is_summary { "Summary" } else { "Rules" }, RULES, versions),
        Section::table(if is_summary { "Summary" } else { "End" }, ENDS, ends),
        Section::prose("What this means", after_the_end.filter(|_| is_summary)),
        Section::table("What changes", SETTINGS, settings).into_detail(),
        Section::prose("Short notice", short_notices(change).filter(|_| is_summary)),
    ];
    Ok(Some((title, sections)))
}

/// The version that holds up to the first day of a new one.
fn version_before(ledger: &Ledger, change: &ChangedFact) -> Result<Option<Fact>, Error> {
    let Some(RuleVersion { definition: new, .. }) = as_rules(change.new.as_ref()) else { return Ok(None) };
    let mut versions = ledger.index(&new.id)?.versions.into_iter().map(|(version, _)| version);
    Ok(versions.rfind(|old| old.definition.first_day() < new.first_day()).map(|old| Fact::Rules(old.into())))
}

fn short_notices(change: &Changed) -> impl Iterator<Item = String> {
    change.waivers.iter().map(|waiver| {
        format!("{} gets less than its usual notice of {}: {}", waiver.index, waiver.notice, waiver.reason)
    })
}
