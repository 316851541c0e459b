//! Carries accumulator updates to every process, so that all apply the same ones in the same order.

use std::collections::{BTreeMap, HashMap};
use std::sync::Weak;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::de::IgnoredAny;

use super::team::ClusterTeam;
use crate::base::{Mutex, Result, VertexId};
use crate::engine::shared::{Ledger, LedgerEntry, Recipient, Updates};
use crate::record::codec::{Decoder, encode};

#[derive(Default)]
pub struct Registry {
    /// Accumulators by the number that they have in every process.
    known: Mutex<BTreeMap<u64, Weak<dyn Recipient>>>,
    are_tasks_running: AtomicBool,
    /// In any process. All learn of it in the same round.
    have_strays_counted: AtomicBool,
}

/// In the place of a partition, for updates that belong to no task.
pub const STRAYS: usize = usize::MAX;

impl Registry {
    /// Calls `run_tasks`, and enters what threads outside any task add meanwhile. They work for a
    /// closure of this process alone, so the others must hear of it. Without a ledger it is dropped.
    pub fn gathering_strays<R>(&self, ledger: Option<&Ledger>, run_tasks: impl FnOnce() -> R) -> R {
        self.are_tasks_running.store(true, Ordering::SeqCst);
        let outcome = run_tasks();
        self.are_tasks_running.store(false, Ordering::SeqCst);
        let mut live = Vec::new();
        (self.known.lock()).retain(|&number, accumulator| {
            let accumulator = accumulator.upgrade();
            accumulator.map(|next| live.push((number, next))).is_some()
        });
        for (number, accumulator) in live {
            if let (Some(strays), Some(ledger)) = (accumulator.take_strays(), ledger) {
                ledger.enter(None, STRAYS, Updates::of(number, strays));
            }
        }
        outcome
    }

    pub fn note_counted_strays(&self) {
        self.have_strays_counted.store(true, Ordering::Relaxed);
    }

    pub fn have_strays_counted(&self) -> bool {
        self.have_strays_counted.load(Ordering::Relaxed)
    }

    pub fn add(&self, number: u64, accumulator: Weak<dyn Recipient>) {
        self.known.lock().insert(number, accumulator);
    }

    pub fn are_tasks_running(&self) -> bool {
        self.are_tasks_running.load(Ordering::SeqCst)
    }
}

/// The persisted vertex's position if any, the partition, and the accumulator's number. The update
/// follows it.
type UpdateHeader = (Option<u64>, usize, u64);

impl ClusterTeam {
    pub(super) fn write_updates(&self, entries: &[LedgerEntry], out: &mut Vec<u8>) -> Result<()> {
        for entry in entries {
            let position = entry.persisted.map(|id| self.placement.read().position(id));
            for update in entry.updates.iter() {
                if let Some(number) = update.shared_number() {
                    encode::<UpdateHeader>(&(position, entry.partition, number), out)?;
                    update.write(out)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn read_updates(&self, bytes: &mut Decoder<'_>) -> Result<Vec<LedgerEntry>> {
        let mut entries = Vec::new();
        while !bytes.rest().is_empty() {
            let (position, partition, number): UpdateHeader = bytes.read()?;
            let accumulator = self
                .cluster
                .accumulators
                .known
                .lock()
                .get(&number)
                .and_then(Weak::upgrade);
            match accumulator {
                Some(accumulator) => entries.push(LedgerEntry {
                    persisted: position.map(|position| self.placement.read().id(position)),
                    partition,
                    updates: Updates::of(number, accumulator.read_update(bytes)?),
                }),
                None => drop(bytes.read::<IgnoredAny>()?),
            }
        }
        Ok(entries)
    }
}

/// Two processes may compute the same persisted partition. Only the first one's updates count.
#[derive(Default)]
pub struct Counted(Mutex<HashMap<(VertexId, usize), usize>>);

impl Counted {
    pub fn clear(&self) {
        self.0.lock().clear();
    }

    pub fn enter(&self, ledger: &Ledger, process: usize, entries: Vec<LedgerEntry>) {
        let mut first = self.0.lock();
        for entry in entries {
            let is_first = |id| *first.entry((id, entry.partition)).or_insert(process) == process;
            if entry.persisted.is_none_or(is_first) {
                ledger.enter(entry.persisted, entry.partition, entry.updates);
            }
        }
    }
}
