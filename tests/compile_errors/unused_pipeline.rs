#![deny(unused_must_use)]

use sparkle::prelude::*;

pub fn never_run(numbers: Rdd<u64>) {
    pipeline!(numbers.map(|n| n + 1));
}

fn main() {}
