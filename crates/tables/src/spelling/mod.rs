//! How a column spells its numbers or dates. That is settled for the whole column, and never guessed.

pub(crate) mod dates;
pub(crate) mod errors;
pub(crate) mod numbers;
pub(crate) mod signs;
pub(crate) mod times;

use indexledger_model::{Date, Invalid};

pub use self::dates::DateSpelling;
pub use self::numbers::DecimalMark;
use crate::grid::Cell;

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

/// In lower case, without accents, and with nothing but letters and digits.
pub(crate) fn folded(text: &str) -> String {
    let plain = |c| match c {
        'ä' | 'à' | 'â' => 'a',
        'é' | 'è' | 'ê' | 'ë' => 'e',
        'î' | 'ï' => 'i',
        'ö' | 'ô' => 'o',
        'ü' | 'û' | 'ù' => 'u',
        'ç' => 'c',
        other => other,
    };
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).map(plain).collect()
}

/// Whether a cell says that there is no value. NA alone can be a ticker or a country, so it counts only for figures.
pub(crate) fn is_absent(text: &str, is_figure: bool) -> bool {
    let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    match text.as_bytes() {
        [] => true,
        [b'0'..=b'9', ..] => false,
        _ => {
            is(&["n/a", "n.a.", "null", "#nv", "-", "--", "–", "—"])
                || text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("#n/a"))
                || is_figure && is(&["na", "nan", "nat", "none", "."])
        }
    }
}

/// What the cells of a column of numbers say about its decimal mark.
#[derive(Default)]
pub(crate) struct NumberEvidence {
    /// For each mark, the cells that fit only it.
    only: [u64; 2],
    /// A cell that has a value under each mark, and not the same.
    twofold: Option<String>,
}

impl NumberEvidence {
    pub fn add(&mut self, cell: Cell) {
        match MARKS.map(|mark| numbers::plain(cell.text, mark)) {
            _ if cell.is_typed => {}
            [Some(_), None] => self.only[0] += 1,
            [None, Some(_)] => self.only[1] += 1,
            [point, comma] if point != comma => _ = self.twofold.get_or_insert_with(|| cell.text.into()),
            _ => {}
        }
    }

    /// The mark that most cells ask for.
    pub fn proven(&self) -> Option<DecimalMark> {
        (self.only != [0, 0]).then(|| MARKS[usize::from(self.only[1] > self.only[0])])
    }

    /// `elsewhere` is the mark of the file's other columns.
    pub fn settle(
        &self,
        elsewhere: Option<DecimalMark>,
        is_small: bool,
        prefers_points: bool,
    ) -> Result<DecimalMark, Invalid> {
        let Some(twofold) = self.twofold.as_ref().filter(|_| self.proven().is_none()) else {
            return Ok(self.proven().unwrap_or(DecimalMark::Point));
        };
        let own = MARKS[usize::from(twofold.contains(','))];
        // A fraction has no thousands, and plain CSV has a point.
        let implied = (is_small || prefers_points && own == DecimalMark::Point && elsewhere.is_none()).then_some(own);
        implied.or(elsewhere).ok_or_else(|| {
            let [point, comma] = MARKS.map(|mark| numbers::plain(twofold, mark).unwrap_or_default());
            Invalid::new(
                format!("{twofold} may be {point} or {comma}, and no row settles it"),
                "give the option `decimal = point` or the option `decimal = comma`",
            )
        })
    }
}

/// What the cells of a column of dates say about its spelling.
#[derive(Default)]
pub(crate) struct DateEvidence {
    last: String,
    /// For each spelling, the cells that fit it.
    fits: [u64; 6],
    /// A cell that two spellings read differently.
    twofold: Option<String>,
    /// For each epoch of serial numbers, whether it gives a weekend and its latest day.
    serials: [(bool, Option<Date>); 2],
    pub may_be_next_day: bool,
}

impl DateEvidence {
    pub fn add(&mut self, text: &str) {
        if self.last == text {
            return;
        }
        text.clone_into(&mut self.last);
        let readings = DateSpelling::ALL.map(|spelling| spelling.read(text).filter(|_| spelling.is_usual_for(text)));
        self.fits.iter_mut().zip(readings).for_each(|(fits, reading)| *fits += u64::from(reading.is_some()));
        if readings.iter().flatten().min() != readings.iter().flatten().max() {
            self.twofold.get_or_insert_with(|| text.into());
        }
        for ((has_weekend, latest), reading) in self.serials.iter_mut().zip(&readings[4..]) {
            (*has_weekend, *latest) = (*has_weekend || reading.is_some_and(Date::is_weekend), (*latest).max(*reading));
        }
        self.may_be_next_day |= dates::may_be_next_day(text);
    }

    /// `given` is for columns that need it, and leaves one alone that has a plain spelling of its own.
    pub fn settle(&self, given: Option<DateSpelling>, today: Option<Date>) -> Result<DateSpelling, Invalid> {
        let most = self.fits.into_iter().max().unwrap_or(0);
        let mut best: Vec<_> =
            DateSpelling::ALL.into_iter().filter(|spelling| self.fits[*spelling as usize] == most).collect();
        if let Some(given) = given.filter(|_| !matches!(best[..], [DateSpelling::YearFirst | DateSpelling::MonthNames]))
        {
            return Ok(given);
        }
        if best == [DateSpelling::Serial1900, DateSpelling::Serial1904] {
            // The epochs are four years and one weekday apart.
            let [early, late] = self.serials;
            if today.is_some_and(|today| late.1 > Some(today.plus_months(12))) || late.0 && !early.0 {
                best.pop();
            } else if early.0 && !late.0 {
                best.remove(0);
            }
        }
        match (&best[..], &self.twofold) {
            ([first, second, ..], Some(twofold)) if most > 0 => {
                let [one, other] = [first, second]
                    .map(|spelling| spelling.read(twofold).map(|date| date.to_string()).unwrap_or_default());
                let cause = format!("{twofold} may be {one} or {other}, and no row settles it");
                Err(Invalid::new(
                    cause,
                    format!(
                        "give the option `dates = {}` or the option `dates = {}`",
                        first.option_value(),
                        second.option_value()
                    ),
                ))
            }
            _ => Ok(best.first().copied().unwrap_or(DateSpelling::YearFirst)),
        }
    }
}
