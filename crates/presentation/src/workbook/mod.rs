//! One day of an index as a workbook, whose formulas rebuild its levels.

mod divisors;

use indexledger_ledger::{Error, ExplainedVariant, Explanation, Ledger, Position, PriceSource};
use indexledger_model::{Address, Date, IndexId, Number};
use indexledger_tables::{Worksheet, WorksheetCell, workbook};

use crate::SIMULATED_CLOCK;

/// A spreadsheet has 15 digits. Rounding to fewer first keeps its last ones from deciding a tie.
const SAFE_DIGITS: u8 = 13;

/// The bytes of an xlsx file.
pub fn day_workbook(ledger: &Ledger, index: &IndexId, date: Date) -> Result<Vec<u8>, Error> {
    ledger.publication(index, date)?;
    let day = ledger.explain(index, date, None)?;
    let versions = ledger.index(index)?.versions;
    let rules = versions.iter().map(|(version, _)| &version.definition).find(|rules| rules.version == day.rules);
    let rounding = rules.map(|rules| rules.rounding).unwrap_or_default();
    let (divisor_sheet, divisors) = divisors::sheet(&day, &rounding);
    let sheets = [level(&day, &divisors, ledger.has_simulated_clock()), members(&day), divisor_sheet, events(&day)];
    workbook(&sheets)
        .map_err(|cause| indexledger_store::Error::System { action: "write the workbook".into(), cause }.into())
}

fn heads(names: &[&str]) -> Vec<WorksheetCell> {
    names.iter().map(|name| WorksheetCell::Heading((*name).into())).collect()
}

fn text(value: impl ToString) -> WorksheetCell {
    WorksheetCell::Text(value.to_string())
}

fn addresses(events: &[Address]) -> WorksheetCell {
    text(events.iter().map(Address::to_string).collect::<Vec<_>>().join(" "))
}

fn formula(text: String, value: Number, places: u8) -> WorksheetCell {
    WorksheetCell::Formula { text, value, places }
}

/// `divisors` has the cell of each variant's divisor.
fn level(day: &Explanation, divisors: &[String], has_simulated_clock: bool) -> Worksheet {
    let across = |name: &str, cell: &dyn Fn(char, usize, &ExplainedVariant) -> WorksheetCell| {
        let cells = ('B'..).zip(&day.variants).enumerate().map(|(at, (column, explained))| cell(column, at, explained));
        std::iter::once(text(name)).chain(cells).collect()
    };
    let (places, last) = (day.places, day.positions.len() + 1);
    let mut rows = vec![
        heads(&[&format!("{} ({}) on {}", day.name, day.index, day.date)]),
        vec![text("Blue figures come from the ledger. Black ones are formulas.")],
        Vec::new(),
        across("", &|_, _, explained| WorksheetCell::Heading(explained.variant.to_string())),
        across(&format!("Worth in {}", day.currency), &|_, _, _| {
            if day.positions.is_empty() {
                WorksheetCell::Figure(day.worth, Some(2))
            } else {
                formula(format!("SUM(Members!I2:I{last})"), day.worth, 2)
            }
        }),
        across("Divisor", &|_, at, explained| formula(divisors[at].clone(), explained.divisor.0, 6)),
        across("Worth / divisor", &|column, _, explained| {
            formula(format!("{column}5/{column}6"), explained.unrounded, places + 4)
        }),
        across("Level", &|column, _, explained| {
            let whole_digits = explained.level.0.rounded(0).to_string().len() as u8;
            let safe = SAFE_DIGITS.saturating_sub(whole_digits).max(places);
            formula(format!("ROUND(ROUND({column}7,{safe}),{places})"), explained.level.0, places)
        }),
        across("Published level", &|_, _, explained| WorksheetCell::Figure(explained.level.0, Some(places))),
        across("Difference", &|column, _, _| {
            formula(format!("ROUND({column}8-{column}9,{places})"), Number::ZERO, places)
        }),
        Vec::new(),
        vec![text(format!(
            "Rules: version {}. Publication: event {}.",
            day.rules,
            day.publication.map(|at| at.to_string()).unwrap_or_default()
        ))],
    ];
    let marks = [
        (day.rebased, "The index is rebased: it starts elsewhere than its rule file says."),
        (day.back_tested, "The level is back-tested: the index was not yet live."),
        (has_simulated_clock, SIMULATED_CLOCK),
    ];
    rows.extend(marks.iter().filter(|(applies, _)| *applies).map(|(_, mark)| vec![text(mark)]));
    rows.extend(day.warnings.iter().map(|warning| vec![text(format!("Warning: {warning}"))]));
    Worksheet { name: "Level", widths: vec![20, 24, 24, 24], rows, has_header: false }
}

fn members(day: &Explanation) -> Worksheet {
    let columns = [
        "instrument",
        "shares",
        "free float",
        "factor",
        "cap",
        "price",
        "currency",
        "rate",
        "worth",
        "weight",
        "price is",
        "events",
    ];
    let row = |(row, position): (usize, &Position)| {
        let source = match position.source {
            PriceSource::Close => "the close".into(),
            PriceSource::CarriedFrom(date) => format!("carried from {date}"),
            PriceSource::Tick(date) => format!("the last tick of {date}"),
            PriceSource::Reference => "a reference price".into(),
        };
        let mut cells = vec![text(&position.instrument)];
        cells.extend(
            [position.shares, position.free_float, position.factor, position.cap, position.price]
                .map(|figure| WorksheetCell::Figure(figure, None)),
        );
        cells.extend([
            text(position.currency),
            WorksheetCell::Figure(position.rate, None),
            formula(format!("PRODUCT(B{row}:F{row})*H{row}"), position.value, 2),
            formula(format!("I{row}/Level!$B$5"), position.weight, 6),
            text(source),
            addresses(&position.events),
        ]);
        cells
    };
    let rows = std::iter::once(heads(&columns)).chain((2..).zip(&day.positions).map(row)).collect();
    Worksheet { name: "Members", widths: vec![16, 16, 10, 10, 10, 12, 9, 12, 24, 10, 22, 40], rows, has_header: true }
}

fn events(day: &Explanation) -> Worksheet {
    let rows = day.events.iter().map(|event| vec![text(event.address), text(&event.about), text(event.hash)]);
    let rows = std::iter::once(heads(&["event", "about", "hash"])).chain(rows).collect();
    Worksheet { name: "Events", widths: vec![12, 50, 70], rows, has_header: true }
}
