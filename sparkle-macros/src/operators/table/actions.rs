//! The actions that answer with records, totals or nothing.

use super::*;

const IN_PARALLEL: &str = "The input's within a partition, and partitions run in parallel";

rows! {
    /// Gives all records.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize(1..4).collect())?, [1, 2, 3]);
    /// ```
    action("collect", &[], Records("Collect")).gives("Vec<T>", KEPT);

    /// Iterates over `Result<T>`, and holds one partition at a time.
    ///
    /// ```
    /// let records = pipeline!(sc.parallelize(1..4).to_local_iterator())?;
    /// assert_eq!(records.sum::<sparkle::Result<i32>>()?, 6);
    /// ```
    action("to_local_iterator", &[], Records("Collect")).gives("LocalIterator<T>", KEPT);

    /// Counts the records.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize(1..4).count())?, 3);
    /// ```
    action("count", &[], Ticks("Count")).gives("u64", ONE_VALUE);

    /// Gives the first `n` records.
    ///
    /// It reads partitions one after another, and stops at the last record that it needs. So do
    /// `first` and `is_empty`. If it has run a shuffle, it also completes what is persisted behind that.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.take(2))?, [3, -7]);
    /// ```
    action("take", &[COUNT], Records("Take")).gives("Vec<T>", KEPT);

    /// Gives the first record.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.first())?, Some(3));
    /// ```
    action("first", &[], Records("Take")).gives("Option<T>", KEPT);

    /// Tells whether there is no record.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert!(pipeline!(numbers.filter(|n| *n > 9).is_empty())?);
    /// ```
    action("is_empty", &[], Ticks("Take")).gives("bool", ONE_VALUE);

    /// Gives the least `n` records, ascending.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.take_ordered(2))?, [-7, 1]);
    /// ```
    action("take_ordered", &[COUNT, BY_RECORD], TOP).gives("Vec<T>", EARLIEST);

    /// Gives the least `n` records by `key`, ascending.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.take_ordered_by(2, |n| n.abs()))?, [1, 3]);
    /// ```
    action("take_ordered_by", &[COUNT, SORT_KEY], TOP)
        .calling("take_ordered")
        .closures(&["&T -> S"])
        .gives("Vec<T>", EARLIEST)
        .in_spark(&["takeOrdered"]);

    /// Gives the greatest `n` records, descending.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.top(2))?, [3, 1]);
    /// ```
    action("top", &[COUNT, BY_RECORD], TOP).gives("Vec<T>", EARLIEST);

    /// Gives the greatest `n` records by `key`, descending.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.top_by(2, |n| n.abs()))?, [-7, 3]);
    /// ```
    action("top_by", &[COUNT, SORT_KEY], TOP)
        .calling("top")
        .closures(&["&T -> S"])
        .gives("Vec<T>", EARLIEST)
        .in_spark(&["top"]);

    /// Gives the least record.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.min())?, Some(-7));
    /// ```
    action("min", &[BY_RECORD], TOP).gives("Option<T>", EARLIEST);

    /// Gives the least record by `key`.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.min_by(|n| n.abs()))?, Some(1));
    /// ```
    action("min_by", &[SORT_KEY], TOP)
        .calling("min")
        .closures(&["&T -> S"])
        .gives("Option<T>", EARLIEST)
        .in_spark(&["min"]);

    /// Gives the greatest record.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.max())?, Some(3));
    /// ```
    action("max", &[BY_RECORD], TOP).gives("Option<T>", EARLIEST);

    /// Gives the greatest record by `key`.
    ///
    /// ```
    /// let numbers = sc.parallelize([3_i32, -7, 1]);
    /// assert_eq!(pipeline!(numbers.max_by(|n| n.abs()))?, Some(-7));
    /// ```
    action("max_by", &[SORT_KEY], TOP)
        .calling("max")
        .closures(&["&T -> S"])
        .gives("Option<T>", EARLIEST)
        .in_spark(&["max"]);

    /// Draws `n` records at random, in random order.
    ///
    /// Without replacement, it gives all records if there are fewer.
    ///
    /// ```
    /// let drawn = pipeline!(sc.parallelize(0..100).take_sample(false, 5, 42))?;
    /// assert_eq!(drawn.len(), 5);
    /// ```
    action("take_sample", &[value("with_replacement"), COUNT, SEED], Records("Reservoir"))
        .gives("Vec<T>", "Random");

    /// Splits the records at random, into one dataset for each weight.
    ///
    /// Each record is in exactly one, if the input has the same order in every action: after a random
    /// sort or a `HashSet`, persist it first. It runs nothing, so its answer is not in a `Result`.
    ///
    /// ```
    /// let parts = pipeline!(sc.parallelize(0..100).random_split([0.8, 0.2], 42));
    /// assert_eq!(pipeline!(parts[0].count())? + pipeline!(parts[1].count())?, 100);
    /// ```
    action("random_split", &[value("weights"), SEED], Dataset).gives("Vec<Rdd<T>>", KEPT);

    /// Calls `f` on each record.
    ///
    /// ```
    /// let total = sc.accumulator(0);
    /// pipeline!(sc.parallelize(1..4).foreach(|n| total.add(n)))?;
    /// assert_eq!(total.value(), 6);
    /// ```
    action("foreach", &[F], Ticks("Count"))
        .after(Step::Foreach)
        .closures(&["T -> ()"])
        .gives("()", IN_PARALLEL);

    /// Like `foreach`, but an `Err` fails the job.
    ///
    /// ```
    /// let (texts, total) = (sc.parallelize(["1", "2"]), sc.accumulator(0));
    /// pipeline!(texts.try_foreach(|text| {
    ///     total.add(text.parse::<i32>()?);
    ///     Ok(())
    /// }))?;
    /// assert_eq!(total.value(), 3);
    /// ```
    action("try_foreach", &[F], Ticks("Count"))
        .after(Step::TryForeach)
        .calling("foreach")
        .closures(&["T -> Result<(), E>"])
        .gives("()", IN_PARALLEL)
        .in_spark(&[]);

    /// Calls `f` on each partition.
    ///
    /// ```
    /// let (numbers, sums) = (sc.parallelize(1..5).partitions(2), sc.accumulator(Vec::new()));
    /// pipeline!(numbers.foreach_partition(|records| sums.add(records.sum::<i32>())))?;
    /// assert_eq!(sums.value(), [3, 7]);
    /// ```
    action("foreach_partition", &[F], Ticks("Count"))
        .after(Step::ForeachPartition)
        .calling("foreach")
        .closures(&["Records<T> -> ()"])
        .gives("()", IN_PARALLEL);

    /// Like `foreach_partition`, but an `Err` fails the job.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("total.txt");
    /// let numbers = sc.parallelize(1..4).partitions(1);
    /// pipeline!(numbers.try_foreach_partition(|records| {
    ///     std::fs::write(&path, records.sum::<i32>().to_string())
    /// }))?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "6");
    /// ```
    action("try_foreach_partition", &[F], Ticks("Count"))
        .after(Step::TryForeachPartition)
        .calling("foreach")
        .closures(&["Records<T> -> Result<(), E>"])
        .gives("()", IN_PARALLEL)
        .in_spark(&[]);

    /// Merges all records. `merge` must be associative.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize(1..5).reduce(|a, b| a * b))?, Some(24));
    /// ```
    action("reduce", &[MERGE], Records("Reduce"))
        .closures(&["(T, T) -> T"])
        .gives("Option<T>", MERGED);

    /// Like `reduce`, and merges partitions in a tree, of depth 2 by default.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize(1..5).tree_reduce(|a, b| a * b))?, Some(24));
    /// ```
    action("tree_reduce", &[MERGE, optional("depth")], Records("Reduce"))
        .closures(&["(T, T) -> T"])
        .gives("Option<T>", MERGED);

    /// Merges all records, starting from `zero`.
    ///
    /// `zero` is used once for each partition, and once more to merge them.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3]).partitions(2);
    /// assert_eq!(pipeline!(numbers.fold(0, |a, b| a + b))?, 6);
    /// assert_eq!(pipeline!(numbers.fold(100, |a, b| a + b))?, 306);
    /// ```
    action("fold", &[ZERO, MERGE], Records("Reduce")).closures(&["(T, T) -> T"]).gives("T", MERGED);

    /// Adds all records to a total of another type.
    ///
    /// `zero` is used as in `fold`.
    ///
    /// ```
    /// let words = sc.parallelize(["to", "be", "quick"]);
    /// assert_eq!(pipeline!(words.aggregate(0, |sum, word| sum + word.len(), |a, b| a + b))?, 9);
    /// ```
    action("aggregate", &[ZERO, FOLD_IN, MERGE], Fold)
        .closures(&["(A, T) -> A", "(A, A) -> A"])
        .gives("A", MERGED);

    /// Like `aggregate`, and merges partitions in a tree, of depth 2 by default.
    ///
    /// `zero` is also used at each level.
    ///
    /// ```
    /// let words = sc.parallelize(["to", "be", "quick"]);
    /// let letters = pipeline!(words.tree_aggregate(0, |sum, word| sum + word.len(), |a, b| a + b))?;
    /// assert_eq!(letters, 9);
    /// ```
    action("tree_aggregate", &[ZERO, FOLD_IN, MERGE, optional("depth")], Fold)
        .closures(&["(A, T) -> A", "(A, A) -> A"])
        .gives("A", MERGED);

    /// Counts the pairs of each key.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.count_by_key())?[&'a'], 2);
    /// ```
    action("count_by_key", &[], Keyed("Combiner", KeyCounted))
        .gives("Map<K, u64>", UNSPECIFIED)
        .shuffles("Yes");

    /// Counts how often each record occurs.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize(['a', 'b', 'a']).count_by_value())?[&'a'], 2);
    /// ```
    action("count_by_value", &[], Keyed("Combiner", RecordCounted))
        .calling("count_by_key")
        .gives("Map<T, u64>", UNSPECIFIED)
        .shuffles("Yes");

    /// Estimates the number of distinct records, by HyperLogLog.
    ///
    /// The relative standard deviation is 0.05 by default, and at least 0.001.
    ///
    /// ```
    /// let estimate = pipeline!(sc.parallelize(0..5000).map(|n| n % 1000).count_approx_distinct())?;
    /// assert!((850..1150).contains(&estimate));
    /// ```
    action("count_approx_distinct", &[optional("relative_sd")], Keyed("Sketch", RecordAlone))
        .gives("u64", ONE_VALUE);

    /// Gives the last value of each key.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.collect_as_map())?[&'a'], 3);
    /// ```
    action("collect_as_map", &[], Dataset).after(Step::RequirePair).gives("Map<K, V>", UNSPECIFIED);

    /// Gives the values of one key.
    ///
    /// ```
    /// let pairs = sc.parallelize([('a', 1), ('b', 2), ('a', 3)]);
    /// assert_eq!(pipeline!(pairs.lookup('a'))?, [1, 3]);
    /// ```
    action("lookup", &[required("key", Role::Key)], Keyed("Lookup", Pair)).gives("Vec<V>", KEPT);
}
