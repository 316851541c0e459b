//! Carries accumulator updates to every process, so that all apply the same ones in the same order.

use std::collections::HashMap;
use std::sync::Weak;

use serde::de::IgnoredAny;

use super::{Cluster, Team};
use crate::Result;
use crate::engine::VertexId;
use crate::shared::{Entry, Ledger, Recipient, Updates};
use crate::storage::codec::{Decoder, encode};
use crate::sync::Mutex;

/// Accumulators by the number that they have in every process.
#[derive(Default)]
pub struct Registry(Mutex<HashMap<u64, Weak<dyn Recipient>>>);

impl Cluster {
    pub fn register_accumulator(&self, accumulator: Weak<dyn Recipient>) -> u64 {
        let (number, mut known) = (self.next_number(), self.accumulators.0.lock());
        if known.len() == known.capacity() {
            known.retain(|_, accumulator| accumulator.strong_count() > 0);
        }
        known.insert(number, accumulator);
        number
    }
}

/// The persisted vertex's position if any, the partition, and the accumulator's number. The update
/// follows it.
type Header = (Option<u64>, usize, u64);

impl Team {
    pub(super) fn write_updates(&self, entries: &[Entry], out: &mut Vec<u8>) -> Result<()> {
        for entry in entries {
            let position = entry.persisted.map(|id| self.placement.read().position(id));
            for update in entry.updates.iter() {
                if let Some(number) = update.shared_number() {
                    encode::<Header>(&(position, entry.partition, number), out)?;
                    update.write(out)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn read_updates(&self, bytes: &mut Decoder<'_>) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        while !bytes.rest().is_empty() {
            let (position, partition, number): Header = bytes.read()?;
            let accumulator = self
                .cluster
                .accumulators
                .0
                .lock()
                .get(&number)
                .and_then(Weak::upgrade);
            match accumulator {
                Some(accumulator) => entries.push(Entry {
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
    pub fn enter(&self, ledger: &Ledger, process: usize, entries: Vec<Entry>) {
        let mut first = self.0.lock();
        for entry in entries {
            let is_first = |id| *first.entry((id, entry.partition)).or_insert(process) == process;
            if entry.persisted.is_none_or(is_first) {
                ledger.enter(entry.persisted, entry.partition, entry.updates);
            }
        }
    }
}
