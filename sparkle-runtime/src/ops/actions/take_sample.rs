//! `take_sample`, in one pass: each record gets a random priority, and the lowest are kept.

use super::run::{in_waves, refusal};
use crate::base::random::Rng;
use crate::base::{Result, Site};
use crate::dataset::{Fused, random_seed};
use crate::engine::metrics::JobLog;
use crate::record::{IntoOwned, Record};

pub struct Reservoir<T> {
    kept: Vec<(u64, T)>,
    /// No record with a higher priority than this can be among the lowest.
    threshold: u64,
    count: usize,
    seen: u64,
    rng: Rng,
}

impl<T> Reservoir<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.seen += 1;
        let priority = self.rng.next_u64();
        if priority <= self.threshold {
            self.kept.push((priority, record.into_owned()));
            if self.kept.len() / 2 > self.count {
                keep_lowest(&mut self.kept, self.count);
                self.threshold = self.kept.last().map_or(0, |last| last.0);
            }
        }
        Ok(())
    }
}

fn keep_lowest<T>(records: &mut Vec<(u64, T)>, count: usize) {
    records.sort_by_key(|record| record.0);
    records.truncate(count);
}

pub fn take_sample<T: Record>(
    input: Fused<'_, Reservoir<T>>,
    site: &Site,
    with_replacement: bool,
    count: usize,
    seed: Option<u64>,
) -> Result<Vec<T>> {
    let seed = seed.unwrap_or_else(random_seed);
    let (population, kept) = in_waves(
        &input,
        count,
        &|task| {
            Ok(Reservoir {
                kept: Vec::new(),
                threshold: u64::MAX,
                count,
                seen: 0,
                rng: Rng::new(seed, task.partition() as u64),
            })
        },
        &|sink| Ok((sink.seen, sink.kept)),
        &|| (0, Vec::new()),
        &|(population, kept), parts| {
            for (seen, lowest) in parts {
                *population += seen;
                kept.extend(lowest);
            }
            keep_lowest(kept, count);
        },
    )?;
    if !with_replacement || population == 0 {
        return Ok(kept.into_iter().map(|(_, record)| record).collect());
    }
    let mut sample = Vec::new();
    (sample.try_reserve_exact(count))
        .map_err(|_| {
            let reason = format!("{count} records do not fit in memory");
            refusal(site, "take_sample", &reason)
        })
        .inspect_err(JobLog::fail_latest)?;
    // A draw hits each record that was drawn before with chance 1 / population, and otherwise a new
    // one, for which the next in random order can stand.
    let (mut rng, mut drawn) = (Rng::new(seed, u64::MAX), 0);
    sample.extend((0..count).map(|_| {
        let hit = rng.below(population).min(drawn);
        drawn = drawn.max(hit + 1);
        kept[hit as usize].1.clone()
    }));
    Ok(sample)
}
