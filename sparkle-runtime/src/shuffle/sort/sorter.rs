//! Sorts one bucket, stably: in memory if it fits, and otherwise by merging sorted runs from disk.

use super::byte_sort::SortPlaces;
use super::radix::{MOST_ITEMS, radix_sort};
use crate::base::Result;
use crate::base::random::{Rng, unpredictable};
use crate::engine::At;
use crate::record::heap_size::prefetch_strings;
use crate::record::ranking::{KeyForm, KeyOrder, Ranking};
use crate::record::sorting::{has_changing_keys, tolerant_sort};
use crate::record::{Rank, Record};
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::write::bucket_writer::BucketWriter;
use crate::storage::{Arena, Chunk};

/// Merged records are handed on this many at a time.
const MERGED_BATCH: usize = 16;

/// Takes the next sorted records out of a vector.
pub type TakeSorted<'t, T> = dyn FnMut(&mut Vec<T>) -> Result<()> + 't;

/// Sorts one bucket after another, with the same buffers.
pub struct Sorter<'r, T, R> {
    ranking: &'r R,
    records: Vec<T>,
    spare_records: Vec<T>,
    places: SortPlaces,
    key_bytes: Vec<u8>,
}

impl<'r, T: Record, R: Ranking<T>> Sorter<'r, T, R> {
    pub fn new(ranking: &'r R) -> Self {
        Self {
            ranking,
            records: Vec::new(),
            spare_records: Vec::new(),
            places: SortPlaces::default(),
            key_bytes: Vec::new(),
        }
    }

    pub fn sort(
        &mut self,
        at: At<'_>,
        mut bucket: Bucket<T>,
        out: &mut TakeSorted<'_, T>,
    ) -> Result<()> {
        let ranking = self.ranking;
        let rank = |a: &T, b: &T| ranking.rank(a, b);
        let bytes_per_record = bucket.bytes / bucket.records.max(1) + 2 * size_of::<(u64, usize)>();
        let records_that_fit =
            (at.task.store().working_bytes / bytes_per_record).clamp(2, MOST_ITEMS / 2);
        self.records.reserve(bucket.records.min(records_that_fit));
        let mut runs = Vec::new();
        while let Some(chunk) = bucket.next_chunk(at)? {
            let is_full = self.records.len() >= records_that_fit;
            if const { R::COMPUTES_OPAQUE_KEYS }
                && is_full
                && runs.is_empty()
                && has_changing_keys(self.records.iter(), &rank)
            {
                self.records.extend(chunk);
                let count = bucket.records.div_ceil(records_that_fit);
                let runs = self.deal_into_runs(at, bucket, count)?;
                return merge(at, runs, &rank, out);
            }
            if is_full {
                runs.push(self.spill_sorted(at)?);
            }
            match std::mem::needs_drop::<T>() {
                true => (self.records).extend(chunk.into_iter().inspect(prefetch_strings)),
                false => self.records.extend_from_slice(&chunk),
            }
        }
        if runs.is_empty() {
            self.sort_records();
            return out(&mut self.records);
        }
        runs.push(self.spill_sorted(at)?);
        merge(at, runs, &rank, out)
    }

    /// Makes sorted runs of records chosen by lot, from those in hand and the `rest`. A merge by a
    /// random key takes from some runs sooner than from others, so none may be a stretch of the input.
    #[cold]
    fn deal_into_runs(
        &mut self,
        at: At<'_>,
        mut rest: Bucket<T>,
        count: usize,
    ) -> Result<Vec<Bucket<T>>> {
        let (mut piles, mut rng) = (
            BucketWriter::new(at.task, count),
            Rng::new(unpredictable(), 0),
        );
        loop {
            for record in self.records.drain(..) {
                piles.push_whole(rng.below(count as u64) as usize, record)?;
            }
            match rest.next_chunk(at)? {
                Some(chunk) => self.records.extend(chunk),
                None => break,
            }
        }
        piles.spill()?;
        let mut runs = Vec::new();
        for mut pile in Bucket::all_of(piles.finish_for_this_task(), count) {
            while let Some(chunk) = pile.next_chunk(at)? {
                self.records.extend(chunk);
            }
            runs.push(self.spill_sorted(at)?);
        }
        Ok(runs)
    }

    fn sort_records(&mut self) {
        let (ranking, records, places) = (self.ranking, &mut self.records, &mut self.places);
        if const { matches!(R::FORM, KeyForm::Number) } {
            let prefix = |record: &T| ranking.prefix(record);
            if const { R::READS_FIELDS && !std::mem::needs_drop::<T>() && size_of::<T>() <= 16 }
                && let Some(first) = records.first()
            {
                self.spare_records.resize(records.len(), first.clone());
                if radix_sort(records, &mut self.spare_records, &prefix) {
                    return;
                }
            }
            places.fill(records.iter().map(prefix));
            places.sort_by_prefix();
        } else if const { matches!(R::FORM, KeyForm::Bytes) } {
            self.key_bytes.clear();
            let mut ends = Vec::with_capacity(records.len());
            for record in records.iter() {
                ranking.write_order(record, &mut self.key_bytes);
                ends.push(self.key_bytes.len());
            }
            places.sort_by_bytes(&cut_at(&self.key_bytes, &ends));
        } else {
            places.fill(records.iter().map(|_| 0));
            if const { R::READS_FIELDS } {
                tolerant_sort(&mut places.sorted, &mut places.spare, &|a, b| {
                    ranking.rank(&records[a.1], &records[b.1]).order
                });
            } else {
                let all = Vec::from_iter(records.iter());
                ranking.with_keys(&all, &mut |order| sort_by_order(places, order));
            }
        }
        let mut unsorted: Vec<Option<T>> = records.drain(..).map(Some).collect();
        records.extend((places.sorted.iter()).filter_map(|place| unsorted[place.1].take()));
    }

    fn spill_sorted(&mut self, at: At<'_>) -> Result<Bucket<T>> {
        self.sort_records();
        let mut bucket_writer = BucketWriter::new(at.task, 1);
        for record in self.records.drain(..) {
            bucket_writer.push_whole(0, record)?;
        }
        bucket_writer.spill()?;
        Ok(Bucket::all_of(bucket_writer.finish_for_this_task(), 1).remove(0))
    }
}

fn cut_at<'b>(bytes: &'b [u8], ends: &[usize]) -> Vec<&'b [u8]> {
    let mut start = 0;
    (ends
        .iter()
        .map(|&end| &bytes[std::mem::replace(&mut start, end)..end]))
    .collect()
}

/// Not generic, so that it is compiled once.
fn sort_by_order(places: &mut SortPlaces, order: &KeyOrder<'_>) {
    tolerant_sort(&mut places.sorted, &mut places.spare, &|a, b| {
        order(a.1, b.1)
    });
}

struct Cursor<T> {
    run: Bucket<T>,
    chunk: <Chunk<T> as IntoIterator>::IntoIter,
}

impl<T: Record> Cursor<T> {
    fn next(&mut self, at: At<'_>) -> Result<Option<T>> {
        if self.chunk.len() == 0
            && let Some(chunk) = self.run.next_chunk(at)?
        {
            self.chunk = chunk.into_iter();
        }
        Ok(self.chunk.next())
    }
}

fn merge<T: Record>(
    at: At<'_>,
    runs: Vec<Bucket<T>>,
    rank: &dyn Fn(&T, &T) -> Rank,
    out: &mut TakeSorted<'_, T>,
) -> Result<()> {
    let run_count = runs.len();
    let cursor = |run| Cursor {
        run,
        chunk: Chunk::new_in(Arena::HEAP).into_iter(),
    };
    let mut cursors: Vec<_> = runs.into_iter().map(cursor).collect();
    // Each run's next record, the least last. Of equal ones, that of the earlier run is less.
    let mut heads: Vec<(T, usize)> = Vec::new();
    let mut advance = |run: usize, heads: &mut Vec<(T, usize)>| -> Result<()> {
        if let Some(record) = cursors[run].next(at)? {
            let place = heads.partition_point(|head| {
                rank(&head.0, &record).order.then(head.1.cmp(&run)).is_gt()
            });
            heads.insert(place, (record, run));
        }
        Ok(())
    };
    (0..run_count).try_for_each(|run| advance(run, &mut heads))?;
    let mut merged = Vec::new();
    while let Some((record, run)) = heads.pop() {
        merged.push(record);
        if merged.len() == MERGED_BATCH {
            out(&mut merged)?;
        }
        advance(run, &mut heads)?;
    }
    out(&mut merged)
}
