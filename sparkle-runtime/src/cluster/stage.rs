//! Runs this process's share of a stage, and tells the others what of it counts.

use std::collections::{BTreeSet, HashMap};

use super::accumulators::STRAYS;
use super::team::ClusterTeam;
use crate::base::{Mutex, Result, VertexId};
use crate::engine::peers::{Peers, Shipment, StageShare, Step, Team, doing};
use crate::engine::shared::LedgerEntry;
use crate::engine::{Job, catching};
use crate::record::codec::{Decoder, encode};

/// A step, and which of its stages. Unlike a stage's number, it stays when the job starts over.
type StageKey = (Step, usize);

/// The tasks that have succeeded in any process, whose accumulator updates must not count again.
#[derive(Default)]
pub struct Succeeded {
    step: Step,
    stages_in_step: usize,
    tasks: HashMap<StageKey, BTreeSet<usize>>,
}

impl Succeeded {
    pub fn begin(&mut self, step: Step) {
        (self.step, self.stages_in_step) = (step, 0);
    }

    pub fn next_stage(&mut self) -> usize {
        self.stages_in_step += 1;
        self.stages_in_step
    }
}

/// The partitions whose tasks succeeded; the persisted ones that were kept, by their vertex's
/// position; and whether threads outside any task added to an accumulator.
type Achieved = (Vec<usize>, Vec<(u64, usize)>, bool);

impl ClusterTeam {
    pub(super) fn run_share(
        &self,
        job: &Job,
        share: &StageShare<'_>,
        shipment: Option<Shipment<'_>>,
    ) -> Result<()> {
        let key = (self.succeeded.lock().step, share.ordinal);
        // Another job may have lost a process while a `LocalIterator` kept this one waiting.
        self.check_members()?;
        let done = Mutex::new(Vec::new());
        let run_tasks = |send: &(dyn Fn(usize) -> Result<()> + Sync)| {
            self.run_own_tasks(job, share, key, &|partition| {
                done.lock().push(partition);
                send(partition)
            })
        };
        let outcome = match shipment {
            Some(shipment) => self.sending(job, shipment, &run_tasks),
            None => run_tasks(&|_| Ok(())),
        };
        let kept_in = self.share_outcome(job, share, key, done.into_inner(), outcome)?;
        kept_in
            .into_iter()
            .try_for_each(|id| self.replicate(job, id))
    }

    /// Repeats run apart, because what their closures' own threads add belongs to no one task.
    fn run_own_tasks(
        &self,
        job: &Job,
        share: &StageShare<'_>,
        key: StageKey,
        after: &(dyn Fn(usize) -> Result<()> + Sync),
    ) -> Result<()> {
        let (repeats, firsts): (Vec<usize>, Vec<usize>) = {
            let (succeeded, members) = (self.succeeded.lock(), self.members.read());
            let earlier = succeeded.tasks.get(&key);
            (share.partitions.iter())
                .filter(|&&partition| members.owner(partition) == self.cluster.process())
                .partition(|&&partition| {
                    (share.is_repeat)(partition)
                        || earlier.is_some_and(|earlier| earlier.contains(&partition))
                })
        };
        let accumulators = &self.cluster.accumulators;
        if !repeats.is_empty() {
            accumulators.gathering_strays(None, || (share.run)(&repeats, true, after))?;
        }
        accumulators.gathering_strays(Some(&job.ledger), || (share.run)(&firsts, false, after))
    }

    /// A process's updates and the list of the tasks that made them arrive together or not at all.
    /// Gives the persisted vertices of which any process has kept partitions.
    fn share_outcome(
        &self,
        job: &Job,
        share: &StageShare<'_>,
        key: StageKey,
        done: Vec<usize>,
        outcome: Result<()>,
    ) -> Result<Vec<VertexId>> {
        let (entries, mut report) = (job.ledger.take(), Vec::new());
        let kept = entries.iter().filter_map(|entry| {
            let position = self.placement.read().position(entry.persisted?);
            Some((position, entry.partition))
        });
        let has_strays = entries.iter().any(|entry| entry.partition == STRAYS);
        let achieved: Achieved = (done, kept.collect(), has_strays);
        let written = catching(|| {
            encode(&achieved, &mut report)?;
            encode(&job.log.take_unshared_tasks(share.number), &mut report)?;
            self.write_updates(&entries, &mut report)
        });
        if written.is_err() {
            report.clear();
        }
        let operation = doing("running", share.site);
        let (reports, agreed) = self.settle(job, operation, &report, outcome.and(written));
        let (mut own, mut kept_in) = (Some((achieved, entries)), BTreeSet::new());
        let read = catching(|| {
            for (process, report) in reports.iter().enumerate() {
                let own = own.take_if(|_| process == self.cluster.process());
                let ((done, kept, has_strays), entries) = match (own, report) {
                    (Some(own), _) => own,
                    (None, Some(report)) if !report.is_empty() => {
                        self.read_report(job, share.number, report)?
                    }
                    (None, _) => continue,
                };
                (self.succeeded.lock().tasks.entry(key).or_default()).extend(done);
                if has_strays {
                    self.cluster.accumulators.note_counted_strays();
                }
                for (position, partition) in kept {
                    let planned = job.planned(self.placement.read().id(position));
                    let losses = self.losses();
                    (planned.pins.iter()).for_each(|pins| pins.note_kept(partition, losses));
                    kept_in.insert(position);
                }
                self.counted.enter(&job.ledger, process, entries);
            }
            Ok(())
        });
        match (agreed, read) {
            // Starting over would hide that updates were dropped.
            (Err(loss), Err(error)) if loss.is_process_loss() => Err(error),
            (agreed, read) => agreed.and(read),
        }?;
        let placement = self.placement.read();
        Ok(kept_in.into_iter().map(|next| placement.id(next)).collect())
    }

    fn read_report(
        &self,
        job: &Job,
        stage: usize,
        report: &[u8],
    ) -> Result<(Achieved, Vec<LedgerEntry>)> {
        let mut report = Decoder::new(report);
        let achieved = report.read()?;
        job.log.add_shared_tasks(stage, report.read()?);
        Ok((achieved, self.read_updates(&mut report)?))
    }

    fn replicate(&self, job: &Job, id: VertexId) -> Result<()> {
        let planned = job.planned(id);
        match (planned.pins.as_ref()).is_some_and(|pins| pins.level().copies() > 1) {
            true => <dyn Team>::spread_persisted(self, job, &planned),
            false => Ok(()),
        }
    }
}
