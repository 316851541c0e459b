//! Makes lost data again, from the lineage.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use super::{Edge, Job, Schedule};
use crate::base::{Error, ErrorKind, Loss, Result, Site, VertexId};

/// How often, on average, one block may be lost before the job gives up on its storage.
const LOSSES_PER_BLOCK: usize = 4;

/// What a job remembers of its losses.
#[derive(Default)]
pub(super) struct DataLosses {
    by_vertex: HashMap<VertexId, usize>,
    /// How often a shuffle's output has been lost.
    of_shuffles: usize,
    /// What that count was when each vertex last began to be prepared.
    before_preparing: HashMap<usize, usize>,
    /// The vertices whose stages an earlier job ran, and that run again only to make up for a loss.
    pub(super) replayed: HashSet<usize>,
    /// The persisted vertices that would be whole if no process had been lost.
    pub(super) orphaned: HashSet<VertexId>,
    /// Made at the first loss, and again when the plan grows.
    readers: OnceLock<ReaderGraph>,
}

/// The job's lineage, seen from the inputs. Vertices go by their positions.
struct ReaderGraph {
    /// For each vertex, those that read it in the same task.
    narrow: Vec<Vec<usize>>,
    /// The persisted vertices, and all that they are made from.
    behind_persisted: HashSet<usize>,
}

/// One step of a recovery, for the vertex at a position.
#[derive(Clone, Copy)]
pub(super) enum Chore {
    /// Run its shuffle.
    Prepare(usize),
    /// Make its missing persisted partitions available.
    Restore(usize),
}

impl Schedule<'_> {
    /// Calls `attempt` until it ends without having found data missing.
    pub fn recovering(&mut self, attempt: &mut dyn FnMut(&Arc<Job>) -> Result<()>) -> Result<()> {
        loop {
            match attempt(&self.job) {
                Ok(()) => return Ok(()),
                Err(error) => {
                    let chores = self.plan_recovery(error);
                    (chores.and_then(|chores| self.work_through(chores)))
                        .map_err(|error| self.give_up(error))?;
                }
            }
        }
    }

    /// Does the chores in order, and before each whatever it finds missing.
    pub(super) fn work_through(&mut self, mut chores: Vec<Chore>) -> Result<()> {
        chores.reverse();
        while let Some(&chore) = chores.last() {
            let (Chore::Prepare(position) | Chore::Restore(position)) = chore;
            // What comes after the root was planned only to rebuild a persisted partition.
            let is_replay = position > self.position[&self.job.root]
                || self.losses.replayed.contains(&position);
            self.job.set_replaying(is_replay);
            let outcome = match chore {
                Chore::Prepare(_) => self.prepare_from_one_run(position),
                Chore::Restore(_) => self.restore(position),
            };
            self.job.set_replaying(false);
            match outcome {
                Ok(()) => drop(chores.pop()),
                Err(error) => chores.extend(self.plan_recovery(error)?.into_iter().rev()),
            }
        }
        Ok(())
    }

    /// A shuffle usually runs only its missing tasks. But closures may give other records each
    /// time, so one that leads to a persisted dataset starts afresh whenever any shuffle was lost.
    fn prepare_from_one_run(&mut self, position: usize) -> Result<()> {
        let losses = self.losses.of_shuffles;
        let before = self.losses.before_preparing.insert(position, losses);
        let (vertex, planned) = self.at(position);
        if before.is_some_and(|before| before != losses)
            && planned.is_shuffle()
            && self.readers().behind_persisted.contains(&position)
        {
            vertex.operation().release(&planned);
            self.doubt_from(position);
        }
        self.prepare(position)
    }

    /// Doubts the persisted datasets that are computed in the same tasks as the vertex.
    pub(super) fn doubt_from(&self, position: usize) {
        for reader in reachable(vec![position], &self.readers().narrow) {
            self.at(reader).1.pins.iter().for_each(|pins| pins.doubt());
        }
    }

    fn readers(&self) -> &ReaderGraph {
        self.losses.readers.get_or_init(|| {
            let mut narrow = vec![Vec::new(); self.order.len()];
            let (mut inputs, mut persisted) = (narrow.clone(), Vec::new());
            for (reader, inputs) in inputs.iter_mut().enumerate() {
                let (_, planned) = self.at(reader);
                persisted.extend(planned.pins.is_some().then_some(reader));
                for (input, &edge) in planned.input_ids.iter().zip(&planned.edges) {
                    let input = self.position[input];
                    inputs.push(input);
                    narrow[input].extend((edge != Edge::Staged).then_some(reader));
                }
            }
            ReaderGraph {
                narrow,
                behind_persisted: reachable(persisted, &inputs),
            }
        })
    }

    /// What to do after `error`, in order.
    fn plan_recovery(&mut self, error: Error) -> Result<Vec<Chore>> {
        let Some(Loss {
            vertex: id,
            is_persisted,
        }) = error.loss()
        else {
            return Err(error);
        };
        self.job.start_recovering();
        let position = self.position[&id];
        let planned = self.job.planned(id);
        let blocks: usize = (planned.inputs.iter().chain([&planned.layout]))
            .map(|layout| layout.partitions)
            .sum();
        let losses = self.losses.by_vertex.entry(id).or_default();
        *losses += 1;
        if *losses > LOSSES_PER_BLOCK * (blocks + 1) {
            let message = format!("stored data was lost {losses} times over: {error}");
            return Err(Error::new(ErrorKind::Io, message));
        }
        log::info!(target: "sparkle", "computing lost data again: {error}");
        if !is_persisted {
            self.losses.of_shuffles += 1;
            return Ok(vec![Chore::Prepare(position)]);
        }
        let mut chores = Vec::new();
        if !planned.has_lineage() {
            let known = self.order.len();
            self.plan_lineage(position)?;
            self.losses.replayed.insert(position);
            chores.extend((known..self.order.len()).map(Chore::Prepare));
            chores.push(Chore::Prepare(position));
        }
        chores.push(Chore::Restore(position));
        Ok(chores)
    }

    /// Plans what lies behind a persisted dataset that was whole when the job began.
    fn plan_lineage(&mut self, position: usize) -> Result<()> {
        let (vertex, whole) = self.at(position);
        for input in &vertex.inputs {
            self.plan_missing(input)?;
        }
        let mut planned = self.planned_with_lineage(&vertex)?;
        if !planned.layout.has_same_records_as(&whole.layout) {
            return Err(input_has_changed(vertex.site));
        }
        planned.pins.clone_from(&whole.pins);
        planned.pins.iter().for_each(|pins| pins.doubt());
        self.job.set_planned(planned);
        self.losses.readers.take();
        self.agree_on_plan()
    }
}

pub(super) fn input_has_changed(site: &Site) -> Error {
    Error::invalid_data(format!(
        "a persisted partition of the pipeline at {site} was lost, and its input has changed \
         since. Run the action again to use the new input"
    ))
}

pub(super) fn reachable(mut to_visit: Vec<usize>, edges: &[Vec<usize>]) -> HashSet<usize> {
    let mut found = HashSet::new();
    while let Some(next) = to_visit.pop() {
        if found.insert(next) {
            to_visit.extend(&edges[next]);
        }
    }
    found
}
