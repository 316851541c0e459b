//! Sorts, sets, and the operators that move records to other partitions.

use super::*;

rows! {
    /// Sorts by `key`, which may borrow from the record.
    ///
    /// ```
    /// let words = sc.parallelize(["to", "quick", "be"]);
    /// let longest_first = pipeline!(words.sort_by(|word| word.len(), false).collect())?;
    /// assert_eq!(longest_first, ["quick", "to", "be"]);
    /// ```
    shuffle("sort_by", &[SORT_KEY, ASCENDING, PARTITIONS], Records("Buffer"))
        .closures(&["&T -> S"])
        .gives("T", "Ascending by default, and stable in both directions");

    /// Sorts pairs by their keys.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.sort_by_key().collect())?, [('a', 1), ('a', 3), ('b', 2)]);
    /// ```
    shuffle("sort_by_key", &[BY_KEY, ASCENDING, PARTITIONS], Records("Buffer"))
        .after(Step::RequirePair)
        .calling("sort_by")
        .gives("(K, V)", "Ascending by default, and stable in both directions");

    /// Gives each record once.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 2, 1]).distinct().count())?, 2);
    /// ```
    shuffle("distinct", &[PARTITIONS], Keyed("Combiner", RecordAlone)).gives("T", UNSPECIFIED);

    /// Gives each record that both inputs hold, once.
    ///
    /// ```
    /// let (left, right) = (sc.parallelize([1, 2, 2]), sc.parallelize([2, 3]));
    /// assert_eq!(pipeline!(left.intersection(right).collect())?, [2]);
    /// ```
    shuffle("intersection", &[OTHER, PARTITIONS], Keyed("Router", RecordAlone))
        .gives("T", UNSPECIFIED);

    /// Keeps the records that `other` lacks, with their repeats.
    ///
    /// ```
    /// let (left, right) = (sc.parallelize([1, 1, 2]), sc.parallelize([2, 3]));
    /// assert_eq!(pipeline!(left.subtract(right).collect())?, [1, 1]);
    /// ```
    shuffle("subtract", &[OTHER, PARTITIONS], Keyed("Router", RecordAlone)).gives("T", UNSPECIFIED);

    /// Deals the records into partitions of about equal length.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3, 4, 5, 6]).partitions(1);
    /// let lengths = pipeline!(numbers.repartition(3).glom().map(|part| part.len()).collect())?;
    /// assert_eq!(lengths, [2, 2, 2]);
    /// ```
    shuffle("repartition", &[value("partitions")], Records("Dealer")).gives("T", UNSPECIFIED);

    /// Partitions pairs by key.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// let placed = pipeline!(pairs.partition_by(HashPartitioner::new(2)));
    /// assert_eq!(placed.num_partitions()?, 2);
    /// ```
    placing("partition_by", &[value("partitioner")])
        .gives("(K, V)", "The input's, within each partition");

    /// Like `partition_by`, and sorts each partition.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// let placed = pipeline!(pairs.repartition_and_sort_within_partitions(HashPartitioner::new(1)));
    /// assert_eq!(pipeline!(placed.keys().collect())?, ['a', 'a', 'b']);
    /// ```
    placing("repartition_and_sort_within_partitions", &[BY_KEY, value("partitioner")])
        .gives("(K, V)", "By key, within each partition");

    /// Numbers the records from 0.
    ///
    /// ```
    /// let letters = sc.parallelize(['a', 'b']);
    /// assert_eq!(pipeline!(letters.zip_with_index().collect())?, [('a', 0), ('b', 1)]);
    /// ```
    shuffle("zip_with_index", &[], Records("Buffer"))
        .gives("(T, u64)", KEPT)
        .shuffles("No, but it ends the stage and holds its input");
}
