//! Mistakes in a rule file that its types cannot rule out.

use super::{
    DayRule, FactorSource, Figure, Follow, MemberSource, RankBy, Rounding, Rules, Screen, Selection, Subject,
    WeightingBy,
};
use crate::{Invalid, Number};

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
        self.check_screens("screens", &self.screens)?;
        self.check_screens("members.keep_if", &self.members.keep_if)?;
        self.selection.as_ref().map_or(Ok(()), |selection| self.check_selection(selection))?;
        self.check_weights()?;
        self.check_capping()?;
        self.check_schedule()
    }

    fn check_heading(&self) -> Checked {
        require(!self.name.trim().is_empty(), "name", "the name is empty", "give the index's full name")?;
        let short =
            !self.version.trim().is_empty() && self.version.len() <= 64 && !self.version.contains(char::is_control);
        require(short, "version", "the version is empty or no short text", "write one such as \"1\" or \"2.10\"")?;
        require(!self.currency.is_pence(), "currency", "an index is not calculated in pence", "write \"GBP\"")?;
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
            let start = self.base.level.map(|level| level.0).xor(self.base.divisor.map(|divisor| divisor.0));
            require(
                start.is_some(),
                "base",
                "the base needs either a level or a divisor",
                "give exactly one, as in level = \"1000\"",
            )?;
            require(
                start.is_some_and(Number::is_positive),
                "base",
                "the base level or divisor is not above zero",
                "give a positive number",
            )?;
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

    fn check_members(&self) -> Checked {
        let members = &self.members;
        let fits = members.parent.is_some() == (members.from == MemberSource::Parent);
        require(fits, "members.from", "from = \"parent\" and a parent go together", "give both or neither")?;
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
        let used = members.supplied.iter().all(|supplied| self.references().any(|index| index == supplied));
        require(used, "members.supplied", "a supplied index is not one that these rules refer to", "check its id")?;
        let waits = members.stay_until_review || self.spin_offs.stay_until_review || self.selection.is_some();
        let cause = "a selection, and staying until a review, need the months in which members are selected";
        require(!waits || !members.months.is_empty(), "members", cause, "add them, as in months = [9]")?;
        let priced = self.spin_offs.default_price.is_none_or(Number::is_positive);
        require(priced, "spin_offs.default_price", "the default price is not above zero", "give a small positive one")?;
        let has_factors = self.weighting.by != WeightingBy::Factor || members.from == MemberSource::List;
        require(
            has_factors,
            "weighting.by",
            "only a list gives its members factors",
            "weight by \"free-float-cap\" or \"price\"",
        )
    }

    fn check_screens(&self, path: &str, screens: &[Screen]) -> Checked {
        screens.iter().enumerate().try_for_each(|(at, screen)| self.check_screen(&format!("{path}.{at}"), screen))
    }

    fn check_screen(&self, path: &str, screen: &Screen) -> Checked {
        let subject = screen.subject();
        require(
            subject.is_some(),
            path,
            "a screen needs exactly one subject",
            "give attribute, rating, revenue or figure",
        )?;
        let has_words = !screen.one_of.is_empty() || !screen.none_of.is_empty();
        let remedy = "give at_least, above, at_most or below, or for an attribute one_of or none_of";
        let is_attribute = matches!(subject, Some(Subject::Attribute(_)));
        require(screen.limits().next().is_some() || has_words, path, "the screen has no limit", remedy)?;
        require(
            is_attribute || !has_words && screen.default.is_none(),
            path,
            "only an attribute takes words or a default",
            remedy,
        )?;
        let has_activities = !screen.activities.is_empty() || screen.together;
        let fits = matches!(subject, Some(Subject::Revenue(_))) == has_activities
            && (!screen.together || !screen.activities.is_empty());
        require(fits, path, "revenue and activities go together", "give both or neither")?;
        let names =
            [&screen.attribute, &screen.rating, &screen.revenue].into_iter().flatten().chain(&screen.activities);
        let plain = names.clone().all(|name| *name == name.to_lowercase().replace([' ', '-'], "_"));
        require(plain, path, "a name is not written as the ledger keeps it", "use small letters and underscores")?;
        let daily = path.starts_with("screens") && path.matches('.').count() == 1 && self.members.months.is_empty();
        let graced = screen.grace.is_none() || screen.figure == Some(Figure::FreeFloat) && daily;
        require(graced, path, "grace is only for a screen on the free float that is applied daily", "remove it")?;
        for (_, limit, _) in screen.limits() {
            match subject {
                Some(Subject::Rating(provider)) => {
                    let on_scale =
                        self.scales.get(provider).is_some_and(|scale| scale.iter().any(|rating| rating == limit));
                    require(
                        on_scale,
                        path,
                        &format!("{limit} is not on the scale of {provider}"),
                        "list its ratings under [scales]",
                    )?;
                }
                Some(Subject::Figure(_)) => fraction(Some(limit.parse().unwrap_or_default()), path)?,
                _ => require(
                    limit.parse::<Number>().is_ok(),
                    path,
                    &format!("the limit {limit} is not a number"),
                    "write one like \"5\"",
                )?,
            }
        }
        self.check_screens(&format!("{path}.applies_if"), &screen.applies_if)?;
        self.check_screens(&format!("{path}.unless"), &screen.unless)
    }

    fn check_provider(&self, provider: Option<&String>, needed: bool, path: &str) -> Checked {
        require(provider.is_some() == needed, path, "a rating and a provider go together", "give both or neither")?;
        let scaled = provider.is_none_or(|provider| self.scales.get(provider).is_some_and(|scale| scale.len() > 1));
        require(scaled, path, "the provider has no scale", "list its ratings under [scales], from the worst")
    }

    fn check_selection(&self, selection: &Selection) -> Checked {
        let Selection { count, fraction: part, buffer, rank_by, .. } = *selection;
        let sized = count.is_some() != part.is_some() && count != Some(0);
        require(sized, "selection", "a selection needs either a count above zero or a fraction", "give exactly one")?;
        fraction(part, "selection.fraction")?;
        let around =
            buffer.is_none_or(|(first, last)| first > 0 && count.is_some_and(|count| first <= count && count <= last));
        require(
            around,
            "selection.buffer",
            "the buffer does not lie around the count",
            "write one like [19, 22] for a count of 20",
        )?;
        let keeps_count = selection.replace_leavers || selection.new_listings.is_some() || selection.includes.is_some();
        require(
            !keeps_count || count.is_some(),
            "selection",
            "only a fixed count can be kept up between reviews",
            "give a count",
        )?;
        let has_turnover = selection.turnover_test_if.is_empty() || rank_by == RankBy::SizeAndTurnover;
        require(
            has_turnover,
            "selection.turnover_test_if",
            "the ranking has no turnover",
            "rank by \"size-and-turnover\"",
        )?;
        months(&selection.list_months, "selection.list_months")?;
        self.check_provider(selection.provider.as_ref(), rank_by == RankBy::Rating, "selection.rank_by")?;
        self.check_screens("selection.turnover_test_if", &selection.turnover_test_if)
    }

    fn check_weights(&self) -> Checked {
        let by_size = self.weighting.by == WeightingBy::FreeFloatCap;
        let needs_size = self.shares.follow != Follow::Rows || self.factors.is_some() || self.capping.is_some();
        require(
            by_size || !needs_size,
            "weighting.by",
            "shares, factors and caps are for a weighting by size",
            "weight by \"free-float-cap\"",
        )?;
        let has_limits = self.shares.large_change.or(self.shares.large_free_float_change).is_some();
        let cause = "a large change matters only where the shares follow the reviews";
        require(
            !has_limits || self.shares.follow == Follow::Reviews,
            "shares.follow",
            cause,
            "write follow = \"reviews\"",
        )?;
        fraction(self.shares.large_change, "shares.large_change")?;
        fraction(self.shares.large_free_float_change, "shares.large_free_float_change")?;
        if let Some(factors) = &self.factors {
            let by_rating = factors.from == FactorSource::Rating;
            self.check_provider(factors.provider.as_ref(), by_rating, "factors.from")?;
            let has_best = factors.best.is_some_and(Number::is_positive) == by_rating;
            require(
                has_best,
                "factors",
                "factors from a rating, and only those, need the best one's",
                "give one like best = \"2\"",
            )?;
        }
        for (at, objective) in self.objectives.iter().enumerate() {
            let path = format!("objectives.{at}");
            require(
                self.members.from != MemberSource::List,
                &path,
                "a list has no universe to compare with",
                "remove it",
            )?;
            self.check_screens(&format!("{path}.applies_if"), &objective.applies_if)?;
        }
        Ok(())
    }

    fn check_capping(&self) -> Checked {
        let Some(capping) = &self.capping else { return Ok(()) };
        fraction(Some(capping.limit), "capping.limit")?;
        if let Some(largest) = &capping.largest {
            let sound = largest.count > 0
                && largest.average_months > 0
                && largest.limit > capping.limit
                && is_fraction(largest.limit);
            require(
                sound,
                "capping.largest",
                "the largest need a count, months and a higher limit",
                "check the three",
            )?;
        }
        let sound = |breach: &super::Breach| {
            breach.members > 0 && breach.after_days > 0 && is_fraction(breach.above) && breach.above > capping.limit
        };
        let cause = "a breach needs members, days and a weight above the limit";
        require(capping.breach.as_ref().is_none_or(sound), "capping.breach", cause, "check the three")
    }

    fn check_schedule(&self) -> Checked {
        let scheduled = self.schedule.as_ref().map_or(&[][..], |schedule| &schedule.months);
        months(scheduled, "schedule.months")?;
        let objectives =
            self.objectives.iter().enumerate().map(|(at, of)| (format!("objectives.{at}.months"), &of.months));
        let capping = self.capping.iter().map(|capping| ("capping.months".to_owned(), &capping.months));
        for (path, used) in
            [("members.months".to_owned(), &self.members.months)].into_iter().chain(capping).chain(objectives)
        {
            let known = used.iter().all(|month| scheduled.contains(month));
            require(known, &path, "there is no review in one of these months", "add it to the months of [schedule]")?;
        }
        let waits = self.shares.follow != Follow::Rows
            || self.factors.as_ref().is_some_and(|of| of.from == FactorSource::Rating);
        require(
            !waits || !scheduled.is_empty(),
            "shares",
            "shares or factors wait for reviews, and there are none",
            "add a [schedule]",
        )?;
        let in_month = self
            .schedule
            .as_ref()
            .is_none_or(|of| !matches!(of.day, DayRule::DaysBefore(_) | DayRule::WeekdaysBefore(_)));
        require(
            in_month,
            "schedule.day",
            "the scheduled day cannot lie before itself",
            "write one like \"third Friday\"",
        )
    }
}
