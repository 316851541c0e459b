//! The trait through which users place keys.

/// Your own rule for which partition holds a key, for `partition_by`. That also takes
/// [`HashPartitioner`] and [`RangePartitioner`], which do not implement this trait.
pub trait Partitioner<K>: Send + Sync + 'static {
    /// How many partitions there are.
    fn num_partitions(&self) -> usize;

    /// The partition of `key`, below [`num_partitions`](Self::num_partitions). Equal keys must get
    /// the same one.
    fn partition(&self, key: &K) -> usize;
}
