//! Sorts are stable at sizes that use many ranges, by radix and by comparison.

use std::cmp::{Ordering, Reverse};

use serde::{Deserialize, Serialize};

use super::*;

const RECORDS: u64 = 140_000;

/// A macro, because a generic function would hide the key's type from the radix sort.
macro_rules! check_sort {
    ($directions:expr, $keys:expr, $compare:expr) => {
        let sc = context();
        for (key_of, ascending) in $keys.into_iter().zip($directions.into_iter().cycle()) {
            let mut records: Vec<_> = (0..RECORDS).map(|n| (key_of(n), n)).collect();
            let pairs = sc.parallelize(records.clone()).partitions(3);
            let found = all(&pipeline!(pairs.sort_by_key(ascending, 2).values()));
            records.sort_by(|a, b| match ascending {
                true => $compare(&a.0, &b.0),
                false => $compare(&b.0, &a.0),
            });
            assert_same(
                &found,
                &records.iter().map(|pair| pair.1).collect::<Vec<_>>(),
            );
        }
    };
}

#[test]
fn integers() {
    let keys: [fn(u64) -> i64; 8] = [
        |n| scramble(n) as i64,
        |n| (scramble(n) % 1000) as i64 - 500,
        |n| [i64::MIN, -1, 0, i64::MAX][scramble(n) as usize % 4],
        |n| {
            if n % 10 == 0 {
                scramble(n) as i64 >> (n % 64)
            } else {
                7
            }
        },
        |n| -(n as i64 / 3),
        |_| 0,
        |n| n as i64 / 5000,
        |n| (n % 20_000 + u64::from(n % 1500 == 0) * 9999) as i64,
    ];
    check_sort!([true, false], keys, i64::cmp);
}

#[test]
fn floats_with_nan() {
    let key = |n| match scramble(n) % 20 {
        0 => [f64::NAN, -f64::NAN, 0.0, -0.0, f64::INFINITY, f64::MIN][n as usize % 6],
        _ => (scramble(n) % 9000) as f64 / 7.0 - 600.0,
    };
    let nan_last = |a: &f64, b: &f64| match (a.is_nan(), b.is_nan()) {
        (false, false) => a.total_cmp(b),
        (a, b) => a.cmp(&b),
    };
    check_sort!([true, false], [key, key], nan_last);
}

#[test]
fn texts_that_are_short_or_begin_alike() {
    let keys: [fn(u64) -> String; 2] = [
        |n| format!("{}{}", scramble(n) % 3000, ["", "\0", "é"][n as usize % 3]),
        |n| format!("a long common beginning {}", scramble(n) % 3000),
    ];
    check_sort!([false, true], keys, String::cmp);
}

#[test]
fn tuples() {
    let key = |n| ((scramble(n) % 5).checked_sub(1), Reverse(scramble(n) % 999));
    check_sort!([true], [key], Ord::cmp);
    let in_order_by_the_first = |n| (n / 30_000, scramble(n) % 999);
    check_sort!([true], [in_order_by_the_first], Ord::cmp);
}

#[test]
fn structs_with_an_order_of_their_own() {
    #[derive(Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
    struct Score(f32, u8);

    let key = |n| Score((scramble(n) % 400) as f32, (n % 3) as u8);
    let compare = |a: &Score, b: &Score| -> Ordering { a.partial_cmp(b).unwrap() };
    check_sort!([false], [key], compare);
}

#[test]
fn sorted_partitions_are_balanced_and_never_share_a_key() {
    let sc = context();
    let numbers = sc.parallelize(0..RECORDS).partitions(7);
    let parts = all(&pipeline!(
        numbers.map(|n| n.isqrt()).sort_by(|n| *n, true, 4).glom()
    ));
    assert!(parts.windows(2).all(|two| two[0].last() < two[1].first()));
    let sizes: Vec<usize> = parts.iter().map(Vec::len).collect();
    assert!(
        sizes.iter().all(|size| (17_000..70_000).contains(size)),
        "{sizes:?}"
    );
}

#[test]
fn wide_integers_beside_floats_with_nan() {
    let key = |n: u64| {
        let wide = [i128::MIN, -1 << 70, -1, 0, 1 << 64, 1 << 65][scramble(n) as usize % 6];
        let float = |choice: u64| [1.0, 2.0, f64::NAN][choice as usize % 3];
        (wide, float(n), float(n / 3))
    };
    let compare = |a: &(i128, f64, f64), b: &(i128, f64, f64)| {
        (a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).then(a.2.total_cmp(&b.2))
    };
    check_sort!([true], [key], compare);
}

#[test]
fn a_partly_cached_sort_is_whole_though_its_input_comes_in_another_order() {
    let sc = context();
    let numbers = sc.parallelize(0..20_000_u64).partitions(4);
    let sorted = pipeline!(
        numbers
            .map_partitions(|records| records.collect::<std::collections::HashSet<_>>())
            .sort_by(|n| *n)
            .cache()
    );
    assert_eq!(pipeline!(sorted.take(3)).unwrap(), [0, 1, 2]);
    assert_same(&all(&sorted), &Vec::from_iter(0..20_000));
}
