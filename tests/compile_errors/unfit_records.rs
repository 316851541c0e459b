use sparkle::prelude::*;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Id(u64);

pub fn summed(words: Rdd<String>) {
    let _ = pipeline!(words.sum());
}

pub fn averaged(words: Rdd<String>) {
    let _ = pipeline!(words.mean());
}

pub fn ordered(ids: Rdd<Id>) {
    let _ = pipeline!(ids.max());
}

fn main() {}
