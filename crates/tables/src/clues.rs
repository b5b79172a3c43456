//! What a file says beside its facts, and that only the ledger can check.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use indexledger_model::{Currency, InstrumentId, Invalid, Number};

use crate::grid::{Grid, Line};
use crate::layout::names::{rank, vendor_rank};
use crate::layout::{Layout, Origin};
use crate::limits::out_of_memory;
use crate::spelling::signs::CurrencySign;
use crate::spelling::{DecimalMark, folded, numbers};
use crate::{InputFile, Problem};

const MAX_TITLE_WORDS: usize = 1000;

#[derive(Default)]
pub struct Clues {
    /// The instrument is only the file's name.
    pub is_named_by_file: bool,
    /// Its rows name all members of each of their days.
    pub is_composition: bool,
    /// The lines of prices or actions that name a currency, in their order.
    pub currencies: Vec<(u32, CurrencySign)>,
    pub fund: Option<FundHoldings>,
    /// Where one instrument is given for all rows, the words that could be an id: in the header, in the sheet's name
    /// and in the file's.
    pub titles: Vec<BTreeSet<String>>,
    /// The headings of dividends and splits beside its closes.
    pub action_headings: Vec<String>,
    /// Rows whose meaning is in doubt. They are no fault where their instrument is left out.
    pub unclear: Vec<(InstrumentId, Problem)>,
}

/// The closes are from a list of a fund's holdings, in which they are all in the fund's currency as far as it shows.
#[derive(Default)]
pub struct FundHoldings {
    /// Of its rows.
    pub currencies: BTreeSet<Currency>,
    /// Cash in the fund's own currency has the price 1 or 100, and cash in any other has its exchange rate.
    pub own: Option<Currency>,
    pub foreign: BTreeSet<Currency>,
}

impl Clues {
    pub(crate) fn note_titles(&mut self, file: &InputFile, grid: &Grid, layout: &Layout) {
        if !matches!(layout.origin("instrument"), Some(Origin::Fixed(_))) {
            return;
        }
        let above = grid.head.iter().filter(|line| line.number < layout.header.number).flat_map(Line::texts);
        // In a wide table, the name can stand in the header's last row.
        let own = layout.series.iter().flatten().filter_map(|(_, origin)| origin.position());
        let own = own.map(|at| layout.header.cell(at).text).filter(|text| !crate::layout::names::is_name(text));
        self.titles = vec![words_in(above.chain(own)), words_in(grid.sheet.as_deref()), words_in(file.stem())];
    }

    pub(crate) fn note_prices(&mut self, grid: &Grid, layout: &Layout) -> Result<(), Invalid> {
        let header = grid.head.iter().filter(|line| line.number <= layout.header.number).flat_map(Line::texts);
        let is_of_actions =
            |text: &&str| ["dividend", "split"].iter().any(|column| vendor_rank(column, text).is_some());
        self.action_headings = Vec::from_iter(BTreeSet::from_iter(header.filter(is_of_actions).map(str::to_owned)));
        let Some(close) = layout.position("close").filter(|_| layout.series.len() == 1) else { return Ok(()) };
        let column = layout.others.iter().find(|(heading, _)| rank("currency", heading).is_some()).map(|(_, at)| *at);
        let in_heading = CurrencySign::in_heading(layout.heading("close"));
        let sign = |line: &Line| {
            let in_column = || line.cell(column?).text.parse().ok().map(CurrencySign::Code);
            CurrencySign::split_off(line.cell(close).text).0.or(in_heading).or_else(in_column)
        };
        let is_row = |line: &Line| line.number > layout.header.number;
        let mut room = Ok(());
        if column.is_some() || grid.head.iter().any(|line| is_row(line) && sign(line).is_some()) {
            grid.for_each(|line| {
                room = self.currencies.try_reserve(1);
                if room.is_err() {
                    return ControlFlow::Break(());
                }
                self.currencies.extend(sign(line).filter(|_| is_row(line)).map(|sign| (line.number, sign)));
                ControlFlow::Continue(())
            });
        }
        room.map_err(|_| out_of_memory())?;
        self.fund = FundHoldings::of(grid, layout, close, column);
        Ok(())
    }
}

impl FundHoldings {
    /// `None` if it is no such list, or if a row's worth is not its shares at its price, so that one of them was
    /// converted.
    fn of(grid: &Grid, layout: &Layout, close: usize, currency: Option<usize>) -> Option<Self> {
        let find = |starts: &[&str]| {
            let fits = |heading: &str| starts.iter().any(|start| folded(heading).starts_with(start));
            layout.others.iter().find(|(heading, _)| fits(heading)).map(|(_, at)| *at)
        };
        let (_weight, worth) =
            (find(&["weight", "gewicht", "pond"])?, find(&["marketvalue", "marktwert", "valeurdemarche"]));
        let (shares, name) =
            (find(&["shares", "quantity", "nominal", "anzahl", "stuck"]), layout.position("instrument")?);
        worth.or(shares)?;
        let (mut fund, mut rows, mut converted) = (Self::default(), 0, 0);
        grid.for_each(|line| {
            let own: Option<Currency> = currency.and_then(|at| line.cell(at).text.parse().ok());
            let read = |mark| {
                [Some(close), shares, worth].map(|at| numbers::plain(line.cell(at?).text, mark)?.parse::<Number>().ok())
            };
            let readings = [DecimalMark::Point, DecimalMark::Comma].map(read);
            let is_par = |[price, ..]: &[Option<Number>; 3]| [Some(Number::ONE), Some(100.into())].contains(price);
            let is_product = |[price, shares, worth]: &[Option<Number>; 3]| {
                price
                    .and_then(|price| price.times((*shares)?).ok()?.strays_from((*worth)?, 50).ok())
                    .map(|strays| !strays)
            };
            match own.filter(|own| own.as_str() == line.cell(name).text) {
                Some(cash) if readings.iter().any(is_par) => fund.own = Some(cash),
                Some(cash) => _ = fund.foreign.insert(cash),
                None => {
                    let agreements: Vec<bool> = readings.iter().filter_map(is_product).collect();
                    rows += u64::from(!agreements.is_empty());
                    converted += u64::from(!agreements.is_empty() && !agreements.contains(&true));
                }
            }
            fund.currencies.extend(own);
            ControlFlow::Continue(())
        });
        // A future or a tiny holding differs in any list.
        (10 * converted <= rows || !fund.foreign.is_empty()).then_some(fund)
    }

    /// Whether the close of an instrument in this currency may be in another. `others` are those of all its
    /// instruments.
    pub fn may_have_converted(&self, currency: Currency, others: &BTreeSet<Currency>) -> bool {
        let candidates = self.currencies.union(others).filter(|candidate| !self.foreign.contains(candidate));
        match self.own {
            Some(own) => own != currency,
            None => self.foreign.contains(&currency) || candidates.count() > 1,
        }
    }
}

fn words_in<'t>(titles: impl IntoIterator<Item = &'t str>) -> BTreeSet<String> {
    let words = titles.into_iter().flat_map(|title| {
        let words = title.split([' ', ',', '(', ')', '_', ':', '"']);
        // NESN.SW and prices-NESN hold an id, and BRK.B is one.
        let parts = words.flat_map(|word| word.split(['.', '-']).chain([word]));
        parts.filter(|word| word.len() > 1).chain([title])
    });
    words.filter(|word| word.len() <= 64).take(MAX_TITLE_WORDS).map(str::to_owned).collect()
}
