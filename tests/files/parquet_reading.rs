//! `read_parquet`. `release/spark/parquet_round_trip.py --fixtures` has written the other tools' files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, NaiveDate, NaiveDateTime, TimeDelta, Utc};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{ErrorKind, Record, Result, SkippedRecords};

use crate::support::{
    Folder, assert_fails, assert_mentions, at_every_split, context, fixture, names_in,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
pub struct Row {
    id: i64,
    small: i16,
    flag: bool,
    ratio: Option<f64>,
    note: Option<String>,
    kind: Kind,
    day: NaiveDate,
    instant: DateTime<Utc>,
    local: NaiveDateTime,
    price: Decimal,
    large: Decimal,
    tags: Option<Vec<Option<String>>>,
    grid: Vec<Vec<i32>>,
    address: Option<Address>,
    stock: BTreeMap<String, i64>,
    blob: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Tea,
    Jam,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
struct Address {
    city: String,
    zip: Option<u32>,
}

pub fn row(n: i64) -> Row {
    let micros = |count| DateTime::from_timestamp_micros(count).unwrap();
    let tag = |i| (i != 1).then(|| format!("t{i}"));
    Row {
        id: n * 1_000_003 - 7,
        small: (n % 200 - 3) as i16,
        flag: n % 3 == 0,
        ratio: (n % 4 != 1).then(|| n as f64 / 8.0),
        note: (n % 5 != 2).then(|| format!("{}{n}", "é".repeat(n as usize % 3))),
        kind: if n % 2 == 0 { Kind::Tea } else { Kind::Jam },
        day: NaiveDate::from_ymd_opt(1969, 12, 30).unwrap() + TimeDelta::days(n * 400 % 90_000),
        instant: micros(n * 86_400_000_001 - 1),
        local: micros(n * 1_001_000).naive_utc(),
        price: Decimal::new((n - 2) * 125, 2),
        large: Decimal::from((n - 2) * 123_456_789_012_345),
        tags: (n % 4 != 3).then(|| (0..n % 4).map(tag).collect()),
        grid: (0..n as i32 % 4).map(|i| (0..i).collect()).collect(),
        address: (n % 3 != 1).then(|| Address {
            city: format!("c{n}"),
            zip: (n % 2 == 0).then_some(n as u32),
        }),
        stock: (0..n % 3).map(|i| (format!("k{i}"), i * n)).collect(),
        blob: format!("b{n}").into(),
    }
}

fn their_files() -> Vec<PathBuf> {
    let (folder, mut names) = (fixture("parquet"), names_in(&fixture("parquet")));
    names.retain(|name| !name.starts_with("odd"));
    assert_eq!(names.len(), 8);
    names.iter().map(|name| folder.join(name)).collect()
}

fn of_spark() -> PathBuf {
    fixture("parquet/spark-snappy.parquet")
}

pub fn read<T: Record>(path: impl AsRef<Path>) -> Result<Vec<T>> {
    pipeline!(context().read_parquet::<T>(path.as_ref()).collect())
}

/// Reads one column of a fixture as the given type.
macro_rules! column {
    ($file:expr, $name:ident: $kind:ty) => {{
        #[derive(Clone, Debug, Serialize, Deserialize)]
        struct One {
            $name: $kind,
        }
        let rows = read::<One>(fixture(concat!("parquet/", $file, ".parquet")));
        rows.map(|rows| Vec::from_iter(rows.into_iter().map(|row| row.$name)))
    }};
}

#[test]
fn the_files_of_spark_polars_and_duckdb_give_the_same_rows() -> Result<()> {
    let rows = Vec::from_iter((0..12).map(row));
    for file in their_files() {
        assert_eq!(read::<Row>(&file)?, rows, "{file:?}");
    }
    let all = context().read_parquet::<Row>(their_files());
    let found = at_every_split(|count| pipeline!(all.clone().partitions(count).collect()))?;
    assert_eq!(found, vec![rows; 8].concat());
    Ok(())
}

#[test]
fn an_open_type_takes_every_column() -> Result<()> {
    let expected = json!({
        "id": 1_999_999, "small": -1, "flag": false, "ratio": 0.25, "note": null, "kind": "tea",
        "day": "1972-03-09", "instant": "1970-01-03T00:00:00.000001Z", "local": "1970-01-01T00:00:02.002",
        "price": "0.00", "large": "0.0000000000", "tags": ["t0", null], "grid": [[], [0]],
        "address": {"city": "c2", "zip": 2}, "stock": {"k0": 0, "k1": 2}, "blob": [98, 50],
    });
    assert_eq!(read::<Value>(of_spark())?[2], expected);
    Ok(())
}

#[test]
fn a_column_can_be_read_as_any_type_that_holds_its_values() -> Result<()> {
    assert_eq!(column!("spark-snappy", small: f32)?[0], -3.0);
    assert_eq!(column!("spark-snappy", price: f64)?[0], -2.5);
    assert_eq!(column!("spark-snappy", price: String)?[1], "-1.25");
    assert_eq!(
        column!("spark-snappy", price: bigdecimal::BigDecimal)?[1].to_string(),
        "-1.25"
    );
    assert_eq!(
        column!("spark-snappy", day: jiff::civil::Date)?[0],
        jiff::civil::date(1969, 12, 30)
    );
    assert_eq!(column!("spark-snappy", day: time::Date)?[0].ordinal(), 364);
    assert_eq!(
        column!("spark-snappy", instant: NaiveDateTime)?[0],
        row(0).instant.naive_utc()
    );
    assert_eq!(
        column!("polars-lz4", instant: jiff::Timestamp)?[0].as_microsecond(),
        -1
    );
    assert_eq!(
        column!("polars-lz4", instant: time::OffsetDateTime)?[0].unix_timestamp_nanos(),
        -1000
    );
    assert_eq!(
        column!("polars-lz4", address: Option<(String, Option<i64>)>)?[0],
        Some(("c0".into(), Some(0)))
    );
    assert_eq!(column!("odd", unsigned: u64)?, [u64::MAX]);
    assert!(column!("odd-long-lz4", text: String)? == ["ab".repeat(200_000)]);
    assert_eq!(column!("odd", word: i64)?, [i64::from(u32::MAX)]);
    assert_eq!(
        column!("odd", clock: chrono::NaiveTime)?[0].to_string(),
        "23:59:01.250"
    );
    assert_eq!(
        column!("odd", uuid: String)?,
        ["00112233-4455-6677-8899-aabbccddeeff"]
    );
    assert_eq!(
        column!("odd", digits: String)?,
        ["-1234567890123456789012345678.0123456789"]
    );
    assert_eq!(column!("odd", far: String)?, ["+12000-01-02"]);
    assert_eq!(
        column!("odd", spelt: NaiveDate)?[0].to_string(),
        "2024-03-25"
    );
    assert_eq!(column!("odd", pair: [u8; 2])?, [[1, 2]]);
    Ok(())
}

#[test]
fn what_would_change_a_value_is_refused_with_its_place() {
    let file = "spark-snappy.parquet";
    assert_fails(
        column!("spark-snappy", id: u64),
        &[file, "row 1:", "`id`", "-7", "u64"],
    );
    assert_fails(
        column!("spark-snappy", ratio: f64),
        &["row 2:", "`ratio`", "Option"],
    );
    assert_fails(
        column!("spark-snappy", tags: Option<Vec<String>>),
        &["row 3:", "`tags`", "Option"],
    );
    assert_fails(
        column!("spark-snappy", address: Address),
        &["row 2:", "`address`", "Option"],
    );
    assert_fails(
        column!("spark-snappy", address: Option<(String, u8)>),
        &["row 4:", "`address.zip`"],
    );
    assert_fails(
        column!("spark-snappy", note: Kind),
        &["row 1:", "`note`", "`tea`"],
    );
    assert_fails(
        column!("spark-snappy", local: NaiveDate),
        &["row 2:", "`local`", "time of day"],
    );
    assert_fails(
        column!("spark-snappy", local: DateTime<Utc>),
        &["`local`", "no offset"],
    );
    assert_fails(
        column!("polars-lz4", instant: NaiveDateTime),
        &["`instant`", "offset"],
    );
    assert_fails(
        column!("odd", unsigned: i64),
        &["`unsigned`", "18446744073709551615"],
    );
    assert_fails(column!("odd", unsigned: f64), &["`unsigned`", "f64"]);
    assert_fails(column!("odd", digits: Decimal), &["`digits`", "BigDecimal"]);
    assert_fails(
        column!("odd-julian", day: String),
        &["row 2:", "`day`", "calendar"],
    );
    assert_fails(column!("odd", far: NaiveDate), &["`far`", "9999"]);
    assert_fails(column!("odd", pair: [u8; 1]), &["`pair`", "too many"]);
}

#[test]
fn a_column_of_another_type_is_refused_with_the_files_columns() {
    let columns = "`id` (long), `small` (short)";
    assert_fails(
        column!("spark-snappy", price: i64),
        &["spark-snappy", "`price` is of type decimal(9,2)", columns],
    );
    assert_fails(
        column!("spark-snappy", ratio: Option<i64>),
        &["`ratio` is of type double"],
    );
    assert_fails(
        column!("spark-snappy", id: String),
        &["`id` is of type long", "read as string"],
    );
    assert_fails(
        column!("spark-snappy", grid: Vec<i32>),
        &["array<array<integer>>"],
    );
    assert_fails(
        column!("spark-snappy", address: Option<(u8, u8)>),
        &["`address.city` is of type string"],
    );
    assert_fails(
        column!("spark-snappy", absent: Option<u8>),
        &["the field `absent`", columns],
    );
    assert_fails(read::<(i64, i16)>(of_spark()), &["must be 2, and is 16"]);
}

#[test]
fn fields_match_loosely_and_only_optional_ones_may_lack_a_column() -> Result<()> {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    #[serde(rename_all = "UPPERCASE")]
    struct Evolved {
        added: Option<u8>,
        #[serde(default)]
        count: u8,
        #[serde(alias = "small")]
        little: i64,
    }
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Misspelt {
        id: i64,
        smol: i64,
    }
    assert_eq!(
        read::<Evolved>(of_spark())?[0],
        Evolved {
            added: None,
            count: 0,
            little: -3
        }
    );
    let (sc, words) = (context(), ["the field `smol`", "`small` (short)"]);
    let skipping = sc
        .read_parquet::<Misspelt>(of_spark())
        .skip_bad_records(&sc.accumulator(0));
    assert_fails(pipeline!(skipping.count()), &words);
    Ok(())
}

#[test]
fn bad_rows_can_be_skipped_whichever_fields_are_used() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Strict {
        small: i16,
        note: String,
    }
    let (sc, skipped) = (context(), context().accumulator(SkippedRecords::default()));
    let rows = sc
        .read_parquet::<Strict>(of_spark())
        .skip_bad_records_into(&skipped);
    assert_eq!(pipeline!(rows.map(|row| row.small).count())?, 10);
    assert_eq!(
        Vec::from_iter(skipped.value().records().iter().map(|bad| bad.line)),
        [3, 8]
    );
    Ok(())
}

#[test]
fn only_the_columns_that_closures_use_are_read() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Sale {
        shop: String,
        item: String,
        cents: i64,
        serial: u64,
        size: std::num::NonZeroU8,
        rest: Row,
    }
    let (sc, folder) = (SparkleContext::new()?, Folder::new());
    let sale = |n: i64| Sale {
        shop: format!("shop {}", n % 3),
        item: "a name that is longer than a packed key".repeat(n as usize % 2),
        cents: n % 4,
        serial: fastrand::Rng::with_seed(n as u64).u64(..1 << 60),
        size: std::num::NonZeroU8::MIN,
        rest: row(n),
    };
    let out = folder.join("out");
    pipeline!(
        sc.parallelize(0..6000)
            .partitions(1)
            .map(|n| sale(n))
            .save_as_parquet(&out)
    )?;
    let sales = sc.read_parquet::<Sale>(&out);
    let bytes_read = || {
        sc.jobs()
            .last()
            .unwrap()
            .stages
            .iter()
            .map(|stage| stage.counts.input_bytes)
            .sum::<u64>()
    };
    macro_rules! totals {
        ($(#[$attribute:meta])?) => {
            pipeline!($(#[$attribute])? sales.filter(|sale| sale.cents > 0)
                .map(|sale| ((sale.shop, sale.item), sale.cents)).reduce_by_key(|a, b| a + b).sort_by_key(true).collect())
        };
    }
    let (quick, quick_bytes) = (totals!()?, bytes_read());
    let (whole, whole_bytes) = (totals!(#[unoptimized])?, bytes_read());
    assert_eq!((&quick, quick.len(), quick[0].1), (&whole, 6, 1000));
    assert!(
        quick_bytes < 6000 && whole_bytes > 200_000,
        "{quick_bytes} {whole_bytes}"
    );
    assert_eq!(pipeline!(sales.count())?, 6000);
    Ok(())
}

#[test]
fn a_loop_that_names_fields_gets_them_from_folders_and_sees_their_nulls() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Few {
        year: u16,
        shop: String,
        small: f64,
        price: String,
        note: String,
        day: NaiveDate,
    }
    let folder = Folder::new();
    folder.write(
        "in/year=2024/shop=a%2Fb/part",
        fs::read(of_spark()).unwrap(),
    );
    let rows = context().read_parquet::<Few>(folder.join("in"));
    let sums = pipeline!(
        rows.filter(|row| row.small < -2.5)
            .map(|row| ((row.shop, row.price), row.year))
            .reduce_by_key(|a, b| a + b)
            .collect()
    )?;
    assert_eq!(sums, [(("a/b".into(), "-2.50".into()), 2024)]);
    let by_note = pipeline!(
        rows.map(|row| (row.note, row.year))
            .reduce_by_key(|a, b| a + b)
            .count()
    );
    assert_fails(by_note, &["row 3:", "`note`", "Option"]);
    Ok(())
}

#[test]
fn a_closures_failure_names_the_row_and_a_record_can_have_its_files_name() -> Result<()> {
    let rows = context().read_parquet::<Row>(fixture("parquet/polars-lz4.parquet"));
    let failing = pipeline!(
        rows.try_map(|row| if row.small == 6 { Err("no") } else { Ok(()) })
            .count()
    );
    assert_fails(failing, &["polars-lz4.parquet, row 10"]);
    let name = pipeline!(rows.with_file_name().keys().first())?;
    assert!(name.unwrap().ends_with("polars-lz4.parquet"));
    Ok(())
}

#[test]
fn damage_is_an_error_that_names_the_file() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(18));
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for file in their_files() {
        let bytes = fs::read(&file).unwrap();
        for len in [0, 3, 11, bytes.len() - 1] {
            assert_fails(
                read::<Row>(folder.write("bad", &bytes[..len])),
                &["bad", "not Parquet"],
            );
        }
        for _ in 0..100 * rounds {
            let mut bad = bytes.clone();
            for _ in 0..rng.usize(1..4) {
                let end = if rng.bool() { bad.len() } else { bad.len() / 3 };
                bad[rng.usize(..end)] = [0, 0xFF, rng.u8(..), rng.u8(..8)][rng.usize(..4)];
            }
            if let Err(error) = read::<Value>(folder.write("bad", &bad)) {
                assert_eq!(error.kind(), ErrorKind::InvalidData, "{file:?}: {error}");
                assert_mentions(&error.to_string(), &["bad"]);
                assert!(
                    !error.to_string().contains("cannot be decoded"),
                    "the crate panicked at {file:?}"
                );
            }
        }
    }
}

#[test]
fn a_page_that_fails_its_checksum_names_its_column() {
    let mut bytes = fs::read(of_spark()).unwrap();
    bytes[50] ^= 1;
    assert_fails(
        read::<Row>(Folder::new().write("bad", bytes)),
        &["bad", "`id`", "checksum"],
    );
}
