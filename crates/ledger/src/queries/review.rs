//! An index's reviews: their dates, and one review's result, past or coming.

use std::collections::BTreeMap;

use indexledger_engine::{Facts, Index, Note, ReviewDates, Topic, TradingDays, Watch, Weighted};
use indexledger_model::{Address, Date, Fact, FactKind, IndexId, InstrumentId, Number, OutOfRange, Warning};
use indexledger_store::Draft;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::History;
use crate::ledger::Ledger;
use crate::write::{RuleOptions, RuleSource, with_parents};

/// No review is further from the next, short of a postponement.
const MONTHS_AHEAD: i32 = 13;

/// What a review did, or would do on the data so far.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Review {
    pub index: IndexId,
    pub dates: ReviewDates,
    /// The publication of its first day. Without one, this is a pro-forma.
    pub publication: Option<Address>,
    /// The last day with prices. In a pro-forma, they stand in for later ones.
    pub data_through: Option<Date>,
    /// The fraction of the index that is bought, and as much sold.
    pub turnover: Number,
    /// The members before or after, and the candidates, by rank or else by new weight.
    pub lines: Vec<ReviewLine>,
    pub warnings: Vec<Warning>,
}

/// One instrument in a review.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewLine {
    pub instrument: InstrumentId,
    pub rank: Option<usize>,
    /// The indicator or score that it is ranked by.
    pub score: Option<Number>,
    /// Its weight at the closes that the weighting factors come from.
    pub target: Option<Number>,
    /// Absent where it is no member.
    pub before: Option<Weighted>,
    pub after: Option<Weighted>,
    pub notes: Vec<Note>,
}

impl Ledger {
    /// The reviews that are scheduled in a range of days. A built-in index need not have been added.
    pub fn schedule(&self, id: &IndexId, from: Option<Date>, to: Option<Date>) -> Result<Vec<ReviewDates>, Error> {
        self.replaying(|replayer| {
            let today = self.clock.now().date();
            let staged = with_rules_of(replayer.history, id, today)?;
            let known = staged.as_ref().unwrap_or(replayer.history).latest();
            let reviews = |index: Index| {
                let from = from.unwrap_or(if staged.is_some() { today } else { index.base_date() });
                let to = to.unwrap_or(today.max(from).plus_months(12));
                let mut reviews = index.reviews(from.plus_months(-1), to.plus_months(MONTHS_AHEAD))?;
                reviews.retain(|review| {
                    from <= review.effective
                        && review.scheduled <= to
                        && index.end().is_none_or(|end| review.effective <= end)
                });
                check_ranges(&known, &index, &reviews).map(|()| reviews)
            };
            Index::new(&known, id).and_then(reviews).map_err(Error::in_index(id))
        })
    }

    /// The first review that takes effect on or after a day.
    pub fn review(&self, id: &IndexId, date: Date) -> Result<Review, Error> {
        self.replaying(|replayer| {
            let (latest, failed) = (replayer.history.latest(), Error::in_index(id));
            latest.rule_versions(id)?;
            let series = replayer.series(id);
            let index = Index::new(&latest, id).map_err(failed)?;
            latest.check_within_reach(date, index.base_date())?;
            let after = date.previous().max(index.base_date());
            let reviews = index.reviews(after, after.plus_months(MONTHS_AHEAD)).map_err(failed)?;
            let none = || {
                Error::missing(
                    format!("{id} has no review on or after {date}"),
                    "`Ledger::schedule` shows the reviews of an index",
                )
            };
            let effective = reviews.first().ok_or_else(none)?.effective;
            let known = series.known_on(effective);
            let mut calculation = series.at_close(&known, effective.previous())?.ok_or_else(none)?;
            calculation.watch = Watch::Everybody;
            let day = calculation.advance(effective).map_err(failed)?.ok_or_else(none)?;
            series.check_against_log(&known, &calculation)?;
            let reweighting = day.reweighting().ok_or_else(none)?;
            let lines = lines([&reweighting.before, &reweighting.after], day.notes());
            let is_of_the_review = |warning: &&Warning| {
                matches!(warning, Warning::NoFactor { .. } | Warning::NoData { .. } | Warning::ObjectiveMissed { .. })
            };
            Ok(Review {
                index: id.clone(),
                dates: reweighting.dates,
                publication: series.published.on(effective)?.map(|publication| publication.address),
                data_through: known.last_day_with_prices()?,
                turnover: turnover(&lines).map_err(|error| failed(error.into()))?,
                lines,
                warnings: day.warnings.iter().filter(is_of_the_review).cloned().collect(),
            })
        })
    }
}

/// Beyond the range of a calendar, a date would be a guess.
fn check_ranges(facts: &dyn Facts, index: &Index, reviews: &[ReviewDates]) -> Result<(), indexledger_engine::Error> {
    for date in reviews.first().into_iter().chain(reviews.last()).map(|review| review.effective) {
        index.is_calculation_day(date)?;
        for exchange in index.rules_on(date).schedule.iter().flat_map(|schedule| &schedule.open_at) {
            TradingDays::find(facts, exchange)?.map(|days| days.is_open(date)).transpose()?;
        }
    }
    Ok(())
}

fn lines([before, after]: [&[Weighted]; 2], notes: &[Note]) -> Vec<ReviewLine> {
    let mut lines: BTreeMap<&InstrumentId, ReviewLine> = BTreeMap::new();
    let ids =
        before.iter().chain(after).map(|member| &member.instrument).chain(notes.iter().map(|note| &note.instrument));
    for id in ids {
        let side = |members: &[Weighted]| {
            members.binary_search_by(|member| member.instrument.cmp(id)).ok().map(|at| members[at].clone())
        };
        lines.entry(id).or_insert_with(|| ReviewLine {
            instrument: id.clone(),
            rank: None,
            score: None,
            target: None,
            before: side(before),
            after: side(after),
            notes: Vec::new(),
        });
    }
    for note in notes.iter().filter(|note| note.topic != Topic::ScreenPassed) {
        lines.entry(&note.instrument).and_modify(|line| {
            line.rank = line.rank.or(note.rank);
            let figure = if note.topic == Topic::Rank { &mut line.score } else { &mut line.target };
            *figure = figure.or(note.figure);
            line.notes.push(note.clone());
        });
    }
    let mut lines: Vec<_> = lines.into_values().collect();
    lines.sort_by_key(|line| {
        (
            line.rank.is_none(),
            line.rank,
            std::cmp::Reverse([&line.after, &line.before].map(|side| side.as_ref().map(|member| member.weight))),
        )
    });
    lines
}

fn turnover(lines: &[ReviewLine]) -> Result<Number, OutOfRange> {
    let weight = |side: &Option<Weighted>| side.as_ref().map_or(Number::ZERO, |member| member.weight);
    let changes: Vec<Number> =
        lines.iter().map(|line| weight(&line.after).minus(weight(&line.before))).collect::<Result<_, _>>()?;
    Ok(Number::sum(changes.into_iter().filter(|change| change.is_positive()))?.rounded(20))
}

/// The history with the rules of a built-in index that has not been added. `None` if the index is on record.
fn with_rules_of(history: &History, id: &IndexId, today: Date) -> Result<Option<History>, Error> {
    let known = history.latest();
    match known.rule_versions(id) {
        Err(unknown @ Error::UnknownIndex { .. }) if indexledger_rulebooks::versions(id).is_empty() => Err(unknown),
        Err(Error::UnknownIndex { .. }) => {
            let options = RuleOptions { base_date: Some(today), ..RuleOptions::default() };
            let built_in = [RuleSource::BuiltIn(id.clone())];
            let (mut versions, _): (Vec<_>, Vec<_>) = with_parents(history, &built_in, &options)?.into_iter().unzip();
            versions.retain(|version| known.rule_versions(&version.definition.id).is_err());
            let (facts, mut draft) =
                (Vec::from_iter(versions.into_iter().map(|version| Fact::Rules(Box::new(version)))), Draft::default());
            draft.push(FactKind::Rules.as_str(), &facts, |fact| (fact, None))?;
            history.with_draft(&draft).map(Some)
        }
        found => found.map(|_| None),
    }
}
