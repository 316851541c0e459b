//! Decides a keyed operator's partitions, and which of its inputs must be shuffled into them.

use std::sync::Once;

use crate::base::warning::warn;
use crate::base::{Layout, Partitioning, Result, Site, checked_partitions};
use crate::engine::{Edge, Plan, SparkleContext};
use crate::record::{Key, Record};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::write::router::{SharedPartitioner, Spread};

/// Few inputs have this many partitions, but a loop that doubles them soon does.
const SUSPICIOUS_PARTITIONS: usize = 1 << 14;

/// Whether a hash shuffle is skipped for records that are partitioned that way already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    Partitioning,
    Nothing,
    /// The operator's key is the whole record, of which a partitioning of pairs says nothing.
    NotApplicable,
}

/// What the user asked of a keyed operator.
#[derive(Clone, Copy)]
pub struct Request {
    pub site: &'static Site,
    pub partitions: Option<usize>,
    pub reuse: Reuse,
}

/// A keyed operator's decisions for one job.
pub struct ShufflePlan<K> {
    pub spread: Spread<K>,
    layout: Layout,
    edges: Vec<Edge>,
}

/// Buckets in each partition, for about 16,000 records in each, but not so many in all that
/// writing to them misses the cache.
fn splits_for(weight: u64, partitions: usize) -> usize {
    let buckets = (weight >> 14).min(256).max((weight >> 16).min(1024));
    (buckets as usize / partitions).next_power_of_two()
}

/// The partitions of a shuffle that was given no number, and reads `inputs`.
pub fn default_partitions(inputs: &[Layout], context: &SparkleContext, site: &Site) -> usize {
    static WARNING: Once = Once::new();
    let inherited = inputs
        .iter()
        .map(Layout::partitions_to_inherit)
        .max()
        .unwrap_or(1);
    context.default_parallelism().unwrap_or_else(|| {
        if inherited >= SUSPICIOUS_PARTITIONS {
            WARNING.call_once(|| {
                warn(format_args!(
                    "`{}` at {site} makes {inherited} partitions, as many as its input has. If \
                     they grow in a loop, as they do through `union`, give it a number of \
                     partitions or set default_parallelism (SPARKLE_DEFAULT_PARALLELISM)",
                    site.operators
                ));
            });
        }
        inherited
    })
}

impl<K: Key> ShufflePlan<K> {
    /// Follows Spark: without a number of partitions, the partitioning of one of the `deciding`
    /// inputs is kept, unless it has a tenth of the partitions that another has, or fewer, and also
    /// fewer than the default.
    pub fn choose(
        deciding: &[Layout],
        inputs: &[Layout],
        request: Request,
        context: &SparkleContext,
    ) -> Result<Self> {
        let most = deciding
            .iter()
            .map(|input| input.partitions)
            .max()
            .unwrap_or(1);
        let is_reusable = |input: &&Layout| match input.partitioning {
            _ if request.reuse == Reuse::NotApplicable => false,
            Partitioning::Unknown => false,
            Partitioning::Ranges => inputs.len() == 1,
            Partitioning::Hash | Partitioning::Custom(_) => {
                input.partitions * 10 > most
                    || input.partitions >= context.default_parallelism().unwrap_or(most)
            }
        };
        let kept = deciding
            .iter()
            .filter(is_reusable)
            .rev()
            .max_by_key(|input| input.partitions);
        let (partitions, partitioning) = match (request.partitions, kept) {
            (Some(count), _) => (
                checked_partitions(count, request.site.operators)?,
                Partitioning::Hash,
            ),
            (None, Some(input)) => (input.partitions, input.partitioning.clone()),
            (None, None) => (
                default_partitions(deciding, context, request.site),
                Partitioning::Hash,
            ),
        };
        Ok(Self::new(inputs, partitions, partitioning, request.reuse))
    }

    pub fn new(
        inputs: &[Layout],
        partitions: usize,
        partitioning: Partitioning,
        reuse: Reuse,
    ) -> Self {
        let is_in_place = |input: &Layout| match &partitioning {
            Partitioning::Hash if reuse != Reuse::Partitioning => false,
            // It is chosen only as that of a sole input.
            Partitioning::Ranges => true,
            partitioning => input.is_partitioned_as(partitions, partitioning),
        };
        let edges = (inputs.iter())
            .map(|input| {
                if is_in_place(input) {
                    Edge::Narrow
                } else {
                    Edge::Staged
                }
            })
            .collect();
        let partitioner = match &partitioning {
            Partitioning::Custom(custom) => custom.downcast_ref::<SharedPartitioner<K>>().cloned(),
            _ => None,
        };
        let layout = Layout::derived(inputs, partitions, partitioning);
        let splits = splits_for(layout.weight, partitions);
        Self {
            spread: Spread {
                partitions,
                splits,
                partitioner,
                typical_records: Default::default(),
            },
            layout,
            edges,
        }
    }

    /// What carries an input's records, unless they stay in place.
    pub fn exchange<T: Record>(&self, inputs: &[Layout], input: usize) -> Option<Exchange<T>> {
        (self.edges[input] == Edge::Staged).then(|| Exchange::new(inputs[input].partitions))
    }

    /// The plan, whose state is the spread and `exchanges`.
    pub fn into_plan<E: Send + Sync + 'static>(self, exchanges: E) -> Plan {
        Plan::new(self.layout)
            .with_edges(&self.edges)
            .with_state((self.spread, exchanges))
    }
}
