//! Which processes need each partition of each dataset in a job.
//!
//! Tasks are dealt out in turn. But a union, a coalesce or a cartesian product reads partitions of
//! other numbers than its task's, so the need is traced back along every narrow edge.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::members::Membership;
use crate::base::VertexId;
use crate::engine::peers::Processes;
use crate::engine::{Edge, Job, PlannedVertex, Vertex};
use crate::record::RepeatableState;

/// For each partition of each vertex of a job, the processes that need it.
#[derive(Default)]
pub struct Placement {
    ids: Vec<VertexId>,
    positions: HashMap<VertexId, usize, RepeatableState>,
    /// By position, and then by partition.
    needs: Vec<Vec<Processes>>,
}

impl Placement {
    pub fn position(&self, id: VertexId) -> u64 {
        self.positions[&id] as u64
    }

    pub fn id(&self, position: u64) -> VertexId {
        self.ids[position as usize]
    }

    pub fn needs(&self, planned: &PlannedVertex) -> &[Processes] {
        &self.needs[self.positions[&planned.id]]
    }

    /// Recovery may add vertices to `order`, inputs after their readers. Needs then only grow.
    pub fn update(
        &mut self,
        job: &Job,
        order: &[Arc<Vertex<'_>>],
        root: VertexId,
        members: &Membership,
    ) {
        for vertex in &order[self.ids.len()..] {
            self.positions.insert(vertex.id, self.ids.len());
            self.ids.push(vertex.id);
            let partitions = job.planned(vertex.id).layout.partitions;
            self.needs.push(vec![Processes::default(); partitions]);
        }
        self.deal(self.positions[&root], members);
        let mut to_visit: BTreeSet<usize> = (0..order.len()).collect();
        while let Some(position) = to_visit.pop_last() {
            let (vertex, planned) = (&order[position], job.planned(order[position].id));
            // The scheduler may run a stage that only persists the vertex's partitions.
            let may_run_apart = planned.generation().is_some() || job.rebuilds_apart();
            if planned.has_lineage() && planned.pins.is_some() && may_run_apart {
                self.deal(position, members);
            }
            for (number, (input, edge)) in vertex.inputs.iter().zip(&planned.edges).enumerate() {
                let input = self.positions[&input.id];
                let has_grown = match edge {
                    Edge::Staged => self.deal(input, members),
                    _ => self.pass_on(position, input, &|partition| {
                        vertex.operation().reads(&planned, number, partition)
                    }),
                };
                if has_grown {
                    to_visit.insert(input);
                }
            }
        }
    }

    /// The vertex ends a stage, so each partition is needed where its task runs.
    fn deal(&mut self, position: usize, members: &Membership) -> bool {
        (self.needs[position].iter_mut().enumerate()).fold(
            false,
            |has_grown, (partition, needs)| {
                needs.insert(members.owner(partition) as u32) | has_grown
            },
        )
    }

    fn pass_on(
        &mut self,
        reader: usize,
        input: usize,
        reads: &dyn Fn(usize) -> std::ops::Range<usize>,
    ) -> bool {
        let [readers, inputs] =
            (self.needs.get_disjoint_mut([reader, input])).expect("no dataset is its own input");
        let mut has_grown = false;
        for (partition, processes) in readers.iter().enumerate() {
            for needs in &mut inputs[reads(partition)] {
                for process in processes.iter() {
                    has_grown |= needs.insert(process);
                }
            }
        }
        has_grown
    }
}
