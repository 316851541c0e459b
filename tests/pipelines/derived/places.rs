//! A derived type keeps its fields wherever it stands.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use super::{SALE, Sale, assert_comes_back, assert_fails, stored};
use crate::support::spilling_context;

#[test]
fn in_the_standard_types() {
    assert_comes_back(&[(1, SALE, [SALE; 2], vec![SALE], VecDeque::from([SALE]))]);
    assert_comes_back(&[(Some(SALE), Some(Some(Box::new(SALE))), Some(Arc::new(SALE)))]);
    assert_comes_back(&[(Box::new(SALE), vec![Box::new(SALE)], vec![Arc::new(SALE)])]);
    assert_comes_back(&[(
        BTreeMap::from([(SALE, SALE)]),
        HashMap::from([(SALE, SALE)]),
    )]);
    assert_comes_back(&[(BTreeSet::from([SALE]), HashSet::from([SALE]))]);
    assert_comes_back(&[Ok(SALE), Err(SALE)]);
}

#[test]
fn in_types_without_the_derive() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Tally(HashMap<u8, u8>);

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Newtype(Sale);

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    enum Outer {
        One(Sale),
        Named { sale: Option<Newtype>, tally: Tally },
    }

    let tally = Tally((0..50).map(|n| (n, n)).collect());
    let sale = Some(Newtype(SALE));
    assert_comes_back(&[Outer::One(SALE), Outer::Named { sale, tally }]);
}

#[test]
fn as_a_key() -> Result<()> {
    let sc = spilling_context();
    let sales = pipeline!(sc.parallelize(0..300_u32).map(|n| Sale {
        seen: (n % 3) as u8,
        ..SALE
    }));
    let counts = pipeline!(
        sales
            .map(|sale| (sale, 1))
            .reduce_by_key(|a, b| a + b)
            .sort_by_key()
            .collect()
    )?;
    assert_eq!(counts, [0, 1, 2].map(|seen| (Sale { seen, ..SALE }, 100)));
    Ok(())
}

#[test]
fn where_serde_hides_it_it_is_right_or_refused() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Point {
        x: u8,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged<T> {
        Number(u8),
        Named { inner: T },
    }

    #[derive(Clone, Serialize, Deserialize)]
    #[serde(transparent)]
    struct Transparent(Sale);

    let inner = Point { x: 1 };
    assert_comes_back(&[Untagged::Number(1), Untagged::Named { inner }]);
    let parts = [
        "Sale` derives `sparkle::Record`",
        "to the type that holds it",
    ];
    assert_fails(stored(&[Untagged::Named { inner: SALE }]), &parts);
    assert_fails(stored(&[Transparent(SALE)]), &parts);
}

#[test]
fn skipped_fields_count_towards_the_memory_limit() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Heavy(u8, #[serde(skip)] Arc<str>);

    let sc = SparkleContext::builder().memory_limit(1 << 20).build()?;
    let bytes = pipeline!(
        sc.parallelize(0..400_u32)
            .map(|n| (n, Heavy(0, "x".repeat(10_000).into())))
            .group_by_key()
            .map(|(_, heavy)| heavy[0].1.len())
            .sum()
    )?;
    assert_eq!(bytes, 4_000_000);
    assert!(sc.jobs()[0].counts.spilled_bytes > 0);
    Ok(())
}
