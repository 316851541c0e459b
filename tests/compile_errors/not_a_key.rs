use sparkle::prelude::*;

#[derive(Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
struct Id(u64);

pub fn no_hash(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| (Id(n), 1)).reduce_by_key(|a, b| a + b).collect());
}

pub fn float(prices: Rdd<(f64, u64)>) {
    let _ = pipeline!(prices.group_by_key().collect());
}

pub fn float_literal(sc: SparkleContext) {
    let _ = pipeline!(sc.parallelize([0.5, 1.5]).distinct().count());
}

pub fn float_in_a_tuple(points: Rdd<(u64, f32)>) {
    let _ = pipeline!(points.count_by_value());
}

pub fn different_types(pairs: Rdd<(u64, u64)>, names: Rdd<(u32, String)>) {
    let _ = pipeline!(pairs.join(names).map(|(id, _)| id.pow(2)).collect());
}

fn main() {}
