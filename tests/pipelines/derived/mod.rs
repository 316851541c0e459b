//! `#[derive(sparkle::Record)]`.

mod checkpoints;
mod fields;
mod generics;
mod keys;
mod kinds;
mod places;
mod without_serde;

use std::fmt::Debug;

use serde::{Deserialize, Deserializer, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use crate::support::{context, spilling_context};

fn cents<'de, D: Deserializer<'de>>(euros: D) -> std::result::Result<i64, D::Error> {
    Ok((f64::deserialize(euros)? * 100.0).round() as i64)
}

/// Serde changes one of its fields, and loses the other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Record)]
struct Sale {
    #[serde(deserialize_with = "cents")]
    price: i64,
    #[serde(skip)]
    seen: u8,
}

const SALE: Sale = Sale {
    price: 250,
    seen: 1,
};

/// Generic, so that it shows what works where nothing is known of `T`.
fn stored<T: Record>(records: &[T]) -> Result<Vec<T>> {
    let sc = context();
    let stored = pipeline!(
        sc.parallelize(records.to_vec())
            .persist(StorageLevel::DiskOnly)
    );
    pipeline!(stored.count())?;
    pipeline!(stored.collect())
}

#[track_caller]
fn assert_comes_back<T: Record + PartialEq + Debug>(records: &[T]) {
    assert_eq!(stored(records).unwrap(), records, "from disk");

    let sc = spilling_context();
    let numbered: Vec<_> = (0_u32..).zip(records.to_vec()).collect();
    let sorted = pipeline!(sc.parallelize(numbered).sort_by_key().values().collect());
    assert_eq!(sorted.unwrap(), records, "from a spill");

    let dir = tempfile::tempdir().unwrap();
    _ = pipeline!(sc.parallelize(records.to_vec()).checkpoint(dir.path())).unwrap();
    let loaded = pipeline!(sc.checkpoint_file::<T>(dir.path()).collect());
    assert_eq!(loaded.unwrap(), records, "from a checkpoint");
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T>, parts: &[&str]) {
    let message = outcome.err().expect("it should fail").to_string();
    for part in parts {
        assert!(message.contains(part), "no {part:?} in: {message}");
    }
}

#[test]
fn a_derived_record_spills_as_it_is() -> Result<()> {
    let sc = SparkleContext::builder().memory_limit(1 << 20).build()?;
    let kinds = pipeline!(
        sc.parallelize(0..200_000_u32)
            .map(|i| (i, SALE))
            .group_by_key()
            .map(|(_, sales)| (sales[0].price, sales[0].seen))
            .distinct()
            .collect()
    )?;
    assert_eq!(kinds, [(250, 1)]);
    Ok(())
}

#[test]
fn without_the_derive_the_error_names_it() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Plain {
        #[serde(deserialize_with = "cents")]
        price: i64,
    }

    let parts = ["field `price` of `Plain`", "`#[derive(sparkle::Record)]`"];
    assert_fails(stored(&[Plain { price: 250 }]), &parts);
}
