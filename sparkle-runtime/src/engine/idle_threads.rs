//! Warns of a job that cannot keep a cluster busy.

use std::sync::Once;

use super::{Edge, Schedule, Vertex, peers};
use crate::base::warning::warn;

/// A job with fewer records is over before more threads could help it.
const LEAST_WEIGHT_TO_SPREAD: u64 = 1 << 17;

impl<'a> Schedule<'a> {
    /// Judges the first of the heaviest stages. Those after it inherit its weight, though they may
    /// have far fewer records.
    pub(super) fn warn_of_idle_threads(&self, root: &Vertex<'a>) {
        static WARNING: Once = Once::new();
        let mut stage_ends = Vec::new();
        for vertex in &self.order {
            let planned = self.job.planned(vertex.id);
            let inputs = planned.input_ids.iter().zip(&planned.edges);
            stage_ends
                .extend(inputs.filter_map(|(&id, &edge)| (edge == Edge::Staged).then_some(id)));
        }
        stage_ends.push(root.id);
        let stages = stage_ends.into_iter().map(|id| self.job.planned(id));
        let Some(heaviest) = stages.rev().max_by_key(|stage| stage.layout.weight) else {
            return;
        };
        let (partitions, weight) = (heaviest.layout.partitions, heaviest.layout.weight);
        let threads = peers::processes() * root.context.threads();
        if peers::is_leader() && partitions < threads && weight >= LEAST_WEIGHT_TO_SPREAD {
            WARNING.call_once(|| {
                warn(format_args!(
                    "the pipeline at {} has too few partitions to use the cluster: {partitions} \
                     for {threads} threads. Give its source `.partitions(n)`, or more files if \
                     they cannot be split",
                    heaviest.site
                ));
            });
        }
    }
}
