//! Another method: of reinvesting dividends, of taxing them, or of rounding.

use std::collections::BTreeSet;

use indexledger_model::{ActionType, Fact, Number, Reinvest, RuleVersion, Rules, TaxRate, Variant};

use crate::Error;
use crate::diagnose::CauseKind;
use crate::diagnose::hypothesis::{Change, Hypothesis};
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::supposed::Edit;

/// A tax rate is fitted to the dividends of so many days.
const DAYS_OF_DIVIDENDS: usize = 60;

/// Finds one of the numbers of decimal places in the rules.
type Places = fn(&mut Rules) -> &mut Option<u8>;

/// One line of a rule file, and the same change to what the engine follows.
struct Setting<'a> {
    table: &'static str,
    name: &'static str,
    /// Without one, the line is taken out.
    value: Option<String>,
    apply: &'a dyn Fn(&mut Rules),
}

impl Inquiry<'_> {
    /// In every version of the rules.
    fn with_setting(&self, setting: &Setting) -> Result<Edit, Error> {
        let change = |old: &RuleVersion| {
            let mut new = RuleVersion { text: with_line(&old.text, setting), ..old.clone() };
            (setting.apply)(&mut new.definition);
            Some(new)
        };
        Ok(Edit::changing(
            self.track.known.rule_versions(self.track.index())?,
            |version| Fact::Rules(Box::new(version)),
            change,
        ))
    }
}

/// It does not know every way to write TOML. A text that comes out wrong is not offered as a test.
fn with_line(text: &str, Setting { table, name, value, .. }: &Setting) -> String {
    let (heading, line) =
        (format!("[{table}]"), value.as_ref().map(|value| format!("{name} = {value}")).unwrap_or_default());
    let mut lines = Vec::from_iter(text.lines());
    let Some(start) = lines.iter().position(|own| own.trim_start().starts_with(&heading)) else {
        return format!("{}\n\n{heading}\n{line}\n", text.trim_end());
    };
    let mut in_table = lines[start + 1..].iter().take_while(|own| !own.trim_start().starts_with('['));
    match in_table.position(|own| own.split('=').next().is_some_and(|key| key.trim() == *name)) {
        Some(at) => lines[start + 1 + at] = &line,
        None => lines.insert(start + 1, &line),
    }
    lines.join("\n") + "\n"
}

pub(super) fn other_settings(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    Ok([other_ways_to_reinvest(inquiry)?, other_rounding(inquiry)?].concat())
}

fn other_ways_to_reinvest(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (variant, own, mut found) = (inquiry.track.variant, inquiry.rules()?.dividends.reinvest, Vec::new());
    let so_far =
        inquiry.facts().actions(inquiry.eve_of(0), inquiry.date(inquiry.start())).map_err(Error::from_facts)?;
    if variant == Variant::Price || so_far.iter().all(|action| action.value.kind != ActionType::Dividend) {
        return Ok(found);
    }
    for reinvest in Reinvest::ALL.iter().copied().filter(|reinvest| *reinvest != own) {
        let apply = |rules: &mut Rules| {
            rules.dividends.reinvest = reinvest;
            // Each variant then has holdings of its own.
            if reinvest == Reinvest::InPayer {
                rules.variants = vec![variant];
            }
        };
        let edit = inquiry.with_setting(&Setting {
            table: "dividends",
            name: "reinvest",
            value: Some(format!("\"{reinvest}\"")),
            apply: &apply,
        })?;
        let how = match reinvest {
            Reinvest::AtOpen => "across the index at the opening of the ex-date",
            Reinvest::AtClose => "across the index at the close of the ex-date",
            Reinvest::InPayer => "in the member that pays them",
        };
        let description = format!("dividends are reinvested {how}");
        found.push(Hypothesis::new(CauseKind::DividendMethod, description, Change::Cumulative(edit), 0.3));
    }
    Ok(found)
}

/// Only numbers of places at which rounding is of about the size of the difference.
fn other_rounding(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (start, rules, size) = (inquiry.start(), inquiry.rules()?, inquiry.first_move().abs());
    let members = inquiry.scene.members(start);
    let foreign: f64 =
        members.iter().filter(|own| own.exact.currency.major() != rules.currency).map(|own| own.weight).sum();
    let divisor = inquiry.track.days[start]
        .figures(inquiry.track.variant)
        .map_or(f64::NAN, |figures| figures.divisor.0.to_float());
    // What an error of 1 in each would do to the level at most. A rate can be as small as a hundredth.
    let subjects: [(_, _, f64, Places); 3] = [
        ("divisor", "divisors", 1.0 / divisor, |rules| &mut rules.rounding.divisor),
        ("price", "closes", members.iter().map(|own| own.weight / own.price).sum(), |rules| &mut rules.rounding.price),
        ("rate", "exchange rates", 100.0 * foreign, |rules| &mut rules.rounding.rate),
    ];
    let mut found = Vec::new();
    for (name, subject, sensitivity, setting) in subjects {
        let matters = |places: &u8| {
            (0.05..=if name == "divisor" { 50.0 } else { 5000.0 })
                .contains(&(sensitivity * 0.5 * 0.1_f64.powi((*places).into()) / size))
        };
        let own = *setting(&mut rules.clone());
        let not_at_all = own.filter(matters).map(|_| None);
        for places in (0..=8).filter(matters).map(Some).filter(|places| *places != own).chain(not_at_all) {
            let (apply, value) =
                (|rules: &mut Rules| *setting(rules) = places, places.map(|places| places.to_string()));
            let edit = inquiry.with_setting(&Setting { table: "rounding", name, value, apply: &apply })?;
            let change = if name == "divisor" { Change::Cumulative(edit) } else { Change::Throughout(edit) };
            let description = match places {
                Some(places) => {
                    format!("{subject} are rounded to {}", indexledger_tables::counted(places, "decimal place"))
                }
                None => format!("{subject} are not rounded"),
            };
            found.push(Hypothesis::new(CauseKind::Rounding, description, change, 0.03));
        }
    }
    Ok(found)
}

/// For the country of each member that pays at the first break: always, and from then on.
pub(super) fn other_tax_rates(inquiry: &Inquiry) -> Result<Vec<Hypothesis>, Error> {
    let (facts, first, mut found) = (inquiry.facts(), *inquiry.days_of_the_first_break().start(), Vec::new());
    let mut taxed = inquiry.actions_at_the_start()?;
    taxed.retain(|action| {
        inquiry.track.variant == Variant::Net && action.value.kind.is_cash_dividend() && action.value.tax_rate.is_none()
    });
    let country_of = |id: &str| facts.instrument(facts.slot(id)?)?.value.country.clone();
    let countries = BTreeSet::from_iter(taxed.iter().filter_map(|action| country_of(action.value.instrument.as_str())));
    for country in &countries {
        let Some(row) = facts.last_tax_rate(country, inquiry.date(first)).map_err(Error::from_facts)? else { continue };
        let amended = |rate| Edit::changing([row], Fact::Tax, |old| Some(TaxRate { rate, ..old.clone() }));
        let days = first..=(first + DAYS_OF_DIVIDENDS).min(inquiry.comparison.len() - 1);
        let fitted = inquiry.fit(days, row.value.rate.to_float(), amended)?;
        let Some(rate) = fitted.filter(|rate| (Number::ZERO..=Number::ONE).contains(rate)) else { continue };
        let (date, share) = (inquiry.date(first), 1.0 / countries.len() as f64);
        let description = format!("the withholding tax of {country} is about {rate}, where we have {}", row.value.rate);
        let new_row = Edit::adding([Fact::Tax(TaxRate { date, rate, ..row.value.clone() })]);
        let since = Hypothesis::new(
            CauseKind::TaxRate,
            format!("from {date}, {description}"),
            Change::Lasting(new_row, first),
            0.03 * share,
        );
        found.extend(
            [Hypothesis::new(CauseKind::TaxRate, description, Change::Cumulative(amended(rate)), share), since]
                .map(|one| one.fitted(1)),
        );
    }
    Ok(found)
}
