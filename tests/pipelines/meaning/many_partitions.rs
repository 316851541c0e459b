//! Shuffles of far more partitions than records, and the setting that caps them.

use sparkle::Result;
use sparkle::prelude::*;

use crate::support::{context, spilling_context};

fn with_parallelism(partitions: usize) -> Result<SparkleContext> {
    (SparkleContext::builder().default_parallelism(partitions)).build()
}

/// Readers that each asked every writer would ask ten billion times.
#[test]
fn a_hundred_thousand_partitions_are_shuffled() -> Result<()> {
    let numbers = context().parallelize(0..6000_u32).partitions(100_000);
    let distinct = pipeline!(numbers.map(|n| n % 1000).distinct(100_000).count())?;
    assert_eq!(distinct, 1000);
    Ok(())
}

#[test]
fn small_and_large_writers_keep_their_order() -> Result<()> {
    for sc in [context(), spilling_context()] {
        let part = |numbers, partitions| sc.parallelize(numbers).partitions(partitions);
        let (before, large, after) = (part(0..90, 60), part(90..2000, 1), part(2000..2090, 60));
        let numbers = pipeline!(before.union(large).union(after));
        let groups = pipeline!(
            numbers
                .map(|n: u32| (format!("a key that needs a page {}", n % 100), n))
                .group_by_key(200)
                .values()
                .sort_by(|group| group[0], true, 300)
                .zip_with_index()
                .collect()
        )?;
        let group = |first: u32| (Vec::from_iter((first..2090).step_by(100)), u64::from(first));
        assert_eq!(groups, Vec::from_iter((0..100).map(group)));
        let units = pipeline!(numbers.map(|_| ()).repartition(500).count())?;
        assert_eq!(units, 2090);
    }
    Ok(())
}

/// Spark's example, on a chain. Gives the paths and their partitions.
fn transitive_closure(sc: &SparkleContext, links: u32) -> Result<(u64, usize)> {
    let mut paths = pipeline!(sc.parallelize(0..links).partitions(2).map(|n| (n, n + 1)));
    let edges = pipeline!(paths.map(|(from, to)| (to, from)));
    let mut count = 0;
    loop {
        let longer = pipeline!(paths.join(&edges).map(|(_, (to, from))| (from, to)));
        paths = pipeline!(paths.union(longer).distinct().cache());
        let next = pipeline!(paths.count())?;
        if std::mem::replace(&mut count, next) == next {
            return Ok((count, paths.num_partitions()?));
        }
    }
}

#[test]
fn a_loop_whose_partitions_double_ends() -> Result<()> {
    assert_eq!(transitive_closure(&context(), 11)?, (66, 4096));
    assert_eq!(transitive_closure(&with_parallelism(3)?, 40)?, (820, 3));
    Ok(())
}

#[test]
fn default_parallelism_counts_where_no_number_or_partitioning_does() -> Result<()> {
    let sc = with_parallelism(4)?;
    assert_eq!(sc.default_parallelism(), Some(4));
    let pairs = pipeline!(sc.parallelize(0..9).partitions(50).map(|n: u32| (n, n)));
    let hashed = |count| pipeline!(pairs.partition_by(HashPartitioner::new(count)));
    for (dataset, partitions) in [
        (pipeline!(pairs.reduce_by_key(u32::max)), 4),
        (pipeline!(pairs.reduce_by_key(u32::max, 7)), 7),
        (pipeline!(pairs.sort_by_key()), 4),
        (pipeline!((hashed(2)).reduce_by_key(u32::max)), 2),
        (pipeline!(pairs.join(hashed(2)).map_values(|two| two.0)), 4),
        (pipeline!(pairs.join(hashed(5)).map_values(|two| two.0)), 5),
    ] {
        assert_eq!(dataset.num_partitions()?, partitions);
        assert_eq!(pipeline!(dataset.count())?, 9);
    }
    Ok(())
}

#[test]
fn errors_name_the_settings() {
    let sc = context();
    let most = pipeline!(sc.parallelize([1]).partitions(1 << 20).map(|n| n));
    let too_many = pipeline!(most.union(&most).count()).unwrap_err();
    for error in [too_many, with_parallelism(0).unwrap_err()] {
        assert!(error.to_string().contains("default_parallelism"), "{error}");
    }
    let error = SparkleContext::builder().stack_size(1).build().unwrap_err();
    assert!(error.to_string().contains("stack_size"), "{error}");
}
