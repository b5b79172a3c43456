//! The options that are written as two things with `=` between them: on a command line, in a request or in a profile.

use indexledger_model::{Invalid, Number};

use crate::InputKind;
use crate::layout::scales::scale_named;
use crate::layout::shapes::OTHER_COLUMNS;

/// The columns whose figures can be multiplied.
const FIGURES: [&str; 16] = [
    "close",
    "turnover",
    "shares",
    "free_float",
    "rate",
    "amount",
    "price",
    "tax_rate",
    "factor",
    "revenue_pct",
    "eff",
    "rate_pct",
    "level",
    "index_shares",
    "value",
    "weight",
];

pub(crate) fn our_columns() -> impl Iterator<Item = &'static str> {
    InputKind::ALL.iter().flat_map(InputKind::columns).chain(OTHER_COLUMNS)
}

fn is_ours(name: &str) -> bool {
    our_columns().chain(crate::holdings::OPTIONAL.iter().copied()).any(|own| own == name)
}

fn split<'t>(text: &'t str, form: &str) -> Result<(&'t str, &'t str), Invalid> {
    let pair = text.split_once('=').map(|(left, right)| (left.trim(), right.trim()));
    pair.ok_or_else(|| Invalid::new(format!("\"{text}\" has no ="), format!("write {form}")))
}

fn not_ours(name: &str) -> Invalid {
    Invalid::new(format!("{name} is none of the columns that `import --help` lists"), "name one of those")
}

/// For `map`. Also takes the two the other way round.
pub fn heading(text: &str) -> Result<(String, String), Invalid> {
    let (left, right) = split(text, "COLUMN=HEADING, as in close=Kurs")?;
    let ours = [(left, right), (right, left)].into_iter().find(|(ours, _)| is_ours(ours));
    let ours = ours.or(Some((left, right)).filter(|_| is_ours(&left.to_lowercase())));
    ours.map(|(ours, theirs)| (ours.to_lowercase(), theirs.into())).ok_or_else(|| not_ours(left))
}

/// For `fill`.
pub fn filling(text: &str) -> Result<(String, String), Invalid> {
    match split(text, "COLUMN=VALUE, as in free_float=1")? {
        (column, _) if !is_ours(&column.to_lowercase()) => Err(not_ours(column)),
        (column, "") => Err(Invalid::new(format!("{column} is given no value"), "write one after the =")),
        (column, value) => Ok((column.to_lowercase(), value.into())),
    }
}

/// For `where`.
pub fn condition(text: &str) -> Result<(String, String), Invalid> {
    split(text, "HEADING=VALUE or HEADING!=VALUE, as in SERIES=EQ")
        .map(|(heading, value)| (heading.into(), value.into()))
}

/// For `means`. The file's words can hold an `=` themselves.
pub fn meaning(text: &str) -> Result<(String, String), Invalid> {
    let pair = text.rsplit_once('=').map(|(theirs, ours)| (theirs.trim().to_owned(), ours.trim().to_owned()));
    pair.filter(|(theirs, ours)| !theirs.is_empty() && !ours.is_empty()).ok_or_else(|| {
        Invalid::new(
            format!("\"{text}\" is not a meaning"),
            "write WORDS=MEANING, as in \"Return of Capital=dividend\"",
        )
    })
}

/// For `scale`.
pub fn scale(text: &str) -> Result<(String, Number), Invalid> {
    let (column, by) = split(text, "COLUMN=FACTOR, as in shares=1000 or shares=millions")?;
    let column = column.to_lowercase();
    if !FIGURES.contains(&column.as_str()) {
        return Err(Invalid::new(format!("{column} holds no figures"), format!("name one of {}", FIGURES.join(", "))));
    }
    let by = by.parse().ok().or_else(|| scale_named(&by.to_lowercase())).filter(|by: &Number| by.is_positive());
    let remedy = "write a number above zero, or thousands, millions or billions";
    by.map(|by| (column, by)).ok_or_else(|| Invalid::new(format!("\"{text}\" has no scale"), remedy))
}
