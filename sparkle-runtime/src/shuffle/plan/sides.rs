//! The two inputs of a join or a cogroup.

use std::sync::{Arc, OnceLock};

use super::placement::{Request, ShufflePlan};
use super::side::{Carrier, Side};
use crate::base::{Layout, Result};
use crate::dataset::Fused;
use crate::engine::peers::{IS_BUILT, Readers};
use crate::engine::{At, Job, Plan, PlannedVertex, Vertex};
use crate::record::{Record, StoredKey};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::rows::PairRows;
use crate::shuffle::write::join_filter::KeySet;
use crate::shuffle::write::router::{Router, Spread};
use crate::storage::Segment;

/// Fewer records are shuffled sooner than a filter is made.
const LEAST_SIEVED_WEIGHT: u64 = 1 << 16;
const MOST_SMALL_SIDE_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JoinSide {
    Left,
    Right,
}

/// Whether a side's records matter even if the other side lacks their key.
#[derive(Clone, Copy)]
pub struct NeedsLone {
    pub left: bool,
    pub right: bool,
}

/// Two inputs that are spread alike.
pub struct Sides<'a, K: StoredKey, V, W> {
    left: Side<'a, K, V>,
    right: Side<'a, K, W>,
    request: Request,
}

struct Carriers<K, V, W> {
    left: Carrier<K, V>,
    right: Carrier<K, W>,
    /// The side whose keys may sieve the other's records. It is chosen once, for all attempts.
    small: OnceLock<Option<JoinSide>>,
}

type SidesState<K, V, W> = (Spread<<K as StoredKey>::Key>, Carriers<K, V, W>);
pub type BucketPair<K, V, W> = (Bucket<(K, V)>, Bucket<(K, W)>);

impl<'a, K: StoredKey, V: Record, W: Record> Sides<'a, K, V, W> {
    pub fn new(
        left: Fused<'a, Router<K, V>>,
        right: Fused<'a, Router<K, W>>,
        request: Request,
    ) -> Self {
        Self {
            left: Side::routed(left),
            right: Side::routed(right),
            request,
        }
    }

    pub fn vertices(&self) -> [Arc<Vertex<'a>>; 2] {
        [
            Arc::clone(&self.left.vertex),
            Arc::clone(&self.right.vertex),
        ]
    }

    /// The `deciding` inputs alone choose the partitioning.
    pub fn plan(&self, deciding: &[Layout], inputs: &[Layout]) -> Result<Plan> {
        let context = &self.left.vertex.context;
        let placement = ShufflePlan::<K::Key>::choose(deciding, inputs, self.request, context)?;
        let carriers = Carriers::<K, V, W> {
            left: placement.exchange(inputs, 0),
            right: placement.exchange(inputs, 1),
            small: OnceLock::new(),
        };
        Ok(placement.into_plan(carriers))
    }

    pub fn prepare(
        &self,
        job: &Arc<Job>,
        planned: &PlannedVertex,
        needs_lone: NeedsLone,
    ) -> Result<()> {
        let (spread, carriers) = planned.state::<SidesState<K, V, W>>();
        let readers = Readers::ByBucket(planned, spread.splits);
        let left = |filter| (self.left).prepare(job, readers, spread, &carriers.left, filter);
        let right = |filter| (self.right).prepare(job, readers, spread, &carriers.right, filter);
        // A user's partitioner must still see every key.
        let may_sieve =
            spread.partitioner.is_none() && carriers.left.is_some() && carriers.right.is_some();
        let (left_weight, right_weight) = (planned.inputs[0].weight, planned.inputs[1].weight);
        let is_worth_sieving = |weight: u64| may_sieve && weight >= LEAST_SIEVED_WEIGHT;
        if !needs_lone.left && is_worth_sieving(left_weight) && right_weight < left_weight {
            right(None)?;
            left(carriers.keys_if_small(
                JoinSide::Right,
                (&carriers.right, self.right.are_rows),
                left_weight,
                job,
                planned,
            )?)
        } else if !needs_lone.right && is_worth_sieving(right_weight) {
            left(None)?;
            right(carriers.keys_if_small(
                JoinSide::Left,
                (&carriers.left, self.left.are_rows),
                right_weight,
                job,
                planned,
            )?)
        } else {
            left(None)?;
            right(None)
        }
    }

    /// If there is one, the other side's sizes must decide nothing: a repeat may not be sieved.
    pub fn small_side(&self, planned: &PlannedVertex) -> Option<JoinSide> {
        *planned.state::<SidesState<K, V, W>>().1.small.get()?
    }

    pub fn release(&self, planned: &PlannedVertex) {
        let (_, carriers) = planned.state::<SidesState<K, V, W>>();
        carriers.left.iter().for_each(Exchange::release);
        carriers.right.iter().for_each(Exchange::release);
    }

    pub fn fetch(&self, at: At<'_>) -> Result<Vec<BucketPair<K, V, W>>> {
        let (spread, carriers) = at.planned.state::<SidesState<K, V, W>>();
        let left = self.left.fetch(at, spread, &carriers.left)?;
        let right = self.right.fetch(at, spread, &carriers.right)?;
        Ok(left.into_iter().zip(right).collect())
    }
}

impl<K: StoredKey, V, W> Carriers<K, V, W> {
    /// `None` also if some of the side is not in memory.
    fn keys_if_small<U: Record>(
        &self,
        hand: JoinSide,
        (side, are_rows): (&Carrier<K, U>, bool),
        other_weight: u64,
        job: &Job,
        planned: &PlannedVertex,
    ) -> Result<Option<Arc<KeySet>>> {
        let Some(side) = side else {
            return Ok(None);
        };
        let (records, bytes) = side.size(job, planned.site)?;
        let is_small = records <= KeySet::MOST_KEYS
            && records as u64 <= other_weight / 4
            && bytes <= MOST_SMALL_SIDE_BYTES;
        if self
            .small
            .get_or_init(|| is_small.then_some(hand))
            .is_none()
        {
            return Ok(None);
        }
        let filter = KeySet::new(records);
        let add = |key: &K| filter.insert(key.hash());
        let insert = |segment: &Segment<(K, U)>| match segment {
            Segment::Values(pairs) => {
                pairs.iter().for_each(|(key, _)| add(key));
                true
            }
            Segment::Encoded { bytes, .. } if are_rows => {
                PairRows(bytes).all(|row| K::read_row(row.key).inspect(add).is_ok())
            }
            // What another process has sent.
            Segment::Encoded { .. } if IS_BUILT && job.team.is_some() => {
                let add_all = |pairs: &[(K, U)]| pairs.iter().for_each(|(key, _)| add(key));
                segment.to_chunk().map(|pairs| add_all(&pairs)).is_ok()
            }
            _ => false,
        };
        let is_whole = Job::on_driver(planned.site, || Ok(side.peek(job, &insert)))?;
        filter.with_other_processes(is_whole, job, planned.site)
    }
}
