//! Which closures run, and how often.

use std::sync::Mutex;

use super::*;

fn counted<'c>(sc: &SparkleContext, calls: &'c Calls) -> Rdd<'c, u64> {
    pipeline!(
        sc.parallelize(0..40_000_u64)
            .partitions(4)
            .inspect(move |_| calls.note())
    )
}

#[test]
fn early_actions_touch_only_what_they_need() -> Result<()> {
    let (sc, calls) = (context(), Calls::default());
    let input = counted(&sc, &calls);
    assert_eq!((pipeline!(input.first())?, calls.take()), (Some(0), 1));
    assert_eq!((pipeline!(input.is_empty())?, calls.take()), (false, 1));
    assert_eq!((pipeline!(input.take(0))?, calls.take()), (vec![], 0));
    assert_eq!(
        (pipeline!(input.distinct().take(0))?, calls.take()),
        (vec![], 0)
    );
    assert_eq!(
        (pipeline!(input.take(10_001))?.len(), calls.take()),
        (10_001, 10_001)
    );
    let late = pipeline!(input.filter(|n| *n >= 25_000));
    assert_eq!(
        (pipeline!(late.take(2))?, calls.take()),
        (vec![25_000, 25_001], 25_002)
    );
    for through in [
        pipeline!(input.union(&input)),
        pipeline!(input.coalesce(1)),
        pipeline!(input.map_partitions(|records| records)),
    ] {
        assert_eq!(
            (pipeline!(through.take(3))?, calls.take()),
            (vec![0, 1, 2], 3)
        );
    }
    Ok(())
}

#[test]
fn take_ends_an_endless_flat_map() {
    let sc = context();
    let endless = pipeline!(sc.parallelize([5_u64]).flat_map(|start| start..));
    assert_eq!(pipeline!(endless.take(2)).unwrap(), [5, 6]);
}

#[test]
fn take_caches_no_partition_in_part() -> Result<()> {
    let (sc, calls) = (context(), Calls::default());
    let cached = counted(&sc, &calls).cache();
    assert_eq!(pipeline!(cached.take(2))?, [0, 1]);
    assert!(calls.take() <= 10_000);
    assert_eq!(pipeline!(cached.count())?, 40_000);
    Ok(())
}

#[test]
fn a_local_iterator_computes_one_partition_at_a_time() -> Result<()> {
    let (sc, calls) = (context(), Calls::default());
    let mut records = pipeline!((counted(&sc, &calls)).to_local_iterator())?;
    assert_eq!(calls.take(), 0);
    assert_eq!(
        (records.nth(9_999).unwrap()?, calls.take()),
        (9_999, 10_000)
    );
    assert_eq!((records.next().unwrap()?, calls.take()), (10_000, 10_000));
    drop(records);
    assert_eq!(calls.take(), 0);
    Ok(())
}

#[test]
fn no_closure_is_skipped_or_repeated() -> Result<()> {
    let (sc, calls) = (context(), Calls::default());
    let input = counted(&sc, &calls);
    let check = |outcome: Result<()>| assert_eq!((outcome.unwrap(), calls.take()), ((), 40_000));
    check(pipeline!(input.count()).map(drop));
    check(pipeline!(input.sort_by(|n| *n).take(1)).map(drop));
    check(pipeline!(input.sort_by(|n| *n).count()).map(drop));
    check(pipeline!(input.zip_with_index().count()).map(drop));
    check(pipeline!(input.histogram(4)).map(drop));
    check(pipeline!(input.take_sample(true, 4)).map(drop));
    check(
        pipeline!(
            input
                .key_by(|n| *n)
                .partition_by(RangePartitioner::new(3))
                .count()
        )
        .map(drop),
    );
    Ok(())
}

#[test]
fn a_record_passes_every_step_before_the_next_starts() {
    let (sc, log) = (context(), Mutex::new(String::new()));
    let note = |step: char, n: &u8| {
        log.lock()
            .unwrap()
            .extend([step, char::from(b'0' + n), ' '])
    };
    pipeline!(
        sc.parallelize([1_u8, 2])
            .partitions(1)
            .inspect(|n| note('a', n))
            .filter(|n| *n > 1)
            .flat_map(|n| [n, n + 1])
            .inspect(|n| note('b', n))
            .foreach(|n| note('c', &n))
    )
    .unwrap();
    assert_eq!(*log.lock().unwrap(), "a1 a2 b2 c2 b3 c3 ");
}

#[test]
fn a_shuffle_runs_once_in_a_job_and_again_in_the_next() -> Result<()> {
    let (sc, calls) = (context(), Calls::default());
    let sums = pipeline!(
        (counted(&sc, &calls))
            .key_by(|n| n % 10)
            .reduce_by_key(|a, b| a + b)
    );
    let diamond = pipeline!(
        sums.join(&sums)
            .keys()
            .union(sums.cartesian(&sums).map(|_| 0))
    );
    for _ in 0..2 {
        assert_eq!((pipeline!(diamond.count())?, calls.take()), (110, 40_000));
    }
    assert_eq!(
        (pipeline!(sums.take(10))?.len(), calls.take()),
        (10, 40_000)
    );
    let streamed = pipeline!(sums.to_local_iterator())?.count();
    assert_eq!((streamed, calls.take()), (10, 40_000));
    Ok(())
}

/// A shuffle reads all of its input before `first` sees a record. In place, one partition is read.
#[test]
fn data_that_is_partitioned_already_stays_in_place() -> Result<()> {
    let (sc, calls) = (context(), Calls::default());
    let pairs = pipeline!(sc.parallelize(0..400_u64).partitions(4).key_by(|n| *n));
    let placed = pipeline!(pairs.reduce_by_key(u64::max).cache());
    let in_first = pipeline!(placed.glom().first())?.unwrap().len();
    let watched = pipeline!(placed.inspect(|_| calls.note()));
    let reads = |outcome: Result<bool>| (outcome.unwrap(), calls.take()).1;
    assert_eq!(
        reads(pipeline!(watched.group_by_key().is_empty())),
        in_first
    );
    assert_eq!(reads(pipeline!(watched.join(&pairs).is_empty())), in_first);
    assert_eq!(
        reads(pipeline!(pairs.cogroup(&watched, 4).is_empty())),
        in_first
    );
    assert_eq!(reads(pipeline!(watched.group_by_key(5).is_empty())), 400);
    assert_eq!(
        reads(pipeline!(
            watched.map(|pair| pair).group_by_key().is_empty()
        )),
        400
    );
    let unoptimized = pipeline!(
        #[unoptimized]
        watched.group_by_key().is_empty()
    );
    assert_eq!(reads(unoptimized), 400);
    Ok(())
}

#[test]
fn pagerank_shuffles_its_links_once() -> Result<()> {
    let (sc, pages, rounds) = (context(), 1000_u64, 5);
    let edges = sc.parallelize(0..pages * 3).partitions(4);
    let links = pipeline!(edges.map(|n| (n / 3, n * 7 % pages)).group_by_key());
    // Each round shuffles one share for each link. The second job caches the links for the third.
    for (job, shuffled_links) in [pages * 3, pages * 3, 0].into_iter().enumerate() {
        let links = if job == 0 {
            links.clone()
        } else {
            links.cache()
        };
        let mut ranks = pipeline!(links.map_values(|_| 1.0));
        for _ in 0..rounds {
            ranks = pipeline!(
                links
                    .join(&ranks)
                    .values()
                    .flat_map(|(targets, rank)| targets.into_iter().map(move |to| (to, rank / 3.0)))
                    .group_by_key()
                    .map_values(|shares| shares.iter().sum::<f64>())
            );
        }
        assert!((pipeline!(ranks.values().sum())? - pages as f64).abs() < 1e-9);
        let shuffled = sc.last_job().unwrap().counts.shuffle_write_records;
        assert_eq!(shuffled, shuffled_links + rounds * pages * 3);
    }
    Ok(())
}

#[test]
fn a_long_lineage_needs_no_deep_stack() {
    let sc = context();
    let mut numbers = pipeline!(sc.parallelize(0..3_u64).partitions(1).map(|n| n));
    for _ in 0..10_000 {
        numbers = pipeline!(numbers.map(|n| n + 1));
    }
    assert_eq!(all(&numbers), [10_000, 10_001, 10_002]);
}
