//! The frame around a flat row: a tag, in a checkpoint a stamp, and the row's length.

use super::check::hidden_derive;
use super::encode::{Encoder, Rows};
use super::{CodecFault, Coded, Decoder, ROW, Reader, STAMPED_ROW, damaged, shapes};
use crate::record::flat::HeadOut;
use crate::record::flat::registry::{self, DerivedType, DerivedValue, ReadHolder};

/// In place of a length, says that it follows as a `u64`.
const LONG: u8 = u8::MAX;

impl Encoder<'_> {
    /// Appends room for a head.
    #[inline(always)]
    pub fn head(&mut self, len: usize) -> HeadOut<'_> {
        let start = self.out.len();
        self.out.extend(std::iter::repeat_n(0, len));
        &mut self.out[start..][..len]
    }

    #[inline(always)]
    pub(crate) fn position(&self) -> usize {
        self.out.len()
    }

    #[inline(always)]
    pub(crate) fn append(&mut self, bytes: &[u8]) {
        self.out.extend_from_slice(bytes);
    }

    #[inline(always)]
    pub(crate) fn deeper(&mut self, write: impl FnOnce(&mut Self) -> Coded) -> Coded {
        self.depth.enter()?;
        let outcome = write(self);
        self.depth.leave(1);
        outcome
    }

    #[inline]
    pub(super) fn takes_row(&self, value: DerivedValue<'_>) -> Coded<bool> {
        match self.rows {
            Rows::Flat | Rows::Stamped => Ok(true),
            Rows::SerdeIfWhole if value.derived.skips_fields => Err(skipped_field(value.derived)),
            Rows::SerdeIfWhole | Rows::Serde => Ok(false),
        }
    }

    #[inline]
    pub(super) fn row(&mut self, value: DerivedValue<'_>) -> Coded {
        self.meet(shapes::ROW);
        self.has_row = true;
        match self.rows {
            Rows::Stamped => self.open_stamped_row(value.derived),
            _ => self.append(&[ROW, LONG]),
        }
        let start = self.out.len();
        value.write(self)?;
        match u8::try_from(self.out.len() - start) {
            Ok(len) if len < LONG => self.out[start - 1] = len,
            _ => self.insert_length(start),
        }
        Ok(())
    }

    fn open_stamped_row(&mut self, derived: &DerivedType) {
        let [a, b, c, d] = derived.stamp().to_le_bytes();
        self.append(&[STAMPED_ROW, a, b, c, d, LONG]);
    }

    fn insert_length(&mut self, start: usize) {
        let len = (self.out.len() - start) as u64;
        self.out.splice(start..start, len.to_le_bytes());
    }
}

impl<'b> Reader<'b> {
    pub(super) fn comparing(bytes: &'b [u8]) -> Self {
        let mut reader = Self::new(bytes, None);
        reader.shows_rows = true;
        reader
    }

    #[inline(always)]
    pub(crate) fn deeper<T>(&mut self, read: impl FnOnce(&mut Self) -> Coded<T>) -> Coded<T> {
        self.depth.enter()?;
        let outcome = read(self);
        self.depth.leave(1);
        outcome
    }

    #[inline(always)]
    pub(super) fn is_at_row(&self) -> bool {
        matches!(self.rest, [ROW | STAMPED_ROW, ..])
    }

    /// How to read the next value, if it is a row and a `T` is made from one.
    #[inline(always)]
    pub(super) fn row_reader<T>(&self) -> Option<(&'static DerivedType, ReadHolder<T>)> {
        self.is_at_row().then(registry::reader_of::<T>)?
    }

    #[inline]
    pub(super) fn read_row<T>(&mut self, derived: &DerivedType, read: ReadHolder<T>) -> Coded<T> {
        let (stamp, row) = self.row()?;
        if stamp.is_some_and(|stamp| stamp != derived.stamp()) {
            return Err(other_layout(derived));
        }
        let mut inner = Reader::new(row, None);
        inner.depth = self.depth;
        read(&mut inner)
    }

    /// A row's bytes in an order that does not depend on that of the hash tables in it.
    pub(super) fn row_to_compare(&mut self) -> Coded<Vec<u8>> {
        if !self.shows_rows {
            return Err(unexpected_row());
        }
        let mut bytes = self.row()?.1.to_vec();
        bytes.sort_unstable();
        Ok(bytes)
    }

    /// Consumes a row, and gives its stamp and its content.
    #[inline(always)]
    fn row(&mut self) -> Coded<(Option<u32>, &'b [u8])> {
        let (stamp, len) = match *self.rest {
            [ROW, len, ref rest @ ..] => {
                self.rest = rest;
                (None, len)
            }
            [STAMPED_ROW, a, b, c, d, len, ref rest @ ..] => {
                self.rest = rest;
                (Some(u32::from_le_bytes([a, b, c, d])), len)
            }
            _ => return Err(damaged()),
        };
        let len = match len {
            LONG => usize::try_from(u64::from_le_bytes(self.array()?)).map_err(|_| damaged())?,
            short => short.into(),
        };
        Ok((stamp, self.take(len)?))
    }
}

impl<'b> Decoder<'b> {
    pub(crate) fn is_at_row(&self) -> bool {
        self.0.is_at_row()
    }

    /// Consumes a row that this program wrote, and gives its content.
    #[inline(always)]
    pub(in crate::record) fn row(&mut self) -> Coded<&'b [u8]> {
        Ok(self.0.row()?.1)
    }
}

#[cold]
pub fn unexpected_row() -> CodecFault {
    CodecFault::new(
        &"it was stored by a type with `#[derive(sparkle::Record)]`, and only such a type can read it",
    )
}

#[cold]
fn other_layout(derived: &DerivedType) -> CodecFault {
    CodecFault::new(&format_args!(
        "it was stored with other fields than `{}` has, or with them in another order. That has {}",
        derived.name,
        derived.layout()
    ))
}

#[cold]
fn skipped_field(derived: &DerivedType) -> CodecFault {
    let cure = hidden_derive(derived.name);
    CodecFault::new(&format_args!("serde would skip a field. {cure}"))
}
