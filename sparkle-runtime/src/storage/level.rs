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
    /// Like `MemoryOnly`. On a cluster a second process keeps a copy, on another host if there is
    /// one, so that the loss of a process costs no partition.
    MemoryOnly2,
    /// Like `MemoryAndDisk`, with such a copy.
    MemoryAndDisk2,
    /// Like `MemoryOnlySer`, with such a copy.
    MemoryOnlySer2,
    /// Like `MemoryAndDiskSer`, with such a copy.
    MemoryAndDiskSer2,
    /// Like `DiskOnly`, with such a copy.
    DiskOnly2,
    /// Like `DiskOnly`, with two such copies.
    DiskOnly3,
}

impl StorageLevel {
    /// How one process keeps a partition, and how many do.
    fn parts(self) -> (Self, usize) {
        match self {
            Self::MemoryOnly2 => (Self::MemoryOnly, 2),
            Self::MemoryAndDisk2 => (Self::MemoryAndDisk, 2),
            Self::MemoryOnlySer2 => (Self::MemoryOnlySer, 2),
            Self::MemoryAndDiskSer2 => (Self::MemoryAndDiskSer, 2),
            Self::DiskOnly2 => (Self::DiskOnly, 2),
            Self::DiskOnly3 => (Self::DiskOnly, 3),
            single => (single, 1),
        }
    }

    pub(crate) fn copies(self) -> usize {
        self.parts().1
    }

    pub(crate) fn uses_disk(self) -> bool {
        !matches!(self.parts().0, Self::MemoryOnly | Self::MemoryOnlySer)
    }

    pub(crate) fn is_disk_only(self) -> bool {
        self.parts().0 == Self::DiskOnly
    }

    pub(crate) fn is_serialised(self) -> bool {
        matches!(self.parts().0, Self::MemoryOnlySer | Self::MemoryAndDiskSer)
    }
}
