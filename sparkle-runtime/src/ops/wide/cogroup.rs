//! Groups two datasets by key, and the set operators that follow from that.

use std::sync::Arc;

use crate::base::{Layout, Result, Site};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd, transformed};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex};
use crate::record::{Record, StoredKey};
use crate::shuffle::plan::placement::{Request, Reuse};
use crate::shuffle::plan::sides::{NeedsLone, Sides};
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::read::divide::{GroupGuard, in_parts_that_fit};
use crate::shuffle::read::row_groups::RowGroups;
use crate::shuffle::read::table::KeyTable;
use crate::shuffle::rows::may_be_rows;
use crate::shuffle::write::router::Router;

type Groups<V, W> = (Vec<V>, Vec<W>);

pub fn cogroup<'a, K: StoredKey, V: Record, W: Record>(
    left: Fused<'a, Router<K, V>>,
    site: &'static Site,
    reuse: Reuse,
    right: Fused<'a, Router<K, W>>,
    partitions: Option<usize>,
) -> Rdd<'a, (K::Key, Groups<V, W>)> {
    let sides = Sides::new(
        left,
        right,
        Request {
            site,
            partitions,
            reuse,
        },
    );
    Rdd::derived(site, &sides.vertices(), Cogroup(sides))
}

/// The groups hold `()`, so they are mere counts.
pub fn intersection<'a, K: StoredKey>(
    left: Fused<'a, Router<K, ()>>,
    site: &'static Site,
    right: Fused<'a, Router<K, ()>>,
    partitions: Option<usize>,
) -> Rdd<'a, K::Key> {
    let groups = cogroup(left, site, Reuse::NotApplicable, right, partitions);
    transformed(groups, site, |(record, (left, right)), out| {
        match left.is_empty() || right.is_empty() {
            true => Ok(()),
            false => out.emit(record),
        }
    })
}

pub fn subtract<'a, K: StoredKey>(
    left: Fused<'a, Router<K, ()>>,
    site: &'static Site,
    right: Fused<'a, Router<K, ()>>,
    partitions: Option<usize>,
) -> Rdd<'a, K::Key> {
    let kept = super::subtract_by_key(left, site, Reuse::NotApplicable, right, partitions);
    transformed(kept, site, |(record, ()), out| out.emit(record))
}

struct Cogroup<'a, K: StoredKey, V, W>(Sides<'a, K, V, W>);

impl<K: StoredKey, V: Record, W: Record> Operation for Cogroup<'_, K, V, W> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        self.0.plan(inputs, inputs)
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        self.0.prepare(
            job,
            planned,
            NeedsLone {
                left: true,
                right: true,
            },
        )
    }

    fn release(&self, planned: &PlannedVertex) {
        self.0.release(planned);
    }
}

impl<K: StoredKey, V: Record, W: Record> Compute<(K::Key, Groups<V, W>)> for Cogroup<'_, K, V, W> {
    fn compute(
        &self,
        at: At<'_>,
        consume: &mut Consumer<'_, (K::Key, Groups<V, W>)>,
    ) -> Result<()> {
        let mut table = KeyTable::<K, Groups<V, W>>::default();
        let (mut left_rows, mut right_rows) = (RowGroups::default(), RowGroups::default());
        Emitter::run(at.task, consume, &mut |out| {
            let buckets = self.0.fetch(at)?;
            in_parts_that_fit(
                at,
                buckets,
                &|(left, right)| left.bytes_in_table() + right.bytes_in_table(),
                &mut |(left, right)| {
                    gather(at, left, &mut table, &mut left_rows, |groups| &mut groups.0)?;
                    gather(at, right, &mut table, &mut right_rows, |groups| {
                        &mut groups.1
                    })?;
                    if const { !may_be_rows::<K, (V, W)>() } {
                        return out.extend(table.drain().map(|(key, all)| (key.into_key(), all)));
                    }
                    for (entry, (key, mut groups)) in table.drain().enumerate() {
                        left_rows.build_into(entry, &mut groups.0)?;
                        right_rows.build_into(entry, &mut groups.1)?;
                        out.emit_fresh((key.into_key(), groups))?;
                    }
                    Ok(())
                },
            )
        })
    }
}

fn gather<K: StoredKey, T: Record, G: Record + Default>(
    at: At<'_>,
    mut bucket: Bucket<(K, T)>,
    table: &mut KeyTable<K, G>,
    rows: &mut RowGroups,
    group: impl Fn(&mut G) -> &mut Vec<T>,
) -> Result<()> {
    if const { may_be_rows::<K, T>() } && rows.gather(at, &mut bucket, table)? {
        return Ok(());
    }
    let mut guard = GroupGuard::new(at, bucket.bytes, bucket.records);
    while let Some(chunk) = bucket.next_chunk(at)? {
        let records = chunk.len();
        for (key, value) in chunk {
            let entry = table.entry_of(key.hash(), key, G::default);
            group(&mut table.entries[entry].1).push(value);
        }
        guard.check(records, &table.entries)?;
    }
    Ok(())
}
