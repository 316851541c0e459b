//! The processes at work on one job: the points at which the engine waits for all of them.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::accumulators::Counted;
use super::placement::Placement;
use super::{Cluster, IS_BUILT};
use crate::base::{Error, ErrorKind, Loss, Result, RwLock, Signal, Site};
use crate::engine::{Job, Vertex, catching};
use crate::record::codec::{Decoder, encode};
use crate::record::hash_of;

pub struct Team {
    pub(super) cluster: &'static Cluster,
    pub(super) placement: RwLock<Placement>,
    pub(super) counted: Counted,
}

impl Team {
    /// `None` for a process that runs alone.
    pub fn for_new_job() -> Result<Option<Self>> {
        let Some(cluster) = super::current() else {
            return Ok(None);
        };
        cluster.driver_thread.check()?;
        cluster.jobs.fetch_add(1, Ordering::Relaxed);
        Ok(Some(Self {
            cluster,
            placement: RwLock::default(),
            counted: Counted::default(),
        }))
    }

    pub fn processes(&self) -> usize {
        self.cluster.roster().count()
    }

    /// The process that runs a stage's task for `partition`.
    pub fn owner(&self, partition: usize) -> usize {
        partition % self.processes()
    }

    pub fn owns(&self, partition: usize) -> bool {
        self.owner(partition) == self.cluster.process()
    }

    /// Whether another process has failed or is lost.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.cluster.mailbox.is_interrupted()
    }

    /// Checks that all processes have planned the same job, and works out what each will need.
    pub fn agree_on_plan(
        &self,
        job: &Job,
        order: &[Arc<Vertex<'_>>],
        root: &Vertex<'_>,
    ) -> Result<()> {
        super::assert_built();
        let fingerprint = |vertex: &Arc<Vertex<'_>>| {
            let (planned, site) = (job.planned(vertex.id), vertex.site);
            let layout = (
                planned.layout.partitions,
                planned.layout.weight,
                planned.layout.version,
            );
            hash_of(&(site.operators, site.file, site.line, site.column, layout))
        };
        let own: Vec<u64> = order.iter().map(fingerprint).collect();
        let plans = self.cluster.gather(doing("starting", root.site), Ok(own))?;
        let Some(other) = plans.iter().position(|plan| *plan != plans[0]) else {
            (self.placement.write()).update(job, order, root.id, self.processes());
            return Ok(());
        };
        let alike = plans[0]
            .iter()
            .zip(&plans[other])
            .take_while(|(a, b)| a == b);
        let site = order
            .get(alike.count())
            .map_or(root.site, |vertex| vertex.site);
        let roster = self.cluster.roster();
        let message = format!(
            "the drivers have diverged: {} has other data, arguments or steps than {} for `{}` in \
             the pipeline at {site}. Every process must build the same pipelines from the same data",
            roster.name(other),
            roster.name(0),
            site.operators,
        );
        Err(Error::new(ErrorKind::Cluster, message))
    }

    /// Runs this process's tasks, and shares how they went and what they added to accumulators.
    /// All get one outcome.
    pub fn run_stage(
        &self,
        job: &Job,
        site: &Site,
        number: usize,
        run_tasks: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        super::assert_built();
        let outcome = (self.cluster.accumulators).gathering_strays(&job.ledger, run_tasks);
        let (entries, mut report) = (job.ledger.take(), Vec::new());
        let written = catching(|| {
            encode(&job.log.take_unshared_tasks(number), &mut report)?;
            self.write_updates(&entries, &mut report)
        });
        if written.is_err() {
            report.clear();
        }
        let (reports, agreed) =
            self.settle(job, doing("running", site), &report, outcome.and(written));
        let mut own = Some(entries);
        let read = catching(|| {
            reports
                .iter()
                .enumerate()
                .try_for_each(|(process, report)| {
                    let entries = match own.take_if(|_| process == self.cluster.process()) {
                        Some(own) => own,
                        None if report.is_empty() => Vec::new(),
                        None => {
                            let mut report = Decoder::new(report);
                            job.log.add_shared_tasks(number, report.read()?);
                            self.read_updates(&mut report)?
                        }
                    };
                    self.counted.enter(&job.ledger, process, entries);
                    Ok(())
                })
        });
        agreed.and(read)
    }

    /// Swaps `bytes`, and agrees on an outcome in which data may have been lost.
    pub(super) fn settle(
        &self,
        job: &Job,
        operation: String,
        bytes: &[u8],
        outcome: Result<()>,
    ) -> (Vec<Vec<u8>>, Result<()>) {
        super::assert_built();
        if outcome.as_ref().is_err_and(|error| error.loss().is_none()) {
            self.stop_others();
        }
        // Each process has its own ids for vertices, but the same positions.
        let outcome =
            outcome.map_err(|error| renumbered(error, |id| self.placement.read().position(id)));
        let is_cancelled = || job.check().is_err();
        let (received, agreed) =
            (self.cluster).swap_bytes(operation, &is_cancelled, (bytes, outcome));
        let to_id = |position| self.placement.read().id(position);
        (received, agreed.map_err(|error| renumbered(error, to_id)))
    }

    /// Tells the others of an error that only this process may know of.
    pub fn abandon(&self, error: Error) -> Error {
        super::assert_built();
        if error.is_shared() {
            return error;
        }
        self.stop_others();
        let mut own = Some(error);
        let mut report = |_: &_| own.take().map_or(Ok(()), Err);
        let agreed = self
            .cluster
            .round(None, &|| false, &mut |_, _| {}, &mut report);
        (agreed.err().or(own)).expect("a round in which one process fails, fails")
    }

    fn stop_others(&self) {
        let mailbox = &self.cluster.mailbox;
        mailbox.stop_others(&mut mailbox.state.lock());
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
            let all = team.cluster.gather(doing("collecting", site), Ok(own))?;
            for (index, result) in all.into_iter().flatten() {
                results[index] = result;
            }
        }
        Ok(())
    }

    /// Partitions for a stage that is to run one task in each process.
    pub fn one_task_in_each_process(&self) -> Vec<usize> {
        (0..self.team.as_ref().map_or(1, Team::processes)).collect()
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
            Some(team) if IS_BUILT => team.cluster.gather(doing("checking", site), Ok(own)),
            _ => Ok(vec![own]),
        }
    }
}

/// Names an operation, in words that follow "process 1 is".
pub(super) fn doing(verb: &str, site: &Site) -> String {
    format!("{verb} `{}` at {site}", site.operators)
}

fn renumbered(error: Error, new_number: impl Fn(u64) -> u64) -> Error {
    match error.loss() {
        Some(loss) => error.signalling(Signal::Lost(Loss {
            vertex: new_number(loss.vertex),
            ..loss
        })),
        None => error,
    }
}
