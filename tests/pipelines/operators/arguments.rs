//! Arguments that cannot be used give errors that name the operator, the value and the place.

use super::*;

#[test]
fn impossible_numbers_of_partitions() {
    let sc = context();
    let pairs = dataset(&sc, &[(1_u64, 2_u64)], 2);
    for count in [0, usize::MAX] {
        for (operator, dataset) in [
            (
                "parallelize",
                pipeline!(sc.parallelize([(1, 2)]).partitions(count).map(|pair| pair)),
            ),
            ("repartition", pipeline!(pairs.repartition(count))),
            ("coalesce", pipeline!(pairs.coalesce(count, true))),
            ("distinct", pipeline!(pairs.distinct(count))),
            (
                "reduce_by_key",
                pipeline!(pairs.reduce_by_key(u64::max, count)),
            ),
            ("subtract", pipeline!(pairs.subtract(&pairs, count))),
            ("sort_by_key", pipeline!(pairs.sort_by_key(true, count))),
            (
                "partition_by",
                pipeline!(pairs.partition_by(HashPartitioner::new(count))),
            ),
            (
                "partition_by",
                pipeline!(pairs.partition_by(RangePartitioner::new(count))),
            ),
            ("partition_by", pipeline!(pairs.partition_by(Modulo(count)))),
        ] {
            let reason = format!("is {count}");
            assert_refused(
                pipeline!(dataset.take(0)),
                &[operator, "partitions", &reason],
            );
        }
        assert_refused(
            pipeline!(pairs.sort_by_key(true, count).take(1)),
            &["sort_by_key"],
        );
    }
    assert_refused(pipeline!(pairs.coalesce(0)).num_partitions(), &["coalesce"]);
}

#[test]
fn a_partitioner_that_points_past_its_partitions() {
    struct Stray;
    impl Partitioner<u64> for Stray {
        fn num_partitions(&self) -> usize {
            2
        }

        fn partition(&self, _: &u64) -> usize {
            7
        }
    }
    let pairs = dataset(&context(), &[(1_u64, 2_u64)], 1);
    assert_refused(
        pipeline!(pairs.partition_by(Stray).count()),
        &["partitioner", "7"],
    );
}

#[test]
fn zips_of_datasets_that_do_not_line_up() {
    let sc = context();
    let zipped = |count, partitions| {
        pipeline!(
            (numbers(&sc, 6, 2))
                .zip(numbers(&sc, count, partitions))
                .count()
        )
    };
    assert_refused(zipped(6, 3), &["zip", "partitions", "2", "3"]);
    assert_refused(zipped(5, 2), &["same number of records", "partition 0"]);
    assert_refused(zipped(7, 2), &["same number of records", "partition 1"]);
}

#[test]
fn fractions_and_weights() {
    let input = numbers(&context(), 0, 1);
    for (with_replacement, fraction) in [
        (false, -0.1),
        (false, 1.5),
        (false, f64::NAN),
        (true, -1.0),
        (true, 1e18),
        (true, f64::INFINITY),
    ] {
        let sampled = pipeline!(input.sample(with_replacement, fraction).count());
        assert_refused(sampled, &["sample", &fraction.to_string()]);
    }
    for weights in [
        [0.0, 0.0],
        [2.0, -1.0],
        [1.0, f64::NAN],
        [1.0, f64::INFINITY],
    ] {
        for part in pipeline!(input.random_split(weights)) {
            assert_refused(pipeline!(part.count()), &["random_split", "weights"]);
        }
    }
}

#[test]
fn depths_sizes_and_deviations() {
    let input = numbers(&context(), 5, 2);
    assert_refused(
        pipeline!(input.tree_reduce(u64::max, 0)),
        &["tree_reduce", "depth"],
    );
    let aggregated = pipeline!(input.tree_aggregate(0, u64::max, u64::max, 0));
    assert_refused(aggregated, &["tree_aggregate", "depth"]);
    assert_refused(
        pipeline!(input.take_sample(true, usize::MAX)),
        &["take_sample", "memory"],
    );
    for deviation in [0.0, -1.0, 1e-9, f64::NAN] {
        assert_refused(
            pipeline!(input.count_approx_distinct(deviation)),
            &["deviation"],
        );
    }
}
