//! An index over time: the versions of its rules, and its calculation days.

use std::collections::BTreeSet;

use indexledger_model::{Date, Decision, DecisionType, IndexId, Recorded, RuleVersion, Rules, WeightingBy};

use super::calendar::TradingDays;
use super::facts::Facts;
use crate::Error;

/// Each generation is a level of recursion in a calculation.
const MAX_GENERATIONS: usize = 12;

/// The rule versions of one index, with the facts that it is calculated from.
#[derive(Clone)]
pub struct Index<'f> {
    pub(crate) facts: &'f dyn Facts,
    first: Version<'f>,
    later: Vec<Version<'f>>,
    /// Those for this index or for all, in the order of their dates.
    decisions: Vec<&'f Recorded<Decision>>,
}

#[derive(Clone)]
struct Version<'f> {
    record: &'f Recorded<RuleVersion>,
    days: TradingDays<'f>,
}

impl<'f> Index<'f> {
    pub fn new(facts: &'f dyn Facts, id: &IndexId) -> Result<Self, Error> {
        let records = Self::check_rules(facts, id)?;
        let mut versions = records.into_iter().map(|record| {
            TradingDays::require(facts, &record.value.definition.calendar).map(|days| Version { record, days })
        });
        let no_rules = || Error::new(format!("{id} has no rules"), "add its rule file");
        let mut decisions = facts.decisions()?;
        decisions.retain(|decision| decision.value.is_for(id));
        Ok(Self {
            facts,
            decisions,
            first: versions.next().ok_or_else(no_rules)??,
            later: versions.collect::<Result<_, _>>()?,
        })
    }

    /// Checks that an index's rules fit each other and its parents', and returns their versions from the first.
    pub fn check_rules(facts: &'f dyn Facts, id: &IndexId) -> Result<Vec<&'f Recorded<RuleVersion>>, Error> {
        let mut records = facts.rules(id)?;
        records.sort_by_key(|record| record.value.definition.effective);
        Self::check_versions(&records.iter().map(|record| &record.value.definition).collect::<Vec<_>>())?;
        Self::check_family(facts, &mut vec![id], &mut BTreeSet::new())?;
        Ok(records)
    }

    /// Checks that versions, in the order of their effective dates, make one unbroken series of levels.
    fn check_versions(versions: &[&Rules]) -> Result<(), Error> {
        if let Some(first) = versions.first().filter(|first| first.effective.is_some()) {
            let cause = format!("version {} has an effective date, but no version comes before it", first.version);
            return Err(Error::new(cause, "leave effective out in the first version"));
        }
        for (old, new) in versions.iter().zip(versions.iter().skip(1)) {
            let both = format!("versions {} and {}", old.version, new.version);
            if old.effective == new.effective {
                let cause = format!("{both} both start on {}", new.first_day());
                return Err(Error::new(cause, "give the later version its first day, as in effective = 2025-03-24"));
            }
            let derives_holdings =
                |rules: &Rules| rules.targets.is_some() || rules.weighting.by == WeightingBy::Attribution;
            if old.weighting != new.weighting && (derives_holdings(old) || derives_holdings(new)) {
                let cause = format!("{both} change the weighting to or from targets or the attribution formula");
                return Err(Error::new(cause, "start a new index under another id"));
            }
            if (&old.base, old.currency, &old.variants) != (&new.base, new.currency, &new.variants) {
                let cause = format!("{both} differ in their base, currency or variants");
                return Err(Error::new(cause, "keep these the same, or start a new index under another id"));
            }
        }
        Ok(())
    }

    /// Checks that each parent of the last index in `line` has rules, starts no later, and is not its own ancestor.
    fn check_family<'a>(
        facts: &'a dyn Facts,
        line: &mut Vec<&'a IndexId>,
        sound: &mut BTreeSet<&'a IndexId>,
    ) -> Result<(), Error> {
        let Some(&child) = line.last() else { return Ok(()) };
        for rules in facts.rules(child)?.into_iter().map(|version| &version.value.definition) {
            for parent in rules.parents() {
                if line.contains(&parent) || line.len() > MAX_GENERATIONS {
                    let names: Vec<_> = line.iter().chain([&parent]).map(|index| index.as_str()).collect();
                    return Err(Error::new(
                        format!("its parents form a cycle or too long a chain: {}", names.join(" → ")),
                        "name another parent",
                    )
                    .among(line.iter().copied().chain([parent])));
                }
                let remedy = format!(
                    "add {parent} from {} or earlier, or give its members with the option `supplied = {parent}`",
                    rules.first_day()
                );
                match facts.rules(parent)?.first().map(|version| version.value.definition.base.date) {
                    None => {
                        return Err(Error::new(format!("{child} needs {parent}, which has no rules"), remedy)
                            .among([child, parent]));
                    }
                    Some(start) if start > rules.first_day() => {
                        return Err(Error::new(
                            format!("{child} needs {parent}, which starts only on {start}"),
                            remedy,
                        )
                        .among([child, parent]));
                    }
                    Some(_) if sound.contains(parent) => continue,
                    Some(_) => line.push(parent),
                }
                Self::check_family(facts, line, sound)?;
                sound.extend(line.pop());
            }
        }
        Ok(())
    }

    fn version_on(&self, date: Date) -> &Version<'f> {
        let in_force = |version: &&Version| version.record.value.definition.first_day() <= date;
        self.later.iter().rfind(in_force).unwrap_or(&self.first)
    }

    pub fn rule_version_on(&self, date: Date) -> &'f Recorded<RuleVersion> {
        self.version_on(date).record
    }

    pub fn rules_on(&self, date: Date) -> &'f Rules {
        &self.rule_version_on(date).value.definition
    }

    /// This index, and each calculated parent whose leavers leave it on the same day.
    pub(crate) fn line_on(&self, date: Date) -> Result<Vec<&'f IndexId>, Error> {
        let rules = self.rules_on(date);
        let (members, mut line) = (&rules.members, vec![&rules.id]);
        for parent in
            members.sources().filter(|parent| !members.stay_until_review && !members.supplied.contains(parent))
        {
            line.extend(Self::new(self.facts, parent)?.line_on(date)?);
        }
        Ok(line)
    }

    pub(crate) fn all_rules(&self) -> impl Iterator<Item = &'f Rules> {
        std::iter::once(&self.first).chain(&self.later).map(|version| &version.record.value.definition)
    }

    pub fn base_date(&self) -> Date {
        self.first.record.value.definition.base.date
    }

    pub fn is_calculation_day(&self, date: Date) -> Result<bool, Error> {
        self.version_on(date).days.is_open(date)
    }

    pub(crate) fn decisions(&self, kind: DecisionType) -> impl Iterator<Item = &'f Recorded<Decision>> + use<'_, 'f> {
        self.decisions.iter().copied().filter(move |decision| decision.value.kind == kind)
    }

    /// The last day, if a decision has ended the index.
    pub fn end(&self) -> Option<Date> {
        self.decisions(DecisionType::End).next().map(|decision| decision.value.date)
    }

    /// The first calculation day after `after`, if there is one up to `through`.
    pub fn next_day(&self, after: Date, through: Date) -> Result<Option<Date>, Error> {
        for date in after.next().through(self.end().map_or(through, |end| end.min(through))) {
            if self.is_calculation_day(date)? {
                return Ok(Some(date));
            }
        }
        Ok(None)
    }

    /// As [`Self::is_calculation_day`], for counting days, which may run past the range of the calendar.
    pub(crate) fn is_trading_day(&self, date: Date) -> bool {
        self.version_on(date).days.has_session(date)
    }

    /// The last trading day before `date`. It may lie before the base date.
    pub fn day_before(&self, date: Date) -> Date {
        let mut day = date.previous();
        while day > Date::MIN && !self.is_trading_day(day) {
            day = day.previous();
        }
        day
    }

    pub fn day_after(&self, date: Date) -> Date {
        date.next().through(Date::MAX).find(|day| self.is_trading_day(*day)).unwrap_or(Date::MAX)
    }
}
