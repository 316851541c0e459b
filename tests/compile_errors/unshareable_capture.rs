use sparkle::prelude::*;

use std::cell::Cell;
use std::rc::Rc;

pub fn rc(numbers: Rdd<u64>) {
    let table = Rc::new(vec![1, 2]);
    let _ = pipeline!(numbers.map(|n| n + table[0]).collect());
}

pub fn moved_rc(pairs: Rdd<(u64, u64)>, limit: Rc<u64>) {
    let _ = pipeline!(pairs.reduce_by_key(move |a, b| (a + b).min(*limit)));
}

pub fn beside_a_move(numbers: Rdd<u64>, limit: Rc<u64>, step: u64) {
    let _ = pipeline!(numbers.filter(|n| *n < *limit).map(move |n| n + step));
}

pub fn cell(numbers: Rdd<u64>, last: Cell<u64>) {
    let _ = pipeline!(numbers.foreach(|n| last.set(n)));
}

fn main() {}
