//! Sources copy and build only what a loop needs, and no closure can tell.

use std::fs;
use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use sparkle::Result;
use sparkle::prelude::*;

#[test]
fn only_records_that_pass_the_filters_are_cloned() -> Result<()> {
    static CLONES: AtomicUsize = AtomicUsize::new(0);
    #[derive(Serialize, Deserialize)]
    struct Counted(String, u32);
    impl Clone for Counted {
        fn clone(&self) -> Self {
            CLONES.fetch_add(1, Relaxed);
            Self(self.0.clone(), self.1)
        }
    }
    let sc = SparkleContext::new()?;
    let source = sc.parallelize(Vec::from_iter((0..100).map(|n| Counted(n.to_string(), n))));
    let cached = pipeline!(source.cache());
    pipeline!(cached.count())?;
    let seen = sc.accumulator(0_u32);
    CLONES.store(0, Relaxed);
    let from_cache = pipeline!(
        cached
            .inspect(|_| seen.add(1))
            .filter(|c| c.1 % 2 == 0)
            .filter(|c| c.0.len() == 1)
            .map(|c| c.1)
            .collect()
    )?;
    let from_source = pipeline!(source.filter(|c| c.1 < 3).count())?;
    assert_eq!((from_cache, from_source), (vec![0, 2, 4, 6, 8], 3));
    assert_eq!((CLONES.load(Relaxed), seen.value()), (8, 100));
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
struct Order {
    id: u32,
    #[serde(rename = "land")]
    country: String,
    day: String,
    note: Option<String>,
    cents: i64,
}

impl Order {
    fn label(&self) -> String {
        format!("{}/{}/{:?}", self.country, self.day, self.note)
    }
}

fn orders() -> Vec<Order> {
    let order = |id: u32| Order {
        id,
        country: ["DE", "a \"quoted\", long country", "", "Türkiye"][id as usize % 4].to_owned(),
        day: format!("day {}", id % 3),
        note: id.is_multiple_of(5).then(|| format!("note {id}")),
        cents: i64::from(id) * 7,
    };
    (0..3000).map(order).collect()
}

/// Runs each chain with and without the rewrites.
macro_rules! assert_same {
    ($source:ident, $([$($chain:tt)*])*) => {$({
        let mut found = pipeline!($source $($chain)*.collect())?;
        let mut expected = pipeline!(#[unoptimized] $source $($chain)*.collect())?;
        found.sort();
        expected.sort();
        assert!(!found.is_empty() && found == expected, "{}", stringify!($($chain)*));
    })*};
}

macro_rules! assert_all_same {
    ($source:ident) => {
        assert_same!(
            $source,
            [.map(|o| ((o.day, o.country), o.cents)).reduce_by_key(|a, b| a + b)]
            [.filter(|o| o.id > 9).map(|Order { country, id, .. }| (country, id)).group_by_key()]
            [.filter(|o| o.day.ends_with('1')).map(|o| (o.country, o.note, o.id.to_string())).distinct()]
            [.filter(|o| o.note.is_some()).map(|o| o.label())]
            [.filter(|o| o.label().len() > 20).map(|o| format!("{} {}", o.day, o.id))]
            [.filter(|o| o.id < 40)
                .key_by(|o| (o.country.clone(), o.day.clone()))
                .join($source.filter(|o| o.id < 9).map(|o| ((o.country.clone(), o.day.clone()), o)))
                .filter(|(_, (_, b))| b.day.ends_with('1'))
                .map(|(key, (a, b))| (key, a.note, b.id))]
        );
    };
}

#[test]
fn closures_see_the_same_fields_from_every_source() -> Result<()> {
    let (sc, dir) = (SparkleContext::new()?, tempfile::tempdir().unwrap());
    let all = sc.parallelize(orders());
    for level in [StorageLevel::MemoryOnly, StorageLevel::DiskOnly] {
        let cached = pipeline!(all.persist(level));
        assert_eq!(pipeline!(cached.collect())?, orders());
        assert_eq!(
            pipeline!(cached.filter(|o| o.id == 5).collect())?,
            orders()[5..6]
        );
        assert_all_same!(cached);
    }
    let (csv, json) = (dir.path().join("csv"), dir.path().join("json"));
    pipeline!(all.save_as_csv(&csv))?;
    pipeline!(all.save_as_json(&json))?;
    let (csv, json) = (sc.read_csv::<Order>(csv), sc.read_json::<Order>(json));
    assert_all_same!(csv);
    assert_all_same!(json);
    Ok(())
}

#[test]
fn a_bad_cell_in_an_unused_field_is_still_a_bad_record() -> Result<()> {
    let (sc, dir) = (SparkleContext::new()?, tempfile::tempdir().unwrap());
    let (csv, json) = (dir.path().join("a.csv"), dir.path().join("a.json"));
    fs::write(&csv, "id,land,day,note,cents\n1,DE,x,,5\n2,DE,x,,five\n").unwrap();
    fs::write(&json, r#"{"id":1,"land":7,"day":"x","cents":5}"#).unwrap();
    let from_csv = pipeline!(sc.read_csv::<Order>(csv).map(|o| o.id).sum());
    let from_json = pipeline!(sc.read_json::<Order>(json).map(|o| o.id).sum());
    assert!(from_csv.unwrap_err().to_string().contains("a.csv:3"));
    assert!(from_json.unwrap_err().to_string().contains("a.json:1"));
    Ok(())
}

#[test]
fn deref_and_drop_see_the_whole_record() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
    struct Wrapped {
        order: Order,
        tag: String,
    }
    impl Deref for Wrapped {
        type Target = Order;

        fn deref(&self) -> &Order {
            &self.order
        }
    }
    static BLANKS: AtomicUsize = AtomicUsize::new(0);
    #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
    struct Watched {
        id: u32,
        name: String,
    }
    impl Drop for Watched {
        fn drop(&mut self) {
            BLANKS.fetch_add(usize::from(self.name.is_empty()), Relaxed);
        }
    }
    let sc = SparkleContext::new()?;
    let all = sc.parallelize(orders());
    let wrapped = pipeline!(
        all.map(|order| Wrapped {
            order,
            tag: "t".into()
        })
        .cache()
    );
    let watched = pipeline!(
        all.map(|o| Watched {
            id: o.id,
            name: o.day
        })
        .cache()
    );
    for _ in 0..2 {
        assert_eq!(
            pipeline!(wrapped.map(|w| w.day.len() + w.tag.len()).sum())?,
            18_000
        );
        assert_eq!(pipeline!(watched.map(|w| w.id).max())?, Some(2999));
    }
    assert_eq!(BLANKS.load(Relaxed), 0);
    Ok(())
}

#[test]
fn a_private_field_does_not_hide_the_one_behind_deref() -> Result<()> {
    mod tagged {
        use super::{Deref, Deserialize, Order, Serialize};

        #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
        pub(super) struct Tagged {
            day: String,
            order: Order,
        }

        pub(super) fn new(order: Order) -> Tagged {
            let day = "never".into();
            Tagged { day, order }
        }

        impl Deref for Tagged {
            type Target = Order;

            fn deref(&self) -> &Order {
                &self.order
            }
        }
    }
    let sc = SparkleContext::new()?;
    let cached = pipeline!(sc.parallelize(orders()).take(1))?;
    let cached = pipeline!(sc.parallelize(cached).map(tagged::new).cache());
    for _ in 0..2 {
        assert_eq!(
            pipeline!(cached.map(|t| t.day.clone()).collect())?,
            ["day 0"]
        );
    }
    Ok(())
}
