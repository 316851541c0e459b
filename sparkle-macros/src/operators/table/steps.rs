//! The steps of a loop, and the narrow operators that take one record at a time.

use super::*;

/// What a narrow operator does to a record.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Step {
    Map,
    Filter,
    FilterMap,
    FlatMap,
    TryMap,
    TryFlatMap,
    MapValues,
    FlatMapValues,
    Keys,
    Values,
    KeyBy,
    /// Like `KeyBy`, but copies the key, which may then borrow from the record.
    KeyByCopy,
    Inspect,
    Foreach,
    TryForeach,
    Sample,
    UniqueId,
    /// Requires a pair, and changes nothing.
    RequirePair,
    /// These start a loop whose records are whole partitions.
    MapPartitions(Gives),
    MapPartitionsWithIndex(Gives),
    ZipPartitions(Gives),
    Glom,
    ForeachPartition,
    TryForeachPartition,
}

/// What a closure over whole partitions returns.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Gives {
    Records,
    RecordsOrError,
}

impl Step {
    /// Whether its closure takes the record, which goes no further.
    pub fn consumes(self) -> bool {
        use Step::{FilterMap, FlatMap, Foreach, Map, TryFlatMap, TryForeach, TryMap};
        matches!(
            self,
            Map | FlatMap | FilterMap | TryMap | TryFlatMap | Foreach | TryForeach
        )
    }

    pub fn keeps_keys(self) -> bool {
        use Step::{Filter, FlatMapValues, Inspect, MapValues, RequirePair, Sample};
        matches!(
            self,
            Filter | MapValues | FlatMapValues | Inspect | Sample | RequirePair
        )
    }

    pub fn reads_whole_partitions(self) -> bool {
        matches!(
            self,
            Self::MapPartitions(_)
                | Self::MapPartitionsWithIndex(_)
                | Self::ZipPartitions(_)
                | Self::Glom
                | Self::ForeachPartition
                | Self::TryForeachPartition
        )
    }
}

rows! {
    /// Turns each record into another.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3]);
    /// assert_eq!(pipeline!(numbers.map(|n| n * 10).collect())?, [10, 20, 30]);
    /// ```
    step("map", &[F], Step::Map).closures(&["T -> U"]).gives("U", KEPT);

    /// Keeps the records for which `predicate` is true.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3]);
    /// assert_eq!(pipeline!(numbers.filter(|n| *n != 2).collect())?, [1, 3]);
    /// ```
    step("filter", &[PREDICATE], Step::Filter).closures(&["&T -> bool"]).gives("T", KEPT);

    /// Keeps what `f` gives in a `Some`.
    ///
    /// ```
    /// let texts = sc.parallelize(["1", "two", "3"]);
    /// assert_eq!(pipeline!(texts.filter_map(|text| text.parse::<i32>().ok()).collect())?, [1, 3]);
    /// ```
    step("filter_map", &[F], Step::FilterMap)
        .closures(&["T -> Option<U>"])
        .gives("U", KEPT)
        .in_spark(&[]);

    /// Turns each record into any number of records.
    ///
    /// As with an iterator, a `Result` counts as one record or none, so an `Err` is dropped. To
    /// fail the job, use `try_map` or `try_flat_map`.
    ///
    /// ```
    /// let lines = sc.parallelize(["to be", "or"]);
    /// assert_eq!(pipeline!(lines.flat_map(|line| line.split(' ')).collect())?, ["to", "be", "or"]);
    /// ```
    step("flat_map", &[F], Step::FlatMap)
        .closures(&["T -> impl IntoIterator<Item = U>"])
        .gives("U", KEPT);

    /// Like `map`, but an `Err` fails the job.
    ///
    /// ```
    /// let texts = sc.parallelize(["1", "two"]);
    /// let error = pipeline!(texts.try_map(str::parse::<i32>).collect()).unwrap_err();
    /// assert_eq!(error.kind(), sparkle::ErrorKind::Closure);
    /// ```
    step("try_map", &[F], Step::TryMap)
        .closures(&["T -> Result<U, E>"])
        .gives("U", KEPT)
        .in_spark(&[]);

    /// Like `flat_map`, but an `Err` fails the job.
    ///
    /// ```
    /// let texts = sc.parallelize(["2", "1"]);
    /// let counted = pipeline!(texts.try_flat_map(|text| text.parse().map(|n: i32| 0..n)).collect())?;
    /// assert_eq!(counted, [0, 1, 0]);
    /// ```
    step("try_flat_map", &[F], Step::TryFlatMap)
        .closures(&["T -> Result<impl IntoIterator<Item = U>, E>"])
        .gives("U", KEPT)
        .in_spark(&[]);

    /// Shows each record to `f`, and passes it on.
    ///
    /// ```
    /// let (numbers, seen) = (sc.parallelize([1, 2, 3]), sc.accumulator(0));
    /// assert_eq!(pipeline!(numbers.inspect(|n| seen.add(*n)).count())?, 3);
    /// assert_eq!(seen.value(), 6);
    /// ```
    step("inspect", &[F], Step::Inspect).closures(&["&T -> ()"]).gives("T", KEPT).in_spark(&[]);

    /// Pairs each record with a key.
    ///
    /// ```
    /// let numbers = sc.parallelize([7, 12]);
    /// assert_eq!(pipeline!(numbers.key_by(|n| n % 10).collect())?, [(7, 7), (2, 12)]);
    /// ```
    step("key_by", &[KEY_OF], Step::KeyBy).closures(&["&T -> K"]).gives("(K, T)", KEPT);

    /// Keeps the key of each pair.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.keys().collect())?, ['a', 'b', 'a']);
    /// ```
    step("keys", &[], Step::Keys).gives("K", KEPT);

    /// Keeps the value of each pair.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.values().collect())?, [1, 2, 3]);
    /// ```
    step("values", &[], Step::Values).gives("V", KEPT);

    /// Turns the value of each pair into another.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2)]);
    /// assert_eq!(pipeline!(pairs.map_values(|n| n * 10).collect())?, [('a', 10), ('b', 20)]);
    /// ```
    step("map_values", &[F], Step::MapValues).closures(&["V -> W"]).gives("(K, W)", KEPT);

    /// Turns the value of each pair into any number of values, each with that key.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 2), ('b', 0)]);
    /// assert_eq!(pipeline!(pairs.flat_map_values(|n| 0..n).collect())?, [('a', 0), ('a', 1)]);
    /// ```
    step("flat_map_values", &[F], Step::FlatMapValues)
        .closures(&["V -> impl IntoIterator<Item = W>"])
        .gives("(K, W)", KEPT);

    /// Keeps each record with chance `fraction`.
    ///
    /// With replacement, it gives each record `fraction` times on average, and `fraction` may be up
    /// to 1,000,000.
    ///
    /// ```
    /// let tenth = pipeline!(sc.parallelize(0..10_000).sample(false, 0.1, 42).count())?;
    /// assert!((900..1100).contains(&tenth));
    /// ```
    step("sample", &[value("with_replacement"), value("fraction"), SEED], Step::Sample)
        .gives("T", KEPT);

    /// Gives each record a number of its own.
    ///
    /// Partition `k` of `n` counts `k`, `n + k`, `2n + k` and so on. For numbers without gaps, use
    /// `zip_with_index`.
    ///
    /// ```
    /// let letters = sc.parallelize(['a', 'b', 'c', 'd']).partitions(2);
    /// assert_eq!(pipeline!(letters.zip_with_unique_id().values().collect())?, [0, 2, 1, 3]);
    /// ```
    step("zip_with_unique_id", &[], Step::UniqueId).gives("(T, u64)", KEPT);

    /// Keeps the records in memory for later actions.
    ///
    /// ```
    /// let (numbers, calls) = (sc.parallelize([1, 2, 3]), sc.accumulator(0));
    /// let kept = pipeline!(numbers.inspect(|_| calls.add(1)).cache());
    /// assert_eq!((pipeline!(kept.count())?, pipeline!(kept.sum())?), (3, 6));
    /// assert_eq!(calls.value(), 3);
    /// ```
    narrow("cache", &[], true).gives("T", KEPT);

    /// Like `cache`, at a [storage level](memory.md#storage-levels).
    ///
    /// ```
    /// let kept = pipeline!(sc.parallelize([1, 2, 3]).persist(StorageLevel::DiskOnly));
    /// assert_eq!(pipeline!(kept.count())?, 3);
    /// assert!(sc.spilled_bytes() > 0);
    /// ```
    narrow("persist", &[optional("level")], true).gives("T", KEPT);
}
