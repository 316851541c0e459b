use sparkle::Result;
use sparkle::prelude::*;
use tempfile::tempdir;

use super::{Calls, LEVELS, files_ending, limited};

const RECORDS: usize = 400;

/// About 400 kB in four partitions.
fn texts<'a>(sc: &SparkleContext, calls: &'a Calls) -> Rdd<'a, String> {
    pipeline!(
        sc.parallelize(0..RECORDS)
            .partitions(4)
            .inspect(move |_| _ = calls.note())
            .map(|n| format!("{n:01000}"))
    )
}

/// Checks the records, and gives how many had to be computed.
fn computed(texts: &Rdd<String>, calls: &Calls) -> usize {
    let numbers = pipeline!(texts.try_map(|text| text.parse::<usize>()).collect()).unwrap();
    assert!(numbers.into_iter().eq(0..RECORDS));
    calls.take()
}

#[test]
fn each_level_keeps_what_fits_where_it_says() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    let mut in_memory = Vec::new();
    for level in LEVELS {
        let sc = limited(1 << 30, &dir).build()?;
        let texts = texts(&sc, &calls).persist(level);
        assert_eq!([(); 2].map(|()| computed(&texts, &calls)), [RECORDS, 0]);
        assert_eq!(sc.spilled_bytes() > 0, level == StorageLevel::DiskOnly);
        in_memory.push(sc.stored_bytes());
    }
    let (values, serialised) = (in_memory[0], in_memory[1]);
    assert!(400_000 < serialised && serialised < values && values < 450_000);
    assert_eq!(in_memory, [values, serialised, values, serialised, 0]);
    Ok(())
}

#[test]
fn what_does_not_fit_goes_to_disk_or_is_computed_again() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    for (level, again) in LEVELS.into_iter().zip([200, 200, 0, 0, 0]) {
        let sc = limited(500_000, &dir).threads(1).build()?;
        let texts = texts(&sc, &calls).persist(level);
        let runs = [(); 3].map(|()| computed(&texts, &calls));
        assert_eq!(runs, [RECORDS, again, again], "{level:?}");
        assert_eq!(sc.spilled_bytes() > 0, again == 0);
        assert!(sc.stored_bytes() <= 250_000);
    }
    Ok(())
}

#[test]
fn the_least_recently_used_is_evicted() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    for (level, again) in LEVELS.into_iter().zip([RECORDS, RECORDS, 0, 0]) {
        let sc = limited(1_750_000, &dir).threads(1).build()?;
        let [a, b, c] = [(); 3].map(|()| texts(&sc, &calls).persist(level));
        let runs = [&a, &b, &a, &c, &a, &c, &b].map(|texts| computed(texts, &calls));
        assert_eq!(runs, [RECORDS, RECORDS, 0, RECORDS, 0, 0, again]);
    }
    Ok(())
}

#[test]
fn shuffles_and_persisted_data_share_the_budget() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    let sc = limited(1_000_000, &dir).build()?;
    let cached = texts(&sc, &calls).cache();
    computed(&cached, &calls);
    computed(&pipeline!(texts(&sc, &calls).repartition(1)), &calls);
    assert_eq!(sc.spilled_bytes(), 0);
    assert_ne!(computed(&cached, &calls), 0);
    Ok(())
}

#[test]
fn the_last_handle_or_unpersist_frees_the_storage() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    let sc = limited(500_000, &dir).build()?;
    let is_free = || sc.stored_bytes() == 0 && files_ending(dir.path(), "spill").is_empty();
    for level in LEVELS {
        let texts = texts(&sc, &calls).persist(level);
        computed(&texts, &calls);
        texts.clone().unpersist();
        assert!(is_free());
        let derived = pipeline!(texts.persist(level).filter(|_| true));
        drop(texts);
        assert_eq!(computed(&derived, &calls), RECORDS);
        assert!(!is_free());
        drop(derived);
        assert!(is_free());
    }
    Ok(())
}

#[test]
fn an_action_that_stops_early_never_keeps_half_a_partition() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    let sc = limited(1 << 30, &dir).build()?;
    for level in LEVELS {
        let texts = texts(&sc, &calls).persist(level);
        assert_eq!(pipeline!(texts.take(2))?.len(), 2);
        assert_eq!(computed(&texts, &calls), RECORDS);
    }
    Ok(())
}
