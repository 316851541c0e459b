use sparkle::prelude::*;

pub fn in_a_step(sc: SparkleContext, numbers: Rdd<u64>) {
    let total = sc.accumulator(0_u64);
    let _ = pipeline!(numbers.map(|n| n + total.value()).collect());
}

pub fn in_a_macro(total: &Accumulator<u64>, numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.foreach(|_| println!("{}", total.value())));
}

fn main() {}
