//! All the data that a new index lacks. A calculation stops at the first gap, and does not notice some at all.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{
    Change, Date, FactorSource, InstrumentId, Measure, MemberSource, RankBy, Rules, Screen, Variant, WeightingBy,
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::inputs::{Index, Listing};
use crate::market::Market;
use crate::membership::list_changes;

/// A history may start so many days late, since its first day may be a holiday.
const SLACK_DAYS: i64 = 7;
/// The period of a ranking by mean size (SIX rulebook 6.3).
const RANKING_MONTHS: i32 = 12;

/// Data that an index needs and the ledger lacks.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Need {
    /// The kind of file that brings it, such as `shares`.
    pub kind: &'static str,
    pub what: String,
    /// Those that lack it. Empty if it is not a matter of single instruments.
    pub instruments: Vec<InstrumentId>,
}

/// The needs of one index, as they are found.
struct Survey<'a, 'f> {
    market: Market<'a, 'f>,
    base: Date,
    /// Those that the index may hold on its base date.
    candidates: Vec<Listing<'f>>,
    needs: Vec<Need>,
}

/// What the index lacks for its base date.
pub fn needs(index: &Index) -> Result<Vec<Need>, Error> {
    let base = index.base_date();
    let mut survey = Survey { market: Market::on(index, base), base, candidates: Vec::new(), needs: Vec::new() };
    survey.find_candidates()?;
    survey.check_market_data()?;
    survey.check_research()?;
    survey.check_history()?;
    survey.check_dividends()?;
    Ok(survey.needs)
}

/// A fact that is missing is no failure here.
fn if_there<T>(looked_up: Result<T, Error>) -> Result<Option<T>, Error> {
    match looked_up {
        Err(Error::Obstacle(_)) => Ok(None),
        found => found.map(Some),
    }
}

impl<'f> Survey<'_, 'f> {
    fn add(&mut self, kind: &'static str, what: String, instruments: Vec<InstrumentId>) {
        let need = Need { kind, what, instruments };
        if !self.needs.contains(&need) {
            self.needs.push(need);
        }
    }

    fn those_without(&self, has: impl Fn(Listing<'f>) -> Result<bool, Error>) -> Result<Vec<InstrumentId>, Error> {
        let mut without = Vec::new();
        for listing in &self.candidates {
            without.extend((!has(*listing)?).then(|| listing.id().clone()));
        }
        Ok(without)
    }

    /// Each candidate needs it.
    fn of_each(
        &mut self,
        kind: &'static str,
        what: String,
        has: impl Fn(Listing<'f>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let without = self.those_without(has)?;
        if !without.is_empty() || self.candidates.is_empty() {
            self.add(kind, what, without);
        }
        Ok(())
    }

    /// A candidate may do without it, but where all do, its file is missing.
    fn of_any(
        &mut self,
        kind: &'static str,
        what: String,
        has: impl Fn(Listing<'f>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let found = self.candidates.iter().map(|listing| has(*listing)).find(|has| !matches!(has, Ok(false)));
        if found.transpose()?.is_none() {
            self.add(kind, what, Vec::new());
        }
        Ok(())
    }

    fn find_candidates(&mut self) -> Result<(), Error> {
        let (market, base) = (self.market, self.base);
        for supplied in &market.rules.members.supplied {
            if market.facts.members(supplied, Date::MIN, base)?.is_empty() {
                self.add("members", format!("the members of {supplied} on {base} or earlier"), Vec::new());
            }
        }
        self.candidates = candidates_of(market, base)?;
        if market.rules.members.from == MemberSource::List {
            let rows = list_changes(market, Date::MIN, base)?;
            if self.candidates.is_empty() {
                self.add("members", format!("the members of {} on {base} or earlier", market.rules.id), Vec::new());
            } else if market.rules.weighting.by == WeightingBy::Factor && market.rules.takes_factors() {
                let has_factor = |listing: Listing| Ok(rows.get(listing.id()).is_some_and(|row| row.factor.is_some()));
                self.of_each("members", "a weighting factor".into(), has_factor)?;
            }
        } else if self.candidates.is_empty() {
            self.add(
                "instruments",
                "instruments of the exchanges, countries and currencies that it takes".into(),
                Vec::new(),
            );
        }
        Ok(())
    }

    fn check_market_data(&mut self) -> Result<(), Error> {
        let (market, base, rules) = (self.market, self.base, self.market.rules);
        let (what, has_traded) = (format!("a close on {base} or earlier"), |listing| market.has_traded(listing, base));
        if rules.members.from == MemberSource::List {
            self.of_each("prices", what, has_traded)?;
        } else {
            self.of_any("prices", what, has_traded)?;
            // Where others have traded, one that has not is yet to be listed.
            let untraded = BTreeSet::from_iter(self.those_without(has_traded)?);
            if untraded.len() < self.candidates.len() {
                self.candidates.retain(|listing| !untraded.contains(listing.id()));
            }
        }
        if rules.weighting.by == WeightingBy::FreeFloatCap || rules.selection.is_some() || rules.shortlist.is_some() {
            let has_shares = |listing| Ok(if_there(market.last_size(listing, base, &mut Vec::new()))?.is_some());
            self.of_each("shares", format!("shares and a free float on {base} or earlier"), has_shares)?;
        }
        for currency in BTreeSet::from_iter(self.candidates.iter().map(|listing| listing.currency().major())) {
            if if_there(market.rate(currency, base))?.is_none() {
                self.add(
                    "fx",
                    format!("a rate from {currency} to {} on {base} or earlier", rules.currency),
                    Vec::new(),
                );
            }
        }
        Ok(())
    }

    fn check_research(&mut self) -> Result<(), Error> {
        let (market, base, rules) = (self.market, self.base, self.market.rules);
        let has_attribute = |name| move |listing| Ok(market.attribute(listing, name, base)?.0.is_some());
        let is_asked_for = |screen: &&Screen| {
            let only_rules_out =
                screen.limits().next().is_none() && screen.one_of.is_empty() && screen.starts_with.is_empty();
            screen.expected || screen.default.is_none() && !only_rules_out
        };
        for name in rules.screens.iter().filter(is_asked_for).filter_map(|screen| screen.attribute.as_deref()) {
            self.of_any("attributes", format!("the attribute {name}"), has_attribute(name))?;
        }
        let groups = rules.capping.iter().flat_map(|capping| &capping.groups).map(|group| &group.attribute);
        let of_indicators = rules.indicators.values().filter_map(|indicator| indicator.attribute.as_ref());
        let of_selection = rules.selection.iter().flat_map(|selection| &selection.per);
        let of_factors = rules.factors.iter().flat_map(|factors| &factors.attribute);
        for name in groups.chain(of_indicators).chain(of_selection).chain(of_factors) {
            self.of_any("attributes", format!("the attribute {name}"), has_attribute(name))?;
        }
        let of_screens = rules.screens.iter().filter_map(|screen| screen.rating.as_ref());
        let of_selection = rules.selection.iter().flat_map(|selection| &selection.provider);
        for provider in of_screens.chain(of_selection).chain(rules.factors.iter().flat_map(|factors| &factors.provider))
        {
            let is_rated = |listing: Listing| Ok(market.facts.last_rating(listing.id(), provider, base)?.is_some());
            self.of_any("ratings", format!("ratings from {provider} on {base} or earlier"), is_rated)?;
        }
        let mut activities: BTreeMap<&String, Vec<&String>> = BTreeMap::new();
        for screen in &rules.screens {
            screen
                .revenue
                .iter()
                .for_each(|provider| activities.entry(provider).or_default().extend(&screen.activities));
        }
        for (provider, activities) in activities {
            let is_covered = |listing: Listing| {
                let row = |activity: &&String| {
                    market.facts.last_involvement(listing.id(), provider, activity, base).transpose()
                };
                Ok(activities.iter().find_map(row).transpose()?.is_some())
            };
            let what =
                format!("revenue shares from {provider} on {base} or earlier; without them, nobody is screened out");
            self.of_any("involvement", what, is_covered)?;
        }
        if rules.factors.as_ref().is_some_and(|factors| factors.from == FactorSource::Eff) {
            let has_eff = |listing| Ok(market.eff(listing, base)?.is_some());
            self.of_any("eff", format!("Ethos Final Factors on {base} or earlier"), has_eff)?;
        }
        Ok(())
    }

    fn check_history(&mut self) -> Result<(), Error> {
        let (market, base, rules) = (self.market, self.base, self.market.rules);
        let (start, ranks_by_turnover) =
            (start_of_history(rules, base), rankings(rules).any(|by| by == RankBy::SizeAndTurnover));
        if start < base {
            let what = format!(
                "closes from {start} on, which it ranks, screens or weights by; the history on file is too short"
            );
            self.of_any("prices", what, |listing| market.has_traded(listing, start.plus_days(SLACK_DAYS)))?;
        }
        if ranks_by_turnover || has_measure(rules, &[Measure::DailyTurnover]) {
            let mut days = base.plus_days(-SLACK_DAYS).through(base).map(|day| market.facts.turnovers(day));
            if days.find(|turnovers| !turnovers.as_ref().is_ok_and(Vec::is_empty)).transpose()?.is_none() {
                self.add("prices", "the column turnover".into(), Vec::new());
            }
        }
        for benchmark in rules.indicators.values().filter_map(|indicator| indicator.risk_free.as_ref()) {
            if market.facts.last_interest(benchmark, start.plus_days(SLACK_DAYS))?.is_none() {
                self.add("interest", format!("the rates of {benchmark} from {start} on"), Vec::new());
            }
        }
        Ok(())
    }

    fn check_dividends(&mut self) -> Result<(), Error> {
        let (market, base, rules) = (self.market, self.base, self.market.rules);
        let pays_after = |after: Date| {
            move |listing: Listing| {
                let actions = market.facts.actions_of(listing.id(), after, Date::MAX)?;
                Ok(actions.iter().any(|action| action.value.kind.is_cash_dividend()))
            }
        };
        let year_before = base.plus_months(-12);
        if has_measure(rules, &[Measure::Dividend, Measure::DividendYears]) {
            self.of_any(
                "actions",
                format!("dividends from {year_before} on, which it selects by"),
                pays_after(year_before),
            )?;
        } else if let Some(variant) = rules.variants.iter().rfind(|variant| **variant != Variant::Price) {
            let what = format!("dividends; none is on file, so the {variant} variant would only follow the prices");
            self.of_any("actions", what, pays_after(year_before))?;
        }
        if !rules.variants.contains(&Variant::Net) {
            return Ok(());
        }
        let country = |listing: &Listing<'f>| listing.record.value.country.as_ref();
        self.of_each("instruments", "a country, for the net variant's tax".into(), |listing| {
            Ok(country(&listing).is_some())
        })?;
        for country in BTreeSet::from_iter(self.candidates.iter().filter_map(country)) {
            if market.facts.last_tax_rate(country, base.next())?.is_none() {
                self.add("tax", format!("the withholding tax of {country} from {base} on"), Vec::new());
            }
        }
        Ok(())
    }
}

/// A parent that cannot be calculated yet is stood in for by its own candidates.
fn candidates_of<'f>(market: Market<'_, 'f>, date: Date) -> Result<Vec<Listing<'f>>, Error> {
    let members = &market.rules.members;
    let mut candidates = Vec::new();
    if members.from == MemberSource::List {
        let added = list_changes(market, Date::MIN, date)?.into_values().filter(|row| row.change == Change::Add);
        candidates = added.map(|row| market.listing(row.instrument)).collect::<Result<_, _>>()?;
    } else if let Some(universe) =
        members.parent.as_ref().map(|_| if_there(market.universe(date))).transpose()?.flatten()
    {
        candidates.extend(universe.values().map(|candidate| candidate.listing));
    } else if let Some(parent) = members.parent.as_ref().filter(|parent| !members.supplied.contains(parent)) {
        candidates = candidates_of(Market::on(&Index::new(market.facts, parent)?, date), date)?;
    } else {
        candidates.extend(market.listings());
    }
    let mut kept = Vec::new();
    for listing in candidates {
        kept.extend((is_of_its_markets(market, listing, date)? && !market.has_left(listing, date)?).then_some(listing));
    }
    Ok(kept)
}

/// Whether no plain screen rules it out by an attribute that it has.
fn is_of_its_markets<'f>(market: Market<'_, 'f>, listing: Listing<'f>, date: Date) -> Result<bool, Error> {
    for screen in market.rules.screens.iter().filter(|screen| screen.applies_if.is_empty() && screen.unless.is_empty())
    {
        let Some(name) = &screen.attribute else { continue };
        let Some(value) = market.attribute(listing, name, date)?.0 else { continue };
        let is_among = |values: &[String]| values.iter().any(|listed| listed.eq_ignore_ascii_case(value));
        if is_among(&screen.none_of) || !screen.one_of.is_empty() && !is_among(&screen.one_of) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn rankings(rules: &Rules) -> impl Iterator<Item = RankBy> {
    let of_selection = rules.selection.iter().map(|selection| selection.rank_by);
    of_selection.chain(rules.shortlist.iter().map(|shortlist| shortlist.rank_by))
}

fn has_measure(rules: &Rules, measures: &[Measure]) -> bool {
    rules.indicators.values().filter_map(|indicator| indicator.measure).any(|measure| measures.contains(&measure))
}

/// The first day whose closes the base date's selection and weights go by.
fn start_of_history(rules: &Rules, base: Date) -> Date {
    let by_means = rankings(rules).any(|by| matches!(by, RankBy::AverageSize | RankBy::SizeAndTurnover));
    let months = rules.indicators.values().filter_map(|indicator| indicator.months.map(i32::from));
    let months = months.chain(by_means.then_some(RANKING_MONTHS)).map(|months| base.plus_months(-months));
    let weeks = rules.indicators.values().flat_map(|indicator| [indicator.weeks, indicator.fit_weeks]);
    let weeks = weeks.chain(rules.targets.iter().map(|targets| targets.weeks)).flatten();
    months.chain(weeks.map(|weeks| base.plus_days(-7 * i64::from(weeks)))).fold(base, Date::min)
}
