//! Records that wait as bytes give what those that wait as values do.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::*;
use crate::support::spilling_context;

const RECORDS: u64 = 6000;

/// Sparkle does not know this type, so it holds it as a value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Unknown(Value);

type Value = (Option<String>, Vec<u64>);
type Key = (u8, String, String);

/// Keys and values of every length that is stored in a way of its own.
fn pair(n: u64, keys: u64) -> (Key, Value) {
    let id = scramble(n) % keys;
    let length = [0, 3, 8, 9, 30, 200][id as usize % 6];
    let key = (id as u8 % 3, "é".repeat(length), id.to_string());
    let text = (!n.is_multiple_of(5)).then(|| "x\0".repeat(n as usize % 160));
    (key, (text, vec![n; n as usize % 3]))
}

fn pairs(sc: &SparkleContext, count: u64, keys: u64) -> Rdd<'static, (Key, Value)> {
    pipeline!((sc.parallelize(0..count).partitions(3)).map(move |n| pair(n, keys)))
}

fn groups(count: u64, keys: u64) -> BTreeMap<Key, Vec<Value>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, value) in (0..count).map(|n| pair(n, keys)) {
        groups.entry(key).or_default().push(value);
    }
    groups
}

#[test]
fn groups_keep_their_values_in_order() {
    for sc in [context(), spilling_context()] {
        let (left, right) = (pairs(&sc, RECORDS, 900), pairs(&sc, 700, 2000));
        let (left_groups, right_groups) = (groups(RECORDS, 900), groups(700, 2000));
        assert!(BTreeMap::from_iter(all(&pipeline!(left.group_by_key()))) == left_groups);

        let both = all(&pipeline!(left.cogroup(right.map_values(Unknown))));
        let only_right = (right_groups.keys()).filter(|key| !left_groups.contains_key(key));
        assert_eq!(both.len(), left_groups.len() + only_right.count());
        for (key, (left, right)) in both {
            assert!(left.iter().eq(left_groups.get(&key).into_iter().flatten()));
            let right = right.iter().map(|unknown| &unknown.0);
            assert!(right.eq(right_groups.get(&key).into_iter().flatten()));
        }
    }
}

#[test]
fn outer_joins_match_whichever_side_is_held() {
    for (sc, counts) in [
        (context(), [RECORDS, 700]),
        (spilling_context(), [700, RECORDS]),
    ] {
        let (left, right) = (pairs(&sc, counts[0], 900), pairs(&sc, counts[1], 2000));
        let (left_groups, right_groups) = (groups(counts[0], 900), groups(counts[1], 2000));
        let values = |groups: &BTreeMap<Key, Vec<Value>>, key: &Key| match groups.get(key) {
            Some(values) => values.iter().cloned().map(Some).collect(),
            None => vec![None],
        };
        let mut expected = Vec::new();
        for key in
            std::collections::BTreeSet::from_iter(left_groups.keys().chain(right_groups.keys()))
        {
            for left in values(&left_groups, key) {
                let pair = |right| (key.clone(), (left.clone(), right));
                expected.extend(values(&right_groups, key).into_iter().map(pair));
            }
        }
        let mut found = all(&pipeline!(left.full_outer_join(&right)));
        found.sort();
        expected.sort();
        assert!(found == expected);
    }
}

#[test]
fn every_form_of_a_tuple_is_the_same_key() {
    let sc = context();
    let owned = pipeline!((pairs(&sc, RECORDS, 900)).partition_by(HashPartitioner::new(4)));
    let keys = Vec::from_iter(groups(RECORDS, 900).into_keys());
    let borrowed = (keys.iter()).map(|key| (key.0, key.1.as_str(), std::borrow::Cow::from(&key.2)));
    let borrowed = Vec::from_iter(borrowed);
    let matches = pipeline!(
        sc.parallelize(0..2 * keys.len())
            .map(|n| (borrowed[n / 2].clone(), 1_u64))
            .reduce_by_key(|a, b| a + b, 4)
            .join(sc.parallelize(0..keys.len()).map(|n| (&keys[n], ())), 4)
            .join(&owned)
            .map(|(_, ((count, ()), _))| count)
            .sum()
    );
    assert_eq!(matches.unwrap(), 2 * RECORDS);
}

#[test]
fn a_small_side_of_rows_sieves_the_large_one() {
    let sc = context();
    let named = |n: u64| (format!("a key that is long {n}"), n.to_string());
    let small = pipeline!(sc.parallelize(0..100).map(|n| named(n * 7)));
    let found = pipeline!(sc.parallelize(0..80_000).map(named).join(&small).count());
    assert_eq!(found.unwrap(), 100);
    let jobs = sc.jobs();
    let shuffled = jobs[0]
        .stages
        .iter()
        .map(|stage| stage.counts.shuffle_write_records);
    assert!(shuffled.sum::<u64>() < 8000);
}

#[test]
fn other_types_are_not_serialised_in_memory() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Noted(String, #[serde(skip)] u64);

    let sc = context();
    let kept = pipeline!(
        sc.parallelize(0..RECORDS)
            .map(|n| ((n.to_string(), n), Noted(n.to_string(), n)))
            .group_by_key()
            .sort_by(|(key, _)| key.0.clone())
            .repartition(3)
            .filter(|(key, group)| group[0].1 == key.1)
            .count()
    );
    assert_eq!(kept.unwrap(), RECORDS);
}

#[test]
fn derived_records_come_through_whole() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
    struct Sale {
        shop: String,
        #[serde(skip)]
        number: u64,
        notes: Vec<Option<String>>,
    }

    let sale = |number: u64| Sale {
        shop: format!("a shop with a long name {}", number % 700),
        number,
        notes: vec![Some(number.to_string()), None],
    };
    for sc in [context(), spilling_context()] {
        let sales = pipeline!(
            sc.parallelize(0..RECORDS)
                .map(sale)
                .key_by(|sale| sale.shop.clone())
        );
        let found = pipeline!(
            sales
                .join(sales.reduce_by_key(|first, _| first))
                .group_by_key()
                .flat_map(|(_, group)| group)
                .sort_by(|(sale, _)| sale.number, false)
        );
        let expected = (0..RECORDS).rev().map(|n| (sale(n), sale(n % 700)));
        assert!(all(&found).into_iter().eq(expected));
    }
}
