//! Builds a cache's records from their bytes, as far as a loop needs them.

use std::any::type_name;
use std::cell::OnceCell;

use super::{MOST_LENT, Needs, Projection};
use crate::base::{Error, Result};
use crate::record::Record;
use crate::record::codec::{CodecFault, Decoder, text_of};
use crate::record::fields::{Inlines, NameFilter, ReadSome, TextPlaces, fields_of};

/// How one loop builds records.
pub(super) struct Building<T> {
    read_whole: fn(&mut Decoder<'_>) -> Result<T>,
    /// For a derived struct of which the loop needs only part.
    read_some: Option<ReadSome<T>>,
    /// The fields to build before the loop's tests, and after them if that is more.
    to_test: u64,
    built: u64,
    slots: [Option<u8>; MOST_LENT],
}

impl<T: Record> Building<T> {
    pub fn whole() -> Self {
        Self {
            read_whole: |decoder| decoder.read(),
            read_some: None,
            to_test: u64::MAX,
            built: u64::MAX,
            slots: [None; MOST_LENT],
        }
    }

    pub fn new(needs: &Needs) -> Self {
        let Some((projection, fields)) = Projection::of::<T>(needs).zip(fields_of::<T>()) else {
            return Self::whole();
        };
        Self {
            read_some: Some(fields.read_some),
            to_test: match projection.builds_text_late() {
                true => projection.tested,
                false => projection.built,
            },
            built: projection.built,
            slots: projection.slots,
            ..Self::whole()
        }
    }
}

/// What lasts from one batch of a segment to the next.
#[derive(Default)]
pub(super) struct RowCursor {
    /// Where the record in hand starts, and where the next does.
    latest: usize,
    next: usize,
    texts: TextPlaces,
    pub failure: OnceCell<Error>,
}

/// Some records of one segment. After a failure it gives no more.
pub struct FlatRows<'r, T> {
    pub(super) bytes: &'r [u8],
    pub(super) left: usize,
    pub(super) building: &'r Building<T>,
    pub(super) cursor: &'r mut RowCursor,
}

impl<T> FlatRows<'_, T> {
    /// The next record, with all the fields that the loop uses.
    #[inline(always)]
    pub fn next_complete(&mut self) -> Option<T> {
        self.advance()?;
        self.latest_complete()
    }

    /// The next record, with at least those that it tests.
    #[inline(always)]
    pub fn next_to_test<C>(&mut self, used: NameFilter) -> Option<T>
    where
        T: Inlines<C>,
    {
        self.advance()?;
        match T::READ_SOME.filter(|_| self.building.read_some.is_some()) {
            Some(read) => self.latest_part(read, self.building.to_test, used),
            None => self.latest(self.building.to_test),
        }
    }

    /// Whether that leaves some out.
    #[inline(always)]
    pub fn builds_late(&self) -> bool {
        self.building.to_test != self.building.built
    }

    #[inline(always)]
    pub fn latest_complete(&mut self) -> Option<T> {
        self.latest(self.building.built)
    }

    #[inline(always)]
    pub fn lent(&self, slot: usize) -> Option<&str> {
        let field = (*self.building.slots.get(slot)?)?;
        let bytes = self.cursor.texts.of(field, self.bytes)?;
        text_of(bytes).map_err(|fault| self.fail(fault)).ok()
    }

    #[inline(always)]
    fn advance(&mut self) -> Option<()> {
        self.left = self.left.checked_sub(1)?;
        self.cursor.latest = self.cursor.next;
        self.cursor.failure.get().is_none().then_some(())
    }

    #[inline(always)]
    fn latest(&mut self, built: u64) -> Option<T> {
        if let Some(read) = self.building.read_some {
            return self.latest_part(read, built, NameFilter::MAX);
        }
        let mut decoder = Decoder::new(self.bytes.get(self.cursor.latest..)?);
        let record = (self.building.read_whole)(&mut decoder);
        self.cursor.next = self.bytes.len() - decoder.rest().len();
        record.map_err(|error| self.cursor.failure.set(error)).ok()
    }

    #[inline(always)]
    fn latest_part(&mut self, read: ReadSome<T>, built: u64, used: NameFilter) -> Option<T> {
        let mut decoder = Decoder::new(self.bytes.get(self.cursor.latest..)?);
        let record = read(&mut decoder, built, used, &mut self.cursor.texts);
        self.cursor.next = self.bytes.len() - decoder.rest().len();
        record.map_err(|fault| self.fail(fault)).ok()
    }

    /// Passes on nothing that would keep the batch out of registers.
    #[inline(always)]
    fn fail(&self, fault: CodecFault) {
        note_failure(&self.cursor.failure, fault, type_name::<T>());
    }
}

#[cold]
fn note_failure(failure: &OnceCell<Error>, fault: CodecFault, type_name: &str) {
    failure.get_or_init(|| fault.into_error("deserialise", type_name));
}
