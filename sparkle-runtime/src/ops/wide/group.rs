//! `group_by_key`. Nothing is combined before the shuffle, because grouping makes nothing smaller.

use std::marker::PhantomData;
use std::sync::Arc;

use crate::base::{Result, Site};
use crate::dataset::{Emitter, Fused, Rdd};
use crate::engine::At;
use crate::record::heap_size::prefetch_strings;
use crate::record::{Record, StoredKey};
use crate::shuffle::plan::placement::{Request, Reuse};
use crate::shuffle::plan::side::Side;
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::read::merge::{Merge, Merged, merge_one_by_one};
use crate::shuffle::read::row_groups::RowGroups;
use crate::shuffle::read::table::KeyTable;
use crate::shuffle::rows::may_be_rows;
use crate::shuffle::write::router::Router;

pub fn group_by_key<'a, K: StoredKey, V: Record>(
    input: Fused<'a, Router<K, V>>,
    site: &'static Site,
    reuse: Reuse,
    partitions: Option<usize>,
) -> Rdd<'a, (K::Key, Vec<V>)> {
    Merged::rdd(
        Side::routed(input),
        Arc::new(Gather(PhantomData)),
        Request {
            site,
            partitions,
            reuse,
        },
    )
}

struct Gather<V>(PhantomData<fn(V)>);

impl<V: Record> Merge for Gather<V> {
    type Shipped = V;
    type Merging = Vec<V>;
    type Merged = Vec<V>;

    fn open(&self, first: V) -> Vec<V> {
        vec![first]
    }

    fn merge(&self, mut group: Vec<V>, next: V) -> Vec<V> {
        group.push(next);
        group
    }

    #[inline]
    fn close(&self, group: Vec<V>) -> Vec<V> {
        group
    }

    fn merge_bucket<K: StoredKey>(
        &self,
        at: At<'_>,
        mut bucket: Bucket<(K, V)>,
        (table, groups): (&mut KeyTable<K, Vec<V>>, &mut RowGroups),
        out: &mut Emitter<'_, (K::Key, Vec<V>)>,
    ) -> Result<()> {
        if const { may_be_rows::<K, V>() } && groups.gather(at, &mut bucket, table)? {
            for (entry, (key, mut group)) in table.drain().enumerate() {
                groups.build_into(entry, &mut group)?;
                out.emit_fresh((key.into_key(), group))?;
            }
            return Ok(());
        }
        match bucket.bytes > at.task.store().working_bytes / 2 {
            true => merge_one_by_one(at, bucket, self, table)?,
            false => count_and_gather(at, bucket, table)?,
        }
        out.extend(table.drain().map(|(key, group)| (key.into_key(), group)))
    }
}

/// Counts first, so that each group is allocated once, at its size.
fn count_and_gather<K: StoredKey, V: Record>(
    at: At<'_>,
    mut bucket: Bucket<(K, V)>,
    table: &mut KeyTable<K, Vec<V>>,
) -> Result<()> {
    let (mut values, mut counts) = (Vec::with_capacity(bucket.records), Vec::new());
    while let Some(chunk) = bucket.next_chunk(at)? {
        for (key, value) in chunk {
            let entry = table.entry_of(key.hash(), key, || {
                counts.push(0);
                Vec::new()
            });
            counts[entry] += 1;
            prefetch_strings(&value);
            values.push((entry, value));
        }
    }
    for ((_, group), count) in table.entries.iter_mut().zip(counts) {
        group.reserve_exact(count);
    }
    values
        .into_iter()
        .for_each(|(entry, value)| table.entries[entry].1.push(value));
    Ok(())
}
