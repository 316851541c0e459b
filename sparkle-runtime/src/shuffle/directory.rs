//! Tells a reader which writers to visit, so that it need not ask thousands that have nothing for it.

use std::ops::Range;
use std::sync::Arc;

/// A writer with a run for one partition in this many is visited by every reader, which costs no
/// more than listing its runs would.
const MOST_VISITS_PER_RUN: usize = 4;

#[derive(Default)]
pub struct Directory {
    visited_by_all: Vec<usize>,
    /// The bucket and the writer of each other run, in order.
    listed: Vec<(usize, usize)>,
    /// On a cluster, the reading partitions that each delivery brought to this process.
    deliveries: Vec<Arc<[bool]>>,
}

impl Directory {
    pub fn add(
        &mut self,
        writer: usize,
        buckets: &mut dyn ExactSizeIterator<Item = usize>,
        readers: usize,
        delivery: Option<&Arc<[bool]>>,
    ) {
        if buckets.len() * MOST_VISITS_PER_RUN >= readers {
            self.visited_by_all.push(writer);
        } else {
            self.listed.extend(buckets.map(|bucket| (bucket, writer)));
        }
        if let Some(delivery) = delivery
            && !(self.deliveries.iter()).any(|known| Arc::ptr_eq(known, delivery))
        {
            self.deliveries.push(Arc::clone(delivery));
        }
    }

    pub fn finish(mut self) -> Self {
        self.listed.sort_unstable();
        self
    }

    /// The writers that may have runs in a partition's `buckets`, in order. `None` if some of its
    /// runs were not sent to this process.
    pub fn writers(&self, partition: usize, buckets: &Range<usize>) -> Option<Vec<usize>> {
        if !self.deliveries.iter().all(|is_here| is_here[partition]) {
            return None;
        }
        let start_of = |bucket: usize| self.listed.partition_point(|run| run.0 < bucket);
        let listed = &self.listed[start_of(buckets.start)..start_of(buckets.end)];
        let mut writers = self.visited_by_all.clone();
        writers.extend(listed.iter().map(|run| run.1));
        writers.sort_unstable();
        writers.dedup();
        Some(writers)
    }
}
