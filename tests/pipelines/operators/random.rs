//! Samples and estimates. The seeds are fixed, and each bound is five standard deviations.

use super::*;

#[track_caller]
fn assert_binomial(hits: usize, trials: u64, chance: f64) {
    let mean = trials as f64 * chance;
    let bound = 5.0 * (mean * (1.0 - chance)).sqrt();
    assert!(
        (hits as f64 - mean).abs() <= bound,
        "{hits} is far from {mean}"
    );
}

/// Users keep seeds to get the same records again, so these must hold in every release.
#[test]
fn a_seed_always_chooses_the_same_records() {
    let input = numbers(&context(), 20, 2);
    let sample = |again| all(&pipeline!(input.sample(again, 0.5, 7)));
    assert_eq!(sample(false), [0, 2, 6, 9, 10, 11, 12, 14, 15, 18, 19]);
    assert_eq!(sample(true), [1, 2, 11, 11, 11, 12, 14, 15, 15, 17]);
    let splits = pipeline!(input.random_split([3.0, 1.0], 7));
    assert_eq!(all(&splits[1]), [2, 5, 8, 9, 18]);
    let taken = |again| pipeline!(input.take_sample(again, 10, 7)).unwrap();
    assert_eq!(taken(false), [12, 19, 3, 7, 11, 15, 13, 16, 1, 10]);
    assert_eq!(taken(true), [12, 19, 3, 7, 11, 15, 13, 13, 16, 7]);
}

#[test]
fn a_sample_keeps_each_record_with_its_chance() {
    let input = numbers(&context(), 40_000, 4);
    let sample = |fraction, seed| parts(&pipeline!(input.sample(false, fraction, seed)));
    for fraction in [0.0, 0.01, 0.5, 1.0] {
        for part in sample(fraction, 7) {
            assert_binomial(part.len(), 10_000, fraction);
            assert!(part.is_sorted_by(|a, b| a < b));
        }
    }
    let half = sample(0.5, 7);
    assert_eq!(half, sample(0.5, 7));
    assert_ne!(half, sample(0.5, 8));
    let in_both = (half[0].iter()).filter(|&n| half[1].binary_search(&(n + 10_000)).is_ok());
    assert_binomial(in_both.count(), 10_000, 0.25);
}

#[test]
fn a_sample_with_replacement_is_poisson() {
    let input = numbers(&context(), 20_000, 3);
    for fraction in [0.1, 2.5] {
        let counts = pipeline!(input.sample(true, fraction, 1).count_by_value()).unwrap();
        let mut chance = f64::exp(-fraction);
        assert_binomial(20_000 - counts.len(), 20_000, chance);
        for copies in 1..4 {
            chance *= fraction / copies as f64;
            assert_binomial(
                counts.values().filter(|n| **n == copies).count(),
                20_000,
                chance,
            );
        }
    }
}

#[test]
fn an_unseeded_sample_is_one_dataset() {
    let input = numbers(&context(), 1000, 3);
    let sample = || pipeline!(input.sample(false, 0.5));
    let one = sample();
    assert_eq!(all(&one), all(&one));
    assert_ne!(all(&one), all(&sample()));
}

#[test]
fn random_split_gives_each_record_to_one_part() {
    let input = numbers(&context(), 20_000, 3);
    let weights = [3.0, 0.0, 1.0, 6.0];
    let splits: Vec<_> = pipeline!(input.random_split(weights, 5))
        .iter()
        .map(all)
        .collect();
    for (split, weight) in splits.iter().zip(weights) {
        assert_binomial(split.len(), 20_000, weight / 10.0);
    }
    assert_same(&sorted(splits.concat()), &all(&input));
}

#[test]
fn take_sample_is_uniform_over_uneven_partitions() {
    let sc = context();
    let input = pipeline!((numbers(&sc, 1, 2)).union((numbers(&sc, 9, 1)).map(|n| n + 1)));
    for with_replacement in [false, true] {
        let samples: Vec<Vec<u64>> = (0..600)
            .map(|seed| pipeline!(input.take_sample(with_replacement, 2, seed)).unwrap())
            .collect();
        for (record, position) in (0..10).flat_map(|record| [(record, 0), (record, 1)]) {
            let hits = samples.iter().filter(|sample| sample[position] == record);
            assert_binomial(hits.count(), 600, 0.1);
        }
        let repeats = samples.iter().filter(|sample| sample[0] == sample[1]);
        assert_binomial(
            repeats.count(),
            600,
            if with_replacement { 0.1 } else { 0.0 },
        );
    }
}

#[test]
fn take_sample_gives_as_many_as_it_can() {
    let sc = context();
    for (count, partitions) in SHAPES {
        let input = numbers(&sc, count, partitions);
        let sample = |again, size| pipeline!(input.take_sample(again, size, 3)).unwrap();
        assert_eq!(sorted(sample(false, usize::MAX)), all(&input));
        assert_eq!(sample(true, 150).len(), if count == 0 { 0 } else { 150 });
        assert!(sample(false, 0).is_empty() && sample(true, 0).is_empty());
    }
}

#[test]
fn a_fine_estimate_does_not_depend_on_the_partitions() {
    let sc = context();
    let estimate = |partitions| {
        pipeline!((numbers(&sc, 1000, partitions)).count_approx_distinct(0.004)).unwrap()
    };
    assert_eq!(estimate(20), estimate(1));
}

#[test]
fn count_approx_distinct_has_the_deviation_asked_for() {
    let sc = context();
    for (distinct, deviation) in [(300, 0.05), (1500, 0.05), (10_000, 0.05), (10_000, 0.01)] {
        let squared_error = |trial: u64| {
            let input = numbers(&sc, distinct * 3 / 2, 3);
            let records = pipeline!(input.map(|n| (trial << 32) + n % distinct));
            let estimate = pipeline!(records.count_approx_distinct(deviation)).unwrap();
            (estimate as f64 / distinct as f64 - 1.0).powi(2)
        };
        let error = ((0..30).map(squared_error).sum::<f64>() / 30.0).sqrt();
        assert!(
            error < deviation * 1.3,
            "{error} for {distinct} at {deviation}"
        );
    }
    let words = |words: &[&str]| pipeline!(sc.parallelize(words).count_approx_distinct()).unwrap();
    assert_eq!(
        [words(&[]), words(&["a"]), words(&["a", "b", "a", ""])],
        [0, 1, 3]
    );
}

#[test]
fn keys_of_many_bytes_are_told_apart() {
    let corners = |n: u32| [((n >> 8) as u8, 0_u8), (0, 0), (0, 0), (0, n as u8)];
    let keys = context().parallelize(0..65_536_u32);
    let estimate = pipeline!(keys.map(corners).count_approx_distinct()).unwrap();
    assert!((55_000..75_000).contains(&estimate), "{estimate}");
}
