//! A `catch_unwind` around a partition's records hides nothing that went wrong before them.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use sparkle::prelude::*;
use sparkle::{Canceller, ErrorKind, Records, Result};
use tempfile::tempdir;

use super::{assert_fails, crash, files_ending, limited};

fn or_nothing<T>(records: Records<T>) -> Vec<T> {
    catch_unwind(AssertUnwindSafe(|| records.collect())).unwrap_or_default()
}

#[test]
fn lost_data_is_made_again() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1 << 30, &dir).build()?;
    let numbers = sc.parallelize(0..1000_u32).partitions(2);
    let kept = pipeline!(numbers.persist(StorageLevel::DiskOnly));
    pipeline!(kept.count())?;
    for file in files_ending(dir.path(), "spill") {
        fs::remove_file(file).unwrap();
    }
    assert_eq!(pipeline!(kept.map_partitions(or_nothing).count())?, 1000);
    Ok(())
}

#[test]
fn a_bad_record_a_panic_and_a_cancellation_fail_the_job() -> Result<()> {
    let (sc, dir, canceller) = (SparkleContext::new()?, tempdir().unwrap(), Canceller::new());
    let path = dir.path().join("numbers.csv");
    fs::write(&path, "1\n2\nthree\n").unwrap();
    let rows = sc.read_csv::<(u32,)>(&path).header(false);
    let outcome = pipeline!(rows.map_partitions(or_nothing).count());
    assert_fails(outcome, ErrorKind::InvalidData, &["numbers.csv:3"]);

    let numbers = sc.parallelize(0..100_000_u32).partitions(1);
    let crashing = pipeline!(numbers.map(|n| if n == 70 { crash() } else { n }));
    let outcome = pipeline!(crashing.map_partitions(or_nothing).first());
    assert_fails(outcome, ErrorKind::Panic, &["a planned crash", "(map)"]);

    let cancelling = pipeline!(numbers.inspect(|_| canceller.cancel()));
    let outcome = canceller.watch(|| pipeline!(cancelling.map_partitions(or_nothing).count()));
    assert_fails(outcome, ErrorKind::Cancelled, &[]);
    Ok(())
}

#[test]
fn a_closure_that_goes_on_after_each_unwinding_ends() -> Result<()> {
    fn skipping(mut records: Records<u8>) -> Vec<u8> {
        let next = || catch_unwind(AssertUnwindSafe(|| records.next())).transpose();
        std::iter::from_fn(next).flatten().collect()
    }
    let sc = SparkleContext::new()?;
    let bytes = pipeline!(sc.parallelize(0..300_u32).try_map(u8::try_from));
    let outcome = pipeline!(bytes.map_partitions(skipping).count());
    assert_fails(outcome, ErrorKind::Closure, &["range"]);
    Ok(())
}

#[test]
fn a_closure_may_catch_its_own_panic() -> Result<()> {
    let sc = SparkleContext::new()?;
    let numbers = sc.parallelize(0..10).partitions(2);
    let careful = |mut records: Records<i32>| {
        let below_7 = || records.all(|n| n < 7 || crash());
        [catch_unwind(AssertUnwindSafe(below_7)).is_ok()]
    };
    assert_eq!(
        pipeline!(numbers.map_partitions(careful).collect())?,
        [true, false]
    );
    Ok(())
}
