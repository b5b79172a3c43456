//! Why an instrument is in an index, out of it, or capped: the rules' notes since the day that last settled it.

use indexledger_engine::{Calculation, Facts, Index, Note, ReviewDates, Topic, Watch};
use indexledger_model::{Address, Change, Date, DecisionType, IndexId, InstrumentId, MemberSource, Rules};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::FactsAsOf;
use crate::replay::Replayer;

/// One rule, figure and limit behind an instrument's place in an index.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MembershipGround {
    /// The index itself, or a parent that the instrument is missing from.
    pub index: IndexId,
    /// The day on which the rule was applied, or from which the event holds.
    pub date: Date,
    pub topic: Topic,
    pub text: String,
    /// The rulebook and its section.
    pub rule: Option<String>,
    pub events: Vec<Address>,
}

pub(super) fn grounds(
    replayer: &Replayer,
    id: &IndexId,
    instrument: &InstrumentId,
    date: Date,
) -> Result<Vec<MembershipGround>, Error> {
    let series = replayer.series(id);
    let (known, failed) = (series.known_on(date), Error::in_index(id));
    let slot = known.slot(instrument.as_str()).filter(|slot| known.instrument(*slot).is_some()).ok_or_else(|| {
        Error::missing(format!("there is no instrument {instrument}"), "`Ledger::facts(instruments)` lists them")
    })?;
    let index = Index::new(&known, id).map_err(failed)?;
    let (rules, from) = (index.rules_on(date), last_settled(&index, date).map_err(failed)?);
    // Divisors play no part here, so the links of corrections can be passed over.
    let resumed = series.resume(&known, &index, from.previous())?;
    let notes = replay_notes(index.clone(), resumed, Watch::One(slot), from, date).map_err(failed)?;
    let mut grounds = of_events(&known, rules, instrument, date).map_err(failed)?;
    let is_outside = notes.iter().any(|note| note.topic == Topic::Universe);
    grounds.extend(notes.into_iter().map(|Note { date, topic, text, section, events, .. }| MembershipGround {
        index: id.clone(),
        date,
        topic,
        text,
        rule: index.rules_on(date).cite(section.as_deref()),
        events,
    }));
    for parent in rules.members.sources().filter(|parent| is_outside && !rules.members.supplied.contains(parent)) {
        let tells_why = |ground: &MembershipGround| {
            matches!(ground.topic, Topic::Universe | Topic::ScreenFailed | Topic::Rank | Topic::Membership)
        };
        let above = self::grounds(replayer, parent, instrument, date)?.into_iter().filter(tells_why);
        let new: Vec<_> = above.filter(|ground| grounds.iter().all(|own| own.text != ground.text)).collect();
        grounds.extend(new);
    }
    Ok(grounds)
}

/// The earliest of the last selection, the last capping and the last review of factors or targets; else the day itself.
fn last_settled(index: &Index, date: Date) -> Result<Date, indexledger_engine::Error> {
    let rules = index.rules_on(date);
    let last = |applies: bool, is_it: &dyn Fn(&ReviewDates) -> bool| {
        if applies { index.last_review(date, is_it).map(|review| review.effective) } else { Ok(date) }
    };
    let months = rules.factors.as_ref().map_or(&[][..], |factors| &factors.months);
    let weights = last(rules.factors.is_some() || rules.targets.is_some(), &|review| review.is_in(months))?;
    let selection = last(!rules.members.months.is_empty(), &|review| review.selects)?;
    Ok(selection.min(weights).min(last(rules.capping.is_some(), &|review| review.capping.is_some())?))
}

/// The notes of the days from `from` to `date`. A day's notes replace earlier ones on the same matter.
fn replay_notes<'f>(
    index: Index<'f>,
    resumed: Option<Calculation<'f>>,
    watch: Watch,
    from: Date,
    date: Date,
) -> Result<Vec<Note>, indexledger_engine::Error> {
    let (mut calculation, mut notes) = match resumed {
        Some(calculation) => (calculation, Vec::new()),
        None => Calculation::start(index, watch).map(|(calculation, day)| (calculation, day.notes().to_vec()))?,
    };
    notes.retain(|note| note.date >= from);
    calculation.watch = Watch::Nobody;
    while calculation.advance(from.previous())?.is_some() {}
    calculation.watch = watch;
    let matter = |note: &Note| if note.topic == Topic::ScreenFailed { Topic::ScreenPassed } else { note.topic };
    while let Some(day) = calculation.advance(date)? {
        let is_replaced = |old: &Note| {
            day.notes()
                .iter()
                .any(|new| matter(new) == matter(old) && (old.topic != Topic::Membership || old.text == new.text))
        };
        notes.retain(|old| old.topic != Topic::Universe && !is_replaced(old));
        notes.extend(day.notes().iter().cloned());
    }
    Ok(notes)
}

/// What the events alone say: an exit, and for a list the row or decision that last moved the instrument.
fn of_events(
    known: &FactsAsOf,
    rules: &Rules,
    id: &InstrumentId,
    date: Date,
) -> Result<Vec<MembershipGround>, indexledger_engine::Error> {
    let mut found = Vec::new();
    let list =
        rules.members.parent.as_ref().filter(|parent| rules.members.supplied.contains(parent)).unwrap_or(&rules.id);
    if rules.members.from == MemberSource::List || *list != rules.id {
        let row = known.members(list, Date::MIN, date)?.into_iter().rfind(|row| row.value.instrument == *id);
        let verb = |change| if change == Change::Add { "adds it to" } else { "removes it from" };
        found.push(match row {
            Some(row) => {
                (row.value.date, format!("a members row {} {list}", verb(row.value.change)), Some(row.address))
            }
            None => (date, format!("no members row up to this day adds it to {list}"), None),
        });
    }
    for decision in known
        .decisions()?
        .into_iter()
        .filter(|decision| rules.members.from == MemberSource::List && decision.value.date <= date)
    {
        let (ruling, is_ruling) =
            (&decision.value, matches!(decision.value.kind, DecisionType::Include | DecisionType::Exclude));
        if is_ruling && ruling.is_for(&rules.id) && ruling.instrument.as_ref() == Some(id) {
            found.push((
                ruling.date,
                format!("a decision to {} it: {}", ruling.kind, ruling.reason),
                Some(decision.address),
            ));
        }
    }
    if let Some(spin_off) = known.spin_off_of(id, date)? {
        found.push((
            spin_off.value.ex_date,
            format!("it was spun off from {}", spin_off.value.instrument),
            Some(spin_off.address),
        ));
    }
    if let Some(exit) = known.actions_of(id, Date::MIN, date)?.into_iter().rfind(|action| action.value.kind.is_exit()) {
        found.push((exit.value.ex_date, format!("it left the market by its {}", exit.value.kind), Some(exit.address)));
    }
    found.sort_by_key(|(date, ..)| *date);
    let ground = |(date, text, event): (_, _, Option<Address>)| MembershipGround {
        index: rules.id.clone(),
        date,
        topic: Topic::Membership,
        text,
        rule: None,
        events: event.into_iter().collect(),
    };
    Ok(found.into_iter().map(ground).collect())
}
