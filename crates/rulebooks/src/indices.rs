//! The built-in indices. Each version is one rule file, put together from the pieces under `rules/` that it shares with
//! others, and is recorded whole.

use indexledger_model::{IndexId, RuleVersion};

macro_rules! rule_file {
    ($($piece:literal),+) => { concat!($(include_str!(concat!("../rules/", $piece, ".toml"))),+) };
}

macro_rules! six {
    ($($name:literal),+ $(,)?) => {
        [$(concat!(include_str!(concat!("../rules/six/", $name, ".toml")), rule_file!("six/shared", "six/notice"))),+]
    };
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
            rule_file!("six/shared")
        )
    };
}

const SIX: &[&str] = &six![
    "swiss-all-share",
    "spi",
    "spi-esg",
    "spi-esg-weighted",
    "spi-esg-select",
    "spi-large",
    "spi-mid",
    "spi-small",
    "spi-mid-large",
    "spi-small-mid",
    "ubs-100",
    "smi",
    "spi-20",
    "spi-extra",
    "smi-expanded",
    "smim",
    "sli",
    "spi-ex-sli",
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

fn texts() -> impl Iterator<Item = &'static str> {
    SIX.iter().chain(OTHERS).copied()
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
            assert!(
                version.definition.parents().all(|parent| !versions(parent).is_empty()),
                "{}",
                version.definition.id
            );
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
            .flat_map(|of| of.isin)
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
