//! The narrow operators that take whole partitions, or two inputs.

use super::*;

rows! {
    /// Turns each partition into any number of records.
    ///
    /// A closure that returns a `Result` gets a warning, because an `Err` would drop its partition:
    /// use `try_map_partitions`.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3, 4]).partitions(2);
    /// let sums = pipeline!(numbers.map_partitions(|records| [records.sum::<i32>()]).collect())?;
    /// assert_eq!(sums, [3, 7]);
    /// ```
    step("map_partitions", &[F, PRESERVES], Step::MapPartitions(Gives::Records))
        .closures(&["Records<T> -> impl IntoIterator<Item = U>"])
        .gives("U", KEPT);

    /// Like `map_partitions`, but an `Err` fails the job.
    ///
    /// ```
    /// let texts = sc.parallelize(["1", "2", "x", "4"]).partitions(2);
    /// let numbers = pipeline!(texts.try_map_partitions(|records| {
    ///     records.map(|text| text.parse()).collect::<Result<Vec<i32>, _>>()
    /// }));
    /// assert_eq!(pipeline!(numbers.take(2))?, [1, 2]);
    /// assert!(pipeline!(numbers.collect()).is_err());
    /// ```
    step("try_map_partitions", &[F, PRESERVES], Step::MapPartitions(Gives::RecordsOrError))
        .closures(&["Records<T> -> Result<impl IntoIterator<Item = U>, E>"])
        .gives("U", KEPT)
        .in_spark(&[]);

    /// Like `map_partitions`, with the partition's number.
    ///
    /// ```
    /// let letters = sc.parallelize(['a', 'b', 'c', 'd']).partitions(2);
    /// let rest = pipeline!(letters.map_partitions_with_index(|index, records| {
    ///     records.skip(if index == 0 { 1 } else { 0 })
    /// }));
    /// assert_eq!(pipeline!(rest.collect())?, ['b', 'c', 'd']);
    /// ```
    step("map_partitions_with_index", &[F2, PRESERVES], Step::MapPartitionsWithIndex(Gives::Records))
        .closures(&["(usize, Records<T>) -> impl IntoIterator<Item = U>"])
        .gives("U", KEPT);

    /// Like `map_partitions_with_index`, but an `Err` fails the job.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3, 4]).partitions(2);
    /// let raised = pipeline!(numbers.try_map_partitions_with_index(|index, records| {
    ///     i32::try_from(index).map(|index| records.map(move |n| n + 10 * index))
    /// }));
    /// assert_eq!(pipeline!(raised.collect())?, [1, 2, 13, 14]);
    /// ```
    step("try_map_partitions_with_index", &[F2, PRESERVES], Step::MapPartitionsWithIndex(Gives::RecordsOrError))
        .closures(&["(usize, Records<T>) -> Result<impl IntoIterator<Item = U>, E>"])
        .gives("U", KEPT)
        .in_spark(&[]);

    /// Gives `f` one partition of each input. The inputs need equally many partitions.
    ///
    /// ```
    /// let left = sc.parallelize([1, 2]).partitions(2);
    /// let right = sc.parallelize([10, 20, 30, 40]).partitions(2);
    /// let both = pipeline!(left.zip_partitions(right, |a, b| a.chain(b)).collect())?;
    /// assert_eq!(both, [1, 10, 20, 2, 30, 40]);
    /// ```
    step("zip_partitions", &[OTHER, PRESERVES, F2], Step::ZipPartitions(Gives::Records))
        .closures(&["(Records<T>, Records<U>) -> impl IntoIterator<Item = R>"])
        .gives("R", KEPT);

    /// Like `zip_partitions`, but an `Err` fails the job.
    ///
    /// ```
    /// let (left, right) = (sc.parallelize([1, 2]), sc.parallelize([1, 5]));
    /// let agreed = pipeline!(left.try_zip_partitions(right, |a, b| {
    ///     if a.eq(b) { Ok([true]) } else { Err("they differ") }
    /// }));
    /// assert!(pipeline!(agreed.count()).is_err());
    /// ```
    step("try_zip_partitions", &[OTHER, PRESERVES, F2], Step::ZipPartitions(Gives::RecordsOrError))
        .closures(&["(Records<T>, Records<U>) -> Result<impl IntoIterator<Item = R>, E>"])
        .gives("R", KEPT)
        .in_spark(&[]);

    /// Gathers each partition into one record.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3, 4]).partitions(2);
    /// assert_eq!(pipeline!(numbers.glom().collect())?, [[1, 2], [3, 4]]);
    /// ```
    step("glom", &[], Step::Glom).gives("Vec<T>", KEPT);

    /// Pairs records by position. The inputs need equally many partitions, of equal lengths.
    ///
    /// ```
    /// let (letters, numbers) = (sc.parallelize(['a', 'b']), sc.parallelize([1, 2]));
    /// assert_eq!(pipeline!(letters.zip(numbers).collect())?, [('a', 1), ('b', 2)]);
    /// ```
    narrow("zip", &[OTHER], false).gives("(T, U)", KEPT);

    /// Gives the records of both inputs, with their repeats.
    ///
    /// Inputs that are partitioned alike are joined partition by partition, and stay partitioned.
    ///
    /// ```
    /// let (left, right) = (sc.parallelize([1, 2]), sc.parallelize([2, 3]));
    /// assert_eq!(pipeline!(left.union(right).collect())?, [1, 2, 2, 3]);
    /// ```
    narrow("union", &[OTHER], false).gives("T", "The left's partitions, then the right's");

    /// Pairs every record with every record of `other`, without holding the pairs.
    ///
    /// ```
    /// let (letters, numbers) = (sc.parallelize(['a', 'b']), sc.parallelize([1, 2, 3]));
    /// assert_eq!(pipeline!(letters.cartesian(numbers).count())?, 6);
    /// ```
    narrow("cartesian", &[OTHER], false)
        .gives("(T, U)", "One partition for each pair of partitions");

    /// Merges neighbouring partitions, so that at most `partitions` are left.
    ///
    /// With `shuffle` true, it is `repartition`.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3, 4]).partitions(4);
    /// assert_eq!(pipeline!(numbers.coalesce(2).glom().collect())?, [[1, 2], [3, 4]]);
    /// ```
    narrow("coalesce", &[value("partitions"), optional("shuffle")], false)
        .gives("T", KEPT)
        .shuffles("Only if `shuffle` is true");

    /// Feeds each partition to a program, one `Display` line for each record, and gives the lines
    /// that it prints.
    ///
    /// `command` is a list of words, or a string that is split at white space. No shell reads it.
    /// `env` is a list of name and value pairs. The program's standard error is the job's own. The
    /// job fails if the program cannot start, prints anything but UTF-8, or ends with a status
    /// other than 0.
    ///
    /// ```
    /// let numbers = sc.parallelize([1, 2, 3, 4]).partitions(2);
    /// # if cfg!(unix) {
    /// assert_eq!(pipeline!(numbers.pipe(["head", "-n", "1"]).collect())?, ["1", "3"]);
    /// # }
    /// ```
    narrow("pipe", &[value("command"), VARIABLES], false)
        .gives("String", "As printed, partition by partition");

    /// Like `join`, but holds all of `other` in one table and leaves the left side in place.
    ///
    /// It fails if `other` exceeds the memory limit.
    ///
    /// ```
    /// let sales = sc.parallelize([('b', 2), ('a', 1), ('c', 3)]);
    /// let prices = sc.parallelize([('a', 10), ('b', 20)]);
    /// let priced = pipeline!(sales.broadcast_join(prices).collect())?;
    /// assert_eq!(priced, [('b', (2, 20)), ('a', (1, 10))]);
    /// ```
    narrow("broadcast_join", &[OTHER], true)
        .after(Step::RequirePair)
        .gives("(K, (V, W))", "The left's")
        .in_spark(&[]);
}
