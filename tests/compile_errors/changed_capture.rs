use sparkle::prelude::*;

pub fn counter(numbers: Rdd<u64>) {
    let mut count = 0;
    let _ = pipeline!(numbers.foreach(|_| count += 1));
}

pub fn vector(numbers: Rdd<u64>) {
    let mut seen = Vec::new();
    let _ = pipeline!(numbers.foreach(|n| seen.push(n)));
}

pub fn map(numbers: Rdd<u64>, counts: &mut std::collections::HashMap<u64, u64>) {
    let _ = pipeline!(numbers.foreach(|n| *counts.entry(n).or_default() += 1));
}

fn main() {}
