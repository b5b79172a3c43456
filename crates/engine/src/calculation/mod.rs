//! An index from day to day: the Laspeyres formula with a chained divisor (SIX rulebook 1.90, 4.1).
//!
//! Start at [`Calculation::advance`]. A day has four steps: the *opening* applies corporate actions and asks `membership`
//! and `weighting` what else is to change; the divisor is set so that the level does not move by that; the *close* gives
//! each holding its price; and `checks` warn of what looks wrong. Only this folder changes holdings, and within an opening
//! only the `Opener` does.

mod base;
mod checks;
mod closing;
mod corporate_actions;
mod divisors;
mod empty;
mod members;
mod needs;
mod opener;
mod payouts;
mod preopen;
mod review;

use indexledger_model::{
    Date, Decision, DecisionType, Digest, Divisor, Level, MemberSource, Moves, Number, Publication, Recorded, Rules,
    Variant, VariantLevel, Warning, WeightingBy,
};

use self::base::base_holdings;
use self::checks::{Checker, is_holiday_for_a_member, rate_warnings};
pub(crate) use self::checks::{is_large_move, missing_step};
use self::closing::{Closed, close};
use self::divisors::checked_divisor;
pub(crate) use self::divisors::{chained, new_divisors};
use self::empty::{last_member_left, may_be_empty, no_members};
pub use self::needs::{Need, needs};
pub(crate) use self::opener::open;
use self::payouts::divisors_after;
pub(crate) use self::payouts::{Payout, payouts, total_paid};
pub use self::preopen::OpeningPosition;
use crate::holdings::{Holding, NOTIONAL_WORTH, Note, Opening, Remarks, Reweighting, State, Tenure, Valuation, Watch};
use crate::inputs::{Index, Roster, RosterMember};
use crate::market::Market;
use crate::weighting::caps_after_a_breach;
use crate::{Error, VERSION};

/// A level is settled to this many places before it is rounded. A division leaves an error in the 28th digit, which
/// would otherwise decide a level that lies exactly between two cents.
const SETTLED_PLACES: u8 = 15;

/// An index at one close.
#[derive(Clone)]
pub struct Calculation<'f> {
    pub(crate) index: Index<'f>,
    pub(crate) state: State<'f>,
    pub(crate) valuation: Valuation,
    /// Whose reasons the days to come keep.
    pub watch: Watch,
}

/// What happened on the way to a close.
#[derive(Debug, Clone, Default)]
pub struct Day<'f> {
    pub warnings: Vec<Warning>,
    /// No member had a close, and no holiday explains it.
    pub unpriced: bool,
    /// It is the base date, or the first calculation day of its month.
    pub starts_month: bool,
    /// A review has set members or weights, or a leaver's place was filled by rank. That is slow to do again.
    pub was_costly: bool,
    pub moves: Moves,
    pub(crate) opening: Opening<'f>,
    /// Only where dividends are reinvested at the close, and there are any.
    pub(crate) reinvestment: Option<Reinvestment<'f>>,
    notes: Vec<Note>,
}

/// What happened to the divisors at a close.
#[derive(Debug, Clone)]
pub(crate) struct Reinvestment<'f> {
    pub payouts: Vec<Payout<'f>>,
    pub divisors_at_opening: Vec<Divisor>,
    /// At the close, without the dividends.
    pub worth: Number,
}

impl<'f> Calculation<'f> {
    /// The index on its base date.
    pub fn start(index: Index<'f>, watch: Watch) -> Result<(Self, Day<'f>), Error> {
        let date = index.base_date();
        Self::at_base(index, date, watch).map_err(|error| error.on(date))
    }

    fn at_base(index: Index<'f>, date: Date, watch: Watch) -> Result<(Self, Day<'f>), Error> {
        let (market, is_open) = (Market::on(&index, date), index.is_calculation_day(date)?);
        // Peers may be added one by one, but nothing is calculated until all are there.
        for needed in index.all_rules().flat_map(|rules| rules.needs()) {
            Index::new(index.facts, needed)?;
        }
        let mut day = Day { starts_month: true, ..Day::default() };
        let after = if market.rules.members.from == MemberSource::List { Date::MIN } else { date.previous() };
        let mut holdings = base_holdings(market, after, &mut day.warnings)?;
        let (opening, remarks) = open(&index, &mut holdings, None, date, date, watch)?;
        (day.opening, day.notes) = (opening, remarks.notes.entries);
        day.warnings.extend(remarks.warnings);
        day.moves.joined = holdings.iter().map(|holding| holding.listing.id().clone()).collect();
        // An index that starts empty may well lack the data by which its members would be found.
        let lacks_data = day.warnings.iter().any(|warning| matches!(warning, Warning::NoData { .. }));
        if holdings.is_empty()
            && (lacks_data || market.rules.base.divisor.is_some() || market.rules.members.parent.is_none())
        {
            return Err(no_members(market.rules, date));
        }
        let valuation = value(market, &holdings, date)?;
        let mut closed = Closed::default();
        for (place, holding) in holdings.iter().enumerate() {
            if market.facts.last_close(holding.listing.slot, date.previous(), date)?.is_none() {
                closed.carried.push(place);
            }
        }
        day.check(market, &holdings, &closed, None, &valuation, date)?;
        day.unpriced &= is_open;
        let base = &market.rules.base;
        let divisor = |variant: &Variant| {
            let exact = match base.divisor {
                Some(divisor) => divisor.0,
                None if market.rules.weighting.by == WeightingBy::Attribution => Number::ONE,
                None => valuation.total.over(base.level_of(*variant).map_or(Number::ZERO, |level| level.0))?,
            };
            checked_divisor(exact, market.rules)
        };
        let divisors = market.rules.variants.iter().map(divisor).collect::<Result<_, _>>()?;
        Ok((Self { index, state: State { date, divisors, holdings }, valuation, watch }, day))
    }

    /// Goes on from a [`Self::snapshot`]. `None` if it does not fit the index or its instruments.
    pub fn resume(index: Index<'f>, snapshot: &[u8]) -> Result<Option<Self>, Error> {
        State::from_bytes(snapshot, index.facts).map_or(Ok(None), |state| Self::from_state(index, state))
    }

    /// The same, where the rules may have kept only the variant at this place among the snapshot's.
    pub fn resume_variant(index: Index<'f>, snapshot: &[u8], place: usize) -> Result<Option<Self>, Error> {
        let Some(mut state) = State::from_bytes(snapshot, index.facts) else { return Ok(None) };
        if let ([_], Some(divisor)) = (&index.rules_on(state.date).variants[..], state.divisors.get(place)) {
            state.divisors = vec![*divisor];
        }
        Self::from_state(index, state)
    }

    fn from_state(index: Index<'f>, state: State<'f>) -> Result<Option<Self>, Error> {
        if state.divisors.len() != index.rules_on(state.date).variants.len() {
            return Ok(None);
        }
        let valuation = value(Market::on(&index, state.date), &state.holdings, state.date);
        let valuation = valuation.map_err(|error| error.on(state.date))?;
        Ok(Some(Self { index, state, valuation, watch: Watch::Nobody }))
    }

    /// The day of a [`Self::snapshot`].
    pub fn date_of(snapshot: &[u8]) -> Option<Date> {
        State::date_in(snapshot)
    }

    /// Moves to the next calculation day, if there is one up to `through`. After an error the calculation is spoilt.
    pub fn advance(&mut self, through: Date) -> Result<Option<Day<'f>>, Error> {
        let Some(date) = self.index.next_day(self.state.date, through)? else { return Ok(None) };
        self.advance_to(date).map(Some).map_err(|error| error.on(date))
    }

    fn advance_to(&mut self, date: Date) -> Result<Day<'f>, Error> {
        let (previous, market) = (self.state.date, Market::on(&self.index, date));
        let holdings = &mut self.state.holdings;
        let (opening, Remarks { notes, mut warnings }) =
            open(&self.index, holdings, Some(&self.valuation), previous, date, self.watch)?;
        if holdings.is_empty() && !may_be_empty(market.rules) {
            return Err(last_member_left(&opening).unwrap_or_else(|| no_members(market.rules, date)));
        }
        let closed = close(market, previous, date, holdings, &opening, &mut warnings)?;
        let valuation = value(market, holdings, date)?;

        self.state.divisors = new_divisors(&self.state.divisors, &opening, self.valuation.total, market.rules)?;
        let payouts = payouts(&opening, holdings, |listing| Ok(market.rate(listing.currency(), date)?.value))?;
        let mut reinvestment = None;
        if !payouts.is_empty() {
            let lowered = divisors_after(&payouts, &self.state.divisors, valuation.total, market.rules)?;
            let divisors_at_opening = std::mem::replace(&mut self.state.divisors, lowered);
            reinvestment = Some(Reinvestment { payouts, divisors_at_opening, worth: valuation.total });
        }

        if let Some(capping) = &market.rules.capping
            && let Some(caps) = caps_after_a_breach(market, capping, holdings, &valuation, date)?
        {
            holdings.iter_mut().zip(caps).for_each(|(holding, cap)| holding.pending = Some(cap));
        }

        let starts_month = date.month_number() != previous.month_number();
        let moves = opening.moves();
        let was_costly = opening.review.is_some() || market.rules.selection.is_some() && moves != Moves::default();
        let mut day = Day {
            warnings,
            unpriced: false,
            starts_month,
            was_costly,
            moves,
            opening,
            reinvestment,
            notes: notes.entries,
        };
        day.check(market, holdings, &closed, Some((previous, &self.valuation)), &valuation, date)?;
        (self.state.date, self.valuation) = (date, valuation);
        Ok(day)
    }

    /// Sets the divisors so that this close gives these unrounded levels: how a correction is carried on.
    pub fn link_to(&mut self, levels: &[(Variant, Number)]) -> Result<(), Error> {
        let rules = self.rules();
        for (divisor, variant) in self.state.divisors.iter_mut().zip(&rules.variants) {
            if let Some((_, level)) = levels.iter().find(|(linked, _)| linked == variant) {
                *divisor = checked_divisor(self.valuation.total.over(*level)?, rules)?;
            }
        }
        Ok(())
    }

    pub fn date(&self) -> Date {
        self.state.date
    }

    pub fn index(&self) -> &Index<'f> {
        &self.index
    }

    pub fn rules(&self) -> &'f Rules {
        self.index.rules_on(self.state.date)
    }

    pub fn unrounded_levels(&self) -> Result<Vec<(Variant, Number)>, Error> {
        let level = |(variant, divisor): (&Variant, &Divisor)| Ok((*variant, self.valuation.total.over(divisor.0)?));
        let levels: Result<_, Error> = self.rules().variants.iter().zip(&self.state.divisors).map(level).collect();
        levels.map_err(|error| error.on(self.state.date))
    }

    /// The state at this close. Its hash is the `state` of the day's publication.
    pub fn snapshot(&self) -> Vec<u8> {
        self.state.to_bytes()
    }

    /// The members, for a child. It shares its memory with `earlier` if nothing has changed, as on most days.
    pub fn roster(&self, earlier: Option<&Roster>) -> Roster {
        let by = self.rules().weighting.by;
        let listed = |holding: &Holding| RosterMember {
            slot: holding.listing.slot,
            shares: (by == WeightingBy::FreeFloatCap).then_some((holding.size().shares, holding.size().free_float)),
            factor: (by == WeightingBy::Factor).then_some(holding.size().shares),
            is_passing: holding.tenure != Tenure::Member,
            is_extra: holding.is_extra,
        };
        let members = self.state.holdings.iter().map(listed);
        let same = earlier.filter(|earlier| members.clone().eq(earlier.members.iter().copied()));
        Roster { date: self.date(), members: same.map_or_else(|| members.collect(), |earlier| earlier.members.clone()) }
    }

    /// This close as it would be published.
    pub fn publication(&self, day: &Day) -> Result<Publication, Error> {
        let rules = self.rules();
        let levels = self
            .unrounded_levels()?
            .into_iter()
            .zip(&self.state.divisors)
            .map(|((variant, level), &divisor)| VariantLevel { variant, level: published(level, rules), divisor });
        Ok(Publication {
            index: rules.id.clone(),
            date: self.state.date,
            levels: levels.collect(),
            worth: self.valuation.total,
            moves: day.moves.clone(),
            review: day.opening.review.clone(),
            warnings: day.warnings.clone(),
            accepted: None,
            rules: rules.version.clone(),
            engine: VERSION.to_owned(),
            state: Digest::of(&self.snapshot()),
        })
    }
}

impl<'f> Day<'f> {
    /// Why the watched instruments are in, out, ranked or capped, as far as that was decided on this day.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The review that took effect, if everybody was watched.
    pub fn reweighting(&self) -> Option<&Reweighting> {
        self.opening.reweighting.as_ref()
    }

    /// Notes the prices and rates that were carried, and the anomalies. `previous` is the close before.
    fn check(
        &mut self,
        market: Market<'_, 'f>,
        holdings: &[Holding<'f>],
        closed: &Closed,
        previous: Option<(Date, &Valuation)>,
        valuation: &Valuation,
        date: Date,
    ) -> Result<(), Error> {
        let ids = |places: &[usize]| Vec::from_iter(places.iter().map(|place| holdings[*place].listing.id().clone()));
        let (carried, ticked, (previous, previous_valuation)) =
            (ids(&closed.carried), ids(&closed.ticked), previous.unzip());
        let covers = |Recorded { value: decision, .. }: &&Recorded<Decision>| {
            (decision.date..=decision.until.unwrap_or(decision.date)).contains(&date)
        };
        let is_disrupted = market.index.decisions(DecisionType::Disruption).any(|decision| covers(&decision));
        self.warnings.extend(is_disrupted.then_some(Warning::Disrupted {}));
        let decided = market
            .index
            .decisions(DecisionType::Price)
            .filter(covers)
            .filter_map(|decision| decision.value.instrument.clone());
        let held = decided.filter(|id| holdings.iter().any(|holding| holding.listing.id() == id));
        self.warnings.extend(held.map(|instrument| Warning::DecidedPrice { instrument }));
        self.warnings.extend(holdings.is_empty().then_some(Warning::NoMembers {}));
        self.unpriced = !holdings.is_empty()
            && carried.len() + ticked.len() == holdings.len()
            && !is_disrupted
            && !is_holiday_for_a_member(market.facts, holdings, date)?;
        if !carried.is_empty() {
            self.warnings.push(Warning::CarriedPrices { instruments: carried });
        }
        self.warnings.extend((!ticked.is_empty()).then_some(Warning::TickPrices { instruments: ticked }));
        self.warnings.extend(rate_warnings(previous_valuation, valuation, date)?);
        let checker = Checker {
            market,
            previous: previous.unwrap_or_else(|| market.index.day_before(date)),
            date,
            previous_valuation,
            opening: &self.opening,
            closed,
            holdings,
            valuation,
            expects_closes: !is_disrupted && !self.unpriced && market.index.is_trading_day(date),
        };
        self.warnings.extend(checker.anomalies()?);
        Ok(())
    }
}

fn value(market: Market, holdings: &[Holding], date: Date) -> Result<Valuation, Error> {
    if holdings.is_empty() {
        let empty = Valuation { total: NOTIONAL_WORTH.into(), rates: Vec::new() };
        return if may_be_empty(market.rules) { Ok(empty) } else { Err(no_members(market.rules, date)) };
    }
    let valuation = Valuation::of(holdings, market, date)?;
    if !valuation.total.is_positive() {
        return Err(Error::new("the members are worth nothing", "check their free floats and closes"));
    }
    Ok(valuation)
}

pub(crate) fn published(level: Number, rules: &Rules) -> Level {
    Level(level.rounded(SETTLED_PLACES).rounded(rules.rounding.level))
}
