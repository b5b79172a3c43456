//! What `reconcile --diagnose` prints, and the files of its tests.

use std::path::Path;

use indexledger_ledger::{Cause, Diagnosis, Episode, Error};
use indexledger_presentation::diagnosis as words;

use crate::output::Output;
use crate::table::{cell, figure, row, text};

/// Writes the files that the tests need into a new folder, and has the tests name them there.
pub fn write_test_files(diagnoses: &mut [Diagnosis], folder: &Path) -> Result<(), Error> {
    let episodes = diagnoses.iter_mut().flat_map(|diagnosis| &mut diagnosis.episodes);
    for test in episodes.flat_map(|episode| &mut episode.causes).filter_map(|cause| cause.test.as_mut()) {
        for file in &mut test.files {
            let path = folder.join(&file.name);
            crate::files::write_new_with_folders(&path, file.text.as_bytes())?;
            let name = path.display().to_string();
            test.arguments.iter_mut().filter(|word| **word == file.name).for_each(|word| word.clone_from(&name));
            file.name = name;
        }
    }
    Ok(())
}

/// The episodes for people to read. A test that needs files is shown only if they have been written.
pub fn describe(diagnosis: &Diagnosis, has_test_files: bool, output: &mut Output) {
    let places = diagnosis.reconciled.places;
    for episode in &diagnosis.episodes {
        output.line("");
        output.line(&words::heading(episode, places));
        output.line(&words::verdict(episode));
        for (rank, cause) in (1..).zip(&episode.causes) {
            output.line(&format!("  {rank}. {}", words::cause(cause, places)));
            match &cause.test {
                Some(test) if has_test_files || test.files.is_empty() => {
                    output.line(&format!("     Test: {}", words::command_line(test)));
                }
                Some(_) => output.line("     Its test needs files, which --output FOLDER writes."),
                None => {}
            }
        }
    }
}

/// The document in JSON. Otherwise a row for each cause, and for each episode without one.
pub fn report(diagnoses: &[Diagnosis], has_test_files: bool, output: &mut Output) {
    let columns = Vec::from_iter(
        (["index", "variant", "first", "last", "shape", "verdict"].map(text).into_iter())
            .chain(["largest", "lasting", "rank", "explained", "remains"].map(figure))
            .chain(["kind", "instrument", "hypothesis", "test"].map(text)),
    );
    let mut rows = Vec::new();
    for Diagnosis { reconciled, episodes, .. } in diagnoses {
        for episode in episodes {
            let shared = [row![reconciled.index, reconciled.variant], episode_cells(episode)].concat();
            let causes = (1..)
                .zip(&episode.causes)
                .map(|(rank, cause)| cause_cells(rank, cause, reconciled.places, has_test_files));
            rows.extend(causes.map(|cells| [shared.clone(), cells].concat()));
            if episode.causes.is_empty() {
                rows.push(shared.into_iter().chain(std::iter::repeat(String::new())).take(columns.len()).collect());
            }
        }
    }
    output.report(&diagnoses, columns, rows.into_iter());
}

fn episode_cells(episode: &Episode) -> Vec<String> {
    row![episode.first, episode.last, name(episode.shape), name(episode.verdict), episode.largest, episode.lasting]
}

fn cause_cells(rank: usize, cause: &Cause, places: u8, has_test_files: bool) -> Vec<String> {
    let test = cause.test.as_ref().filter(|test| has_test_files || test.files.is_empty());
    let (instrument, test) = (cell(cause.instrument.as_ref()), cell(test.map(words::command_line)));
    row![rank, cause.explained, cause.remains, name(cause.kind), instrument, words::cause(cause, places), test]
}

/// As in JSON.
fn name(variant: impl serde::Serialize) -> String {
    cell(serde_json::to_value(variant).ok().as_ref().and_then(serde_json::Value::as_str))
}
