use sparkle::prelude::*;

pub fn reduced(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.reduce_by_key(|a, b| a + b).collect());
}

pub fn mapped(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map_values(|n| n.pow(2)).collect());
}

pub fn sorted(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.sort_by_key().collect());
}

pub fn operand(pairs: Rdd<(u64, u64)>, numbers: Rdd<u64>) {
    let _ = pipeline!(pairs.join(numbers).count());
}

fn main() {}
