use super::*;

#[test]
fn steps_give_what_iterators_give() {
    let sc = context();
    for (count, partitions) in SHAPES {
        let seen = Calls::default();
        let found = pipeline!(
            (numbers(&sc, count, partitions))
                .inspect(|_| seen.note())
                .filter(|n| n % 5 != 4)
                .flat_map(|n| [n, n + 100])
                .filter_map(|n| n.checked_sub(1))
                .try_map(u32::try_from)
                .try_flat_map(|n| u64::try_from(i64::from(n)).map(|n| n..n + n % 3))
                .key_by(|n| n % 2)
                .flat_map_values(|n| [n, 7])
                .map_values(|n| n * 2)
                .collect()
        );
        let expected: Vec<(u64, u64)> = ((0..count).filter(|n| n % 5 != 4))
            .flat_map(|n| [n, n + 100])
            .filter_map(|n| n.checked_sub(1))
            .flat_map(|n| n..n + n % 3)
            .flat_map(|n| [(n % 2, n * 2), (n % 2, 14)])
            .collect();
        assert_eq!(found.unwrap(), expected);
        assert_eq!(seen.take() as u64, count);
    }
}

#[test]
fn positions_hold_in_every_shape() {
    let sc = context();
    for (count, partitions) in SHAPES {
        let input = numbers(&sc, count, partitions);
        let twins: Vec<(u64, u64)> = (0..count).zip(0..).collect();
        assert_eq!(all(&pipeline!(input.zip_with_index())), twins);
        assert_eq!(all(&pipeline!(input.zip(&input))), twins);
        let twice: Vec<u64> = (0..count).chain(0..count).collect();
        assert_eq!(all(&pipeline!(input.union(&input))), twice);
        assert_eq!(all(&pipeline!(input.coalesce(2))), all(&input));
        for (partition, ids) in parts(&pipeline!(input.zip_with_unique_id().values()))
            .iter()
            .enumerate()
        {
            let expected = (partition as u64..).step_by(partitions).take(ids.len());
            assert_eq!(*ids, expected.collect::<Vec<_>>());
        }
    }
}

#[test]
fn closures_over_partitions_run_for_empty_ones_too() {
    let sc = context();
    let input = numbers(&sc, 2, 4);
    let sizes = pipeline!(input.map_partitions_with_index(|index, all| [(index, all.count())]));
    assert_eq!(all(&sizes), [(0, 0), (1, 1), (2, 0), (3, 1)]);
    let calls = Calls::default();
    pipeline!(input.foreach_partition(|_| calls.note())).unwrap();
    assert_eq!(calls.take(), 4);
}

#[test]
fn map_partitions_may_keep_state_and_leave_records_unread() {
    let sc = context();
    let running_sums = pipeline!((numbers(&sc, 100_000, 2)).map_partitions(|records| {
        let sums = records.scan(0, |sum, n| {
            *sum += n;
            Some(*sum)
        });
        sums.take(3)
    }));
    assert_eq!(all(&running_sums), [0, 1, 3, 50_000, 100_001, 150_003]);
}

#[test]
fn zip_partitions_takes_partitions_of_unlike_lengths() {
    let sc = context();
    let (long, short) = (numbers(&sc, 50_000, 2), numbers(&sc, 3, 2));
    let sizes =
        pipeline!(long.zip_partitions(&short, |long, short| [(long.count(), short.count())]));
    assert_eq!(all(&sizes), [(25_000, 1), (25_000, 2)]);
}

#[test]
fn zip_keeps_step_across_batches() {
    let sc = context();
    let doubles = pipeline!((numbers(&sc, 60_000, 3)).filter(|n| n % 2 == 0));
    let pairs = all(&pipeline!((numbers(&sc, 30_000, 3)).zip(&doubles)));
    assert_same(&pairs, &(0..30_000).map(|n| (n, n * 2)).collect::<Vec<_>>());
}

#[test]
fn coalesce_groups_neighbours_as_in_spark() {
    let sc = context();
    let grouped = |before: u64, after| {
        let groups = parts(&pipeline!(
            (numbers(&sc, before, before as usize)).coalesce(after)
        ));
        format!("{groups:?}")
    };
    assert_eq!(grouped(5, 2), "[[0, 1], [2, 3, 4]]");
    assert_eq!(grouped(7, 3), "[[0, 1], [2, 3], [4, 5, 6]]");
    assert_eq!(grouped(10, 4), "[[0, 1], [2, 3, 4], [5, 6], [7, 8, 9]]");
    assert_eq!(grouped(6, 4), "[[0], [1, 2], [3], [4, 5]]");
    assert_eq!(grouped(3, 5), "[[0], [1], [2]]");
}

#[test]
fn repartition_evens_out_skew() {
    let sc = context();
    let skewed = pipeline!((numbers(&sc, 4000, 4)).filter(|n| *n < 1010));
    for dealt in [
        pipeline!(skewed.repartition(10)),
        pipeline!(skewed.coalesce(10, true)),
    ] {
        let dealt = parts(&dealt);
        assert_eq!(dealt.iter().map(Vec::len).collect::<Vec<_>>(), [101; 10]);
        assert_eq!(sorted(dealt.concat()), sorted(0..1010));
    }
}

#[test]
fn cartesian_is_ordered_as_in_spark() {
    let sc = context();
    let (left, right) = (
        dataset(&sc, &[1, 2, 3], 2),
        dataset(&sc, &['a', 'b', 'c'], 2),
    );
    let expected = [
        vec![(1, 'a')],
        vec![(1, 'b'), (1, 'c')],
        vec![(2, 'a'), (3, 'a')],
        vec![(2, 'b'), (2, 'c'), (3, 'b'), (3, 'c')],
    ];
    assert_eq!(parts(&pipeline!(left.cartesian(&right))), expected);
    let none = dataset::<char>(&sc, &[], 2);
    assert_eq!(all(&pipeline!(left.cartesian(&none))), []);
}

#[test]
fn cartesian_streams_what_could_never_be_held() {
    let sc = context();
    let (endless, few) = (numbers(&sc, u64::MAX, 1), numbers(&sc, 2, 1));
    let pairs = pipeline!(endless.cartesian(&few).take(3));
    assert_eq!(pairs.unwrap(), [(0, 0), (0, 1), (1, 0)]);
}

#[test]
fn union_of_datasets_partitioned_alike_goes_partition_by_partition() {
    let sc = context();
    let placed = |value: char| {
        let pairs = dataset(
            &sc,
            &(0..20_u64).map(|key| (key, value)).collect::<Vec<_>>(),
            2,
        );
        pipeline!(pairs.partition_by(HashPartitioner::new(3)))
    };
    let (left, right) = (placed('l'), placed('r'));
    let expected: Vec<_> = (parts(&left).into_iter().zip(parts(&right)))
        .map(|(left, right)| [left, right].concat())
        .collect();
    assert_eq!(parts(&pipeline!(left.union(&right))), expected);
    let groups = all(&pipeline!(left.union(&right).group_by_key().values()));
    assert_eq!(groups, [['l', 'r']; 20]);
}

#[test]
fn ranges_reach_the_limits_of_their_types() {
    let sc = context();
    let bytes = pipeline!(sc.parallelize(i8::MIN..=i8::MAX).partitions(300).collect());
    assert_eq!(bytes.unwrap(), (i8::MIN..=i8::MAX).collect::<Vec<_>>());
    let starts = pipeline!(
        sc.parallelize(i64::MIN..=i64::MAX)
            .partitions(2)
            .map_partitions(|mut records| records.next())
            .collect()
    );
    assert_eq!(starts.unwrap(), [i64::MIN, 0]);
    let (high, low) = (5, 2);
    assert_eq!(pipeline!(sc.parallelize(high..low).count()).unwrap(), 0);
}
