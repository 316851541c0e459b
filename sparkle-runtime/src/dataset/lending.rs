//! Gives persisted partitions to other processes, and takes theirs.

use std::any::Any;

use super::persisted::missing;
use crate::base::Result;
use crate::engine::peers::{IS_BUILT, Sender, Team};
use crate::engine::{Job, PlannedVertex};
use crate::record::Record;
use crate::storage::{Block, Pins, Reservation, Run, Spillable, Store};

/// A persisted partition stays in the process that computed it. Another that needs it gets a
/// copy, and so do as many as its level asks for.
pub(super) fn lend<T: Record>(
    team: &dyn Team,
    job: &Job,
    planned: &PlannedVertex,
    held: &[Vec<bool>],
) -> Result<()> {
    if IS_BUILT && let Some(pins) = &planned.pins {
        let (mut needs, copies) = (team.needs(planned), pins.level().copies());
        for (partition, needs) in needs.iter_mut().enumerate().filter(|_| copies > 1) {
            for holder in (0..held.len()).filter(|&process| held[process][partition]) {
                needs.insert(holder as u32);
            }
            team.add_replicas(partition, copies, needs);
        }
        let lacks = |process: usize, partition: usize| {
            needs[partition].contains(process) && !held[process][partition]
        };
        let loans: Vec<(usize, usize)> = (0..needs.len())
            .filter(|&partition| (0..held.len()).any(|process| lacks(process, partition)))
            .filter_map(|partition| {
                Some((partition, held.iter().position(|held| held[partition])?))
            })
            .collect();
        if loans.is_empty() {
            return Ok(());
        }
        let own = team.peers().process();
        let to_lend: Vec<usize> = (loans.iter())
            .filter_map(|&(partition, lender)| (lender == own).then_some(partition))
            .collect();
        let store = job.context.store();
        let supply = |partition, process, sender: &mut Sender<'_>| match lacks(process, partition) {
            true => pins.with_run::<T>(planned, partition, store, &mut |run| sender.send(0, run)),
            false => Ok(()),
        };
        let mut parcels = team.ship::<T>(job, planned, (&supply, &|_| {}), false, &|shipment| {
            team.swap_segments(job, &to_lend, shipment)
        })?;
        for (partition, _) in loans.into_iter().filter(|loan| lacks(own, loan.0)) {
            let (run, memory) = match parcels.remove(&partition) {
                Some(mut parcel) => (parcel.runs.remove(0).1, parcel.memory),
                None => (Default::default(), store.empty_reservation()),
            };
            pins.adopt(partition, run, memory, store);
        }
    }
    Ok(())
}

impl Pins {
    /// Calls `read` with a partition as it is stored. If that finds it damaged, it is lost.
    fn with_run<T: Record>(
        &self,
        planned: &PlannedVertex,
        partition: usize,
        store: &Store,
        read: &mut dyn FnMut(&Run<T>) -> Result<()>,
    ) -> Result<()> {
        let block = self.get(partition, store).ok_or_else(|| missing(planned))?;
        let run = (&*block.records as &dyn Any).downcast_ref();
        match read(run.expect("a dataset has one record type")) {
            Err(error) if error.is_damage() => {
                self.discard(partition, &block);
                Err(planned.lost_persisted(error))
            }
            outcome => outcome,
        }
    }

    /// Keeps a partition that was computed elsewhere.
    fn adopt<T: Record>(&self, partition: usize, run: Run<T>, memory: Reservation, store: &Store) {
        // A copy that the disk refuses is still good in memory.
        let on_disk = (self.level().is_disk_only()).then(|| run.copy_to_disk(store));
        let block = match on_disk {
            Some(Ok(copy)) => Block::new(copy, store.empty_reservation(), store),
            _ => Block::new(Box::new(run), memory, store),
        };
        self.publish(partition, &block);
    }
}
