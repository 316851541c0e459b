//! Operators on two datasets.

use super::*;

#[test]
fn join_lists() {
    check_in_any_order(
        json!([
            ["u1", [["A", "B"], ["J", "H"]]],
            ["u2", [["B", "C"], ["P", "Q"]]],
            ["u2", [["B", "C"], ["R", "S"]]]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![("u1", vec!["A", "B"]), ("u2", vec!["B", "C"])])
                    .partitions(2)
                    .join(
                        sc.parallelize(vec![
                            ("u1", vec!["J", "H"]),
                            ("u2", vec!["P", "Q"]),
                            ("u2", vec!["R", "S"])
                        ])
                        .partitions(2)
                    )
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn join() {
    check_in_any_order(
        json!([
            [1, ["a", "x"]],
            [1, ["a", "y"]],
            [1, ["c", "x"]],
            [1, ["c", "y"]],
            [2, ["b", "z"]]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![(1, "a"), (2, "b"), (1, "c"), (3, "d")])
                    .partitions(2)
                    .join(
                        sc.parallelize(vec![(1, "x"), (1, "y"), (2, "z"), (4, "w")])
                            .partitions(3)
                    )
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn left_outer_join() {
    check_in_any_order(
        json!([
            [3, ["d", null]],
            [1, ["a", "x"]],
            [1, ["a", "y"]],
            [1, ["c", "x"]],
            [1, ["c", "y"]],
            [2, ["b", "z"]]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![(1, "a"), (2, "b"), (1, "c"), (3, "d")])
                    .partitions(2)
                    .left_outer_join(
                        sc.parallelize(vec![(1, "x"), (1, "y"), (2, "z"), (4, "w")])
                            .partitions(3)
                    )
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn right_outer_join() {
    check_in_any_order(
        json!([
            [4, [null, "w"]],
            [1, ["a", "x"]],
            [1, ["a", "y"]],
            [1, ["c", "x"]],
            [1, ["c", "y"]],
            [2, ["b", "z"]]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![(1, "a"), (2, "b"), (1, "c"), (3, "d")])
                    .partitions(2)
                    .right_outer_join(
                        sc.parallelize(vec![(1, "x"), (1, "y"), (2, "z"), (4, "w")])
                            .partitions(3)
                    )
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn full_outer_join() {
    check_in_any_order(
        json!([
            [3, ["d", null]],
            [4, [null, "w"]],
            [1, ["a", "x"]],
            [1, ["a", "y"]],
            [1, ["c", "x"]],
            [1, ["c", "y"]],
            [2, ["b", "z"]]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![(1, "a"), (2, "b"), (1, "c"), (3, "d")])
                    .partitions(2)
                    .full_outer_join(
                        sc.parallelize(vec![(1, "x"), (1, "y"), (2, "z"), (4, "w")])
                            .partitions(3)
                    )
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn cogroup() {
    check_in_any_order(
        json!([
            [3, [["d"], []]],
            [4, [[], ["w"]]],
            [1, [["a", "c"], ["x", "y"]]],
            [2, [["b"], ["z"]]]
        ]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![(1, "a"), (2, "b"), (1, "c"), (3, "d")])
                    .partitions(2)
                    .cogroup(
                        sc.parallelize(vec![(1, "x"), (1, "y"), (2, "z"), (4, "w")])
                            .partitions(3)
                    )
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn subtract_by_key() {
    check_in_any_order(json!([[3, "d"]]), |sc| {
        pipeline!(
            sc.parallelize(vec![(1, "a"), (2, "b"), (1, "c"), (3, "d")])
                .partitions(2)
                .subtract_by_key(
                    sc.parallelize(vec![(1, "x"), (1, "y"), (2, "z"), (4, "w")])
                        .partitions(3)
                )
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn union() {
    check(json!([5, 3, 9, 1, 7, 3, 8, 9, 9, 2, 5]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .union(sc.parallelize(vec![9, 9, 2, 5]).partitions(2))
                .collect()
        )
    });
}

#[test]
fn intersection() {
    check_in_any_order(json!([9, 5]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .intersection(sc.parallelize(vec![9, 9, 2, 5]).partitions(2))
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn subtract() {
    check_in_any_order(json!([3, 3, 1, 7, 8]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .subtract(sc.parallelize(vec![9, 9, 2, 5]).partitions(2))
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn zip() {
    check(json!([[1, "a"], [2, "b"], [3, "c"]]), |sc| {
        pipeline!(
            sc.parallelize(vec![1, 2, 3])
                .partitions(2)
                .zip(sc.parallelize(vec!["a", "b", "c"]).partitions(2))
                .collect()
        )
    });
}
