//! Each operator at its edges. Where a test says "as in Spark", the values are Spark 4.3's answers.

mod actions;
mod arguments;
mod keyed;
mod narrow;
mod numbers;
mod partition_counts;
#[cfg(unix)]
mod pipe;
mod random;

use sparkle::ErrorKind;
use sparkle::prelude::*;

use crate::expect::*;
use crate::support::context;

fn numbers(sc: &SparkleContext, count: u64, partitions: usize) -> Rdd<'static, u64> {
    pipeline!(sc.parallelize(0..count).partitions(partitions).map(|n| n))
}

fn dataset<T: sparkle::Record>(
    sc: &SparkleContext,
    records: &[T],
    partitions: usize,
) -> Rdd<'static, T> {
    let records = sc.parallelize(records.to_vec()).partitions(partitions);
    pipeline!(records.map(|record| record))
}

fn all<T: sparkle::Record>(records: &Rdd<T>) -> Vec<T> {
    pipeline!(records.collect()).unwrap()
}

fn parts<T: sparkle::Record>(records: &Rdd<T>) -> Vec<Vec<T>> {
    pipeline!(records.glom().collect()).unwrap()
}

/// Lengths and numbers of partitions: empty, one record, and more partitions than records.
const SHAPES: [(u64, usize); 7] = [(0, 1), (0, 3), (1, 1), (1, 4), (3, 8), (10, 3), (100, 7)];
