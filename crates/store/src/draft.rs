//! The events of a commit that is not yet written.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use indexledger_model::{Date, Digest};
use rayon::prelude::*;
use serde::Serialize;

use crate::frames::{MAX_PART_BYTES, compress};
use crate::{Error, Outline, Part};

/// Small enough that reading one day costs little, large enough to compress well and to keep the header short.
const LINES_PER_PART: RangeInclusive<usize> = 512..=8192;
const PARTS_PER_KIND: usize = 64;
/// So many lines stay together, as a day's closes do.
const UNSPLIT_LINES: usize = 2048;
/// A part of long lines ends early, once it is this large.
const TARGET_PART_BYTES: usize = 4 << 20;
/// How many parts are held uncompressed at once.
pub(crate) const PARTS_AT_ONCE: usize = 12;

/// Event lines, hashed and compressed.
#[derive(Default, Clone)]
pub struct Draft {
    pub(crate) parts: Vec<Part>,
    pub(crate) frames: Vec<Arc<[u8]>>,
    pub(crate) hasher: blake3::Hasher,
    /// The newest log format that one of its events needs, if any was named.
    pub(crate) format: Option<u64>,
}

struct Packed {
    part: Part,
    text: Vec<u8>,
    frame: Vec<u8>,
}

impl Draft {
    /// Adds items of one kind, each as the JSON line of its event. Dated ones must come in the order of their dates.
    pub fn push<T: Sync, E: Serialize + ?Sized>(
        &mut self,
        kind: &str,
        events: &[T],
        event_of: impl Fn(&T) -> (&E, Option<Date>) + Sync,
    ) -> Result<(), Error> {
        self.push_lines(kind, events.len(), || {
            |at: usize, text: &mut Vec<u8>| {
                let (event, date) = event_of(&events[at]);
                serde_json::to_writer(&mut *text, event).map_err(|error| Error::system("write an event", error))?;
                text.push(b'\n');
                Ok(date)
            }
        })
    }

    /// Adds so many lines. Each thread gets a `writer`, which appends the line of a number and returns its date.
    pub fn push_lines<W: LineWriter>(
        &mut self,
        kind: &str,
        count: usize,
        writer: impl Fn() -> W + Sync,
    ) -> Result<(), Error> {
        let lines = (count / PARTS_PER_KIND).clamp(*LINES_PER_PART.start(), *LINES_PER_PART.end());
        let lines = if count <= UNSPLIT_LINES { UNSPLIT_LINES } else { lines };
        let (starts, mut packed): (Vec<_>, Vec<Packed>) = ((0..count).step_by(lines).collect(), Vec::new());
        for wave in starts.chunks(PARTS_AT_ONCE) {
            let pack_wave = || {
                wave.par_iter()
                    .with_max_len(1)
                    .map(|start| pack(kind, *start..count.min(start + lines), writer()))
                    .collect::<Result<Vec<_>, _>>()
            };
            // The hash of all events has to go in order, so it runs beside the next wave.
            let next = if packed.is_empty() { pack_wave() } else { rayon::join(|| self.take(packed), pack_wave).1 };
            packed = next?.into_iter().flatten().collect();
        }
        self.take(packed);
        Ok(())
    }

    fn take(&mut self, packed: Vec<Packed>) {
        for Packed { part, text, frame } in packed {
            self.hasher.update(&text);
            self.parts.push(part);
            self.frames.push(frame.into());
        }
    }

    /// Notes that readers of earlier log formats would not understand one of its events.
    pub fn require_format(&mut self, format: u64) {
        self.format = self.format.max(Some(format));
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn outline(&self) -> impl Iterator<Item = Outline<'_>> {
        self.parts.iter().map(|part| Outline { kind: part.kind.as_bytes(), days: part.days, lines: part.lines })
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }
}

pub trait LineWriter: FnMut(usize, &mut Vec<u8>) -> Result<Option<Date>, Error> {}

impl<W: FnMut(usize, &mut Vec<u8>) -> Result<Option<Date>, Error>> LineWriter for W {}

fn pack(kind: &str, mut numbers: Range<usize>, mut write: impl LineWriter) -> Result<Vec<Packed>, Error> {
    let mut packed = Vec::new();
    while let Some(first) = numbers.next() {
        let mut text = Vec::with_capacity((numbers.len() + 1) * 96);
        let first_day = write(first, &mut text)?;
        let mut last_day = first_day;
        while text.len() < TARGET_PART_BYTES
            && let Some(next) = numbers.next()
        {
            last_day = write(next, &mut text)?;
        }
        if text.len() > MAX_PART_BYTES {
            return Err(Error::TooLarge { what: "an event" });
        }
        let (lines, days, hash) = ((numbers.start - first) as u32, first_day.zip(last_day), Digest::of(&text));
        let part = Part { kind: kind.to_owned(), days, lines, bytes: text.len() as u32, hash };
        packed.push(Packed { part, frame: compress(&text, lines)?, text });
    }
    Ok(packed)
}
