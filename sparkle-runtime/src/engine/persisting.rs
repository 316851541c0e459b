//! Keeps all partitions of a persisted dataset from one run of the shuffles behind it.
//!
//! Another run may put a row in another partition, if a closure draws ids or follows a hash set.
//! Old and new partitions together would then lose some rows and double others. So:
//!
//! - A job that finds the dataset incomplete starts it afresh (`Cache::pin`), and one that stops
//!   early completes it while its shuffle is still there.
//! - Each partition has a digest. After a loss, partitions of two runs meet only if the digests
//!   show that this makes no difference.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::peers::Step;
use super::{At, Edge, PlannedVertex, Schedule, StageSpec};
use crate::base::{Error, ErrorKind, Result, Site};
use crate::storage::{Pins, Standing};

impl Schedule<'_> {
    /// For an action that has its answer, and may not have read every partition.
    pub fn complete_persisted(&mut self) -> Result<()> {
        loop {
            match self.complete_each() {
                Err(error) if error.is_process_loss() => self.start_over()?,
                outcome => return outcome,
            }
        }
    }

    fn complete_each(&self) -> Result<()> {
        if !self.persists {
            return Ok(());
        }
        for position in self.persisted_from_shuffles() {
            match self.complete(position) {
                Ok(()) => {}
                Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Cluster) => {
                    return Err(self.give_up(error));
                }
                // The action did not ask for these records. One that does will meet the error.
                Err(error) => {
                    log::info!(target: "sparkle", "a persisted dataset stays incomplete: {error}");
                    break;
                }
            }
        }
        Ok(())
    }

    /// The persisted datasets of the last stage that no other shields from this job's shuffles.
    fn persisted_from_shuffles(&self) -> Vec<usize> {
        let root = self.position[&self.job.root];
        let narrow_inputs = |planned: &PlannedVertex| -> Vec<usize> {
            (planned.input_ids.iter().zip(&planned.edges))
                .filter(|(_, edge)| **edge != Edge::Staged)
                .map(|(input, _)| self.position[input])
                .collect()
        };
        let mut last_stage = HashSet::from([root]);
        for position in (0..=root).rev() {
            if last_stage.contains(&position) {
                last_stage.extend(narrow_inputs(&self.at(position).1));
            }
        }
        let (mut exposed, mut found) = (HashSet::new(), Vec::new());
        for position in (0..root).filter(|position| last_stage.contains(position)) {
            let (_, planned) = self.at(position);
            let is_exposed = |input: &usize| exposed.contains(input);
            if planned.is_shuffle() || narrow_inputs(&planned).iter().any(is_exposed) {
                match planned.pins {
                    Some(_) => found.push(position),
                    None => drop(exposed.insert(position)),
                }
            }
        }
        found
    }

    fn complete(&self, position: usize) -> Result<()> {
        let (_, planned) = self.at(position);
        let Some(pins) = &planned.pins else {
            return Ok(());
        };
        let standings = self.standings(&planned, pins)?;
        let missing = partitions_where(&standings, |partition| !partition.is_kept);
        let cannot_be_kept =
            |&partition: &usize| standings[partition].is_seen || standings[partition].is_doubted;
        if missing.iter().any(cannot_be_kept) {
            return Ok(());
        }
        self.persist(position, &missing, Purpose::Keep)
    }

    /// Makes a lost process's partitions again before any task asks for them, where that is needed.
    pub(super) fn rebuild_apart(&self, position: usize) -> Result<()> {
        let (job, (_, planned)) = (&self.job, self.at(position));
        let Some(pins) = &planned.pins else {
            return Ok(());
        };
        if !job.rebuilds_apart() || job.is_recovering() {
            return Ok(());
        }
        let mut lost = partitions_where(&self.standings(&planned, pins)?, |next| !next.is_kept);
        lost.retain(|&partition| pins.has_counted(partition));
        let lost = job.missing_at_owners(planned.site, lost)?;
        self.persist(position, &lost, Purpose::Rebuild)?;
        (job.team.iter()).try_for_each(|team| team.spread_persisted(job, &planned))
    }

    /// Lets tasks compute the missing partitions of a persisted dataset, or fails.
    pub(super) fn restore(&self, position: usize) -> Result<()> {
        let (_, planned) = self.at(position);
        if let Some(pins) = &planned.pins {
            self.settle_doubts(position, &planned, pins)?;
        }
        (self.job.team.iter()).try_for_each(|team| team.spread_persisted(&self.job, &planned))
    }

    fn settle_doubts(&self, position: usize, planned: &PlannedVertex, pins: &Pins) -> Result<()> {
        let standings = self.standings(planned, pins)?;
        pins.learn(&standings);
        let come_out_as_before = |partitions: &[usize]| -> Result<bool> {
            if (partitions.iter()).any(|&partition| standings[partition].digest.is_none()) {
                return Ok(false);
            }
            self.persist(position, partitions, Purpose::Compare)?;
            let now = self.standings(planned, pins)?;
            Ok(partitions.iter().all(|&next| !now[next].is_doubted))
        };
        let missing = partitions_where(&standings, |next| next.is_doubted && !next.is_kept);
        if come_out_as_before(&missing)? {
            pins.trust(missing);
            pins.trust(partitions_where(&standings, |next| !next.is_doubted));
            return Ok(());
        }
        pins.renew(&standings);
        self.doubt_from(position);
        if come_out_as_before(&partitions_where(&standings, |next| next.is_seen))? {
            pins.trust(0..standings.len());
            return Ok(());
        }
        Err(changed_while_read(planned.site))
    }

    /// What all processes know together.
    fn standings(&self, planned: &PlannedVertex, pins: &Pins) -> Result<Vec<Standing>> {
        let all = self.job.gather(planned.site, pins.standings())?;
        let together = |a: Vec<Standing>, b| a.into_iter().zip(b).map(|(a, b)| a.and(b)).collect();
        Ok(all.into_iter().reduce(together).unwrap_or_default())
    }

    /// Runs a stage that computes `partitions` for the dataset's own sake.
    fn persist(&self, position: usize, partitions: &[usize], purpose: Purpose) -> Result<()> {
        let (vertex, planned) = self.at(position);
        let (number, is_full) = (AtomicUsize::new(0), AtomicBool::new(false));
        let stage = StageSpec {
            is_repeat: &|_| purpose != Purpose::Keep,
            ..StageSpec::once(planned.site, &number, partitions)
        };
        self.job.begin(Step::Persist(planned.id));
        self.job.outliner.lock().persisting = Some(planned.id);
        let outcome = self.job.run_stage(&stage, &|task| {
            let (planned, partition) = (&*planned, task.partition());
            if purpose == Purpose::Compare || !is_full.load(Ordering::Relaxed) {
                let at = At {
                    task,
                    planned,
                    partition,
                };
                is_full.fetch_or(!vertex.operation().persist(at)?, Ordering::Relaxed);
            }
            Ok(())
        });
        self.job.outliner.lock().persisting = None;
        outcome
    }
}

pub fn changed_while_read(site: &Site) -> Error {
    Error::invalid_data(format!(
        "part of the persisted dataset at {site} was lost after this job had read from it. Its \
         pipeline gives other records each time it runs, so old and new would not fit together. \
         Run the action again, which makes the whole dataset anew"
    ))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Only for as long as there is room.
    Keep,
    /// Likewise, for partitions whose accumulator updates have counted.
    Rebuild,
    /// With what the partitions came out as before.
    Compare,
}

fn partitions_where(standings: &[Standing], test: impl Fn(&Standing) -> bool) -> Vec<usize> {
    let partitions = 0..standings.len();
    partitions.filter(|&next| test(&standings[next])).collect()
}
