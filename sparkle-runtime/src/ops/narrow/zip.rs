//! Pairs the records of two datasets by position.

use crate::base::{Error, Site};
use crate::dataset::{LoopBuilder, Rdd, zipped_partitions};

pub fn zip<'a, T: 'a, U: 'a>(
    left: Rdd<'a, T>,
    site: &'static Site,
    right: Rdd<'a, U>,
) -> Rdd<'a, (T, U)> {
    LoopBuilder::new(zipped_partitions(left, site, right), site, ()).lazy(|mut batch, (), out| {
        batch.try_for_each(|(mut left, mut right)| {
            loop {
                match (left.next(), right.next()) {
                    (Some(left), Some(right)) => out.emit((left, right))?,
                    (None, None) => return Ok(()),
                    _ => {
                        return Err(Error::invalid_argument(
                            "zip needs the same number of records in each pair of partitions. Where \
                             they differ, use zip_with_index on both sides and join on the index",
                        ));
                    }
                }
            }
        })
    })
}
