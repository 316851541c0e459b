//! Joins on the key, and adds up the products of the values.

use std::collections::HashMap;

use rayon::prelude::*;
use sparkle::pipeline;

use super::{Bench, Data, Outcome};
use crate::tuned;

pub fn integer_join(data: &Data, bench: &Bench) -> Outcome {
    let (facts, dimensions) = (
        data.pairs("fact_keys", "fact_values")?,
        data.pairs("dim_keys", "dim_values")?,
    );
    bench.sparkle(|sc| {
        pipeline!(
            sc.parallelize(&facts)
                .join(sc.parallelize(&dimensions))
                .map(|(_, (a, b))| a * b)
                .sum()
        )
    })?;
    bench.plain(|| {
        let table: HashMap<i64, i64> = dimensions.par_iter().copied().collect();
        Ok(facts
            .par_iter()
            .filter_map(|(key, value)| Some(value * table.get(key)?))
            .sum::<i64>())
    })?;
    bench.tuned(|| Ok(tuned::sum_of_joined_products(&facts, &dimensions)))?;
    bench.one_loop(|| {
        let table: HashMap<i64, i64> = dimensions.iter().copied().collect();
        Ok(facts
            .iter()
            .filter_map(|(key, value)| Some(value * table.get(key)?))
            .sum::<i64>())
    })
}

/// Both sides have duplicate keys.
pub fn string_join(data: &Data, bench: &Bench) -> Outcome {
    let pair = |[user, value]: [i64; 2]| (format!("user-{user}"), value % 1000);
    let (left, right) = (
        data.rows(["edge_from", "edge_to"], pair)?,
        data.rows(["visit_keys", "visit_values"], pair)?,
    );
    let index = || {
        let mut table: HashMap<&str, Vec<i64>> = HashMap::new();
        right
            .iter()
            .for_each(|(user, value)| table.entry(user).or_default().push(*value));
        table
    };
    let products = |table: &HashMap<&str, Vec<i64>>, (user, a): &(String, i64)| {
        table
            .get(user.as_str())
            .into_iter()
            .flatten()
            .map(|b| a * b)
            .sum::<i64>()
    };
    bench.sparkle(|sc| {
        pipeline!(
            sc.parallelize_ref(&left)
                .join(sc.parallelize_ref(&right))
                .map(|(_, (a, b))| a * b)
                .sum()
        )
    })?;
    bench.plain(|| {
        let table = index();
        Ok(left
            .par_iter()
            .map(|pair| products(&table, pair))
            .sum::<i64>())
    })?;
    bench.one_loop(|| {
        let table = index();
        Ok(left.iter().map(|pair| products(&table, pair)).sum::<i64>())
    })
}
