//! The operators that bring the records of a key together.

use super::*;

rows! {
    /// Merges the values of each key.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// let totals = pipeline!(pairs.reduce_by_key(|a, b| a + b).sort_by_key().collect())?;
    /// assert_eq!(totals, [('a', 4), ('b', 2)]);
    /// ```
    keyed("reduce_by_key", &[MERGE, PARTITIONS], COMBINED)
        .closures(&["(V, V) -> V"])
        .gives("(K, V)", UNSPECIFIED);

    /// Merges the values of each key, starting from `zero`.
    ///
    /// `zero` is used once for each key in each partition.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.fold_by_key(1, |a, b| a * b).lookup('a'))?, [3]);
    /// ```
    keyed("fold_by_key", &[ZERO, PARTITIONS, MERGE], COMBINED)
        .closures(&["(V, V) -> V"])
        .gives("(K, V)", UNSPECIFIED);

    /// Adds the values of each key to a total of another type.
    ///
    /// `zero` is used once for each key in each partition.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// let sums_and_counts = pipeline!(pairs.aggregate_by_key(
    ///     (0, 0),
    ///     |(sum, count), n| (sum + n, count + 1),
    ///     |a, b| (a.0 + b.0, a.1 + b.1)
    /// ));
    /// assert_eq!(pipeline!(sums_and_counts.lookup('a'))?, [(4, 2)]);
    /// ```
    keyed("aggregate_by_key", &[ZERO, PARTITIONS, ADD, MERGE], COMBINED)
        .closures(&["(A, V) -> A", "(A, A) -> A"])
        .gives("(K, A)", UNSPECIFIED);

    /// Like `aggregate_by_key`, but makes each total from a first value.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// let ranges = pipeline!(pairs.combine_by_key(
    ///     |n| (n, n),
    ///     |(low, high), n| (n.min(low), n.max(high)),
    ///     |a, b| (a.0.min(b.0), a.1.max(b.1))
    /// ));
    /// assert_eq!(pipeline!(ranges.lookup('a'))?, [(1, 3)]);
    /// ```
    keyed("combine_by_key", &[CREATE, ADD, MERGE, PARTITIONS], COMBINED)
        .closures(&["V -> A", "(A, V) -> A", "(A, A) -> A"])
        .gives("(K, A)", UNSPECIFIED)
        .in_spark(&["combineByKey", "combineByKeyWithClassTag"]);

    /// Gathers the values of each key, in their input order.
    ///
    /// One key's group must fit in the memory limit.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.group_by_key().lookup('a'))?, [[1, 3]]);
    /// ```
    keyed("group_by_key", &[PARTITIONS], ROUTED).gives("(K, Vec<V>)", UNSPECIFIED);

    /// Gathers the records that have the same `key`, in their input order.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3]);
    /// assert_eq!(pipeline!(numbers.group_by(|n| n % 2).lookup(1))?, [[1, 3]]);
    /// ```
    keyed("group_by", &[KEY_OF, PARTITIONS], ROUTED)
        .after(Step::KeyByCopy)
        .calling("group_by_key")
        .closures(&["&T -> K"])
        .gives("(K, Vec<T>)", UNSPECIFIED);

    /// Gathers the values of each key from both inputs.
    ///
    /// ```
    /// let left = sc.parallelize([('a', 1), ('b', 2)]);
    /// let right = sc.parallelize([('a', 10), ('c', 30)]);
    /// assert_eq!(pipeline!(left.cogroup(right).lookup('b'))?, [(vec![2], vec![])]);
    /// ```
    keyed("cogroup", &[OTHER, PARTITIONS], ROUTED)
        .gives("(K, (Vec<V>, Vec<W>))", UNSPECIFIED)
        .in_spark(&["cogroup", "groupWith"]);

    /// Pairs each value with each value that `other` has for its key.
    ///
    /// ```
    /// let left = sc.parallelize([('a', 1), ('b', 2)]);
    /// let right = sc.parallelize([('a', 10), ('c', 30)]);
    /// assert_eq!(pipeline!(left.join(right).collect())?, [('a', (1, 10))]);
    /// ```
    keyed("join", &[OTHER, PARTITIONS], ROUTED).gives("(K, (V, W))", UNSPECIFIED);

    /// Like `join`, and keeps the left's pairs that match nothing.
    ///
    /// ```
    /// let left = sc.parallelize([('a', 1), ('b', 2)]);
    /// let right = sc.parallelize([('a', 10), ('c', 30)]);
    /// assert_eq!(pipeline!(left.left_outer_join(right).lookup('b'))?, [(2, None)]);
    /// ```
    keyed("left_outer_join", &[OTHER, PARTITIONS], ROUTED)
        .gives("(K, (V, Option<W>))", UNSPECIFIED);

    /// Like `join`, and keeps the right's pairs that match nothing.
    ///
    /// ```
    /// let left = sc.parallelize([('a', 1), ('b', 2)]);
    /// let right = sc.parallelize([('a', 10), ('c', 30)]);
    /// assert_eq!(pipeline!(left.right_outer_join(right).lookup('c'))?, [(None, 30)]);
    /// ```
    keyed("right_outer_join", &[OTHER, PARTITIONS], ROUTED)
        .gives("(K, (Option<V>, W))", UNSPECIFIED);

    /// Like `join`, and keeps all pairs that match nothing.
    ///
    /// ```
    /// let left = sc.parallelize([('a', 1), ('b', 2)]);
    /// let right = sc.parallelize([('a', 10), ('c', 30)]);
    /// let all = pipeline!(left.full_outer_join(right).collect_as_map())?;
    /// assert_eq!((all[&'b'], all[&'c']), ((Some(2), None), (None, Some(30))));
    /// ```
    keyed("full_outer_join", &[OTHER, PARTITIONS], ROUTED)
        .gives("(K, (Option<V>, Option<W>))", UNSPECIFIED);

    /// Keeps the pairs whose key `other` lacks.
    ///
    /// Its default number of partitions follows the left input alone.
    ///
    /// ```
    /// let left = sc.parallelize([('a', 1), ('b', 2)]);
    /// let right = sc.parallelize([('a', 10), ('c', 30)]);
    /// assert_eq!(pipeline!(left.subtract_by_key(right).collect())?, [('b', 2)]);
    /// ```
    keyed("subtract_by_key", &[OTHER, PARTITIONS], ROUTED)
        .with_operand_in(Keyed("Router", KeyAlone))
        .gives("(K, V)", UNSPECIFIED);
}
