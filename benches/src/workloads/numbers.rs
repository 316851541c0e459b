use rayon::prelude::*;
use sparkle::pipeline;

use super::{Bench, Data, Outcome};

pub fn narrow(data: &Data, bench: &Bench) -> Outcome {
    sum_narrowly(&data.column("numbers")?, bench)
}

pub fn small_narrow(_: &Data, bench: &Bench) -> Outcome {
    sum_narrowly(&Vec::from_iter(0..1000), bench)
}

fn sum_narrowly(numbers: &[i64], bench: &Bench) -> Outcome {
    bench.sparkle(|sc| {
        pipeline!(
            sc.parallelize(numbers)
                .map(|x| x * 3 + 1)
                .filter(|x| x % 7 != 0)
                .map(|x| x * x % 1000)
                .sum()
        )
    })?;
    bench.unfused(|sc| {
        pipeline!(
            #[unfused]
            sc.parallelize(numbers)
                .map(|x| x * 3 + 1)
                .filter(|x| x % 7 != 0)
                .map(|x| x * x % 1000)
                .sum()
        )
    })?;
    bench.plain(|| {
        Ok(numbers
            .par_iter()
            .map(|x| x * 3 + 1)
            .filter(|x| x % 7 != 0)
            .map(|x| x * x % 1000)
            .sum::<i64>())
    })?;
    bench.one_loop(|| {
        Ok(numbers
            .iter()
            .map(|x| x * 3 + 1)
            .filter(|x| x % 7 != 0)
            .map(|x| x * x % 1000)
            .sum::<i64>())
    })
}

pub fn sort(data: &Data, bench: &Bench, column: &str) -> Outcome {
    let numbers = data.column(column)?;
    let middle = numbers.len() / 2;
    bench
        .sparkle(|sc| Ok(pipeline!(sc.parallelize(&numbers).sort_by(|x| *x).collect())?[middle]))?;
    bench.plain(|| {
        let mut sorted = numbers.clone();
        sorted.par_sort_unstable();
        Ok(sorted[middle])
    })?;
    bench.one_loop(|| {
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        Ok(sorted[middle])
    })
}
