//! Lets a loop read a persisted partition where it lies, and copy only what it needs.

use std::any::Any;
use std::mem::needs_drop;

use super::rdd_batch::{CachedBatch, FlatRows};
use super::{MOST_LENT, Needs, Projection};
use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::engine::{At, Pace, stack};
use crate::record::Record;
use crate::record::codec::Decoder;
use crate::record::fields::{Fields, fields_of};
use crate::storage::{Pins, Run, Segment};

pub(super) type CachedConsumer<'c, T> = dyn FnMut(CachedBatch<'_, T>) -> Result<()> + 'c;

/// `None` if the partition is not there, or if its records are quicker to copy in bulk.
pub(super) fn lend_cached<T: Record>(
    pins: &Pins,
    at: At<'_>,
    needs: &Needs,
    consume: &mut CachedConsumer<'_, T>,
) -> Option<Result<()>> {
    if !needs_drop::<T>() {
        return None;
    }
    let block = pins.get(at.partition, at.task.store())?;
    let run: &Run<T> = (&*block.records as &dyn Any).downcast_ref()?;
    // Where every value is cloned, doing so in bulk overlaps the misses on their heap blocks.
    if !needs.is_filtered && matches!(run.segments.first(), Some(Segment::Values(_))) {
        return None;
    }
    meter::count(Counter::CacheHits, 1);
    let mut pace = Pace::new(1, if at.task.stops_early() { 1 } else { 1 << 13 });
    let (partly, mut from_disk) = (Partly::new(needs), Vec::new());
    let outcome = run.segments.iter().try_for_each(|segment| match segment {
        Segment::Values(chunk) => {
            let mut rest = &chunk[..];
            in_batches(chunk.len(), &mut pace, &mut |count| {
                let batch;
                (batch, rest) = rest.split_at(count);
                consume(CachedBatch::Values(batch.iter(), T::clone))
            })
        }
        Segment::Encoded { bytes, records } => {
            lend_rows(bytes, *records, partly, &mut pace, consume)
        }
        Segment::Spilled { extent, records } => {
            extent.read(&mut from_disk).map_err(|damage| {
                pins.discard(at.partition, &block);
                at.planned.lost_persisted(damage)
            })?;
            lend_rows(&from_disk, *records, partly, &mut pace, consume)
        }
    });
    if outcome.as_ref().err().is_none_or(Error::is_enough) {
        pins.note_seen(at.partition);
    }
    Some(outcome)
}

fn in_batches(
    mut records: usize,
    pace: &mut Pace,
    lend: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<()> {
    while records > 0 {
        let count = records.min(pace.size());
        meter::count(Counter::CachedRecords, count);
        stack::deeper(|| lend(count))?;
        pace.batch_done();
        records -= count;
    }
    Ok(())
}

fn lend_rows<T: Record>(
    bytes: &[u8],
    records: usize,
    partly: Option<Partly<T>>,
    pace: &mut Pace,
    consume: &mut CachedConsumer<'_, T>,
) -> Result<()> {
    let mut rows = EncodedRows {
        decoder: Decoder::new(bytes),
        latest: bytes,
        partly,
        texts: [""; MOST_LENT],
        left: 0,
        failure: None,
    };
    in_batches(records, pace, &mut |count| {
        rows.left = count;
        consume(CachedBatch::Flat(&mut rows))?;
        rows.failure.take().map_or(Ok(()), Err)
    })
}

/// How to build only part of a derived struct.
struct Partly<T: 'static> {
    fields: &'static Fields<T>,
    /// The fields to build before a loop's tests, and after them if that is more.
    to_test: u64,
    built: u64,
    lent: u64,
    ranks: [Option<u8>; MOST_LENT],
}

impl<T> Clone for Partly<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Partly<T> {}

impl<T> Partly<T> {
    fn new(needs: &Needs) -> Option<Self> {
        let projection = Projection::of::<T>(needs)?;
        Some(Self {
            fields: fields_of::<T>()?,
            to_test: match projection.builds_text_late() {
                true => projection.tested,
                false => projection.built,
            },
            built: projection.built,
            lent: projection.lent,
            ranks: projection.ranks(),
        })
    }
}

/// The records of one segment.
struct EncodedRows<'b, T: 'static> {
    decoder: Decoder<'b>,
    /// From the start of the record in hand.
    latest: &'b [u8],
    partly: Option<Partly<T>>,
    texts: [&'b str; MOST_LENT],
    /// Of the batch in hand.
    left: usize,
    failure: Option<Error>,
}

impl<T: Record> EncodedRows<'_, T> {
    #[inline(always)]
    fn next(&mut self, mask: impl FnOnce(&Partly<T>) -> u64) -> Option<T> {
        self.left = self.left.checked_sub(1)?;
        let record = match &self.partly {
            Some(partly) => {
                let (decoder, texts) = (&mut self.decoder, &mut self.texts);
                (partly.fields).read_some(decoder, mask(partly), partly.lent, texts)
            }
            None => self.decoder.read(),
        };
        record.map_err(|error| self.fail(error)).ok()
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        (self.left, self.failure) = (0, Some(error));
    }
}

impl<T: Record> FlatRows<T> for EncodedRows<'_, T> {
    fn next_complete(&mut self) -> Option<T> {
        self.next(|partly| partly.built)
    }

    fn next_to_test(&mut self) -> Option<T> {
        self.latest = self.decoder.rest();
        self.next(|partly| partly.to_test)
    }

    fn complete(&mut self, tested: &mut T) -> bool {
        let Some(partly) = (self.partly.as_ref()).filter(|partly| partly.to_test != partly.built)
        else {
            return true;
        };
        let whole =
            (partly.fields).read_some(&mut Decoder::new(self.latest), partly.built, 0, &mut []);
        (whole.map(|whole| *tested = whole))
            .map_err(|error| self.fail(error))
            .is_ok()
    }

    fn lent(&self, slot: usize) -> Option<&str> {
        let rank = (*self.partly.as_ref()?.ranks.get(slot)?)?;
        self.texts.get(usize::from(rank)).copied()
    }
}
