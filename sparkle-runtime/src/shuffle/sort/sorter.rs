//! Sorts one bucket, stably: in memory if it fits, and otherwise by merging sorted runs from disk.

use super::radix::{MOST_ITEMS, radix_sort};
use crate::base::Result;
use crate::base::random::{Rng, unpredictable};
use crate::dataset::Emitter;
use crate::engine::At;
use crate::record::sorting::{has_changing_keys, tolerant_sort};
use crate::record::{Rank, Record};
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::write::bucket_writer::BucketWriter;
use crate::storage::{Arena, Chunk};

pub struct Sorter<'r, T, F> {
    rank: &'r F,
    records: Vec<T>,
    spare_records: Vec<T>,
    /// Each record's prefix and position, and room to sort them.
    places: Vec<(u64, usize)>,
    spare: Vec<(u64, usize)>,
}

impl<'r, T: Record, F: Fn(&T, &T) -> Rank> Sorter<'r, T, F> {
    pub fn new(rank: &'r F) -> Self {
        Self {
            rank,
            records: Vec::new(),
            spare_records: Vec::new(),
            places: Vec::new(),
            spare: Vec::new(),
        }
    }

    pub fn sort(
        &mut self,
        at: At<'_>,
        mut bucket: Bucket<T>,
        out: &mut Emitter<'_, T>,
    ) -> Result<()> {
        let bytes_per_record = bucket.bytes / bucket.records.max(1) + 2 * size_of::<(u64, usize)>();
        let records_that_fit =
            (at.task.store().working_bytes / bytes_per_record).clamp(2, MOST_ITEMS / 2);
        self.records.reserve(bucket.records.min(records_that_fit));
        let mut runs = Vec::new();
        while let Some(chunk) = bucket.next_chunk(at)? {
            let is_full = self.records.len() >= records_that_fit;
            if is_full && runs.is_empty() && has_changing_keys(self.records.iter(), self.rank) {
                self.records.extend(chunk);
                let count = bucket.records.div_ceil(records_that_fit);
                let runs = self.deal_into_runs(at, bucket, count)?;
                return merge(at, runs, self.rank, out);
            }
            if is_full {
                runs.push(self.spill_sorted(at)?);
            }
            match std::mem::needs_drop::<T>() {
                true => self.records.extend(chunk),
                false => self.records.extend_from_slice(&chunk),
            }
        }
        if runs.is_empty() {
            self.sort_records();
            return out.extend(self.records.drain(..));
        }
        runs.push(self.spill_sorted(at)?);
        merge(at, runs, self.rank, out)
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
        let rank = self.rank;
        let Some(is_whole) = self
            .records
            .first()
            .map(|first| rank(first, first).prefix_is_whole)
        else {
            return;
        };
        let prefix = |record: &T| rank(record, record).prefix;
        let keys_change = has_changing_keys(self.records.iter(), rank);
        if is_whole && !keys_change && !std::mem::needs_drop::<T>() && size_of::<T>() <= 16 {
            let count = self.records.len();
            self.spare_records.resize(count, self.records[0].clone());
            if radix_sort(&mut self.records, &mut self.spare_records, &prefix) {
                return;
            }
        }
        self.places.clear();
        self.places.extend(self.records.iter().map(prefix).zip(0..));
        self.spare.resize(self.places.len(), (0, 0));
        if keys_change && !is_whole {
            // Comparisons that fall at random would leave much of the ties' order as it was.
            shuffle(&mut self.places);
        }
        sort_places(&mut self.places, &mut self.spare);
        if !is_whole {
            for ties in self.places.chunk_by_mut(|a, b| a.0 == b.0) {
                tolerant_sort(ties, &mut self.spare, &|a, b| {
                    rank(&self.records[a.1], &self.records[b.1]).order
                });
            }
        }
        let mut unsorted: Vec<Option<T>> = self.records.drain(..).map(Some).collect();
        self.records.extend(
            self.places
                .iter()
                .filter_map(|&(_, position)| unsorted[position].take()),
        );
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

/// Not generic, so that it is compiled once.
fn sort_places(places: &mut [(u64, usize)], spare: &mut [(u64, usize)]) {
    radix_sort(places, spare, &|place| place.0);
}

fn shuffle(places: &mut [(u64, usize)]) {
    let mut rng = Rng::new(unpredictable(), 0);
    for last in 1..places.len() {
        places.swap(last, rng.below(last as u64 + 1) as usize);
    }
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
    out: &mut Emitter<'_, T>,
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
    while let Some((record, run)) = heads.pop() {
        out.emit_untraced(record)?;
        advance(run, &mut heads)?;
    }
    Ok(())
}
