//! Sums by key, and adds up the squares of the sums.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sparkle::{Key, pipeline};

use super::{Bench, Data, Outcome};
use crate::plain::{sum_by_key, sum_by_key_in_a_loop, sum_of_squares};
use crate::tuned;

pub fn integer_keys(data: &Data, bench: &Bench, keys: &str) -> Outcome {
    // With only ten keys, the usual values would overflow when their sums are squared.
    let values = if keys == "ten_keys" {
        "ten_values"
    } else {
        "pair_values"
    };
    let pairs = data.pairs(keys, values)?;
    if keys == "pair_keys" {
        bench.tuned(|| Ok(tuned::sum_of_squared_sums(&pairs)))?;
    }
    copied_keys(&pairs, bench)
}

pub fn small_shuffle(_: &Data, bench: &Bench) -> Outcome {
    copied_keys(&Vec::from_iter((0..1000_i64).map(|n| (n % 10, n))), bench)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Sale {
    shop: u32,
    day: u16,
    aisle: u8,
}

pub fn struct_keys(data: &Data, bench: &Bench) -> Outcome {
    let sale = |key: i64| Sale {
        shop: (key / 2500) as u32,
        day: (key % 250) as u16,
        aisle: (key / 250 % 10) as u8,
    };
    copied_keys(
        &data.rows(["fact_keys", "fact_values"], |[key, value]| {
            (sale(key), value)
        })?,
        bench,
    )
}

fn copied_keys<K: Key + Copy>(pairs: &[(K, i64)], bench: &Bench) -> Outcome {
    bench.sparkle(|sc| {
        pipeline!(
            sc.parallelize(pairs)
                .reduce_by_key(|a, b| a + b)
                .map(|(_, sum)| sum * sum)
                .sum()
        )
    })?;
    bench.plain(|| Ok(sum_of_squares(&sum_by_key(pairs.par_iter().copied()))))?;
    bench.one_loop(|| Ok(sum_of_squares(&sum_by_key_in_a_loop(pairs.iter().copied()))))
}

pub fn long_keys(data: &Data, bench: &Bench) -> Outcome {
    let url = |page: i64| format!("https://example.org/articles/archive/{page}");
    let pairs = data.rows(["edge_to", "edge_from"], |[page, value]| {
        (url(page), value % 1000)
    })?;
    bench.sparkle(|sc| {
        pipeline!(
            sc.parallelize_ref(&pairs)
                .reduce_by_key(|a, b| a + b)
                .map(|(_, sum)| sum * sum)
                .sum()
        )
    })?;
    bench.plain(|| {
        Ok(sum_of_squares(&sum_by_key(
            pairs.par_iter().map(|(url, value)| (url, *value)),
        )))
    })?;
    bench.one_loop(|| {
        Ok(sum_of_squares(&sum_by_key_in_a_loop(
            pairs.iter().map(|(url, value)| (url, *value)),
        )))
    })
}
