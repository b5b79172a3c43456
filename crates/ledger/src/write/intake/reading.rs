//! All files of an input: unpacked, each with its options, and read side by side.

use indexledger_model::{Digest, FactKind, Timestamp};
use indexledger_store::Source;
use indexledger_tables::{Closes, FeedOptions, Row, Unpacked, unpack};
use rayon::prelude::*;

use super::file::{ReadFile, source};
use super::{Input, Intake, Purpose};
use crate::Error;
use crate::history::pieces;

/// The kind of a commit's source that gave no events, and said how to read the others.
const PROFILE: &str = "profile";

impl Intake {
    /// Returns the rows, and the closes of plain files.
    pub(super) fn read_files(
        &mut self,
        input: &Input,
        purpose: Purpose,
        now: Timestamp,
    ) -> Result<(Vec<Row>, Vec<Closes>), Error> {
        if input.keep_source {
            self.documents = pieces(&input.files)?;
        }
        let contents = unpack(&input.files, input.profile.as_ref());
        self.warnings.extend(contents.warnings());
        self.problems.append(contents.problems);
        let readings = self.readings(&contents.files, input, now);
        let hashes: Vec<Digest> = input.files.par_iter().map(|file| Digest::of(&file.bytes)).collect();
        let read = |(number, (file, feed)): (usize, &(&Unpacked, FeedOptions))| {
            ReadFile::of(number as u32, file, hashes[file.place], feed, purpose)
        };
        let (mut rows, mut plain) = (Vec::new(), Vec::new());
        for mut file in readings.par_iter().enumerate().with_max_len(1).map(read).collect::<Vec<_>>() {
            self.problems.append(file.problems);
            self.warnings.extend(file.warnings);
            self.files.push(file.summary);
            self.sources.push(file.source);
            self.columns.push(file.columns);
            self.clues.push(file.clues);
            plain.extend(file.closes);
            // The longer list takes in the shorter, so that millions of rows are not held twice.
            if file.rows.len() > rows.len() {
                file.rows.try_reserve(rows.len()).map_err(|_| super::too_many_rows())?;
                file.rows.splice(..0, std::mem::take(&mut rows));
                rows = file.rows;
            } else {
                rows.try_reserve(file.rows.len()).map_err(|_| super::too_many_rows())?;
                rows.append(&mut file.rows);
            }
        }
        if let Some(profile) = input.profile.as_ref().filter(|_| !readings.is_empty()).map(|profile| profile.file()) {
            self.sources.push(Source { kind: PROFILE.into(), ..source(profile) });
            self.documents.extend(pieces(std::slice::from_ref(profile))?);
        }
        self.warn_of_unread_actions();
        self.warn_of_idle_options(input);
        Ok((rows, plain))
    }

    /// A profile can have a file read several times, or not at all.
    fn readings<'f>(
        &mut self,
        files: &'f [Unpacked],
        input: &Input,
        now: Timestamp,
    ) -> Vec<(&'f Unpacked<'f>, FeedOptions)> {
        let mut general = FeedOptions { options: input.options.clone(), skip_unknown: input.skip_unknown, note: None };
        general.options.today = Some(now.date());
        let mut readings = Vec::new();
        for file in files {
            let feeds = input.profile.as_ref().map(|profile| profile.options_for(file, &general));
            let remark = match &feeds {
                // A vendor that renames its files would lose its scale or its filter without a word.
                Some(None) => Some("no feed of the profile names it, so it is read without one"),
                Some(Some(feeds)) if feeds.is_empty() => Some("the profile says to ignore it"),
                _ => None,
            };
            self.warnings.extend(remark.map(|remark| format!("{}: {remark}", file.file.name)));
            let feeds = feeds.flatten().unwrap_or_else(|| vec![general.clone()]);
            readings.extend(feeds.into_iter().map(|feed| (file, feed)));
        }
        readings
    }

    fn warn_of_unread_actions(&mut self) {
        let as_actions =
            self.files.iter().zip(&self.sources).filter(|(_, source)| source.kind == FactKind::Action.as_str());
        let as_actions: std::collections::BTreeSet<&String> = as_actions.map(|(file, _)| &file.file).collect();
        for (file, clues) in self.files.iter().zip(&self.clues) {
            if !clues.action_headings.is_empty() && !as_actions.contains(&file.file) {
                self.warnings.push(format!(
                    "{}: no actions are read from {}; the option `kind = actions` reads them",
                    file.file,
                    clues.action_headings.join(", ")
                ));
            }
        }
    }

    fn warn_of_idle_options(&mut self, Input { options, .. }: &Input) {
        // Amounts can stand under other names, and a file that was refused has no columns.
        let is_used = |column: &str| {
            let names = if column == "amount" { &["amount", "dividend", "value"][..] } else { &[column] };
            self.columns.iter().any(|read| read.is_empty() || names.iter().any(|name| read.contains(*name)))
        };
        let filled = options.fill.iter().map(|(column, _)| ("fill", column));
        let named = filled.chain(options.scale.iter().map(|(column, _)| ("scale", column)));
        let idle = named.filter(|(_, column)| !self.columns.is_empty() && !is_used(column));
        let warnings: Vec<_> = idle
            .map(|(name, column)| {
                format!("the option `{name}` plays no part for {column}: no file is read with that column")
            })
            .collect();
        self.warnings.extend(warnings);
    }
}
