use std::collections::{BTreeMap, HashMap};
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{ErrorKind, Record, Result};

use super::{assert_fails, sorted};
use crate::support::{context, spilling_context};

const RECORDS: u32 = 6000;

/// About 2 MB, which is several times what a task may hold. The source looks small, so buckets
/// come out too large and must be divided.
fn pairs(sc: &SparkleContext, keys: u32) -> Rdd<'static, (String, String)> {
    let pair = move |n: u32| (format!("key {:020}", n * 7919 % keys), format!("{n:0250}"));
    pipeline!(
        sc.parallelize(0..2_u32)
            .flat_map(|half| half * RECORDS / 2..(half + 1) * RECORDS / 2)
            .map(move |n| pair(n))
    )
}

#[track_caller]
fn same_when_spilled<T: PartialEq>(job: fn(&SparkleContext) -> Result<Vec<T>>) {
    let (roomy, tight) = (context(), spilling_context());
    let expected = job(&roomy).unwrap();
    assert!(!expected.is_empty() && job(&tight).unwrap() == expected);
    assert_eq!(roomy.spilled_bytes(), 0);
    assert!(tight.spilled_bytes() > 100_000);
    assert_eq!((roomy.stored_bytes(), tight.stored_bytes()), (0, 0));
}

macro_rules! spills {
    ($($name:ident: $order:ident, |$left:ident, $right:pat_param| $chain:expr;)*) => {$(
        #[test]
        fn $name() {
            same_when_spilled(|sc| {
                let ($left, $right) = (pairs(sc, 4000), pairs(sc, 5000));
                $chain.map($order)
            });
        }
    )*};
}

fn in_order<T>(items: Vec<T>) -> Vec<T> {
    items
}

spills! {
    reduce_by_key: sorted, |a, _| pipeline!(a.reduce_by_key(|a, b| a + &b).collect());
    aggregate_by_key: sorted, |a, _| pipeline!(
        a.aggregate_by_key(String::from("<"), |a, b| a + &b, |a, b| a + &b).collect()
    );
    group_by_key: sorted, |a, _| pipeline!(a.group_by_key().collect());
    cogroup: sorted, |a, b| pipeline!(a.cogroup(b).collect());
    join: sorted, |a, b| pipeline!(a.join(b).collect());
    left_outer_join: sorted, |a, b| pipeline!(b.left_outer_join(a).collect());
    right_outer_join: sorted, |a, b| pipeline!(a.right_outer_join(b).collect());
    full_outer_join: sorted, |a, b| pipeline!(a.full_outer_join(b).collect());
    subtract_by_key: sorted, |a, b| pipeline!(b.subtract_by_key(a).collect());
    distinct: sorted, |a, b| pipeline!(a.union(b).distinct().collect());
    intersection: sorted, |a, b| pipeline!(a.intersection(b).collect());
    subtract: sorted, |a, b| pipeline!(a.subtract(b).collect());
    sort_by_key_stably: in_order, |a, _| pipeline!(a.sort_by_key(false, 1).collect());
    repartition: in_order, |a, _| pipeline!(a.repartition(3).collect());
    zip_with_index: in_order, |a, _| pipeline!(a.zip_with_index().collect());
    partition_by: sorted, |a, _| pipeline!(a.partition_by(HashPartitioner::new(3)).collect());
    sort_within_partitions: in_order, |a, _| pipeline!(
        a.repartition_and_sort_within_partitions(HashPartitioner::new(2)).collect()
    );
}

/// A value of a kilobyte that counts how many of its kind are alive.
#[derive(Serialize, Deserialize)]
#[serde(from = "(u32, String)")]
struct Counted<const KIND: usize>(u32, String);

static ALIVE: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];
static MOST_ALIVE: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];

impl<const KIND: usize> Counted<KIND> {
    fn new(n: u32) -> Self {
        (n, "x".repeat(1000)).into()
    }

    fn most_alive() -> usize {
        MOST_ALIVE[KIND].load(Relaxed)
    }
}

impl<const KIND: usize> From<(u32, String)> for Counted<KIND> {
    fn from((n, padding): (u32, String)) -> Self {
        MOST_ALIVE[KIND].fetch_max(ALIVE[KIND].fetch_add(1, Relaxed) + 1, Relaxed);
        Self(n, padding)
    }
}

impl<const KIND: usize> Clone for Counted<KIND> {
    fn clone(&self) -> Self {
        (self.0, self.1.clone()).into()
    }
}

impl<const KIND: usize> Drop for Counted<KIND> {
    fn drop(&mut self) {
        ALIVE[KIND].fetch_sub(1, Relaxed);
    }
}

#[test]
fn a_hot_key_streams_through_a_join() -> Result<()> {
    let sc = spilling_context();
    let hot = pipeline!((sc.parallelize(0..10_000_u32)).map(|n| (0_u8, Counted::<0>::new(n))));
    let few = sc.parallelize([(0_u8, 1_u64), (0, 2), (1, 4)]);
    let total = pipeline!(few.join(&hot).map(|(_, (a, b))| a * u64::from(b.0)).sum())?;
    assert_eq!(total, 3 * (0..10_000).sum::<u64>());
    assert!(Counted::<0>::most_alive() < 2500);
    Ok(())
}

#[test]
fn a_key_that_is_hot_on_both_sides_is_joined_in_passes() -> Result<()> {
    type Heavy = Vec<Counted<1>>;
    let sc = SparkleContext::builder()
        .threads(1)
        .memory_limit(1)
        .build()?;
    let heavy = |n: u32| -> Heavy { (0..20).map(|_| Counted::new(n)).collect() };
    let side = |lone: u32| {
        let key = move |n: u32| Colliding(if n % 50 == 7 { lone + n } else { 0 });
        pipeline!(sc.parallelize(0..100_u32).map(move |n| (key(n), heavy(n))))
    };
    let number = |side: Option<Heavy>| side.map(|heavy| heavy[0].0);
    let joined = pipeline!(
        side(100)
            .full_outer_join(side(200))
            .map(|(_, (left, right))| (number(left), number(right)))
            // This hands records on one at a time, so that only the join's are alive.
            .take(20_000)
    )?;
    let hot = || (0..100).filter(|n| n % 50 != 7).map(Some);
    let lone = [7, 57].map(|n| [(Some(n), None), (None, Some(n))]).concat();
    let matches = hot().flat_map(|left| hot().map(move |right| (left, right)));
    assert_eq!(sorted(joined), sorted(matches.chain(lone).collect()));
    assert!(Counted::<1>::most_alive() < 1500);
    Ok(())
}

#[test]
fn combiners_that_are_much_larger_than_their_values_stay_within_bounds() -> Result<()> {
    let sc = spilling_context();
    let total = pipeline!(
        sc.parallelize(0..12_000_u32)
            .partitions(2)
            .map(|n| (n, n))
            .aggregate_by_key(Counted::<2>::new(1), |zero, _| zero, |a, _| a)
            .map(|(_, zero)| zero.0)
            .sum()
    )?;
    assert_eq!(total, 12_000);
    assert!(Counted::<2>::most_alive() < 2500);
    Ok(())
}

#[test]
fn spare_capacity_counts_unless_records_wait_as_bytes() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    struct Note(String);

    fn spilled<T: Record>(capacity: usize, wrap: fn(String) -> T) -> Result<u64> {
        let sc = SparkleContext::builder().memory_limit(4 << 20).build()?;
        let text = |n: u32| (n, wrap(String::with_capacity(capacity) + "text"));
        pipeline!(sc.parallelize(0..8000_u32).map(text).repartition(2).count())?;
        Ok(sc.spilled_bytes())
    }
    assert_eq!(spilled(4, Note)?, 0);
    assert_ne!(spilled(1000, Note)?, 0);
    assert_eq!(spilled(1000, |text| text)?, 0);
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Colliding(u32);

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[test]
fn keys_whose_hashes_all_collide_still_finish() -> Result<()> {
    let sc = spilling_context();
    let pair = |n: u32| (Colliding(n % 300), "x".repeat(2000));
    let pairs = pipeline!(sc.parallelize(0..600_u32).map(pair));
    let sizes = pipeline!(pairs.group_by_key().map_values(|all| all.len()).collect())?;
    let expected: Vec<_> = (0..300).map(|n| (Colliding(n), 2)).collect();
    assert_eq!(sorted(sizes), expected);
    assert_eq!(pipeline!(pairs.distinct().count())?, 300);
    assert_eq!(pipeline!(pairs.reduce_by_key(|a, _| a).count())?, 300);
    assert_eq!(pipeline!(pairs.join(&pairs).count())?, 1200);
    Ok(())
}

#[test]
fn a_group_that_cannot_fit_is_an_error_with_advice() -> Result<()> {
    let sc = SparkleContext::builder().memory_limit(1 << 20).build()?;
    let hot = pipeline!(sc.parallelize(0..3000_u32).map(|_| (0, "x".repeat(1000))));
    let words = ["one key", "aggregate_by_key"];
    let grouped = pipeline!(hot.group_by_key().count());
    assert_fails(grouped, ErrorKind::MemoryLimit, &words);
    let cogrouped = pipeline!(hot.cogroup(&hot).count());
    assert_fails(cogrouped, ErrorKind::MemoryLimit, &words);
    let lengths = pipeline!(hot.aggregate_by_key(0, |n, text| n + text.len(), |a, b| a + b));
    assert_eq!(pipeline!(lengths.collect())?, [(0, 3_000_000)]);
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(i64),
    Nested { inner: Option<Option<()>> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Awkward {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sometimes: Option<u128>,
    untagged: Vec<Untagged>,
    by_pair: BTreeMap<(u8, char), f64>,
    #[serde(flatten)]
    rest: HashMap<String, Value>,
}

#[test]
fn awkward_serde_types_survive() -> Result<()> {
    let awkward = |n: u8| Awkward {
        sometimes: (n > 1).then_some(u128::MAX),
        untagged: vec![Untagged::Number(-1), Untagged::Nested { inner: Some(None) }],
        by_pair: [((n, 'é'), f64::INFINITY)].into(),
        rest: [("json".into(), json!({"a": [null, n, 0.5, {}]}))].into(),
    };
    let (sc, all) = (spilling_context(), Vec::from_iter((0..4).map(awkward)));
    let sorted = pipeline!(sc.parallelize(&all).sort_by(|a| a.by_pair.len()).collect())?;
    assert_eq!(sorted, all);
    assert_ne!(sc.spilled_bytes(), 0);
    Ok(())
}

#[test]
fn a_record_that_serde_refuses_is_an_error_that_names_its_type() {
    #[derive(Clone, Serialize, Deserialize)]
    enum Partial {
        #[serde(skip)]
        Unwritable,
    }
    fn spilled<T: Record>(record: T) -> Result<u64> {
        let sc = spilling_context();
        pipeline!(
            sc.parallelize([(record, [0_u64; 32])])
                .repartition(1)
                .count()
        )
    }
    let words = ["cannot serialise", "Partial"];
    assert_fails(spilled(Partial::Unwritable), ErrorKind::InvalidData, &words);
}
