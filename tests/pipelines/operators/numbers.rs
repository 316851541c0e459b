//! Sums, statistics, histograms and the order of floats.

use super::*;

const NAN: f64 = f64::NAN;
const INFINITY: f64 = f64::INFINITY;

fn sum_of<T: sparkle::Summable>(values: &[T]) -> sparkle::Result<T> {
    pipeline!((dataset(&context(), values, 2)).sum())
}

#[test]
fn a_sum_overflows_only_if_its_total_does() {
    assert_eq!(sum_of(&[i64::MAX, i64::MAX, -i64::MAX]).unwrap(), i64::MAX);
    assert_eq!(
        sum_of(&[i128::MIN, i128::MIN, i128::MAX, 1]).unwrap(),
        i128::MIN
    );
    assert_eq!(sum_of(&[u128::MAX, 0]).unwrap(), u128::MAX);
    assert_eq!(sum_of(&[200_u8, 55]).unwrap(), 255);
    let overflow = ErrorKind::Overflow;
    assert_fails(sum_of(&[200_u8, 56]), overflow, &["overflows u8", file!()]);
    assert_fails(sum_of(&[i64::MIN, -1]), overflow, &["i64"]);
    assert_fails(sum_of(&[i128::MAX, 1]), overflow, &["i128"]);
    assert_fails(sum_of(&[i128::MIN, -1]), overflow, &["i128"]);
    assert_fails(sum_of(&[u128::MAX, 1]), overflow, &["u128"]);
}

#[test]
fn small_floats_are_not_lost_in_a_sum_of_f32() {
    assert_eq!(
        sum_of(&[16_777_216_f32, 1.0, 1.0, 1.0, 1.0]).unwrap(),
        16_777_220.0
    );
}

#[test]
fn statistics_stay_exact_far_from_zero() -> sparkle::Result<()> {
    let sc = context();
    for partitions in [1, 3, 20] {
        let values = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0].map(|value| value + 1e9);
        let values = dataset(&sc, &values, partitions);
        for (found, expected) in [
            (pipeline!(values.mean())?, 1e9 + 5.0),
            (pipeline!(values.variance())?, 4.0),
            (pipeline!(values.stdev())?, 2.0),
            (pipeline!(values.sample_variance())?, 32.0 / 7.0),
            (pipeline!(values.sample_stdev())?, f64::sqrt(32.0 / 7.0)),
        ] {
            assert!(
                (found.unwrap() - expected).abs() < 1e-6,
                "{found:?} for {expected}"
            );
        }
    }
    Ok(())
}

#[test]
fn statistics_of_odd_data_are_as_in_spark() {
    let sc = context();
    let stats = |values: &[f64]| pipeline!((dataset(&sc, values, 2)).stats()).unwrap();
    let text = |values: &[f64]| stats(values).unwrap().to_string();
    assert_eq!(
        text(&[1.0, NAN, 2.0]),
        "(count: 3, mean: NaN, stdev: NaN, max: NaN, min: NaN)"
    );
    assert_eq!(
        text(&[1.0, INFINITY]),
        "(count: 2, mean: inf, stdev: NaN, max: inf, min: 1.000000)"
    );
    let one = stats(&[1.0]).unwrap();
    assert!(one.variance() == 0.0 && one.sample_variance().is_nan());
    assert_eq!(stats(&[]), None);
    let largest = pipeline!(sc.parallelize([u64::MAX; 3]).mean()).unwrap();
    assert_eq!(largest, Some(u64::MAX as f64));
}

#[test]
fn nan_is_the_greatest_float_as_in_spark() -> sparkle::Result<()> {
    let values = dataset(&context(), &[1.0, -NAN, -0.0, 0.0, INFINITY, -1.0], 2);
    assert!(pipeline!(values.max())?.unwrap().is_nan());
    assert_eq!(pipeline!(values.min())?, Some(-1.0));
    assert_eq!(
        format!("{:?}", pipeline!(values.top(3))?),
        "[NaN, inf, 1.0]"
    );
    let ordered = |ascending| format!("{:?}", all(&pipeline!(values.sort_by(|x| *x, ascending))));
    assert_eq!(ordered(true), "[-1.0, -0.0, 0.0, 1.0, inf, NaN]");
    assert_eq!(ordered(false), "[NaN, inf, 1.0, 0.0, -0.0, -1.0]");
    Ok(())
}

fn even(values: &[f64], buckets: usize) -> sparkle::Result<Option<(Vec<f64>, Vec<u64>)>> {
    pipeline!((dataset(&context(), values, 2)).histogram(buckets))
}

fn between(values: &[f64], edges: &[f64]) -> sparkle::Result<Vec<u64>> {
    pipeline!((dataset(&context(), values, 2)).histogram(edges))
}

#[test]
fn histograms_are_as_in_spark() -> sparkle::Result<()> {
    let tenths: Vec<f64> = (0..=10).map(|n| f64::from(n) / 10.0).collect();
    assert_eq!(
        even(&tenths, 10)?,
        Some((tenths, vec![1, 1, 1, 1, 1, 1, 1, 1, 1, 2]))
    );
    assert_eq!(even(&[3.0; 3], 4)?, Some((vec![3.0, 3.0], vec![3])));
    let expected = (vec![1.0, 4.0, 7.0, 10.0], vec![3, 1, 1]);
    assert_eq!(even(&[1.0, 2.0, 3.0, 4.0, 10.0], 3)?, Some(expected));
    assert_eq!(
        between(&[-1.0, 0.0, 1.0, 5.0, 10.0, 11.0, NAN], &[0.0, 5.0, 10.0])?,
        [2, 2]
    );
    let unbounded = [-INFINITY, 0.0, INFINITY];
    assert_eq!(
        between(&[-INFINITY, -1.0, 0.0, INFINITY, NAN], &unbounded)?,
        [2, 2]
    );
    assert_eq!(between(&[], &[0.0, 1.0])?, [0]);
    Ok(())
}

#[test]
fn even_buckets_agree_with_their_edges() -> sparkle::Result<()> {
    // Dividing by the width would put 1 in the bucket from 0 to 1, as Spark does.
    let values: Vec<f64> = (0..=49).map(f64::from).collect();
    let (edges, counts) = even(&values, 49)?.unwrap();
    assert_eq!((edges, counts), (values, [vec![1; 48], vec![2]].concat()));
    let widest = [f64::MIN, 0.0, f64::MAX];
    assert_eq!(even(&widest, 2)?, Some((widest.to_vec(), vec![1, 2])));
    assert_eq!(even(&[], 2)?, None);
    Ok(())
}

#[test]
fn a_wide_histogram_adds_up_all_its_partitions() -> sparkle::Result<()> {
    let edges: Vec<f64> = (0..=1 << 17).map(f64::from).collect();
    let counts = pipeline!(
        (numbers(&context(), 60, 20))
            .map(|n| n % 3)
            .histogram(edges)
    )?;
    assert_eq!(counts[..4], [20, 20, 20, 0]);
    Ok(())
}

#[test]
fn histograms_refuse_buckets_that_make_no_sense() {
    assert_refused(even(&[1.0], 0), &["number of buckets", "is 0"]);
    assert_refused(even(&[1.0], usize::MAX), &["number of buckets"]);
    for bad in [NAN, INFINITY, -INFINITY] {
        assert_refused(even(&[1.0, bad], 2), &["finite values"]);
    }
    for edges in [&[][..], &[1.0], &[1.0, 1.0], &[2.0, 1.0], &[0.0, NAN]] {
        assert_refused(between(&[1.0], edges), &["histogram", "ascend"]);
    }
}

#[test]
fn a_histogram_takes_whole_edges() {
    let seconds = context().parallelize([5_i64, 60, 61, 600, 601]);
    assert_eq!(pipeline!(seconds.histogram([0, 60, 600])).unwrap(), [1, 3]);
}
