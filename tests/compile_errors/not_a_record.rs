use sparkle::prelude::*;

#[derive(Clone)]
struct Payment(u64);

pub fn returned(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(Payment).collect());
}

pub fn shuffled(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| (n, Payment(n))).reduce_by_key(|a, b| Payment(a.0 + b.0)).collect());
}

pub fn sorted(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(Payment).sort_by(|payment| payment.0).count());
}

pub fn cached(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(Payment).cache().count());
}

pub fn aggregated(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.aggregate(Payment(0), |a, n| Payment(a.0 + n), |a, _| a));
}

pub fn aggregated_by_key(pairs: Rdd<(u64, u64)>) {
    let _ = pipeline!(pairs.aggregate_by_key(Payment(0), |a, n| Payment(a.0 + n), |a, _| a).collect());
}

fn main() {}
