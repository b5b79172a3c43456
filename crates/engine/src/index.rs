//! An index over time: the versions of its rules, and its calculation days.

use indexledger_model::{Date, IndexId, Recorded, RuleVersion, Rules};

use crate::{Error, Facts, TradingDays};

/// The rule versions of one index, with the facts that it is calculated from.
#[derive(Clone)]
pub struct Index<'f> {
    pub(crate) facts: &'f dyn Facts,
    first: Version<'f>,
    later: Vec<Version<'f>>,
}

#[derive(Clone)]
struct Version<'f> {
    record: &'f Recorded<RuleVersion>,
    days: TradingDays<'f>,
}

impl<'f> Index<'f> {
    pub fn new(facts: &'f dyn Facts, id: &IndexId) -> Result<Self, Error> {
        let mut records = facts.rules(id)?;
        records.sort_by_key(|record| record.value.definition.effective);
        Self::check_versions(&records.iter().map(|record| &record.value.definition).collect::<Vec<_>>())?;
        let mut versions = records.into_iter().map(|record| {
            TradingDays::require(facts, &record.value.definition.calendar).map(|days| Version { record, days })
        });
        let no_rules = || Error::new(format!("{id} has no rules"), "add its rule file");
        Ok(Self { facts, first: versions.next().ok_or_else(no_rules)??, later: versions.collect::<Result<_, _>>()? })
    }

    /// Checks that versions, in the order of their effective dates, make one unbroken series of levels.
    pub fn check_versions(versions: &[&Rules]) -> Result<(), Error> {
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
            if (&old.base, old.currency, &old.variants) != (&new.base, new.currency, &new.variants) {
                let cause = format!("{both} differ in their base, currency or variants");
                return Err(Error::new(cause, "keep these the same, or start a new index under another id"));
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

    pub fn base_date(&self) -> Date {
        self.first.record.value.definition.base.date
    }

    pub fn is_calculation_day(&self, date: Date) -> Result<bool, Error> {
        self.version_on(date).days.is_open(date)
    }

    /// The first calculation day after `after`, if there is one up to `through`.
    pub fn next_day(&self, after: Date, through: Date) -> Result<Option<Date>, Error> {
        for date in after.next().through(through) {
            if self.is_calculation_day(date)? {
                return Ok(Some(date));
            }
        }
        Ok(None)
    }

    /// The last day before `date` that is no weekend or holiday. It may lie before the base date.
    pub fn day_before(&self, date: Date) -> Date {
        let mut day = date.previous();
        while day > Date::MIN && (day.is_weekend() || self.version_on(day).days.is_holiday(day)) {
            day = day.previous();
        }
        day
    }
}
