//! What a Rust programmer would first write, with rayon or with one loop.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::AddAssign;

use rayon::prelude::*;

pub trait Amount: AddAssign + Default + Copy + Send {}
impl<V: AddAssign + Default + Copy + Send> Amount for V {}

pub fn sum_by_key<K: Hash + Eq + Send, V: Amount>(
    pairs: impl ParallelIterator<Item = (K, V)>,
) -> HashMap<K, V> {
    pairs.fold(HashMap::new, add).reduce(HashMap::new, |a, b| {
        let (larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
        smaller.into_iter().fold(larger, add)
    })
}

pub fn sum_by_key_in_a_loop<K: Hash + Eq, V: Amount>(
    pairs: impl Iterator<Item = (K, V)>,
) -> HashMap<K, V> {
    pairs.fold(HashMap::new(), add)
}

fn add<K: Hash + Eq, V: Amount>(mut sums: HashMap<K, V>, (key, value): (K, V)) -> HashMap<K, V> {
    *sums.entry(key).or_default() += value;
    sums
}

pub fn sum_of_squares<K>(sums: &HashMap<K, i64>) -> i64 {
    sums.values().map(|sum| sum * sum).sum()
}

/// The `count` largest values, largest first.
pub fn top<K, V: PartialOrd>(count: usize, pairs: impl IntoIterator<Item = (K, V)>) -> Vec<(K, V)> {
    let descending = |a: &(K, V), b: &(K, V)| b.1.partial_cmp(&a.1).expect("no NaN");
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    if pairs.len() > count {
        pairs.select_nth_unstable_by(count, descending);
        pairs.truncate(count);
    }
    pairs.sort_by(descending);
    pairs
}

pub fn top_three<V: PartialOrd>(sums: HashMap<&str, V>) -> Vec<(String, V)> {
    top(3, sums)
        .into_iter()
        .map(|(key, sum)| (key.to_owned(), sum))
        .collect()
}
