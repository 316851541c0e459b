//! Combines a task's values by key while that pays, and passes them straight on when it does not.

use std::mem::needs_drop;
use std::sync::Arc;

use super::combine_policy::{CombineAdvice, CombinePolicy};
use super::router::Router;
use crate::base::Result;
use crate::dataset::{Fused, KeyNote, Rdd};
use crate::engine::Origin;
use crate::record::heap_size::heap_size;
use crate::record::{IntoOwned, LookupKey, Record, Stored, StoredKey};
use crate::shuffle::plan::placement::Request;
use crate::shuffle::plan::side::Side;
use crate::shuffle::read::merge::{Merge, Merged};
use crate::shuffle::read::table::KeyTable;

/// Lookups in a large table wait in a queue of this length while their slots are fetched.
const QUEUE_LENGTH: usize = 64;
const RECORDS_BETWEEN_REVIEWS: usize = 4096;
const LEAST_BYTES_BETWEEN_REVIEWS: usize = 64 << 10;
const MOST_TABLE_BYTES: usize = 64 << 20;

/// The writing side of such an operator. `Merge` is its reading side.
pub trait Aggregator<V, C>: Merge {
    /// Whether a partition may ship several combined values for one key.
    const MAY_RESTART: bool;

    fn create(&self, first: V) -> C;
    fn add(&self, combined: C, next: V) -> C;
    fn ship_combined(combined: C, partition: u32) -> Self::Shipped;
    fn ship_raw(value: V, partition: u32) -> Self::Shipped;
}

pub fn aggregated<'a, K: StoredKey, V: Record, C: Record, A: Aggregator<V, C> + 'a>(
    input: Fused<'a, Combiner<K, V, C, A::Shipped, A>>,
    aggregator: A,
    request: Request,
) -> Rdd<'a, (K::Key, A::Merged)> {
    let aggregator = Arc::new(aggregator);
    let merge = Arc::clone(&aggregator);
    let side = Side::new(input.vertex(), move |task, partition, router| {
        let layout = &task.job().planned(input.vertex.id).layout;
        let expected_records = layout.weight / layout.partitions as u64;
        let mut combiner =
            Combiner::new(Arc::clone(&aggregator), router, partition, expected_records);
        input.fill(task, partition, &mut combiner)?;
        combiner.finish()
    });
    Merged::rdd(side, merge, request)
}

/// The sink of an [`Aggregator`] `A`, which takes values `V`, combines them as `C` and ships `S`.
pub struct Combiner<K: StoredKey, V, C, S, A> {
    aggregator: Arc<A>,
    table: KeyTable<K, C>,
    /// A note holds this plus the position of an entry. So those of earlier tables are below it.
    first_note: u64,
    queue: Vec<Queued<K, V>>,
    router: Router<K, S>,
    partition: u32,
    is_combining: bool,
    until_review: usize,
    /// Bytes that the table may hold.
    room: usize,
    gauge: Gauge,
    /// What the values from `create` owned, which can be far more than what they were made of.
    created_heap: usize,
    /// The same for each of them, once values are shipped raw.
    growth: usize,
    combine_policy: CombinePolicy,
}

struct Queued<K, V> {
    hash: u64,
    key: K,
    value: V,
    origin: Origin,
}

/// The table's size since it was last empty. Reviews follow from it, so it goes by the data alone.
#[derive(Default)]
struct Gauge {
    records: u64,
    /// What keys and values owned when they were last measured, and what has come in since.
    measured_heap: usize,
    incoming_heap: usize,
    measured_at: u64,
    /// The table's own bytes at the last review.
    table_bytes: usize,
}

impl Gauge {
    fn measured_bytes(&self) -> usize {
        self.table_bytes + self.measured_heap
    }

    #[inline(always)]
    fn is_stale(&self) -> bool {
        self.incoming_heap > LEAST_BYTES_BETWEEN_REVIEWS + self.measured_bytes() / 2
    }
}

impl<K: StoredKey, V: Record, C: Record, S: Record, A: Aggregator<V, C, Shipped = S>>
    Combiner<K, V, C, S, A>
{
    fn new(
        aggregator: Arc<A>,
        router: Router<K, S>,
        partition: usize,
        expected_records: u64,
    ) -> Self {
        Self {
            aggregator,
            table: KeyTable::reused(&router.bucket_writer.task),
            first_note: 1,
            queue: Vec::new(),
            room: router.bucket_writer.task.store().working_bytes,
            router,
            partition: partition as u32,
            is_combining: true,
            created_heap: 0,
            growth: 0,
            until_review: RECORDS_BETWEEN_REVIEWS,
            gauge: Gauge::default(),
            combine_policy: CombinePolicy::new(expected_records),
        }
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        key: impl LookupKey<Stored = K>,
        value: impl IntoOwned<Owned = V>,
    ) -> Result<()> {
        self.push_noting(None, key, value)
    }

    /// Fetches the entry of a key that is about to come.
    #[inline(always)]
    pub fn expect(&self, note: Option<&KeyNote>) {
        if let Some(note) = note {
            let entry = u64::from(note.get()).saturating_sub(self.first_note);
            self.table.prefetch_value(entry as usize);
        }
    }

    /// The entry of the key that has this note, if it is known. No value may pass those in the queue.
    #[inline(always)]
    pub fn recall(&self, note: Option<&KeyNote>) -> Option<usize> {
        let entry = u64::from(note?.get()).wrapping_sub(self.first_note);
        (entry < self.table.entries.len() as u64 && self.queue.is_empty()).then_some(entry as usize)
    }

    /// For an entry that `recall` has just given.
    #[inline(always)]
    pub fn push_at(&mut self, entry: usize, value: impl IntoOwned<Owned = V>) -> Result<()> {
        let value = value.into_owned();
        self.weigh(&value);
        (self.table).update(entry, |combined| self.aggregator.add(combined, value));
        self.count_record(false)
    }

    #[inline(always)]
    pub fn push_noting(
        &mut self,
        note: Option<&KeyNote>,
        key: impl LookupKey<Stored = K>,
        value: impl IntoOwned<Owned = V>,
    ) -> Result<()> {
        let (hash, value) = (key.hash(), value.into_owned());
        if !self.is_combining {
            return self
                .router
                .route(hash, key, A::ship_raw(value, self.partition));
        }
        self.weigh(&value);
        let keys = self.table.entries.len();
        if self.table.is_large() && note.is_none() && key.is_free_to_store() {
            self.table.prefetch_slot(hash);
            let origin = self.router.bucket_writer.task.origin().get();
            self.queue.push(Queued {
                hash,
                key: key.store(),
                value,
                origin,
            });
            if self.queue.len() == QUEUE_LENGTH {
                self.empty_queue();
            }
        } else {
            if note.is_some() && !self.queue.is_empty() {
                self.empty_queue();
            }
            let entry = self.combine(hash, key, value);
            if let Some(note) = note {
                note.set(u32::try_from(self.first_note + entry as u64).unwrap_or(0));
            }
        }
        self.count_record(self.table.entries.len() != keys)
    }

    #[inline(always)]
    fn weigh(&mut self, value: &V) {
        if needs_drop::<V>() {
            self.gauge.incoming_heap += heap_size(value);
        }
    }

    #[inline(always)]
    fn count_record(&mut self, has_new_keys: bool) -> Result<()> {
        self.until_review -= 1;
        let may_have_grown = needs_drop::<V>() || needs_drop::<(K, C)>() && has_new_keys;
        if self.until_review == 0 || may_have_grown && self.gauge.is_stale() {
            return self.review();
        }
        Ok(())
    }

    /// Gives the position of the key's entry.
    #[inline(always)]
    fn combine(&mut self, hash: u64, key: impl LookupKey<Stored = K>, value: V) -> usize {
        match self.table.find(
            hash,
            #[inline(always)]
            |known| key.matches(known),
        ) {
            Ok(entry) => {
                (self.table).update(entry, |combined| self.aggregator.add(combined, value));
                entry
            }
            Err(vacancy) => {
                let key = key.store();
                self.gauge.incoming_heap += key.heap_size();
                let created = self.aggregator.create(value);
                if needs_drop::<C>() && !A::MAY_RESTART {
                    let bytes = heap_size(&created);
                    self.gauge.incoming_heap += bytes;
                    self.created_heap += bytes;
                }
                self.table.insert(vacancy, key, created);
                self.table.entries.len() - 1
            }
        }
    }

    #[inline(never)]
    fn empty_queue(&mut self) {
        let mut queue = std::mem::take(&mut self.queue);
        queue
            .iter()
            .for_each(|queued| self.table.prefetch_entry(queued.hash));
        let task = self.router.bucket_writer.task.clone();
        let latest = task.origin().get();
        for Queued {
            hash,
            key,
            value,
            origin,
        } in queue.drain(..)
        {
            task.origin().set(origin);
            self.combine(hash, Stored(key), value);
        }
        task.origin().set(latest);
        self.queue = queue;
    }

    #[inline(never)]
    fn review(&mut self) -> Result<()> {
        self.empty_queue();
        self.router.bucket_writer.task.check()?;
        self.gauge.records += (RECORDS_BETWEEN_REVIEWS - self.until_review) as u64;
        self.until_review = RECORDS_BETWEEN_REVIEWS;
        let verdict = self
            .combine_policy
            .judge(self.gauge.records, self.table.entries.len());
        let bytes = self.bytes();
        match verdict {
            CombineAdvice::Stop => self.end_table(false),
            CombineAdvice::Restart if A::MAY_RESTART => self.end_table(true),
            _ if bytes > MOST_TABLE_BYTES => self.end_table(A::MAY_RESTART),
            // The room depends on the threads, and only a job that spills may round differently
            // with them.
            _ if bytes > self.room => {
                self.end_table(A::MAY_RESTART)?;
                self.router.bucket_writer.spill()
            }
            _ => Ok(()),
        }
    }

    fn end_table(&mut self, starts_another: bool) -> Result<()> {
        self.is_combining = starts_another;
        self.growth = self.created_heap / self.table.entries.len().max(1);
        self.ship_table()
    }

    /// Measuring visits every combined value, so it waits until enough has come in to pay for it.
    fn bytes(&mut self) -> usize {
        let gauge = &mut self.gauge;
        gauge.table_bytes = self.table.bytes();
        let is_due = (gauge.records - gauge.measured_at) as usize * 16 > gauge.measured_bytes();
        if !needs_drop::<(K, C)>() {
            gauge.incoming_heap = 0;
        } else if needs_drop::<C>() && is_due || gauge.is_stale() {
            let sizes =
                (self.table.entries.iter()).map(|(key, value)| key.heap_size() + heap_size(value));
            (gauge.measured_heap, gauge.measured_at) = (sizes.sum(), gauge.records);
            gauge.incoming_heap = 0;
        }
        gauge.measured_bytes() + gauge.incoming_heap
    }

    fn ship_table(&mut self) -> Result<()> {
        self.gauge = Gauge::default();
        self.combine_policy.restart();
        self.first_note += self.table.entries.len() as u64;
        for (key, combined) in self.table.drain() {
            self.router.route(
                StoredKey::hash(&key),
                Stored(key),
                A::ship_combined(combined, self.partition),
            )?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Router<K, S>> {
        self.empty_queue();
        self.ship_table()?;
        self.router.bucket_writer.expect_growth(self.growth);
        self.table.leave_for_reuse(&self.router.bucket_writer.task);
        Ok(self.router)
    }
}
