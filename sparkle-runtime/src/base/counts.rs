//! The quantities that are counted for each task, and summed for its stage and job.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

macro_rules! counts {
    ($($(#[$doc:meta])* $field:ident: $counter:ident,)*) => {
        /// What was read, written and repeated.
        ///
        /// A stage's and a job's counts leave out failed tasks, but for their spills and retries.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        // What was stored before a field was added must still be read.
        #[serde(default)]
        #[non_exhaustive]
        pub struct Counts {
            $($(#[$doc])* pub $field: u64,)*
        }

        /// Names a field of [`Counts`].
        #[derive(Clone, Copy)]
        pub(crate) enum Counter {
            $($counter,)*
        }

        pub(super) const COUNTERS: usize = [$(Counter::$counter),*].len();

        impl Counts {
            pub(super) fn from_fn(read: impl Fn(Counter) -> u64) -> Self {
                Self { $($field: read(Counter::$counter),)* }
            }
        }

        impl AddAssign for Counts {
            fn add_assign(&mut self, other: Self) {
                $(self.$field = self.$field.saturating_add(other.$field);)*
            }
        }
    };
}

counts! {
    /// Records read from collections and files.
    input_records: InputRecords,
    /// Bytes of text read from files, after any unpacking.
    input_bytes: InputBytes,
    /// Records saved to files, or returned by `collect`, `take` and their kin.
    output_records: OutputRecords,
    /// Bytes of text saved to files, before any compression.
    output_bytes: OutputBytes,
    /// Records fetched from earlier stages.
    shuffle_read_records: ShuffleReadRecords,
    /// The size of those records in memory.
    shuffle_read_bytes: ShuffleReadBytes,
    /// Records left for later stages, after any combining.
    shuffle_write_records: ShuffleWriteRecords,
    /// The size of those records in memory.
    shuffle_write_bytes: ShuffleWriteBytes,
    /// Bytes written to the spill folder.
    spilled_bytes: SpilledBytes,
    /// Partitions of persisted datasets that were found.
    cache_hits: CacheHits,
    /// Partitions of persisted datasets that had to be computed.
    cache_misses: CacheMisses,
    /// Records read from the partitions that were found.
    cached_records: CachedRecords,
    /// Tasks that ran again, after a failure or a loss of their output.
    retries: Retries,
}

impl Counts {
    /// Records from sources, shuffles and persisted partitions together.
    #[must_use]
    pub fn records_in(&self) -> u64 {
        (self.input_records)
            .saturating_add(self.shuffle_read_records)
            .saturating_add(self.cached_records)
    }

    /// Records shuffled, saved and returned together.
    #[must_use]
    pub fn records_out(&self) -> u64 {
        (self.output_records).saturating_add(self.shuffle_write_records)
    }

    /// What a task that failed has cost all the same.
    pub(crate) fn of_failure(self) -> Self {
        Self {
            spilled_bytes: self.spilled_bytes,
            retries: self.retries,
            ..Self::default()
        }
    }
}
