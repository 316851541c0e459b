//! Actions.

use super::*;

#[test]
fn aggregate_sum_and_length() {
    check(json!([10, 4]), |sc| {
        pipeline!(sc.parallelize(vec![1, 2, 3, 4]).partitions(2).aggregate(
            (0, 0),
            |a, x| (a.0 + x, a.1 + 1),
            |a, b| (a.0 + b.0, a.1 + b.1)
        ))
    });
}

#[test]
fn reduce_1_to_100() {
    check(json!(5050), |sc| {
        pipeline!(sc.parallelize(1..=100).partitions(3).reduce(|a, b| a + b))
    });
}

#[test]
fn fold_zero() {
    check(json!(6), |sc| {
        pipeline!(
            sc.parallelize(vec![1, 2, 3])
                .partitions(3)
                .fold(0, |a, b| a + b)
        )
    });
}

#[test]
fn aggregate_max_then_add_from_0() {
    check(json!(9), |sc| {
        pipeline!(
            sc.parallelize(1..=6)
                .partitions(2)
                .aggregate(0, std::cmp::max, |a, b| a + b)
        )
    });
}

#[test]
fn aggregate_max_then_add_from_5() {
    check(json!(16), |sc| {
        pipeline!(
            sc.parallelize(1..=6)
                .partitions(2)
                .aggregate(5, std::cmp::max, |a, b| a + b)
        )
    });
}

#[test]
fn aggregate_concat_from_empty() {
    check(json!("abcdef"), |sc| {
        pipeline!(
            sc.parallelize(vec!["a", "b", "c", "d", "e", "f"])
                .partitions(2)
                .aggregate(String::from(""), |a, s| a + s, |a, b| a + &b)
        )
    });
}

#[test]
fn aggregate_concat_from_x() {
    check(json!("xxabcxdef"), |sc| {
        pipeline!(
            sc.parallelize(vec!["a", "b", "c", "d", "e", "f"])
                .partitions(2)
                .aggregate(String::from("x"), |a, s| a + s, |a, b| a + &b)
        )
    });
}

#[test]
fn aggregate_length_max() {
    check(json!("24"), |sc| {
        pipeline!(
            sc.parallelize(vec!["12", "23", "345", "4567"])
                .partitions(2)
                .aggregate(
                    String::new(),
                    |x, y| x.len().max(y.len()).to_string(),
                    |x, y| x + &y
                )
        )
    });
}

#[test]
fn aggregate_length_min() {
    check(json!("11"), |sc| {
        pipeline!(
            sc.parallelize(vec!["12", "23", "345", "4567"])
                .partitions(2)
                .aggregate(
                    String::new(),
                    |x, y| x.len().min(y.len()).to_string(),
                    |x, y| x + &y
                )
        )
    });
}

#[test]
fn aggregate_length_min_with_empty() {
    check(json!("10"), |sc| {
        pipeline!(
            sc.parallelize(vec!["12", "23", "345", ""])
                .partitions(2)
                .aggregate(
                    String::new(),
                    |x, y| x.len().min(y.len()).to_string(),
                    |x, y| x + &y
                )
        )
    });
}

#[test]
fn count_by_value() {
    check(
        json!({"5": 1, "1": 5, "6": 1, "2": 3, "7": 1, "3": 1, "8": 1, "4": 2}),
        |sc| {
            pipeline!(
                sc.parallelize(vec![1, 2, 3, 4, 5, 6, 7, 8, 2, 4, 2, 1, 1, 1, 1])
                    .partitions(4)
                    .count_by_value()
            )
        },
    )
    .and_spilled();
}

#[test]
fn cartesian_triples() {
    check_in_any_order(
        json!([
            [1, 1, 1],
            [1, 1, 2],
            [1, 2, 1],
            [1, 2, 2],
            [2, 1, 1],
            [2, 1, 2],
            [2, 2, 1],
            [2, 2, 2]
        ]),
        |sc| {
            let d = sc.parallelize(vec![1, 2]).partitions(2);
            pipeline!(
                d.cartesian(&d)
                    .cartesian(&d)
                    .map(|((a, b), c)| (a, b, c))
                    .collect()
            )
        },
    );
}

#[test]
fn first() {
    check(json!(5), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .first()
        )
    });
}

#[test]
fn take_0() {
    check(json!([]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .take(0)
        )
    });
}

#[test]
fn take_4() {
    check(json!([5, 3, 9, 1]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .take(4)
        )
    });
}

#[test]
fn take_99() {
    check(json!([5, 3, 9, 1, 7, 3, 8]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .take(99)
        )
    });
}

#[test]
fn top_3() {
    check(json!([9, 8, 7]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .top(3)
        )
    });
}

#[test]
fn take_ordered_3() {
    check(json!([1, 3, 3]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .take_ordered(3)
        )
    });
}

#[test]
fn max() {
    check(json!(9), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .max()
        )
    });
}

#[test]
fn min() {
    check(json!(1), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .min()
        )
    });
}

#[test]
fn is_empty() {
    check(json!(false), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .is_empty()
        )
    });
}

#[test]
fn variance() {
    check(json!(9.008680555555555), |sc| {
        pipeline!(
            sc.parallelize(vec![2.5, 1.0, 4.0, 4.0, 10.0, 7.25])
                .partitions(4)
                .variance()
        )
    });
}

#[test]
fn sample_stdev() {
    check(json!(3.2879198084300456), |sc| {
        pipeline!(
            sc.parallelize(vec![2.5, 1.0, 4.0, 4.0, 10.0, 7.25])
                .partitions(4)
                .sample_stdev()
        )
    });
}

#[test]
fn sample_variance() {
    check(json!(10.810416666666667), |sc| {
        pipeline!(
            sc.parallelize(vec![2.5, 1.0, 4.0, 4.0, 10.0, 7.25])
                .partitions(4)
                .sample_variance()
        )
    });
}

#[test]
fn histogram_3() {
    check(json!([[1.0, 4.0, 7.0, 10.0], [2, 2, 2]]), |sc| {
        pipeline!(
            sc.parallelize(vec![2.5, 1.0, 4.0, 4.0, 10.0, 7.25])
                .partitions(4)
                .histogram(3)
        )
    });
}

#[test]
fn fold_counts_empty_partitions() {
    check(json!(63), |sc| {
        pipeline!(
            sc.parallelize(vec![1, 2])
                .partitions(5)
                .fold(10, |a, b| a + b)
        )
    });
}

#[test]
fn tree_reduce() {
    check(json!(1275), |sc| {
        pipeline!(
            sc.parallelize(1..=50)
                .partitions(9)
                .tree_reduce(|a, b| a + b)
        )
    });
}

#[test]
fn top_by_key_function() {
    check(json!([["b", 7], ["b", 5]]), |sc| {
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
            .top_by(2, |p| p.1)
        )
    });
}
