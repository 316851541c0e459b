//! What becomes of a record that cannot be read.

use crate::engine::shared::Accumulator;

/// Where bad records are counted, if they are to be skipped.
#[derive(Clone, Default)]
pub struct BadRecords(Option<Accumulator<u64>>);

impl BadRecords {
    pub fn counted_in(skipped: &Accumulator<u64>) -> Self {
        Self(Some(skipped.clone()))
    }

    /// Counts one bad record, if the user asked to skip them. Otherwise it must end the job.
    #[must_use]
    pub fn skip(&self) -> bool {
        self.0.as_ref().inspect(|skipped| skipped.add(1)).is_some()
    }
}
