//! Works out from the lineage what a stage does and which stages it reads, for reports.

use std::collections::{HashMap, HashSet};

use smallvec::SmallVec;

use super::metrics::{OutlineStep, StageOutline};
use super::{Edge, Job, PlannedVertex};
use crate::base::{Site, VertexId};
use crate::record::RepeatableState;

/// A loop can make a stage of any length. Reports show its end.
const MOST_STEPS: usize = 48;

/// Follows a job's stages, to name each one's operators and parents.
#[derive(Default)]
pub(super) struct Outliner {
    /// The vertex whose stages run now; `None` for the action's.
    pub preparing: Option<VertexId>,
    /// The vertex whose partitions the stage computes only to persist them.
    pub persisting: Option<VertexId>,
    feeders: HashMap<VertexId, SmallVec<[Feeder; 2]>, RepeatableState>,
    /// Persisted vertices that a stage has computed, so that later stages only read them.
    kept: HashSet<VertexId, RepeatableState>,
}

/// A stage whose output a vertex reads.
struct Feeder {
    stage: usize,
    /// Which of the vertex's inputs it computes, if any.
    input: Option<usize>,
}

impl Outliner {
    pub fn outline(&mut self, job: &Job, stage: usize, site: &'static Site) -> StageOutline {
        let mut outline = StageOutline {
            site,
            steps: Vec::new(),
            parents: Vec::new(),
            is_planned: true,
        };
        if let Some(persisted) = self.persisting {
            outline.is_planned = false;
            self.kept.remove(&persisted);
            self.trace(job, persisted, &mut outline);
            return outline;
        }
        let Some(reader) = self.preparing.map(|id| job.planned(id)) else {
            self.trace(job, job.root, &mut outline);
            return outline;
        };
        let mut feeders = self.feeders.remove(&reader.id).unwrap_or_default();
        let input = (0..reader.edges.len()).find(|&input| {
            reader.edges[input] == Edge::Staged
                && feeders.iter().all(|feeder| feeder.input != Some(input))
                && std::ptr::eq(job.planned(reader.input_ids[input]).site, site)
        });
        match input {
            Some(input) => self.trace(job, reader.input_ids[input], &mut outline),
            // An operator's second stage, such as a sort's, reads its first.
            None => {
                outline.is_planned = feeders.is_empty();
                outline.parents = feeders.drain(..).map(|feeder| feeder.stage).collect();
                outline.steps.extend(step(&reader, None));
            }
        }
        feeders.push(Feeder { stage, input });
        self.feeders.insert(reader.id, feeders);
        outline
    }

    /// Adds `last` and all that runs in the same task.
    fn trace(&mut self, job: &Job, last: VertexId, outline: &mut StageOutline) {
        let mut seen = SmallVec::<[VertexId; 16]>::new();
        let mut to_visit = SmallVec::<[_; 8]>::from_slice(&[(last, None)]);
        while seen.len() < MOST_STEPS
            && let Some((id, reader)) = to_visit.pop()
        {
            if seen.contains(&id) {
                continue;
            }
            seen.push(id);
            let planned = job.planned(id);
            let reader = reader.map(|reader| job.planned(reader));
            outline.steps.extend(step(&planned, reader.as_deref()));
            if planned.pins.is_some() && !self.kept.insert(id) {
                continue;
            }
            let feeders = self.feeders.get(&id).into_iter().flatten();
            outline.parents.extend(feeders.map(|feeder| feeder.stage));
            let inputs = planned.input_ids.iter().zip(&planned.edges);
            let in_place = inputs.filter(|(_, edge)| **edge != Edge::Staged);
            to_visit.extend(in_place.map(|(input, _)| (*input, Some(id))));
        }
        // A dataset is made after those that it reads.
        outline.steps.sort_unstable_by_key(|step| step.serial);
        outline.parents.sort_unstable();
    }
}

/// What `planned` adds to a stage in which `reader` follows it, so that each operator shows once.
fn step(planned: &PlannedVertex, reader: Option<&PlannedVertex>) -> Option<OutlineStep> {
    let (all, is_persisted) = (planned.site.operators, planned.pins.is_some());
    let (before, last) = all.rsplit_once(" -> ").unwrap_or(("", all));
    // A loop's name ends in the keyed operator that it feeds, which unlike a loop keeps state.
    let feeds = |reader: &PlannedVertex| {
        let keeps_state = (reader.state.as_deref()).is_some_and(|state| !state.is::<()>());
        keeps_state && reader.site.operators == last
    };
    let operators = match reader {
        _ if is_persisted => all,
        Some(reader) if all == "read" || std::ptr::eq(reader.site, planned.site) => "",
        Some(reader) if feeds(reader) => before,
        _ => all,
    };
    (!operators.is_empty()).then_some(OutlineStep {
        serial: planned.serial,
        operators,
        is_persisted,
    })
}
