//! The ways to persist a dataset.

/// Where and how [`Rdd::persist`](crate::Rdd::persist) keeps partitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StorageLevel {
    /// As values in memory. A partition that does not fit, or is evicted, is computed again.
    MemoryOnly,
    /// As values in memory. A partition that does not fit, or is evicted, goes to disk.
    MemoryAndDisk,
    /// Like `MemoryOnly`, but serialised: smaller, and slower to read.
    MemoryOnlySer,
    /// Like `MemoryAndDisk`, but serialised in memory too.
    MemoryAndDiskSer,
    /// On disk alone.
    DiskOnly,
}

impl StorageLevel {
    pub(crate) fn uses_disk(self) -> bool {
        !matches!(self, Self::MemoryOnly | Self::MemoryOnlySer)
    }

    pub(crate) fn is_serialised(self) -> bool {
        matches!(self, Self::MemoryOnlySer | Self::MemoryAndDiskSer)
    }
}
