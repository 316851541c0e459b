//! Hash joins. Each bucket holds its smaller side in a table, and streams the other past it.

use std::convert::identity;
use std::marker::PhantomData;
use std::mem::needs_drop;
use std::sync::Arc;

use crate::base::{Layout, Result, Site};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex};
use crate::record::{Record, StoredKey};
use crate::shuffle::plan::placement::{Request, Reuse};
use crate::shuffle::plan::sides::{BucketPair, JoinSide, NeedsLone, Sides};
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::read::divide::in_parts_that_fit;
use crate::shuffle::read::join_table::{BesideTable, InTable, JoinTable, Shelf};
use crate::shuffle::read::table::{Lookups, RowLookups};
use crate::shuffle::rows::{Waiting, may_be_rows};
use crate::shuffle::write::router::Router;

/// Which records a join gives: pairs that match, and those of either side that have no match.
#[derive(Clone, Copy)]
struct Keeps {
    matches: bool,
    lone_probes: bool,
    lone_built: bool,
}

trait JoinKind<V, W>: 'static {
    type Joined: Record;
    /// With the left side probing.
    const KEEPS: Keeps;

    fn joined(left: Option<V>, right: Option<W>) -> Option<Self::Joined>;
}

/// The same join with its sides exchanged, to hold the left one in the table.
struct Swapped<J>(PhantomData<J>);

impl<V, W, J: JoinKind<V, W>> JoinKind<W, V> for Swapped<J> {
    type Joined = J::Joined;
    const KEEPS: Keeps = Keeps {
        lone_probes: J::KEEPS.lone_built,
        lone_built: J::KEEPS.lone_probes,
        ..J::KEEPS
    };

    #[inline(always)]
    fn joined(right: Option<W>, left: Option<V>) -> Option<J::Joined> {
        J::joined(left, right)
    }
}

macro_rules! joins {
    ($($name:ident $kind:ident: ($matches:literal, $left_only:literal, $right_only:literal),
       |$left:ident, $right:pat_param| -> $joined:ty $join:block)*) => {$(
        struct $kind;

        impl<V: Record, W: Record> JoinKind<V, W> for $kind {
            type Joined = $joined;
            const KEEPS: Keeps = Keeps { matches: $matches, lone_probes: $left_only, lone_built: $right_only };

            #[inline(always)]
            fn joined($left: Option<V>, $right: Option<W>) -> Option<$joined> $join
        }

        pub fn $name<'a, K: StoredKey, V: Record, W: Record>(
            left: Fused<'a, Router<K, V>>,
            site: &'static Site,
            reuse: Reuse,
            right: Fused<'a, Router<K, W>>,
            partitions: Option<usize>,
        ) -> Rdd<'a, (K::Key, $joined)> {
            let sides = Sides::new(left, right, Request { site, partitions, reuse });
            Rdd::derived(site, &sides.vertices(), Join(sides, PhantomData::<$kind>))
        }
    )*};
}

joins! {
    join Inner: (true, false, false), |left, right| -> (V, W) { left.zip(right) }
    left_outer_join LeftOuter: (true, true, false), |left, right| -> (V, Option<W>) { Some((left?, right)) }
    right_outer_join RightOuter: (true, false, true), |left, right| -> (Option<V>, W) { Some((left, right?)) }
    full_outer_join FullOuter: (true, true, true), |left, right| -> (Option<V>, Option<W>) { Some((left, right)) }
    subtract_by_key Anti: (false, true, false), |left, _| -> V { left }
}

struct Join<'a, K: StoredKey, V, W, J>(Sides<'a, K, V, W>, PhantomData<J>);

impl<K: StoredKey, V: Record, W: Record, J: JoinKind<V, W> + Send + Sync> Operation
    for Join<'_, K, V, W, J>
{
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        // As in Spark, a subtraction is partitioned as its left side is.
        let deciding = if J::KEEPS.matches {
            inputs
        } else {
            &inputs[..1]
        };
        self.0.plan(deciding, inputs)
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        let needs_lone = NeedsLone {
            left: J::KEEPS.lone_probes,
            right: J::KEEPS.lone_built,
        };
        self.0.prepare(job, planned, needs_lone)
    }

    fn release(&self, planned: &PlannedVertex) {
        self.0.release(planned);
    }
}

impl<K: StoredKey, V: Record, W: Record, J: JoinKind<V, W> + Send + Sync>
    Compute<(K::Key, J::Joined)> for Join<'_, K, V, W, J>
{
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (K::Key, J::Joined)>) -> Result<()> {
        if const { needs_drop::<V>() && needs_drop::<W>() } {
            self.join::<BesideTable<V>, BesideTable<W>>(at, consume)
        } else if const { needs_drop::<V>() } {
            self.join::<BesideTable<V>, InTable>(at, consume)
        } else if const { needs_drop::<W>() } {
            self.join::<InTable, BesideTable<W>>(at, consume)
        } else {
            self.join::<InTable, InTable>(at, consume)
        }
    }
}

/// The side of one bucket that is held.
struct HeldSide<K, B, S: Shelf<B>> {
    table: JoinTable<K, S::Ticket>,
    shelf: S,
}

impl<K: StoredKey, B, S: Shelf<B>> HeldSide<K, B, S> {
    fn new(at: At<'_>) -> Self {
        Self {
            table: JoinTable::reused(at.task),
            shelf: S::default(),
        }
    }
}

impl<K: StoredKey, V: Record, W: Record, J: JoinKind<V, W>> Join<'_, K, V, W, J> {
    fn join<L: Shelf<V>, R: Shelf<W>>(
        &self,
        at: At<'_>,
        consume: &mut Consumer<'_, (K::Key, J::Joined)>,
    ) -> Result<()> {
        let (mut left, mut right) = (HeldSide::new(at), HeldSide::new(at));
        let small_side = self.0.small_side(at.planned);
        let built_side = |(left, right): &BucketPair<K, V, W>| match small_side {
            Some(hand) => hand,
            None if right.bytes_in_table() <= left.bytes_in_table() => JoinSide::Right,
            None => JoinSide::Left,
        };
        let table_bytes = |pair: &BucketPair<K, V, W>| match built_side(pair) {
            JoinSide::Left => pair.0.bytes_in_table(),
            JoinSide::Right => pair.1.bytes_in_table(),
        };
        Emitter::run(at.task, consume, &mut |out| {
            let buckets = self.0.fetch(at)?;
            in_parts_that_fit(
                at,
                buckets,
                &table_bytes,
                &mut |pair| match built_side(&pair) {
                    JoinSide::Right => {
                        join_bucket::<K, V, W, R, J>(at, pair.0, pair.1, &mut right, out)
                    }
                    JoinSide::Left => {
                        join_bucket::<K, W, V, L, Swapped<J>>(at, pair.1, pair.0, &mut left, out)
                    }
                },
            )
        })?;
        left.table.table.leave_for_reuse(at.task);
        right.table.table.leave_for_reuse(at.task);
        Ok(())
    }
}

/// Takes one pass over `probes`, unless a key is so frequent on both sides that `built` does not fit.
fn join_bucket<K: StoredKey, P: Record, B: Record, S: Shelf<B>, J: JoinKind<P, B>>(
    at: At<'_>,
    mut probes: Bucket<(K, P)>,
    mut built: Bucket<(K, B)>,
    held: &mut HeldSide<K, B, S>,
    out: &mut Emitter<'_, (K::Key, J::Joined)>,
) -> Result<()> {
    let bytes_per_record = (built.bytes_in_table() / built.records.max(1)).max(1);
    let records_that_fit = (at.task.store().working_bytes / bytes_per_record).max(1);
    let needs_only_keys = !J::KEEPS.matches && !J::KEEPS.lone_built;
    let mut pass = Pass::default();
    built.for_each_pair(at, |key, value| {
        let table = &held.table;
        if needs_only_keys && table.table.find(key.hash(), |known| *known == key).is_ok() {
            return Ok(());
        }
        if table.len() == records_that_fit {
            if J::KEEPS.lone_probes {
                pass.has_matched.resize(probes.records, false);
            }
            probe_table::<K, P, B, S, J>(at, &mut probes.share(), held, &mut pass, out)?;
        }
        held.table.insert(key, held.shelf.keep(value)?);
        Ok(())
    })?;
    pass.is_last = true;
    probe_table::<K, P, B, S, J>(at, &mut probes, held, &mut pass, out)
}

#[derive(Default)]
struct Pass {
    is_last: bool,
    /// For each probe, whether a pass has matched it. Empty unless there are several passes.
    has_matched: Vec<bool>,
}

#[inline(never)]
fn probe_table<K: StoredKey, P: Record, B: Record, S: Shelf<B>, J: JoinKind<P, B>>(
    at: At<'_>,
    probes: &mut Bucket<(K, P)>,
    HeldSide { table, shelf }: &mut HeldSide<K, B, S>,
    pass: &mut Pass,
    out: &mut Emitter<'_, (K::Key, J::Joined)>,
) -> Result<()> {
    let mut earlier_matches = pass.has_matched.iter_mut();
    let are_rows = const { may_be_rows::<K, P>() } && probes.holds_rows();
    // `identity` only lets the closures carry an attribute. Calls to them cost a tenth of a join.
    let mut emit = identity(
        #[inline(always)]
        |key: K, probe: Option<Waiting<'_, P>>, built: Option<&S::Ticket>| {
            let probe = probe.map(Waiting::build).transpose()?;
            let built = built.map(|ticket| shelf.copy(ticket)).transpose()?;
            match J::joined(probe, built) {
                Some(joined) if are_rows => out.emit_fresh((key.into_key(), joined)),
                Some(joined) => out.emit_untraced((key.into_key(), joined)),
                None => Ok(()),
            }
        },
    );
    let mut is_matched = vec![false; usize::from(J::KEEPS.lone_built) * table.table.entries.len()];
    let mut look_up = identity(
        #[inline(always)]
        |hash: u64, key: K, probe: Waiting<'_, P>| {
            let has_matched = (J::KEEPS.lone_probes.then(|| earlier_matches.next())).flatten();
            match table.table.find(hash, |known| *known == key) {
                Ok(entry) => {
                    if let Some(has_matched) = has_matched {
                        *has_matched = true;
                    }
                    if J::KEEPS.lone_built {
                        is_matched[entry] = true;
                    }
                    if !J::KEEPS.matches {
                        return Ok(());
                    }
                    table.pair_with(entry, (key, probe), |(key, probe), built| {
                        emit(key, Some(probe), Some(built))
                    })
                }
                Err(_)
                    if J::KEEPS.lone_probes && pass.is_last && has_matched != Some(&mut true) =>
                {
                    emit(key, Some(probe), None)
                }
                Err(_) => Ok(()),
            }
        },
    );
    if const { may_be_rows::<K, P>() } && are_rows {
        probes.for_each_page(at, &mut |rows| {
            let mut lookups = RowLookups::new(rows);
            while let Some((hash, key, value)) = lookups.next(&table.table)? {
                look_up(hash, key, Waiting::Flat(value))?;
            }
            Ok(())
        })?;
    }
    while let Some(chunk) = probes.next_chunk(at)? {
        let mut lookups = Lookups::new(chunk);
        while let Some((hash, key, probe)) = lookups.next(&table.table) {
            look_up(hash, key, Waiting::Built(probe))?;
        }
    }
    for entry in (0..is_matched.len()).filter(|&entry| !is_matched[entry]) {
        let key = table.table.entries[entry].0.clone();
        table.pair_with(entry, key, |key, built| emit(key, None, Some(built)))?;
    }
    table.clear();
    shelf.clear();
    Ok(())
}
