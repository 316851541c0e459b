//! Operators that show partitions.

use super::*;

#[test]
fn partition_labels() {
    check(json!(["0:1", "0:2", "0:3", "1:4", "1:5", "1:6"]), |sc| {
        pipeline!(
            sc.parallelize(1..=6)
                .partitions(2)
                .map_partitions_with_index(|i, records| records.map(move |x| format!("{i}:{x}")))
                .collect()
        )
    });
}

#[test]
fn glom_collect() {
    check(json!([[5, 3], [9, 1], [7, 3, 8]]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .glom()
                .collect()
        )
    });
}

#[test]
fn zip_with_index_collect() {
    check(
        json!([[5, 0], [3, 1], [9, 2], [1, 3], [7, 4], [3, 5], [8, 6]]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                    .partitions(3)
                    .zip_with_index()
                    .collect()
            )
        },
    )
    .and_spilled();
}

#[test]
fn zip_with_unique_id_collect() {
    check(
        json!([[5, 0], [3, 3], [9, 1], [1, 4], [7, 2], [3, 5], [8, 8]]),
        |sc| {
            pipeline!(
                sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                    .partitions(3)
                    .zip_with_unique_id()
                    .collect()
            )
        },
    );
}

#[test]
fn coalesce_1_glom_collect() {
    check(json!([[5, 3, 9, 1, 7, 3, 8]]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .coalesce(1)
                .glom()
                .collect()
        )
    });
}

#[test]
fn repartition_count() {
    check(json!(5), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .repartition(5)
                .glom()
                .count()
        )
    })
    .and_spilled();
}

#[test]
fn map_partitions_sum() {
    check(json!([8, 10, 18]), |sc| {
        pipeline!(
            sc.parallelize(vec![5, 3, 9, 1, 7, 3, 8])
                .partitions(3)
                .map_partitions(|records| [records.sum::<i32>()])
                .collect()
        )
    });
}

#[test]
fn more_partitions_than_records() {
    check(json!([[], [], [1], [], [2]]), |sc| {
        pipeline!(sc.parallelize(vec![1, 2]).partitions(5).glom().collect())
    });
}

#[test]
fn range_to_type_maximum() {
    check(json!([2147483645, 2147483646, 2147483647]), |sc| {
        pipeline!(
            sc.parallelize(i32::MAX - 2..=i32::MAX)
                .partitions(2)
                .collect()
        )
    });
}
