//! `partition_by`, and the ways to say which partition a key belongs in.

use std::sync::Arc;

use super::sort::{SortedWithin, ranged};
use crate::base::{Layout, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex};
use crate::record::ranking::{Answer, ByKey, KeyQuestion, ReadsFields};
use crate::record::{Comparable, Key, Plain, Record, Stored, hash_of};
use crate::shuffle::plan::partitioner::Partitioner;
use crate::shuffle::plan::placement::{Reuse, ShufflePlan};
use crate::shuffle::plan::side::{Carrier, Side, SoleState};
use crate::shuffle::sort::hold::Buffer;
use crate::shuffle::sort::method::Unstored;
use crate::shuffle::write::router::{Router, SharedPartitioner};

macro_rules! partitioner_behind {
    ($($pointer:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K, P: Partitioner<K> + ?Sized> Partitioner<K> for $pointer<P> {
            fn num_partitions(&self) -> usize {
                P::num_partitions(self)
            }

            fn partition(&self, key: &K) -> usize {
                P::partition(self, key)
            }
        }
    )*};
}

partitioner_behind!(Box Arc);

/// Places keys by their hash, as keyed operators do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HashPartitioner(usize);

impl HashPartitioner {
    /// A partitioner with this many partitions.
    #[must_use]
    pub fn new(partitions: usize) -> Self {
        Self(partitions)
    }
}

/// Places keys in ascending ranges of about equal size, which it finds by sampling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RangePartitioner(usize);

impl RangePartitioner {
    /// A partitioner with this many partitions.
    #[must_use]
    pub fn new(partitions: usize) -> Self {
        Self(partitions)
    }
}

/// What `partition_by` takes. `Kind` only keeps the impls apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a partitioner for keys of type `{K}`",
    note = "give `HashPartitioner::new(n)`, `RangePartitioner::new(n)` or a type that implements `Partitioner<{K}>`"
)]
pub trait Places<K, Kind> {
    fn place<'a, V: Record>(self, pairs: Rdd<'a, (K, V)>, site: &'static Site) -> Rdd<'a, (K, V)>;
}

pub struct BuiltIn;
pub struct UsersOwn;

#[diagnostic::do_not_recommend]
impl<K: Key> Places<K, BuiltIn> for HashPartitioner {
    fn place<'a, V: Record>(self, pairs: Rdd<'a, (K, V)>, site: &'static Site) -> Rdd<'a, (K, V)> {
        Placed::rdd(pairs, site, self.0, Partitioning::Hash)
    }
}

#[diagnostic::do_not_recommend]
impl<K: Key, P: Partitioner<K>> Places<K, UsersOwn> for P {
    fn place<'a, V: Record>(self, pairs: Rdd<'a, (K, V)>, site: &'static Site) -> Rdd<'a, (K, V)> {
        let partitions = self.num_partitions();
        let shared: SharedPartitioner<K> = Arc::new(self);
        Placed::rdd(
            pairs,
            site,
            partitions,
            Partitioning::Custom(Arc::new(shared)),
        )
    }
}

#[diagnostic::do_not_recommend]
impl<K: Record + Comparable> Places<K, BuiltIn> for RangePartitioner {
    fn place<'a, V: Record>(self, pairs: Rdd<'a, (K, V)>, site: &'static Site) -> Rdd<'a, (K, V)> {
        let ranking = ByKey::new(
            #[inline(always)]
            |question: KeyQuestion<'_, (K, V)>| {
                question.by_opaque_key(ReadsFields::<true>, |pair| &pair.0)
            },
            true,
        );
        let (input, method) = (
            Fused::over(pairs, site, Buffer::keep),
            Unstored::<_, false>(ranking),
        );
        ranged(input, site, method, Some(self.0), Partitioning::Ranges)
    }
}

pub fn partition_by<'a, K, V: Record, Kind>(
    pairs: Rdd<'a, (K, V)>,
    site: &'static Site,
    partitioner: impl Places<K, Kind>,
) -> Rdd<'a, (K, V)> {
    partitioner.place(pairs, site)
}

pub fn repartition_and_sort_within_partitions<'a, K: Record, V: Record, Kind, A: Answer>(
    pairs: Rdd<'a, (K, V)>,
    site: &'static Site,
    key: impl Fn(KeyQuestion<'_, (K, V)>) -> A + Send + Sync + 'a,
    partitioner: impl Places<K, Kind>,
) -> Rdd<'a, (K, V)> {
    let placed = partitioner.place(pairs, site);
    Rdd::derived(
        site,
        &[placed.vertex()],
        SortedWithin(placed, ByKey::new(key, true)),
    )
}

struct Placed<'a, K: Key, V> {
    side: Side<'a, Plain<K>, V>,
    partitions: usize,
    partitioning: Partitioning,
}

impl<'a, K: Key, V: Record> Placed<'a, K, V> {
    fn rdd(
        pairs: Rdd<'a, (K, V)>,
        site: &'static Site,
        partitions: usize,
        partitioning: Partitioning,
    ) -> Rdd<'a, (K, V)> {
        let input = Fused::over(
            pairs,
            site,
            |router: &mut Router<Plain<K>, V>, (key, value)| {
                router.route(hash_of(&key), Stored(Plain(key)), value)
            },
        );
        Rdd::derived(
            site,
            &[input.vertex()],
            Self {
                side: Side::routed(input),
                partitions,
                partitioning,
            },
        )
    }
}

impl<K: Key, V: Record> Operation for Placed<'_, K, V> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let partitions = checked_partitions(self.partitions, "partition_by")?;
        let mut placement = ShufflePlan::<K>::new(
            inputs,
            partitions,
            self.partitioning.clone(),
            Reuse::Partitioning,
        );
        // No table is built, and one bucket keeps the records in their input order.
        placement.spread.splits = 1;
        let carrier: Carrier<Plain<K>, V> = placement.exchange(inputs, 0);
        Ok(placement.into_plan(carrier))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        self.side.prepare_sole(job, planned)
    }

    fn release(&self, planned: &PlannedVertex) {
        self.side.release_sole(planned);
    }
}

impl<K: Key, V: Record> Compute<(K, V)> for Placed<'_, K, V> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (K, V)>) -> Result<()> {
        let (spread, carrier) = at.planned.state::<SoleState<Plain<K>, V>>();
        let mut bucket = self.side.fetch(at, spread, carrier)?.remove(0);
        Emitter::run(at.task, consume, &mut |out| {
            while let Some(chunk) = bucket.next_chunk(at)? {
                out.extend(chunk.into_iter().map(|(key, value)| (key.0, value)))?;
            }
            Ok(())
        })
    }
}
