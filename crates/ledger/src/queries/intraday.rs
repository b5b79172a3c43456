//! One day's intraday values, and the prices behind one of them.

use indexledger_engine::{Index, LivePosition};
use indexledger_model::{
    Address, Date, Divisor, IndexId, Intraday, IntradayValue, Session, TimeOfDay, Timestamp, Variant,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::levels::{LevelRow, LevelsQuery, View};
use crate::Error;
use crate::ledger::Ledger;
use crate::replay::{Replayer, Series};

/// An index from its first value of a day to its close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IntradaySeries {
    #[doc(hidden)]
    pub session: Session,
    /// The decimal places of its levels.
    pub places: u8,
    /// In the order of their times, each with its event if it is published.
    pub runs: Vec<(Intraday, Option<Address>)>,
    /// The closing levels in the same view, once they are published.
    pub close: Vec<LevelRow>,
    /// The close that the day starts from, if that is not yet published.
    pub unpublished_close: Option<Date>,
}

/// Which of a day's values to explain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// The last one up to this time, on the clock of the index's zone.
    Time(TimeOfDay),
    /// The last one up to this moment.
    At(Timestamp),
    Settlement,
}

/// One value with the prices that it was calculated from.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ExplainedValue {
    pub value: IntradayValue,
    /// Absent if it is not yet published.
    pub event: Option<Address>,
    pub positions: Vec<LivePosition>,
    pub variants: Vec<Variant>,
    /// One for each variant.
    pub divisors: Vec<Divisor>,
}

impl Ledger {
    /// The published values and those that would follow; or as `recalculated`, all from today's ticks.
    pub fn intraday(&self, index: &IndexId, date: Date, view: View) -> Result<IntradaySeries, Error> {
        self.replaying(|replayer| series_of(replayer, index, date, view))
    }

    /// A published value is explained from the facts that were known when it was published.
    pub fn explain_intraday(
        &self,
        index: &IndexId,
        date: Date,
        moment: Moment,
    ) -> Result<(IntradaySeries, ExplainedValue), Error> {
        self.replaying(|replayer| {
            let day = series_of(replayer, index, date, View::Official)?;
            let limit = match moment {
                Moment::Time(time) => Some(day.session.zone.moment(date, time).map_err(Error::Refused)?),
                Moment::At(time) => Some(time),
                Moment::Settlement => None,
            };
            let values = day.runs.iter().flat_map(|(run, event)| run.values.iter().map(move |value| (value, *event)));
            let found = match limit {
                Some(limit) => values.take_while(|(value, _)| value.time <= limit).last(),
                None => day.runs.iter().find_map(|(run, event)| Some((run.settlement.as_ref()?, *event))),
            };
            let time = limit.and(found).map(|(value, _)| value.time);
            let (value, event) = found.ok_or_else(|| {
                Error::refused(
                    format!("{index} has no such value on {date}"),
                    "`Ledger::intraday` shows the day's values",
                )
            })?;
            let commit = event.map_or(replayer.history.parts.last(), |event| event.commit.previous());
            let series = Series::official(replayer.history.published(index, commit), replayer.snapshots);
            let known = series.known_on(date);
            let (positions, divisors) =
                series.before_trading(&known, date)?.positions_at(date, time).map_err(Error::in_index(index))?;
            let explained = ExplainedValue {
                value: value.clone(),
                event,
                positions,
                variants: day.runs[0].0.variants.clone(),
                divisors,
            };
            Ok((day, explained))
        })
    }
}

fn series_of(replayer: &Replayer, id: &IndexId, date: Date, view: View) -> Result<IntradaySeries, Error> {
    replayer.history.latest().rule_versions(id)?;
    let series = replayer.series(id);
    let published = if view == View::Recalculated { Vec::new() } else { series.published.intraday(date)? };
    let due = match series.due(date, &Vec::from_iter(published.iter().map(|event| &event.value))) {
        // What is on record stays readable, whatever the facts have since made of the day.
        Err(Error::Refused(_) | Error::Calculation { .. }) if !published.is_empty() => Vec::new(),
        due => due?,
    };
    let then = published.last().map_or(replayer.history.parts.last(), |event| event.address.commit);
    let known = Series::official(replayer.history.published(id, then), replayer.snapshots).known_on(date);
    let index = Index::new(&known, id).map_err(Error::in_index(id))?;
    let (rules, previous) = (index.rules_on(date), index.day_before(date).max(index.base_date()));
    let session =
        rules.intraday.clone().ok_or_else(|| Error::damaged(then, "it has intraday values of rules without any"))?;
    let close = super::levels::levels(
        replayer.history,
        id,
        &LevelsQuery { view, variant: None, from: Some(date), to: Some(date) },
    )?;
    let unpublished_close = series.published.on(previous)?.is_none().then_some(previous);
    let published = published.into_iter().map(|event| (event.value.clone(), Some(event.address)));
    let runs = published.chain(due.into_iter().map(|run| (run, None))).collect();
    Ok(IntradaySeries { session, places: rules.rounding.level, runs, close, unpublished_close })
}
