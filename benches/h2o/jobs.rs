//! The group-by and join questions of H2O.ai's db-benchmark. Each holds its whole result in a cache.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{CsvFile, Result};

use crate::{Data, Job};

#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Row {
    id1: String,
    id2: String,
    id3: String,
    id4: i32,
    id5: i32,
    id6: i32,
    v1: i32,
    v2: i32,
    v3: f64,
}

#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Left {
    id1: i32,
    id2: i32,
    id3: i32,
    id4: String,
    id5: String,
    id6: String,
    v1: f64,
}

#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Small {
    id1: i32,
    id4: String,
    v2: f64,
}

#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Medium {
    id1: i32,
    id2: i32,
    id4: String,
    id5: String,
    v2: f64,
}

#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Big {
    id1: i32,
    id2: i32,
    id3: i32,
    id4: String,
    id5: String,
    id6: String,
    v2: f64,
}

/// Gives a result's count of rows, and the sum of each column that is not an id.
type Check = Box<dyn FnOnce() -> Result<Value>>;

pub const JOBS: &[(&str, Job<Check>)] = &[
    ("group_1", sum_by_id1),
    ("group_2", sum_by_id1_id2),
    ("group_3", sum_and_mean_by_id3),
    ("group_4", means_by_id4),
    ("group_5", sums_by_id6),
    ("group_6", median_and_deviation_by_id4_id5),
    ("group_7", range_by_id3),
    ("group_8", largest_two_by_id6),
    ("group_9", regression_by_id2_id4),
    ("group_10", sum_and_count_by_all_ids),
    ("join_1", small_inner_on_integer),
    ("join_2", medium_inner_on_integer),
    ("join_3", medium_outer_on_integer),
    ("join_4", medium_inner_on_text),
    ("join_5", big_inner_on_integer),
];

/// Computes a cached result now, and leaves the sums of its `columns` to the [`Check`].
macro_rules! compute {
    ($result:ident, $columns:expr) => {{
        let rows = pipeline!($result.count())?;
        Ok(Box::new(move || {
            let sums = pipeline!($result.map($columns).reduce(add))?;
            Ok(json!([rows, sums]))
        }))
    }};
}

fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|column| a[column] + b[column])
}

fn rows(data: &Data) -> CsvFile<Row> {
    data.sc.read_csv(data.path("groups.csv"))
}

fn left(data: &Data) -> CsvFile<Left> {
    data.sc.read_csv(data.path("left.csv"))
}

fn medium(data: &Data) -> CsvFile<Medium> {
    data.sc.read_csv(data.path("medium.csv"))
}

fn sum_by_id1(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| (r.id1, r.v1))
            .reduce_by_key(|a, b| a + b)
            .cache()
    );
    compute!(result, |(_, v1)| [f64::from(v1)])
}

fn sum_by_id1_id2(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| ((r.id1, r.id2), r.v1))
            .reduce_by_key(|a, b| a + b)
            .cache()
    );
    compute!(result, |(_, v1)| [f64::from(v1)])
}

fn sum_and_mean_by_id3(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| (r.id3, (r.v1, r.v3, 1_u32)))
            .reduce_by_key(|a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2))
            .map_values(|(v1, v3, count)| (v1, v3 / f64::from(count)))
            .cache()
    );
    compute!(result, |(_, (v1, v3))| [f64::from(v1), v3])
}

fn means_by_id4(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| (r.id4, [f64::from(r.v1), f64::from(r.v2), r.v3, 1.0]))
            .reduce_by_key(add)
            .map_values(|[v1, v2, v3, count]| [v1 / count, v2 / count, v3 / count])
            .cache()
    );
    compute!(result, |(_, means)| means)
}

fn sums_by_id6(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| (r.id6, (r.v1, r.v2, r.v3)))
            .reduce_by_key(|a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2))
            .cache()
    );
    compute!(result, |(_, v)| [f64::from(v.0), f64::from(v.1), v.2])
}

fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    match count % 2 {
        0 => middle.midpoint(below.iter().copied().fold(f64::MIN, f64::max)),
        _ => middle,
    }
}

fn sample_deviation(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (count - 1.0)).sqrt()
}

fn median_and_deviation_by_id4_id5(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| ((r.id4, r.id5), r.v3))
            .group_by_key()
            .map_values(|mut v3| (median(&mut v3), sample_deviation(&v3)))
            .cache()
    );
    compute!(result, |(_, (median, deviation))| [median, deviation])
}

fn range_by_id3(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| (r.id3, (r.v1, r.v2)))
            .reduce_by_key(|a, b| (a.0.max(b.0), a.1.min(b.1)))
            .map_values(|(greatest, least)| greatest - least)
            .cache()
    );
    compute!(result, |(_, range)| [f64::from(range)])
}

fn largest_two_by_id6(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| (r.id6, r.v3))
            .group_by_key()
            .flat_map_values(|mut v3| {
                if v3.len() > 2 {
                    v3.select_nth_unstable_by(1, |a, b| b.total_cmp(a));
                }
                v3.into_iter().take(2)
            })
            .cache()
    );
    compute!(result, |(_, v3)| [v3])
}

fn regression_by_id2_id4(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| {
                let (x, y) = (f64::from(r.v1), f64::from(r.v2));
                ((r.id2, r.id4), [1.0, x, y, x * x, y * y, x * y])
            })
            .reduce_by_key(add)
            .map_values(|[n, x, y, xx, yy, xy]| {
                (n * xy - x * y).powi(2) / ((n * xx - x * x) * (n * yy - y * y))
            })
            .cache()
    );
    compute!(result, |(_, r2)| [r2])
}

fn sum_and_count_by_all_ids(data: &Data) -> Result<Check> {
    let result = pipeline!(
        rows(data)
            .map(|r| ((r.id1, r.id2, r.id3, r.id4, r.id5, r.id6), (r.v3, 1_u32)))
            .reduce_by_key(|a, b| (a.0 + b.0, a.1 + b.1))
            .cache()
    );
    compute!(result, |(_, (v3, count))| [v3, f64::from(count)])
}

fn small_inner_on_integer(data: &Data) -> Result<Check> {
    let small = data.sc.read_csv::<Small>(data.path("small.csv"));
    let result = pipeline!(
        left(data)
            .key_by(|l| l.id1)
            .broadcast_join(small.key_by(|r| r.id1))
            .values()
            .cache()
    );
    compute!(result, |(l, r)| [l.v1, r.v2])
}

fn medium_inner_on_integer(data: &Data) -> Result<Check> {
    let result = pipeline!(
        left(data)
            .key_by(|l| l.id2)
            .broadcast_join(medium(data).key_by(|r| r.id2))
            .values()
            .cache()
    );
    compute!(result, |(l, r)| [l.v1, r.v2])
}

fn medium_outer_on_integer(data: &Data) -> Result<Check> {
    let result = pipeline!(
        left(data)
            .key_by(|l| l.id2)
            .left_outer_join(medium(data).key_by(|r| r.id2))
            .values()
            .cache()
    );
    compute!(result, |(l, r)| [l.v1, r.map_or(0.0, |r| r.v2)])
}

fn medium_inner_on_text(data: &Data) -> Result<Check> {
    let result = pipeline!(
        left(data)
            .key_by(|l| l.id5.clone())
            .broadcast_join(medium(data).key_by(|r| r.id5.clone()))
            .values()
            .cache()
    );
    compute!(result, |(l, r)| [l.v1, r.v2])
}

fn big_inner_on_integer(data: &Data) -> Result<Check> {
    let big = data.sc.read_csv::<Big>(data.path("big.csv"));
    let result = pipeline!(
        left(data)
            .key_by(|l| l.id3)
            .join(big.key_by(|r| r.id3))
            .values()
            .cache()
    );
    compute!(result, |(l, r)| [l.v1, r.v2])
}
