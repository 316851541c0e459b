//! A record that is stored as bytes comes back as it was, or the user hears of it.

use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{ErrorKind, Record, Result, StorageLevel};

use crate::support::{Folder, assert_fails, assert_mentions, context, in_child};

fn cents<'de, D: Deserializer<'de>>(euros: D) -> Result<i64, D::Error> {
    Ok((f64::deserialize(euros)? * 100.0).round() as i64)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Sale {
    id: u32,
    #[serde(deserialize_with = "cents")]
    price: i64,
}

const CHANGED_PRICE: [&str; 2] = [
    "field `price` of `Sale` was 250 and came back as 25000",
    "`map` it",
];

fn stored<T: Record>(records: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let (sc, records) = (context(), Vec::from_iter(records));
    let level = StorageLevel::MemoryOnlySer;
    let kept = pipeline!(sc.parallelize(records).partitions(1).persist(level));
    pipeline!(kept.count())?;
    pipeline!(kept.collect())
}

#[track_caller]
fn survives<T: Record + PartialEq + Debug>(records: impl IntoIterator<Item = T>) {
    let records = Vec::from_iter(records);
    assert_eq!(stored(records.clone()).unwrap(), records);
}

#[test]
fn spill_with_deserialize_with_is_right_or_an_error() -> Result<()> {
    let rows: String = (0..100_000).map(|id| format!("{id},2.50\n")).collect();
    let folder = Folder::new();
    let path = folder.write("sales.csv", format!("id,price\n{rows}"));
    let prices = |sc: &SparkleContext| {
        pipeline!(
            sc.read_csv::<Sale>(&path)
                .sort_by(|s| s.id)
                .map(|s| s.price)
                .distinct()
                .collect()
        )
    };
    assert_eq!(prices(context())?, [250]);
    let small = SparkleContext::builder().memory_limit(1 << 20).build()?;
    assert_eq!(prices(&small).unwrap_err().kind(), ErrorKind::InvalidData);
    assert_fails(prices(&small), &CHANGED_PRICE);
    Ok(())
}

#[test]
fn storage_levels_and_checkpoints_refuse_a_changed_record() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let sales = || pipeline!(sc.parallelize([0, 250]).map(|price| Sale { id: 1, price }));
    for level in [
        StorageLevel::MemoryOnlySer,
        StorageLevel::MemoryAndDiskSer,
        StorageLevel::DiskOnly,
    ] {
        assert_fails(pipeline!(sales().persist(level).count()), &CHANGED_PRICE);
    }
    assert_fails(
        sales().checkpoint(folder.join("kept")).map(drop),
        &CHANGED_PRICE,
    );
    assert!(!folder.join("kept").exists());
    assert_eq!(
        pipeline!(sales().cache().map(|sale| sale.price).sum())?,
        250
    );
    Ok(())
}

#[test]
fn a_checkpoint_is_not_read_through_a_conversion_that_came_later() -> Result<()> {
    static FACTOR: AtomicU32 = AtomicU32::new(1);
    fn scaled<'de, D: Deserializer<'de>>(amount: D) -> Result<u32, D::Error> {
        Ok(u32::deserialize(amount)? * FACTOR.load(Relaxed))
    }
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Fee {
        #[serde(deserialize_with = "scaled")]
        amount: u32,
    }
    let (sc, folder) = (context(), Folder::new());
    drop(pipeline!(
        sc.parallelize([Fee { amount: 2 }])
            .checkpoint(folder.path())
    )?);
    let load = || pipeline!(sc.checkpoint_file::<Fee>(folder.path()).collect());
    assert_eq!(load()?[0].amount, 2);
    FACTOR.store(100, Relaxed);
    assert_fails(load(), &["Fee", "lose or change"]);
    Ok(())
}

#[test]
fn one_changed_record_among_many_is_found() {
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Renamed {
        #[serde(rename(deserialize = "Note"))]
        note: Option<u8>,
    }
    let notes = (0..30_000).map(|n| Renamed {
        note: (n == 29_000).then_some(7),
    });
    assert_fails(
        stored(notes),
        &["field `note` of `Renamed` was Some(7) and came back as None"],
    );

    fn without_marker<'de, D: Deserializer<'de>>(code: D) -> Result<u32, D::Error> {
        u32::deserialize(code).map(|code| if code == 29_999 { 0 } else { code })
    }
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Reading(u8, #[serde(deserialize_with = "without_marker")] u32);
    let readings = (0..31_000).map(|code| Reading(0, code));
    assert_fails(
        stored(readings),
        &["Reading", "was 29999 and came back as 0"],
    );
}

#[test]
fn each_kind_of_change_is_named() {
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Ignored {
        tags: HashSet<u8>,
        #[serde(skip_deserializing)]
        score: u8,
    }
    let nested = HashMap::from([(
        1,
        vec![Ignored {
            tags: (0..50).collect(),
            score: 3,
        }],
    )]);
    assert_fails(
        stored([nested]),
        &["field `score` of `Ignored` was 3 and came back as 0"],
    );

    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Unwritten {
        #[serde(skip_serializing)]
        _secret: u8,
    }
    assert_fails(
        stored([Unwritten { _secret: 1 }]),
        &["Unwritten", "missing field `_secret`"],
    );

    #[derive(Clone, Debug, Serialize, Deserialize)]
    #[serde(from = "u32")]
    struct Doubled(u32);
    impl From<u32> for Doubled {
        fn from(half: u32) -> Self {
            Self(half * 2)
        }
    }
    assert_fails(
        stored([Doubled(4)]),
        &["Doubled", "was 4 and came back as 8"],
    );

    fn yes<'de, D: Deserializer<'de>>(text: D) -> Result<bool, D::Error> {
        Ok(String::deserialize(text)? == "yes")
    }
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Answer {
        id: u8,
        #[serde(deserialize_with = "yes")]
        agrees: bool,
    }
    let answer = Answer {
        id: 1,
        agrees: true,
    };
    assert_fails(
        stored([answer]),
        &["field `agrees` of `Answer` cannot be read back"],
    );

    #[derive(Clone, Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Id {
        Short(u16),
        Long(u64),
    }
    assert_fails(
        stored([Id::Short(5), Id::Long(5)]),
        &["was 5 (u64) and came back as 5 (u16)"],
    );
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Event {
    SignedUp,
    Paid { cents: i64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Faithful {
    #[serde(alias = "ID", rename = "key")]
    id: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    long_note: Option<String>,
    sets: Vec<HashSet<(u32, String)>>,
    padded: Box<Padded>,
    event: Event,
    waited: Duration,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[repr(C)]
struct Padded(u8, u64, u8, u32, u8);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Open {
    known: Faithful,
    #[serde(flatten)]
    rest: HashMap<String, Value>,
}

fn warnings_of(test: &str, body: fn()) -> Vec<String> {
    let child = in_child(&format!("stored_types::{test}"), &Folder::new(), "", |_| {
        body()
    });
    assert!(child.status.success(), "{child:?}");
    let printed = String::from_utf8(child.stderr).unwrap();
    printed.lines().map(String::from).collect()
}

#[test]
fn types_that_round_trip_pass_in_silence() {
    let warnings = warnings_of("types_that_round_trip_pass_in_silence", || {
        survives((0..600).map(|id| {
            Open {
                known: Faithful {
                    id,
                    long_note: (id % 3 == 0).then(|| "x".repeat(id as usize)),
                    sets: vec![(0..id % 9).map(|n| (n, n.to_string())).collect(); 2],
                    padded: Box::new(Padded(1, 2, 3, 4, 5)),
                    event: [Event::SignedUp, Event::Paid { cents: -5 }][id as usize % 2].clone(),
                    waited: Duration::from_millis(id.into()),
                },
                rest: (0..id % 40)
                    .map(|n| (n.to_string(), json!([n, -1, 0.5, null])))
                    .collect(),
            }
        }));
        assert!(stored([f64::NAN]).unwrap()[0].is_nan());
    });
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn what_cannot_be_known_is_one_warning_for_each_type() {
    fn rounded<S: Serializer>(value: &f64, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_f64(value.round())
    }
    fn sorted<'de, D: Deserializer<'de>>(items: D) -> Result<Vec<u8>, D::Error> {
        let mut items = Vec::deserialize(items)?;
        items.sort_unstable();
        Ok(items)
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Rounded {
        #[serde(serialize_with = "rounded")]
        weight: f64,
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Cached {
        id: u64,
        #[serde(skip)]
        _total: u32,
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Route {
        #[serde(deserialize_with = "sorted")]
        stops: Vec<u8>,
    }
    let warnings = warnings_of("what_cannot_be_known_is_one_warning_for_each_type", || {
        stored((0..100).map(|_| Rounded { weight: 0.5 })).unwrap();
        stored([(1, Rounded { weight: 0.5 })]).unwrap();
        stored((0..100).map(|id| vec![Cached { id, _total: 1 }])).unwrap();
        stored([Cached { id: 1, _total: 1 }]).unwrap();
        stored([Route { stops: vec![2, 1] }]).unwrap();
    });
    assert_eq!(warnings.len(), 3, "{warnings:#?}");
    assert_mentions(
        &warnings[0],
        &["field `weight` of `Rounded`", "serialize_with"],
    );
    assert_mentions(&warnings[1], &["Cached", "skips"]);
    assert_mentions(&warnings[2], &["field `stops` of `Route`", "another order"]);
}

#[test]
fn a_derived_type_that_an_untagged_enum_hides_is_warned_of() {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Hidden {
        id: u64,
        #[serde(skip)]
        _seen: u8,
    }

    #[derive(Clone, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Struct(Hidden),
    }

    let test = "a_derived_type_that_an_untagged_enum_hides_is_warned_of";
    let warnings = warnings_of(test, || {
        stored([Either::Struct(Hidden { id: 1, _seen: 1 })]).unwrap();
    });
    assert_eq!(warnings.len(), 1);
    assert_mentions(
        &warnings[0],
        &["Hidden`", "skips", "the type that holds it"],
    );
}
