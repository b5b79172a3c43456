//! The built-in indices. Each version is one rule file, put together from the pieces under `rules/` that it shares with
//! others, and is recorded whole.

use std::sync::LazyLock;

use indexledger_model::{IndexId, RuleVersion};

use crate::sectors::SECTORS;

macro_rules! rule_file {
    ($($piece:literal),+) => { concat!($(include_str!(concat!("../rules/", $piece, ".toml"))),+) };
}

/// A SIX index from its own pieces. Unless it has `only` those, it is weighted by size, reviewed each quarter and opens
/// in the standard way.
macro_rules! six {
    (only $($piece:literal),+) => {
        concat!($(include_str!(concat!("../rules/six/", $piece, ".toml")),)+
            rule_file!("six/corrections", "six/notice"))
    };
    ($($piece:literal),+) => { six!(only $($piece,)+ "by-size", "quarterly", "standard-opening") };
}

/// The Ethos rulebooks follow SIX's in all that they do not settle themselves.
macro_rules! ethos {
    ($book:literal, $version:literal, $effective:literal, $own:expr) => {
        concat!(
            "version = \"",
            $version,
            "\"\nrulebook = \"Ethos ",
            $book,
            " rules ",
            $version,
            "\"\n",
            $effective,
            $own,
            rule_file!("six/by-size", "six/quarterly", "six/standard-opening", "six/corrections")
        )
    };
}

/// Sections 7.1 to 7.5
const BROAD: &[&str] =
    &[six!("swiss-all-share"), six!("spi"), six!("spi-esg"), six!("spi-esg-weighted"), six!("spi-esg-select")];

/// Sections 7.7 to 7.16
const SELECTED: &[&str] = &[
    six!("spi-large"),
    six!("spi-mid"),
    six!("spi-small"),
    six!("spi-mid-large"),
    six!("spi-small-mid"),
    six!("ubs-100"),
    six!(only "smi", "by-size", "quarterly", "liquid-opening", "settlement", "spreads"),
    six!("spi-20"),
    six!("spi-extra"),
    six!(only "smi-expanded", "by-size", "quarterly", "liquid-opening"),
    six!(only "smim", "by-size", "quarterly", "liquid-opening", "settlement"),
    six!(only "sli", "by-size", "quarterly", "liquid-opening", "settlement"),
    six!("spi-ex-sli"),
    six!(only "spi-select-dividend-20", "by-size", "standard-opening"),
];

macro_rules! premia {
    ($($name:literal: $piece:literal),+) => {
        [$(($name, six!(only "premia/single", $piece, "premia/schedule", "standard-opening"))),+]
    };
}

/// Section 7.17, for the SPI and for the SPI ESG
const PREMIA: [(&str, &str); 7] = premia![
    "Value": "premia/value",
    "Size": "premia/size",
    "Momentum": "premia/momentum",
    "Residual Momentum": "premia/residual-momentum",
    "Reversal": "premia/reversal",
    "Low Risk": "premia/low-risk",
    "Quality": "premia/quality"
];

/// Sections 7.18 to 7.24
const THEMES: &[&str] = &[
    six!("investment"),
    six!(only "sxi-sustainability-25", "by-size", "standard-opening"),
    six!(only "spi-gender-equality", "standard-opening"),
    six!("sxi-life-sciences", "sxi-capping"),
    six!("sxi-bio-medtech", "sxi-capping"),
    six!("real-estate-all-shares"),
    six!("real-estate-broad"),
    six!("real-estate-funds-broad"),
    six!("real-estate-shares-broad"),
    six!("swiss-real-estate-funds"),
    six!("swiss-real-estate-shares"),
    six!("swiss-real-estate"),
    six!(only "selected-funds-nav", "selected-funds-by-nav", "selected-funds", "standard-opening"),
    six!(only "selected-funds-nav-capped", "selected-funds-by-nav", "selected-funds", "standard-opening"),
    six!(only "selected-funds-equal", "selected-funds", "standard-opening"),
];

const OTHERS: &[&str] = &[
    ethos!("SREI", "1.0", "", rule_file!("ethos/srei")),
    ethos!("SREI", "1.1", "effective = 2024-02-29\n", rule_file!("ethos/srei", "ethos/srei-notice-1.1")),
    ethos!("ESCGI", "2017", "", rule_file!("ethos/escgi", "ethos/escgi-factors", "ethos/escgi-objectives-2017")),
    ethos!(
        "ESCGI",
        "2.00",
        "effective = 2019-11-27\n",
        rule_file!("ethos/escgi", "ethos/escgi-factors", "ethos/escgi-objectives-2017")
    ),
    ethos!(
        "ESCGI",
        "2.10",
        "effective = 2023-09-06\n",
        rule_file!("ethos/escgi", "ethos/escgi-factors", "ethos/escgi-objectives-2.10")
    ),
    // The sub-index came with version 2.00.
    ethos!("ESCGI", "2.00", "", rule_file!("ethos/escgi-large", "ethos/escgi-factors", "ethos/escgi-objectives-2017")),
    ethos!(
        "ESCGI",
        "2.10",
        "effective = 2023-09-06\n",
        rule_file!("ethos/escgi-large", "ethos/escgi-factors", "ethos/escgi-objectives-2.10")
    ),
    rule_file!("solactive/solactive-ethos"),
];

static TEXTS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let plain = |texts: &'static [&str]| texts.iter().map(|text| (*text).to_owned());
    let premia = ["SPI", "SPI ESG"].into_iter().flat_map(premia_on);
    plain(BROAD)
        .chain(sectors())
        .chain(plain(SELECTED))
        .chain(premia)
        .chain(plain(THEMES))
        .chain(plain(OTHERS))
        .collect()
});

fn sectors() -> impl Iterator<Item = String> {
    SECTORS.iter().map(|(code, name, starts)| {
        let starts: Vec<String> = starts.iter().map(|start| format!("\"{start}\"")).collect();
        let name = format!("{name} ({} {code})", if code[1..].starts_with('0') { "industry" } else { "supersector" });
        six!("sector").replace("$CODE", code).replace("$NAME", &name).replace("$STARTS", &starts.join(", "))
    })
}

fn premia_on(parent: &str) -> Vec<String> {
    let id = |name: &str| name.to_uppercase().replace(' ', "-");
    let list = |skipped: usize| {
        let lines = PREMIA.iter().skip(skipped).map(|(name, _)| format!("    \"$PARENT-{}-PREMIUM\",\n", id(name)));
        format!("\n{}", lines.collect::<String>())
    };
    let singles = PREMIA
        .iter()
        .map(|(name, text)| text.replace("$FACTOR", &id(name)).replace("$NAME", name).replace("$SINGLES", &list(0)));
    let multi = six!(only "premia/multi", "premia/schedule", "standard-opening").replace("$OTHERS", &list(1));
    singles.chain([multi]).map(|text| text.replace("$PARENT_NAME", parent).replace("$PARENT", &id(parent))).collect()
}

fn texts() -> impl Iterator<Item = &'static str> {
    TEXTS.iter().map(String::as_str)
}

/// Every version of every built-in index, each index's from the first.
pub fn indices() -> Vec<RuleVersion> {
    texts().filter_map(|text| RuleVersion::parse(text).ok()).collect()
}

/// The versions of one index, from the first. Empty if it is not built in.
pub fn versions(index: &IndexId) -> Vec<RuleVersion> {
    let heading = format!("id = \"{index}\"");
    texts()
        .filter(|text| text.lines().any(|line| line == heading))
        .filter_map(|text| RuleVersion::parse(text).ok())
        .collect()
}

#[cfg(test)]
mod tests {
    use indexledger_model::{Screen, Subject};

    use super::*;
    use crate::vocabulary::PROVIDERS;

    #[test]
    fn every_file_is_valid_and_every_parent_is_built_in() {
        for text in texts() {
            let version = RuleVersion::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert!(versions(&version.definition.id).contains(&version));
            assert!(version.definition.needs().all(|parent| !versions(parent).is_empty()), "{}", version.definition.id);
        }
    }

    #[test]
    fn the_files_use_only_ratings_and_activities_that_import_accepts() {
        let provider = |name: &str| PROVIDERS.iter().find(|provider| provider.name == name).unwrap();
        for rules in indices().into_iter().map(|version| version.definition) {
            assert!(rules.scales.iter().all(|(name, scale)| scale == provider(name).ratings));
            for screen @ Screen { activities, .. } in &rules.screens {
                if let Some(Subject::Revenue(name)) = screen.subject() {
                    assert!(
                        activities.iter().all(|activity| provider(name).activities.contains(&activity.as_str())),
                        "{activities:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn every_isin_has_its_check_digit() {
        let isins: Vec<_> = indices()
            .into_iter()
            .flat_map(|version| version.definition.symbols.into_values())
            .flat_map(|symbol| symbol.isin)
            .collect();
        for isin in &isins {
            let digits: String = isin.chars().map(|c| c.to_digit(36).unwrap().to_string()).collect();
            let doubled = digits
                .chars()
                .rev()
                .zip([1, 2].into_iter().cycle())
                .map(|(digit, times)| digit.to_digit(10).unwrap() * times);
            assert_eq!(doubled.map(|value| value / 10 + value % 10).sum::<u32>() % 10, 0, "{isin}");
        }
        assert!(isins.len() >= 9);
    }
}
