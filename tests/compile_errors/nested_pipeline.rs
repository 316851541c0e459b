use sparkle::prelude::*;

pub fn lookup(numbers: Rdd<u64>, pairs: Rdd<(u64, u64)>) {
    let _ = pipeline!(numbers.map(|n| pipeline!(pairs.lookup(n))).count());
}

fn main() {}
