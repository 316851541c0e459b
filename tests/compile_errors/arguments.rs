use sparkle::prelude::*;

pub fn too_few(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.fold(|a, b| a + b));
}

pub fn too_many(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.sort_by(|n| *n, true, 2, 3));
}

pub fn pair_as_two_parameters(pairs: Rdd<(u64, u64)>) {
    let _ = pipeline!(pairs.map(|key, value| key + value));
}

pub fn comparator_as_key(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.sort_by(|a, b| a.cmp(b)));
}

pub fn turbofish(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.collect::<Vec<_>>());
}

pub fn wrong_type(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.take("ten"));
}

fn main() {}
