//! The jobs, on records that are made up as they are read. Each says whether its answer is right.

use serde::{Deserialize, Serialize};
use sparkle::Result;
use sparkle::prelude::*;

const KEY_BYTES: usize = 20;
const VALUE_BYTES: usize = 80;
pub const RECORD_BYTES: u64 = (KEY_BYTES + VALUE_BYTES) as u64;

pub type Job = fn(&SparkleContext, u64) -> Result<bool>;

pub const JOBS: [(&str, Job); 4] = [
    ("reduce_by_key", reduce_by_key),
    ("group_by_key", group_by_key),
    ("join", join),
    ("sort_by", sort_by),
];

/// Sixteen digits that differ for each `n` and look random, repeated to fill `len` bytes.
fn text(n: u64, len: usize, capacity: usize) -> String {
    let mixed = n.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let digits: [u8; 16] = std::array::from_fn(|i| b'a' + (mixed >> (60 - 4 * i) & 15) as u8);
    let digits = str::from_utf8(&digits).expect("they are letters");
    let mut text = String::with_capacity(capacity);
    while text.len() < len {
        text.push_str(&digits[..digits.len().min(len - text.len())]);
    }
    text
}

fn key(n: u64) -> String {
    text(n, KEY_BYTES, KEY_BYTES)
}

#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Value {
    name: String,
    note: String,
}

impl Value {
    fn number(&self) -> u64 {
        number(&self.name)
    }
}

/// Its note has the spare capacity that a string gets by growing.
fn value(n: u64) -> Value {
    let note_bytes = VALUE_BYTES - KEY_BYTES;
    Value {
        name: key(n),
        note: text(n, note_bytes, note_bytes.next_power_of_two()),
    }
}

/// The `n` of a key.
fn number(text: &str) -> u64 {
    let mixed = (text.bytes().take(16)).fold(0, |n: u64, digit| n << 4 | u64::from(digit - b'a'));
    mixed.wrapping_mul(0xF1DE_83E1_9937_733D)
}

/// A record's position if it is right, plus one, so that the sum shows wrong and missing records.
fn score(position: u64, is_right: bool) -> u64 {
    u64::from(is_right) * (position + 1)
}

fn full_score(records: u64) -> u64 {
    records * (records + 1) / 2
}

/// Each key comes twice, far apart, so that combining saves nothing.
fn reduce_by_key(sc: &SparkleContext, records: u64) -> Result<bool> {
    let keys = records / 2;
    let total = pipeline!(
        sc.parallelize(0..2 * keys)
            .map(|n| (key(n % keys), value(n)))
            .reduce_by_key(|a, b| if a.number() > b.number() { a } else { b })
            .map(|(key, value)| score(number(&key), value.number() == number(&key) + keys))
            .sum()
    )?;
    Ok(total == full_score(keys))
}

fn group_by_key(sc: &SparkleContext, records: u64) -> Result<bool> {
    let keys = records / 4;
    let total = pipeline!(
        sc.parallelize(0..4 * keys)
            .map(|n| (key(n % keys), value(n)))
            .group_by_key()
            .map(|(key, values)| {
                let first = number(&key);
                let expected = (0..4).map(|turn| first + turn * keys);
                score(first, values.iter().map(Value::number).eq(expected))
            })
            .sum()
    )?;
    Ok(total == full_score(keys))
}

fn join(sc: &SparkleContext, records: u64) -> Result<bool> {
    let keys = records / 2;
    let total = pipeline!(
        sc.parallelize(0..keys)
            .map(|n| (key(n), value(n)))
            .join(
                sc.parallelize(0..keys)
                    .map(|n| (key(keys - 1 - n), value(n)))
            )
            .map(|(key, (left, right))| {
                let n = number(&key);
                score(n, (left.number(), right.number()) == (n, keys - 1 - n))
            })
            .sum()
    )?;
    Ok(total == full_score(keys))
}

fn sort_by(sc: &SparkleContext, records: u64) -> Result<bool> {
    // The first and last key of some records, and their score if they are in order.
    type Stretch = Option<(String, String, u64)>;
    fn joined(a: Stretch, b: Stretch) -> Stretch {
        match (a, b) {
            (Some(a), Some(b)) => Some((a.0, b.1, u64::from(a.1 < b.0) * (a.2 + b.2))),
            (a, b) => a.or(b),
        }
    }
    let whole = pipeline!(
        sc.parallelize(0..records)
            .map(|n| (key(n), value(n)))
            .sort_by(|record| &record.0)
            .aggregate(
                None,
                |before: Stretch, (key, value)| {
                    let score = score(number(&key), number(&key) == value.number());
                    match before {
                        Some((first, last, sum)) if last < key => Some((first, key, sum + score)),
                        Some((first, ..)) => Some((first, key, 0)),
                        None => Some((key.clone(), key, score)),
                    }
                },
                joined
            )
    )?;
    Ok(whole.map_or(0, |stretch| stretch.2) == full_score(records))
}
