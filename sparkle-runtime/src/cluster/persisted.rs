//! A persisted partition stays in the process that computed it. Another that needs it gets a copy.

use super::team::doing;
use super::{IS_BUILT, Team};
use crate::base::{Layout, Result};
use crate::engine::{Job, PlannedVertex, Vertex};
use crate::record::Record;
use crate::storage::Pins;

/// Copies partitions to the processes that lack them, given which each process holds.
pub type Lend = fn(&Team, &Job, &PlannedVertex, &[Vec<bool>]) -> Result<()>;

impl Team {
    /// This process's part of a persisted dataset, if every partition is in some process.
    pub fn pin_if_whole(&self, vertex: &Vertex<'_>) -> Result<Option<(Layout, Pins)>> {
        super::assert_built();
        let Some(cache) = vertex.cache() else {
            return Ok(None);
        };
        let kept = cache.pin_what_is_kept();
        let own = (kept.as_ref()).map(|(layout, pins)| (layout.version, pins.presence()));
        let all = self
            .cluster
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

    /// Brings each kept partition to the processes that will read it.
    pub fn spread_persisted(
        &self,
        job: &Job,
        vertex: &Vertex<'_>,
        planned: &PlannedVertex,
    ) -> Result<()> {
        super::assert_built();
        let (Some(pins), Some(lend)) = (&planned.pins, vertex.lend.get()) else {
            return Ok(());
        };
        let operation = doing("placing persisted", vertex.site);
        lend(
            self,
            job,
            planned,
            &self.cluster.gather(operation, Ok(pins.presence()))?,
        )
    }
}

pub fn lend<T: Record>(
    team: &Team,
    job: &Job,
    planned: &PlannedVertex,
    held: &[Vec<bool>],
) -> Result<()> {
    if IS_BUILT && let Some(pins) = &planned.pins {
        let needs = team.placement.read().needs(planned).to_vec();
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
        let own = team.cluster.process();
        let to_lend: Vec<usize> = (loans.iter())
            .filter_map(|&(partition, lender)| (lender == own).then_some(partition))
            .collect();
        let store = job.context.store();
        let mut parcels = team.ship::<T>(
            job,
            planned,
            &to_lend,
            &|partition, process, sender| match lacks(process, partition) {
                true => {
                    pins.with_run::<T>(planned, partition, store, &mut |run| sender.send(0, run))
                }
                false => Ok(()),
            },
        )?;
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
