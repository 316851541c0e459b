//! Keyed operators and sorting.

use super::*;

#[test]
fn even_and_odd() {
    check_in_any_order(json!([["even", 5], ["odd", 5]]), |sc| {
        pipeline!(
            sc.parallelize(1..=10)
                .partitions(4)
                .map(|x| (x % 2, 1))
                .reduce_by_key(|a, b| a + b)
                .map(|(k, n)| (if k == 0 { "even" } else { "odd" }, n))
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn keys_collect() {
    check(json!(["a", "b", "a", "c", "a", "b"]), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .keys()
            .collect()
        )
    });
}

#[test]
fn values_collect() {
    check(json!([1, 7, 4, 2, 3, 5]), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .values()
            .collect()
        )
    });
}

#[test]
fn count_by_key() {
    check(json!({"c": 1, "a": 3, "b": 2}), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .count_by_key()
        )
    })
    .and_spilled();
}

#[test]
fn sort_by_key_collect() {
    check(
        json!([["a", 1], ["a", 4], ["a", 3], ["b", 7], ["b", 5], ["c", 2]]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![
                    ("a", 1),
                    ("b", 7),
                    ("a", 4),
                    ("c", 2),
                    ("a", 3),
                    ("b", 5)
                ])
                .partitions(3)
                .sort_by_key()
                .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn lookup_a() {
    check(json!([1, 4, 3]), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .lookup("a")
        )
    });
}

#[test]
fn group_by_key() {
    check_in_any_order(json!([["c", [2]], ["a", [1, 4, 3]], ["b", [7, 5]]]), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .group_by_key()
            .collect()
        )
    })
    .and_spilled();
}

#[test]
fn group_by() {
    check_in_any_order(json!([[0, [3, 9, 3]], [1, [1, 7]], [2, [5, 8]]]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .group_by(|x| x % 3)
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn key_by() {
    check(
        json!([[10, 5], [6, 3], [18, 9], [2, 1], [14, 7], [6, 3], [16, 8]]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                    .partitions(3)
                    .key_by(|x| x * 2)
                    .collect()
            )
        },
    );
}

#[test]
fn fold_by_key_zero_per_partition() {
    check_in_any_order(json!([["c", 102], ["a", 308], ["b", 212]]), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .fold_by_key(100, |a, b| a + b)
            .collect()
        )
    })
    .and_spilled();
}

#[test]
fn combine_by_key() {
    check_in_any_order(
        json!([["c", [2, 1]], ["a", [8, 3]], ["b", [12, 2]]]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![
                    ("a", 1),
                    ("b", 7),
                    ("a", 4),
                    ("c", 2),
                    ("a", 3),
                    ("b", 5)
                ])
                .partitions(3)
                .combine_by_key(
                    |v| (v, 1),
                    |c, v| (c.0 + v, c.1 + 1),
                    |a, b| (a.0 + b.0, a.1 + b.1)
                )
                .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn flat_map_values() {
    check(
        json!([
            ["a", 0],
            ["b", 0],
            ["a", 0],
            ["c", 0],
            ["c", 1],
            ["b", 0],
            ["b", 1]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![
                    ("a", 1),
                    ("b", 7),
                    ("a", 4),
                    ("c", 2),
                    ("a", 3),
                    ("b", 5)
                ])
                .partitions(3)
                .flat_map_values(|v| 0..v % 3)
                .collect()
            )
        },
    );
}

#[test]
fn collect_as_map() {
    check(json!({"a": 4, "b": 7, "c": 2}), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .reduce_by_key(std::cmp::max)
            .collect_as_map()
        )
    })
    .and_spilled();
}

#[test]
fn reduce_by_key_partition_count() {
    check(json!(5), |sc| {
        pipeline!(
            sc.parallelize(vec![
                ("a", 1),
                ("b", 7),
                ("a", 4),
                ("c", 2),
                ("a", 3),
                ("b", 5)
            ])
            .partitions(3)
            .reduce_by_key(|a, b| a + b, 5)
            .glom()
            .count()
        )
    })
    .and_spilled();
}

#[test]
fn nan_sorts_last() {
    check(json!(["-1.0", "2.0", "Infinity", "NaN"]), |sc| {
        pipeline!(
            sc.parallelize(vec![2.0, f64::NAN, -1.0, f64::INFINITY])
                .partitions(2)
                .sort_by(|x| *x)
                .map(|x| format!("{x:?}").replace("inf", "Infinity"))
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn sort_empty() {
    check(json!([]), |sc| {
        pipeline!(
            sc.parallelize(Vec::<i32>::new())
                .partitions(3)
                .sort_by(|x| *x, false)
                .collect()
        )
    });
}
