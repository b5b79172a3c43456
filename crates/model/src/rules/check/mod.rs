//! Mistakes in a rule file that its types cannot rule out.

mod capping;
mod screens;
mod selection;
mod thresholds;
mod weights;

use super::{Base, DayRule, Follow, MemberSource, Newcomers, Rounding, Rules, Session, WeightingBy};
use crate::{Date, Invalid, Number};

const MAX_LEVEL_PLACES: u8 = 10;
const MAX_PLACES: u8 = 20;

/// A wrong setting, by its path in the file, such as `screens.2.at_least`.
pub(super) struct Fault {
    pub path: String,
    pub invalid: Invalid,
}

type Checked = Result<(), Fault>;

fn require(holds: bool, path: &str, cause: &str, remedy: &str) -> Checked {
    if holds { Ok(()) } else { Err(Fault { path: path.into(), invalid: Invalid::new(cause, remedy) }) }
}

fn is_fraction(number: Number) -> bool {
    number.is_positive() && number <= Number::ONE
}

fn fraction(number: Option<Number>, path: &str) -> Checked {
    require(
        number.is_none_or(is_fraction),
        path,
        "this is not a fraction above 0 and up to 1",
        "write \"0.18\" for 18%",
    )
}

fn months(months: &[u8], path: &str) -> Checked {
    let in_order =
        months.is_sorted_by(|left, right| left < right) && months.iter().all(|month| (1..=12).contains(month));
    require(in_order, path, "these are not months in rising order", "write them like [3, 6, 9, 12]")
}

impl Rules {
    pub(super) fn check(&self) -> Checked {
        self.check_heading()?;
        self.check_members()?;
        self.indicators
            .iter()
            .try_for_each(|(name, indicator)| self.check_indicator(&format!("indicators.{name}"), indicator))?;
        self.shortlist.as_ref().map_or(Ok(()), |shortlist| self.check_shortlist(shortlist))?;
        self.intraday.as_ref().map_or(Ok(()), check_session)?;
        self.check_screens("screens", &self.screens)?;
        self.check_screens("members.keep_if", &self.members.keep_if)?;
        self.selection.as_ref().map_or(Ok(()), |selection| self.check_selection(selection))?;
        self.check_weights()?;
        self.check_dividends()?;
        self.check_capping()?;
        thresholds::check(&self.checks)?;
        self.check_schedule()
    }

    fn check_heading(&self) -> Checked {
        require(!self.name.trim().is_empty(), "name", "the name is empty", "give the index's full name")?;
        let short =
            !self.version.trim().is_empty() && self.version.len() <= 64 && !self.version.contains(char::is_control);
        require(short, "version", "the version is empty or no short text", "write one such as \"1\" or \"2.10\"")?;
        require(
            !self.currency.is_minor(),
            "currency",
            "an index is not calculated in a minor unit, such as pence",
            &format!("write \"{}\"", self.currency.major()),
        )?;
        let distinct = !self.variants.is_empty() && self.variants.is_sorted_by(|left, right| left < right);
        require(
            distinct,
            "variants",
            "the variants are missing or repeated",
            "list \"price\", \"net\" or \"gross\", each once",
        )?;
        let named = self.symbols.keys().all(|variant| self.variants.contains(variant));
        require(
            named,
            "symbols",
            "a symbol is for a variant that the index does not have",
            "add the variant, or remove it",
        )?;
        if !self.base.is_open() {
            self.check_base()?;
        }
        let later = self.effective.is_none_or(|effective| effective > self.base.date);
        require(later, "effective", "effective is not after the base date", "leave it out in the first version")?;
        let Rounding { level, divisor, price, rate } = self.rounding;
        let few =
            level <= MAX_LEVEL_PLACES && [divisor, price, rate].iter().flatten().all(|places| *places <= MAX_PLACES);
        let remedy = format!("use up to {MAX_LEVEL_PLACES} for the level and {MAX_PLACES} for the rest");
        require(few, "rounding", "these are too many decimal places", &remedy)?;
        let negative =
            self.corrections.as_ref().and_then(|policy| policy.significant_bp).is_some_and(Number::is_negative);
        require(!negative, "corrections.significant_bp", "significant_bp is negative", "give zero or more basis points")
    }

    fn check_base(&self) -> Checked {
        let Base { level, levels, divisor, .. } = &self.base;
        let given = usize::from(level.is_some()) + usize::from(!levels.is_empty()) + usize::from(divisor.is_some());
        let cause = "the base needs a level, levels or a divisor";
        require(given == 1, "base", cause, "give exactly one, as in level = \"1000\"")?;
        let is_complete = levels.is_empty() || levels.keys().eq(&self.variants);
        require(is_complete, "base.levels", "the levels are not those of the variants", "give one for each variant")?;
        let mut starts =
            level.iter().chain(levels.values()).map(|level| level.0).chain(divisor.map(|divisor| divisor.0));
        require(
            starts.all(Number::is_positive),
            "base",
            "the base level or divisor is not above zero",
            "give a positive number",
        )
    }

    fn check_members(&self) -> Checked {
        let members = &self.members;
        let fits = members.parent.is_some() == (members.from == MemberSource::Parent);
        require(fits, "members.from", "from = \"parent\" and a parent go together", "give both or neither")?;
        require(
            members.plus.is_empty() || members.parent.is_some(),
            "members.plus",
            "plus adds to a parent",
            "name one",
        )?;
        let fits = match members.newcomers {
            Newcomers::Wait => true,
            Newcomers::AtSelection => !members.months.is_empty() && self.shortlist.is_none(),
            Newcomers::AtOnce | Newcomers::NewListings => !members.months.is_empty() && self.selection.is_none(),
        };
        let cause = "newcomers need months, cannot pass a shortlist, and join at once only where nobody is ranked";
        require(fits, "members.newcomers", cause, "remove it")?;
        let is_plain = self.references().next().is_none()
            && (self.screens.is_empty()
                && members.keep_if.is_empty()
                && members.months.is_empty()
                && self.selection.is_none());
        let remedy = "to select from a list, give its rows another index id and name that as a supplied parent";
        require(
            members.from != MemberSource::List || is_plain,
            "members.from",
            "a list is not screened or selected from",
            remedy,
        )?;
        let others = self.references().all(|index| *index != self.id);
        require(others, "members.parent", "the index refers to itself, which is a cycle", "name another index")?;
        let used = members
            .supplied
            .iter()
            .all(|supplied| self.references().chain(self.peers()).any(|index| index == supplied));
        require(used, "members.supplied", "a supplied index is not one that these rules refer to", "check its id")?;
        let waits = members.stay_until_review || self.spin_offs.stay_until_review || self.selection.is_some();
        let cause = "a selection, and staying until a review, need the months in which members are selected";
        require(!waits || !members.months.is_empty(), "members", cause, "add them, as in months = [9]")?;
        let priced = self.spin_offs.default_price.is_none_or(Number::is_positive);
        require(priced, "spin_offs.default_price", "the default price is not above zero", "give a small positive one")?;
        let has_factors =
            self.weighting.by != WeightingBy::Factor || members.from == MemberSource::List || self.targets.is_some();
        require(
            has_factors,
            "weighting.by",
            "only a list or targets give the members factors",
            "add [targets], or weight by \"free-float-cap\"",
        )
    }

    fn check_provider(&self, provider: Option<&String>, needed: bool, path: &str) -> Checked {
        require(provider.is_some() == needed, path, "a rating and a provider go together", "give both or neither")?;
        let scaled = provider.is_none_or(|provider| self.scales.get(provider).is_some_and(|scale| scale.len() > 1));
        require(scaled, path, "the provider has no scale", "list its ratings under [scales], from the worst")
    }

    fn check_schedule(&self) -> Checked {
        let scheduled = self.schedule.as_ref().map_or(&[][..], |schedule| &schedule.months);
        months(scheduled, "schedule.months")?;
        let objectives = self
            .objectives
            .iter()
            .enumerate()
            .map(|(at, objective)| (format!("objectives.{at}.months"), &objective.months));
        let factors = self.factors.iter().map(|factors| ("factors.months".to_owned(), &factors.months));
        let capping = self.capping.iter().map(|capping| ("capping.months".to_owned(), &capping.months));
        for (path, used) in [("members.months".to_owned(), &self.members.months)]
            .into_iter()
            .chain(capping)
            .chain(factors)
            .chain(objectives)
        {
            let known = used.iter().all(|month| scheduled.contains(month));
            require(known, &path, "there is no review in one of these months", "add it to the months of [schedule]")?;
        }
        let waits = self.shares.follow != Follow::Rows
            || self.factors.as_ref().is_some_and(|factors| factors.from.is_set_by_reviews())
            || self.targets.is_some();
        require(
            !waits || !scheduled.is_empty(),
            "shares",
            "shares or factors wait for reviews, and there are none",
            "add a [schedule]",
        )?;
        let in_month = self.schedule.as_ref().is_none_or(|schedule| {
            !matches!(
                schedule.day,
                DayRule::DaysBefore(_)
                    | DayRule::WeekdaysBefore(_)
                    | DayRule::TradingDaysBefore(_)
                    | DayRule::EndOfMonthBefore
            )
        });
        require(
            in_month,
            "schedule.day",
            "the scheduled day cannot lie before itself",
            "write one like \"third Friday\"",
        )
    }
}

fn check_session(session: &Session) -> Checked {
    let Session { opens, starts, ends, settles, .. } = *session;
    let in_order =
        opens <= Some(starts) && starts < ends && settles.is_none_or(|time| opens <= Some(time) && time <= ends);
    require(in_order, "intraday", "the times are not in order", "let it open, then start and settle, then end")?;
    // A tick is filed by its day in UTC, and must not bear on an earlier day's close.
    let mut seasons = [1, 7].into_iter().filter_map(|month| Date::new(2024, month, 15));
    let is_in_day = seasons.all(|day| session.zone.moment(day, ends).is_ok_and(|end| end.date() <= day));
    require(is_in_day, "intraday.ends", "the session ends after midnight in UTC", "end it earlier")
}
