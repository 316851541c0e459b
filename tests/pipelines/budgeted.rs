//! What must not depend on the clock, and what must stay within memory.

use std::time::Duration;

use serde_json::{Value, json};
use sparkle::Result;
use sparkle::prelude::*;

use crate::support::context;

#[test]
fn closures_run_as_far_ahead_of_a_reader_when_they_are_slow() -> Result<()> {
    let sc = context();
    let calls_with = |pause: Duration| -> Result<u64> {
        let calls = sc.accumulator(0_u64);
        pipeline!(
            sc.parallelize(0..100)
                .partitions(1)
                .inspect(|_| {
                    calls.add(1);
                    std::thread::sleep(pause)
                })
                .map_partitions(|records| records.take(2))
                .count()
        )?;
        Ok(calls.value())
    };
    assert_eq!(
        calls_with(Duration::ZERO)?,
        calls_with(Duration::from_millis(5))?
    );
    Ok(())
}

#[test]
fn a_long_top_is_stable_across_waves_of_partitions() -> Result<()> {
    let sc = context();
    let mut expected = Vec::from_iter(0..300_000_u32);
    expected.sort_by_key(|n| n % 3);
    let taken = pipeline!(
        sc.parallelize(0..300_000_u32)
            .partitions(20)
            .sort_by(|n| n % 3)
            .take(150_000)
    )?;
    assert!(taken == expected[..150_000]);
    Ok(())
}

#[test]
fn json_values_count_at_their_size() -> Result<()> {
    let sc = context();
    let arrays = pipeline!(sc.parallelize(0..10).map(|n| json!(vec![n; 1000])).cache());
    pipeline!(arrays.count())?;
    assert!(sc.stored_bytes() >= 10_000 * size_of::<Value>());
    Ok(())
}
