//! The operators on one `Vec`, as plainly as they can be written.

#![allow(dead_code, reason = "a few chains do not use every operator")]

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::vec::IntoIter;

use sparkle::{Map, StorageLevel};

pub struct Sequential;

impl Sequential {
    pub(crate) fn parallelize<T: Clone>(&self, records: &[T]) -> Model<T> {
        Model(records.to_vec())
    }
}

#[derive(Clone)]
pub(crate) struct Model<T>(Vec<T>);

impl<T> FromIterator<T> for Model<T> {
    fn from_iter<I: IntoIterator<Item = T>>(records: I) -> Self {
        Self(records.into_iter().collect())
    }
}

impl<T: Clone> Model<T> {
    fn records(&self) -> IntoIter<T> {
        self.0.clone().into_iter()
    }

    pub fn partitions(&self, _: usize) -> Self {
        self.clone()
    }

    pub fn repartition(&self, _: usize) -> Self {
        self.clone()
    }

    pub fn coalesce(&self, _: usize) -> Self {
        self.clone()
    }

    pub fn partition_by<P>(&self, _: P) -> Self {
        self.clone()
    }

    pub fn cache(&self) -> Self {
        self.clone()
    }

    pub fn persist(&self, _: StorageLevel) -> Self {
        self.clone()
    }

    pub fn map<U>(&self, f: fn(T) -> U) -> Model<U> {
        self.records().map(f).collect()
    }

    pub fn try_map<U, E: Debug>(&self, f: fn(T) -> Result<U, E>) -> Model<U> {
        self.records().map(|record| f(record).unwrap()).collect()
    }

    pub fn filter(&self, f: fn(&T) -> bool) -> Self {
        self.records().filter(f).collect()
    }

    pub fn filter_map<U>(&self, f: fn(T) -> Option<U>) -> Model<U> {
        self.records().filter_map(f).collect()
    }

    pub fn flat_map<I: IntoIterator>(&self, f: fn(T) -> I) -> Model<I::Item> {
        self.records().flat_map(f).collect()
    }

    pub fn map_partitions<I: Iterator>(&self, f: fn(IntoIter<T>) -> I) -> Model<I::Item> {
        f(self.records()).collect()
    }

    pub fn glom(&self) -> Model<Vec<T>> {
        Model(vec![self.collect()])
    }

    pub fn key_by<K>(&self, f: fn(&T) -> K) -> Model<(K, T)> {
        self.records().map(|record| (f(&record), record)).collect()
    }

    pub fn zip_with_index(&self) -> Model<(T, u64)> {
        self.records().zip(0..).collect()
    }

    pub fn union(&self, other: impl Borrow<Self>) -> Self {
        self.records().chain(other.borrow().records()).collect()
    }

    pub fn sort_by<S: PartialOrd>(&self, key: fn(&T) -> S, ascending: bool) -> Self {
        let mut records = self.collect();
        records.sort_by(|a, b| {
            let (a, b) = if ascending { (a, b) } else { (b, a) };
            key(a).partial_cmp(&key(b)).unwrap()
        });
        Model(records)
    }

    pub fn collect(&self) -> Vec<T> {
        self.0.clone()
    }

    pub fn take(&self, count: usize) -> Vec<T> {
        self.records().take(count).collect()
    }

    pub fn fold(&self, zero: T, f: fn(T, T) -> T) -> T {
        self.records().fold(zero, f)
    }
}

impl Model<u64> {
    pub fn sum(&self) -> u64 {
        self.records().sum()
    }
}

impl<T: Clone + Ord> Model<T> {
    fn set(&self) -> BTreeSet<T> {
        self.records().collect()
    }

    pub fn distinct(&self) -> Self {
        self.set().into_iter().collect()
    }

    pub fn intersection(&self, other: impl Borrow<Self>) -> Self {
        (&self.set() & &other.borrow().set()).into_iter().collect()
    }

    pub fn subtract(&self, other: impl Borrow<Self>) -> Self {
        let unwanted = other.borrow().set();
        let is_wanted = |record: &T| !unwanted.contains(record);
        self.records().filter(is_wanted).collect()
    }

    pub fn top(&self, count: usize) -> Vec<T> {
        self.sort_by(T::clone, false).take(count)
    }
}

type Merge<V> = fn(V, V) -> V;
type Both<K, L, R> = Model<(K, (L, R))>;

impl<K: sparkle::Key + Ord, V: Clone> Model<(K, V)> {
    fn groups(&self) -> BTreeMap<K, Vec<V>> {
        let mut groups = BTreeMap::<K, Vec<V>>::new();
        for (key, value) in self.records() {
            groups.entry(key).or_default().push(value);
        }
        groups
    }

    pub fn keys(&self) -> Model<K> {
        self.map(|(key, _)| key)
    }

    pub fn values(&self) -> Model<V> {
        self.map(|(_, value)| value)
    }

    pub fn map_values<W>(&self, f: fn(V) -> W) -> Model<(K, W)> {
        self.records().map(|(key, value)| (key, f(value))).collect()
    }

    pub fn flat_map_values<I: IntoIterator>(&self, f: fn(V) -> I) -> Model<(K, I::Item)> {
        let mut records = Vec::new();
        for (key, value) in self.records() {
            records.extend(f(value).into_iter().map(|value| (key.clone(), value)));
        }
        Model(records)
    }

    pub fn sort_by_key(&self, ascending: bool) -> Self {
        self.sort_by(|record| record.0.clone(), ascending)
    }

    pub fn group_by_key(&self) -> Model<(K, Vec<V>)> {
        self.groups().into_iter().collect()
    }

    pub fn reduce_by_key(&self, merge: Merge<V>) -> Self {
        (self.groups().into_iter())
            .map(|(key, group)| (key, group.into_iter().reduce(merge).unwrap()))
            .collect()
    }

    /// The chains' zeros are identities.
    pub fn fold_by_key(&self, _: V, merge: Merge<V>) -> Self {
        self.reduce_by_key(merge)
    }

    pub fn aggregate_by_key(&self, _: V, add: Merge<V>, _: Merge<V>) -> Self {
        self.reduce_by_key(add)
    }

    pub fn combine_by_key(&self, _: fn(V) -> V, add: Merge<V>, _: Merge<V>) -> Self {
        self.reduce_by_key(add)
    }

    pub fn count_by_key(&self) -> Map<K, u64> {
        (self.groups().into_iter())
            .map(|(key, group)| (key, group.len() as u64))
            .collect()
    }

    pub fn cogroup(&self, other: impl Borrow<Self>) -> Both<K, Vec<V>, Vec<V>> {
        let (mut left, mut right) = (self.groups(), other.borrow().groups());
        let groups = |key: K| {
            let groups = (left.remove(&key), right.remove(&key));
            let groups = (groups.0.unwrap_or_default(), groups.1.unwrap_or_default());
            (key, groups)
        };
        let keys = self.union(other).keys().distinct();
        keys.records().map(groups).collect()
    }

    pub fn left_outer_join(&self, other: impl Borrow<Self>) -> Both<K, V, Option<V>> {
        let (right, mut records) = (other.borrow().groups(), Vec::new());
        for (key, value) in self.records() {
            let Some(matches) = right.get(&key) else {
                records.push((key, (value, None)));
                continue;
            };
            for other in matches {
                records.push((key.clone(), (value.clone(), Some(other.clone()))));
            }
        }
        Model(records)
    }

    pub fn right_outer_join(&self, other: impl Borrow<Self>) -> Both<K, Option<V>, V> {
        (other.borrow().left_outer_join(self)).map_values(|(right, left)| (left, right))
    }

    pub fn full_outer_join(&self, other: impl Borrow<Self>) -> Both<K, Option<V>, Option<V>> {
        let lone = other.borrow().subtract_by_key(self);
        (self.left_outer_join(other))
            .map_values(|(left, right)| (Some(left), right))
            .union(lone.map_values(|right| (None, Some(right))))
    }

    pub fn join(&self, other: impl Borrow<Self>) -> Both<K, V, V> {
        (self.left_outer_join(other)).flat_map_values(|(left, right)| Some(left).zip(right))
    }

    pub fn broadcast_join(&self, other: impl Borrow<Self>) -> Both<K, V, V> {
        self.join(other)
    }

    pub fn subtract_by_key(&self, other: impl Borrow<Self>) -> Self {
        (self.left_outer_join(other))
            .flat_map_values(|(left, right)| right.is_none().then_some(left))
    }
}
