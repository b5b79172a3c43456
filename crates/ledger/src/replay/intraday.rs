//! Which intraday values are due. What is published stands for good (SIX rulebook 9.2), so each event follows from the
//! log as it stood before its commit, and no later fact bears on it.

use indexledger_engine::{Calculation, Facts, Index, Trading, VERSION};
use indexledger_model::{Date, Intraday, Number, Warning};

use super::series::Series;
use crate::Error;
use crate::history::FactsAsOf;

/// Keeps a line short enough to cite and prove.
const VALUES_PER_EVENT: usize = 1000;

pub(crate) fn trades_on(index: &Index, date: Date) -> bool {
    let is_running = index.base_date() < date && index.end().is_none_or(|end| date <= end);
    is_running && index.rules_on(date).intraday.is_some() && index.is_calculation_day(date).is_ok_and(|is| is)
}

impl Series<'_> {
    /// What a publication has to record now.
    pub fn publishable(&self, date: Date) -> Result<Vec<Intraday>, Error> {
        let (id, due) = (self.published.index, self.due(date, &self.on_record(date)?)?);
        let known = self.known_on(date);
        let index = Index::new(&known, id).map_err(Error::in_index(id))?;
        let previous = index.day_before(date).max(index.base_date());
        if !due.is_empty() && self.published.on(previous)?.is_none() {
            let cause =
                format!("the values of {id} on {date} start from the close of {previous}, which is not published");
            return Err(Error::refused(cause, "run `Ledger::publish` first"));
        }
        Ok(due)
    }

    fn on_record(&self, date: Date) -> Result<Vec<&Intraday>, Error> {
        Ok(self.published.intraday(date)?.into_iter().map(|event| &event.value).collect())
    }

    /// The index at the close before a day that has intraday values.
    pub fn before_trading<'k>(&self, known: &'k FactsAsOf, date: Date) -> Result<Calculation<'k>, Error> {
        let id = self.published.index;
        let index = Index::new(known, id).map_err(Error::in_index(id))?;
        let none = || match index.rules_on(date).intraday {
            None => Error::refused(
                format!("the rules of {id} have no intraday calculation"),
                "add a version with an [intraday] block",
            ),
            Some(_) => Error::refused(
                format!("{id} has no intraday values on {date}"),
                format!("choose a calculation day after its base date, {}", index.base_date()),
            ),
        };
        if !trades_on(&index, date) {
            return Err(none());
        }
        known.check_within_reach(date, index.base_date())?;
        self.at_close(known, date.previous())?.ok_or_else(none)
    }

    /// The events that follow the `earlier` ones of a day, as far as its ticks reach.
    pub fn due(&self, date: Date, earlier: &[&Intraday]) -> Result<Vec<Intraday>, Error> {
        if earlier.iter().any(|event| event.last) {
            return Ok(Vec::new());
        }
        let (known, failed) = (self.known_on(date), Error::in_index(self.published.index));
        let before = self.before_trading(&known, date)?;
        let Trading { opening, latest, ends, mut values, settlement, warnings } =
            before.trading(date).map_err(failed)?;
        let Some(latest) = latest else { return Ok(Vec::new()) };
        let last = latest > ends || self.published.on(date)?.is_some();
        let (after, through) = (earlier.last().map(|event| event.through), if last { ends } else { latest });
        let is_due = |time| after < Some(time) && time <= through;
        values.retain(|value| is_due(value.time));
        // Only a later tick shows that all trades of the window's last moment are in.
        let is_settled = earlier.iter().any(|event| event.settlement.is_some());
        let settlement = settlement.filter(|value| !is_settled && (last || value.time < latest));
        if values.is_empty() && settlement.is_none() && !last {
            return Ok(Vec::new());
        }
        let (index, rules) = (before.index(), before.index().rules_on(date));
        let spreads = earlier.iter().flat_map(|event| &event.values).chain(&values).filter_map(|value| value.spread);
        let average_spread = if last { mean(spreads.collect()).map_err(failed)? } else { None };
        let ends_month = last && index.day_after(date).month_number() != date.month_number();
        let monthly = if ends_month { self.earlier_spreads(&known, index, date)? } else { Vec::new() };
        let monthly_average_spread = mean(monthly.into_iter().chain(average_spread.filter(|_| ends_month)).collect());
        let is_new = |warning: &_| !earlier.iter().any(|event| event.warnings.contains(warning));
        let changed = earlier.last().filter(|event| event.opening != opening).map(|_| Warning::OpeningChanged {});
        let blank = Intraday {
            index: rules.id.clone(),
            date,
            variants: rules.variants.clone(),
            opening,
            through,
            values: Vec::new(),
            settlement: None,
            last: false,
            average_spread: None,
            monthly_average_spread: None,
            warnings: Vec::new(),
            accepted: None,
            rules: rules.version.clone(),
            engine: VERSION.to_owned(),
        };
        let of_run = |run: &[_]| Intraday { values: run.to_vec(), ..blank.clone() };
        let mut events: Vec<Intraday> = values.chunks(VALUES_PER_EVENT).map(of_run).collect();
        let closing = events.pop().unwrap_or(blank);
        events.iter_mut().for_each(|event| event.through = event.values.last().map_or(through, |value| value.time));
        events.push(Intraday {
            settlement,
            last,
            average_spread,
            monthly_average_spread: monthly_average_spread.map_err(failed)?,
            warnings: warnings
                .into_iter()
                .filter(|(time, warning)| *time <= through && is_new(warning))
                .map(|(_, warning)| warning)
                .chain(changed)
                .collect(),
            ..closing
        });
        Ok(events)
    }

    /// The average spreads of the month's days before `date`: as published, or else as they would be.
    fn earlier_spreads(&self, known: &FactsAsOf, index: &Index, date: Date) -> Result<Vec<Number>, Error> {
        let mut spreads = Vec::new();
        for day in date.first_of_month().through(date.previous()).filter(|day| trades_on(index, *day)) {
            let has_spreads = index.rules_on(day).intraday.as_ref().is_some_and(|session| session.spreads);
            let earlier = if has_spreads { self.on_record(day)? } else { continue };
            let has_ticks = !known.ticks(day.plus_days(-2), day).map_err(Error::from_facts)?.is_empty();
            let due = if has_ticks { self.due(day, &earlier)? } else { Vec::new() };
            spreads.extend(earlier.into_iter().chain(&due).filter_map(|event| event.average_spread));
        }
        Ok(spreads)
    }
}

fn mean(spreads: Vec<Number>) -> Result<Option<Number>, indexledger_engine::Error> {
    let count = Some(Number::from_count(spreads.len())).filter(|count| count.is_positive());
    let mean = count.map(|count| Number::sum(spreads)?.over(count)).transpose()?;
    Ok(mean.map(|mean| mean.rounded(Trading::SPREAD_PLACES)))
}
