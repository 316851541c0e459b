//! `save_as_parquet`.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::path::Path;

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use crate::parquet_reading::{Row, read, row};
use crate::support::{Folder, assert_fails, context, fixture, names_in};

pub fn save<T: Record>(rows: &[T], target: &Path, options: impl Into<SaveOptions>) -> Result<()> {
    let sc = context();
    pipeline!(
        sc.parallelize(rows.to_vec())
            .partitions(3)
            .save_as_parquet(target, options)
    )
}

/// Also gives the first row as another reader would see it.
#[track_caller]
fn assert_reads_back<T: Record + Debug + PartialEq>(rows: &[T]) -> Value {
    let folder = Folder::new();
    save(rows, &folder.join("out"), SaveOptions::new()).unwrap();
    assert_eq!(read::<T>(folder.join("out")).unwrap(), rows);
    read(folder.join("out"))
        .unwrap()
        .into_iter()
        .next()
        .unwrap_or_default()
}

#[test]
fn rows_read_back_in_every_shape_and_compression() -> Result<()> {
    let (rows, append) = (
        Vec::from_iter((0..40).map(row)),
        SaveOptions::from(SaveMode::Append),
    );
    for options in [
        append.clone(),
        append.clone().compression(Compression::Zstd),
        append
            .clone()
            .compression(Compression::Gzip)
            .single_file(true),
        append.partition_by(["kind", "note"]),
    ] {
        let folder = Folder::new();
        let out = &folder.join("out");
        save(&rows[..0], out, &options)?;
        assert_eq!(read::<Row>(out)?, []);
        for range in [0..1, 1..1, 1..40] {
            save(&rows[range], out, &options)?;
        }
        let found = read::<Row>(out)?;
        assert!(found.len() == 40 && rows.iter().all(|row| found.contains(row)));
        assert_fails(
            save(
                &[Keyed {
                    kind: 1,
                    note: 2,
                    other: 3,
                }],
                out,
                &options,
            ),
            &["cannot append", "other:long"],
        );
    }
    Ok(())
}

#[derive(Clone, Serialize, Deserialize)]
struct Keyed {
    kind: u8,
    note: u8,
    other: i64,
}

#[test]
fn random_nesting_reads_back_across_pages_and_row_groups() -> Result<()> {
    type Nested = (
        Option<Vec<Option<(Vec<Vec<u8>>, Option<String>)>>>,
        BTreeMap<i8, Option<Vec<bool>>>,
        Option<f32>,
    );
    fn some<T>(rng: &mut fastrand::Rng, make: impl Fn(&mut fastrand::Rng) -> T) -> Option<T> {
        (rng.u8(..4) > 0).then(|| make(rng))
    }
    fn many<T, C: FromIterator<T>>(
        rng: &mut fastrand::Rng,
        make: impl Fn(&mut fastrand::Rng) -> T,
    ) -> C {
        (0..rng.u8(..4)).map(|_| make(rng)).collect()
    }
    let nested = |seed: u64| -> Nested {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let text = |rng: &mut fastrand::Rng| format!("{:é>30}", rng.u32(..));
        let pair = |rng: &mut fastrand::Rng| {
            (
                many(rng, |rng| many(rng, |rng| rng.u8(..))),
                some(rng, text),
            )
        };
        (
            some(rng, |rng| many(rng, |rng| some(rng, pair))),
            many(rng, |rng| {
                (rng.i8(..), some(rng, |rng| many(rng, fastrand::Rng::bool)))
            }),
            (seed % 9000 != 5000).then(|| rng.f32()),
        )
    };
    let folder = Folder::new();
    for (name, memory, least_groups) in [("groups", 1 << 20, 3), ("pages", 1 << 30, 1)] {
        let (sc, out) = (
            SparkleContext::builder()
                .threads(2)
                .memory_limit(memory)
                .build()?,
            folder.join(name),
        );
        pipeline!(
            sc.parallelize(0..45_000)
                .partitions(1)
                .map(|seed| nested(seed))
                .save_as_parquet(&out)
        )?;
        let parts = pipeline!(
            sc.read_parquet::<Nested>(&out)
                .partitions(3)
                .glom()
                .collect()
        )?;
        assert_eq!(
            parts.iter().filter(|part| !part.is_empty()).count(),
            least_groups
        );
        assert!(parts.into_iter().flatten().eq((0..45_000).map(nested)));
    }
    Ok(())
}

#[test]
fn a_column_that_is_too_large_to_fetch_at_once_is_streamed() -> Result<()> {
    let text = |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        String::from_iter((0..100_000).map(|_| rng.alphanumeric()))
    };
    let (folder, rows) = (Folder::new(), Vec::from_iter((0..50).map(|n| (n, text(n)))));
    let (sc, options) = (context(), SaveOptions::new().single_file(true));
    pipeline!(
        sc.parallelize(rows.clone())
            .partitions(1)
            .save_as_parquet(folder.join("a"), options)
    )?;
    assert!(read::<(u64, String)>(folder.join("a"))? == rows);
    Ok(())
}

#[test]
fn columns_that_are_too_large_to_fetch_together_are_streamed() -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    let text = String::from_iter((0..3_500_000).map(|_| rng.alphanumeric()));
    let rows = [(1, [0, 1, 2, 3, 4].map(|start| text[start..].to_owned()), 2)];
    let folder = Folder::new();
    save(&rows, &folder.join("out"), SaveOptions::new())?;
    assert!(read::<(u8, [String; 5], u8)>(folder.join("out"))? == rows);
    Ok(())
}

#[test]
fn a_skipped_field_is_saved_only_if_its_value_is_known() {
    fn is<const N: u8>(number: &u8) -> bool {
        *number == N
    }
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Sparse {
        #[serde(skip_serializing_if = "Vec::is_empty")]
        tags: Vec<String>,
        #[serde(skip_serializing_if = "HashMap::is_empty")]
        stock: HashMap<u8, f32>,
        #[serde(skip_serializing_if = "String::is_empty")]
        name: String,
        #[serde(skip_serializing_if = "is::<0>")]
        count: u8,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        flag: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        note: Option<u8>,
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Retried {
        #[serde(skip_serializing_if = "is::<3>")]
        tries: u8,
    }
    let full = Sparse {
        tags: vec!["a".into()],
        stock: [(1, 0.5)].into(),
        name: "b".into(),
        count: 2,
        flag: true,
        note: Some(3),
    };
    assert_reads_back(&[
        full.clone(),
        Sparse::default(),
        full.clone(),
        Sparse::default(),
    ]);
    assert_reads_back(&[(row(5), vec![full, Sparse::default()], time::Date::MAX)]);
    assert_fails(
        save(
            &[Retried { tries: 3 }],
            &Folder::new().join("out"),
            SaveOptions::new(),
        ),
        &["`tries`", "skip_serializing_if"],
    );
}

#[test]
fn a_type_that_checks_its_text_may_come_before_another() {
    use std::net::{IpAddr, Ipv6Addr, SocketAddr};
    let (ip, socket): (IpAddr, SocketAddr) = ([10, 0, 0, 1].into(), ([10, 0, 0, 1], 80).into());
    assert_eq!(
        assert_reads_back(&[(ip, Ipv6Addr::LOCALHOST, socket, 7_u64)]),
        json!({"_1": "10.0.0.1", "_2": "::1", "_3": "10.0.0.1:80", "_4": 7})
    );
    assert_reads_back(&[HashMap::from([(ip, 7_u64)])]);
    assert_fails(
        save(
            &[(jiff::SignedDuration::ZERO, 7)],
            &Folder::new().join("out"),
            SaveOptions::new(),
        ),
        &["`_1` hides it", "`String`"],
    );
}

#[test]
fn columns_are_named_and_typed_as_a_dataframes_are() {
    assert_eq!(
        assert_reads_back(&[(u8::MAX, i64::MIN, 'é')]),
        json!({"_1": 255, "_2": i64::MIN, "_3": "é"})
    );
    assert_eq!(
        assert_reads_back(&[None, Some(1.5)]),
        json!({"value": null})
    );
    assert_eq!(assert_reads_back(&[vec![1], vec![]]), json!({"value": [1]}));
    assert_eq!(
        assert_reads_back(&[HashMap::from([(1, true)])]),
        json!({"value": {"1": true}})
    );
}

#[test]
fn dates_and_decimals_get_their_own_types() {
    let at: DateTime<Utc> = "0001-02-03T04:05:06.000007Z".parse().unwrap();
    let expected = json!({"_1": "0001-02-03", "_2": "0001-02-03T04:05:06.000007", "_3": "0001-02-03T04:05:06.000007Z", "_4": "04:05:06.000007"});
    assert_eq!(
        assert_reads_back(&[(at.date_naive(), at.naive_utc(), at, at.time())]),
        expected
    );
    let own = jiff::Timestamp::from_microsecond(at.timestamp_micros()).unwrap();
    let civil = jiff::civil::date(1, 2, 3).at(4, 5, 6, 7000);
    assert_eq!(
        assert_reads_back(&[(civil.date(), civil, own, civil.time())]),
        expected
    );
    let own = time::OffsetDateTime::from_unix_timestamp_nanos(own.as_nanosecond()).unwrap();
    let shifted = own.to_offset(time::UtcOffset::from_hms(-3, -30, 0).unwrap());
    assert_eq!(
        assert_reads_back(&[(
            own.date(),
            own.date().with_time(own.time()),
            shifted,
            own.time()
        )]),
        expected
    );
    let days = (-800..800).map(|days| {
        NaiveDate::from_ymd_opt(2000, 3, 1).unwrap() + chrono::TimeDelta::days(days * 97)
    });
    assert_reads_back(&Vec::from_iter(days.map(|day| (day, None::<NaiveTime>))));
    let decimals = [
        "-0.5",
        "0",
        "99999999999999999999",
        "1000.10",
        "0.000000000000000001",
    ];
    let pairs = decimals.map(|text| {
        (
            text.parse::<rust_decimal::Decimal>().unwrap(),
            text.parse::<bigdecimal::BigDecimal>().unwrap(),
        )
    });
    assert_eq!(assert_reads_back(&pairs)["_2"], "-0.500000000000000000");
}

#[test]
fn what_no_column_can_hold_is_refused() {
    #[derive(Clone, Serialize, Deserialize)]
    enum Shape {
        Round(u8),
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Lopsided {
        #[serde(rename(serialize = "out"))]
        note: Option<u8>,
    }
    let folder = Folder::new();
    let (out, plain) = (&folder.join("out"), &SaveOptions::new());
    assert_fails(
        save(&[(1, (2, u64::MAX))], out, plain),
        &["`_2._2`", "too large"],
    );
    assert_fails(save(&[(1, json!(2))], out, plain), &["`_2` has no type"]);
    assert_fails(
        save(&[Shape::Round(1)], out, plain),
        &["`value`", "holds data"],
    );
    assert_fails(
        save(&[Lopsided { note: None }], out, plain),
        &["the field `out`"],
    );
    assert_fails(
        save(&[DateTime::from_timestamp_nanos(1)], out, plain),
        &["nanoseconds"],
    );
    assert_fails(save(&[NaiveDate::MAX], out, plain), &["9999"]);
    for text in ["0.0000000000000000001", "100000000000000000000"] {
        let decimal: rust_decimal::Decimal = text.parse().unwrap();
        assert_fails(save(&[decimal], out, plain), &[text, "decimal(38,18)"]);
    }
    assert_fails(save(&[1], out, Compression::Bzip2), &["bzip2"]);
    assert_fails(
        save(&[row(0)], out, plain.clone().partition_by(["year"])),
        &["`year`"],
    );
    assert!(names_in(folder.path()).is_empty());
}

#[test]
fn a_file_that_another_tool_stores_otherwise_is_not_appended_to() {
    let folder = Folder::new();
    let old = std::fs::read(fixture("parquet/spark-snappy.parquet")).unwrap();
    let (file, options) = (
        folder.write("a", &old),
        SaveOptions::from(SaveMode::Append).single_file(true),
    );
    assert_fails(save(&[row(0)], &file, &options), &["cannot append"]);
    assert_eq!(std::fs::read(file).unwrap(), old);
    assert_fails(
        save(&[1], &folder.write("b", "text\n"), &options),
        &["not Parquet"],
    );
}
