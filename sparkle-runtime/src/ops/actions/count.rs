//! Actions that keep nothing of their records.

use super::each_partition;
use crate::base::{Result, Site};
use crate::dataset::Fused;

pub struct Count(u64);

impl Count {
    #[inline(always)]
    pub fn push(&mut self, (): ()) -> Result<()> {
        self.0 += 1;
        Ok(())
    }
}

pub fn count(input: Fused<'_, Count>, _: &Site) -> Result<u64> {
    Ok(
        each_partition(&input, &|_| Ok(Count(0)), &|sink| Ok(sink.0))?
            .into_iter()
            .sum(),
    )
}

/// The user's closure is the loop's last step.
pub fn foreach(input: Fused<'_, Count>, site: &Site) -> Result<()> {
    count(input, site).map(drop)
}
