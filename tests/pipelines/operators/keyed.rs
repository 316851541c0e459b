use std::collections::{BTreeMap, BTreeSet};

use super::*;

type Pairs = Rdd<'static, (u64, u64)>;

#[test]
fn values_are_combined_as_in_spark() {
    let pairs = [(1_u64, "a"), (0, "b"), (1, "c"), (0, "d"), (1, "e")];
    let pairs = dataset(
        &context(),
        &pairs.map(|(key, text)| (key, text.to_owned())),
        2,
    );
    let bracket = |a: String, b: String| format!("({a} {b})");
    let values = |pairs: Rdd<(u64, String)>| -> Vec<String> {
        sorted(all(&pairs)).into_iter().map(|pair| pair.1).collect()
    };
    let folded =
        |pairs: &Rdd<(u64, String)>| values(pipeline!(pairs.fold_by_key("z".to_owned(), bracket)));
    assert_eq!(folded(&pairs), ["((z b) (z d))", "((z a) ((z c) e))"]);
    let placed = pipeline!(pairs.partition_by(HashPartitioner::new(2)));
    assert_eq!(folded(&placed), ["((z b) d)", "(((z a) c) e)"]);
    let combined = pipeline!(pairs.combine_by_key(|v| format!("<{v}>"), |c, v| c + &v, bracket));
    assert_eq!(values(combined), ["(<b> <d>)", "(<a> <c>e)"]);
}

/// The same records under every kind of partitioning.
fn placements(sc: &SparkleContext, records: &[(u64, u64)]) -> [Pairs; 6] {
    let plain = dataset(sc, records, 3);
    [
        pipeline!(plain.partition_by(HashPartitioner::new(3))),
        pipeline!(plain.partition_by(HashPartitioner::new(4))),
        pipeline!(plain.partition_by(RangePartitioner::new(3))),
        pipeline!(plain.partition_by(Modulo(3))),
        pipeline!(plain.sort_by_key()),
        plain,
    ]
}

fn values_of(records: &[(u64, u64)], key: u64) -> Vec<u64> {
    let matching = records.iter().filter(|pair| pair.0 == key);
    matching.map(|pair| pair.1).collect()
}

fn some_pairs(count: u64, first_key: u64) -> Vec<(u64, u64)> {
    let pair = |n| (first_key + scramble(n) % 12, scramble(n + first_key) % 2);
    (1..=count).map(pair).collect()
}

#[test]
fn two_inputs_meet_however_each_is_partitioned() {
    let sc = context();
    for (left_count, right_count) in [(0, 0), (0, 4), (1, 0), (30, 9), (9, 30)] {
        let (left, right) = (some_pairs(left_count, 0), some_pairs(right_count, 4));
        for ours in placements(&sc, &left) {
            for theirs in placements(&sc, &right) {
                check_joins((&ours, &left), (&theirs, &right));
                check_sets((&ours, &left), (&theirs, &right));
            }
        }
    }
}

type Side<'s> = (&'s Pairs, &'s [(u64, u64)]);

fn check_joins((ours, left): Side, (theirs, right): Side) {
    let keys: BTreeSet<u64> = left.iter().chain(right).map(|pair| pair.0).collect();
    let groups = (keys.into_iter()).map(|key| (key, (values_of(left, key), values_of(right, key))));
    let groups = sorted(groups);
    assert_eq!(sorted(all(&pipeline!(ours.cogroup(theirs)))), groups);

    let or_none = |group: &[u64]| match group {
        [] => vec![None],
        _ => group.iter().copied().map(Some).collect(),
    };
    let mut full = Vec::new();
    for (key, (left, right)) in &groups {
        for left in or_none(left) {
            full.extend(
                or_none(right)
                    .into_iter()
                    .map(|right| (*key, (left, right))),
            );
        }
    }
    full.sort();
    let inner = sorted((full.iter()).filter_map(|&(key, (l, r))| Some((key, (l?, r?)))));
    let lefts = sorted((full.iter()).filter_map(|&(key, (l, r))| Some((key, (l?, r)))));
    let rights = sorted((full.iter()).filter_map(|&(key, (l, r))| Some((key, (l, r?)))));
    assert_eq!(sorted(all(&pipeline!(ours.full_outer_join(theirs)))), full);
    assert_eq!(sorted(all(&pipeline!(ours.left_outer_join(theirs)))), lefts);
    assert_eq!(
        sorted(all(&pipeline!(ours.right_outer_join(theirs)))),
        rights
    );
    assert_eq!(sorted(all(&pipeline!(ours.join(theirs)))), inner);
    assert_eq!(sorted(all(&pipeline!(ours.broadcast_join(theirs)))), inner);
}

fn check_sets((ours, left): Side, (theirs, right): Side) {
    let kept = |keep: &dyn Fn(&(u64, u64)) -> bool| sorted(left.iter().copied().filter(keep));
    let lone = kept(&|pair| values_of(right, pair.0).is_empty());
    assert_eq!(sorted(all(&pipeline!(ours.subtract_by_key(theirs)))), lone);
    let rest = kept(&|pair| !right.contains(pair));
    assert_eq!(sorted(all(&pipeline!(ours.subtract(theirs)))), rest);
    let mut common = kept(&|pair| right.contains(pair));
    common.dedup();
    assert_eq!(sorted(all(&pipeline!(ours.intersection(theirs)))), common);
    let mut either = sorted([left, right].concat());
    either.dedup();
    assert_eq!(
        sorted(all(&pipeline!(ours.union(theirs).distinct()))),
        either
    );
    let keys = all(&pipeline!(
        ours.union(theirs).reduce_by_key(u64::max).keys()
    ));
    either.dedup_by_key(|pair| pair.0);
    assert_eq!(sorted(keys), sorted(either.iter().map(|pair| pair.0)));
}

#[test]
fn one_input_is_grouped_however_it_is_partitioned() {
    let sc = context();
    for records in [0, 1, 2, 40].map(|count| some_pairs(count, 0)) {
        let groups: BTreeMap<u64, Vec<u64>> = (records
            .iter()
            .map(|&(key, _)| (key, values_of(&records, key))))
        .collect();
        for pairs in placements(&sc, &records) {
            assert_eq!(
                sorted(all(&pipeline!(pairs.group_by_key()))),
                sorted(groups.clone())
            );
            let lists = pipeline!(pairs.aggregate_by_key(
                Vec::new(),
                5,
                |list, value| [list, vec![value]].concat(),
                |a, b| [a, b].concat()
            ));
            assert_eq!(sorted(all(&lists)), sorted(groups.clone()));
            // A new key of the same type must not inherit the old one's partitioning.
            let by_value = all(&pipeline!(pairs.group_by(|pair| pair.1).keys()));
            let values: BTreeSet<u64> = records.iter().map(|pair| pair.1).collect();
            assert_eq!(sorted(by_value), sorted(values));
        }
    }
}

#[test]
fn broadcast_join_leaves_the_large_side_as_it_is() {
    let sc = context();
    let large = dataset(&sc, &[(2, 'a'), (1, 'b'), (3, 'c'), (2, 'd')], 2);
    let small = dataset(&sc, &[(2, 20), (1, 10), (2, 21)], 3);
    let expected = [
        vec![(2, ('a', 20)), (2, ('a', 21)), (1, ('b', 10))],
        vec![(2, ('d', 20)), (2, ('d', 21))],
    ];
    assert_eq!(parts(&pipeline!(large.broadcast_join(&small))), expected);
}

#[test]
fn partitioners_place_keys_and_keep_their_order() {
    let sc = context();
    let pairs = pipeline!((numbers(&sc, 6000, 4)).key_by(|n| scramble(*n) % 1000));
    let is_in_input_order = |part: &Vec<(u64, u64)>| part.is_sorted_by_key(|pair| pair.1);

    let own = parts(&pipeline!(pairs.partition_by(Modulo(5))));
    assert!((own.iter().zip(0..)).all(|(part, index)| part.iter().all(|pair| pair.0 % 5 == index)));
    let ranges = parts(&pipeline!(pairs.partition_by(RangePartitioner::new(5))));
    for neighbours in ranges.windows(2) {
        assert!(neighbours[0].iter().max().unwrap().0 < neighbours[1].iter().min().unwrap().0);
    }
    let hashed = parts(&pipeline!(pairs.partition_by(HashPartitioner::new(5))));
    for placed in [&own, &ranges, &hashed] {
        let sizes: Vec<usize> = placed.iter().map(Vec::len).collect();
        assert!(
            sizes.iter().all(|size| (600..2400).contains(size)),
            "{sizes:?}"
        );
        assert_eq!((sizes.len(), sizes.iter().sum()), (5, 6000));
        assert!(placed.iter().all(is_in_input_order));
    }

    let within = parts(&pipeline!(
        pairs.repartition_and_sort_within_partitions(Modulo(5))
    ));
    assert!(within.into_iter().eq(own.into_iter().map(sorted)));
}

#[test]
fn keys_that_look_alike_stay_apart() {
    let sc = context();
    let mut keys = ["", "\0", "\0\0", "a", "a\0", "é", "e\u{301}"]
        .map(String::from)
        .to_vec();
    for length in [7, 8, 9, 14, 15, 16, 17, 23, 24, 25, 300] {
        keys.extend(["\0", "x", "y"].map(|last| "x".repeat(length - 1) + last));
    }
    keys = sorted(BTreeSet::from_iter(keys));
    let twice = [keys.clone(), keys.clone()].concat();
    let borrowed = pipeline!(
        sc.parallelize_ref(&twice)
            .map(|key| (key.as_str(), 1))
            .reduce_by_key(i32::wrapping_add)
    );
    let owned = pipeline!(
        sc.parallelize(&keys)
            .map(|key| (key, 7))
            .partition_by(HashPartitioner::new(8))
    );
    let joined = all(&pipeline!(borrowed.join(&owned).sort_by_key()));
    assert_eq!(joined, sorted(keys.iter().map(|key| (key.clone(), (2, 7)))));
}
