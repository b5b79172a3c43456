//! Words that say that figures are in thousands or millions.

use indexledger_model::{Invalid, Number};

use super::Wanted;

const SCALES: [(i64, &str); 5] = [
    (1000, "k 000 000s tsd thousand thousands tausend milliers"),
    (100_000, "lakh lakhs lacs"),
    (1_000_000, "m mn mio million millions millionen"),
    (10_000_000, "crore crores"),
    (1_000_000_000, "bn mrd billion billions"),
];

/// From a word in lower case.
pub(crate) fn scale_named(word: &str) -> Option<Number> {
    SCALES.iter().find(|(_, words)| words.split(' ').any(|own| own == word)).map(|(scale, _)| Number::from(*scale))
}

/// What it says that figures are to be multiplied by.
pub(crate) fn scale_in(text: &str) -> Option<Number> {
    let text = text.to_lowercase();
    let words = || text.split(|c: char| !c.is_alphanumeric());
    let last_in_brackets = text.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).map(|(_, word)| word);
    // The end of 12,000 is no scale.
    let has_other_digits = words().any(|word| word.starts_with(|c: char| ('1'..='9').contains(&c)));
    let among_words = || words().filter(|word| word.len() > 1 && !has_other_digits).find_map(scale_named);
    scale_named(last_in_brackets.unwrap_or(&text)).or_else(among_words)
}

/// A text about a column's figures may name a scale only if the option `scale` states the same.
pub(crate) fn check_scale(wanted: &Wanted, column: &str, text: &str) -> Result<(), Invalid> {
    let column = if ["dividend", "value"].contains(&column) { "amount" } else { column };
    let remedy = |scale: Number| format!("give the option `scale = {column}={scale}`");
    match (scale_in(text), wanted.options.scale_of(column)) {
        (Some(scale), None) => Err(Invalid::new(format!("\"{text}\" says that figures are scaled"), remedy(scale))),
        (Some(scale), Some(stated)) if scale != stated => {
            Err(Invalid::new(format!("\"{text}\" does not agree with the scale {stated}"), remedy(scale)))
        }
        _ => Ok(()),
    }
}
