//! Moves serialised segments between processes, in blocks that hold a header before each.

use super::round::{BLOCK_BYTES, Round};
use super::team::ClusterTeam;
use crate::base::{Mutex, Result};
use crate::engine::peers::{KeepSegment, SegmentHeader, Sender, Supply, doing};
use crate::engine::{Job, PlannedVertex, catching};
use crate::record::codec::{Decoder, encode};

impl ClusterTeam {
    pub(super) fn ship(
        &self,
        job: &Job,
        planned: &PlannedVertex,
        sources: &[usize],
        supply: &Supply<'_>,
        keep: &mut KeepSegment<'_>,
    ) -> Result<()> {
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
            let post = |block| job.check().and_then(|()| round.send(process, block));
            let mut block = Vec::new();
            let mut add = |header: SegmentHeader, bytes: &[u8]| {
                encode(&header, &mut block)?;
                block.extend_from_slice(bytes);
                match block.len() >= BLOCK_BYTES {
                    true => post(std::mem::take(&mut block)),
                    false => Ok(()),
                }
            };
            supply(source, process, &mut Sender::new(source, &mut add))?;
            match block.is_empty() {
                true => Ok(()),
                false => post(block),
            }
        })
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
