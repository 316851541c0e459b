//! Generic derived types. Each test has instances of its own, since a process learns them for good.

use std::collections::HashMap;
use std::hash::Hash;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use super::{assert_comes_back, assert_fails, stored};
use crate::support::{context, spilling_context};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
pub struct Marked<T> {
    value: T,
    #[serde(skip)]
    mark: u8,
}

pub fn marked<T>(value: T) -> Marked<T> {
    Marked { value, mark: 7 }
}

/// Makes the record in a pipeline, and takes it through a spill.
macro_rules! assert_spills {
    ($record:expr) => {
        let sc = spilling_context();
        let keyed = pipeline!(sc.parallelize(0..50_u8).map(|n| (n, $record)));
        let found = pipeline!(keyed.group_by_key().flat_map(|(_, group)| group).collect());
        assert_eq!(found.unwrap(), vec![$record; 50]);
    };
}

#[test]
fn a_pipeline_finds_the_instances_in_its_records() {
    #[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
    struct Plain;

    assert_spills!(marked(1));
    assert_spills!(vec![Some(Box::new(marked(1_u8)))]);
    assert_spills!((1, 2, 3, 4, marked(1_u16)));
    assert_spills!((Plain, marked(1_u32)));
    assert_spills!(HashMap::from([(Plain, marked(1_u64))]));
    assert_spills!(marked(marked(Plain)));
}

#[test]
fn generic_code_may_build_an_instance() -> Result<()> {
    fn marks<T: Record>(value: T) -> Result<Vec<u8>> {
        let sc = spilling_context();
        let keyed = pipeline!(sc.parallelize(0..50_u8).map(|n| (n, marked(value.clone()))));
        pipeline!(
            keyed
                .group_by_key()
                .map(|(_, group)| group[0].mark)
                .distinct()
                .collect()
        )
    }

    assert_eq!(marks('a')?, [7]);
    Ok(())
}

#[test]
fn a_derived_type_brings_the_instances_in_its_fields() {
    struct NoRecord;

    #[derive(Serialize, Deserialize, Record)]
    struct Id<T>(u8, #[serde(skip)] PhantomData<fn() -> T>);

    impl<T> Clone for Id<T> {
        fn clone(&self) -> Self {
            Self(self.0, PhantomData)
        }
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Table<K: Eq + Hash, V = i8, const N: usize = 1>
    where
        V: Clone,
    {
        rows: HashMap<K, Marked<V>>,
        below: Vec<Table<K, V, N>>,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Outer(Table<u8>);

    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Owner(Id<NoRecord>);

    let table = |below| Table {
        rows: [(1, marked(2))].into(),
        below,
    };
    assert_comes_back(&[Outer(table(vec![table(vec![])]))]);
    assert_eq!(stored(&[Owner(Id(3, PhantomData))]).unwrap()[0].0.0, 3);
}

#[test]
fn an_instance_that_only_generic_code_has_seen_is_right_or_refused() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Pair<T>(T, T);

    assert_comes_back(&[Pair(1, 2)]);
    let records = [marked(true)];
    assert_fails(
        stored(&records),
        &["Marked<bool>` derives", "outside generic code"],
    );

    let sc = context();
    let _read = pipeline!(sc.parallelize(records.clone()));
    assert_comes_back(&records);
}

#[test]
fn types_may_still_be_inferred_after_the_pipeline() -> Result<()> {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Plain;

    let sc = context();
    let maps = pipeline!(sc.parallelize([1]).map(|n| (n, HashMap::new())));
    let maps: Rdd<(u8, HashMap<u8, Plain>)> = maps;
    assert_eq!(pipeline!(maps.collect())?, [(1, HashMap::new())]);
    Ok(())
}

#[test]
fn an_instance_that_is_enrolled_after_it_was_persisted_is_read() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Late<T> {
        name: String,
        value: T,
    }
    fn stash<T: Record>(sc: &SparkleContext, all: Vec<T>) -> Result<Rdd<'static, T>> {
        let stored = pipeline!(sc.parallelize(all).persist(StorageLevel::DiskOnly));
        pipeline!(stored.count()).map(|_| stored)
    }
    let (name, value) = ("a".to_owned(), 7_u8);
    let stored = stash(&crate::support::context(), vec![Late { name, value }])?;
    let pairs = pipeline!(stored.map(|late| (late.name, late.value)).group_by_key());
    assert_eq!(pipeline!(pairs.collect())?, [("a".to_owned(), vec![7])]);
    Ok(())
}
