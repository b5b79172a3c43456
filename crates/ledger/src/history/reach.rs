//! The first day on which a commit can bear on an index. No earlier day has to be calculated again for it.

use std::collections::BTreeSet;

use indexledger_model::{Amendment, CommitNumber, Date, Event, Fact, FactKind, Measure, Record, RecordKind, Recorded};

use super::History;
use crate::Error;

impl History {
    /// The reach of the facts that come into force with a commit, and of the corrections that it draws in.
    /// [`Date::MAX`] if they bear on no published day.
    pub fn reach(&self, commit: CommitNumber) -> Result<Date, Error> {
        let mut commits = BTreeSet::from([commit]);
        for Recorded { address, value: draw_in } in self.draw_ins.iter().rev() {
            if commits.contains(&address.commit) {
                commits.insert(draw_in.correction);
            }
        }
        commits.into_iter().try_fold(Date::MAX, |reach, commit| Ok(reach.min(self.reach_of_own_facts(commit)?)))
    }

    fn reach_of_own_facts(&self, commit: CommitNumber) -> Result<Date, Error> {
        let Some(content) = self.proposals.content_of(commit) else { return Ok(Date::MAX) };
        let announcements = self.reads_announcements()?;
        let mut reach = self.reach_of_revisions(content, announcements)?;
        for part in self.parts.of_commit(content) {
            let reaches_before_its_days = part.fact_kind() == Some(FactKind::Decision)
                || part.fact_kind() == Some(FactKind::Action) && announcements;
            match (part.fact_kind(), part.days) {
                _ if reaches_before_its_days => {
                    for fact in self.parts.facts(part)? {
                        reach = reach.min(self.reach_with_input(&fact.value, announcements)?);
                    }
                }
                (Some(_), Some((first, _))) => reach = reach.min(first),
                // Nothing can have been published from an index's first rules before they were there.
                (Some(FactKind::Rules), None) => {
                    let days = self.parts.facts(part)?.into_iter().map(|rules| reach_of(&rules.value, false));
                    reach = days.filter(|day| *day > Date::MIN).fold(reach, Date::min);
                }
                (Some(FactKind::Calendar), None) => reach = Date::MIN,
                _ if part.is(RecordKind::Recalculation) => reach = Date::MIN,
                // A new instrument matters only through other facts.
                _ => {}
            }
        }
        Ok(reach)
    }

    /// By the old versions or the new.
    fn reach_of_revisions(&self, content: CommitNumber, announcements: bool) -> Result<Date, Error> {
        let (mut reach, mut first_versions) = (Date::MAX, Vec::new());
        for Recorded { value, .. } in self.versions.of_commit(content) {
            reach = reach.min(self.reach_with_input(&value.fact, announcements)?);
            // Where the key has no date, any earlier version may have had another. So it is with an announcement.
            let mut earlier = Some(value.cites.address)
                .filter(|_| value.fact.key().date.is_none() || announcements && value.fact.kind() == FactKind::Action);
            while let Some(address) = earlier {
                let revision = self.versions.revision(address);
                match revision {
                    Some(revision) => reach = reach.min(reach_of(&revision.fact, announcements)),
                    None => first_versions.push(address),
                }
                earlier = revision.map(|revision| revision.cites.address);
            }
        }
        for (_, event) in self.parts.cite(first_versions)?.into_values() {
            if let Event::Fact(fact) = event {
                reach = reach.min(reach_of(&fact, announcements));
            }
        }
        Ok(reach)
    }

    /// A decision to disregard an action reaches as far back as that action does.
    fn reach_with_input(&self, fact: &Fact, announcements: bool) -> Result<Date, Error> {
        let input = if let Fact::Decision(decision) = fact { decision.input.filter(|_| announcements) } else { None };
        let own = reach_of(fact, announcements);
        Ok(match input.map(|input| self.parts.event(input.address)).transpose()?.flatten() {
            Some(Event::Fact(input) | Event::Record(Record::Amendment(Amendment { fact: input, .. }))) => {
                own.min(reach_of(&input, true))
            }
            _ => own,
        })
    }

    /// Whether any rules count a dividend from its announcement.
    pub fn reads_announcements(&self) -> Result<bool, Error> {
        let versions = self.rules.all(self)?.values().flatten();
        let mut indicators = versions.flat_map(|version| version.value.definition.indicators.values());
        Ok(indicators.any(|indicator| matches!(indicator.measure, Some(Measure::Dividend | Measure::DividendYears))))
    }
}

/// Rules may be a parent's, so theirs is a reach for every index.
pub(crate) fn reach_of(fact: &Fact, announcements: bool) -> Date {
    match fact {
        Fact::Action(action) if announcements => action.known_from(),
        Fact::Rules(version) => version.definition.effective.unwrap_or(Date::MIN),
        // A kept review may have moved to an earlier day since, but never to before its scheduled one.
        Fact::Decision(decision) => decision.scheduled.map_or(decision.date, |scheduled| scheduled.min(decision.date)),
        Fact::Instrument(_)
        | Fact::Price(_)
        | Fact::Shares(_)
        | Fact::Fx(_)
        | Fact::Action(_)
        | Fact::Tax(_)
        | Fact::Member(_)
        | Fact::Rating(_)
        | Fact::Involvement(_)
        | Fact::Attribute(_)
        | Fact::Eff(_)
        | Fact::Holiday(_)
        | Fact::Interest(_)
        | Fact::Tick(_)
        | Fact::Calendar(_) => fact.date().unwrap_or(Date::MIN),
    }
}
