//! Tests of a candidate's attributes, rating, revenue, free float, weight and indicators.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use indexledger_model::{Address, Date, Figure, Number, Screen, Subject};

use crate::Error;
use crate::holdings::{Notes, OpeningView, Topic};
use crate::indicators::{Gaps, Readings, read_indicator};
use crate::inputs::Slot;
use crate::market::{Candidate, Candidates, Market, attribute_as_number};

/// Tests candidates on the data of one day.
pub(crate) struct Screener<'a, 'f> {
    pub market: Market<'a, 'f>,
    pub date: Date,
    /// The day whose close a market value is taken at.
    priced_on: Date,
    /// What a weight is a share of.
    universe: &'a Candidates<'f>,
    weights: OnceCell<Result<BTreeMap<Slot, Number>, Error>>,
    readings: RefCell<BTreeMap<String, Readings>>,
    /// The data whose absence may have decided a test.
    pub gaps: RefCell<Gaps>,
}

/// The outcome of one test. The figure and the limit are put into words only on request.
#[derive(Default)]
pub(crate) struct Finding {
    pub passes: bool,
    pub text: String,
    pub events: Vec<Address>,
    /// Data that should have been there.
    pub lacks: Option<String>,
}

impl<'a, 'f> Screener<'a, 'f> {
    pub fn new(market: Market<'a, 'f>, universe: &'a Candidates<'f>, date: Date) -> Self {
        Self {
            market,
            date,
            universe,
            priced_on: date,
            weights: OnceCell::new(),
            readings: RefCell::default(),
            gaps: RefCell::default(),
        }
    }

    /// For a test at an opening, which must not depend on that day's close.
    pub fn at_opening(opening: OpeningView<'a, 'f>, universe: &'a Candidates<'f>) -> Self {
        Self { priced_on: opening.previous, ..Self::new(opening.today(), universe, opening.date) }
    }

    /// Whether a candidate passes the index's screens. `with_grace` decides a screen that has a period of grace.
    pub fn admits(
        &self,
        candidate: Candidate<'f>,
        notes: &mut Notes,
        with_grace: impl Fn(&Screen, Finding) -> Result<Finding, Error>,
    ) -> Result<bool, Error> {
        let (listing, rules) = (candidate.listing, self.market.rules);
        let (explains, mut passes) = (notes.watches(listing), true);
        for screen in &rules.screens {
            let mut finding = self.test(candidate, screen, explains)?;
            if screen.grace.is_some() {
                finding = with_grace(screen, finding)?;
            }
            if let Some(what) = finding.lacks.as_ref().filter(|_| passes) {
                self.gaps.borrow_mut().add(what, listing.id());
            }
            let topic = if finding.passes { Topic::ScreenPassed } else { Topic::ScreenFailed };
            if !finding.text.is_empty() {
                notes.add(listing, topic, &screen.section, &finding.events, || finding.text);
            }
            passes &= finding.passes;
            if !passes && !explains {
                break;
            }
        }
        if passes || rules.members.keep_if.is_empty() {
            return Ok(passes);
        }
        let kept = self.all(candidate, &rules.members.keep_if, explains)?;
        if kept.passes {
            let text = || format!("it is spared the screens, because {}", kept.text);
            notes.add(listing, Topic::Membership, &rules.members.section, &kept.events, text);
        }
        Ok(kept.passes)
    }

    /// Passes if each of the screens does.
    pub fn all(&self, candidate: Candidate<'f>, screens: &[Screen], explains: bool) -> Result<Finding, Error> {
        let mut all = Finding { passes: true, ..Finding::default() };
        for screen in screens {
            let finding = self.test(candidate, screen, explains)?;
            if !finding.passes {
                return Ok(finding);
            }
            all.text += &if all.text.is_empty() { finding.text } else { format!(" and {}", finding.text) };
            all.events.extend(finding.events);
        }
        Ok(all)
    }

    fn test(&self, candidate: Candidate<'f>, screen: &Screen, explains: bool) -> Result<Finding, Error> {
        if !self.all(candidate, &screen.applies_if, false)?.passes {
            return Ok(Finding { passes: true, ..Finding::default() });
        }
        let mut finding =
            self.measure(candidate, screen, explains).map_err(|error| error.about(candidate.listing.id()))?;
        if !finding.passes && !screen.unless.is_empty() {
            let exception = self.all(candidate, &screen.unless, explains)?;
            if exception.passes {
                (finding.passes, finding.lacks) = (true, None);
                finding.text += &if explains { format!(", but {}", exception.text) } else { String::new() };
                finding.events.extend(exception.events);
            }
        }
        Ok(finding)
    }

    fn measure(&self, candidate: Candidate<'f>, screen: &Screen, explains: bool) -> Result<Finding, Error> {
        let (listing, facts) = (candidate.listing, self.market.facts);
        let found = |passes, name: &str, value: &dyn Fn() -> String, events| -> Result<Finding, Error> {
            let text = if explains { format!("{name} is {} ({})", value(), demands(screen)) } else { String::new() };
            Ok(Finding { passes, text, events, lacks: None })
        };
        match screen.subject() {
            Some(Subject::Attribute(name)) => {
                let (given, event) = self.market.attribute(listing, name, self.date)?;
                let value = given
                    .filter(|value| !screen.too_broad.iter().any(|broad| broad == value))
                    .or(screen.default.as_deref());
                let text = || value.or(given).unwrap_or("not given").into();
                let finding = found(attribute_passes(screen, name, value)?, name, &text, vec![event])?;
                let what = || if given.is_some() { format!("full {name}") } else { name.to_owned() };
                Ok(Finding { lacks: (screen.expected && value.is_none()).then(what), ..finding })
            }
            Some(Subject::Indicator(name)) => {
                let mut all = self.readings.borrow_mut();
                if !all.contains_key(name) {
                    all.insert(name.to_owned(), read_indicator(self.market, name, self.universe, self.date)?);
                }
                let (reading, lacks) =
                    (all[name].values.get(&listing.slot), all[name].lacking.get(&listing.slot).cloned());
                let passes = reading.is_some_and(|reading| within(screen, reading.value));
                let text = || reading.map_or("missing".into(), |reading| reading.value.significant(12).to_string());
                Ok(Finding {
                    lacks,
                    ..found(passes, name, &text, reading.map(|reading| reading.events.clone()).unwrap_or_default())?
                })
            }
            Some(Subject::Rating(provider)) => {
                let rating = self.market.rating(listing, provider, self.date)?;
                let step = |limit| self.market.step_of(provider, limit);
                let passes = rating.is_some_and(|(own, ..)| {
                    screen.limits().all(|(_, limit, passes)| passes(Some(own).cmp(&step(limit))))
                });
                let events = rating.iter().map(|(.., address)| *address).collect();
                found(
                    passes,
                    &format!("its {provider} rating"),
                    &|| rating.map_or("missing", |(_, text, _)| text).into(),
                    events,
                )
            }
            Some(Subject::Revenue(provider)) => {
                let mut rows = Vec::new();
                for activity in &screen.activities {
                    rows.extend(facts.last_involvement(listing.id(), provider, activity, self.date)?);
                }
                if !screen.together {
                    // The activity that fails, or else the one that comes nearest
                    let worst =
                        rows.iter().max_by_key(|row| (!within(screen, row.value.revenue_pct), row.value.revenue_pct));
                    rows = worst.copied().into_iter().collect();
                }
                let percent = Number::sum(rows.iter().map(|row| row.value.revenue_pct))?;
                let names: Vec<&str> = match &rows[..] {
                    _ if !explains => Vec::new(),
                    [] if screen.activities.len() > 3 => vec![&screen.activities[0], "the like"],
                    [] => screen.activities.iter().map(String::as_str).collect(),
                    _ => rows.iter().map(|row| row.value.activity.as_str()).collect(),
                };
                let (name, events) = (
                    format!("the percentage of revenue from {}", names.join(" and ")),
                    rows.iter().map(|row| row.address),
                );
                found(within(screen, percent), &name, &|| percent.to_string(), events.collect())
            }
            Some(Subject::Figure(Figure::FreeFloat)) => {
                let (free_float, events) = match (facts.last_shares(listing.id(), self.date)?, candidate.size) {
                    (Some(row), _) => (self.market.free_float(listing, row)?, vec![row.address]),
                    (None, Some(inherited)) => (inherited.free_float, Vec::new()),
                    (None, None) => {
                        (self.market.last_size(listing, self.date, &mut Vec::new())?.free_float, Vec::new())
                    }
                };
                found(within(screen, free_float), "the free float", &|| free_float.to_string(), events)
            }
            Some(Subject::Figure(Figure::MarketValue)) => {
                let value = self.market.market_value(candidate, self.priced_on)?;
                found(within(screen, value), "its full market value", &|| value.rounded(0).to_string(), Vec::new())
            }
            Some(Subject::Figure(Figure::ParentWeight)) | None => {
                let weight = self.weights()?.get(&listing.slot).copied().unwrap_or_default();
                found(
                    within(screen, weight),
                    "its weight in the universe",
                    &|| weight.significant(6).to_string(),
                    Vec::new(),
                )
            }
        }
    }

    pub fn weights(&self) -> Result<&BTreeMap<Slot, Number>, Error> {
        self.weights.get_or_init(|| self.market.weights(self.universe, self.date)).as_ref().map_err(Error::clone)
    }
}

pub(super) fn within(screen: &Screen, value: Number) -> bool {
    screen.limits().all(|(_, limit, passes)| limit.parse().is_ok_and(|limit| passes(value.cmp(&limit))))
}

fn attribute_passes(screen: &Screen, name: &str, value: Option<&str>) -> Result<bool, Error> {
    let is_among =
        |words: &[String]| value.is_some_and(|value| words.iter().any(|word| word.eq_ignore_ascii_case(value)));
    let in_limits = match value {
        _ if screen.limits().next().is_none() => true,
        None => false,
        Some(value) => within(screen, attribute_as_number(name, value)?),
    };
    let starts = |start: &String| value.is_some_and(|value| value.starts_with(start));
    let is_in_class = screen.starts_with.is_empty() || screen.starts_with.iter().any(starts);
    Ok(in_limits && is_in_class && !is_among(&screen.none_of) && (screen.one_of.is_empty() || is_among(&screen.one_of)))
}

/// "the rule: at most 5"
fn demands(screen: &Screen) -> String {
    let words = [("", &screen.one_of), ("not ", &screen.none_of), ("starts with ", &screen.starts_with)]
        .into_iter()
        .filter(|(_, words)| !words.is_empty());
    let words = words.map(|(not, words)| format!("{not}{}", words.join(" or ")));
    let limits = screen.limits().map(|(words, limit, _)| format!("{words} {limit}"));
    format!("the rule: {}", words.chain(limits).collect::<Vec<_>>().join(" and "))
}
