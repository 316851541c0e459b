//! Records, their order and the bits of floats do not depend on the number of threads.

use std::fmt::Write;

use super::*;

/// `Debug` prints a float so that it reads back to the same bits.
fn answers(threads: usize, file: &std::path::Path) -> Result<Vec<(&'static str, String)>> {
    let sc = SparkleContext::builder().threads(threads).build()?;
    let total = sc.accumulator(0.0);
    // Sizes so unlike that any other order of addition rounds differently.
    let value = |n: u64| (scramble(n) % 1000) as f64 * 10_f64.powi((n % 17) as i32 - 8);
    let values = pipeline!(sc.parallelize(0..50_000_u64).map(value));
    let many = pipeline!(values.key_by(|value| scramble(value.to_bits()) % 9000));
    let few = pipeline!(many.map(|(key, value)| (key % 7, value)));
    let words = pipeline!(sc.text_file(file).flat_map(|line| line.split(' ')));
    let add = |a: f64, b: f64| a + b;
    let sums = |pairs: &Rdd<(u64, f64)>| pipeline!(pairs.reduce_by_key(add).collect());
    pipeline!(values.foreach(|value| total.add(value)))?;

    macro_rules! named {
        ($($answer:expr,)*) => { vec![$((stringify!($answer), format!("{:?}", $answer))),*] };
    }
    Ok(named![
        (values.num_partitions()?, words.num_partitions()?),
        total.value(),
        pipeline!(values.sum())?,
        pipeline!(values.stats())?,
        pipeline!(values.tree_reduce(add))?,
        pipeline!(values.repartition(5).fold(0.0, add))?,
        pipeline!(values.sample(true, 0.1, 1).take_sample(false, 50, 2))?,
        sums(&few)?,
        sums(&many)?,
        pipeline!(many.group_by_key().zip_with_index().collect())?,
        pipeline!(many.sort_by_key().glom().collect())?,
        pipeline!(many.full_outer_join(few.reduce_by_key(add)).collect())?,
        pipeline!(many.collect_as_map())?,
        pipeline!(words.count_by_value())?,
        pipeline!(words.distinct().zip_with_unique_id().collect())?,
    ])
}

#[test]
fn answers_are_identical_at_any_number_of_threads() -> Result<()> {
    let (file, mut text) = (tempfile::NamedTempFile::new().unwrap(), String::new());
    for n in 0..10_000 {
        writeln!(text, "w{} {:020}", scramble(n) % 500, scramble(n) % 3000).unwrap();
    }
    std::fs::write(&file, text).unwrap();
    let expected = answers(1, file.path())?;
    for threads in [2, 3, 8] {
        for (found, expected) in answers(threads, file.path())?.iter().zip(&expected) {
            assert!(
                found == expected,
                "{} differs at {threads} threads",
                found.0
            );
        }
    }
    Ok(())
}

/// Each thread's share of the memory differs, but no run needs more than its share.
#[test]
fn heavy_values_round_alike_under_a_tight_limit() -> Result<()> {
    let sums = |threads: usize| {
        let sc = SparkleContext::builder()
            .threads(threads)
            .memory_limit(256 << 20)
            .build()?;
        // Keys repeat and new ones keep coming, so tables are shipped and started again.
        let key = |n: u64| n / 9 + scramble(n) % 50;
        let sums = pipeline!(
            sc.parallelize(0..400_000_u64)
                .partitions(1)
                .map(|n| (
                    key(n),
                    (
                        1.0 / (n + 1) as f64,
                        "x".repeat(if n % 9 == 0 { 9000 } else { 0 })
                    )
                ))
                .reduce_by_key(|a, b| (a.0 + b.0, String::new()))
                .map(|(key, (sum, _))| (key, sum.to_bits()))
                .collect()
        )?;
        assert_eq!(sc.spilled_bytes(), 0);
        Result::Ok(sums)
    };
    assert_same(&sums(1)?, &sums(4)?);
    Ok(())
}
