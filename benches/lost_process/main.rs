//! Times PageRank on a cluster that may lose a process in round 8 of 10, and prints a line of JSON.

use std::error::Error;
use std::time::Instant;

use sparkle::prelude::*;

const PAGES: u64 = 1_000_000;
const LINKS_PER_PAGE: u64 = 8;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (level, victim) = match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["MemoryOnly", victim] => (StorageLevel::MemoryOnly, victim),
        ["MemoryOnly2", victim] => (StorageLevel::MemoryOnly2, victim),
        _ => return Err("usage: lost_process MemoryOnly|MemoryOnly2 PROCESS|none".into()),
    };
    let is_victim = std::env::var("SPARKLE_CLUSTER_INDEX").is_ok_and(|index| index == victim);
    let sc = SparkleContext::new()?;
    let start = Instant::now();
    let target = |link: u64| (link.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20) % PAGES;
    let links = pipeline!(
        sc.parallelize(0..PAGES * LINKS_PER_PAGE)
            .partitions(24)
            .map(|link| (link % PAGES, target(link)))
            .group_by_key()
    )
    .persist(level);
    let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
    for round in 1..=10 {
        ranks = pipeline!(
            links
                .join(&ranks)
                .flat_map(move |(_, (targets, rank))| {
                    if round == 8 && is_victim {
                        // No destructor runs, as after a kill.
                        std::process::exit(137);
                    }
                    let share = rank / targets.len() as f64;
                    targets.into_iter().map(move |target| (target, share))
                })
                .reduce_by_key(|a, b| a + b)
                .map_values(|sum| 0.15 + 0.85 * sum)
        );
    }
    let answer = pipeline!(ranks.values().sum())?;
    let seconds = start.elapsed().as_secs_f64();
    println!(
        "{}",
        serde_json::json!({ "seconds": [seconds], "answer": answer })
    );
    Ok(())
}
