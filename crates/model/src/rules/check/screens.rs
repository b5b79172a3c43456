//! Mistakes in screens and indicators.

use super::{Checked, fraction, months, require};
use crate::{Figure, Indicator, Measure, Number, Rules, Screen, Subject};

/// Twenty years. It bounds the work of one review.
pub(super) const MAX_WEEKS: u16 = 1044;

impl Rules {
    pub(super) fn check_screens(&self, path: &str, screens: &[Screen]) -> Checked {
        screens.iter().enumerate().try_for_each(|(at, screen)| self.check_screen(&format!("{path}.{at}"), screen))
    }

    fn check_screen(&self, path: &str, screen: &Screen) -> Checked {
        let subject = screen.subject();
        require(
            subject.is_some(),
            path,
            "a screen needs exactly one subject",
            "give attribute, rating, revenue, figure or indicator",
        )?;
        let has_words = !screen.one_of.is_empty() || !screen.none_of.is_empty() || !screen.starts_with.is_empty();
        let remedy = "give at_least, above, at_most or below, or for an attribute one_of, none_of or starts_with";
        let is_attribute = matches!(subject, Some(Subject::Attribute(_)));
        require(screen.limits().next().is_some() || has_words, path, "the screen has no limit", remedy)?;
        require(
            is_attribute || !has_words && screen.default.is_none() && !screen.expected && screen.too_broad.is_empty(),
            path,
            "only an attribute takes words, a default or expected",
            remedy,
        )?;
        let has_activities = !screen.activities.is_empty() || screen.together;
        let fits = matches!(subject, Some(Subject::Revenue(_))) == has_activities
            && (!screen.together || !screen.activities.is_empty());
        require(fits, path, "revenue and activities go together", "give both or neither")?;
        let names =
            [&screen.attribute, &screen.rating, &screen.revenue].into_iter().flatten().chain(&screen.activities);
        check_plain(names, path)?;
        self.check_named(screen.indicator.as_ref(), screen.indicator.is_some(), path)?;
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
                Some(Subject::Figure(Figure::FreeFloat | Figure::ParentWeight)) => {
                    fraction(Some(limit.parse().unwrap_or_default()), path)?
                }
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

    /// An indicator must be given exactly where it is `needed`, and be defined.
    pub(super) fn check_named(&self, name: Option<&String>, needed: bool, path: &str) -> Checked {
        require(
            name.is_some() == needed,
            path,
            "\"indicator\" and an indicator's name go together",
            "give both or neither",
        )?;
        name.map_or(Ok(()), |name| {
            let remedy = format!("define it under [indicators.{name}]");
            require(self.indicators.contains_key(name), path, &format!("there is no indicator {name}"), &remedy)
        })
    }

    pub(super) fn check_indicator(&self, path: &str, indicator: &Indicator) -> Checked {
        let Indicator { measure, weeks, fit_weeks, confidence, .. } = *indicator;
        let one = indicator.attribute.is_some() != measure.is_some();
        require(one, path, "an indicator needs either an attribute or a measure", "give exactly one")?;
        check_plain(indicator.attribute.iter().chain(&indicator.risk_free), path)?;
        let (needed, allowed): (&[&str], &[&str]) = match measure {
            None => (&[], &["unit"]),
            Some(Measure::Price | Measure::Size | Measure::Dividend) => (&[], &[]),
            Some(Measure::AverageSize | Measure::DailyTurnover) => (&["months"], &["list_months", "or_since_listing"]),
            Some(Measure::History) => (&["months"], &[]),
            Some(Measure::DividendYears) => (&["years"], &[]),
            Some(Measure::Return | Measure::Volatility | Measure::Correlation) => (&["weeks"], &["skip_weeks"]),
            Some(Measure::ResidualReturn) => (&["weeks", "fit_weeks", "risk_free"], &["skip_weeks"]),
            Some(Measure::ValueAtRisk) => (&["weeks", "confidence"], &["skip_weeks"]),
        };
        let given = [
            ("unit", indicator.unit.is_some()),
            ("years", indicator.years > Some(0)),
            ("months", indicator.months > Some(0)),
            ("list_months", !indicator.list_months.is_empty()),
            ("or_since_listing", indicator.or_since_listing),
            ("weeks", weeks.is_some()),
            ("skip_weeks", indicator.skip_weeks > 0),
            ("fit_weeks", fit_weeks.is_some()),
            ("risk_free", indicator.risk_free.is_some()),
            ("confidence", confidence.is_some()),
        ];
        for (name, is_given) in given.into_iter().filter(|(name, _)| !allowed.contains(name)) {
            let (cause, remedy) =
                if is_given { ("plays no part in", "remove it") } else { ("is missing for", "give it") };
            let fits = needed.contains(&name) == is_given;
            require(fits, &format!("{path}.{name}"), &format!("{name} {cause} this indicator"), remedy)?;
        }
        let longest = fit_weeks.unwrap_or(MAX_WEEKS).min(MAX_WEEKS);
        let sound = weeks.is_none_or(|weeks| weeks <= longest && weeks.saturating_sub(indicator.skip_weeks) > 2);
        let remedy = format!("leave three weeks or more after skip_weeks, and stay within fit_weeks and {MAX_WEEKS}");
        require(
            sound && fit_weeks <= Some(MAX_WEEKS),
            &format!("{path}.weeks"),
            "the period is too short or too long",
            &remedy,
        )?;
        let compares = matches!(measure, Some(Measure::ResidualReturn | Measure::Correlation));
        require(
            !compares || self.members.parent.is_some(),
            path,
            "this measure compares with the parent",
            "name one in [members]",
        )?;
        fraction(confidence, &format!("{path}.confidence"))?;
        months(&indicator.list_months, &format!("{path}.list_months"))?;
        let (over, path) = (indicator.over.as_ref(), format!("{path}.over"));
        self.check_named(over, over.is_some(), &path)?;
        let is_plain = over.and_then(|name| self.indicators.get(name)).is_none_or(|other| other.over.is_none());
        require(is_plain, &path, "it is divided by a quotient", "name an indicator that has no over")
    }
}

fn check_plain<'a>(mut names: impl Iterator<Item = &'a String>, path: &str) -> Checked {
    let plain = names.all(|name| *name == name.to_lowercase().replace([' ', '-'], "_"));
    require(plain, path, "a name is not written as the ledger keeps it", "use small letters and underscores")
}
