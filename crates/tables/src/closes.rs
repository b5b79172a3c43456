//! Large files of closes in plain CSV, read on all cores into 16 bytes a row. At the first thing that is not plain it
//! gives up, and the general reader takes the file and says what is wrong.

use std::sync::atomic::{AtomicUsize, Ordering};

use indexledger_model::{Compact, Date, Fact, InstrumentId, Price};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Row;
use crate::layout::{Layout, Origin};
use crate::limits::{MAX_RECORDS, has_room};

/// Each block keeps a list of its names, so a larger file has larger blocks.
const MAX_BLOCKS: usize = 64;
const MIN_BLOCK_BYTES: usize = 1 << 18;
/// With more places, a close may be an adjusted one, which the general reader warns of.
const MAX_PLACES: u32 = 5;

/// Prices with closes above zero, in the order of their lines.
#[derive(Default)]
pub struct Closes {
    /// In their order.
    pub names: Vec<InstrumentId>,
    /// Each row's day in the upper half, and its place among the names in the lower. So they sort as facts do.
    pub keys: Vec<u64>,
    closes: Vec<u64>,
    /// Empty without such a column.
    turnovers: Vec<u64>,
    pub file: u32,
    first_line: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CloseColumn {
    Date,
    Instrument,
    Close,
    Turnover,
    Other,
}

impl Closes {
    /// `body` is the text below the header.
    pub(crate) fn read<'t>(body: &'t [u8], layout: &Layout, file: u32, rows_read: &AtomicUsize) -> Option<Self> {
        let (columns, body) = (columns(layout)?, &body[..body.iter().rposition(|byte| !b"\r\n".contains(byte))? + 1]);
        let (mut blocks, mut rest, block) = (Vec::new(), body, MIN_BLOCK_BYTES.max(body.len() / MAX_BLOCKS));
        while !rest.is_empty() {
            let end = rest
                .get(block..)
                .and_then(|later| memchr::memchr(b'\n', later))
                .map_or(rest.len(), |at| block + at + 1);
            blocks.push(rest.split_off(..end)?);
        }
        let counts: Vec<usize> =
            blocks.par_iter().map(|block| memchr::memchr_iter(b'\n', &block[..block.len() - 1]).count() + 1).collect();
        let (count, has_turnovers) = (counts.iter().sum::<usize>(), columns.contains(&CloseColumn::Turnover));
        // Without room, the allocations below would end the process.
        (count <= MAX_RECORDS && has_room(4 * count * size_of::<u64>())).then_some(())?;
        let [mut keys, mut closes, mut turnovers] =
            [count, count, if has_turnovers { count } else { 0 }].map(|count| vec![0; count]);
        let (mut free, mut jobs) = ([&mut keys[..], &mut closes[..], &mut turnovers[..]], Vec::new());
        for (block, count) in blocks.into_iter().zip(counts) {
            jobs.push((block, free.each_mut().map(|column| column.split_off_mut(..count).unwrap_or_default())));
        }
        let read = |(block, rows): &mut (&'t [u8], [&mut [u64]; 3])| {
            read_block(block, &columns, rows).inspect(|_| _ = rows_read.fetch_add(rows[0].len(), Ordering::Relaxed))
        };
        let local: Vec<Vec<&[u8]>> = jobs.par_iter_mut().map(read).collect::<Option<_>>()?;
        let mut places: FxHashMap<&[u8], u64> = local.iter().flatten().map(|name| (*name, 0)).collect();
        let mut sorted: Vec<&[u8]> = places.keys().copied().collect();
        sorted.sort_unstable();
        places.extend(sorted.iter().copied().zip(0..));
        jobs.par_iter_mut().zip(&local).for_each(|((_, [keys, ..]), names)| {
            let places: Vec<u64> = names.iter().map(|name| places[name]).collect();
            keys.iter_mut().for_each(|key| *key = *key >> 32 << 32 | places[*key as u32 as usize]);
        });
        let names = sorted.into_iter().map(plain_id).collect::<Option<_>>()?;
        Some(Self { names, keys, closes, turnovers, file, first_line: layout.header.number + 1 })
    }

    pub fn date_of(key: u64) -> Date {
        Date::from_number((key >> 32) as u32)
    }

    #[inline]
    pub fn figures(&self, row: usize) -> (Compact, Option<Compact>) {
        (
            Compact(self.closes[row]),
            self.turnovers.get(row).filter(|turnover| **turnover != Compact::NONE.0).map(|turnover| Compact(*turnover)),
        )
    }

    /// As the general reader gives it.
    pub fn row(&self, row: usize) -> Row {
        let (key, (close, turnover)) = (self.keys[row], self.figures(row));
        let price = Price {
            date: Self::date_of(key),
            instrument: self.names[key as u32 as usize].clone(),
            close: close.into(),
            turnover: turnover.map(Into::into),
        };
        Row { fact: Fact::Price(price), file: self.file, line: self.first_line + row as u32 }
    }
}

fn columns(layout: &Layout) -> Option<Vec<CloseColumn>> {
    let ([series], mut columns) = (&layout.series[..], vec![CloseColumn::Other; layout.width]) else { return None };
    for (name, origin) in series {
        let Origin::Cell(at) = origin else { return None };
        *columns.get_mut(*at).filter(|column| **column == CloseColumn::Other)? = match *name {
            "date" => CloseColumn::Date,
            "instrument" => CloseColumn::Instrument,
            "close" => CloseColumn::Close,
            "turnover" => CloseColumn::Turnover,
            _ => return None,
        };
    }
    Some(columns)
}

/// One that the general reader would take as it stands.
fn plain_id(name: &[u8]) -> Option<InstrumentId> {
    let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
    str::from_utf8(name).ok().filter(|_| is_bare(name.first()) && is_bare(name.last()))?.parse().ok()
}

/// Fills in a row for each line. Returns the names that the keys' lower halves stand for.
fn read_block<'a>(
    mut text: &'a [u8],
    columns: &[CloseColumn],
    [keys, closes, turnovers]: &mut [&mut [u64]; 3],
) -> Option<Vec<&'a [u8]>> {
    let (mut names, mut places) = (Vec::<&[u8]>::new(), FxHashMap::<&[u8], usize>::default());
    let (mut day, mut day_number, mut name) = (&[0; 10], 0, 0);
    let cell_end =
        |text: &[u8]| text.iter().position(|byte| matches!(byte, b',' | b'\n' | b'\r' | b'"')).unwrap_or(text.len());
    for row in 0..keys.len() {
        for (at, column) in columns.iter().enumerate() {
            if at > 0 {
                text = text.strip_prefix(b",")?;
            }
            let length = match column {
                CloseColumn::Date => {
                    let date = text.first_chunk()?;
                    if date != day || row == 0 {
                        (day, day_number) = (date, str::from_utf8(date).ok()?.parse::<Date>().ok()?.number());
                    }
                    date.len()
                }
                CloseColumn::Instrument => {
                    let cell = &text[..cell_end(text)];
                    // Most rows are of the instrument after the one before.
                    name += 1;
                    if !names.get(name).is_some_and(|next| {
                        next.len() == cell.len() && next.iter().zip(cell).all(|(own, read)| own == read)
                    }) {
                        name = *places.entry(cell).or_insert_with(|| (names.len(), names.push(cell)).0);
                    }
                    cell.len()
                }
                CloseColumn::Close => {
                    let (close, length) =
                        Compact::read(text).filter(|(close, _)| close.0 != 0 && close.places() <= MAX_PLACES)?;
                    closes[row] = close.0;
                    length
                }
                CloseColumn::Turnover => {
                    let (turnover, length) = Compact::read(text).unwrap_or((Compact::NONE, 0));
                    turnovers[row] = turnover.0;
                    length
                }
                CloseColumn::Other => cell_end(text),
            };
            text = &text[length..];
        }
        keys[row] = u64::from(day_number) << 32 | name as u64;
        text = if text.is_empty() { text } else { text.strip_prefix(b"\n").or_else(|| text.strip_prefix(b"\r\n"))? };
    }
    Some(names)
}
