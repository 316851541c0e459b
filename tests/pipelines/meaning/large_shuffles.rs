//! Keyed operators at sizes that use many buckets, with keys that are combined before the shuffle
//! and keys that are too many for that.

use std::collections::{HashMap, HashSet};
use std::fmt::Debug;

use serde::{Deserialize, Serialize};

use super::*;

const RECORDS: u64 = 200_000;
const PARTITIONS: usize = 2;

/// The key number of each record.
const SPREADS: [fn(u64) -> u64; 4] = [
    |n| scramble(n) % 50,
    |n| scramble(n) % 150_000,
    // Half the records have one key.
    |n| (scramble(n) % 60_000) * (n % 2),
    // Combining pays at first and then stops paying, with old keys still coming.
    |n| {
        if n % 100_000 < 20_000 || n % 9 == 0 {
            n % 100
        } else {
            n
        }
    },
];

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Account {
    branch: Option<u8>,
    number: u64,
}

/// A run of positions: its first, its last and its length. Merging checks that runs come in order.
type Run = (u64, u64, u64);

fn extend(a: Run, b: Run) -> Run {
    assert!(a.1 < b.0, "{b:?} came after {a:?}");
    (a.0, b.1, a.2 + b.2)
}

#[track_caller]
fn assert_matches<K: sparkle::Key + Debug, V: PartialEq + Debug>(
    found: Vec<(K, V)>,
    groups: &HashMap<K, Vec<u64>>,
    expected: fn(&[u64]) -> V,
) {
    assert_eq!(found.len(), groups.len());
    for (key, value) in found {
        assert_eq!(value, expected(&groups[&key]), "for {key:?}");
    }
}

/// A macro, because a generic function would hide the key's type from the fast paths.
macro_rules! check_keys {
    ($spreads:expr, $key:expr) => {
        let sc = context();
        for spread in $spreads {
            let records: Vec<_> = (0..RECORDS).map(|n| ($key(spread(n)), n)).collect();
            let mut groups = HashMap::<_, Vec<u64>>::new();
            for (key, n) in records.clone() {
                groups.entry(key).or_default().push(n);
            }
            let pairs = sc.parallelize(records).partitions(PARTITIONS);
            assert_matches(
                all(&pipeline!(pairs.group_by_key())),
                &groups,
                <[u64]>::to_vec,
            );
            let runs = pipeline!(pairs.map_values(|n| (n, n, 1)).reduce_by_key(extend));
            assert_matches(all(&runs), &groups, |all| {
                (all[0], all[all.len() - 1], all.len() as u64)
            });
        }
    };
}

#[test]
fn integer_keys_keep_the_order_of_their_values() {
    check_keys!(SPREADS, |number: u64| number << 20);
}

#[test]
fn short_and_long_text_keys_keep_the_order_of_their_values() {
    let text = |number: u64| format!("{number:0width$}", width = number as usize % 32);
    check_keys!([SPREADS[2], SPREADS[3]], text);
}

#[test]
fn struct_keys_keep_the_order_of_their_values() {
    let account = |number: u64| Account {
        branch: (number % 3).checked_sub(1).map(|branch| branch as u8),
        number: number / 3,
    };
    check_keys!([SPREADS[3]], account);
}

#[test]
fn the_zero_is_used_once_for_each_key_in_each_partition() {
    let sc = context();
    for spread in SPREADS {
        let mut groups = HashMap::<u64, Vec<u64>>::new();
        (0..RECORDS).for_each(|n| groups.entry(spread(n)).or_default().push(n));
        let zeros_and_values = |group: &[u64]| {
            let partitions = group.chunk_by(|a, b| a * 2 / RECORDS == b * 2 / RECORDS);
            partitions.count() as u64 * 1_000_000 + group.len() as u64
        };
        let ones = pipeline!(
            sc.parallelize(0..RECORDS)
                .partitions(PARTITIONS)
                .map(|n| (spread(n), 1))
        );
        let folded = pipeline!(ones.fold_by_key(1_000_000, |a, b| a + b));
        assert_matches(all(&folded), &groups, zeros_and_values);
        let combined =
            pipeline!(ones.combine_by_key(|one| 1_000_000 + one, |a, _| a + 1, |a, b| a + b));
        assert_matches(all(&combined), &groups, zeros_and_values);
    }
}

#[test]
fn joins_with_a_hot_key_and_either_side_the_smaller() {
    let sc = context();
    let key_of = SPREADS[2];
    let large = pipeline!(
        sc.parallelize(0..RECORDS)
            .partitions(3)
            .key_by(move |n| key_of(*n))
    );
    // Even keys twice, up to beyond the large side's.
    let small = pipeline!(
        sc.parallelize(0..70_000_u64)
            .partitions(2)
            .key_by(|n| n & !1)
    );
    let mut is_in_large = vec![false; 70_000];
    let mut expected = Vec::new();
    for (key, n) in (0..RECORDS).map(|n| (key_of(n), n)) {
        is_in_large[key as usize] = true;
        match key % 2 {
            0 => expected.extend([(Some(n), Some(key)), (Some(n), Some(key + 1))]),
            _ => expected.push((Some(n), None)),
        }
    }
    let lone = (0..70_000).filter(|n| !is_in_large[*n as usize & !1]);
    expected.extend(lone.map(|n| (None, Some(n))));

    let digest = |(a, b): (Option<u64>, Option<u64>)| {
        scramble(scramble(a.map_or(0, |a| a + 1)) ^ b.map_or(0, |b| b + 1)) >> 32
    };
    let expected: u64 = expected.into_iter().map(digest).sum();
    let one_way = pipeline!(large.full_outer_join(&small).values().map(digest).sum());
    let other_way = pipeline!(
        small
            .full_outer_join(&large)
            .map(|(_, (b, a))| digest((a, b)))
            .sum()
    );
    assert_eq!([one_way.unwrap(), other_way.unwrap()], [expected; 2]);
}

#[test]
fn a_small_side_loses_none_of_its_matches_and_spares_the_shuffle() {
    let sc = context();
    // The first spread has few matches, and the second has little else.
    let spreads: [fn(u64) -> u64; 2] = [SPREADS[1], |n| n % 600 * 7 + n / (RECORDS - 1)];
    for (key_of, most_shuffled) in spreads.into_iter().zip([RECORDS / 10, RECORDS * 2]) {
        let name = |number: u64| format!("{number:0width$}", width = number as usize % 24);
        let large = pipeline!(sc.parallelize(0..RECORDS).key_by(move |n| name(key_of(*n))));
        let small = pipeline!(sc.parallelize(0..1000_u64).key_by(move |n| name(n * 7)));
        let is_in_small = |n: &u64| key_of(*n) % 7 == 0 && key_of(*n) < 7000;
        let matches: Vec<_> = (0..RECORDS)
            .filter(is_in_small)
            .map(|n| (n, key_of(n) / 7))
            .collect();
        let matched: HashSet<u64> = matches.iter().map(|pair| pair.1).collect();
        let lone_small = 1000 - matched.len() as u64;
        let shuffled = || {
            let stages = sc.last_job().unwrap().stages;
            stages
                .iter()
                .map(|stage| stage.counts.shuffle_write_records)
                .sum::<u64>()
        };

        let mut found = all(&pipeline!(large.join(&small).values()));
        assert!(shuffled() < most_shuffled);
        found.sort_unstable();
        assert_same(&found, &matches);
        let mut found = all(&pipeline!(small.join(&large).map(|(_, (b, a))| (a, b))));
        assert!(shuffled() < most_shuffled);
        found.sort_unstable();
        assert_same(&found, &matches);

        let counts = [
            pipeline!(large.left_outer_join(&small).count()),
            pipeline!(small.right_outer_join(&large).count()),
            pipeline!(large.right_outer_join(&small).count()),
            pipeline!(small.left_outer_join(&large).count()),
            pipeline!(large.subtract_by_key(&small).count()),
            pipeline!(small.subtract_by_key(&large).count()),
        ];
        let matches = matches.len() as u64;
        let with_lone_small = matches + lone_small;
        assert_eq!(
            counts.map(Result::unwrap),
            [
                RECORDS,
                RECORDS,
                with_lone_small,
                with_lone_small,
                RECORDS - matches,
                lone_small
            ]
        );
    }
}

/// Joins keys as `$key` borrows them from a pair of numbers with the same keys once they are owned.
macro_rules! check_borrowed_keys {
    ($(|$pair:ident| $key:expr),* $(,)?) => {$({
        let sc = context();
        let pairs: Vec<(u32, u32)> = (0..70_000).map(|n| (n, n / 2)).collect();
        let owned = pipeline!(sc.parallelize_ref(&pairs[..100]).map(|$pair| ($key, ())));
        let matches = pipeline!(sc.parallelize_ref(&pairs).map(|$pair| ($key, ())).join(&owned).count());
        assert_eq!(matches.unwrap(), 100, "{}", stringify!($key));
    })*};
}

#[test]
fn borrowed_keys_meet_their_owned_forms() {
    check_borrowed_keys!(
        |pair| [&pair.0, &pair.1],
        |pair| vec![&pair.0, &pair.1],
        |pair| (Some(&pair.1), vec![[&pair.0]], "text"),
        |pair| (std::slice::from_ref(&pair.0), pair),
    );
}
