//! An inner join that holds its whole right side in one table, and leaves the left where it is.

use std::mem::needs_drop;
use std::sync::Arc;

use crate::base::{Error, ErrorKind, Layout, Mutex, Result, Site};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::peers::Readers;
use crate::engine::{At, Edge, Job, Operation, Plan, PlannedVertex, StageSpec};
use crate::record::codec::is_exact;
use crate::record::heap_size::prefetch_strings;
use crate::record::{Key, Plain, Record, Stored, hash_of};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::plan::side::{Carrier, Side};
use crate::shuffle::read::join_table::JoinTable;
use crate::shuffle::write::router::{Router, Spread};

pub fn broadcast_join<'a, K: Key, V: Clone + 'a, W: Record>(
    left: Rdd<'a, (K, V)>,
    site: &'static Site,
    right: Rdd<'a, (K, W)>,
) -> Rdd<'a, (K, (V, W))> {
    let right = Fused::over(
        right,
        site,
        |router: &mut Router<Plain<K>, W>, (key, value)| router.route(0, Stored(Plain(key)), value),
    );
    let inputs = [left.vertex(), right.vertex()];
    Rdd::derived(
        site,
        &inputs,
        BroadcastJoin {
            left,
            right: Side::routed(right),
        },
    )
}

struct BroadcastJoin<'a, K: Key, V, W> {
    left: Rdd<'a, (K, V)>,
    right: Side<'a, Plain<K>, W>,
}

type SharedTable<K, W> = Arc<JoinTable<Plain<K>, W>>;

struct BroadcastState<K, W> {
    carrier: Carrier<Plain<K>, W>,
    table: Mutex<Option<SharedTable<K, W>>>,
}

impl<K: Key, V, W: Record> Operation for BroadcastJoin<'_, K, V, W> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let layout = Layout::one_for_one(inputs, inputs[0].partitioning.clone());
        let state = BroadcastState::<K, W> {
            carrier: Some(Exchange::new(inputs[1].partitions)),
            table: Mutex::new(None),
        };
        Ok(Plan::new(layout)
            .with_edges(&[Edge::Narrow, Edge::Staged])
            .with_state(state))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        let state = planned.state::<BroadcastState<K, W>>();
        let has_table = state.table.lock().is_some();
        if job.is_done_everywhere(planned.site, has_table)? {
            return Ok(());
        }
        let spread = Spread {
            partitions: 1,
            splits: 1,
            partitioner: None,
            typical_records: Default::default(),
        };
        self.right.prepare(
            job,
            Readers::Everyone(planned),
            &spread,
            &state.carrier,
            None,
        )?;
        job.run_stage(
            &StageSpec::once(
                planned.site,
                &Default::default(),
                &job.one_task_in_each_process(),
            ),
            &|task| {
                let at = At {
                    task,
                    planned,
                    partition: 0,
                };
                let mut table = JoinTable::default();
                for mut bucket in self.right.fetch(at, &spread, &state.carrier)? {
                    check_size(bucket.bytes, task.store().memory_limit)?;
                    while let Some(chunk) = bucket.next_chunk(at)? {
                        chunk
                            .into_iter()
                            .for_each(|(key, value)| table.insert(key, value));
                    }
                }
                *state.table.lock() = Some(Arc::new(table));
                Ok(())
            },
        )?;
        state.carrier.iter().for_each(Exchange::release);
        Ok(())
    }

    fn release(&self, planned: &PlannedVertex) {
        let state = planned.state::<BroadcastState<K, W>>();
        state.carrier.iter().for_each(Exchange::release);
        let _freed = state.table.lock().take();
    }
}

fn check_size(bytes: usize, memory_limit: usize) -> Result<()> {
    if bytes <= memory_limit.max(crate::shuffle::read::divide::GroupGuard::LEAST_LIMIT) {
        return Ok(());
    }
    let message = format!(
        "broadcast_join: the right side takes {bytes} bytes, more than the memory limit of \
         {memory_limit}. Use join, which spills, or raise memory_limit"
    );
    Err(Error::new(ErrorKind::MemoryLimit, message))
}

impl<K: Key, V: Clone, W: Record> Compute<(K, (V, W))> for BroadcastJoin<'_, K, V, W> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (K, (V, W))>) -> Result<()> {
        let table = at
            .planned
            .state::<BroadcastState<K, W>>()
            .table
            .lock()
            .clone();
        let table = table.ok_or_else(|| {
            at.planned
                .lost(Error::new(ErrorKind::Io, "a join's table is missing"))
        })?;
        // Fetching walks all of a value, also what a clone would share.
        let is_cloned_deeply = needs_drop::<W>() && is_exact::<W>();
        let (mut hashes, mut entries) = (Vec::new(), Vec::new());
        Emitter::run(at.task, consume, &mut |out| {
            self.left.read(at.task, at.partition, &mut |batch| {
                find_all(&table, &batch.records, &mut hashes, &mut entries);
                if is_cloned_deeply {
                    let found = entries.iter().flatten();
                    found.for_each(|&entry| prefetch_strings(&table.table.entries[entry].1.first));
                }
                for ((key, value), entry) in batch.drain(at.task).zip(entries.drain(..)) {
                    let Some(entry) = entry else { continue };
                    table.pair_with(
                        entry,
                        (key, value),
                        #[inline(always)]
                        |(key, value), other| out.emit((key, (value, other.clone()))),
                    )?;
                }
                Ok(())
            })
        })
    }
}

/// Adds each pair's entry to `entries`. All take each step together, so their cache misses overlap.
fn find_all<K: Key, V, W: Record>(
    JoinTable { table, .. }: &JoinTable<Plain<K>, W>,
    pairs: &[(K, V)],
    hashes: &mut Vec<u64>,
    entries: &mut Vec<Option<usize>>,
) {
    hashes.clear();
    hashes.extend(pairs.iter().map(|(key, _)| hash_of(key)));
    if table.is_large() {
        hashes.iter().for_each(|&hash| table.prefetch_slot(hash));
        hashes.iter().for_each(|&hash| table.prefetch_entry(hash));
    }
    let find = |((key, _), hash): (&(K, V), &mut u64)| table.find(*hash, |known| known.0 == *key);
    entries.extend(pairs.iter().zip(hashes).map(find).map(Result::ok));
}
