//! Fused plans against unfused ones and rayon's adaptors, on a short and a long chain.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rayon::prelude::*;
use sparkle::prelude::*;

const RECORDS: u64 = 20_000_000;

/// Times the same steps three ways, having checked that they agree.
macro_rules! compare {
    ($criterion:ident, $name:literal, $($steps:tt)*) => {{
        let sc = SparkleContext::new().unwrap();
        let numbers: Vec<u64> = (0..RECORDS).map(|n| n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 44).collect();
        let programs: [(&str, &dyn Fn() -> u64); 3] = [
            ("fused", &|| pipeline!(sc.parallelize(&numbers) $($steps)* .sum()).unwrap()),
            ("unfused", &|| pipeline!(#[unfused] sc.parallelize(&numbers) $($steps)* .sum()).unwrap()),
            ("rayon", &|| numbers.par_iter().copied() $($steps)* .sum()),
        ];
        let mut group = $criterion.benchmark_group($name);
        group.throughput(Throughput::Elements(RECORDS)).sample_size(10);
        for (name, program) in programs {
            assert_eq!(program(), programs[0].1());
            group.bench_function(name, |bencher| bencher.iter(program));
        }
    }};
}

fn short_chain(criterion: &mut Criterion) {
    compare!(criterion, "short", .map(|x| x * 3 + 1).filter(|x| x % 7 != 0).map(|x| x * x % 1000));
}

fn long_chain(criterion: &mut Criterion) {
    compare!(
        criterion,
        "long",
        .map(|x| x * 3 + 1)
        .filter(|x| x % 97 != 0)
        .map(|x| x ^ (x >> 3))
        .map(|x| (x, x % 11))
        .filter(|(x, _)| x % 89 != 0)
        .map(|(x, rest)| x + rest)
        .filter_map(|x| x.checked_sub(100))
        .map(|x| x / 3)
        .map(|x| x.rotate_left(5))
        .filter(|x| x % 83 != 0)
        .map(|x| x + 17)
        .map(|x| x % 1000)
    );
}

criterion_group!(benches, short_chain, long_chain);
criterion_main!(benches);
