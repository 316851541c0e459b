//! Small whole programs.

use super::*;

#[test]
fn word_count_lowercase() {
    check_in_any_order(json!([["not", 1], ["or", 1], ["be", 2], ["to", 2]]), |sc| {
        pipeline!(
            sc.parallelize(vec!["To be or", "", "not TO BE"])
                .partitions(2)
                .map(|line| line.to_lowercase())
                .flat_map(|line| line.split_whitespace())
                .map(|w| (w, 1))
                .reduce_by_key(|a, b| a + b)
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn distinct_first_column() {
    check(json!(4), |sc| {
        pipeline!(
            sc.parallelize(vec![
                "P1,PAYMENT,3,70.0",
                "P2,DIAG1,3,1.0",
                "P2,PAYMENT,4,20.5",
                "P3,PAYMENT,9,400.0",
                "P1,PAYMENT,11,30.0",
                "P4,PAYMENT,2,5.0"
            ])
            .partitions(3)
            .map(|l| l.split(',').next().unwrap())
            .distinct()
            .count()
        )
    })
    .and_spilled();
}

#[test]
fn top_payers() {
    check(json!([["P3", 400.0], ["P1", 100.0], ["P2", 20.5]]), |sc| {
        pipeline!(
            sc.parallelize(vec![
                "P1,PAYMENT,3,70.0",
                "P2,DIAG1,3,1.0",
                "P2,PAYMENT,4,20.5",
                "P3,PAYMENT,9,400.0",
                "P1,PAYMENT,11,30.0",
                "P4,PAYMENT,2,5.0"
            ])
            .partitions(3)
            .filter(|l| l.contains("PAYMENT"))
            .map(|l| {
                let f: Vec<&str> = l.split(',').collect();
                (f[0], f[3].parse::<f64>().unwrap())
            })
            .reduce_by_key(|a, b| a + b)
            .sort_by(|p| p.1, false)
            .take(3)
        )
    })
    .and_spilled();
}

#[test]
fn payment_statistics() {
    check(
        json!([400.0, 5.0, 525.5, 131.375, 159.22286856792903]),
        |sc| {
            let v = pipeline!(
                sc.parallelize(vec![
                    "P1,PAYMENT,3,70.0",
                    "P2,DIAG1,3,1.0",
                    "P2,PAYMENT,4,20.5",
                    "P3,PAYMENT,9,400.0",
                    "P1,PAYMENT,11,30.0",
                    "P4,PAYMENT,2,5.0"
                ])
                .partitions(3)
                .filter(|l| l.contains("PAYMENT"))
                .map(|l| {
                    let f: Vec<&str> = l.split(',').collect();
                    (f[0], f[3].parse::<f64>().unwrap())
                })
                .reduce_by_key(|a, b| a + b)
                .values()
                .cache()
            );
            Ok((
                pipeline!(v.max())?,
                pipeline!(v.min())?,
                pipeline!(v.sum())?,
                pipeline!(v.mean())?,
                pipeline!(v.stdev())?,
            ))
        },
    )
    .and_spilled();
}

#[test]
fn mutual_likes() {
    check_in_any_order(
        json!([[["a", "b"], ["b", "a"]], [["a", "c"], ["c", "a"]]]),
        |sc| {
            let likes = sc
                .parallelize(vec![("a", "b"), ("a", "c"), ("b", "a"), ("c", "a")])
                .partitions(2);
            pipeline!(
                likes
                    .cartesian(&likes)
                    .filter(|(x, y)| x.0 == y.1 && x.1 == y.0 && x.0 < x.1)
                    .collect()
            )
        },
    );
}

#[test]
fn mean_word_frequency() {
    check_in_any_order(json!([["b", 0.375], ["a", 0.875], ["c", 0.5]]), |sc| {
        pipeline!(
            sc.parallelize(vec!["a b a a", "b c", "a"])
                .partitions(2)
                .flat_map(|l| {
                    let n = l.split(' ').count() as f64;
                    let mut seen = std::collections::BTreeMap::new();
                    for w in l.split(' ') {
                        *seen.entry(w).or_insert(0.0) += 1.0 / n;
                    }
                    seen
                })
                .aggregate_by_key(
                    (0.0, 0),
                    |a, f| (a.0 + f, a.1 + 1),
                    |a, b| (a.0 + b.0, a.1 + b.1)
                )
                .map_values(|(sum, n)| sum / f64::from(n))
                .collect()
        )
    })
    .and_spilled();
}

#[test]
fn pagerank_in_a_loop() {
    check(
        json!([
            [1, 1.7555683262150237],
            [2, 0.930226844294621],
            [3, 0.657102414745177],
            [4, 0.657102414745177]
        ]),
        |sc| {
            let links = pipeline!(
                sc.parallelize(vec![(1, 2), (1, 3), (1, 4), (2, 1), (3, 1), (4, 1), (4, 2)])
                    .partitions(2)
                    .group_by_key()
                    .cache()
            );
            let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
            for _ in 0..10 {
                ranks = pipeline!(
                    links
                        .join(&ranks)
                        .values()
                        .flat_map(|(to, rank)| {
                            let share = rank / to.len() as f64;
                            to.into_iter().map(move |page| (page, share))
                        })
                        .reduce_by_key(|a, b| a + b)
                        .map_values(|sum| 0.15 + 0.85 * sum)
                );
            }
            pipeline!(ranks.sort_by_key().collect())
        },
    )
    .and_spilled();
}
