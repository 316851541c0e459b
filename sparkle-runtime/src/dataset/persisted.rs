//! Reads a persisted partition, or computes it and keeps a copy as the records pass.

use std::any::Any;
use std::sync::Arc;

use super::block_writer::BlockWriter;
use super::{Compute, Consumer, Emitter};
use crate::base::meter::{self, Counter};
use crate::base::warning::warn;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::shared::Updates;
use crate::engine::{At, PlannedVertex, changed_while_read};
use crate::record::{Record, digest_in_any_order};
use crate::storage::{Block, Pins, Run, Segment};

pub(super) fn read_persisted<T: Record>(
    compute: &dyn Compute<T>,
    pins: &Pins,
    at: At<'_>,
    consume: &mut Consumer<'_, T>,
) -> Result<()> {
    let outcome = match pins.get(at.partition, at.task.store()) {
        Some(block) => {
            meter::count(Counter::CacheHits, 1);
            read_block(&block, pins, at, &mut |batch| {
                meter::count(Counter::CachedRecords, batch.records.len());
                consume(batch)
            })
        }
        None if at.planned.has_lineage() && !pins.is_doubted(at.partition) => {
            compute_and_keep(compute, pins, at, !at.planned.is_read_once(), consume)
        }
        None => Err(missing(at.planned)),
    };
    if outcome.as_ref().err().is_none_or(Error::is_enough) {
        pins.note_seen(at.partition);
    }
    outcome
}

/// Whether it was kept.
pub(super) fn persist_partition<T: Record>(
    compute: &dyn Compute<T>,
    pins: &Pins,
    at: At<'_>,
) -> Result<bool> {
    compute_and_keep(compute, pins, at, false, &mut |batch| {
        batch.records.clear();
        Ok(())
    })?;
    Ok(pins.get(at.partition, at.task.store()).is_some())
}

pub(super) fn missing(planned: &PlannedVertex) -> Error {
    planned.lost_persisted(Error::new(
        ErrorKind::Io,
        "a persisted partition is missing",
    ))
}

fn read_block<T: Record>(
    block: &Arc<Block>,
    pins: &Pins,
    at: At<'_>,
    consume: &mut Consumer<'_, T>,
) -> Result<()> {
    let run: &Run<T> = (&*block.records as &dyn Any)
        .downcast_ref()
        .expect("a dataset has one record type");
    read_run(run, at, consume).map_err(|error| match error.is_damage() {
        true => {
            pins.discard(at.partition, block);
            at.planned.lost_persisted(error)
        }
        false => error,
    })
}

fn read_run<T: Record>(run: &Run<T>, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
    Emitter::run(at.task, consume, &mut |out| {
        run.segments.iter().try_for_each(|segment| match segment {
            Segment::Values(chunk) => out.extend(chunk.iter().cloned()),
            serialised => out.extend(serialised.to_chunk()?.into_iter()),
        })
    })
}

/// Accumulator updates made on the way to the partition belong to the partition and not to the
/// task: they count when it is kept, even if the task fails later, and not again for a second copy
/// or for one that makes up for a fault.
///
/// With `has_rivals`, another reader may be computing the partition too, and get other records. So
/// none is handed on until it is known whose copy is kept.
fn compute_and_keep<T: Record>(
    compute: &dyn Compute<T>,
    pins: &Pins,
    at: At<'_>,
    has_rivals: bool,
    consume: &mut Consumer<'_, T>,
) -> Result<()> {
    meter::count(Counter::CacheMisses, 1);
    let store = at.task.store();
    let mut copy = Some(BlockWriter::new(pins.level(), store));
    let is_repeat = at.task.is_repeat();
    let has_counted = is_repeat || pins.has_counted(at.partition);
    let mut digest = pins.generation().map(|_| 0_u64);
    let mut downstream = Ok(());
    // Freed any sooner, their scattered heap blocks would go to the copy, and slow every later read.
    let (mut originals, mut has_all_originals) = (Vec::new(), true);
    let mut set_aside = Updates::default();
    let mut turn_to = |is_upstream: bool| {
        set_aside.swap_with_task();
        at.task
            .set_repeat(if is_upstream { has_counted } else { is_repeat });
    };
    turn_to(true);
    let upstream = compute.compute(at, &mut |batch| {
        if let Some(digest) = &mut digest {
            *digest = digest.wrapping_add(digest_in_any_order(&batch.records));
        }
        let has_room = (copy.as_mut()).map_or(Ok(false), |kept| kept.extend(&batch.records))?;
        let given_up = copy.take_if(|_| !has_room).filter(|_| has_rivals);
        if has_rivals && (has_room || given_up.is_some()) {
            has_all_originals &= copy.as_ref().is_some_and(BlockWriter::clones_heap_blocks);
            if has_all_originals {
                originals.append(&mut batch.records);
            }
            batch.records.clear();
        }
        if downstream.is_ok() && !(has_rivals && has_room) {
            turn_to(false);
            downstream = match given_up {
                Some(held) => held.give_up().and_then(|run| read_run(&run, at, consume)),
                None => consume(batch),
            };
            turn_to(true);
        }
        match &downstream {
            Err(error) if error.is_enough() && copy.is_some() => Ok(()),
            Err(_) => std::mem::replace(&mut downstream, Ok(())),
            Ok(()) => Ok(()),
        }
    });
    turn_to(false);
    if has_counted {
        set_aside = Updates::default();
    }
    let accept = |digest| pins.accept(at.partition, digest, at.task.job().is_recovering());
    let is_accepted = upstream.is_ok() && digest.is_none_or(accept);
    // The scheduler looks for itself whether doubted partitions were accepted.
    if upstream.is_ok() && !is_accepted && !pins.is_doubted(at.partition) {
        return Err(changed_while_read(at.planned.site));
    }
    if pins.reveals_change(at.partition) {
        warn(format_args!(
            "the persisted dataset at {} was made again, and has other records now, which do not \
             match what was computed from it before. To keep one version, persist it with \
             `StorageLevel::MemoryAndDisk`, or checkpoint it",
            at.planned.site
        ));
    }
    let finished = (copy.filter(|_| is_accepted).map(BlockWriter::finish)).transpose()?;
    match &finished {
        Some(Ok(block)) if pins.publish(at.partition, block) => {
            (at.task.job().ledger).enter(Some(at.planned.id), at.partition, set_aside);
        }
        Some(Ok(_second_copy)) => {}
        _ => set_aside.give_to_task(),
    }
    upstream.and(downstream)?;
    match finished.filter(|_| has_rivals) {
        Some(Ok(own)) => {
            let kept = pins
                .get(at.partition, store)
                .ok_or_else(|| missing(at.planned))?;
            if !(has_all_originals && Arc::ptr_eq(&kept, &own)) {
                return read_block(&kept, pins, at, consume);
            }
            Emitter::run(at.task, consume, &mut |out| out.extend(originals.drain(..)))
        }
        Some(Err(without_room)) => read_run(&without_room, at, consume),
        None if has_rivals && !is_accepted => Err(missing(at.planned)),
        None => Ok(()),
    }
}
