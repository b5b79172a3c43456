//! The words that the built-in rules screen by. A misspelt one would pass a screen unseen, so it is refused.

use indexledger_model::{Fact, Invalid, Number};

pub(crate) struct Provider {
    pub name: &'static str,
    /// From the worst.
    pub ratings: &'static [&'static str],
    pub activities: &'static [&'static str],
}

#[rustfmt::skip]
pub(crate) const PROVIDERS: [Provider; 2] = [
    Provider {
        name: "inrate",
        ratings: &["D-", "D", "D+", "C-", "C", "C+", "B-", "B", "B+", "A-", "A", "A+"],
        activities: &[
            "adult_entertainment", "alcohol", "defense", "gambling", "genetic_engineering", "nuclear_generation",
            "nuclear_generation_minority", "nuclear_services", "nuclear_services_minority", "oil_sands", "coal",
            "tobacco_goods", "tobacco_retail", "tobacco_distribution", "tobacco_products", "tobacco_products_minority",
        ],
    },
    Provider {
        name: "ethos",
        ratings: &["C", "B-", "B+", "A-", "A+"],
        activities: &[
            "weapons", "nonconventional_weapons", "tobacco", "gambling", "adult_entertainment", "gmo", "nuclear_energy",
            "thermal_coal", "oil_sands", "fracking", "arctic_drilling", "unconventional_fuel_transport",
        ],
    },
];

const FLAG: &[&str] = &["true", "false"];
/// A number from zero up, or a percentage.
const RATIO: &[&str] = &[];

const ATTRIBUTES: &[(&str, &[&str])] = &[
    ("kind", &["share", "investment_company", "spac", "fund"]),
    ("controversy", &["none", "serious", "severe"]),
    ("life_sciences", &["none", "pharma", "biotech", "medtech"]),
    ("women_board_share", RATIO),
    ("women_management_share", RATIO),
    ("swiss_assets_share", RATIO),
    ("sxi_holdings_share", RATIO),
    ("six_turnover_share", RATIO),
    ("liquidity_ratio", RATIO),
    ("primary_listing", FLAG),
    ("multiple_primary_listings", FLAG),
    ("foreign_benchmark", FLAG),
    ("included_on_request", FLAG),
    ("investment_index_request", FLAG),
    ("real_estate", FLAG),
    ("reporting_breach", FLAG),
    ("svvk_exclusion", FLAG),
    ("ungc_fail", FLAG),
    ("ethos_exclusion", FLAG),
    ("esg_commitment", FLAG),
    ("nonconventional_weapons", FLAG),
];

/// Each with whether it may be zero or negative.
const FUNDAMENTALS: &[(&str, bool)] = &[
    ("book_value_per_share", true),
    ("earnings_per_share", true),
    ("revenue_per_share", true),
    ("gross_income", true),
    ("roic", true),
    ("total_assets", false),
    ("total_net_assets", false),
];

/// Turns yes and no, in their usual forms, into true and false where a built-in attribute is a flag. An ICB code gets
/// back the leading zero that a spreadsheet has dropped.
pub fn respell(fact: &mut Fact) {
    let respell = |name: &str, value: &mut String| match value.to_lowercase().as_str() {
        _ if name == "icb" && value.len() == 3 && value.starts_with('5') => value.insert(0, '0'),
        _ if !ATTRIBUTES.contains(&(name, FLAG)) => {}
        "yes" | "y" | "ja" | "oui" | "1" => *value = "true".into(),
        "no" | "n" | "nein" | "non" | "0" => *value = "false".into(),
        _ => {}
    };
    match fact {
        Fact::Attribute(row) => respell(&row.name, &mut row.value),
        Fact::Instrument(row) => row.attributes.iter_mut().for_each(|(name, value)| respell(name, value)),
        _ => {}
    }
}

/// Refuses a word that a built-in provider or attribute does not have, and a name that is one slip away from theirs.
/// Other providers and attributes are the user's own.
pub fn check_vocabulary(fact: &Fact) -> Result<(), Invalid> {
    match fact {
        Fact::Rating(row) => {
            provider(&row.provider)?.map_or(Ok(()), |known| one_of(&row.rating, known.ratings, "a rating", known.name))
        }
        Fact::Involvement(row) => provider(&row.provider)?
            .map_or(Ok(()), |known| one_of(&row.activity, known.activities, "an activity", known.name)),
        Fact::Interest(row) => no_slip(&row.benchmark.to_lowercase(), "saron"),
        Fact::Attribute(row) => attribute(&row.name, &row.value),
        Fact::Instrument(row) => row.attributes.iter().try_for_each(|(name, value)| attribute(name, value)),
        _ => Ok(()),
    }
}

fn provider(name: &str) -> Result<Option<&'static Provider>, Invalid> {
    PROVIDERS.iter().try_for_each(|provider| no_slip(name, provider.name))?;
    Ok(PROVIDERS.iter().find(|provider| provider.name == name))
}

fn attribute(name: &str, value: &str) -> Result<(), Invalid> {
    if let Some((_, is_signed)) = FUNDAMENTALS.iter().find(|(known, _)| *known == name) {
        let number: Number = value.strip_suffix('%').filter(|_| name == "roic").map_or(value, str::trim_end).parse()?;
        let not_positive =
            || Invalid::new(format!("{name} is {value}"), "it must be above zero; leave the row out if it is unknown");
        return (*is_signed || number.is_positive()).then_some(()).ok_or_else(not_positive);
    }
    match ATTRIBUTES.iter().find(|(known, _)| *known == name) {
        Some((_, [])) => {
            let (digits, most) = value.strip_suffix('%').map_or((value, 1), |digits| (digits.trim_end(), 100));
            let number: Number = digits.parse()?;
            // Turnover may be many times the capitalisation, but a share of it is at most the whole.
            if number.is_negative() || name.ends_with("_share") && number > Number::from(most) {
                return Err(Invalid::new(
                    format!("{name} is {value}, which is not a fraction"),
                    "write 0.5 or 50% for a half",
                ));
            }
            Ok(())
        }
        Some((_, words)) => one_of(value, words, "a value", name),
        None if name == "icb" => crate::sectors::check_code(value),
        None => {
            let mut known =
                ATTRIBUTES.iter().map(|(known, _)| known).chain(FUNDAMENTALS.iter().map(|(known, _)| known));
            known.try_for_each(|known| no_slip(name, known))
        }
    }
}

fn one_of(word: &str, words: &[&str], noun: &str, owner: &str) -> Result<(), Invalid> {
    if words.iter().any(|known| known.eq_ignore_ascii_case(word)) {
        return Ok(());
    }
    Err(Invalid::new(format!("\"{word}\" is not {noun} of {owner}"), format!("write one of {}", words.join(", "))))
}

fn no_slip(name: &str, known: &str) -> Result<(), Invalid> {
    let slips = known.len() / 8 + usize::from(known.len() > 4);
    if name != known && name.len().abs_diff(known.len()) <= slips && strsim::osa_distance(name, known) <= slips.min(2) {
        return Err(Invalid::new(
            format!("{name} is unknown (did you mean {known}?)"),
            "spell it so, or give it a clearly different name",
        ));
    }
    Ok(())
}
