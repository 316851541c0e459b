//! Clusters points by Lloyd's algorithm, broadcasting the centres in each round. Prints each
//! cluster's size and centre.

mod support;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use support::{Example, Outcome};

type Point = Vec<f64>;

/// The points that are nearest to one centre.
#[derive(Clone, Serialize, Deserialize, sparkle::Record)]
struct Cluster {
    sum: Point,
    size: u64,
}

impl Cluster {
    fn of(point: Point) -> Self {
        Self {
            sum: point,
            size: 1,
        }
    }

    fn merged(mut self, other: Self) -> Self {
        (self.sum.iter_mut().zip(other.sum)).for_each(|(sum, x)| *sum += x);
        self.size += other.size;
        self
    }
}

fn main() -> ExitCode {
    Example {
        usage: "k_means [PATH] [--clusters N] [--rounds N]\nPATH holds a point on each line: numbers between commas or spaces.",
        sample: "points.txt",
        options: [("--clusters", 3), ("--rounds", 50)],
    }
    .run(k_means)
}

fn coordinates(line: &str) -> impl Iterator<Item = &str> {
    line.split([',', ' ', '\t']).filter(|text| !text.is_empty())
}

fn parse(line: &str, dimensions: usize) -> Result<Point, String> {
    let point: Point = coordinates(line)
        .map(|text| match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number),
            _ => Err(format!("{text:?} is not a coordinate")),
        })
        .collect::<Result<_, _>>()?;
    if point.len() != dimensions {
        return Err(format!("expected {dimensions} coordinates, not {line:?}"));
    }
    Ok(point)
}

/// The index of the nearest centre, and the square of the distance to it.
fn nearest(centres: &[Point], point: &[f64]) -> (usize, f64) {
    let distance = |centre: &Point| centre.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum();
    (centres.iter().map(distance).enumerate())
        .min_by(|a, b| f64::total_cmp(&a.1, &b.1))
        .unwrap_or((0, f64::INFINITY))
}

/// Each is the point farthest from those before it. They are fewer if the points run out.
fn first_centres(points: &Rdd<Point>, clusters: usize) -> sparkle::Result<Vec<Point>> {
    let mut centres = Vec::new();
    while centres.len() < clusters {
        let farthest = pipeline!(
            points
                .key_by(|point| nearest(&centres, point).1)
                .max_by(|(distance, _)| *distance)
        )?;
        match farthest {
            Some((distance, point)) if distance > 0.0 => centres.push(point),
            _ => break,
        }
    }
    Ok(centres)
}

fn k_means(path: &Path, [clusters, rounds]: [usize; 2], out: &mut dyn Write) -> Outcome {
    if clusters == 0 || rounds == 0 {
        return Err("--clusters and --rounds must be at least 1".into());
    }
    let sc = SparkleContext::new()?;
    let lines = pipeline!(sc.text_file(path).filter(|line| !line.trim().is_empty()));
    let first_line = pipeline!(lines.first())?.ok_or("the input holds no points")?;
    let dimensions = coordinates(&first_line).count();
    let points = pipeline!(lines.try_map(|line| parse(&line, dimensions)).cache());

    let mut centres = first_centres(&points, clusters)?;
    let mut sizes = Vec::new();
    for _ in 0..rounds {
        let before = sc.broadcast(centres.clone());
        let sums = pipeline!(
            points
                .map(|point| (nearest(before.value(), &point).0, Cluster::of(point)))
                .reduce_by_key(Cluster::merged)
                .collect()
        )?;
        sizes = vec![0; centres.len()];
        for (cluster, Cluster { sum, size }) in sums {
            centres[cluster] = sum.iter().map(|x| x / size as f64).collect();
            sizes[cluster] = size;
        }
        if centres == *before.value() {
            break;
        }
    }
    for (size, centre) in sizes.iter().zip(&centres) {
        let centre: Vec<String> = centre.iter().map(|x| format!("{x:.3}")).collect();
        writeln!(out, "{size}\t{}", centre.join(" "))?;
    }
    Ok(())
}
