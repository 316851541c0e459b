use sparkle::prelude::*;

pub fn operator(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.filter(|n| *n > 1).collect().map(|n| n + 1));
}

pub fn method_of_the_result(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n + 1).count().unwrap());
}

pub fn question_mark(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.count()?);
}

pub fn action_as_operand(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.union(numbers.take(2)));
}

pub fn question_mark_in_the_source(all: Vec<Rdd<u64>>) -> Option<u64> {
    pipeline!(all.first()?.map(|n| n + 1).count()).ok()
}

fn main() {}
