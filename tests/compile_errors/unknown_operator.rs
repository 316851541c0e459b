use sparkle::prelude::*;

pub fn misspelt(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.fliter(|n| n % 2 == 0).map(|n| n + 1).count());
}

pub fn camel_case(pairs: Rdd<(u64, u64)>) {
    let _ = pipeline!(pairs.reduceByKey(|a, b| a + b).collect()).unwrap();
}

pub fn from_iterator(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n + 1).enumerate().collect());
}

pub fn like_nothing(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n + 1).scan(0, |sum, n| sum + n));
}

pub fn option_of_a_source(sc: SparkleContext) {
    let _ = pipeline!(sc.parallelize(0..9).map(|n| n + 1).partitions(2));
}

pub fn in_an_operand(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.union(numbers.flatMap(|n| [n, n])).count());
}

pub fn attribute(numbers: Rdd<u64>) {
    let _ = pipeline!(#[unoptimised] numbers.count());
}

pub fn reserved(pairs: Rdd<(u64, u64)>) {
    let _ = pipeline!(pairs.sample_by_key(false, [(1, 0.5)]).count());
    let _ = pipeline!(pairs.countApprox(1000));
}

pub fn after_a_source(sc: SparkleContext) {
    let _ = pipeline!(sc.text_file("a").encodign("utf-16").count());
    let _ = pipeline!(sc.text_file("a").shuffled().count());
}

fn main() {}
