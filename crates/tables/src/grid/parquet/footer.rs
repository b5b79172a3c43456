//! A look at a Parquet file's footer before the library parses it, which it does without a limit on sizes or depth.
//!
//! The footer is one struct in Thrift's compact protocol.

use indexledger_model::Invalid;

use super::{MAGIC, unreadable};
use crate::limits::too_large;

const MAX_FOOTER_BYTES: usize = 16 << 20;
const MAX_STRUCTS: usize = 500_000;
const MAX_DEPTH: usize = 16;
/// The library calls itself once for each level of nested columns.
const MAX_GROUPS_OF_COLUMNS: usize = 200;
/// The way to the count of a column's children: the footer's field `schema`, and its field `num_children`.
const CHILDREN: [i64; 2] = [2, 5];

pub(super) fn checked(file: &[u8]) -> Result<&[u8], Invalid> {
    let footer = file
        .strip_suffix(MAGIC)
        .and_then(<[u8]>::split_last_chunk)
        .and_then(|(before, length)| before.get(before.len().checked_sub(u32::from_le_bytes(*length) as usize)?..));
    let footer = footer.ok_or_else(|| unreadable("it is cut off"))?;
    if footer.len() > MAX_FOOTER_BYTES {
        return Err(too_large("16 MiB in its footer"));
    }
    let mut walk = Walk { rest: footer, path: Vec::new(), structs: 0, groups: 0 };
    walk.skip(STRUCT, 0).map(|()| footer).ok_or_else(|| unreadable("its footer is damaged, or has too many parts"))
}

/// An unsigned number in groups of seven bits, the lowest first.
pub(super) fn varint(rest: &mut &[u8]) -> Option<u64> {
    let length = rest.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    Some(rest.split_off(..length)?.iter().rfold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
}

const STRUCT: u8 = 12;

struct Walk<'a> {
    rest: &'a [u8],
    /// The numbers of the fields that lead here.
    path: Vec<i64>,
    structs: usize,
    groups: usize,
}

impl Walk<'_> {
    /// Passes over one value of a type.
    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > MAX_DEPTH || self.structs > MAX_STRUCTS || self.groups > MAX_GROUPS_OF_COLUMNS => return None,
            // A flag in a list, and a byte
            1..=3 => _ = self.rest.split_off_first()?,
            // Whole numbers
            4..=6 => self.groups += usize::from(varint(&mut self.rest)? > 0 && self.path == CHILDREN),
            // A float
            7 => _ = self.rest.split_off(..8)?,
            // A text
            8 => {
                let length = varint(&mut self.rest)?.try_into().ok()?;
                self.rest.split_off(..length)?;
            }
            // A list and a set
            9 | 10 => {
                let head = *self.rest.split_off_first()?;
                let count = if head >> 4 == 15 { varint(&mut self.rest)? } else { u64::from(head >> 4) };
                (count <= MAX_STRUCTS as u64).then_some(())?;
                (0..count).try_for_each(|_| self.skip(head & 15, depth + 1))?;
            }
            STRUCT => self.skip_fields(depth)?,
            _ => return None,
        }
        Some(())
    }

    fn skip_fields(&mut self, depth: usize) -> Option<()> {
        let mut field: i64 = 0;
        self.structs += 1;
        loop {
            let head = *self.rest.split_off_first()?;
            field = match head >> 4 {
                _ if head & 15 == 0 => return Some(()),
                0 => (varint(&mut self.rest)? >> 1) as i64,
                step => field.checked_add(step.into())?,
            };
            // A flag's value is its type.
            if head & 15 > 2 {
                self.path.push(field);
                self.skip(head & 15, depth + 1)?;
                self.path.pop();
            }
        }
    }
}
