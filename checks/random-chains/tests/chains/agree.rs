//! Fused, `#[unfused]` and `#[unoptimized]` chains give the model's answer, in memory and spilled.

use fastrand::Rng;
use random_chains::{Chain, ChainKey, Input, MODES, Rows, Sequential};
use random_chains::{WITH_NUMBER_KEYS, WITH_TEXT_KEYS};
use sparkle::SparkleContext;

#[test]
fn chains_agree_in_memory() {
    let sc = SparkleContext::builder().memory_limit(1 << 30);
    let sc = sc.threads(3).build().unwrap();
    let sizes = [0, 3, 40, 600];
    check_all(&sc, WITH_NUMBER_KEYS, &sizes);
    check_all(&sc, WITH_TEXT_KEYS, &sizes);
    assert_eq!(sc.spilled_bytes(), 0);
}

#[test]
fn chains_agree_when_they_spill() {
    let sc = SparkleContext::builder().memory_limit(200);
    let sc = sc.threads(2).build().unwrap();
    let sizes = [20, 400];
    let spilled = check_all(&sc, WITH_NUMBER_KEYS, &sizes) + check_all(&sc, WITH_TEXT_KEYS, &sizes);
    let chains = WITH_NUMBER_KEYS.len() + WITH_TEXT_KEYS.len();
    println!("{spilled} of {chains} chains spilled");
    assert!(spilled * 3 > chains * 2, "only {spilled} chains spilled");
}

/// Gives the number of chains that spilled.
fn check_all<K: ChainKey>(sc: &SparkleContext, chains: &[Chain<K>], sizes: &[usize]) -> usize {
    let mut spilled = 0;
    for (chain, seed) in chains.iter().zip(0..) {
        let (mut rng, spilled_before) = (Rng::with_seed(seed), sc.spilled_bytes());
        for &size in sizes {
            check(sc, chain, &random_input(&mut rng, size));
        }
        spilled += usize::from(sc.spilled_bytes() > spilled_before);
    }
    spilled
}

fn check<K: ChainKey>(sc: &SparkleContext, chain: &Chain<K>, input: &Input<K>) {
    let comparable = |mut rows: Rows<K>| {
        if !chain.is_ordered {
            rows.sort();
        }
        rows
    };
    let expected = comparable((chain.model)(&Sequential, input));
    let mut fused = None;
    for (mode, compiled) in MODES.iter().zip(chain.compiled) {
        let case = format!(
            "{mode}, on {} and {} records, with partitions {:?}: {}",
            input.left.len(),
            input.right.len(),
            input.partitions,
            chain.text
        );
        let rows = compiled(sc, input).unwrap_or_else(|error| panic!("{error}\n{case}"));
        assert!(comparable(rows.clone()) == expected, "wrong answer: {case}");
        if sc.spilled_bytes() == 0 {
            let fused = fused.get_or_insert_with(|| rows.clone());
            assert!(rows == *fused, "the order differs from fused: {case}");
        }
    }
}

fn random_input<K: ChainKey>(rng: &mut Rng, size: usize) -> Input<K> {
    let keys = rng.u64(size as u64 / 8..=size as u64 * 2) + 1;
    let mut rows = || {
        (0..rng.usize(size / 2..=size))
            .map(|_| (K::of(rng.u64(..keys)), u64::from(rng.u32(..))))
            .collect()
    };
    Input {
        left: rows(),
        right: rows(),
        partitions: std::array::from_fn(|_| rng.usize(1..=7)),
    }
}
