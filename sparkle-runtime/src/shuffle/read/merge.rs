//! The reading side of operators that end with one record for each key.

use std::sync::Arc;

use super::bucket::Bucket;
use super::divide::{GroupGuard, in_parts_that_fit};
use super::row_groups::RowGroups;
use super::table::{KeyTable, Lookups};
use crate::base::{Layout, Result};
use crate::dataset::{Compute, Consumer, Emitter, Rdd};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex};
use crate::record::{Record, StoredKey};
use crate::shuffle::plan::placement::{Request, ShufflePlan};
use crate::shuffle::plan::side::{Carrier, Side, SoleState};

/// Merges the values that arrive for one key, in their order.
pub trait Merge: Send + Sync + Sized {
    type Shipped: Record;
    type Merging: Record;
    type Merged;

    fn open(&self, first: Self::Shipped) -> Self::Merging;
    fn merge(&self, merging: Self::Merging, next: Self::Shipped) -> Self::Merging;
    fn close(&self, merging: Self::Merging) -> Self::Merged;

    /// Emits a record for each of the bucket's keys. `table` is empty before and after.
    fn merge_bucket<K: StoredKey>(
        &self,
        at: At<'_>,
        bucket: Bucket<(K, Self::Shipped)>,
        (table, _): (&mut KeyTable<K, Self::Merging>, &mut RowGroups),
        out: &mut Emitter<'_, (K::Key, Self::Merged)>,
    ) -> Result<()> {
        merge_one_by_one(at, bucket, self, table)?;
        out.extend((table.drain()).map(|(key, merging)| (key.into_key(), self.close(merging))))
    }
}

/// The operation of a keyed operator that merges: it shuffles one `Side`, and merges each bucket.
pub struct Merged<'a, K: StoredKey, M: Merge> {
    side: Side<'a, K, M::Shipped>,
    merge: Arc<M>,
    request: Request,
}

impl<'a, K: StoredKey, M: Merge + 'a> Merged<'a, K, M> {
    pub fn rdd(
        side: Side<'a, K, M::Shipped>,
        merge: Arc<M>,
        request: Request,
    ) -> Rdd<'a, (K::Key, M::Merged)> {
        Rdd::derived(
            request.site,
            &[Arc::clone(&side.vertex)],
            Self {
                side,
                merge,
                request,
            },
        )
    }
}

impl<K: StoredKey, M: Merge> Operation for Merged<'_, K, M> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let context = &self.side.vertex.context;
        let placement = ShufflePlan::<K::Key>::choose(inputs, inputs, self.request, context)?;
        let carrier: Carrier<K, M::Shipped> = placement.exchange(inputs, 0);
        Ok(placement.into_plan(carrier))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        self.side.prepare_sole(job, planned)
    }

    fn release(&self, planned: &PlannedVertex) {
        self.side.release_sole(planned);
    }
}

impl<K: StoredKey, M: Merge> Compute<(K::Key, M::Merged)> for Merged<'_, K, M> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (K::Key, M::Merged)>) -> Result<()> {
        let (spread, carrier) = at.planned.state::<SoleState<K, M::Shipped>>();
        let (mut table, mut groups) = (KeyTable::reused(at.task), RowGroups::default());
        Emitter::run(at.task, consume, &mut |out| {
            let buckets = self.side.fetch(at, spread, carrier)?;
            in_parts_that_fit(at, buckets, &Bucket::bytes_in_table, &mut |bucket| {
                let outer = at.task.site().replace(self.request.site);
                (self.merge).merge_bucket(at, bucket, (&mut table, &mut groups), out)?;
                at.task.site().set(outer);
                Ok(())
            })
        })?;
        table.leave_for_reuse(at.task);
        Ok(())
    }
}

pub fn merge_one_by_one<K: StoredKey, M: Merge>(
    at: At<'_>,
    mut bucket: Bucket<(K, M::Shipped)>,
    merge: &M,
    table: &mut KeyTable<K, M::Merging>,
) -> Result<()> {
    let mut guard = GroupGuard::new(at, bucket.bytes, bucket.records);
    while let Some(chunk) = bucket.next_chunk(at)? {
        let records = chunk.len();
        let mut lookups = Lookups::new(chunk);
        while let Some((hash, key, value)) = lookups.next(table) {
            match table.find(hash, |known| *known == key) {
                Ok(entry) => table.update(entry, |merging| merge.merge(merging, value)),
                Err(vacancy) => table.insert(vacancy, key, merge.open(value)),
            }
        }
        guard.check(records, &table.entries)?;
    }
    Ok(())
}
