//! A user's crate with strict lints, in which emitted code must raise none. It knows Sparkle by
//! another name, and is built in two editions:
//!
//! ```sh
//! cargo clippy --no-deps -p check-edition-2021 -p check-edition-2024
//! ```

#![forbid(unsafe_code)]
#![deny(warnings, clippy::all, clippy::pedantic, clippy::nursery)]
#![deny(
    let_underscore_drop,
    trivial_casts,
    unused_qualifications,
    unused_results
)]
#![deny(clippy::unwrap_used, clippy::let_underscore_must_use)]
#![allow(clippy::missing_errors_doc)]

use std::collections::HashSet;
use std::sync::Arc;

use flow::prelude::*;
use flow::{Key, Result};
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Patient(u32);

#[derive(Clone, Serialize, Deserialize, flow::Record)]
pub struct Visit {
    patient: Patient,
    ward: String,
    #[serde(skip)]
    notes: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize, flow::Record)]
pub enum Outcome<T> {
    Unknown,
    Seen(Visit, T),
    Referred { to: Box<Self> },
}

const fn double(n: u64) -> u64 {
    n * 2
}

pub fn word_count(sc: &SparkleContext, path: &str) -> Result<Vec<(String, u64)>> {
    pipeline!(sc
        .text_file(path)
        .map(str::to_lowercase)
        .flat_map(|line| line.split_whitespace())
        .map(|word| (word, 1))
        .reduce_by_key(|a, b| a + b)
        .sort_by(|pair| pair.1, false)
        .take(10))
}

pub fn every_step<'a>(numbers: &Rdd<'a, u64>) -> Rdd<'a, Vec<u64>> {
    pipeline!(numbers
        .map(double)
        .filter(|&n| n > 2)
        .filter_map(|n| n.checked_sub(4))
        .try_map(u32::try_from)
        .try_flat_map(|n| n.checked_add(1).map(|next| [n, next]).ok_or("too large"))
        .inspect(|n| println!("{n}"))
        .sample(false, 0.5, 1)
        .zip_with_unique_id()
        .map_values(|id| id + 1)
        .flat_map_values(|id| 0..id)
        .values()
        .key_by(|n| n % 3)
        .keys()
        .map(|_| ())
        .map(|()| 1)
        .map_partitions(|records| records.skip(1))
        .map_partitions_with_index(|index, records| records.take(index))
        .zip_partitions(numbers, |left, right| left.chain(right))
        .try_map_partitions(|records| records.map(u32::try_from).collect::<Result<Vec<_>, _>>())
        .map(u64::from)
        .glom())
}

pub fn separate_names(numbers: &Rdd<u64>, table: &[u64]) -> Result<u64> {
    pipeline!(numbers
        .map(|a| (a, a + 1))
        .map(|(b, c)| (b * c, c.to_string()))
        .map(|(d, e): (u64, String)| e.repeat(2).len() as u64 + d)
        .map(|price| price + 1)
        .map(|prize| {
            const BONUS: u64 = 2;
            prize + table[0] + BONUS
        })
        .map(|_unused| String::new())
        .map(|_| { Vec::<u8>::new() })
        .map(|bytes| bytes.len() as u64)
        .sum())
}

pub fn shuffles(pairs: &Rdd<(u32, u64)>) -> Result<u64> {
    pipeline!(pairs
        .aggregate_by_key(0, |sum, n| sum + n, u64::max)
        .join(pairs.fold_by_key(0, |a, b| a + b), 4)
        .subtract_by_key(&pairs)
        .group_by(|pair| Patient(pair.0))
        .keys()
        .distinct()
        .map(|patient| (patient.0, patient))
        .partition_by(HashPartitioner::new(2))
        .sort_by_key()
        .cache()
        .count())
}

pub fn actions(sc: &SparkleContext, pairs: &Rdd<(String, u64)>) -> Result<u64> {
    let total = sc.accumulator(0);
    pipeline!(pairs.foreach(|(_, n)| total.add(n)))?;
    pipeline!(pairs.foreach_partition(|records| total.add(records.map(|pair| pair.1).sum())))?;
    pipeline!(pairs.try_foreach(|(text, _)| {
        total.add(text.parse::<u64>()?);
        Ok(())
    }))?;
    let found = pipeline!(pairs.lookup("a"))?;
    let counts = pipeline!(pairs.count_by_key())?;
    let largest = pipeline!((pairs).values().max())?;
    let sum = pipeline! { pairs.aggregate(0, |sum, pair| sum + pair.1, |a, b| a + b) }?;
    let is_empty = pipeline!(pairs.is_empty())?;
    let sizes = found.iter().chain(counts.values()).chain(&largest);
    Ok(total.value() + sum + u64::from(is_empty) + sizes.sum::<u64>())
}

pub struct Settings {
    allowed: HashSet<u64>,
    names: Arc<Vec<String>>,
}

impl Settings {
    pub fn captures<'a>(&'a self, numbers: &Rdd<'a, u64>, unit: &'a str) -> Rdd<'a, String> {
        let step = 1;
        pipeline!(numbers
            .filter(|n| self.allowed.contains(n))
            .map(move |step_count| step_count + step)
            .map(|n| format!("{n} {unit}"))
            .map({
                use std::fmt::Write;
                let names = Arc::clone(&self.names);
                move |mut text| {
                    let is_written = write!(text, "{}", names.len()).is_ok();
                    text.repeat(is_written.into())
                }
            }))
    }
}

pub fn calls_and_moves(numbers: &Rdd<u64>, n: u64) -> Result<u64> {
    let mut seen = Vec::new();
    let eager = pipeline!(numbers.map(|x| double(x) + 1).map(move |x| x + n).sum())?;
    seen.push(eager);
    pipeline!(numbers.filter(|x| seen.contains(x)).count())
}

pub fn modes(sc: &SparkleContext) -> Result<bool> {
    let source = sc.parallelize(["a b"]);
    let copy = pipeline!(source);
    let unfused = pipeline!(
        #[unfused]
        source.flat_map(|line| line.split(' ')).map(str::len).sum()
    )?;
    let unoptimized = pipeline!(
        #[unoptimized]
        copy.sort_by(String::len).take(unfused)
    )?;
    Ok(unoptimized.len() < explain!(copy.count()).len())
}

pub fn generic<K: Key>(keys: &Rdd<K>) -> Result<Vec<K>> {
    macro_rules! repeated {
        ($keys:expr, $least:expr) => {
            pipeline!($keys
                .map(|key| (key, 1))
                .reduce_by_key(|a, b| a + b)
                .filter(|pair| pair.1 >= $least)
                .keys()
                .collect())
        };
    }
    repeated!(&keys, 1 + 1)
}
