//! `collect`.

use super::each_partition;
use crate::engine::Site;
use crate::fused::Fused;
use crate::metrics::{self, Counter};
use crate::record::IntoOwned;
use crate::{Record, Result};

pub struct Collect<T>(pub(super) Vec<T>);

impl<T> Collect<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.0.push(record.into_owned());
        Ok(())
    }

    pub(super) fn finish(self) -> Vec<T> {
        metrics::count(Counter::OutputRecords, self.0.len());
        self.0
    }
}

pub fn collect<T: Record>(input: Fused<'_, Collect<T>>, _: &Site) -> Result<Vec<T>> {
    let mut parts = each_partition(&input, &|_| Ok(Collect(Vec::new())), &|sink| {
        Ok(sink.finish())
    })?;
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum());
    parts.into_iter().for_each(|part| all.extend(part));
    Ok(all)
}
