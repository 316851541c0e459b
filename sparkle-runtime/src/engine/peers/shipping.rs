//! Moves runs of records between processes.
//!
//! Records travel in serialised segments. The receiver keeps a segment as it came, within the
//! memory budget or else on disk, and the task that reads it decodes it.

use std::collections::HashMap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Team;
use crate::base::{Error, Result};
use crate::engine::{Job, PlannedVertex};
use crate::record::Record;
use crate::storage::{
    Arena, FlatPage, Reservation, Run, Segment, Serialised, Spiller, Store, serialise_in_segments,
};

/// The source, the bucket, the segment's records and bytes, and what it adds to its run's `bytes`.
pub type SegmentHeader = (usize, usize, usize, usize, usize);

pub type KeepSegment<'k> = dyn FnMut(SegmentHeader, &[u8]) -> Result<()> + Send + 'k;

/// Given a source and a process, sends what that process needs of it.
pub type Supply<'s> = dyn Fn(usize, usize, &mut Sender<'_>) -> Result<()> + Sync + 's;

/// What is to be sent, and what becomes of all that arrives.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub struct Shipment<'s> {
    /// The vertex that will read it.
    pub planned: &'s PlannedVertex,
    pub supply: &'s Supply<'s>,
    /// Is told of each source that has gone to all.
    pub sent: &'s (dyn Fn(usize) + Sync),
    pub keep: &'s mut KeepSegment<'s>,
}

/// What has come from one source, such as a task: runs in the order of their buckets.
pub struct Parcel<T> {
    pub runs: Vec<(usize, Run<T>)>,
    pub memory: Reservation,
}

/// Sends what one source has for one process.
pub struct Sender<'s> {
    source: usize,
    post: &'s mut dyn FnMut(SegmentHeader, &[u8]) -> Result<()>,
    buffer: Vec<u8>,
}

impl<'s> Sender<'s> {
    pub fn new(source: usize, post: &'s mut dyn FnMut(SegmentHeader, &[u8]) -> Result<()>) -> Self {
        Self {
            source,
            post,
            buffer: Vec::new(),
        }
    }

    pub fn send<T: Record>(&mut self, bucket: usize, run: &Run<T>) -> Result<()> {
        let (mut unreported, mut read) = (run.bytes, Vec::new());
        serialise_in_segments(&run.segments, &mut self.buffer, &mut |segment, records| {
            let bytes = match segment {
                Serialised::InMemory(bytes) => bytes,
                Serialised::OnDisk(extent) => {
                    extent.read(&mut read).map_err(Error::into_damage)?;
                    &read
                }
            };
            let value_bytes = std::mem::take(&mut unreported);
            (self.post)(
                (self.source, bucket, records, bytes.len(), value_bytes),
                bytes,
            )
        })
    }
}

impl dyn Team + '_ {
    /// Gives what the others sent, by source. `carry_out` says when this process's sources go.
    /// Parcels that are `freed_together` may share slabs.
    pub fn ship<T: Record>(
        &self,
        job: &Job,
        planned: &PlannedVertex,
        (supply, sent): (&Supply<'_>, &(dyn Fn(usize) + Sync)),
        freed_together: bool,
        carry_out: &dyn Fn(Shipment<'_>) -> Result<()>,
    ) -> Result<HashMap<usize, Parcel<T>>> {
        let (store, mut spiller) = (job.context.store(), Spiller::default());
        let (mut parcels, mut arena, mut arrived) = (HashMap::new(), Arena::default(), 0);
        carry_out(Shipment {
            planned,
            supply,
            sent,
            keep: &mut |header, bytes| {
                let parcel = parcels.entry(header.0).or_insert_with(|| Parcel {
                    runs: Vec::new(),
                    memory: store.empty_reservation(),
                });
                arrived += bytes.len();
                let uses_slabs = freed_together && Arena::pays_for(arrived, store);
                let arena = uses_slabs.then_some(&mut arena);
                parcel.keep(header, bytes, (store, arena), &mut spiller)
            },
        })?;
        if spiller.has_spilled() {
            job.note_spill();
        }
        Ok(parcels)
    }

    /// Who needs what, as things stand now.
    pub fn routes<'s>(&self, readers: Readers<'s>) -> Routes<'s> {
        Routes {
            needs: self.needs(readers.planned()),
            own: self.peers().process(),
            readers,
        }
    }
}

/// Who reads what the tasks of a stage write.
#[derive(Clone, Copy)]
pub enum Readers<'s> {
    /// Each partition of the vertex reads its own buckets, of which it has this many.
    ByBucket(&'s PlannedVertex, usize),
    /// Each partition of the vertex reads what the task of the same number wrote.
    ByWriter(&'s PlannedVertex),
    /// Every process reads all of it.
    Everyone(&'s PlannedVertex),
    /// The task of the same number in the vertex's next stage, which is in the same process.
    NextStage(&'s PlannedVertex),
}

impl<'s> Readers<'s> {
    pub fn planned(self) -> &'s PlannedVertex {
        match self {
            Self::ByBucket(planned, _) | Self::ByWriter(planned) => planned,
            Self::Everyone(planned) | Self::NextStage(planned) => planned,
        }
    }
}

/// A set of processes.
#[derive(Clone, Default)]
pub struct Processes(SmallVec<[u32; 4]>);

impl Processes {
    pub fn contains(&self, process: usize) -> bool {
        self.0.binary_search(&(process as u32)).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().copied()
    }

    /// Whether it was new.
    pub fn insert(&mut self, process: u32) -> bool {
        let place = self.0.binary_search(&process).err();
        place
            .inspect(|&place| self.0.insert(place, process))
            .is_some()
    }
}

impl<T: Record> Parcel<T> {
    fn keep(
        &mut self,
        header: SegmentHeader,
        bytes: &[u8],
        (store, arena): (&Store, Option<&mut Arena>),
        spiller: &mut Spiller,
    ) -> Result<()> {
        let (_, bucket, records, _, value_bytes) = header;
        let total = self.memory.bytes() + bytes.len();
        let has_room = store.reserve(&mut self.memory, total);
        let bytes = match arena.filter(|_| has_room) {
            Some(arena) => {
                let mut page = FlatPage::new(arena.chunk(bytes.len(), store));
                page.append(bytes);
                page
            }
            None => bytes.into(),
        };
        let mut arrived = Run::default();
        arrived.segments.push(Segment::Encoded { bytes, records });
        if !has_room {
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
    needs: Vec<Processes>,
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

    /// For each bucket, whether only other processes read it. `None` if that depends on the writer.
    pub fn leaving_buckets(&self) -> Option<Arc<[bool]>> {
        let Readers::ByBucket(_, splits) = self.readers else {
            return None;
        };
        let buckets = 0..self.needs.len() * splits;
        Some(buckets.map(|bucket| !self.stays_here(0, bucket)).collect())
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
