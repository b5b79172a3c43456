//! Writing a profile from files that were read well.

use indexledger_model::Invalid;

use super::file_pattern::{DATE, INSTRUMENT};
use super::settings::{self, REPEATED};
use super::{FeedOptions, Profile};
use crate::{InputFile, Problem};

impl Profile {
    /// The profile with a feed added for a file, under a pattern that fits the files of other days too. Nothing is
    /// added if a feed reads the file in the same way already.
    #[doc(hidden)]
    pub fn with_feed(self, file_name: &str, read: &FeedOptions) -> Result<Self, Problem> {
        let (name, mut options) = (InputFile::new(file_name, []).base_name().to_owned(), read.options.clone());
        let mut files = pattern_for(&name, &options);
        if let Some((feeds, _)) = self.feeds_of(&[&name]) {
            files = feeds[0].files.as_str().to_owned();
        }
        options.date = options.date.filter(|_| !files.contains(DATE));
        options.instrument = options.instrument.filter(|_| !files.contains(INSTRUMENT));
        let mut text = format!("[[feed]]\nfiles = {}\n", quoted(&files));
        for (name, values) in settings::of(&options) {
            let values = values.iter().map(|value| if name == "signed_closes" { value.clone() } else { quoted(value) });
            let values = Vec::from_iter(values).join(", ");
            text += &if REPEATED.contains(&name) {
                format!("{name} = [{values}]\n")
            } else {
                format!("{name} = {values}\n")
            };
        }
        text += if read.skip_unknown { "skip_unknown = true\n" } else { "" };
        let before = crate::decode(&self.file)?;
        let gap = if before.trim().is_empty() { "" } else { "\n\n" };
        let longer = Self::parse(InputFile::new(&self.file.name, format!("{}{gap}{text}", before.trim_end())))?;
        let kind = |feed: &super::Feed| feed.settings.iter().find(|(name, _)| name == "kind").cloned();
        let feeds = longer.feeds_of(&[&name]).map(|(feeds, _)| feeds).unwrap_or_default();
        let Some((new, earlier)) = feeds.split_last() else { return Ok(longer) };
        match earlier.iter().find(|feed| kind(feed).is_none() || kind(feed) == kind(new)) {
            None => Ok(longer),
            Some(feed) if feed.skip_unknown == new.skip_unknown && feed.agrees_with(new) => Ok(self),
            Some(_) => {
                let cause = format!("its feed \"{files}\" reads {name} with other options");
                let invalid = Invalid::new(cause, "edit that feed, or take it out and write it again");
                Err(Problem::new(&self.file.name, None, "bad profile", invalid))
            }
        }
    }
}

impl super::Feed {
    /// The spellings of dates and numbers are noted as a file shows them, and one file may show more than another.
    fn agrees_with(&self, other: &Self) -> bool {
        let is_spelling = |name: &str| name == "dates" || name == "decimal";
        let covers = |left: &Self, right: &Self| {
            right.settings.iter().all(|setting| {
                left.settings.contains(setting)
                    || is_spelling(&setting.0) && left.settings.iter().all(|(name, _)| *name != setting.0)
            })
        };
        !self.is_ignored && covers(self, other) && covers(other, self)
    }
}

/// The strings of JSON are valid in TOML.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// With a blank for the date or instrument that an option gave, and else with `?` for the digits of anything like a
/// date.
fn pattern_for(name: &str, options: &crate::ReadOptions) -> String {
    let name = name.replace(['{', '*', '\\'], "?");
    let dates = options.date.iter().flat_map(|date| [date.to_string(), date.digits().to_string()]);
    let instrument = options.instrument.iter().map(|id| (id.to_string(), INSTRUMENT));
    let mut blanks = dates.map(|date| (date, DATE)).chain(instrument);
    let has_own_words = |text: &str| name.replacen(text, "", 1).split('.').next().is_some_and(|stem| !stem.is_empty());
    // "{instrument}.csv" would name every file.
    let blank = blanks.find(|(text, blank)| name.contains(text) && (*blank == DATE || has_own_words(text)));
    let name = blank.map_or(name.clone(), |(text, blank)| name.replacen(&text, blank, 1));
    let (mut pattern, mut rest) = (String::new(), name.as_str());
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let run = rest[start..].split(|c: char| !c.is_ascii_digit() && c != '-').next().unwrap_or_default();
        let run = run.trim_end_matches('-');
        let is_date = is_like_a_date(run)
            && options.date.is_none()
            && options.instrument.as_ref().is_none_or(|id| !run.contains(id.as_str()));
        pattern += &rest[..start];
        pattern += &if is_date { run.replace(|c: char| c.is_ascii_digit(), "?") } else { run.into() };
        rest = &rest[start + run.len()..];
    }
    pattern + rest
}

/// Eight digits with a year at either end, and perhaps a time. Other digits may tell two feeds apart.
fn is_like_a_date(run: &str) -> bool {
    let digits = run.replace('-', "");
    matches!(digits.len(), 8 | 12 | 14)
        && [&digits[..2], &digits[4..6]].iter().any(|century| ["19", "20"].contains(century))
}
