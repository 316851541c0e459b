#![deny(deprecated)]

use sparkle::prelude::*;

fn parsed(texts: impl Iterator<Item = String>) -> Result<Vec<i32>, std::num::ParseIntError> {
    texts.map(|text| text.parse()).collect()
}

pub fn partitions(texts: Rdd<String>) {
    let _ = pipeline!(texts.map_partitions(parsed));
    let _ = pipeline!(texts.map_partitions_with_index(|_, rows| parsed(rows)));
    let _ = pipeline!(texts.zip_partitions(&texts, |a, b| parsed(a.chain(b))));
    let _ = pipeline!(texts.flat_map(|text| text.parse::<i32>()));
}

pub fn effects(texts: Rdd<String>) {
    let _ = pipeline!(texts.foreach(std::fs::remove_file));
    let _ = pipeline!(texts.foreach_partition(|rows| {
        parsed(rows)?;
        Ok(())
    }));
    let _ = pipeline!(texts.foreach(|text| text.len()));
}

pub fn not_a_closure(texts: Rdd<String>) {
    let _ = pipeline!(texts.try_map_partitions(parsed).count());
}

fn main() {}
