use std::collections::HashMap;
use std::ops::AddAssign;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sparkle::pipeline;

use super::{Bench, Data, Outcome};
use crate::plain::{sum_by_key, sum_by_key_in_a_loop};

const PAGERANK_ROUNDS: usize = 10;
const KMEANS_ROUNDS: usize = 5;
const CLUSTERS: usize = 8;

type Links = HashMap<i64, Vec<i64>>;
type Ranks = HashMap<i64, f64>;

pub fn pagerank(data: &Data, bench: &Bench) -> Outcome {
    let edges = data.pairs("edge_from", "edge_to")?;
    bench.sparkle(|sc| {
        let links = pipeline!(sc.parallelize(&edges).group_by_key().cache());
        let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
        for _ in 0..PAGERANK_ROUNDS {
            ranks = pipeline!(
                links
                    .join(&ranks)
                    .values()
                    .flat_map(|(targets, rank)| {
                        let share = rank / targets.len() as f64;
                        targets.into_iter().map(move |page| (page, share))
                    })
                    .reduce_by_key(|a, b| a + b)
                    .map_values(|sum| 0.15 + 0.85 * sum)
            );
        }
        pipeline!(ranks.values().sum())
    })?;
    let rank_with = |spread: fn(&Links, &Ranks) -> Ranks| {
        let mut links = Links::new();
        edges
            .iter()
            .for_each(|&(from, to)| links.entry(from).or_default().push(to));
        let mut ranks: Ranks = links.keys().map(|&page| (page, 1.0)).collect();
        for _ in 0..PAGERANK_ROUNDS {
            ranks = spread(&links, &ranks);
            ranks
                .values_mut()
                .for_each(|rank| *rank = 0.15 + 0.85 * *rank);
        }
        Ok(ranks.values().sum::<f64>())
    };
    bench.plain(|| {
        rank_with(|links, ranks| {
            sum_by_key(links.par_iter().flat_map_iter(|link| shares(link, ranks)))
        })
    })?;
    bench.one_loop(|| {
        rank_with(|links, ranks| {
            sum_by_key_in_a_loop(links.iter().flat_map(|link| shares(link, ranks)))
        })
    })
}

fn shares<'a>(
    (page, targets): (&i64, &'a Vec<i64>),
    ranks: &Ranks,
) -> impl Iterator<Item = (i64, f64)> + use<'a> {
    let (targets, share) = match ranks.get(page) {
        Some(rank) => (targets.as_slice(), rank / targets.len() as f64),
        None => (&[][..], 0.0),
    };
    targets.iter().map(move |&target| (target, share))
}

type Point = [f64; 3];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Mass(Point, f64);

impl AddAssign for Mass {
    fn add_assign(&mut self, other: Self) {
        *self = Self(
            std::array::from_fn(|axis| self.0[axis] + other.0[axis]),
            self.1 + other.1,
        );
    }
}

fn assign(point: Point, centres: &[Point]) -> (usize, Mass) {
    let mut nearest = (0, f64::INFINITY);
    for (index, centre) in centres.iter().enumerate() {
        let distance: f64 = point
            .iter()
            .zip(centre)
            .map(|(a, b)| (a - b) * (a - b))
            .sum();
        if distance < nearest.1 {
            nearest = (index, distance);
        }
    }
    (nearest.0, Mass(point, 1.0))
}

/// Starts from the first points, and gives the sum of the last centres' coordinates.
fn cluster<M: IntoIterator<Item = (usize, Mass)>, E>(
    points: &[Point],
    round: impl Fn(&[Point]) -> Result<M, E>,
) -> Result<f64, E> {
    let mut centres = points[..CLUSTERS].to_vec();
    for _ in 0..KMEANS_ROUNDS {
        for (index, Mass(sum, count)) in round(&centres)? {
            centres[index] = sum.map(|total| total / count);
        }
    }
    Ok(centres.as_flattened().iter().sum())
}

pub fn kmeans(data: &Data, bench: &Bench) -> Outcome {
    let points = data.rows(["point_x", "point_y", "point_z"], |point| {
        point.map(|axis| axis as f64)
    })?;
    bench.sparkle(|sc| {
        cluster(&points, |centres| {
            pipeline!(
                sc.parallelize(&points)
                    .map(|point| assign(point, centres))
                    .reduce_by_key(|mut a, b| {
                        a += b;
                        a
                    })
                    .collect()
            )
        })
    })?;
    bench.plain(|| {
        cluster(&points, |centres| {
            Ok(sum_by_key(
                points.par_iter().map(|&point| assign(point, centres)),
            ))
        })
    })?;
    bench.one_loop(|| {
        cluster(&points, |centres| {
            Ok(sum_by_key_in_a_loop(
                points.iter().map(|&point| assign(point, centres)),
            ))
        })
    })
}
