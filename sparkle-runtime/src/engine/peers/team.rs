//! The processes at work on one job: the points at which the engine waits for all of them.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{IS_BUILT, Peers, Processes, Shipment, Swap};
use crate::base::{Error, Layout, Result, Site, VertexId};
use crate::engine::{Job, PlannedVertex, Vertex, catching};
use crate::record::codec::{Decoder, encode};
use crate::storage::Pins;

/// Copies persisted partitions to the processes that lack them, given which each process holds.
pub type LendPartitions = fn(&dyn Team, &Job, &PlannedVertex, &[Vec<bool>]) -> Result<()>;

/// A part of a job that runs the same stages in the same order each time.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Prepare(VertexId),
    Persist(VertexId),
    #[default]
    Action,
}

/// Runs tasks, given whether they are repeats and what to call after each that succeeds.
type RunTasks<'r> =
    dyn Fn(&[usize], bool, &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> + 'r;

/// A stage, of which each process runs its share.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub(crate) struct StageShare<'s> {
    pub site: &'s Site,
    pub number: usize,
    /// Which of its step's stages it is.
    pub ordinal: usize,
    pub partitions: &'s [usize],
    pub is_repeat: &'s dyn Fn(usize) -> bool,
    pub run: &'s RunTasks<'s>,
}

/// The processes at work on one job. A call that can fail gives all of them the same outcome.
pub(crate) trait Team: Send + Sync {
    fn peers(&self) -> &'static dyn Peers;

    /// Whether another process has failed, or the cluster is ending.
    fn is_interrupted(&self) -> bool;

    /// The processes for which the job is planned.
    fn members(&self) -> Vec<usize>;

    /// How many the cluster had lost by then.
    fn losses(&self) -> usize;

    /// Whether this process runs a stage's task for `partition`. No loss takes a partition from it.
    fn owns(&self, partition: usize) -> bool;

    /// Fails with `Signal::ProcessLost` if one of the members has been lost.
    fn check_members(&self) -> Result<()>;

    /// Goes on with the survivors. It forgets the plan, but not which tasks have counted.
    fn regroup(&self);

    /// Whether lost persisted partitions need a stage of their own. What a closure's own threads add
    /// to accumulators belongs to no task, so only a whole stage can keep it from counting again.
    fn rebuilds_apart(&self) -> bool;

    /// Says which step the coming stages belong to.
    fn begin(&self, step: Step);

    /// Counts the stages of the step, also those that have no tasks left.
    fn next_stage(&self) -> usize;

    /// Adds to `holders` until there are `copies` of them, each on a host of its own if possible.
    fn add_replicas(&self, partition: usize, copies: usize, holders: &mut Processes);

    /// Checks that all processes have planned the same job, and works out what each will need.
    fn agree_on_plan(&self, job: &Job, order: &[Arc<Vertex<'_>>], root: &Vertex<'_>) -> Result<()>;

    /// For each partition of the vertex, the processes that read it.
    fn needs(&self, planned: &PlannedVertex) -> Vec<Processes>;

    /// Whether this process is one of them.
    fn reads_here(&self, planned: &PlannedVertex, partition: usize) -> bool;

    /// This process's part of a persisted dataset, if every partition is in some process.
    fn pin_if_whole(&self, vertex: &Vertex<'_>) -> Result<Option<(Layout, Pins)>>;

    /// Runs this process's tasks, and shares how they went and what they added to accumulators.
    /// Each task is a source of `shipment`, and is sent as soon as it has ended.
    fn run_stage(
        &self,
        job: &Job,
        share: &StageShare<'_>,
        shipment: Option<Shipment<'_>>,
    ) -> Result<()>;

    /// Sends `sources`, which are this process's, and keeps what arrives.
    fn swap_segments(&self, job: &Job, sources: &[usize], shipment: Shipment<'_>) -> Result<()>;

    /// Tells the others of an error that only this process may know of.
    fn abandon(&self, error: Error) -> Error;
}

impl dyn Team + '_ {
    /// Every member's value, by process.
    pub fn gather<T: Serialize + DeserializeOwned>(
        &self,
        operation: String,
        own: T,
    ) -> Result<Vec<Option<T>>> {
        let all = self.peers().gather(operation, Ok(own))?;
        self.check_members().map(|()| all)
    }

    /// Brings each kept partition to the processes that will read it, and to its replica's.
    pub fn spread_persisted(&self, job: &Job, planned: &PlannedVertex) -> Result<()> {
        let (Some(pins), Some(lend)) = (&planned.pins, planned.lend) else {
            return Ok(());
        };
        let held = self.gather(doing("placing persisted", planned.site), pins.presence())?;
        let nothing = || vec![false; planned.layout.partitions];
        let held = Vec::from_iter(held.into_iter().map(|held| held.unwrap_or_else(nothing)));
        lend(self, job, planned, &held)
    }
}

impl Job {
    /// Fills in what the other processes' tasks gave. `results` holds something for each partition
    /// from `first` on. After the loss of a process it is unchanged.
    pub fn share_results<R>(&self, site: &Site, first: usize, results: &mut [R]) -> Result<()>
    where
        R: Serialize + DeserializeOwned,
    {
        if IS_BUILT && let Some(team) = &self.team {
            let mut bytes = Vec::new();
            let mut own = (results.iter().enumerate()).filter(|both| team.owns(first + both.0));
            let written = catching(|| {
                own.try_for_each(|(index, result)| {
                    encode(&index, &mut bytes).and_then(|()| encode(result, &mut bytes))
                })
            });
            let all = (team.peers()).swap(Swap::new(doing("collecting", site), &bytes, written))?;
            team.check_members()?;
            drop(bytes);
            let others =
                (all.into_iter().enumerate()).filter(|both| both.0 != team.peers().process());
            catching(|| {
                for bytes in others.filter_map(|(_, bytes)| bytes) {
                    let mut decoder = Decoder::new(&bytes);
                    while !decoder.rest().is_empty() {
                        let index: usize = decoder.read()?;
                        results[index] = decoder.read()?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Fails in every process if `own` is an error in any.
    pub fn agree_on(&self, verb: &str, site: &Site, own: Result<()>) -> Result<()> {
        match &self.team {
            Some(team) if IS_BUILT => {
                team.peers().swap(Swap::new(doing(verb, site), &[], own))?;
                team.check_members()
            }
            _ => own,
        }
    }

    /// Whether a task of this process may read the vertex's partition.
    pub fn reads_here(&self, planned: &PlannedVertex, partition: usize) -> bool {
        (self.team.iter()).all(|team| team.reads_here(planned, partition))
    }

    pub(crate) fn rebuilds_apart(&self) -> bool {
        IS_BUILT && self.team.as_deref().is_some_and(Team::rebuilds_apart)
    }

    pub(crate) fn begin(&self, step: Step) {
        self.team.iter().for_each(|team| team.begin(step));
    }

    /// Partitions for a stage that is to run one task in each process.
    pub fn one_task_in_each_process(&self) -> Vec<usize> {
        (self.team.as_ref()).map_or(vec![0], |team| team.members())
    }

    /// Those of `missing` that their own process lacks.
    pub fn missing_at_owners(&self, site: &Site, mut missing: Vec<usize>) -> Result<Vec<usize>> {
        let Some(team) = &self.team else {
            return Ok(missing);
        };
        missing.retain(|&partition| team.owns(partition));
        let all = self.gather(site, missing)?.into_iter().flatten();
        Ok(Vec::from_iter(BTreeSet::from_iter(all)))
    }

    /// Whether `is_done` holds in every process. They can differ only after a loss.
    pub fn is_done_everywhere(&self, site: &Site, is_done: bool) -> Result<bool> {
        Ok(self
            .missing_anywhere(site, Vec::from_iter((!is_done).then_some(0)))?
            .is_empty())
    }

    /// What any process lacks, given what this one does.
    pub fn missing_anywhere(&self, site: &Site, missing: Vec<usize>) -> Result<Vec<usize>> {
        if self.team.is_none() || !self.is_recovering() {
            return Ok(missing);
        }
        let all = self.gather(site, missing)?.into_iter().flatten();
        Ok(Vec::from_iter(BTreeSet::from_iter(all)))
    }

    /// Every process's value.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, site: &Site, own: T) -> Result<Vec<T>> {
        match &self.team {
            Some(team) if IS_BUILT => {
                let all = team.gather(doing("checking", site), own)?;
                Ok(all.into_iter().flatten().collect())
            }
            _ => Ok(vec![own]),
        }
    }
}

/// Names an operation, in words that follow "process 1 is".
pub fn doing(verb: &str, site: &Site) -> String {
    format!("{verb} `{}` at {site}", site.operators)
}
