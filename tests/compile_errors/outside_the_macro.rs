use sparkle::prelude::*;

pub fn on_an_rdd(pairs: Rdd<(u64, u64)>) {
    let _ = pairs.map_values(|n| n + 1);
    let _ = pairs.count();
}

pub fn on_a_source(sc: SparkleContext) {
    let _ = sc.text_file("words.txt").flat_map(|line| line.split(' '));
}

fn main() {}
