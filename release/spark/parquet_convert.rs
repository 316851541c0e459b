//! Sparkle's side of `parquet_round_trip.py`: reads its table, and saves it again.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDate, NaiveDateTime, Utc};
use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

const USAGE: &str = "usage: parquet_convert SOURCE TARGET snappy|zstd|gzip|single|by-key";

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    id: i64,
    small: i16,
    flag: bool,
    ratio: Option<f64>,
    note: Option<String>,
    kind: Kind,
    day: NaiveDate,
    instant: DateTime<Utc>,
    local: NaiveDateTime,
    price: rust_decimal::Decimal,
    large: rust_decimal::Decimal,
    tags: Option<Vec<Option<String>>>,
    grid: Vec<Vec<i32>>,
    address: Option<Address>,
    stock: BTreeMap<String, i64>,
    blob: serde_bytes::ByteBuf,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Tea,
    Jam,
}

#[derive(Clone, Serialize, Deserialize)]
struct Address {
    city: String,
    zip: Option<i32>,
}

fn main() -> sparkle::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [source, target, shape] = <[String; 3]>::try_from(arguments).expect(USAGE);
    let options = match shape.as_str() {
        "zstd" => Compression::Zstd.into(),
        "gzip" => Compression::Gzip.into(),
        "single" => SaveOptions::new().single_file(true),
        "by-key" => SaveOptions::new().partition_by(["kind"]),
        _ => SaveOptions::new(),
    };
    let rows = SparkleContext::new()?
        .read_parquet::<Row>(source)
        .partitions(3);
    pipeline!(rows.map(|row| row).save_as_parquet(target, options))
}
