//! How the processes agree on one job's plan, stages and outcome.

use std::sync::Arc;

use super::Cluster;
use super::accumulators::Counted;
use super::placement::Placement;
use crate::base::{Error, ErrorKind, Layout, Loss, Result, RwLock, Signal, Site};
use crate::engine::peers::{KeepSegment, Peers, Processes, Supply, Team, doing};
use crate::engine::{Job, PlannedVertex, Vertex, catching};
use crate::record::codec::{Decoder, encode};
use crate::record::hash_of;
use crate::storage::Pins;

/// What one job knows of the cluster.
pub(super) struct ClusterTeam {
    pub(super) cluster: &'static Cluster,
    pub(super) placement: RwLock<Placement>,
    pub(super) counted: Counted,
}

impl ClusterTeam {
    pub fn new(cluster: &'static Cluster) -> Self {
        Self {
            cluster,
            placement: RwLock::default(),
            counted: Counted::default(),
        }
    }

    /// Swaps `bytes`, and agrees on an outcome in which data may have been lost.
    pub(super) fn settle(
        &self,
        job: &Job,
        operation: String,
        bytes: &[u8],
        outcome: Result<()>,
    ) -> (Vec<Vec<u8>>, Result<()>) {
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

    fn needs(&self, planned: &PlannedVertex) -> Vec<Processes> {
        self.placement.read().needs(planned).to_vec()
    }

    fn pin_if_whole(&self, vertex: &Vertex<'_>) -> Result<Option<(Layout, Pins)>> {
        let Some(cache) = vertex.cache() else {
            return Ok(None);
        };
        let kept = cache.pin_what_is_kept();
        let own = (kept.as_ref()).map(|(layout, pins)| (layout.version, pins.presence()));
        let all = self
            .peers()
            .gather(doing("looking for persisted", vertex.site), Ok(own))?;
        let Some(all) = all.into_iter().collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let (version, partitions) = (all[0].0, all[0].1.len());
        let is_whole = all
            .iter()
            .all(|held| (held.0, held.1.len()) == (version, partitions))
            && (0..partitions).all(|partition| all.iter().any(|held| held.1[partition]));
        Ok(kept.filter(|_| is_whole))
    }

    fn swap_segments(
        &self,
        job: &Job,
        planned: &PlannedVertex,
        sources: &[usize],
        supply: &Supply<'_>,
        keep: &mut KeepSegment<'_>,
    ) -> Result<()> {
        self.ship(job, planned, sources, supply, keep)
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
        let plans = self.peers().gather(doing("starting", root.site), Ok(own))?;
        let Some(other) = plans.iter().position(|plan| *plan != plans[0]) else {
            (self.placement.write()).update(job, order, root.id, self.cluster.processes());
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

    fn run_stage(
        &self,
        job: &Job,
        site: &Site,
        number: usize,
        run_tasks: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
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

    fn abandon(&self, error: Error) -> Error {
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
