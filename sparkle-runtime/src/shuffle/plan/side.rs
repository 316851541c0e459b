//! One input of a keyed operator: shuffled, or read in place where it is partitioned already.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::base::Result;
use crate::dataset::Fused;
use crate::engine::peers::Readers;
use crate::engine::{At, Job, PlannedVertex, Task, Vertex};
use crate::record::{Record, StoredKey};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::rows::{are_rows, may_be_rows};
use crate::shuffle::write::join_filter::{JoinFilter, KeySet};
use crate::shuffle::write::router::{Router, Spread};

type FillRouter<'a, K, V> =
    dyn Fn(&Task, usize, Router<K, V>) -> Result<Router<K, V>> + Send + Sync + 'a;

/// One input of a keyed operator, with the loop that fills its `Router`.
pub struct Side<'a, K: StoredKey, V> {
    pub vertex: Arc<Vertex<'a>>,
    /// Settled here for writers and readers alike: a generic type may become known as exact later.
    pub are_rows: bool,
    fill: Box<FillRouter<'a, K, V>>,
}

/// `None` for a side that stays in place.
pub type Carrier<K, V> = Option<Exchange<(K, V)>>;

/// The state of an operator that has one input.
pub type SoleState<K, V> = (Spread<<K as StoredKey>::Key>, Carrier<K, V>);

impl<'a, K: StoredKey, V: Record> Side<'a, K, V> {
    pub fn new(
        vertex: Arc<Vertex<'a>>,
        fill: impl Fn(&Task, usize, Router<K, V>) -> Result<Router<K, V>> + Send + Sync + 'a,
    ) -> Self {
        Self {
            vertex,
            are_rows: are_rows::<K, V>(),
            fill: Box::new(fill),
        }
    }

    pub fn routed(input: Fused<'a, Router<K, V>>) -> Self {
        Self::new(input.vertex(), move |task, partition, mut router| {
            input.fill(task, partition, &mut router).map(|()| router)
        })
    }

    pub fn prepare(
        &self,
        job: &Arc<Job>,
        readers: Readers<'_>,
        spread: &Spread<K::Key>,
        carrier: &Carrier<K, V>,
        filter: Option<Arc<KeySet>>,
    ) -> Result<()> {
        let Some(exchange) = carrier else {
            return Ok(());
        };
        spread.typical_records.store(0, Ordering::Relaxed);
        exchange.fill(job, self.vertex.site, readers, &|task| {
            let router =
                Router::across(task, spread, self.are_rows, JoinFilter::new(filter.clone()));
            let bucket_writer = (self.fill)(task, task.partition(), router)?.bucket_writer;
            spread
                .typical_records
                .store(bucket_writer.typical_records(), Ordering::Relaxed);
            bucket_writer.finish()
        })
    }

    pub fn prepare_sole(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        let (spread, carrier) = planned.state::<SoleState<K, V>>();
        let readers = Readers::ByBucket(planned, spread.splits);
        self.prepare(job, readers, spread, carrier, None)
    }

    pub fn release_sole(&self, planned: &PlannedVertex) {
        let (_, carrier) = planned.state::<SoleState<K, V>>();
        carrier.iter().for_each(Exchange::release);
    }

    pub fn fetch(
        &self,
        at: At<'_>,
        spread: &Spread<K::Key>,
        carrier: &Carrier<K, V>,
    ) -> Result<Vec<Bucket<(K, V)>>> {
        let mut buckets = match carrier {
            Some(exchange) => exchange.fetch_partition(at, spread.splits)?,
            None => {
                let router = (self.fill)(
                    at.task,
                    at.partition,
                    Router::within(at.task, spread, self.are_rows),
                )?;
                Bucket::all_of(router.bucket_writer.finish_for_this_task(), spread.splits)
            }
        };
        if const { may_be_rows::<K, V>() } && self.are_rows {
            buckets.iter_mut().for_each(Bucket::expect_rows);
        }
        Ok(buckets)
    }
}
