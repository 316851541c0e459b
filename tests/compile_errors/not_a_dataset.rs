use sparkle::prelude::*;

pub fn vector(numbers: Vec<u64>) {
    let _ = pipeline!(numbers.map(|n| n.pow(2)).collect());
}

pub fn iterator(sc: SparkleContext) {
    let _ = pipeline!(sc.parallelize("a b".split(' ')).count());
}

pub fn nothing() {
    let _ = pipeline!();
}

fn main() {}
