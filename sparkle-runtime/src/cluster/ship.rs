//! Moves runs of records between processes.
//!
//! Records travel in segments, each after a header. The receiver keeps a segment as it came, within the
//! memory budget or else on disk, and the task that reads it decodes it.

use std::collections::HashMap;
use std::sync::Arc;

use super::round::{BLOCK_BYTES, Round};
use super::team::doing;
use super::{Readers, Team};
use crate::base::{Error, Mutex, Result};
use crate::engine::{Job, PlannedVertex, catching};
use crate::record::Record;
use crate::record::codec::{Decoder, encode};
use crate::storage::{
    Reservation, Run, Segment, Serialised, Spiller, Store, serialise_in_segments,
};

/// The source, the bucket, the segment's records and bytes, and what it adds to its run's `bytes`.
type SegmentHeader = (usize, usize, usize, usize, usize);

/// What has come from one source, such as a task: runs in the order of their buckets.
pub struct Parcel<T> {
    pub runs: Vec<(usize, Run<T>)>,
    pub memory: Reservation,
}

/// Sends what one source has for one process.
pub struct Sender<'s> {
    post: &'s dyn Fn(Vec<u8>) -> Result<()>,
    source: usize,
    block: Vec<u8>,
    segment: Vec<u8>,
}

impl Sender<'_> {
    pub fn send<T: Record>(&mut self, bucket: usize, run: &Run<T>) -> Result<()> {
        let (mut buffer, mut read) = (std::mem::take(&mut self.segment), Vec::new());
        let mut unreported = run.bytes;
        serialise_in_segments(&run.segments, &mut buffer, &mut |segment, records| {
            let bytes = match segment {
                Serialised::InMemory(bytes) => bytes,
                Serialised::OnDisk(extent) => {
                    extent.read(&mut read).map_err(Error::into_damage)?;
                    &read
                }
            };
            let value_bytes = std::mem::take(&mut unreported);
            self.send_segment(
                (self.source, bucket, records, bytes.len(), value_bytes),
                bytes,
            )
        })?;
        self.segment = buffer;
        Ok(())
    }

    fn send_segment(&mut self, header: SegmentHeader, bytes: &[u8]) -> Result<()> {
        encode(&header, &mut self.block)?;
        self.block.extend_from_slice(bytes);
        if self.block.len() >= BLOCK_BYTES {
            self.flush_block()?;
        }
        Ok(())
    }

    fn flush_block(&mut self) -> Result<()> {
        match self.block.is_empty() {
            true => Ok(()),
            false => (self.post)(std::mem::take(&mut self.block)),
        }
    }
}

/// Given a source and a process, sends what that process needs of it.
pub type Supply<'s> = dyn Fn(usize, usize, &mut Sender<'_>) -> Result<()> + Sync + 's;

impl Team {
    /// Sends from `sources`, which are this process's, and gives what the others sent, by source.
    pub fn ship<T: Record>(
        &self,
        job: &Job,
        planned: &PlannedVertex,
        sources: &[usize],
        supply: &Supply<'_>,
    ) -> Result<HashMap<usize, Parcel<T>>> {
        let (store, mut spiller) = (job.context.store(), Spiller::default());
        let mut parcels = HashMap::new();
        self.swap_segments(job, planned, sources, supply, &mut |header, bytes| {
            let parcel = parcels.entry(header.0).or_insert_with(|| Parcel {
                runs: Vec::new(),
                memory: store.empty_reservation(),
            });
            parcel.keep(header, bytes, store, &mut spiller)
        })?;
        if spiller.has_spilled() {
            job.note_spill();
        }
        Ok(parcels)
    }

    fn swap_segments(
        &self,
        job: &Job,
        planned: &PlannedVertex,
        sources: &[usize],
        supply: &Supply<'_>,
        keep: &mut (dyn FnMut(SegmentHeader, &[u8]) -> Result<()> + Send),
    ) -> Result<()> {
        super::assert_built();
        let (mut sent, mut kept) = (Ok(()), Ok(()));
        let mut receive = |_, block: Vec<u8>| {
            if kept.is_ok() {
                kept = catching(|| unpack(&block, keep));
            }
        };
        let mut send = |round: &Round<'_>| {
            let outcome = Mutex::new(Ok(()));
            job.context.pool().for_each(sources.iter(), &|&source| {
                if outcome.lock().is_ok()
                    && let Err(error) = catching(|| self.send_from(job, round, source, supply))
                {
                    *outcome.lock() = Err(error);
                }
            });
            sent = outcome.into_inner();
            Ok(())
        };
        let operation = doing("sending records to", planned.site);
        (self.cluster).round(Some(operation), &|| false, &mut receive, &mut send)?;
        // Keeping can fail after this process has ended the round, so the outcome takes another.
        let outcome = (kept.and(sent)).map_err(|error| {
            error.at(|| {
                format!(
                    "in the shuffle for `{}` at {}",
                    planned.site.operators, planned.site
                )
            })
        });
        self.settle(
            job,
            doing("receiving records for", planned.site),
            &[],
            outcome,
        )
        .1
    }

    fn send_from(
        &self,
        job: &Job,
        round: &Round<'_>,
        source: usize,
        supply: &Supply<'_>,
    ) -> Result<()> {
        self.cluster.roster().others().try_for_each(|process| {
            let mut sender = Sender {
                post: &|block| job.check().and_then(|()| round.send(process, block)),
                source,
                block: Vec::new(),
                segment: Vec::new(),
            };
            supply(source, process, &mut sender)?;
            sender.flush_block()
        })
    }

    /// Who needs what, as things stand now.
    pub fn routes<'s>(&self, readers: Readers<'s>) -> Routes<'s> {
        Routes {
            needs: self.placement.read().needs(readers.planned()).to_vec(),
            own: self.cluster.process(),
            readers,
        }
    }
}

fn unpack(
    mut block: &[u8],
    keep: &mut dyn FnMut(SegmentHeader, &[u8]) -> Result<()>,
) -> Result<()> {
    while !block.is_empty() {
        let mut decoder = Decoder::new(block);
        let header: SegmentHeader = decoder.read()?;
        let segment;
        (segment, block) = decoder.rest().split_at(header.3);
        keep(header, segment)?;
    }
    Ok(())
}

impl<T: Record> Parcel<T> {
    fn keep(
        &mut self,
        header: SegmentHeader,
        bytes: &[u8],
        store: &Store,
        spiller: &mut Spiller,
    ) -> Result<()> {
        let (_, bucket, records, _, value_bytes) = header;
        let mut arrived = Run::default();
        arrived.segments.push(Segment::Encoded {
            bytes: bytes.into(),
            records,
        });
        let total = self.memory.bytes() + bytes.len();
        if !store.reserve(&mut self.memory, total) {
            arrived.spill(spiller, store)?;
        }
        let last = self.runs.pop_if(|last| last.0 == bucket);
        let (_, mut run) = last.unwrap_or_default();
        run.segments.append(&mut arrived.segments);
        run.records += records;
        run.bytes += value_bytes;
        self.runs.push((bucket, run));
        Ok(())
    }
}

/// Where the buckets of a shuffle go.
pub struct Routes<'s> {
    readers: Readers<'s>,
    needs: Vec<super::placement::Processes>,
    own: usize,
}

impl Routes<'_> {
    pub fn leads_to(&self, process: usize, writer: usize, bucket: usize) -> bool {
        match self.readers {
            Readers::ByBucket(_, splits) => self.needs[bucket / splits].contains(process),
            Readers::ByWriter(_) => self.needs[writer].contains(process),
            Readers::Everyone(_) => true,
            Readers::NextStage(_) => process == self.own,
        }
    }

    pub fn stays_here(&self, writer: usize, bucket: usize) -> bool {
        self.leads_to(self.own, writer, bucket)
    }

    /// For each partition of the reading vertex, whether this process gets its records.
    pub fn partitions_here(&self) -> Option<Arc<[bool]>> {
        let is_by_partition = matches!(self.readers, Readers::ByBucket(..) | Readers::ByWriter(_));
        is_by_partition.then(|| {
            self.needs
                .iter()
                .map(|needs| needs.contains(self.own))
                .collect()
        })
    }
}
