//! The processes at work on one job: the points at which the engine waits for all of them.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{IS_BUILT, KeepSegment, Peers, Processes, Supply};
use crate::base::{Error, Layout, Result, Site};
use crate::engine::{Job, PlannedVertex, Vertex};
use crate::storage::Pins;

/// Copies persisted partitions to the processes that lack them, given which each process holds.
pub type LendPartitions = fn(&dyn Team, &Job, &PlannedVertex, &[Vec<bool>]) -> Result<()>;

/// The processes at work on one job. A call that can fail gives all of them the same outcome.
pub(crate) trait Team: Send + Sync {
    fn peers(&self) -> &'static dyn Peers;

    /// Whether another process has failed or is lost.
    fn is_interrupted(&self) -> bool;

    /// Checks that all processes have planned the same job, and works out what each will need.
    fn agree_on_plan(&self, job: &Job, order: &[Arc<Vertex<'_>>], root: &Vertex<'_>) -> Result<()>;

    /// For each partition of the vertex, the processes that read it.
    fn needs(&self, planned: &PlannedVertex) -> Vec<Processes>;

    /// This process's part of a persisted dataset, if every partition is in some process.
    fn pin_if_whole(&self, vertex: &Vertex<'_>) -> Result<Option<(Layout, Pins)>>;

    /// Runs this process's tasks, and shares how they went and what they added to accumulators.
    fn run_stage(
        &self,
        job: &Job,
        site: &Site,
        number: usize,
        run_tasks: &dyn Fn() -> Result<()>,
    ) -> Result<()>;

    /// Sends what `supply` gives for `sources`, which are this process's, and keeps what arrives.
    fn swap_segments(
        &self,
        job: &Job,
        planned: &PlannedVertex,
        sources: &[usize],
        supply: &Supply<'_>,
        keep: &mut KeepSegment<'_>,
    ) -> Result<()>;

    /// Tells the others of an error that only this process may know of.
    fn abandon(&self, error: Error) -> Error;
}

impl dyn Team + '_ {
    /// Whether this process runs a stage's task for `partition`. Tasks are dealt out in turn.
    pub fn owns(&self, partition: usize) -> bool {
        partition % self.peers().processes() == self.peers().process()
    }

    /// Brings each kept partition to the processes that will read it.
    pub fn spread_persisted(
        &self,
        job: &Job,
        vertex: &Vertex<'_>,
        planned: &PlannedVertex,
    ) -> Result<()> {
        let (Some(pins), Some(lend)) = (&planned.pins, vertex.lend.get()) else {
            return Ok(());
        };
        let operation = doing("placing persisted", vertex.site);
        let held = self.peers().gather(operation, Ok(pins.presence()))?;
        lend(self, job, planned, &held)
    }
}

impl Job {
    /// Fills in what the other processes' tasks gave. `results` holds something for each partition
    /// from `first` on.
    pub fn share_results<R>(
        &self,
        site: &Site,
        first: usize,
        results: &mut [R],
        blank: fn() -> R,
    ) -> Result<()>
    where
        R: Serialize + DeserializeOwned,
    {
        if IS_BUILT && let Some(team) = &self.team {
            let own: Vec<(usize, R)> = (results.iter_mut().enumerate())
                .filter(|(index, _)| team.owns(first + index))
                .map(|(index, result)| (index, std::mem::replace(result, blank())))
                .collect();
            let all = team.peers().gather(doing("collecting", site), Ok(own))?;
            for (index, result) in all.into_iter().flatten() {
                results[index] = result;
            }
        }
        Ok(())
    }

    /// Partitions for a stage that is to run one task in each process.
    pub fn one_task_in_each_process(&self) -> Vec<usize> {
        (0..super::processes()).collect()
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
            Some(team) if IS_BUILT => team.peers().gather(doing("checking", site), Ok(own)),
            _ => Ok(vec![own]),
        }
    }
}

/// Names an operation, in words that follow "process 1 is".
pub fn doing(verb: &str, site: &Site) -> String {
    format!("{verb} `{}` at {site}", site.operators)
}
