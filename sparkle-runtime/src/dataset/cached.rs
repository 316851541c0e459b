//! Lets a loop read a persisted partition where it lies, and copy only what it needs.

use std::any::Any;
use std::mem::needs_drop;

use super::Needs;
use super::flat_rows::{Building, FlatRows, RowCursor};
use super::rdd_batch::CachedBatch;
use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::engine::{At, Pace, stack};
use crate::record::Record;
use crate::record::codec::Decoder;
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
    let (building, mut from_disk) = (Building::new(needs), Vec::new());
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
            lend_rows(bytes, *records, &building, &mut pace, consume)
        }
        Segment::Spilled { extent, records } => {
            extent.read(&mut from_disk).map_err(|damage| {
                pins.discard(at.partition, &block);
                at.planned.lost_persisted(damage)
            })?;
            lend_rows(&from_disk, *records, &building, &mut pace, consume)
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
    building: &Building<T>,
    pace: &mut Pace,
    consume: &mut CachedConsumer<'_, T>,
) -> Result<()> {
    // Serde stored what was persisted before its generic type was enrolled.
    let building = match Decoder::new(bytes).is_at_row() {
        true => building,
        false => &Building::whole(),
    };
    let mut cursor = RowCursor::default();
    in_batches(records, pace, &mut |count| {
        let outcome = consume(CachedBatch::Flat(FlatRows {
            bytes,
            left: count,
            building,
            cursor: &mut cursor,
        }));
        cursor.failure.take().map_or(outcome, Err)
    })
}
