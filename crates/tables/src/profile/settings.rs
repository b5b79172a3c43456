//! The options of reading as names and texts, as a profile has them.

use indexledger_model::{Invalid, Zone};

use crate::{DecimalMark, ReadOptions, nearest, pairs};

pub(super) const REPEATED: [&str; 5] = ["map", "fill", "where", "scale", "means"];
const SINGLE: [&str; 16] = [
    "files",
    "ignore",
    "skip_unknown",
    "kind",
    "instrument",
    "date",
    "base",
    "quote",
    "benchmark",
    "zone",
    "sheet",
    "dates",
    "decimal",
    "ratio",
    "end_dates",
    "signed_closes",
];

pub(super) fn flag(text: &str) -> Result<bool, Invalid> {
    text.parse().map_err(|_| Invalid::new(format!("\"{text}\" is not a yes or no"), "write true or false"))
}

pub(super) fn set(options: &mut ReadOptions, name: &str, value: &str) -> Result<(), Invalid> {
    match name {
        "kind" => options.kind = Some(value.parse()?),
        "instrument" => options.instrument = Some(value.parse()?),
        "date" => options.date = Some(value.parse()?),
        "base" => options.base = Some(value.parse()?),
        "quote" => options.quote = Some(value.parse()?),
        "benchmark" => options.benchmark = Some(value.into()),
        "zone" => options.zone = Some(Zone::named(value)?),
        "sheet" => options.sheet = Some(value.into()),
        "dates" => options.dates = Some(value.parse()?),
        "decimal" => options.decimal = Some(value.parse()?),
        "ratio" => options.ratio = Some(value.parse()?),
        "end_dates" => options.end_dates = Some(value.parse()?),
        "signed_closes" => options.signed_closes = flag(value)?,
        "map" => options.map.push(pairs::heading(value)?),
        "fill" => options.fill.push(pairs::filling(value)?),
        "where" => options.r#where.push(pairs::condition(value)?),
        "scale" => options.scale.push(pairs::scale(value)?),
        "means" => options.means.push(pairs::meaning(value)?),
        _ => {
            let names = || SINGLE.into_iter().chain(REPEATED);
            let remedy = match nearest(name, names()) {
                Some(meant) => format!("did you mean {meant}?"),
                None => format!("write one of {}", Vec::from_iter(names()).join(", ")),
            };
            return Err(Invalid::new("there is no such option", remedy));
        }
    }
    Ok(())
}

/// What [`set`] needs to give the same options again.
pub(super) fn of(options: &ReadOptions) -> Vec<(&'static str, Vec<String>)> {
    fn single(value: Option<impl ToString>) -> Vec<String> {
        value.iter().map(ToString::to_string).collect()
    }
    fn repeated(pairs: &[(String, impl std::fmt::Display)]) -> Vec<String> {
        pairs.iter().map(|(name, value)| format!("{name}={value}")).collect()
    }
    let ReadOptions {
        kind,
        instrument,
        date,
        base,
        quote,
        benchmark,
        zone,
        sheet,
        map,
        dates,
        decimal,
        fill,
        r#where,
        scale,
        means,
        signed_closes,
        ratio,
        end_dates,
        today: _,
        rows_read: _,
    } = options;
    let all = [
        ("kind", single(*kind)),
        ("instrument", single(instrument.as_ref())),
        ("date", single(*date)),
        ("base", single(*base)),
        ("quote", single(*quote)),
        ("benchmark", single(benchmark.as_ref())),
        ("zone", single(zone.as_ref())),
        ("sheet", single(sheet.as_ref())),
        ("dates", single(dates.map(|dates| dates.option_value()))),
        ("decimal", single(decimal.map(|mark| if mark == DecimalMark::Point { "point" } else { "comma" }))),
        ("ratio", single(*ratio)),
        ("end_dates", single(*end_dates)),
        ("signed_closes", single(signed_closes.then_some(true))),
        ("map", repeated(map)),
        ("fill", repeated(fill)),
        ("where", repeated(r#where)),
        ("scale", repeated(scale)),
        ("means", repeated(means)),
    ];
    all.into_iter().filter(|(_, values)| !values.is_empty()).collect()
}
