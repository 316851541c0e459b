use sparkle::prelude::*;

pub fn no_such_method(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n.width()).reduce(|a, b| a + b));
}

pub fn not_a_bool(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.filter(|n| n % 2).count());
}

pub fn not_an_option(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.filter_map(|n| n > 2).count());
}

pub fn not_iterable(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.flat_map(|n| n + 1).count());
}

pub fn wrong_pattern(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|(a, b)| a + b).count());
}

pub fn unknown_name(numbers: Rdd<u64>) {
    let _ = pipeline!(numbers.map(|n| n + table.len()).count());
}

pub fn used_after_move(numbers: Rdd<u64>, table: Vec<u64>) {
    let _ = pipeline!(numbers.map(move |n| n + table[0]).count());
    drop(table);
}

pub fn captured_after_move(sc: SparkleContext, table: Vec<usize>) {
    let _ = pipeline!(sc.parallelize(table).map(|n| table[n]).count());
}

pub fn moved_twice(words: Rdd<String>) {
    let _ = pipeline!(words.map(|word| (word, word)).count());
}

fn main() {}
