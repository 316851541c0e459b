//! Moves serialised segments between processes, in blocks that hold a header before each.

use super::round::{BLOCK_BYTES, Contribution, Round};
use super::team::ClusterTeam;
use crate::base::{Mutex, Result};
use crate::engine::peers::{Peers, SegmentHeader, Sender, Shipment, Supply, doing};
use crate::engine::{Job, catching};
use crate::record::codec::{Decoder, encode};
use crate::storage::SEGMENT_BYTES;

const SMALL_BLOCK_BYTES: usize = 4 << 10;

/// Makes sources, and calls the function that it is given to send each.
type Produce<'p> = dyn Fn(&(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> + 'p;

impl ClusterTeam {
    /// Sends sources that are there already.
    pub(super) fn ship(&self, job: &Job, sources: &[usize], shipment: Shipment<'_>) -> Result<()> {
        let operation = doing("receiving records for", shipment.planned.site);
        let outcome = self.sending(job, shipment, &|send| {
            let outcome = Mutex::new(Ok(()));
            job.context.pool().for_each(sources.iter(), &|&source| {
                if outcome.lock().is_ok()
                    && let Err(error) = send(source)
                {
                    *outcome.lock() = Err(error);
                }
            });
            outcome.into_inner()
        });
        self.settle(job, operation, &[], outcome).1
    }

    /// Keeping can fail after this process has done its part. So the outcome is its own, and takes
    /// another round to agree on.
    pub(super) fn sending(
        &self,
        job: &Job,
        shipment: Shipment<'_>,
        produce: &Produce<'_>,
    ) -> Result<()> {
        let Shipment {
            planned,
            supply,
            sent,
            keep,
        } = shipment;
        let place = || {
            format!(
                "in the shuffle for `{}` at {}",
                planned.site.operators, planned.site
            )
        };
        let (mut produced, mut kept) = (Ok(()), Ok(()));
        let part = Contribution {
            note: &[],
            is_final: false,
            is_cancelled: &|| job.check().is_err(),
            receive: &mut |_, block: Vec<u8>| {
                if kept.is_ok() {
                    kept = catching(|| unpack(&block, keep));
                }
            },
        };
        let operation = doing("sending records to", planned.site);
        let ending = self.cluster.round(Some(operation), part, &mut |round| {
            let send = |source| {
                catching(|| {
                    self.send_from(job, round, source, supply)
                        .map(|()| sent(source))
                })
                .map_err(|error| error.at(place))
            };
            produced = round.reading_meanwhile(|| produce(&send));
            self.stop_others_after(&produced);
            Ok(())
        });
        (ending.outcome.and(produced)).and(kept.map_err(|error| error.at(place)))
    }

    fn send_from(
        &self,
        job: &Job,
        round: &Round<'_>,
        source: usize,
        supply: &Supply<'_>,
    ) -> Result<()> {
        // Each process starts with the one after it, so that they do not all turn to the same.
        let (own, living) = (
            self.cluster.process(),
            self.members.read().living().to_vec(),
        );
        let later = living.iter().filter(|&&process| process > own);
        let earlier = living.iter().filter(|&&process| process < own);
        later.chain(earlier).try_for_each(|&process| {
            let post = |block| job.check().and_then(|()| round.send(process, block));
            let mut block = Vec::new();
            let mut add = |header: SegmentHeader, bytes: &[u8]| {
                // A block that grew step by step would be copied several times.
                if block.len() + bytes.len() > SMALL_BLOCK_BYTES && block.capacity() < BLOCK_BYTES {
                    block.reserve_exact(BLOCK_BYTES + 2 * SEGMENT_BYTES - block.len());
                }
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
