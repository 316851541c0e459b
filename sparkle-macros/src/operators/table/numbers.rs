//! The actions on integers and floats.

use super::*;

rows! {
    /// Adds the numbers. An integer total that does not fit `T` is an error.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 2, 3]).sum())?, 6);
    /// assert!(pipeline!(sc.parallelize([200_u8, 100]).sum()).is_err());
    /// ```
    action("sum", &[], Numbers("Sum")).gives("T", MERGED);

    /// Gives the arithmetic mean.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 5]).mean())?, Some(3.0));
    /// ```
    action("mean", &[], MOMENTS).gives("Option<f64>", MERGED);

    /// Gives the variance of a population, which divides by `n`.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 5]).variance())?, Some(4.0));
    /// ```
    action("variance", &[], MOMENTS)
        .gives("Option<f64>", MERGED)
        .in_spark(&["variance", "popVariance"]);

    /// Gives the square root of `variance`.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 5]).stdev())?, Some(2.0));
    /// ```
    action("stdev", &[], MOMENTS).gives("Option<f64>", MERGED).in_spark(&["stdev", "popStdev"]);

    /// Gives the variance of a sample, which divides by `n - 1`.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 3, 5]).sample_variance())?, Some(4.0));
    /// ```
    action("sample_variance", &[], MOMENTS).gives("Option<f64>", MERGED);

    /// Gives the square root of `sample_variance`.
    ///
    /// ```
    /// assert_eq!(pipeline!(sc.parallelize([1, 3, 5]).sample_stdev())?, Some(2.0));
    /// ```
    action("sample_stdev", &[], MOMENTS).gives("Option<f64>", MERGED);

    /// Gives the count, sum, minimum, maximum, mean, variances and deviations, from one pass.
    ///
    /// ```
    /// let stats = pipeline!(sc.parallelize([1, 5]).stats())?.unwrap();
    /// assert_eq!((stats.count(), stats.mean()), (2, 3.0));
    /// ```
    action("stats", &[], MOMENTS).gives("Option<Stats>", MERGED);

    /// Counts the numbers in each bucket.
    ///
    /// `buckets` is a list of ascending edges, or a count. With edges, numbers outside them and NaN
    /// are left out. With a count, the buckets are even from the minimum to the maximum, NaN and
    /// infinity are errors, and the answer is an `Option<(Vec<f64>, Vec<u64>)>` of edges and
    /// counts. A bucket includes its lower edge, and the last one its upper edge too.
    ///
    /// ```
    /// let numbers = sc.parallelize([0, 1, 4]);
    /// assert_eq!(pipeline!(numbers.histogram([0.0, 1.0, 9.0]))?, [1, 2]);
    /// assert_eq!(pipeline!(numbers.histogram(2))?, Some((vec![0.0, 2.0, 4.0], vec![2, 1])));
    /// ```
    action("histogram", &[value("buckets")], Dataset).gives("Vec<u64>", "Ascending buckets");
}
