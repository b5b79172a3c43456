//! Feed profiles: the options of reading, kept for each pattern of file names (docs/feeds.md#profiles).
//!
//! A *feed* is one pattern with its options. A file is read by the first feed that names it, and by each later one with
//! the same pattern, so that one file can give closes and dividends.

mod file_pattern;
mod settings;
mod write;

use indexledger_model::Invalid;
use serde::Deserialize;
use toml::{Spanned, Table, Value};

use self::file_pattern::FilePattern;
use crate::{InputFile, Problem, ReadOptions, Unpacked, decode};

/// The options of reading for each pattern of file names.
#[derive(Debug, Clone)]
pub struct Profile {
    file: InputFile,
    feeds: Vec<Feed>,
}

#[derive(Debug, Clone)]
struct Feed {
    files: FilePattern,
    is_ignored: bool,
    skip_unknown: bool,
    /// Each option with its value. One that can be repeated comes once for each.
    settings: Vec<(String, String)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(default)]
    feed: Vec<Spanned<Table>>,
}

/// One way in which a file is to be read.
#[derive(Debug, Clone, Default)]
pub struct FeedOptions {
    pub options: ReadOptions,
    pub skip_unknown: bool,
    /// Which feed says so.
    pub note: Option<String>,
}

impl Profile {
    /// Checks every option, whether a file will need it or not.
    pub fn parse(file: InputFile) -> Result<Self, Problem> {
        let text = decode(&file)?;
        let refuse = |offset: usize, invalid| {
            let line = text.bytes().take(offset).filter(|byte| *byte == b'\n').count() as u32 + 1;
            Problem::new(&file.name, Some(line), "bad profile", invalid)
        };
        let written: Written = toml::from_str(&text).map_err(|error| {
            let remedy = "write a table [[feed]] for each pattern, with `files` and the options of import";
            refuse(error.span().map_or(0, |span| span.start), Invalid::new(error.message(), remedy))
        })?;
        let feed =
            |table: &Spanned<Table>| Feed::of(table.get_ref()).map_err(|invalid| refuse(table.span().start, invalid));
        let feeds = written.feed.iter().map(feed).collect::<Result<_, _>>()?;
        Ok(Self { file, feeds })
    }

    #[doc(hidden)]
    pub fn file(&self) -> &InputFile {
        &self.file
    }

    pub(crate) fn names(&self, name: &str) -> bool {
        self.first_feed(&[name]).is_some()
    }

    pub(crate) fn ignores(&self, name: &str) -> bool {
        self.first_feed(&[name]).map_or(name == self.file.base_name(), |(feed, _)| feed.is_ignored)
    }

    /// With the name that it matches.
    fn first_feed<'n>(&self, names: &[&'n str]) -> Option<(&Feed, &'n str)> {
        self.feeds.iter().find_map(|feed| Some((feed, *names.iter().find(|name| feed.files.matches(name))?)))
    }

    /// The feeds of a file, which goes by its own name and by that of its archive.
    fn feeds_of<'n>(&self, names: &[&'n str]) -> Option<(Vec<&Feed>, &'n str)> {
        let (first, name) = self.first_feed(names)?;
        Some((self.feeds.iter().filter(|feed| feed.files.as_str() == first.files.as_str()).collect(), name))
    }

    /// The kind that each feed of a file states.
    #[doc(hidden)]
    pub fn kinds_of(&self, file: &InputFile) -> Vec<crate::InputKind> {
        let feeds = self.feeds_of(&[file.base_name()]).map(|(feeds, _)| feeds).unwrap_or_default();
        let settings = feeds.into_iter().flat_map(|feed| &feed.settings);
        settings.filter(|(name, _)| name == "kind").filter_map(|(_, kind)| kind.parse().ok()).collect()
    }

    /// Each feed's options on top of the general ones. `None` if no feed names the file, and empty if it is ignored.
    #[doc(hidden)]
    pub fn options_for(&self, file: &Unpacked, general: &FeedOptions) -> Option<Vec<FeedOptions>> {
        let (feeds, name) = self.feeds_of(&[file.file.base_name(), file.original.base_name()])?;
        let of_feed = |feed: &Feed| {
            let mut options = general.options.clone();
            // `Feed::of` has tried each setting.
            feed.settings.iter().for_each(|(name, value)| _ = settings::set(&mut options, name, value));
            feed.files.fill_in(name, &mut options);
            let note = format!("by the feed \"{}\" of the profile {}", feed.files.as_str(), self.file.base_name());
            FeedOptions { options, skip_unknown: general.skip_unknown || feed.skip_unknown, note: Some(note) }
        };
        Some(feeds.into_iter().take_while(|feed| !feed.is_ignored).map(of_feed).collect())
    }
}

impl Feed {
    fn of(table: &Table) -> Result<Self, Invalid> {
        let no_pattern = || Invalid::new("the feed names no files", "give it a line such as files = \"prices_*.csv\"");
        let files = table.get("files").and_then(Value::as_str).ok_or_else(no_pattern)?.parse()?;
        let mut feed = Self { files, is_ignored: false, skip_unknown: false, settings: Vec::new() };
        for (key, value) in table.iter().filter(|(key, _)| *key != "files") {
            let name = key.replace('-', "_");
            let in_key = |invalid: Invalid| Invalid::new(format!("{key}: {}", invalid.cause), invalid.remedy);
            for text in texts(value).map_err(in_key)? {
                match name.as_str() {
                    "ignore" => feed.is_ignored = settings::flag(&text).map_err(in_key)?,
                    "skip_unknown" => feed.skip_unknown = settings::flag(&text).map_err(in_key)?,
                    _ => {
                        settings::set(&mut ReadOptions::default(), &name, &text).map_err(in_key)?;
                        feed.settings.push((name.clone(), text));
                    }
                }
            }
        }
        Ok(feed)
    }
}

/// A value as it would be written on the command line. A list and a table give one text for each entry.
fn texts(value: &Value) -> Result<Vec<String>, Invalid> {
    let single = |value: &Value| match value {
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Boolean(flag) => Ok(flag.to_string()),
        Value::Datetime(date) => Ok(date.to_string()),
        Value::Float(_) | Value::Array(_) | Value::Table(_) => Err(Invalid::new("this is no text", "put it in quotes")),
    };
    match value {
        Value::Array(items) => items.iter().map(single).collect(),
        Value::Table(pairs) => pairs.iter().map(|(name, value)| Ok(format!("{name}={}", single(value)?))).collect(),
        other => Ok(vec![single(other)?]),
    }
}
