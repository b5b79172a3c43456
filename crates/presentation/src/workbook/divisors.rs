//! The sheet that takes each divisor through the steps of the day, by formula from the actions' terms.

use std::collections::BTreeMap;

use indexledger_ledger::{DivisorChange, Exit, ExplainedVariant, Explanation, NewHolding, StepFigures, StepTerms};
use indexledger_model::{ActionType, InstrumentId, Number, Rounding};
use indexledger_tables::{Worksheet, WorksheetCell};

use super::{addresses, formula, heads, text};

/// Each column's letter, heading and width. The formulas name the letters.
const COLUMNS: [(char, &str, u8); 18] = [
    ('A', "variant", 9),
    ('B', "step", 34),
    ('C', "change of worth", 22),
    ('D', "worth", 24),
    ('E', "divisor", 22),
    ('F', "working", 60),
    ('G', "events", 20),
    ('H', "old holding", 20),
    ('I', "old price", 13),
    ('J', "held", 8),
    ('K', "received", 9),
    ('L', "amount or price", 15),
    ('M', "its conversion", 14),
    ('N', "tax rate", 9),
    ('O', "new holding", 20),
    ('P', "new price", 13),
    ('Q', "rate", 12),
    ('R', "borne by the level", 20),
];
const HOLDING_PLACES: u8 = 2;
const PRICE_PLACES: u8 = 6;

type Row = Vec<WorksheetCell>;

/// Also the cell in which each variant's divisor ends up.
pub(super) fn sheet(day: &Explanation, rounding: &Rounding) -> (Worksheet, Vec<String>) {
    let mut rows = vec![heads(&COLUMNS.map(|(_, heading, _)| heading))];
    let rounded = |cell: String| rounding.divisor.map_or(cell.clone(), |places| format!("ROUND({cell},{places})"));
    let mut results = Vec::new();
    for explained in &day.variants {
        let opening_steps = explained.divisor_changes.iter().take_while(|change| !change.at_close).count();
        let (at_opening, at_close) = explained.divisor_changes.split_at(opening_steps);
        rows.push(first_row(day, explained, at_opening, rows.len() + 1));
        add_steps(&mut rows, explained, at_opening);
        if let Some(first) = at_close.first() {
            let row = rows.len() + 1;
            let worth = format!("Level!$B$5-SUM(C{}:C{})", row + 1, row + at_close.len());
            rows.push(vec![
                text(explained.variant),
                text("at the close, with the dividends"),
                text(""),
                formula(worth, first.worth_before, 2),
                formula(rounded(format!("E{}", row - 1)), first.before.0, 6),
            ]);
            add_steps(&mut rows, explained, at_close);
        }
        results.push(rounded(format!("Divisor!E{}", rows.len())));
    }
    (Worksheet { name: "Divisor", widths: COLUMNS.map(|(.., width)| width).into(), rows, has_header: true }, results)
}

/// The worth and the divisor that the day starts from. A member that leaves at a price counts at that price.
fn first_row(day: &Explanation, explained: &ExplainedVariant, steps: &[DivisorChange], row: usize) -> Row {
    let exits = Vec::from_iter(steps.iter().filter_map(|step| step.figures.as_ref()).filter_map(borne));
    let worth = steps.first().map_or(text(""), |first| {
        match Number::sum(exits.iter().copied()).and_then(|borne| first.worth_before.minus(borne)) {
            Ok(at_closes) if !exits.is_empty() => {
                formula(format!("{at_closes}+SUM(R{}:R{})", row + 1, row + steps.len()), first.worth_before, 2)
            }
            _ => WorksheetCell::Figure(first.worth_before, Some(2)),
        }
    });
    let step = if day.previous_date.is_some() { "at the previous close" } else { "on the base date" };
    let divisor = explained.divisor_changes.first().map_or(explained.divisor, |first| first.before);
    vec![text(explained.variant), text(step), text(""), worth, WorksheetCell::Figure(divisor.0, Some(6))]
}

fn borne(figures: &StepFigures) -> Option<Number> {
    let Exit { price, previous_close, previous_holding } = figures.exit?;
    price.minus(previous_close).ok()?.times(previous_holding).ok()?.times(figures.rate).ok()
}

/// The last row so far has the worth and the divisor before them.
fn add_steps(rows: &mut Vec<Row>, explained: &ExplainedVariant, steps: &[DivisorChange]) {
    let (start, mut last_rows) = (rows.len(), BTreeMap::new());
    for step in steps {
        let row = rows.len() + 1;
        let change = match &step.figures {
            Some(figures) => {
                let less_borne = figures.exit.map(|_| format!("-R{row}")).unwrap_or_default();
                formula(format!("(O{row}*P{row}-H{row}*I{row})*Q{row}{less_borne}"), step.change_of_worth, 2)
            }
            None => WorksheetCell::Figure(step.change_of_worth, Some(2)),
        };
        let mut cells = vec![
            text(explained.variant),
            text(format!("{}: {}", step.instrument, step.cause)),
            change,
            formula(format!("D{}+C{row}", row - 1), step.worth_after, 2),
            formula(format!("E{start}*D{row}/D{start}"), step.after.0, 6),
            text(step.working.join("; ")),
            addresses(&step.events),
        ];
        if let Some(figures) = &step.figures {
            cells.extend(working(figures, &step.instrument, row, &last_rows));
            last_rows.insert(&step.instrument, (row, figures));
        }
        rows.push(cells);
    }
}

/// The row and the figures of each instrument's last step.
type LastRows<'a> = BTreeMap<&'a InstrumentId, (usize, &'a StepFigures)>;

/// The columns from H on.
fn working(figures: &StepFigures, instrument: &InstrumentId, row: usize, last_rows: &LastRows) -> Row {
    let input = |figure: Option<Number>| figure.map_or(text(""), |figure| WorksheetCell::Figure(figure, None));
    let holding = |by: Option<String>, value| by.map_or(input(Some(value)), |by| formula(by, value, HOLDING_PLACES));
    let price = |by: Option<String>, value| by.map_or(input(Some(value)), |by| formula(by, value, PRICE_PLACES));
    let (last, terms) = (last_rows.get(instrument), figures.terms.as_ref());
    let last_holding = last.filter(|(_, last)| last.new_holding == figures.old_holding);
    let last_price = last.filter(|(_, last)| last.new_price == figures.old_price);
    let new_holding = match &figures.holding_is {
        NewHolding::Unchanged => Some(format!("H{row}")),
        NewHolding::ByRatio => terms.and_then(|terms| scaled_holding(terms.kind, row)),
        NewHolding::SameWorth => Some(format!("H{row}*I{row}/P{row}")),
        NewHolding::OfParent { parent, .. } => {
            last_rows.get(parent).map(|(parent, _)| format!("O{parent}*K{row}/J{row}"))
        }
        NewHolding::Given => None,
    };
    let (held, received) = match &figures.holding_is {
        NewHolding::OfParent { held, received, .. } => (Some(*held), Some(*received)),
        _ => (terms.and_then(|terms| terms.held), terms.and_then(|terms| terms.received)),
    };
    let new_price = match terms {
        Some(terms) => adjusted_price(terms, row),
        None => (figures.new_price == figures.old_price).then(|| format!("I{row}")),
    };
    let amount = terms.and_then(|terms| terms.amount);
    vec![
        holding(last_holding.map(|(last, _)| format!("O{last}")), figures.old_holding),
        price(last_price.map(|(last, _)| format!("P{last}")), figures.old_price),
        input(held),
        input(received),
        input(amount.or(figures.exit.map(|exit| exit.price))),
        input(amount.and(terms).map(|terms| terms.conversion)),
        input(terms.and_then(|terms| terms.tax_rate)),
        holding(new_holding, figures.new_holding),
        price(new_price, figures.new_price),
        input(Some(figures.rate)),
        figures
            .exit
            .zip(borne(figures))
            .map_or(text(""), |(exit, borne)| formula(borne_by(exit, figures, row), borne, 2)),
    ]
}

/// An action earlier in the day can have changed the old holding and price, and the exit counts from the close.
fn borne_by(exit: Exit, figures: &StepFigures, row: usize) -> String {
    let or_cell =
        |figure: Number, in_cell, column| if figure == in_cell { format!("{column}{row}") } else { figure.to_string() };
    let close = or_cell(exit.previous_close, figures.old_price, 'I');
    format!("(L{row}-{close})*{}*Q{row}", or_cell(exit.previous_holding, figures.old_holding, 'H'))
}

/// As in docs/calculation.md.
fn adjusted_price(terms: &StepTerms, row: usize) -> Option<String> {
    let [old, held, received] = ['I', 'J', 'K'].map(|column| format!("{column}{row}"));
    let amount = format!("L{row}*M{row}");
    Some(match terms.kind {
        ActionType::Dividend | ActionType::SpecialDividend => {
            format!("{old}-{amount}{}", terms.tax_rate.map(|_| format!("*(1-N{row})")).unwrap_or_default())
        }
        ActionType::Distribution | ActionType::SpinOff => format!("{old}-{amount}*{received}/{held}"),
        ActionType::Rights => format!("({held}*{old}+{received}*{amount})/({held}+{received})"),
        ActionType::Buyback => format!("({held}*{old}-{received}*{amount})/({held}-{received})"),
        ActionType::Split => format!("{old}*{held}/{received}"),
        ActionType::StockDividend => format!("{old}*{held}/({held}+{received})"),
        _ => return None,
    })
}

fn scaled_holding(kind: ActionType, row: usize) -> Option<String> {
    let [old, held, received] = ['H', 'J', 'K'].map(|column| format!("{column}{row}"));
    Some(match kind {
        ActionType::Rights | ActionType::StockDividend => format!("{old}*({held}+{received})/{held}"),
        ActionType::Buyback => format!("{old}*({held}-{received})/{held}"),
        ActionType::Split => format!("{old}*{received}/{held}"),
        _ => return None,
    })
}
