//! Closes and share counts that can be recorded, and may not be what the user thinks.

use indexledger_model::{Fact, Price};

use crate::Row;
use crate::layout::names::rank;
use crate::records::InputTable;
use crate::spelling::folded;

/// Fields of CRSP, Bloomberg and Compustat whose names do not say that they are scaled.
const SCALED_SHARES: [(&str, &str); 4] =
    [("shrout", "thousands"), ("eqyshout", "millions"), ("csho", "millions"), ("cshoq", "millions")];

pub(crate) fn of(table: &InputTable, rows: &[Row]) -> Vec<String> {
    let warnings = match table.wanted.name {
        "prices" => {
            vec![adjusted_closes(rows), table.wanted.options.kind.is_none().then(|| perhaps_ticks(table)).flatten()]
        }
        "shares" => vec![unstated_scale(table)],
        _ => Vec::new(),
    };
    warnings.into_iter().flatten().collect()
}

fn adjusted_closes(rows: &[Row]) -> Option<String> {
    let mut adjusted = rows.iter().filter_map(|Row { fact, line, .. }| match fact {
        // A binary float leaves digits too, but only from the eighth on.
        Fact::Price(Price { close, .. })
            if close.rounded(5) != *close
                && close.significant(7) != close.rounded(3).significant(7)
                && close.significant(6) != *close =>
        {
            Some((line, close))
        }
        _ => None,
    });
    let ((line, close), count) = (adjusted.next()?, 1 + adjusted.count());
    (10 * count >= rows.len()).then(|| {
        format!(
            "{count} closes have more decimals than any tick size, such as {close} on line {line}; if they are \
             adjusted for dividends or splits, the levels will be wrong"
        )
    })
}

/// A snapshot of trades has all the columns of a file of closes.
fn perhaps_ticks(InputTable { grid, layout, .. }: &InputTable) -> Option<String> {
    let heading = layout.header.cell(layout.position("close")?).text;
    let times = layout.others.iter().filter(|(heading, _)| rank("time", heading).is_some()).map(|(_, at)| *at);
    let columns: Vec<usize> = times.chain(layout.position("date")).collect();
    let rows = grid.head.iter().filter(|line| line.number > layout.header.number);
    let mut cells = rows.flat_map(|line| columns.iter().map(|at| line.cell(*at).text));
    let time = cells.find(|text| text.contains(':') && !text.contains("00:00:00") && !text.ends_with(" 00:00"))?;
    let says_close = ["clos", "schluss", "clot"].iter().any(|word| folded(heading).contains(word));
    (!says_close).then(|| {
        format!(
            "{heading} is taken for the day's close, although a row has the time {time}; for trades, the kind is ticks"
        )
    })
}

fn unstated_scale(InputTable { grid, layout, wanted, .. }: &InputTable) -> Option<String> {
    let at = layout.position("shares").filter(|_| wanted.options.scale_of("shares").is_none())?;
    let header = grid.head.iter().filter(|line| line.number <= layout.header.number);
    header.map(|line| line.cell(at).text).find_map(|heading| {
        let (_, scale) = SCALED_SHARES.iter().find(|(name, _)| *name == folded(heading))?;
        Some(format!("its vendor gives {heading} in {scale}; unless it is multiplied out, give the option `scale = shares={scale}`"))
    })
}
