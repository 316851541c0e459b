use sparkle::prelude::*;

pub fn method(numbers: Rdd<u64>, table: Vec<u64>) {
    let _ = pipeline!(numbers.map(|n| table[0] + n.).count());
}

pub fn operator(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n + 1).);
}

pub fn parentheses(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n + 1).count);
}

pub fn closures_are_still_checked(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n.width()).mpa(|n| n + missing).count());
}

fn main() {}
