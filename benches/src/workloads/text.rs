use std::fs::read_to_string;

use rayon::prelude::*;
use sparkle::pipeline;

use super::{Bench, Data, Outcome};
use crate::plain::{sum_by_key, sum_by_key_in_a_loop, top, top_three};
use crate::tuned::scan;

pub fn wordcount(data: &Data, bench: &Bench) -> Outcome {
    let path = data.path("text.txt");
    bench.sparkle(|sc| {
        pipeline!(
            sc.text_file(&path)
                .flat_map(|line| line.split_ascii_whitespace())
                .map(|word| (word, 1_u64))
                .reduce_by_key(|a, b| a + b)
                .sort_by(|pair| pair.1, false)
                .take(3)
        )
    })?;
    bench.unfused(|sc| {
        pipeline!(
            #[unfused]
            sc.text_file(&path)
                .flat_map(|line| line.split_ascii_whitespace())
                .map(|word| (word, 1_u64))
                .reduce_by_key(|a, b| a + b)
                .sort_by(|pair| pair.1, false)
                .take(3)
        )
    })?;
    bench.plain(|| {
        let text = read_to_string(&path)?;
        let words = text.par_lines().flat_map_iter(str::split_ascii_whitespace);
        Ok(top_three(sum_by_key(words.map(|word| (word, 1_u64)))))
    })?;
    bench.tuned(|| {
        let counts = scan(&path, |line, table| {
            for word in line.split_ascii_whitespace() {
                table.add(word, 1_u64);
            }
        });
        Ok(top(3, counts?))
    })?;
    bench.one_loop(|| {
        let text = read_to_string(&path)?;
        Ok(top_three(sum_by_key_in_a_loop(
            text.split_ascii_whitespace().map(|word| (word, 1_u64)),
        )))
    })
}

fn payment(line: &str) -> (&str, f64) {
    let mut fields = line.split(',');
    (
        fields.next().unwrap(),
        fields.nth(2).unwrap().parse().unwrap(),
    )
}

pub fn payments(data: &Data, bench: &Bench) -> Outcome {
    let path = data.path("events.csv");
    bench.sparkle(|sc| {
        pipeline!(
            sc.text_file(&path)
                .filter(|line| line.contains("PAYMENT"))
                .map(payment)
                .reduce_by_key(|a, b| a + b)
                .sort_by(|pair| pair.1, false)
                .take(3)
        )
    })?;
    bench.unfused(|sc| {
        pipeline!(
            #[unfused]
            sc.text_file(&path)
                .filter(|line| line.contains("PAYMENT"))
                .map(payment)
                .reduce_by_key(|a, b| a + b)
                .sort_by(|pair| pair.1, false)
                .take(3)
        )
    })?;
    bench.plain(|| {
        let text = read_to_string(&path)?;
        Ok(top_three(sum_by_key(
            text.par_lines()
                .filter(|line| line.contains("PAYMENT"))
                .map(payment),
        )))
    })?;
    bench.tuned(|| {
        let totals = scan(&path, |line, table| {
            if line.contains("PAYMENT") {
                let (patient, amount) = payment(line);
                table.add(patient, amount);
            }
        });
        Ok(top(3, totals?))
    })?;
    bench.one_loop(|| {
        let text = read_to_string(&path)?;
        Ok(top_three(sum_by_key_in_a_loop(
            text.lines()
                .filter(|line| line.contains("PAYMENT"))
                .map(payment),
        )))
    })
}
