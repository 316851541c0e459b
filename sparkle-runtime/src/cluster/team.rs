//! How the processes agree on one job's plan, stages and outcome.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Cluster;
use super::accumulators::Counted;
use super::config::LEADER;
use super::members::Membership;
use super::placement::Placement;
use super::round::Contribution;
use super::stage::Succeeded;
use crate::base::{Error, ErrorKind, Layout, Loss, Mutex, Result, RwLock, Signal};
use crate::engine::peers::{Peers, Processes, Shipment, StageShare, Step, Swap, Team, doing};
use crate::engine::{Job, PlannedVertex, Vertex};
use crate::record::hash_of;
use crate::storage::Pins;

/// What one job knows of the cluster.
pub(super) struct ClusterTeam {
    pub(super) cluster: &'static Cluster,
    /// Those for whom the job is planned.
    pub(super) members: RwLock<Membership>,
    pub(super) placement: RwLock<Placement>,
    pub(super) counted: Counted,
    rebuilds_apart: AtomicBool,
    /// This alone outlasts the loss of a process.
    pub(super) succeeded: Mutex<Succeeded>,
}

impl ClusterTeam {
    pub fn new(cluster: &'static Cluster) -> Self {
        let team = Self {
            cluster,
            members: RwLock::default(),
            placement: RwLock::default(),
            counted: Counted::default(),
            rebuilds_apart: AtomicBool::new(false),
            succeeded: Mutex::default(),
        };
        team.regroup();
        team
    }

    /// Swaps `bytes`, and agrees on an outcome in which data or a process may have been lost.
    pub(super) fn settle(
        &self,
        job: &Job,
        operation: String,
        bytes: &[u8],
        outcome: Result<()>,
    ) -> (Vec<Option<Vec<u8>>>, Result<()>) {
        // A process that gave the job up during the round before comes to no other.
        if outcome.as_ref().is_err_and(Error::is_shared) {
            return (vec![None; self.cluster.roster().count()], outcome);
        }
        self.stop_others_after(&outcome);
        // Each process has its own ids for vertices, but the same positions.
        let outcome =
            outcome.map_err(|error| renumbered(error, |id| self.placement.read().position(id)));
        let swap = Swap::new(operation, bytes, outcome);
        let (received, agreed) = (self.cluster).swap_bytes(swap, &|| job.check().is_err());
        let to_id = |position| self.placement.read().id(position);
        let agreed = match agreed {
            Err(error) if error.loss().is_none() => Err(error),
            agreed => (self.check_members()).and(agreed.map_err(|error| renumbered(error, to_id))),
        };
        (received, agreed)
    }

    pub(super) fn stop_others_after(&self, outcome: &Result<()>) {
        if outcome.as_ref().is_err_and(|error| error.loss().is_none()) {
            self.stop_others();
        }
    }

    fn stop_others(&self) {
        let mailbox = &self.cluster.mailbox;
        mailbox.stop_others(&mut mailbox.state.lock());
    }
}

impl Team for ClusterTeam {
    fn peers(&self) -> &'static dyn Peers {
        self.cluster
    }

    fn is_interrupted(&self) -> bool {
        self.cluster.mailbox.is_interrupted()
    }

    fn members(&self) -> Vec<usize> {
        self.members.read().living().to_vec()
    }

    fn losses(&self) -> usize {
        self.members.read().lost().len()
    }

    fn owns(&self, partition: usize) -> bool {
        self.members.read().owner(partition) == self.cluster.process()
    }

    fn check_members(&self) -> Result<()> {
        match self.cluster.members.lock().lost().get(self.losses()) {
            None => Ok(()),
            Some(lost) => Err(Error::new(ErrorKind::Cluster, &lost.cause)
                .signalling(Signal::ProcessLost)
                .into_shared()),
        }
    }

    fn regroup(&self) {
        let members = self.cluster.members.lock().clone();
        *self.members.write() = members;
        *self.placement.write() = Placement::default();
        self.counted.clear();
        let is_apart = self.losses() > 0 && self.cluster.accumulators.have_strays_counted();
        self.rebuilds_apart.store(is_apart, Ordering::Relaxed);
    }

    fn rebuilds_apart(&self) -> bool {
        self.rebuilds_apart.load(Ordering::Relaxed)
    }

    fn begin(&self, step: Step) {
        self.succeeded.lock().begin(step);
    }

    fn next_stage(&self) -> usize {
        self.succeeded.lock().next_stage()
    }

    fn needs(&self, planned: &PlannedVertex) -> Vec<Processes> {
        self.placement.read().needs(planned).to_vec()
    }

    fn reads_here(&self, planned: &PlannedVertex, partition: usize) -> bool {
        self.placement.read().needs(planned)[partition].contains(self.cluster.process())
    }

    fn add_replicas(&self, partition: usize, copies: usize, holders: &mut Processes) {
        let roster = self.cluster.roster();
        let heirs = self.members.read().heirs(partition);
        let hosts = |holders: &Processes| {
            BTreeSet::from_iter(holders.iter().map(|holder| roster.host(holder as usize)))
        };
        for &heir in &heirs {
            let used = hosts(holders);
            if used.len() < copies && !used.contains(&roster.host(heir)) {
                holders.insert(heir as u32);
            }
        }
        for &heir in &heirs {
            if holders.iter().count() < copies {
                holders.insert(heir as u32);
            }
        }
    }

    fn pin_if_whole(&self, vertex: &Vertex<'_>) -> Result<Option<(Layout, Pins)>> {
        let Some(cache) = vertex.cache() else {
            return Ok(None);
        };
        let kept = cache.pin_what_is_kept();
        let own = (kept.as_ref()).map(|(layout, pins)| (layout.version, pins.presence()));
        let all = <dyn Team>::gather(self, doing("looking for persisted", vertex.site), own)?;
        let Some(all) = all.into_iter().flatten().collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let (version, partitions) = (all[0].0, all[0].1.len());
        let is_whole = all
            .iter()
            .all(|held| (held.0, held.1.len()) == (version, partitions))
            && (0..partitions).all(|partition| all.iter().any(|held| held.1[partition]));
        Ok(kept.filter(|_| is_whole))
    }

    fn swap_segments(&self, job: &Job, sources: &[usize], shipment: Shipment<'_>) -> Result<()> {
        self.ship(job, sources, shipment)
    }

    fn agree_on_plan(&self, job: &Job, order: &[Arc<Vertex<'_>>], root: &Vertex<'_>) -> Result<()> {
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
        let plans = <dyn Team>::gather(self, doing("starting", root.site), own)?;
        let differs = |plan: &Option<_>| plan.is_some() && *plan != plans[LEADER];
        let Some(other) = plans.iter().position(differs) else {
            (self.placement.write()).update(job, order, root.id, &self.members.read());
            return Ok(());
        };
        let steps = |process: usize| plans[process].iter().flatten();
        let alike = steps(LEADER).zip(steps(other)).take_while(|(a, b)| a == b);
        let site = order
            .get(alike.count())
            .map_or(root.site, |vertex| vertex.site);
        let roster = self.cluster.roster();
        let message = format!(
            "the drivers have diverged: {} has other data, arguments or steps than {} for `{}` in \
             the pipeline at {site}. Every process must build the same pipelines from the same data",
            roster.name(other),
            roster.name(LEADER),
            site.operators,
        );
        Err(Error::new(ErrorKind::Cluster, message))
    }

    fn run_stage(
        &self,
        job: &Job,
        share: &StageShare<'_>,
        shipment: Option<Shipment<'_>>,
    ) -> Result<()> {
        self.run_share(job, share, shipment)
    }

    fn abandon(&self, error: Error) -> Error {
        if error.is_shared() {
            return error;
        }
        self.stop_others();
        let mut own = Some(error);
        let mut report = |_: &_| own.take().map_or(Ok(()), Err);
        let part = Contribution {
            note: &[],
            is_final: false,
            is_cancelled: &|| false,
            receive: &mut |_, _| {},
        };
        let agreed = self.cluster.round(None, part, &mut report).outcome;
        (agreed.err().or(own)).expect("a round in which one process fails, fails")
    }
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
