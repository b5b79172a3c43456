//! The events of a commit that is not yet written.

use indexledger_model::{Date, Digest};
use rayon::prelude::*;
use serde::Serialize;

use crate::frames::{MAX_PART_BYTES, compress};
use crate::{Error, Part};

/// Small enough that reading one day costs little, large enough to compress well.
const LINES_PER_PART: usize = 8192;
/// A part of long lines ends early, once it is this large.
const TARGET_PART_BYTES: usize = 4 << 20;
/// How many parts are held uncompressed at once.
pub(crate) const PARTS_AT_ONCE: usize = 16;

/// Event lines, hashed and compressed.
#[derive(Default, Clone)]
pub struct Draft {
    pub(crate) parts: Vec<Part>,
    pub(crate) frames: Vec<Vec<u8>>,
    pub(crate) hasher: blake3::Hasher,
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
        for wave in events.chunks(LINES_PER_PART * PARTS_AT_ONCE) {
            let packed: Result<Vec<_>, _> =
                wave.par_chunks(LINES_PER_PART).map(|run| pack(kind, run, &event_of)).collect();
            for Packed { part, text, frame } in packed?.into_iter().flatten() {
                self.hasher.update(&text);
                self.parts.push(part);
                self.frames.push(frame);
            }
        }
        Ok(())
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }
}

fn pack<T, E: Serialize + ?Sized>(
    kind: &str,
    events: &[T],
    event_of: impl Fn(&T) -> (&E, Option<Date>),
) -> Result<Vec<Packed>, Error> {
    let date_of = |item| event_of(item).1;
    let mut packed = Vec::new();
    let mut rest = events;
    while !rest.is_empty() {
        let mut text = Vec::with_capacity(rest.len() * 96);
        let mut count = 0;
        while let Some(event) = rest.get(count).filter(|_| text.len() < TARGET_PART_BYTES) {
            serde_json::to_writer(&mut text, event_of(event).0)
                .map_err(|error| Error::system("write an event", error))?;
            text.push(b'\n');
            count += 1;
        }
        if text.len() > MAX_PART_BYTES {
            return Err(Error::TooLarge { what: "an event" });
        }
        let (run, later) = rest.split_at(count);
        let days = run.first().and_then(date_of).zip(run.last().and_then(date_of));
        let hash = Digest::of(&text);
        let part = Part { kind: kind.to_owned(), days, lines: count as u32, bytes: text.len() as u32, hash };
        packed.push(Packed { part, frame: compress(&text)?, text });
        rest = later;
    }
    Ok(packed)
}
