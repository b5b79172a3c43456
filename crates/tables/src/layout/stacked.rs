//! Plain tables whose headings are spread over two or three rows, as "Ex" above "Date".

use indexledger_model::Number;

use super::names::is_adjusted;
use super::{Layout, Wanted, long};
use crate::grid::{Grid, Line};
use crate::spelling::dates::is_date;

const MAX_ROWS: usize = 3;
/// A wider header has instruments for headings.
const MAX_COLUMNS: usize = 1000;

pub(super) fn find(wanted: &Wanted, grid: &Grid) -> Option<Layout> {
    let is_data = |line: &Line| line.texts().any(|text| is_date(text) || text.parse::<Number>().is_ok());
    let may_be_header = |lines: &&[Line]| lines.iter().all(|line| line.width() <= MAX_COLUMNS && !is_data(line));
    let stacks = (2..=MAX_ROWS).flat_map(|rows| grid.head.windows(rows).filter(may_be_header));
    let headers: Vec<Line> = stacks.map(|lines| joined(wanted, lines)).collect();
    long::find(wanted, &headers, None).ok()
}

/// One row of headings in place of several.
fn joined(wanted: &Wanted, lines: &[Line]) -> Line {
    let (naming, width) = (wanted.naming(), lines.iter().map(Line::width).max().unwrap_or(0));
    let Some((last, above)) = lines.split_last() else { return Line::default() };
    let heading = |at: usize| {
        let own = last.cell(at).text;
        let mut stack: Vec<&str> =
            lines.iter().map(|line| line.cell(at).text).filter(|text| !text.is_empty()).collect();
        stack.dedup();
        let whole = stack.join(" ");
        let is_unique = || last.texts().filter(|text| *text == own).count() == 1;
        if naming.is_name(&whole) || is_adjusted(&whole) || own.is_empty() {
            whole
        } else if naming.is_name(own) {
            // A heading over several columns stands only above the first.
            let group = || above.last().and_then(|line| line.filled().take_while(|(left, _)| *left <= at).last());
            if is_unique() { own.into() } else { format!("{} {own}", group().unwrap_or_default().1) }
        } else {
            whole
        }
    };
    Line::of(last.number, (0..width).map(heading))
}
