//! The three ways to sort. Two take each record's key once, and keep it beside the record.

use std::any::TypeId;
use std::mem::needs_drop;

use super::bounds::{Bounds, ByteBounds, Sample};
use super::byte_sort::SortPlaces;
use super::hold::{AsTheyAre, Keeper, Keeping};
use super::radix::MOST_ITEMS;
use super::sorter::Sorter;
use crate::base::hints::prefetch;
use crate::base::{Error, ErrorKind, Result};
use crate::dataset::Emitter;
use crate::engine::{At, Task};
use crate::record::ranking::{Ranking, by_stored_key};
use crate::record::sorting::has_changing_keys;
use crate::record::{OrderBytes, Record, is_order_of, text_of_order};
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::rows::{PairRow, PairRows, are_sorted_as_rows, build};
use crate::shuffle::write::bucket_writer::BucketWriter;

const SINGLES_BETWEEN_RUNS: usize = 512;
/// Many times as many as there are bounds, whose keys are taken anew for each batch.
const MOST_RECORDS_WITH_KEYS: usize = 1 << 14;
/// What sorting a row takes beside it: where it and its key are, and two places.
const BYTES_BESIDE_ROW: usize = 80;
const ROWS_AHEAD: usize = 8;

pub trait SortMethod<T>: Keeping<T> {
    type Bounds: Send + Sync + 'static;

    fn choose_bounds(&self, samples: &[Sample<Self::Sampled>], ranges: usize) -> Self::Bounds;

    /// Writes each record to its range. If it `must_repeat`, that is the one of an earlier attempt.
    fn cut(
        &self,
        at: At<'_>,
        held: Bucket<Self::Held>,
        bounds: &Self::Bounds,
        ranges: &mut BucketWriter<Self::Held>,
        must_repeat: bool,
    ) -> Result<()>;

    fn emit(
        &self,
        at: At<'_>,
        ranges: Vec<Bucket<Self::Held>>,
        out: &mut Emitter<'_, T>,
    ) -> Result<()>;
}

fn cannot_repeat() -> Error {
    Error::new(
        ErrorKind::Io,
        "part of a sort was lost, and cannot be made again because its key changes from call to \
         call. Run the action again, or sort by a seeded hash of the record",
    )
}

/// Holds only the records: for a key that is free to take again, or that cannot be stored. Unless it
/// `SORTS`, each range keeps its records in their input order.
pub struct Unstored<R, const SORTS: bool = true>(pub R);

impl<T: Record, R: Ranking<T>, const SORTS: bool> Keeping<T> for Unstored<R, SORTS> {
    type Held = T;
    type Sampled = T;

    fn keep(&self, records: &mut Vec<T>, keeper: &mut Keeper<T, T>) -> Result<()> {
        AsTheyAre.keep(records, keeper)
    }
}

impl<T: Record, R: Ranking<T>, const SORTS: bool> SortMethod<T> for Unstored<R, SORTS> {
    type Bounds = Bounds<T>;

    fn choose_bounds(&self, samples: &[Sample<T>], ranges: usize) -> Bounds<T> {
        Bounds::choose(samples, ranges, &|a, b| self.0.rank(a, b))
    }

    fn cut(
        &self,
        at: At<'_>,
        mut held: Bucket<T>,
        bounds: &Bounds<T>,
        ranges: &mut BucketWriter<T>,
        must_repeat: bool,
    ) -> Result<()> {
        if const { R::COMPUTES_OPAQUE_KEYS } {
            return self.cut_by_opaque_keys(at, held, bounds, ranges, must_repeat);
        }
        let rank = |a: &T, b: &T| self.0.rank(a, b);
        while let Some(chunk) = held.next_chunk(at)? {
            if const { needs_drop::<T>() } {
                for record in chunk {
                    ranges.push_whole(bounds.range_of(&record, &rank), record)?;
                }
                continue;
            }
            // Input is often in order, or nearly, and then goes to each range in long runs.
            let mut records = &chunk[..];
            while !records.is_empty() {
                let (range, count) = bounds.leading_run(records, &rank);
                let (run, rest) = records.split_at(count);
                ranges.push_plain(range, run)?;
                let singles;
                (singles, records) = rest.split_at(rest.len().min(SINGLES_BETWEEN_RUNS));
                for record in singles {
                    ranges.push_whole(bounds.range_of(record, &rank), record.clone())?;
                }
            }
        }
        Ok(())
    }

    fn emit(&self, at: At<'_>, ranges: Vec<Bucket<T>>, out: &mut Emitter<'_, T>) -> Result<()> {
        if !SORTS {
            return ranges.into_iter().try_for_each(|range| range.emit(at, out));
        }
        let mut sorter = Sorter::new(&self.0);
        for range in ranges {
            sorter.sort(at, range, &mut |sorted| out.extend(sorted.drain(..)))?;
        }
        Ok(())
    }
}

impl<R, const SORTS: bool> Unstored<R, SORTS> {
    /// Takes the keys of a batch of records once.
    fn cut_by_opaque_keys<T: Record>(
        &self,
        at: At<'_>,
        mut held: Bucket<T>,
        bounds: &Bounds<T>,
        ranges: &mut BucketWriter<T>,
        must_repeat: bool,
    ) -> Result<()>
    where
        R: Ranking<T>,
    {
        let rank = |a: &T, b: &T| self.0.rank(a, b);
        let record_bytes = (held.bytes / held.records.max(1)).max(1);
        let size =
            (at.task.store().working_bytes / 8 / record_bytes).clamp(1, MOST_RECORDS_WITH_KEYS);
        let (mut batch, mut chosen) = (Vec::new(), Vec::new());
        loop {
            while batch.len() < size
                && let Some(chunk) = held.next_chunk(at)?
            {
                batch.extend(chunk);
            }
            if batch.is_empty() {
                return Ok(());
            }
            if !has_changing_keys(batch.iter(), &rank) {
                let all = Vec::from_iter(bounds.records.iter().chain(&batch));
                let positions = Vec::from_iter(0..bounds.records.len());
                self.0.with_keys(&all, &mut |order| {
                    chosen.extend((positions.len()..all.len()).map(|record| {
                        positions.partition_point(|&bound| order(bound, record).is_lt())
                    }));
                });
            } else if must_repeat {
                return Err(cannot_repeat());
            } else {
                // One draw of the bounds' keys would send a batch to other ranges than the next.
                chosen.extend(batch.iter().map(|record| bounds.range_of(record, &rank)));
            }
            for (record, range) in batch.drain(..).zip(chosen.drain(..)) {
                ranges.push_whole(range, record)?;
            }
        }
    }
}

/// Keeps a number beside each record.
pub struct StoredNumber<R>(pub R);

impl<T: Record, R: Ranking<T>> Keeping<T> for StoredNumber<R> {
    type Held = (u64, T);
    type Sampled = (u64, T);

    fn keep(&self, records: &mut Vec<T>, keeper: &mut Keeper<(u64, T), (u64, T)>) -> Result<()> {
        for record in records.drain(..) {
            let pair = (self.0.prefix(&record), record);
            if keeper.must_repeat && self.0.prefix(&pair.1) != pair.0 {
                return Err(cannot_repeat());
            }
            keeper.sample.offer(|| pair.clone());
            keeper.bucket_writer.push_whole(0, pair)?;
        }
        Ok(())
    }
}

impl<T: Record, R: Ranking<T>> SortMethod<T> for StoredNumber<R> {
    type Bounds = Bounds<(u64, T)>;

    fn choose_bounds(&self, samples: &[Sample<(u64, T)>], ranges: usize) -> Self::Bounds {
        Unstored::<_>(by_stored_key()).choose_bounds(samples, ranges)
    }

    fn cut(
        &self,
        at: At<'_>,
        held: Bucket<(u64, T)>,
        bounds: &Self::Bounds,
        ranges: &mut BucketWriter<(u64, T)>,
        _: bool,
    ) -> Result<()> {
        Unstored::<_>(by_stored_key()).cut(at, held, bounds, ranges, false)
    }

    fn emit(
        &self,
        at: At<'_>,
        ranges: Vec<Bucket<(u64, T)>>,
        out: &mut Emitter<'_, T>,
    ) -> Result<()> {
        let ranking = by_stored_key();
        let mut sorter = Sorter::new(&ranking);
        for range in ranges {
            sorter.sort(at, range, &mut |sorted| {
                out.extend(sorted.drain(..).map(|pair| pair.1))
            })?;
        }
        Ok(())
    }
}

/// Keeps bytes that sort as the key does beside each record. If the record is bytes too, it is not
/// built until it is in its place.
pub struct StoredBytes<R> {
    ranking: R,
    are_rows: bool,
}

impl<R> StoredBytes<R> {
    pub fn new<T: Record>(ranking: R) -> Self {
        Self {
            ranking,
            are_rows: are_sorted_as_rows::<T>(),
        }
    }
}

impl<T: Record, R: Ranking<T>> Keeping<T> for StoredBytes<R> {
    type Held = (OrderBytes, T);
    type Sampled = OrderBytes;

    fn bucket_writer(&self, task: &Task, buckets: usize) -> BucketWriter<Self::Held> {
        BucketWriter::of_pairs(task, buckets, self.are_rows)
    }

    fn keep(
        &self,
        records: &mut Vec<T>,
        keeper: &mut Keeper<Self::Held, OrderBytes>,
    ) -> Result<()> {
        for record in records.drain(..) {
            keeper.key_bytes.clear();
            self.ranking.write_order(&record, &mut keeper.key_bytes);
            if keeper.must_repeat {
                let mut again = Vec::new();
                self.ranking.write_order(&record, &mut again);
                if again != keeper.key_bytes {
                    return Err(cannot_repeat());
                }
            }
            keep_with_bytes(record, keeper)?;
        }
        Ok(())
    }
}

#[inline]
fn keep_with_bytes<T: Record>(
    record: T,
    keeper: &mut Keeper<(OrderBytes, T), OrderBytes>,
) -> Result<()> {
    let key = &keeper.key_bytes[..];
    keeper.sample.offer(|| OrderBytes::new(key));
    if !keeper.bucket_writer.holds_rows() {
        return (keeper.bucket_writer).push_beside(0, OrderBytes::new(key), record);
    }
    let write_key = |row: &mut Vec<u8>| {
        row.extend_from_slice(key);
        Ok(key.len())
    };
    // Text that is sorted by itself is not held twice.
    if castaway::cast!(&record, &String).is_ok_and(|text| is_order_of(key, text)) {
        return keeper.bucket_writer.push_key_alone(0, key);
    }
    keeper.bucket_writer.push_row(0, write_key, &record)
}

#[inline(always)]
fn record_of<T: Record>(row: PairRow<'_>) -> Result<T> {
    if row.value.is_empty()
        && TypeId::of::<T>() == TypeId::of::<String>()
        && let Ok(record) = castaway::cast!(text_of_order(row.key)?, T)
    {
        return Ok(record);
    }
    build(row.value)
}

fn read_keyed<T: Record>(row: PairRow<'_>) -> Result<(OrderBytes, T)> {
    Ok((OrderBytes::new(row.key), record_of(row)?))
}

impl<T: Record, R: Ranking<T>> SortMethod<T> for StoredBytes<R> {
    type Bounds = ByteBounds;

    fn choose_bounds(&self, samples: &[Sample<OrderBytes>], ranges: usize) -> ByteBounds {
        ByteBounds::choose(samples, ranges)
    }

    fn cut(
        &self,
        at: At<'_>,
        held: Bucket<Self::Held>,
        bounds: &ByteBounds,
        ranges: &mut BucketWriter<Self::Held>,
        _: bool,
    ) -> Result<()> {
        cut_by_bytes(at, held, bounds, ranges)
    }

    fn emit(
        &self,
        at: At<'_>,
        ranges: Vec<Bucket<Self::Held>>,
        out: &mut Emitter<'_, T>,
    ) -> Result<()> {
        emit_by_bytes(at, ranges, self.are_rows, out)
    }
}

fn cut_by_bytes<T: Record>(
    at: At<'_>,
    mut held: Bucket<(OrderBytes, T)>,
    bounds: &ByteBounds,
    ranges: &mut BucketWriter<(OrderBytes, T)>,
) -> Result<()> {
    if ranges.holds_rows() {
        let mean_bytes = held.bytes / held.records.max(1);
        held.expect_rows();
        return held.for_each_page(at, &mut |mut rows| {
            rows.try_for_each(|row| {
                // A row that is larger than most must not pass for less than it is.
                let value_bytes = mean_bytes.max(row.whole.len());
                ranges.push_bytes(bounds.range_of(row.key), row.whole, value_bytes)
            })
        });
    }
    while let Some(chunk) = held.next_chunk(at)? {
        for (key, record) in chunk {
            ranges.push_beside(bounds.range_of(&key), key, record)?;
        }
    }
    Ok(())
}

fn emit_by_bytes<T: Record>(
    at: At<'_>,
    ranges: Vec<Bucket<(OrderBytes, T)>>,
    are_rows: bool,
    out: &mut Emitter<'_, T>,
) -> Result<()> {
    let ranking = by_stored_key();
    let (mut sorter, mut rows, mut places) =
        (Sorter::new(&ranking), Vec::new(), SortPlaces::default());
    for mut range in ranges {
        if are_rows {
            range.expect_rows_for(read_keyed::<T>);
        }
        let fits = range.bytes + range.records * BYTES_BESIDE_ROW <= at.task.store().working_bytes;
        if !(are_rows && fits && range.records <= MOST_ITEMS) {
            sorter.sort(at, range, &mut |sorted| {
                out.extend(sorted.drain(..).map(|pair| pair.1))
            })?;
            continue;
        }
        range.read_all_rows(at, &mut rows)?;
        let sorted = sorted_rows(&rows, range.records, &mut places);
        for (position, row) in sorted.iter().enumerate() {
            if let Some(later) = sorted.get(position + ROWS_AHEAD) {
                prefetch(later.as_ptr());
                prefetch(later.as_ptr().wrapping_add(later.len() / 2));
                prefetch(later.as_ptr_range().end);
            }
            out.emit_fresh(record_of(PairRow::first_in(row))?)?;
        }
    }
    Ok(())
}

fn sorted_rows<'b>(bytes: &'b [u8], count: usize, places: &mut SortPlaces) -> Vec<&'b [u8]> {
    let (mut keys, mut rows) = (Vec::with_capacity(count), Vec::with_capacity(count));
    for row in PairRows(bytes) {
        keys.push(row.key);
        rows.push(row.whole);
    }
    places.sort_by_bytes(&keys);
    (places.sorted.iter().map(|place| rows[place.1])).collect()
}
