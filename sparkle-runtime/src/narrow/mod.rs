//! Narrow operators that cannot be part of an emitted loop, because they have a second input or
//! rearrange partitions.

mod cartesian;
mod coalesce;
mod pipe;
mod random_split;
mod union;
mod zip;

pub use cartesian::cartesian;
pub use coalesce::coalesce;
pub use pipe::{NO_VARIABLES, pipe};
pub use random_split::random_split;
pub use union::union;
pub use zip::zip;

use crate::engine::Site;
use crate::fused::{Emitter, Input, Stage};
use crate::{Rdd, Result};

/// A loop of the runtime's own, in which `step` emits what it makes of each record.
pub(crate) fn transformed<'a, T: 'a, U: 'a>(
    rdd: Rdd<'a, T>,
    site: &'static Site,
    step: impl Fn(T, &mut Emitter<'_, U>) -> Result<()> + Send + Sync + 'a,
) -> Rdd<'a, U> {
    Stage::new(Input::of(rdd), site, ())
        .lazy(move |mut batch, (), out| batch.try_for_each(|record| step(record, out)))
}
